//! Control flow in the text interpreter: `[if]`, `[do]` and their kin.

use crate::ir::{Op, body};
use crate::vm::{Vm, builtins};
use forthlift_runtime::{Cell, Result, Throw};

/// A loop over source text.
pub struct InterpretedLoop {
    start: [Cell; 4],
    index: Cell,
    limit: Cell,
}

fn is_one_of(name: &[u8], names: &[&str]) -> bool {
    names.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}

impl Vm {
    /// Skips to one of `closers` or `stops` that no later one of `openers` accounts for. Says
    /// whether it was a stop, or gives `None` at the end of the source.
    fn skip_nested(&mut self, openers: &[&str], closers: &[&str], stops: &[&str]) -> Result<Option<bool>> {
        let mut depth = 0usize;
        while let Some(name) = self.next_name_in_source()? {
            match name[0] {
                b'[' if is_one_of(&name, openers) => depth += 1,
                b'[' if is_one_of(&name, closers) && depth > 0 => depth -= 1,
                b'[' if is_one_of(&name, closers) => return Ok(Some(false)),
                b'[' if is_one_of(&name, stops) && depth == 0 => return Ok(Some(true)),
                _ => {}
            }
        }
        Ok(None)
    }

    fn skip_branch(&mut self) -> Result {
        let location = self.input.current.conditionals.last().cloned().unwrap_or_else(|| self.location());
        match self.skip_nested(&["[if]", "[ifdef]", "[ifundef]"], &["[then]", "[endif]"], &["[else]"])? {
            Some(true) => {}
            Some(false) => self.end_conditional(),
            None => return Err(self.unclosed_conditional(location)),
        }
        Ok(())
    }

    fn begin_conditional(&mut self, condition: impl FnOnce(&mut Vm) -> Result<bool>) -> Result {
        let location = self.location();
        let holds = condition(self)?;
        self.input.current.conditionals.push(location);
        if holds { Ok(()) } else { self.skip_branch() }
    }

    fn end_conditional(&mut self) {
        self.input.current.conditionals.pop();
    }

    fn is_next_defined(&mut self) -> Result<bool> {
        let name = self.require_name()?;
        Ok(self.find_local(&name).is_some()
            || self.find(&name).is_some()
            || self.find_scoped(&name)?.is_some())
    }

    fn begin_loop(&mut self, limit: Cell, index: Cell) {
        let start = self.save_input();
        self.scratch.loops.push(InterpretedLoop { start, index, limit });
    }

    /// Goes back to the start of the innermost loop if `step` says so, and otherwise ends it.
    fn repeat_loop(&mut self, step: impl FnOnce(&mut InterpretedLoop) -> Result<bool>) -> Result {
        let mut innermost = self.scratch.loops.pop().ok_or(Throw::CONTROL_MISMATCH)?;
        if step(&mut innermost)? {
            if !self.restore_input(&innermost.start)? {
                return Err(self.fail(Throw::UNSUPPORTED, "this input cannot go back to an earlier line"));
            }
            self.scratch.loops.push(innermost);
        }
        Ok(())
    }

    fn step_loop(&mut self, step: Cell) -> Result {
        self.repeat_loop(|counter| {
            // SAFETY: the primitive uses no memory.
            let (index, again) = unsafe { body::StepUp(step, counter.index, counter.limit)? };
            counter.index = index;
            Ok(again != 0)
        })
    }

    fn skip_loop(&mut self, openers: &[&str], closers: &[&str]) -> Result {
        self.skip_nested(openers, closers, &[])?.map(drop).ok_or(Throw::END_OF_FILE)
    }

    fn loop_index(&self) -> Result<Cell> {
        Ok(self.scratch.loops.last().ok_or(Throw::CONTROL_MISMATCH)?.index)
    }
}

builtins! {
    Immediate "[if]" "flag --" "Skips the source up to the matching [else] or [then] if the flag is false." |vm| {
        vm.begin_conditional(Vm::pop)?
    }
    Immediate "[ifdef]" "\"name\" --" "Is [defined] name [if]." |vm| { vm.begin_conditional(Vm::is_next_defined)? }
    Immediate "[ifundef]" "\"name\" --" "Is [undefined] name [if]." |vm| { vm.begin_conditional(|vm| Ok(!vm.is_next_defined()?))? }
    Immediate "[else]" "--" "Skips the source up to the matching [then]." |vm| { vm.skip_branch()? }
    Immediate "[then]" "--" "Ends an [if]." |vm| { vm.end_conditional() }
    Immediate "[endif]" "--" "Is another name for [then]." |vm| { vm.end_conditional() }
    Immediate "[defined]" "\"name\" -- flag" "Tells whether a name can be found." |vm| -> bool { vm.is_next_defined()? }
    Immediate "[undefined]" "\"name\" -- flag" "Tells whether a name cannot be found." |vm| -> bool { !vm.is_next_defined()? }

    Immediate "[do]" "limit index --" "Starts a counted loop over the source that follows." |vm, limit: Cell, index: Cell| {
        vm.begin_loop(limit, index)
    }
    Immediate "[?do]" "limit index --" "Is like [do], but skips the loop if the two are equal." |vm, limit: Cell, index: Cell| {
        if limit == index { vm.skip_loop(&["[do]", "[?do]"], &["[loop]", "[+loop]"])? } else { vm.begin_loop(limit, index) }
    }
    Immediate "[loop]" "--" "Ends a [do] loop that counts up by one." |vm| { vm.step_loop(1)? }
    Immediate "[+loop]" "n --" "Ends a [do] loop that counts by n." |vm, step: Cell| { vm.step_loop(step)? }
    Immediate "[for]" "n --" "Starts a loop over the source that counts from n down to 0." |vm, count: Cell| { vm.begin_loop(0, count) }
    Immediate "[next]" "--" "Ends a [for] loop." |vm| { vm.step_loop(-1)? }
    Fixed "[i]" "-- n" "Gives the index of the innermost [do] or [for] loop." |vm| -> Cell { vm.loop_index()? }
    Compiling "[i]" "" "" |vm| { vm.emit(Op::Literal(vm.loop_index()?))? }
    Immediate "[begin]" "--" "Starts an indefinite loop over the source that follows." |vm| {
        vm.begin_loop(0, vm.loop_index().unwrap_or(0))
    }
    Immediate "[until]" "flag --" "Goes back to [begin] if the flag is false." |vm, done: bool| { vm.repeat_loop(|_| Ok(!done))? }
    Immediate "[again]" "--" "Goes back to [begin]." |vm| { vm.repeat_loop(|_| Ok(true))? }
    Immediate "[while]" "flag --" "Skips past the matching [repeat] if the flag is false." |vm, again: bool| {
        if !again {
            vm.repeat_loop(|_| Ok(false))?;
            vm.skip_loop(&["[begin]"], &["[repeat]", "[until]", "[again]"])?
        }
    }
    Immediate "[repeat]" "--" "Goes back to [begin], in a loop with [while]." |vm| { vm.repeat_loop(|_| Ok(true))? }
}

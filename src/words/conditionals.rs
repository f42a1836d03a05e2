//! Control flow in the text interpreter: `[if]`, `[do]` and their kin.

use crate::interpreter::{Vm, builtins};
use crate::ir::{Op, body};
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

/// Skips to one of `closers` or `stops` that no later one of `openers` accounts for. Says
/// whether it was a stop, or gives `None` at the end of the source.
fn skip_nested(vm: &mut Vm, openers: &[&str], closers: &[&str], stops: &[&str]) -> Result<Option<bool>> {
    let mut depth = 0usize;
    while let Some(name) = vm.next_name_in_source()? {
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

fn skip_branch(vm: &mut Vm) -> Result {
    let location = vm.input.current.conditionals.last().cloned().unwrap_or_else(|| vm.location());
    match skip_nested(vm, &["[if]", "[ifdef]", "[ifundef]"], &["[then]", "[endif]"], &["[else]"])? {
        Some(true) => {}
        Some(false) => end_conditional(vm),
        None => return Err(vm.unclosed_conditional(location)),
    }
    Ok(())
}

fn begin_conditional(vm: &mut Vm, condition: impl FnOnce(&mut Vm) -> Result<bool>) -> Result {
    let location = vm.location();
    let holds = condition(vm)?;
    vm.input.current.conditionals.push(location);
    if holds { Ok(()) } else { skip_branch(vm) }
}

fn end_conditional(vm: &mut Vm) {
    vm.input.current.conditionals.pop();
}

fn is_next_defined(vm: &mut Vm) -> Result<bool> {
    let name = vm.require_name()?;
    Ok(vm.find_local(&name).is_some()
        || vm.announce_name(&name, vm.find(&name)).is_some()
        || vm.find_scoped(&name)?.is_some())
}

fn begin_loop(vm: &mut Vm, limit: Cell, index: Cell) {
    let start = vm.save_input();
    vm.own_state::<Vec<InterpretedLoop>>().push(InterpretedLoop { start, index, limit });
}

/// Goes back to the start of the innermost loop if `step` says so, and otherwise ends it.
fn repeat_loop(vm: &mut Vm, step: impl FnOnce(&mut InterpretedLoop) -> Result<bool>) -> Result {
    let mut innermost = vm.own_state::<Vec<InterpretedLoop>>().pop().ok_or(Throw::CONTROL_MISMATCH)?;
    if step(&mut innermost)? {
        if !vm.restore_input(&innermost.start)? {
            return Err(vm.fail(Throw::UNSUPPORTED, "this input cannot go back to an earlier line"));
        }
        vm.own_state::<Vec<InterpretedLoop>>().push(innermost);
    }
    Ok(())
}

fn step_loop(vm: &mut Vm, step: Cell) -> Result {
    repeat_loop(vm, |counter| {
        // SAFETY: the primitive uses no memory.
        let (index, again) = unsafe { body::StepUp(step, counter.index, counter.limit)? };
        counter.index = index;
        Ok(again != 0)
    })
}

fn skip_loop(vm: &mut Vm, openers: &[&str], closers: &[&str]) -> Result {
    skip_nested(vm, openers, closers, &[])?.map(drop).ok_or(Throw::END_OF_FILE)
}

fn loop_index(vm: &mut Vm) -> Result<Cell> {
    Ok(vm.own_state::<Vec<InterpretedLoop>>().last().ok_or(Throw::CONTROL_MISMATCH)?.index)
}

builtins! {
    Immediate "[if]" "flag --" "Skips the source up to the matching [else] or [then] if the flag is false." |vm| {
        begin_conditional(vm, Vm::pop)?
    }
    Immediate "[ifdef]" "\"name\" --" "Is [defined] name [if]." |vm| { begin_conditional(vm, is_next_defined)? }
    Immediate "[ifundef]" "\"name\" --" "Is [undefined] name [if]." |vm| { begin_conditional(vm, |vm| Ok(!is_next_defined(vm)?))? }
    Immediate "[else]" "--" "Skips the source up to the matching [then]." |vm| { skip_branch(vm)? }
    Immediate "[then]" "--" "Ends an [if]." |vm| { end_conditional(vm) }
    Immediate "[endif]" "--" "Is another name for [then]." |vm| { end_conditional(vm) }
    Immediate "[defined]" "\"name\" -- flag" "Tells whether a name can be found." |vm| -> bool { is_next_defined(vm)? }
    Immediate "[undefined]" "\"name\" -- flag" "Tells whether a name cannot be found." |vm| -> bool { !is_next_defined(vm)? }

    Immediate "[do]" "limit index --" "Starts a counted loop over the source that follows." |vm, limit: Cell, index: Cell| {
        begin_loop(vm, limit, index)
    }
    Immediate "[?do]" "limit index --" "Is like [do], but skips the loop if the two are equal." |vm, limit: Cell, index: Cell| {
        if limit == index { skip_loop(vm, &["[do]", "[?do]"], &["[loop]", "[+loop]"])? } else { begin_loop(vm, limit, index) }
    }
    Immediate "[loop]" "--" "Ends a [do] loop that counts up by one." |vm| { step_loop(vm, 1)? }
    Immediate "[+loop]" "n --" "Ends a [do] loop that counts by n." |vm, step: Cell| { step_loop(vm, step)? }
    Immediate "[for]" "n --" "Starts a loop over the source that counts from n down to 0." |vm, count: Cell| { begin_loop(vm, 0, count) }
    Immediate "[next]" "--" "Ends a [for] loop." |vm| { step_loop(vm, -1)? }
    Fixed "[i]" "-- n" "Gives the index of the innermost [do] or [for] loop." |vm| -> Cell { loop_index(vm)? }
    Compiling "[i]" "" "" |vm| { loop_index(vm).and_then(|index| vm.emit(Op::Literal(index)))? }
    Immediate "[begin]" "--" "Starts an indefinite loop over the source that follows." |vm| {
        let index = loop_index(vm).unwrap_or(0);
        begin_loop(vm, 0, index)
    }
    Immediate "[until]" "flag --" "Goes back to [begin] if the flag is false." |vm, done: bool| { repeat_loop(vm, |_| Ok(!done))? }
    Immediate "[again]" "--" "Goes back to [begin]." |vm| { repeat_loop(vm, |_| Ok(true))? }
    Immediate "[while]" "flag --" "Skips past the matching [repeat] if the flag is false." |vm, again: bool| {
        if !again {
            repeat_loop(vm, |_| Ok(false))?;
            skip_loop(vm, &["[begin]"], &["[repeat]", "[until]", "[again]"])?
        }
    }
    Immediate "[repeat]" "--" "Goes back to [begin], in a loop with [while]." |vm| { repeat_loop(vm, |_| Ok(true))? }
}

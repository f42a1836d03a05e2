//! Running words from Rust.

use super::catch::{catch, try_region};
use super::{Owner, Runner, Task, run_unlocked};
use crate::ir::{Definition, Intrinsic, Kind, Op, Shape, WordTable, Xt};
use crate::optimiser::inline::FEW_TARGETS;
use crate::threaded::{self, Floor, Host, LoopEntry};
use forthlift_runtime::unwind::{self, Jump};
use forthlift_runtime::{Cell, Registers, Result, Throw, memory};

unsafe extern "C" fn run_threaded<M: Owner>(ip: usize, machine: usize) -> usize {
    // SAFETY: `run_protected` passes the machine, threaded code and a handler.
    unsafe {
        let &(registers, floor) = &*(machine as *const (&Registers, usize));
        threaded::run(&mut Runner::<M>::calling(registers), registers, ip, Floor::Rust(floor))
    }
}

#[inline]
pub fn execute<M: Owner>(vm: &mut M, mut xt: Xt) -> Result {
    loop {
        match xt.kind.get() {
            Kind::Builtin(index, _) => return vm.call_routine(index),
            Kind::Op(Op::Literal(x)) => return vm.registers.data.push(x),
            Kind::Colon | Kind::Op(_) | Kind::Reflective(_) => return run_unlocked(vm, |vm| run(vm, xt)),
            Kind::Created => return vm.registers.data.push(xt.body.get()),
            Kind::Value => return vm.registers.data.push(memory::fetch(xt.body.get())?),
            Kind::Field(offset) => {
                return vm
                    .registers
                    .data
                    .pop()
                    .and_then(|x: Cell| vm.registers.data.push(x.wrapping_add(offset)));
            }
            Kind::Does(action) => {
                vm.registers.data.push(xt.body.get())?;
                xt = action;
            }
            Kind::Defer => {
                vm.registers.poll_interrupt()?;
                xt = vm.words.action_of(xt)?;
            }
            Kind::Alias(target) => xt = target,
        }
    }
}

/// Counts a call of a word that has a definition, and readies it.
#[inline]
pub(super) fn prepare<M: Owner>(vm: &mut Runner<M>, xt: Xt) -> Result {
    match xt.fuel.get().checked_sub(1) {
        Some(fuel) => xt.fuel.set(fuel),
        None if xt.native.get() => {}
        None => vm.word_is_due(xt)?,
    }
    Ok(())
}

/// Runs a word that has a definition, under [`run_unlocked`].
#[inline(always)]
pub(super) fn run<M: Owner>(vm: &mut Runner<M>, xt: Xt) -> Result {
    let registers = vm.registers;
    registers.check_headroom()?;
    prepare(vm, xt)?;
    let (floor, ip) = (registers.returns.pointer(), registers.ip.replace(0));
    registers.returns.push(threaded::Code::halt(registers) as Cell)?;
    let outcome = if xt.native.get() {
        // SAFETY: an entry takes its xt and the stack pointer, and native frames own nothing.
        let result = unsafe {
            let entry =
                std::mem::transmute::<usize, unsafe extern "C" fn(usize, usize) -> usize>(xt.entry.get());
            unwind::protect(registers, entry, xt.address(), registers.data.pointer())
        };
        match result {
            Ok(sp) => registers.returns.move_to(floor).and(registers.data.move_to(sp)),
            Err(Jump::Resume(ip)) => run_protected(vm, ip, floor).map(drop),
            Err(Jump::Throw(throw)) => {
                vm.let_go();
                Err(throw)
            }
        }
    } else {
        run_protected(vm, xt.code.get(), floor).map(drop)
    };
    let balanced = registers.returns.pointer() == floor;
    registers.returns.move_to(floor)?;
    registers.ip.set(ip);
    if balanced { outcome } else { outcome.and(Err(Throw::RETURN_IMBALANCE)) }
}

/// Runs threaded code under a handler, and gives the instruction after the last.
pub(super) fn run_protected<M: Owner>(vm: &mut Runner<M>, mut ip: usize, floor: usize) -> Result<usize> {
    let machine = (vm.registers, floor);
    loop {
        // SAFETY: `ip` is threaded code, and the engine owns nothing.
        match unsafe { unwind::protect(vm.registers, run_threaded::<M>, ip, &raw const machine as usize) } {
            Ok(end) => return Ok(end),
            Err(Jump::Resume(next)) => ip = next,
            Err(Jump::Throw(throw)) => {
                vm.let_go();
                return Err(throw);
            }
        }
    }
}

impl<M: Owner> Host for Runner<'_, M> {
    #[inline(always)]
    fn words(&self) -> &WordTable {
        &self.table
    }

    fn intrinsic(&mut self, routine: u32) -> Option<Intrinsic> {
        self.locked(|vm| vm.words.intrinsic(routine))
    }

    #[inline(always)]
    fn call_builtin(&mut self, index: u32) -> Result {
        #[inline(never)]
        fn with_care<M: Owner>(runner: &mut Runner<M>, index: u32) -> Result {
            runner.registers.poll_interrupt()?;
            M::call_concurrently(runner, index)
        }
        if self.registers.is_interrupted() || self.registers.is_shared() {
            return with_care(self, index);
        }
        self.locked(
            #[inline(always)]
            |vm| vm.call_routine(index),
        )
    }

    #[inline(never)]
    fn word_is_due(&mut self, xt: Xt) -> Result {
        self.registers.check_headroom()?;
        self.registers.poll_interrupt()?;
        self.locked(|vm| {
            if vm.words.definition(xt).is_none() {
                let op = match xt.kind.get() {
                    Kind::Op(op) => op,
                    Kind::Reflective(_) => Op::Call(xt),
                    _ => return Err(vm.fail(Throw::BAD_ADDRESS, "the word's definition is not finished")),
                };
                vm.define(xt, Definition::of(op));
            }
            let task: &mut Task = vm;
            task.code.ensure(&task.words, xt)?;
            vm.with_jit(|jit, program| jit.word_is_due(program, xt));
            Ok(())
        })
    }

    #[inline(never)]
    fn loop_is_due(&mut self, header: usize, available: usize) -> Result<(u16, Option<LoopEntry>)> {
        self.registers.check_headroom()?;
        self.registers.poll_interrupt()?;
        self.locked(|vm| {
            let (xt, pc) = vm.code.locate_loop(header).ok_or(Throw::BAD_ADDRESS)?;
            Ok(vm.with_jit(|jit, program| jit.loop_is_due(program, xt, pc, available)))
        })
    }

    #[inline(never)]
    fn catch(&mut self) -> Result {
        catch(self)
    }

    #[inline(never)]
    fn note_target(&mut self, site: usize, xt: Xt, first: bool) -> bool {
        if !self.notes_targets || self.registers.check_headroom().is_err() {
            return true;
        }
        self.locked(|vm| {
            let task: &mut Task = vm;
            if !task.jit.settings.optimises() {
                return true;
            }
            let top = task.registers.returns.peek(0).ok().map(|x| x as usize);
            let caller = top.filter(|address| task.registers.threaded_code.contains(address));
            let is_megamorphic =
                task.code.sightings.note(site, task.words.index(xt), first, caller, FEW_TARGETS);
            if is_megamorphic && xt.shape.get() == Shape::UNKNOWN {
                task.jit.adopt(&task.words, xt);
            }
            !is_megamorphic
        })
    }

    #[inline(never)]
    fn run_try(&mut self, body: usize, handler: usize) -> Result<usize> {
        try_region(self, body, handler)
    }

    #[inline(never)]
    fn check_locals(&mut self, ip: usize, owner: usize) -> Result {
        self.locked(|vm| match vm.code.locate(ip) {
            Some((xt, _))
                if xt.code.get() != owner
                    && vm.words.definition(xt).is_some_and(|word| !word.locals.is_empty()) =>
            {
                Err(vm.fail(Throw::UNSUPPORTED, "two words that both have locals cannot run as coroutines"))
            }
            _ => Ok(()),
        })
    }

    fn can_resume(&self) -> bool {
        // All code for several tasks keeps a copy of its frames.
        self.alone().is_none_or(|vm| vm.jit.spills_frames()) && unwind::can_resume(self.registers)
    }

    fn held(&mut self) -> &mut usize {
        &mut self.held
    }
}

//! Running words from Rust.

use super::catch::{catch, try_region};
use super::{Owner, Task};
use crate::ir::{Definition, Kind, Op, Shape, Words, Xt};
use crate::jit::Mode;
use crate::optimiser::inline::FEW_TARGETS;
use crate::threaded::{self, Floor, Host, LoopEntry};
use forthlift_runtime::unwind::{self, Jump};
use forthlift_runtime::{Cell, Result, Throw, memory};

unsafe extern "C" fn run_threaded<M: Owner>(ip: usize, machine: usize) -> usize {
    // SAFETY: `run_protected` passes the machine, threaded code and a handler.
    unsafe {
        let &(vm, floor) = &*(machine as *const (*mut M, usize));
        threaded::run(&mut *vm, (&*vm).registers, ip, Floor::Rust(floor))
    }
}

#[inline]
pub fn execute<M: Owner>(vm: &mut M, mut xt: Xt) -> Result {
    loop {
        match xt.kind.get() {
            Kind::Builtin(index, _) => return vm.call_routine(index),
            Kind::Op(Op::Literal(x)) => return vm.registers.data.push(x),
            Kind::Colon | Kind::Op(_) | Kind::Reflective(_) => return run(vm, xt),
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
pub(super) fn prepare<M: Owner>(vm: &mut M, xt: Xt) -> Result {
    match xt.fuel.get().checked_sub(1) {
        Some(fuel) => xt.fuel.set(fuel),
        None if xt.native.get() => {}
        None => vm.word_is_due(xt)?,
    }
    Ok(())
}

#[inline(always)]
pub(super) fn run<M: Owner>(vm: &mut M, xt: Xt) -> Result {
    let registers = vm.registers;
    registers.check_headroom()?;
    prepare(vm, xt)?;
    let (floor, ip) = (registers.returns.pointer(), registers.ip.replace(0));
    registers.returns.push(vm.code.halt() as Cell)?;
    let outcome = if xt.native.get() {
        registers.machine.set(std::ptr::from_mut(vm).cast());
        // SAFETY: an entry takes its xt and the stack pointer, and native frames own nothing.
        let result = unsafe {
            let entry =
                std::mem::transmute::<usize, unsafe extern "C" fn(usize, usize) -> usize>(xt.entry.get());
            registers.unlocked(|| unwind::protect(registers, entry, xt.address(), registers.data.pointer()))
        };
        match result {
            Ok(sp) => registers.returns.move_to(floor).and(registers.data.move_to(sp)),
            Err(Jump::Resume(ip)) => run_protected(vm, ip, floor).map(drop),
            Err(Jump::Throw(throw)) => Err(throw),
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
pub(super) fn run_protected<M: Owner>(vm: &mut M, mut ip: usize, floor: usize) -> Result<usize> {
    let registers = vm.registers;
    let machine = (std::ptr::from_mut(vm), floor);
    registers.machine.set(machine.0.cast());
    loop {
        // SAFETY: `ip` is threaded code, and the engine owns nothing.
        let run =
            || unsafe { unwind::protect(registers, run_threaded::<M>, ip, &raw const machine as usize) };
        match registers.unlocked(run) {
            Ok(end) => return Ok(end),
            Err(Jump::Resume(next)) => ip = next,
            Err(Jump::Throw(throw)) => return Err(throw),
        }
    }
}

/// Runs `action` with the lock, for Forth code, which has none.
#[inline(always)]
pub(super) fn from_forth<M: Owner, T>(vm: &mut M, action: impl FnOnce(&mut M) -> T) -> T {
    let registers = vm.registers;
    registers.hold();
    let result = action(vm);
    registers.let_go();
    result
}

impl<M: Owner> Host for M {
    #[inline(always)]
    fn words(&self) -> &Words {
        &self.words
    }

    #[inline(always)]
    fn call_builtin(&mut self, index: u32) -> Result {
        from_forth(self, |vm| vm.call_routine(index))
    }

    #[inline(never)]
    fn word_is_due(&mut self, xt: Xt) -> Result {
        self.registers.check_headroom()?;
        self.registers.poll_interrupt()?;
        self.registers.locked(|| {
            if self.words.definition(xt).is_none() {
                let op = match xt.kind.get() {
                    Kind::Op(op) => op,
                    Kind::Reflective(_) => Op::Call(xt),
                    _ => return Err(self.fail(Throw::BAD_ADDRESS, "the word's definition is not finished")),
                };
                self.define(xt, Definition::of(op));
            }
            let task: &mut Task = self;
            task.code.ensure(&task.words, xt)?;
            self.with_jit(|jit, program| jit.word_is_due(program, xt));
            Ok(())
        })
    }

    #[inline(never)]
    fn loop_is_due(&mut self, header: usize, available: usize) -> Result<(u16, Option<LoopEntry>)> {
        self.registers.check_headroom()?;
        self.registers.poll_interrupt()?;
        self.registers.locked(|| {
            let (xt, pc) = self.code.locate(header).ok_or(Throw::BAD_ADDRESS)?;
            Ok(self.with_jit(|jit, program| jit.loop_is_due(program, xt, pc, available)))
        })
    }

    #[inline(never)]
    fn catch(&mut self) -> Result {
        let result = catch(self);
        self.registers.let_go();
        result
    }

    #[inline(never)]
    fn note_target(&mut self, site: usize, xt: Xt, first: bool) -> bool {
        if self.jit.settings.mode == Mode::Off || self.registers.check_headroom().is_err() {
            return true;
        }
        self.registers.locked(|| {
            let task: &mut Task = self;
            let top = task.registers.returns.peek(0).ok().map(|x| x as usize);
            let caller = top.filter(|address| task.registers.threaded_code.contains(address));
            let crowded = task.code.sightings.note(site, task.words.index(xt), first, caller, FEW_TARGETS);
            if crowded && xt.shape.get() == Shape::UNKNOWN {
                task.jit.adopt(&task.words, xt);
            }
            !crowded
        })
    }

    #[inline(never)]
    fn run_try(&mut self, body: usize, handler: usize) -> Result<usize> {
        let result = try_region(self, body, handler);
        self.registers.let_go();
        result
    }

    #[inline(never)]
    fn check_locals(&mut self, ip: usize, owner: usize) -> Result {
        self.registers.locked(|| match self.code.locate(ip) {
            Some((xt, _))
                if xt.code.get() != owner
                    && self.words.definition(xt).is_some_and(|word| !word.locals.is_empty()) =>
            {
                Err(self.fail(Throw::UNSUPPORTED, "two words that both have locals cannot run as coroutines"))
            }
            _ => Ok(()),
        })
    }

    fn can_resume(&self) -> bool {
        self.jit.is_careful() && unwind::can_resume(self.registers)
    }

    fn held(&mut self) -> &mut usize {
        &mut self.held
    }
}

//! The Rust functions that native code calls: the memory entries of words that have no native
//! code, and the ways back into the threaded engine.
//!
//! SAFETY, for the whole file: only Forth code calls these, under a handler, with an xt and the
//! data-stack pointer. They own nothing when they jump, and the stacks are guarded.
#![allow(unsafe_op_in_unsafe_fn)]

use super::catch::{Checkpoint, finish_tries};
use super::execute::{execute, prepare};
use super::{Owner, Runner};
use crate::ir::{Kind, Op, Xt};
use crate::optimiser::Helpers;
use crate::threaded::{self, FrameState, Guard, Host, Reason};
use forthlift_runtime::unwind::{self, NativeHandler};
use forthlift_runtime::{
    CELL, Cell, Crossing, NativeFrame, Registers, Result, Throw, bulk::peek, platform, with_caller_frame,
};
use std::mem::MaybeUninit;

pub(super) fn helpers<M: Owner>() -> Helpers {
    Helpers {
        enter_threaded: enter_threaded::<M> as *const () as usize,
        interpret: interpret::<M> as *const () as usize,
        deoptimise: deoptimise::<M> as *const () as usize,
        landed: landed::<M> as *const () as usize,
        checkpoint: checkpoint::<M> as *const () as usize,
        roll_back: roll_back::<M> as *const () as usize,
        checkpoint_size: size_of::<Checkpoint>(),
    }
}

/// The memory entry of a word of this kind that has no native code.
pub fn entry_for<M: Owner>(kind: Kind) -> usize {
    let entry: Entry = match kind {
        Kind::Builtin(..) => enter_builtin::<M>,
        Kind::Op(Op::Literal(_)) | Kind::Created | Kind::Value | Kind::Field(_) => enter_data,
        Kind::Does(_) | Kind::Defer | Kind::Alias(_) => enter_indirect::<M>,
        Kind::Colon | Kind::Op(_) | Kind::Reflective(_) => enter_threaded::<M>,
    };
    entry as usize
}

/// The memory entry of `catch`.
pub fn catch_entry<M: Owner>() -> usize {
    enter_catch::<M> as *const () as usize
}

type Entry = unsafe extern "C" fn(usize, usize) -> usize;

/// Runs Rust code for a native caller, and gives the stack pointer that it leaves.
#[inline(always)]
unsafe fn cross<M: Owner>(
    xt: usize,
    sp: usize,
    caller: NativeFrame,
    action: impl FnOnce(&mut Runner<M>, Xt) -> Result,
) -> usize {
    let registers = platform::current();
    let (xt, vm) = (Xt::at(xt), &mut Runner::calling(registers));
    let crossing =
        Crossing { caller, return_stack: registers.returns.pointer(), outer: registers.crossing.get() };
    registers.crossing.set(&crossing);
    registers.data.set_pointer(sp);
    if let Err(throw) = action(vm, xt) {
        unwind::throw(registers, throw);
    }
    registers.crossing.set(crossing.outer);
    registers.data.pointer()
}

/// Runs threaded code until it exits to the native caller, whose return stack and locals stack end at `floors`.
#[inline(always)]
unsafe fn run_from<M: Owner>(vm: &mut Runner<M>, ip: usize, floors: [usize; 2]) -> Result {
    let registers = vm.registers;
    registers.check_headroom()?;
    threaded::run_for_native(vm, registers, ip, floors[0]);
    registers.locals.set_pointer(floors[1]);
    Ok(())
}

#[inline(always)]
fn floors(registers: &Registers) -> [usize; 2] {
    [registers.returns.pointer(), registers.locals.pointer()]
}

#[inline(always)]
unsafe fn run_whole<M: Owner>(vm: &mut Runner<M>, xt: Xt) -> Result {
    run_from(vm, xt.code.get(), floors(vm.registers))
}

with_caller_frame!(enter_builtin<M: Owner> => builtin::<M>);
unsafe extern "C" fn builtin<M: Owner>(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross::<M>(xt, sp, caller, |vm, xt| match xt.kind.get() {
        Kind::Builtin(index, _) => vm.call_builtin(index),
        _ => vm.locked(|vm| execute(vm, xt)),
    })
}

with_caller_frame!(enter_catch<M: Owner> => catch::<M>);
unsafe extern "C" fn catch<M: Owner>(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross::<M>(xt, sp, caller, |vm, _| vm.catch())
}

with_caller_frame!(enter_threaded<M: Owner> => threaded_unless_hot::<M>);
unsafe extern "C" fn threaded_unless_hot<M: Owner>(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross::<M>(xt, sp, caller, |vm, xt| {
        prepare(vm, xt)?;
        if !xt.native.get() {
            return run_whole(vm, xt);
        }
        vm.registers.data.set_pointer(call_entry(xt, sp));
        Ok(())
    })
}

with_caller_frame!(interpret<M: Owner> => threaded_always::<M>);
unsafe extern "C" fn threaded_always<M: Owner>(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross::<M>(xt, sp, caller, |vm, xt| {
        vm.registers.check_headroom()?;
        vm.locked(|vm| vm.jit.guard_failed(xt, None, Guard::Depth));
        run_whole(vm, xt)
    })
}

with_caller_frame!(deoptimise<M: Owner> => threaded_rest::<M>);
unsafe extern "C" fn threaded_rest<M: Owner>(tagged: usize, sp: usize, caller: NativeFrame) -> usize {
    let (frame_state, reason) = FrameState::untagged(tagged);
    cross::<M>(frame_state.xt.address(), sp, caller, |vm, xt| {
        let (registers, mut floors) = (vm.registers, floors(vm.registers));
        let checkpoints = match frame_state.tries.len() {
            0 => &mut [],
            count => std::slice::from_raw_parts_mut(registers.checkpoints.get() as *mut Checkpoint, count),
        };
        checkpoints.first().into_iter().for_each(|outermost| floors = outermost.floors());
        if frame_state.has_real_returns {
            floors[0] = registers.floor.get();
        }
        registers.check_headroom()?;
        let mut ip = frame_state.ip;
        if reason == Reason::Resumed {
            ip = registers.ip.replace(0);
        } else {
            frame_state.rebuild(registers, floors[0])?;
        }
        if let Reason::Failed(guard) = reason {
            // The target that has failed the guard must not go unnoted.
            registers.unsampled.set(0);
            vm.locked(|vm| vm.jit.guard_failed(xt, frame_state.running, guard));
        }
        if !checkpoints.is_empty() {
            ip = finish_tries(vm, &frame_state.tries, checkpoints, ip)?;
        }
        registers.ip.set(ip);
        if frame_state.running.is_some() { Ok(()) } else { run_from(vm, ip, floors) }
    })
}

unsafe extern "C" fn checkpoint<M: Owner>(
    place: &mut MaybeUninit<Checkpoint>,
    registers: &Registers,
) -> usize {
    Checkpoint::take(&Runner::<M>::calling(registers), registers, place);
    0
}

unsafe extern "C" fn roll_back<M: Owner>(checkpoint: &Checkpoint, registers: &Registers) -> usize {
    #[cold]
    #[inline(never)]
    unsafe extern "C" fn in_full<M: Owner>(checkpoint: &Checkpoint, registers: &Registers) -> usize {
        registers.unlinked(|| checkpoint.restore(&mut Runner::<M>::calling(registers)));
        registers.data.pointer()
    }
    if !checkpoint.is_plain(&Runner::<M>::calling(registers)) {
        return in_full::<M>(checkpoint, registers);
    }
    checkpoint.restore_stacks(registers);
    registers.data.pointer()
}

unsafe extern "C" fn landed<M: Owner>(handler: &NativeHandler, registers: &Registers) -> Cell {
    #[cold]
    #[inline(never)]
    unsafe extern "C" fn in_full<M: Owner>(
        handler: &NativeHandler,
        registers: &Registers,
        code: Cell,
    ) -> Cell {
        let mut vm = Runner::<M>::calling(registers);
        vm.let_go();
        if vm.way_out(Throw(code)).is_some() {
            handler.pass_on(registers, Throw(code));
        }
        vm.faults.catch();
        code
    }
    let Some(throw) = handler.land(registers) else { return 0 };
    let vm = Runner::<M>::calling(registers);
    if registers.is_holding() || vm.way_out(throw).is_some() || vm.faults.is_pending() {
        return in_full::<M>(handler, registers, throw.0);
    }
    throw.0
}

unsafe fn call_entry(xt: Xt, sp: usize) -> usize {
    std::mem::transmute::<usize, Entry>(xt.entry.get())(xt.address(), sp)
}

unsafe fn push(sp: usize, x: Cell) -> usize {
    ((sp - CELL) as *mut Cell).write_volatile(x);
    sp - CELL
}

unsafe extern "C" fn enter_data(xt: usize, sp: usize) -> usize {
    let xt = Xt::at(xt);
    match xt.kind.get() {
        Kind::Op(Op::Literal(x)) => push(sp, x),
        Kind::Value => push(sp, peek(xt.body.get())),
        Kind::Field(offset) => push(sp + CELL, peek::<Cell>(sp as Cell).wrapping_add(offset)),
        _ => push(sp, xt.body.get()),
    }
}

unsafe extern "C" fn enter_indirect<M: Owner>(xt: usize, mut sp: usize) -> usize {
    let (mut xt, registers) = (Xt::at(xt), platform::current());
    loop {
        xt = match xt.kind.get() {
            Kind::Does(action) => {
                sp = push(sp, xt.body.get());
                action
            }
            Kind::Alias(target) => target,
            Kind::Defer => {
                let target = Runner::<M>::calling(registers).table.check(peek(xt.body.get()));
                registers.poll_interrupt().and(target).unwrap_or_else(|throw| unwind::throw(registers, throw))
            }
            _ => return call_entry(xt, sp),
        };
    }
}

//! The Rust functions that native code calls: the memory entries of words that have no native
//! code, and the ways back into the threaded engine.
//!
//! SAFETY, for the whole file: only Forth code calls these, under a handler, with an xt and the
//! data-stack pointer. They own nothing when they jump, and the stacks are guarded.
#![allow(unsafe_op_in_unsafe_fn)]

use super::Vm;
use crate::ir::{Kind, Op, Xt};
use crate::optimiser::Helpers;
use crate::threaded::{self, Floor, Handover, Host, Miss};
use forthlift_runtime::unwind::{self, NativeHandler};
use forthlift_runtime::{
    CELL, Cell, Crossing, NativeFrame, Registers, Result, Throw, bulk::peek, with_caller_frame,
};

pub(super) fn helpers() -> Helpers {
    Helpers {
        enter_threaded: enter_threaded as *const () as usize,
        interpret: interpret as *const () as usize,
        hand_over: hand_over as *const () as usize,
        landed: landed as *const () as usize,
        fixed: fixed as *const () as usize,
    }
}

/// The memory entry of a word of this kind that has no native code.
pub(super) fn entry_for(kind: Kind) -> usize {
    let entry: Entry = match kind {
        Kind::Builtin(..) => enter_builtin,
        Kind::Op(Op::Literal(_)) | Kind::Created | Kind::Value | Kind::Field(_) => enter_data,
        Kind::Does(_) | Kind::Defer | Kind::Alias(_) => enter_indirect,
        Kind::Colon | Kind::Op(_) | Kind::Reflective(_) => enter_threaded,
    };
    entry as usize
}

type Entry = unsafe extern "C" fn(usize, usize) -> usize;

unsafe fn machine<'a>(xt: Xt) -> &'a mut Vm {
    &mut *xt.registers().machine.get().cast()
}

/// Runs Rust code for a native caller, and gives the stack pointer that it leaves.
#[inline(always)]
unsafe fn cross(
    xt: usize,
    sp: usize,
    caller: NativeFrame,
    action: impl FnOnce(&mut Vm, Xt) -> Result,
) -> usize {
    let (xt, vm) = (Xt::at(xt), machine(Xt::at(xt)));
    let registers = vm.registers;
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
unsafe fn run_from(vm: &mut Vm, ip: usize, floors: [usize; 2]) -> Result {
    let registers = vm.registers;
    registers.check_headroom()?;
    threaded::run(vm, registers, ip, Floor::Native(floors[0]));
    registers.locals.set_pointer(floors[1]);
    Ok(())
}

fn floors(registers: &Registers) -> [usize; 2] {
    [registers.returns.pointer(), registers.locals.pointer()]
}

unsafe fn run_whole(vm: &mut Vm, xt: Xt) -> Result {
    run_from(vm, xt.code.get(), floors(vm.registers))
}

with_caller_frame!(enter_builtin => builtin);
unsafe extern "C" fn builtin(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross(xt, sp, caller, |vm, xt| match xt.kind.get() {
        Kind::Builtin(index, _) => vm.call_builtin(index),
        _ => vm.execute(xt),
    })
}

/// Runs no Forth code and leaves the throw to its caller, so it needs no crossing.
unsafe extern "C" fn fixed(xt: usize, sp: usize) -> usize {
    let (xt, vm) = (Xt::at(xt), machine(Xt::at(xt)));
    vm.registers.data.set_pointer(sp);
    let result = match xt.kind.get() {
        Kind::Builtin(index, _) => vm.call_builtin(index),
        _ => Err(Throw::INTERNAL),
    };
    result.map_or_else(|throw| throw.0 as usize, |()| 0)
}

with_caller_frame!(pub(super) enter_catch => catch);
unsafe extern "C" fn catch(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross(xt, sp, caller, |vm, _| vm.catch())
}

with_caller_frame!(enter_threaded => threaded_unless_hot);
unsafe extern "C" fn threaded_unless_hot(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross(xt, sp, caller, |vm, xt| {
        vm.prepare(xt)?;
        if !xt.native.get() {
            return run_whole(vm, xt);
        }
        vm.registers.data.set_pointer(call_entry(xt, sp));
        Ok(())
    })
}

with_caller_frame!(interpret => threaded_always);
unsafe extern "C" fn threaded_always(xt: usize, sp: usize, caller: NativeFrame) -> usize {
    cross(xt, sp, caller, |vm, xt| {
        vm.registers.check_headroom()?;
        vm.jit.missed(xt, None, Miss::Depth);
        run_whole(vm, xt)
    })
}

with_caller_frame!(hand_over => threaded_rest);
unsafe extern "C" fn threaded_rest(tagged: usize, sp: usize, caller: NativeFrame) -> usize {
    let (handover, missed) = Handover::untagged(tagged);
    cross(handover.xt.address(), sp, caller, |vm, xt| {
        let floors = floors(vm.registers);
        vm.registers.check_headroom()?;
        handover.rebuild(vm.registers)?;
        missed.into_iter().for_each(|miss| vm.jit.missed(xt, handover.running, miss));
        vm.registers.ip.set(handover.ip);
        if handover.running.is_some() { Ok(()) } else { run_from(vm, handover.ip, floors) }
    })
}

unsafe extern "C" fn landed(handler: usize, registers: usize) -> usize {
    let (handler, registers) = (&*(handler as *const NativeHandler), &*(registers as *const Registers));
    let (throw, vm) = (handler.land(registers), &mut *registers.machine.get().cast::<Vm>());
    if vm.way_out(throw).is_some() {
        handler.pass_on(registers, throw);
    }
    vm.faults.catch();
    throw.0 as usize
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

unsafe extern "C" fn enter_indirect(xt: usize, mut sp: usize) -> usize {
    let mut xt = Xt::at(xt);
    loop {
        xt = match xt.kind.get() {
            Kind::Does(action) => {
                sp = push(sp, xt.body.get());
                action
            }
            Kind::Alias(target) => target,
            Kind::Defer => {
                let vm = machine(xt);
                let target = vm.registers.poll_interrupt().and(vm.words.check(peek(xt.body.get())));
                target.unwrap_or_else(|throw| unwind::throw(vm.registers, throw))
            }
            _ => return call_entry(xt, sp),
        };
    }
}

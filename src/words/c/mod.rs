//! The words for calling C.

pub mod libraries;
pub mod prototypes;

use crate::foreign::Failure;
use crate::interpreter::{Routine, Runner, Vm};
use crate::ir::{Intrinsic, Kind};
use crate::task::run_unlocked;
use forthlift_runtime::foreign::{Function, Signature, keeping_errno};
use forthlift_runtime::{Cell, Registers, Result};
use std::rc::Rc;

extern "C" fn show_output(registers: &Registers) -> Cell {
    // SAFETY: only a call of C runs this.
    let mut runner = unsafe { Runner::calling(registers) };
    keeping_errno(|| registers.unlinked(|| runner.locked(|vm| vm.show_output())))
        .map_or_else(|throw| throw.0, |()| 0)
}

fn run_callback(registers: &Registers, xt: Cell) -> Result {
    // SAFETY: a callback is refused outside a call of C.
    registers.unlinked(|| unsafe { Runner::calling(registers) }.locked(|vm| vm.execute_cell(xt)))
}

fn function(name: String, signature: Signature, address: Option<usize>) -> Result<&'static Function> {
    Function { name, signature, address, show_output }.install()
}

fn call(vm: &mut Vm, function: &'static Function) -> Result {
    run_unlocked(vm, |runner| function.call(runner.registers))
}

/// Defines a word under the next name, and gives the index of its routine.
fn define(vm: &mut Vm, run: impl Fn(&mut Vm) -> Result + 'static) -> Result<u32> {
    let routine = vm.add_routine(Routine::Closure(Rc::new(run)));
    vm.create(Kind::Builtin(routine, None)).map(|_| routine)
}

/// Lets native code call `function` itself, in place of the routine.
fn allow_direct_calls(vm: &mut Vm, routine: u32, function: &'static Function) {
    if function.suits_native_code() {
        vm.words.add_intrinsic(routine, Intrinsic::Foreign(function));
    }
}

fn report(vm: &mut Vm, Failure(throw, detail): Failure) -> forthlift_runtime::Throw {
    vm.fail(throw, detail)
}

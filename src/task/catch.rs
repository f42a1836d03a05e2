//! Catching throws.
//!
//! The standard leaves open what the restored stack items hold, but the engines must agree. A
//! cell that was still on the stack at a `throw` keeps its value from then, which native code
//! writes out for the purpose. Any other item, and every item after a fault, gets back its value
//! from the `catch`.

use super::execute::{execute, run, run_protected};
use super::{Leaving, Owner, PATIENCE, Task};
use crate::ir::Kind;
use forthlift_runtime::{CELL, Cell, Registers, Result, Stack, Throw};
use std::mem::MaybeUninit;

/// How many of the top cells and floats can get their values back.
const RESTORED: usize = 32;

fn stacks(registers: &Registers) -> [&Stack; 5] {
    [&registers.data, &registers.floats, &registers.returns, &registers.locals, &registers.buffers]
}

/// The top of a stack.
struct Saved<'a> {
    items: &'a mut [MaybeUninit<Cell>; RESTORED],
    count: usize,
}

impl Saved<'_> {
    #[inline(always)]
    fn copy(&mut self, stack: &Stack) -> Result {
        self.count = stack.depth().min(RESTORED);
        // Volatile, as a call of `memcpy` costs more than the few items that there usually are.
        let save = |(x, slot): (&Cell, &mut MaybeUninit<Cell>)| {
            // SAFETY: `x` is a reference.
            slot.write(unsafe { std::ptr::read_volatile(x) });
        };
        stack.with_top(self.count, |items| items.iter().zip(&mut *self.items).for_each(save))
    }

    /// Puts back at most `count` items.
    fn restore(&self, stack: &Stack, count: usize) -> Result {
        // SAFETY: `copy` has written the first `self.count` items.
        let restore = |(x, slot): (&mut Cell, &MaybeUninit<Cell>)| *x = unsafe { slot.assume_init() };
        stack.with_top(self.count.min(count), |items| items.iter_mut().zip(&*self.items).for_each(restore))
    }
}

/// What a throw puts back.
struct Checkpoint<'a> {
    pointers: [usize; 5],
    ip: usize,
    definitions: usize,
    state: Cell,
    tops: [Saved<'a>; 2],
}

/// Runs `action` with a checkpoint, which is too large to move about.
#[inline(always)]
fn with_checkpoint<M: Owner, T>(
    vm: &mut M,
    action: impl FnOnce(&mut M, &Checkpoint) -> Result<T>,
) -> Result<T> {
    let mut room = [[MaybeUninit::uninit(); RESTORED]; 2];
    let mut checkpoint = Checkpoint {
        pointers: stacks(vm.registers).map(Stack::pointer),
        ip: vm.registers.ip.get(),
        definitions: vm.open_definitions(),
        state: vm.variables.state.get(),
        tops: room.each_mut().map(|items| Saved { items, count: 0 }),
    };
    checkpoint.tops[0].copy(&vm.registers.data)?;
    checkpoint.tops[1].copy(&vm.registers.floats)?;
    action(vm, &checkpoint)
}

/// Runs `action` as a `catch` frame. The outer error is one that nothing may catch.
#[inline(always)]
fn catching<M: Owner, T>(
    vm: &mut M,
    checkpoint: &Checkpoint,
    action: impl FnOnce(&mut M) -> Result<T>,
) -> Result<Result<T>> {
    let catches = &vm.registers.catches;
    catches.set(catches.get() + 1);
    let result = action(vm);
    catches.set(catches.get() - 1);
    if let Err(throw) = result {
        if vm.way_out(throw).is_some() {
            return Err(throw);
        }
        restore(vm, checkpoint)?;
    }
    Ok(result)
}

fn restore<M: Owner>(vm: &mut M, checkpoint: &Checkpoint) -> Result {
    let registers = vm.registers;
    stacks(registers)
        .iter()
        .zip(checkpoint.pointers)
        .try_for_each(|(stack, pointer)| stack.move_to(pointer))?;
    let gone = match registers.thrown_at.replace(0) {
        0 => RESTORED,
        top => top.saturating_sub(registers.data.pointer()) / CELL,
    };
    checkpoint.tops[0].restore(&registers.data, gone)?;
    checkpoint.tops[1].restore(&registers.floats, RESTORED)?;
    registers.ip.set(checkpoint.ip);
    if vm.open_definitions() > checkpoint.definitions {
        registers.locked(|| vm.abandon_definitions(checkpoint.definitions));
        vm.variables.state.set(checkpoint.state);
    }
    vm.faults.catch();
    Ok(())
}

/// The word `catch`.
#[inline(always)]
pub fn catch<M: Owner>(vm: &mut M) -> Result {
    let registers = vm.registers;
    if !registers.is_shared() {
        vm.jit.expect_catches();
    }
    let x = vm.registers.data.pop()?;
    let work = |vm: &mut M| match vm.words.check(x)? {
        xt if xt.kind.get() == Kind::Colon => run(vm, xt),
        xt => registers.locked(|| execute(vm, xt)),
    };
    let outcome = with_checkpoint(vm, |vm, checkpoint| catching(vm, checkpoint, work))?;
    vm.registers.data.push(outcome.map_or_else(|throw| throw.0, |()| 0))
}

/// Runs threaded code from `body` to an `EndTry`, restarting at `handler` after each throw.
pub(super) fn try_region<M: Owner>(vm: &mut M, body: usize, handler: usize) -> Result<usize> {
    vm.registers.check_headroom()?;
    // The handler's address on the return stack keeps a marker from freeing this code.
    vm.registers.returns.push(handler as Cell)?;
    let (floor, mut ip) = (vm.registers.returns.pointer(), body);
    with_checkpoint(vm, |vm, checkpoint| {
        loop {
            match catching(vm, checkpoint, |vm| run_protected(vm, ip, floor))? {
                Ok(_) if vm.registers.returns.pointer() != floor => return Err(Throw::RETURN_IMBALANCE),
                Ok(end) => return vm.registers.returns.move_to(floor + CELL).map(|()| end),
                Err(throw) => {
                    vm.registers.poll_interrupt()?;
                    vm.registers.data.push(throw.0)?;
                    ip = handler;
                }
            }
        }
    })
}

impl Task {
    /// The pointers of all the stacks.
    pub fn stack_mark(&self) -> [usize; 5] {
        stacks(self.registers).map(Stack::pointer)
    }

    pub fn return_to(&self, mark: [usize; 5]) -> Result {
        self.registers.thrown_at.set(0);
        stacks(self.registers).iter().zip(mark).try_for_each(|(stack, pointer)| stack.move_to(pointer))
    }

    /// Makes the main task fit to go on after an error that nothing caught. A `bye` ends the others.
    pub fn recover(&mut self) {
        if matches!(self.leaving, Some(Leaving::Bye(_))) || self.registers.stop_status().is_some() {
            self.end_tasks(PATIENCE);
            self.registers.forget_stop();
        }
        let keep = if self.leaving.take().is_some() { 2 } else { 0 };
        stacks(self.registers)[keep..].iter().for_each(|stack| stack.clear());
        self.variables.state.set(0);
        self.registers.ip.set(0);
        self.registers.thrown_at.set(0);
        self.registers.take_trace();
    }
}

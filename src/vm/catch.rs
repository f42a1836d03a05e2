//! Catching throws.
//!
//! The standard leaves open what the restored stack items hold, but the engines must agree. A
//! cell that was still on the stack at a `throw` keeps its value from then, which native code
//! writes out for the purpose. Any other item, and every item after a fault, gets back its value
//! from the `catch`.

use super::Vm;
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

impl Vm {
    /// Runs `action` with a checkpoint, which is too large to move about.
    #[inline(always)]
    fn with_checkpoint<T>(&mut self, action: impl FnOnce(&mut Vm, &Checkpoint) -> Result<T>) -> Result<T> {
        let mut room = [[MaybeUninit::uninit(); RESTORED]; 2];
        let mut checkpoint = Checkpoint {
            pointers: stacks(self.registers).map(Stack::pointer),
            ip: self.registers.ip.get(),
            definitions: self.compiler.depth(),
            state: self.variables.state.get(),
            tops: room.each_mut().map(|items| Saved { items, count: 0 }),
        };
        checkpoint.tops[0].copy(&self.registers.data)?;
        checkpoint.tops[1].copy(&self.registers.floats)?;
        action(self, &checkpoint)
    }

    /// Runs `action` as a `catch` frame. The outer error is one that nothing may catch.
    #[inline(always)]
    fn catching<T>(
        &mut self,
        checkpoint: &Checkpoint,
        action: impl FnOnce(&mut Vm) -> Result<T>,
    ) -> Result<Result<T>> {
        let catches = &self.registers.catches;
        catches.set(catches.get() + 1);
        let result = action(self);
        catches.set(catches.get() - 1);
        if let Err(throw) = result {
            if self.way_out(throw).is_some() {
                return Err(throw);
            }
            self.restore(checkpoint)?;
        }
        Ok(result)
    }

    fn restore(&mut self, checkpoint: &Checkpoint) -> Result {
        let registers = self.registers;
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
        if self.compiler.depth() > checkpoint.definitions {
            self.abandon_definitions(checkpoint.definitions);
            self.variables.state.set(checkpoint.state);
        }
        self.faults.catch();
        Ok(())
    }

    /// The word `catch`.
    #[inline(always)]
    pub fn catch(&mut self) -> Result {
        self.jit.expect_catches();
        let x = self.pop()?;
        let run = |vm: &mut Vm| match vm.words.check(x)? {
            xt if xt.kind.get() == Kind::Colon => vm.run(xt),
            xt => vm.execute(xt),
        };
        let outcome = self.with_checkpoint(|vm, checkpoint| vm.catching(checkpoint, run))?;
        self.push(outcome)
    }

    /// Runs threaded code from `body` to an `EndTry`, restarting at `handler` after each throw.
    pub(super) fn try_region(&mut self, body: usize, handler: usize) -> Result<usize> {
        self.registers.check_headroom()?;
        // The handler's address on the return stack keeps a marker from freeing this code.
        self.registers.returns.push(handler as Cell)?;
        let (floor, mut ip) = (self.registers.returns.pointer(), body);
        self.with_checkpoint(|vm, checkpoint| {
            loop {
                match vm.catching(checkpoint, |vm| vm.run_protected(ip, floor))? {
                    Ok(_) if vm.registers.returns.pointer() != floor => return Err(Throw::RETURN_IMBALANCE),
                    Ok(end) => return vm.registers.returns.move_to(floor + CELL).map(|()| end),
                    Err(throw) => {
                        vm.registers.poll_interrupt()?;
                        vm.push(throw.0)?;
                        ip = handler;
                    }
                }
            }
        })
    }

    /// Makes the machine fit to go on after an error that nothing caught.
    pub fn recover(&mut self) {
        let keep = if self.leaving.take().is_some() { 2 } else { 0 };
        stacks(self.registers)[keep..].iter().for_each(|stack| stack.clear());
        self.abandon_definitions(0);
        self.variables.state.set(0);
        self.next_name = None;
        self.scratch.reset();
        self.registers.ip.set(0);
        self.registers.thrown_at.set(0);
        self.registers.take_trace();
    }
}

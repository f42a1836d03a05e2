//! Catching throws.
//!
//! The standard leaves open what the restored stack items hold, but the engines must agree. A
//! cell that was still on the stack at a `throw` keeps its value from then, which native code
//! writes out for the purpose. Any other item, and every item after a fault, gets back its value
//! from the `catch`.

use super::execute::{execute, run, run_protected};
use super::{Leaving, Owner, PATIENCE, Runner, Task};
use crate::ir::Kind;
use crate::threaded::TryFrame;
use forthlift_runtime::{CELL, Cell, Registers, Result, Stack, Throw};
use std::mem::MaybeUninit;

/// How many of the top cells and floats can get their values back.
const RESTORED: usize = 32;

fn stacks(registers: &Registers) -> [&Stack; 5] {
    [&registers.data, &registers.floats, &registers.returns, &registers.locals, &registers.buffers]
}

/// The top of a stack.
struct Saved {
    items: [MaybeUninit<Cell>; RESTORED],
    count: usize,
}

impl Saved {
    #[inline(always)]
    fn copy(&mut self, stack: &Stack) {
        self.count = stack.depth().min(RESTORED);
        // Wider loads would wait for the stores that have just put the items there.
        for (index, slot) in self.items[..self.count].iter_mut().enumerate() {
            // SAFETY: the item is on the stack. The read is volatile, so that the loop becomes no call.
            slot.write(unsafe { (stack.pointer() as *const Cell).add(index).read_volatile() });
        }
    }

    /// Puts back at most `count` items, once the stack has its pointer again.
    #[inline(always)]
    fn restore(&self, stack: &Stack, count: usize) {
        for (index, slot) in self.items[..self.count.min(count)].iter().enumerate() {
            // SAFETY: `copy` has read this item from here.
            unsafe { (stack.pointer() as *mut Cell).add(index).write_volatile(slot.assume_init()) };
        }
    }
}

/// What a throw puts back.
pub(super) struct Checkpoint {
    pointers: [usize; 5],
    ip: usize,
    definitions: usize,
    state: Cell,
    tops: [Saved; 2],
}

impl Checkpoint {
    /// Takes one in `place`, as it is too large to move about.
    #[inline(always)]
    pub(super) fn take<'a, M: Owner>(
        vm: &Runner<M>,
        registers: &Registers,
        place: &'a mut MaybeUninit<Checkpoint>,
    ) -> &'a Checkpoint {
        let this = place.as_mut_ptr();
        // SAFETY: each field is written that has to be.
        let this = unsafe {
            let stacks = stacks(registers);
            (0..stacks.len())
                .for_each(|stack| (&raw mut (*this).pointers[stack]).write(stacks[stack].pointer()));
            (&raw mut (*this).ip).write(registers.ip.get());
            (&raw mut (*this).definitions).write(vm.open_definitions());
            (&raw mut (*this).state).write(vm.variables.state.get());
            (0..2).for_each(|stack| (&raw mut (*this).tops[stack].count).write(0));
            place.assume_init_mut()
        };
        this.tops[0].copy(&registers.data);
        this.tops[1].copy(&registers.floats);
        this
    }

    #[inline(always)]
    pub(super) fn restore_stacks(&self, registers: &Registers) {
        for (stack, pointer) in stacks(registers).into_iter().zip(self.pointers) {
            // SAFETY: the stack has had this pointer.
            unsafe { stack.set_pointer(pointer) };
        }
        let gone = match registers.thrown_at.replace(0) {
            0 => RESTORED,
            top => top.saturating_sub(registers.data.pointer()) / CELL,
        };
        self.tops[0].restore(&registers.data, gone);
        self.tops[1].restore(&registers.floats, RESTORED);
        registers.ip.set(self.ip);
    }

    /// Whether [`Self::restore_stacks`] is all that a throw needs now.
    #[inline(always)]
    pub(super) fn is_plain<M: Owner>(&self, vm: &Runner<M>) -> bool {
        vm.open_definitions() <= self.definitions && !vm.faults.is_pending()
    }

    pub(super) fn restore<M: Owner>(&self, vm: &mut Runner<M>) {
        let registers = vm.registers;
        self.restore_stacks(registers);
        if vm.open_definitions() > self.definitions {
            vm.locked(|vm| vm.abandon_definitions(self.definitions));
            vm.variables.state.set(self.state);
        }
        vm.faults.catch();
    }

    /// The pointers of the return stack and the locals stack.
    pub(super) fn floors(&self) -> [usize; 2] {
        [self.pointers[2], self.pointers[3]]
    }
}

/// Runs `action` as a `catch` frame. The outer error is one that nothing may catch.
#[inline(always)]
fn catching<M: Owner, T>(
    vm: &mut Runner<M>,
    checkpoint: &Checkpoint,
    action: impl FnOnce(&mut Runner<M>) -> Result<T>,
) -> Result<Result<T>> {
    let catches = &vm.registers.catches;
    catches.set(catches.get() + 1);
    let result = action(vm);
    catches.set(catches.get() - 1);
    if let Err(throw) = result {
        if vm.way_out(throw).is_some() {
            return Err(throw);
        }
        checkpoint.restore(vm);
    }
    Ok(result)
}

/// The word `catch`, under [`super::run_unlocked`].
#[inline(always)]
pub fn catch<M: Owner>(vm: &mut Runner<M>) -> Result {
    if !vm.registers.is_shared() {
        vm.locked(|vm| vm.jit.expect_catches());
    }
    let x = vm.registers.data.pop()?;
    let work = |vm: &mut Runner<M>| match vm.table.check(x)? {
        xt if xt.kind.get() == Kind::Colon => run(vm, xt),
        xt => vm.locked(|vm| execute(vm, xt)),
    };
    let mut place = MaybeUninit::uninit();
    let checkpoint = Checkpoint::take(vm, vm.registers, &mut place);
    let outcome = catching(vm, checkpoint, work)?;
    vm.registers.data.push(outcome.map_or_else(|throw| throw.0, |()| 0))
}

/// Runs threaded code from `body` to an `EndTry`, restarting at `handler` after each throw.
pub(super) fn try_region<M: Owner>(vm: &mut Runner<M>, body: usize, handler: usize) -> Result<usize> {
    vm.registers.check_headroom()?;
    // The handler's address on the return stack keeps a marker from freeing this code.
    vm.registers.returns.push(handler as Cell)?;
    let mut place = MaybeUninit::uninit();
    let checkpoint = Checkpoint::take(vm, vm.registers, &mut place);
    run_region(vm, checkpoint, handler, |_| Ok(body))
}

/// Runs a `try` whose frame is in place, from the instruction that `start` gives.
#[inline(always)]
fn run_region<M: Owner>(
    vm: &mut Runner<M>,
    checkpoint: &Checkpoint,
    handler: usize,
    start: impl FnOnce(&mut Runner<M>) -> Result<usize>,
) -> Result<usize> {
    let ([floor, _], mut start) = (checkpoint.floors(), Some(start));
    loop {
        let work = |vm: &mut Runner<M>| {
            let ip = start.take().map_or(Ok(handler), |start| start(vm))?;
            run_protected(vm, ip, floor)
        };
        match catching(vm, checkpoint, work)? {
            Ok(_) if vm.registers.returns.pointer() != floor => return Err(Throw::RETURN_IMBALANCE),
            Ok(end) => return vm.registers.returns.move_to(floor + CELL).map(|()| end),
            Err(throw) => {
                vm.registers.poll_interrupt()?;
                vm.registers.data.push(throw.0)?;
            }
        }
    }
}

/// Runs on from `ip` to the end of the `try`s that native code has begun, and whose frames have been
/// rebuilt. Both lists start with the outermost.
pub(super) fn finish_tries<M: Owner>(
    vm: &mut Runner<M>,
    tries: &[TryFrame],
    checkpoints: &mut [Checkpoint],
    ip: usize,
) -> Result<usize> {
    let ([frame, inner @ ..], [checkpoint, others @ ..]) = (tries, checkpoints) else { return Ok(ip) };
    checkpoint.pointers[2] -= frame.height * CELL;
    checkpoint.pointers[3] -= frame.locals * CELL;
    if !frame.is_catch {
        return run_region(vm, checkpoint, frame.handler, |vm| finish_tries(vm, inner, others, ip));
    }
    let (registers, [floor, _]) = (vm.registers, checkpoint.floors());
    let outcome = catching(vm, checkpoint, |vm| {
        run_protected(vm, ip, floor)?;
        if registers.returns.pointer() == floor { Ok(()) } else { Err(Throw::RETURN_IMBALANCE) }
    })?;
    registers.returns.move_to(floor + CELL)?;
    registers.data.push(outcome.map_or_else(|throw| throw.0, |()| 0)).map(|()| frame.handler)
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

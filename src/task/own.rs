//! What a task has to itself, and so uses without the lock.

use super::Leaving;
use super::fault::Faults;
use super::states::States;
use super::variables::Variables;
use crate::ir::WordTable;
use forthlift_runtime::heap::Heap;
use forthlift_runtime::{Cell, Registers, Throw, platform};
use std::any::Any;
use std::sync::Arc;

pub struct Own {
    pub registers: &'static Registers,
    pub variables: Variables,
    pub faults: Faults,
    /// Native code has its address.
    pub heap: Box<Heap>,
    pub table: Arc<WordTable>,
    pub own_states: States,
    pub(super) leaving: Option<Leaving>,
    /// A return address that the threaded engine holds aside.
    pub(super) held: usize,
    /// The machine compiles, so the threaded engine tells it what `execute` runs.
    pub(super) notes_targets: bool,
}

impl Own {
    pub(super) fn new(
        registers: &'static Registers,
        variables: Variables,
        heap: Heap,
        table: Arc<WordTable>,
        notes_targets: bool,
    ) -> Own {
        let (mut heap, (faults, own_states)) = (Box::new(heap), Default::default());
        registers.heap.set(&raw mut *heap as usize);
        variables.start(registers);
        Own { registers, variables, faults, heap, table, own_states, leaving: None, held: 0, notes_targets }
    }

    /// What stands for this task in a program.
    pub fn id(&self) -> Cell {
        self.variables.area
    }

    pub fn is_main(&self) -> bool {
        self.registers.user_shift == 0
    }

    /// This task's `T`, which an uncaught error drops.
    #[inline]
    pub fn own_state<T: Any + Default>(&mut self) -> &mut T {
        self.own_states.get()
    }

    /// Frees the strings that the system keeps for a task.
    pub fn free_strings(&mut self) {
        let Variables { spare: [_, temporary], captured: [len, captured], .. } = self.variables;
        for holder in [temporary, captured] {
            let _ = self.heap.free(holder.get());
        }
        [temporary, len, captured].into_iter().for_each(|variable| variable.set(0));
    }

    pub fn leave(&mut self, way: Leaving) -> Throw {
        self.leaving = Some(way);
        Throw::BYE
    }

    /// The way out that `throw` is, if no `catch` may stop it: the program's own, a signal's or another task's.
    #[inline]
    pub fn way_out(&self, throw: Throw) -> Option<Leaving> {
        let asked = || self.registers.stop_status().or(platform::ending::is_requested().then_some(1));
        self.leaving.or_else(|| (throw == Throw::BYE).then(asked)?.map(Leaving::Bye))
    }

    /// Calls off the way out that is under way.
    pub fn stay(&mut self) {
        self.leaving = None;
    }
}

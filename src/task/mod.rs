//! One thread of execution: its stacks, its variables, `execute` and `catch`, and its handles to
//! what all tasks share.

mod catch;
mod crew;
mod entries;
mod execute;
mod fault;
mod guests;
mod output;
mod shared;
mod variables;
mod waiting;
mod work;

pub use catch::catch;
pub use crew::Role;
pub use entries::{catch_entry, entry_for};
pub use execute::execute;
pub use fault::{Fault, Location};
pub use shared::Shared;
pub use work::{Group, Job};

use crate::ir::{Definition, Op, Words, Xt, plain};
use crate::jit::{Jit, Program, Settings};
use crate::optimiser::Addresses;
use crate::threaded::Code;
use crew::Crew;
use forthlift_runtime::heap::Heap;
use forthlift_runtime::io::Files;
use forthlift_runtime::memory::DataSpace;
use forthlift_runtime::{Region, Registers, Result, Sizes, Storage, Throw, platform};
use std::ops::DerefMut;
use std::time::Duration;
use variables::Variables;

/// How long the end of a program waits for a task that is stuck outside Forth.
pub const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Default)]
pub struct Config {
    pub sizes: Sizes,
    pub jit: Settings,
}

/// A way out that no `catch` stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leaving {
    Bye(u8),
    Quit,
}

pub struct Task {
    pub registers: &'static Registers,
    pub variables: Variables,
    pub faults: fault::Faults,
    leaving: Option<Leaving>,
    /// A return address that the threaded engine holds aside.
    held: usize,
    pub crew: Shared<Crew>,
    pub jit: Shared<Jit>,
    pub code: Shared<Code>,
    pub words: Shared<Words>,
    pub data: Shared<DataSpace>,
    pub heap: Shared<Heap>,
    pub files: Shared<Files>,
    /// Last, as the rest refers to it.
    storage: Storage,
}

/// What a task needs of the layer that it is a part of, which has the built-in words and the names.
pub trait Owner: DerefMut<Target = Task> + Sized {
    /// Runs a built-in word. The caller of each of these holds the lock.
    fn call_routine(&mut self, index: u32) -> Result;
    fn with_jit<T>(&mut self, action: impl FnOnce(&mut Jit, &mut Program) -> T) -> T;
    /// How many definitions are being compiled.
    fn open_definitions(&self) -> usize;
    /// Takes back those beyond the first `depth`.
    fn abandon_definitions(&mut self, depth: usize);
}

impl Task {
    /// The main task of a machine that has no words yet.
    pub fn new<M: Owner>(config: &Config) -> Result<Task> {
        let storage = Storage::new(&config.sizes)?;
        // SAFETY: the task owns the storage and drops it last.
        let registers = unsafe { storage.registers() };
        let mut data = DataSpace::new(config.sizes.bytes(Region::DataSpace))?;
        let (words, heap) = (Words::new()?, Shared::<Heap>::default());
        let mut addresses = Addresses::new(registers, words.start(), data.range(), entries::helpers::<M>());
        addresses.heap = &raw const *heap as usize;
        let variables = Variables::new(&mut data)?;
        variables.start(registers);
        Ok(Task {
            registers,
            variables,
            crew: Shared::new(Crew::new(variables.area, registers, config.sizes)),
            faults: fault::Faults::default(),
            leaving: None,
            held: 0,
            jit: Shared::new(Jit::new(config.jit, registers, addresses)),
            code: Shared::new(Code::new(registers, config.jit.turns())),
            words: Shared::new(words),
            data: Shared::new(data),
            heap,
            files: Shared::default(),
            storage,
        })
    }

    pub fn define(&mut self, xt: Xt, definition: Definition) {
        if !definition.regular {
            self.jit.take_care();
            self.code.take_care(&self.words);
        }
        if definition.ops.iter().any(|&op| matches!(plain(op), Op::Catch(_) | Op::Try(_))) {
            self.jit.expect_catches();
        }
        self.words.define(xt, definition);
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

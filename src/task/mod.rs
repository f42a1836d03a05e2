//! One thread of execution: its stacks, its variables, `execute` and `catch`, and its handles to
//! what all tasks share.

mod areas;
mod catch;
mod entries;
mod execute;
mod fault;
mod fibres;
mod output;
mod own;
mod scheduler;
mod shared;
mod states;
mod stopping;
mod variables;
mod waiting;
mod work;

pub use catch::catch;
pub use entries::{catch_entry, entry_for};
pub use execute::execute;
pub use fault::{Fault, Location};
pub use own::Own;
pub use scheduler::Role;
pub use shared::{Idle, Runner, Shared, run_unlocked};
pub use states::States;
pub use work::{Group, Job};

use crate::ir::{Definition, Op, Words, Xt, plain};
use crate::jit::{Jit, Program, Settings};
use crate::optimiser::Addresses;
use crate::threaded::Code;
use forthlift_runtime::heap::Heap;
use forthlift_runtime::io::Files;
use forthlift_runtime::memory::DataSpace;
use forthlift_runtime::{Region, Result, Sizes, Storage};
use indexmap::IndexSet;
use scheduler::Scheduler;
use std::ops::{Deref, DerefMut};
use std::time::Duration;
use variables::Variables;

/// How long the end of a program waits for a task that is stuck outside Forth.
pub const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Default)]
pub struct Config {
    pub sizes: Sizes,
    pub jit: Settings,
    /// The machine answers to a program as Gforth does.
    pub gforth: bool,
}

/// A way out that no `catch` stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leaving {
    Bye(u8),
    Quit,
}

/// A task that holds the machine's lock: see [`shared`].
pub struct Task {
    own: Own,
    pub scheduler: Shared<Scheduler>,
    pub jit: Shared<Jit>,
    pub code: Shared<Code>,
    pub words: Shared<Words>,
    pub data: Shared<DataSpace>,
    pub files: Shared<Files>,
    /// The texts of the codes that `exception` has given out.
    exceptions: Shared<IndexSet<String>>,
    /// Last, as the rest refers to it.
    storage: Storage,
}

impl Deref for Task {
    type Target = Own;

    #[inline(always)]
    fn deref(&self) -> &Own {
        &self.own
    }
}

impl DerefMut for Task {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Own {
        &mut self.own
    }
}

/// What a task needs of the layer that it is a part of, which has the built-in words and the names.
pub trait Owner: DerefMut<Target = Task> + Sized {
    /// Runs a built-in word.
    fn call_routine(&mut self, index: u32) -> Result;
    /// The same while there are several tasks. It takes the lock only if the word needs that.
    fn call_concurrently(runner: &mut Runner<Self>, index: u32) -> Result;
    fn with_jit<T>(&mut self, action: impl FnOnce(&mut Jit, &mut Program) -> T) -> T;
    /// How many definitions are being compiled. This must read only what is the task's own.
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
        let (words, variables) = (Words::new()?, Variables::new(&mut data)?);
        let own = Own::new(registers, variables, Heap::default(), words.table(), config.jit.optimises());
        let addresses = Addresses::new(registers, words.start(), data.range(), entries::helpers::<M>());
        // SAFETY: the handles are the guard's.
        Ok(unsafe {
            Task {
                own,
                scheduler: Shared::new(Scheduler::new(variables.area, registers, config.sizes)),
                jit: Shared::new(Jit::new(config.jit, registers, addresses)),
                code: Shared::new(Code::new::<Runner<M>>(registers, config.jit.first_iterations())),
                words: Shared::new(words),
                data: Shared::new(data),
                files: Shared::new(Files::default()),
                exceptions: Shared::new(IndexSet::new()),
                storage,
            }
        })
    }

    pub fn define(&mut self, xt: Xt, definition: Definition) {
        if !definition.regular {
            self.jit.expect_frame_access();
            self.code.expect_frame_access(&self.words);
        }
        if definition.ops.iter().any(|&op| matches!(plain(op), Op::Catch(_) | Op::Try(_))) {
            self.jit.expect_catches();
        }
        self.code.note_definition(&definition);
        self.words.define(xt, definition);
    }
}

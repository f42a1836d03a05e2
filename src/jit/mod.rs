//! The compiler as the machine sees it. `policy` decides when to compile and `tiering` acts on that. `worker` makes
//! optimised code, `jobs` installs it, and `units` keeps it.

mod assertions;
mod backend;
mod epilogue;
mod faults;
mod jobs;
mod kernels;
mod ledger;
mod lower;
mod memory;
mod placement;
mod plan;
mod policy;
mod refusals;
mod returns;
mod settings;
mod statistics;
mod tiering;
mod units;
mod vectors;
mod worker;
mod zero;

pub use backend::Listing;
pub use policy::Tier;
pub use settings::{Mode, Settings};

use crate::ir::{Effect, Kind, Op, Shape, Words, Xt};
use crate::optimiser::inline::{Frame, Obstacle, Refusal, Summaries};
use crate::optimiser::{Adapter, Addresses};
use crate::threaded::Code;
use backend::{Backend, Target};
use forthlift_runtime::{Registers, unwind};
use ledger::Ledger;
use policy::Policy;
use statistics::Statistics;
use std::collections::BTreeSet;
use std::time::Instant;
use units::Units;
use worker::Worker;

/// The parts of the machine that the compiler reads.
pub struct Program<'a> {
    /// Those of the task that asks.
    pub registers: &'a Registers,
    pub words: &'a Words,
    pub code: &'a mut Code,
    pub name: &'a dyn Fn(Xt) -> String,
}

/// A whole word, or the loop or the stretch in it that starts at an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Key {
    xt: Xt,
    start: Option<u32>,
}

impl Key {
    fn word(xt: Xt) -> Key {
        Key { xt, start: None }
    }
}

pub struct Jit {
    pub settings: Settings,
    pub addresses: Addresses,
    /// Something to tell the user, once.
    pub notice: Option<String>,
    statistics: Statistics,
    policy: Policy,
    ledger: Ledger,
    start: Instant,
    /// How often optimised code has been asked for, which the jitter depends on.
    requests: u64,
    units: Units,
    worker: Option<Worker>,
    summaries: Summaries,
    /// Whether calls keep a copy of native frames on the return stack. That starts when a word is
    /// defined which could look there.
    spills_frames: bool,
    /// The words whose `shape` has been set.
    shaped: BTreeSet<Xt>,
    registers: &'static Registers,
}

impl Jit {
    pub fn new(settings: Settings, registers: &'static Registers, addresses: Addresses) -> Jit {
        Jit {
            settings,
            notice: None,
            statistics: Statistics::default(),
            policy: Policy::new(&settings),
            ledger: Ledger::default(),
            start: Instant::now(),
            requests: 0,
            units: Units::new(registers, addresses.helpers.enter_threaded),
            worker: None,
            summaries: Summaries::default(),
            // In eager mode every running word is native, and could not start to spill later.
            spills_frames: settings.mode == Mode::Eager,
            shaped: BTreeSet::new(),
            addresses,
            registers,
        }
    }

    fn is_off(&self) -> bool {
        !self.settings.optimises() || self.policy.ceiling != Tier::Optimised
    }

    pub fn spills_frames(&self) -> bool {
        self.spills_frames
    }

    /// Called when a word is defined that may reach into its callers' frames.
    pub fn expect_frame_access(&mut self) {
        if !std::mem::replace(&mut self.spills_frames, true) {
            unwind::pin_native_frames(self.registers);
            self.discard_all();
        }
    }

    /// Called before the first `catch` or `try` can run.
    #[inline]
    pub fn expect_catches(&mut self) {
        if !std::mem::replace(&mut self.summaries.catching, true) {
            self.discard_all();
        }
    }

    /// Called by the main task before it makes the first other one. All code is made anew, for any task to run.
    pub fn expect_tasks(&mut self) {
        // No task could have another's frames spilled later.
        self.expect_frame_access();
        self.expect_catches();
        self.discard_all();
        self.units.forget_adapters();
        (self.worker, self.addresses.concurrent) = (None, true);
    }

    /// Says whether any task but the main one may be running code.
    pub fn set_has_other_tasks(&mut self, has_other_tasks: bool) {
        self.units.set_has_other_tasks(has_other_tasks);
    }

    /// Takes the key's code out of use, and cancels its compilation. Frames that are running it
    /// keep it until they return.
    fn discard(&mut self, key: Key) {
        self.ledger.cancel(|queued, _| queued == key);
        self.units.retire(key);
    }

    /// Discards all code, after words have changed their meaning or calls their form.
    pub fn discard_all(&mut self) {
        self.ledger.cancel(|_, _| true);
        self.ledger.forget(None);
        self.units.retire_all();
        self.summaries.forget(None);
        std::mem::take(&mut self.shaped).into_iter().for_each(|xt| xt.shape.set(Shape::UNKNOWN));
    }

    /// Discards the code of the words from `first` on, and all code that relies on them. Says
    /// whether any of that is still running.
    pub fn forget(&mut self, first: Xt) -> bool {
        self.ledger.cancel(|_, newest| newest >= first);
        self.ledger.forget(Some(first));
        self.summaries.forget(Some(first));
        self.statistics.forget(first);
        self.shaped.split_off(&first);
        self.units.forget(first)
    }

    /// Sets a word's shape, once there is code that could call it by that.
    pub fn adopt(&mut self, words: &Words, xt: Xt) {
        let runs = if let Kind::Does(action) = xt.kind.get() { action } else { xt };
        if self.is_off()
            || matches!(runs.kind.get(), Kind::Colon | Kind::Op(Op::Prim(_))) && runs.code.get() == 0
        {
            return;
        }
        let shape = self.summaries.shape(words, xt);
        for word in [runs, xt].into_iter().filter(|word| shape.is_some() && !word.native.get()) {
            let effect = self.summaries.shape(words, word).map(|shape| shape.effect);
            let Some(entry) = effect.and_then(|effect| self.units.adapter(Adapter::of(word, effect))) else {
                return;
            };
            word.direct.set(entry);
            word.bound.set(true);
        }
        // Another task may call by the shape as soon as it sees it.
        forthlift_runtime::platform::publish();
        xt.shape.set(shape.map_or(Shape::NONE, Shape::tag));
        self.shaped.insert(xt);
        if shape.is_some() {
            self.ledger.forgive_last_failure();
        }
    }

    pub fn effect(&mut self, words: &Words, xt: Xt) -> Option<Effect> {
        self.summaries.effect(words, xt)
    }

    /// Whether a loop of the word has native code.
    pub fn has_native_loop(&self, xt: Xt) -> bool {
        self.units.has_part_of(xt)
    }

    /// Lets [`Self::locate`] answer for code that is out of use, until words are next forgotten.
    pub fn keep_retired_code(&mut self) {
        self.units.keeps_retired = true;
    }

    /// The words, innermost first, and the operations in them, that are active at `address`.
    pub fn locate(&self, address: usize) -> Vec<(Xt, u32)> {
        self.units.locate(address)
    }

    /// Compiles the word as it would be compiled now, to look at and not to run.
    pub fn list(&mut self, program: &mut Program, xt: Xt) -> Result<(Listing, Vec<Frame>), String> {
        self.try_list(program, xt).map_err(|refusal| program.explain(refusal))
    }

    fn try_list(&mut self, program: &mut Program, xt: Xt) -> Result<(Listing, Vec<Frame>), Refusal> {
        let plan = self.plan(program, Key::word(xt))?;
        let target = Target::host(&self.settings).ok_or(Obstacle::Compiler)?;
        let listing =
            Backend::new(target, self.addresses.clone()).list(&plan).map_err(|_| Obstacle::Compiler)?;
        Ok((listing, plan.graph.frames))
    }
}

//! The compiler, and the policy of when to use it.

mod abi;
mod backend;
mod lower;
mod memory;
mod plan;
mod polish;
mod statistics;
mod units;
mod worker;

pub use abi::Helpers;
pub use backend::Listing;

use crate::ir::flat::{Frame, Layout, Obstacle, Summaries};
use crate::ir::{Effect, Kind, Op, Shape, Words, Xt};
use crate::threaded::{Code, LoopEntry};
use abi::{Adapter, Addresses};
use backend::{Backend, Target};
use forthlift_runtime::{Registers, unwind};
use hashbrown::HashMap;
use memory::CodeMemory;
use statistics::Statistics;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::{collections::BTreeMap, ops::Range, time::Instant};
use worker::{Job, Worker};

/// A word is hot after this many calls, or more if it is short: enough to run this many operations.
const HOT_CALLS: u32 = 60;
const HOT_OPERATIONS: u32 = 4000;
const HOT_TURNS: u16 = 250;
/// A word with a hot loop is compiled whole once it has been called this often.
const REPEATED: u32 = 3;
/// Calls or turns between looks at the worker's results, and between looks for Ctrl-C.
const WAITING: u16 = 50;
const IDLE: u16 = 20_000;
/// How many jobs the worker is given at a time. The others wait unplanned: their profiles get
/// better, and many turn out to be inlined into code that is ready sooner.
const MAX_JOBS: usize = 2;
/// Code is compiled again after this many wrong guesses, and without guesses after this many tries.
const MAX_MISSES: u32 = 40;
const MAX_TRIES: u32 = 4;

/// When a colon definition becomes native code. A program's results are the same in every mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Once it is hot, by calls or by loop turns.
    #[default]
    Auto,
    /// Before its first run.
    Eager,
    /// Never.
    Off,
}

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub mode: Mode,
    /// Makes everything hot after this many calls or turns, and compiles it at once.
    pub threshold: Option<u16>,
    /// A seed that makes some code late and some hurried, as the compiler's thread does, but repeatably.
    pub jitter: Option<u64>,
    /// Runs Cranelift's verifier, and reports any failure to compile.
    pub verify: bool,
}

impl Settings {
    /// Whether the program runs on while words are compiled.
    fn is_background(&self) -> bool {
        self.mode == Mode::Auto && self.threshold.is_none()
    }

    /// A number below `limit` that depends only on `facts` and the jitter's seed; 0 without one.
    fn jitter(&self, limit: u64, facts: impl Hash) -> u64 {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        self.jitter.map_or(0, |seed| hasher.hash_one((seed, facts)) % limit)
    }

    /// How often a loop runs before the policy first hears of it.
    pub fn turns(&self) -> u16 {
        match self.mode {
            Mode::Auto => self.threshold.unwrap_or(HOT_TURNS),
            Mode::Eager => 0,
            Mode::Off => IDLE,
        }
    }
}

/// The parts of the machine that the compiler reads.
pub struct Program<'a> {
    pub words: &'a Words,
    pub code: &'a mut Code,
    pub name: &'a dyn Fn(Xt) -> String,
}

/// A whole word, or the loop in it that starts at `header`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    xt: Xt,
    header: Option<u32>,
}

#[derive(Default)]
enum State {
    #[default]
    Threaded,
    Queued,
    /// A loop is entered only with `needs` on the stacks and `inherited` on the return stack.
    Native {
        start: usize,
        needs: Layout,
        inherited: usize,
    },
    Refused,
}

#[derive(Default)]
struct Record {
    state: State,
    /// The fuel that the word has been given so far.
    granted: u32,
    /// How often its code has been asked for.
    requests: u32,
    misses: u32,
    tries: u32,
}

pub struct Jit {
    pub settings: Settings,
    statistics: Statistics,
    /// Something to tell the user, once.
    pub notice: Option<String>,
    /// Whether calls keep a copy of native frames on the return stack. That starts when a word is
    /// defined which could look there.
    careful: bool,
    denied: bool,
    /// The built-in word that checks an access inside an inlined `catch`.
    pub prober: Option<Xt>,
    /// The words whose `shape` has been set.
    shaped: Vec<Xt>,
    last_miss: Option<Key>,
    registers: &'static Registers,
    addresses: Addresses,
    summaries: Summaries,
    records: HashMap<Key, Record>,
    /// The key and the words used of each job that is wanted.
    jobs: HashMap<u64, (Key, Vec<Xt>)>,
    next_job: u64,
    start: Instant,
    /// How many operations each key that waits for a job has run threaded of late.
    demands: HashMap<Key, u64>,
    /// How many jobs the worker has, wanted or not.
    pending: usize,
    worker: Option<(Worker, Target)>,
    memory: CodeMemory,
    adapters: HashMap<Adapter, usize>,
    units: BTreeMap<usize, units::Unit>,
    retired: Vec<usize>,
}

impl Jit {
    pub fn new(
        settings: Settings,
        registers: &'static Registers,
        words: &Words,
        data_space: Range<usize>,
        helpers: Helpers,
    ) -> Jit {
        let stacks = [&registers.data, &registers.floats];
        let addresses = Addresses {
            registers: std::ptr::from_ref(registers) as usize,
            pointers: stacks.map(|stack| stack.pointer_address()),
            bases: stacks.map(|stack| stack.base()),
            return_pointer: registers.returns.pointer_address(),
            locals_pointer: registers.locals.pointer_address(),
            ip: registers.ip.as_ptr() as usize,
            epoch: registers.epoch.as_ptr() as usize,
            thrown_at: registers.thrown_at.as_ptr() as usize,
            word_table: words.start(),
            data_space,
            helpers,
        };
        Jit {
            settings,
            statistics: Statistics::default(),
            notice: None,
            // In eager mode every running word is native, and could not be made careful later.
            careful: settings.mode == Mode::Eager,
            denied: false,
            prober: None,
            shaped: Vec::new(),
            last_miss: None,
            registers,
            addresses,
            summaries: Summaries::default(),
            records: HashMap::new(),
            jobs: HashMap::new(),
            next_job: 0,
            start: Instant::now(),
            demands: HashMap::new(),
            pending: 0,
            worker: None,
            memory: CodeMemory::new(registers.native_code.clone()),
            adapters: HashMap::new(),
            units: BTreeMap::new(),
            retired: Vec::new(),
        }
    }

    pub fn is_careful(&self) -> bool {
        self.careful
    }

    /// Called when a word is defined that may reach into its callers' frames.
    pub fn take_care(&mut self) {
        if !std::mem::replace(&mut self.careful, true) {
            unwind::pin_native_frames(self.registers);
            self.discard_all();
        }
    }

    /// Gives a word more fuel, or compiles it.
    pub fn word_is_due(&mut self, program: &mut Program, xt: Xt) {
        if self.settings.mode == Mode::Off || self.denied {
            return xt.fuel.set(IDLE.into());
        }
        let key = Key { xt, header: None };
        let size = program.words.definition(xt).map_or(1, |definition| definition.ops.len() as u32);
        let record = self.records.entry(key).or_default();
        if record.granted == 0 && self.settings.mode == Mode::Auto {
            record.granted = self
                .settings
                .threshold
                .map_or(HOT_CALLS + HOT_OPERATIONS / size, |calls| u32::from(calls) + 1);
            return xt.fuel.set(record.granted - 1);
        }
        let fuel = self.want(program, key, size);
        let record = self.records.entry(key).or_default();
        record.granted = record.granted.saturating_add(fuel.into());
        xt.fuel.set(fuel.into());
    }

    /// Gives the loop from `header` to `branch` more turns, or its native code.
    pub fn loop_is_due(
        &mut self,
        program: &mut Program,
        xt: Xt,
        header: u32,
        branch: u32,
        available: usize,
    ) -> (u16, Option<LoopEntry>) {
        if self.settings.mode == Mode::Off || self.denied {
            return (IDLE, None);
        }
        let (word, size) = (Key { xt, header: None }, branch - header + 1);
        let key = Key { header: Some(header), ..word };
        let calls = self.records.get(&word).map_or(0, |record| record.granted.saturating_sub(xt.fuel.get()));
        // While the whole word is on its way, this run is likely to be over before the loop would be ready.
        let waiting = calls >= REPEATED && !xt.native.get() && self.want(program, word, size) == WAITING;
        let state = self.records.get(&key).map(|record| &record.state);
        let turns = if waiting && !matches!(state, Some(State::Native { .. })) {
            WAITING
        } else if xt.native.get() && state.is_none() && self.settings.threshold.is_none() {
            self.records.insert(key, Record::default());
            HOT_TURNS
        } else {
            self.want(program, key, size)
        };
        match self.records.get(&key).map(|record| &record.state) {
            Some(&State::Native { start, needs, inherited }) => {
                let fits = inherited <= available
                    && self.registers.data.depth() >= needs[0]
                    && self.registers.floats.depth() >= needs[1];
                if !fits {
                    self.missed(key);
                }
                (0, fits.then_some(LoopEntry { xt, code: start }))
            }
            _ => (turns, None),
        }
    }

    /// Asks for the key's code, and says how many calls or turns to let pass before asking again.
    fn want(&mut self, program: &mut Program, key: Key, size: u32) -> u16 {
        self.poll(program);
        let record = self.records.entry(key).or_default();
        if let State::Threaded = record.state {
            record.requests = record.requests.wrapping_add(1);
            let facts = (program.words.index(key.xt), key.header, record.requests);
            if let delay @ 1.. = self.settings.jitter(3, facts) {
                return (delay * delay) as u16;
            }
            *self.demands.entry(key).or_default() += u64::from(size);
            if self.pending < MAX_JOBS {
                self.submit_neediest(program);
                self.poll(program);
            }
        }
        match self.records.get(&key).map(|record| &record.state) {
            Some(State::Native { .. }) => 0,
            Some(State::Threaded | State::Queued) => WAITING,
            _ => IDLE,
        }
    }

    fn submit_neediest(&mut self, program: &mut Program) {
        let Some((&key, _)) = self.demands.iter().max_by_key(|&(key, demand)| (demand, key.xt)) else {
            return;
        };
        // The program may have moved on from the others.
        self.demands.retain(|other, demand| {
            *demand /= 2;
            *other != key && *demand > 0
        });
        self.submit(program, key);
    }

    fn submit(&mut self, program: &mut Program, key: Key) {
        let start = Instant::now();
        let guess = self.records.get(&key).is_none_or(|record| record.tries < MAX_TRIES);
        let plan = self.plan(program, key, guess);
        self.statistics.planning += start.elapsed();
        if self.worker.is_none() && plan.is_ok() {
            let background = self.settings.is_background();
            self.worker = Target::host(self.settings.verify)
                .map(|target| (Worker::new(&target, &self.addresses, background), target));
        }
        match (plan, &mut self.worker) {
            (Ok(plan), Some((worker, _))) => {
                self.pending += 1;
                self.next_job += 1;
                self.jobs.insert(self.next_job, (key, plan.graph.uses.clone()));
                worker.submit(Job { id: self.next_job, plan });
                self.records.entry(key).or_default().state = State::Queued;
            }
            (plan, _) => self.refuse(program, key, plan.err().unwrap_or(Obstacle::Compiler)),
        }
    }

    fn refuse(&mut self, program: &Program, key: Key, obstacle: Obstacle) {
        self.records.entry(key).or_default().state = State::Refused;
        let name = (program.name)(key.xt);
        self.statistics
            .refuse(if key.header.is_some() { format!("a loop in {name}") } else { name }, obstacle);
    }

    /// Notes that the code of a word, or of its loop at `header`, met a target that it did not expect.
    pub fn guess_missed(&mut self, xt: Xt, header: Option<u32>) {
        self.missed(Key { xt, header });
    }

    fn missed(&mut self, key: Key) {
        let Some(record) =
            self.records.get_mut(&key).filter(|record| matches!(record.state, State::Native { .. }))
        else {
            return;
        };
        record.misses += 1;
        self.last_miss = Some(key);
        if record.misses >= self.settings.threshold.map_or(MAX_MISSES, u32::from) {
            (record.misses, record.tries) = (0, record.tries + 1);
            self.statistics.retries += 1;
            self.discard(key);
        }
    }

    /// Sets a word's shape, once there is code that could call it by that.
    pub fn adopt(&mut self, words: &Words, xt: Xt) {
        if matches!(xt.kind.get(), Kind::Colon | Kind::Op(Op::Prim(_))) && xt.code.get() == 0 {
            return;
        }
        let shape = (self.settings.mode != Mode::Off).then(|| self.summaries.shape(words, xt)).flatten();
        if let Some(shape) = shape.filter(|_| !xt.native.get()) {
            let Some(&adapter) = self.adapters.get(&Adapter::Outward(shape.effect)) else { return };
            xt.direct.set(adapter);
        }
        xt.shape.set(shape.map_or(Shape::NONE, Shape::tag));
        self.shaped.push(xt);
        // The miss that has led here will not happen again.
        if let Some(record) =
            self.last_miss.take().filter(|_| shape.is_some()).and_then(|key| self.records.get_mut(&key))
        {
            record.misses = record.misses.saturating_sub(2);
        }
    }

    pub fn effect(&mut self, words: &Words, xt: Xt) -> Option<Effect> {
        self.summaries.effect(words, xt)
    }

    /// Whether a loop of the word has native code.
    pub fn has_native_loop(&self, xt: Xt) -> bool {
        self.records.iter().any(|(key, record)| key.xt == xt && matches!(record.state, State::Native { .. }))
    }

    /// Compiles the word as it would be compiled now, to look at and not to run.
    pub fn list(&mut self, program: &mut Program, xt: Xt) -> Result<(Listing, Vec<Frame>), Obstacle> {
        let plan = self.plan(program, Key { xt, header: None }, true)?;
        let target = Target::host(self.settings.verify).ok_or(Obstacle::Compiler)?;
        let listing =
            Backend::new(target, self.addresses.clone()).list(&plan).map_err(|_| Obstacle::Compiler)?;
        Ok((listing, plan.graph.frames))
    }
}

//! When to compile a word or a loop, and when to compile it again.

use super::units::{Entry, Units};
use super::{Jit, Key, Mode, Place, Program, Settings};
use crate::ir::Xt;
use crate::optimiser::Plan;
use crate::threaded::{LoopEntry, Miss};
use forthlift_runtime::Cell;
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// A word is hot after this many calls, or more if it is short: enough to run this many operations.
const HOT_CALLS: u32 = 100;
const HOT_OPERATIONS: u32 = 6000;
const HOT_TURNS: u16 = 250;
/// After this many calls a word has cost about as much as compiling it would. In a crowd, or if it has
/// no more than this many operations, it must wait for that.
const REPAYING_CALLS: u32 = 6000;
const SLIGHT_SIZE: u32 = 12;
/// A word with a hot loop is compiled whole once it has been called this often.
const REPEATED: u32 = 3;
/// Code that was made in a hurry counts its calls and turns in laps. It is made again after a lap as fast as
/// this, which shows that it has much of the program's time, or else after so many laps.
const LAP_RUNS: Cell = 20_000;
const FAST_LAP: Duration = Duration::from_millis(6);
const MAX_LAPS: u32 = 50;
/// It then asks for the new code after each so many runs.
const WAITING_RUNS: Cell = 5000;
/// What each asking counts for, beside a threaded word's size.
const HURRIED_DEMAND: u32 = 20;
/// Calls or turns between looks at the worker's results, and between looks for Ctrl-C.
const WAITING: u16 = 50;
const IDLE: u16 = 20_000;
/// How many jobs the worker is given at a time. The others wait unplanned: their profiles get
/// better, and many turn out to be inlined into code that is ready sooner.
const MAX_JOBS: usize = 3;
/// For each so many keys that wait, the worker gets more jobs and each of them asks less often, up to a limit.
const CROWD: usize = 32;
const MAX_CROWDS: usize = 12;
/// Code is compiled again after this many wrong guesses, and without guesses after this many tries.
const MAX_MISSES: u32 = 40;
const MAX_TRIES: u32 = 4;
/// A loop that is entered this often within this time does too little to pay for the crossings.
const BOUNCES: u32 = 1000;
const BOUNCING_TIME: Duration = Duration::from_micros(250);
/// Within so many times as long, it is worth a try at code that goes further.
const SLOW_BOUNCING: u32 = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    refused: bool,
    /// The fuel that the word has been given so far.
    granted: u32,
    /// How often its code has been asked for.
    requests: u32,
    misses: u32,
    tries: u32,
    /// How often its hurried code has used up its count, and when it last did.
    laps: u32,
    lap_start: Option<Instant>,
    /// How often its irregular loop has been entered since then.
    bounces: Option<(u32, Instant)>,
    /// It has been entered with fewer items on a stack than some path takes.
    pub runs_short: bool,
    /// It keeps taking a path on which the return stack could not be followed.
    pub strays: bool,
    /// It has stayed hot as native code or has a native loop, so it is worth the compiler's time.
    pub proven: bool,
}

impl Record {
    pub fn may_guess(&self) -> bool {
        self.tries < MAX_TRIES
    }

    /// Guesses by caller, and of the action of a `defer` that is executed, rest on few runs.
    pub fn may_guess_boldly(&self) -> bool {
        self.tries + 1 < MAX_TRIES
    }
}

pub(super) struct Policy {
    records: BTreeMap<Key, Record>,
    /// The number and the key of each job that is wanted, and the newest word that it relies on.
    jobs: Vec<(u64, Key, Xt)>,
    pub next_job: u64,
    /// The loop that is asking for code, and how many return-stack items it may take.
    pub running: Option<(Key, usize)>,
    /// How many operations each key that waits for a job has run threaded of late.
    pub demands: HashMap<Key, u64>,
    /// The return addresses that each key's code is to expect, beside those of its own calls.
    pub landings: BTreeMap<Key, Vec<usize>>,
    last_miss: Option<Key>,
    pub start: Instant,
}

impl Default for Policy {
    fn default() -> Policy {
        let (records, jobs, next_job, running, demands, landings, last_miss) = Default::default();
        Policy { records, jobs, next_job, running, demands, landings, last_miss, start: Instant::now() }
    }
}

impl Policy {
    pub fn record(&self, key: Key) -> Record {
        self.records.get(&key).copied().unwrap_or_default()
    }

    /// Gives the job its number.
    pub fn queue(&mut self, key: Key, plan: &Plan) -> u64 {
        self.next_job += 1;
        self.jobs.push((self.next_job, key, plan.graph.newest()));
        self.next_job
    }

    /// The key of a job that is done, if it is still wanted.
    pub fn finish(&mut self, id: u64) -> Option<Key> {
        self.jobs.extract_if(.., |job| job.0 == id).next().map(|job| job.1)
    }

    pub fn cancel(&mut self, unwanted: impl Fn(Key, Xt) -> bool) {
        self.jobs.retain(|&(_, key, newest)| !unwanted(key, newest));
    }

    pub fn prove(&mut self, key: Key) {
        self.records.entry(key).or_default().proven = true;
    }

    /// Has a word count as hot at its next call.
    pub fn hasten(&mut self, xt: Xt) {
        let record = self.records.entry(Key::word(xt)).or_default();
        record.granted = record.granted.max(REPAYING_CALLS);
        xt.fuel.set(0);
    }

    pub fn refuse(&mut self, key: Key) {
        self.records.entry(key).or_default().refused = true;
    }

    /// Drops the records of the words from `first` on, or of all.
    pub fn forget(&mut self, first: Option<Xt>) {
        match first {
            Some(first) => {
                _ = (self.records.split_off(&Key::word(first)), self.landings.split_off(&Key::word(first)))
            }
            None => (self.records, self.landings) = Default::default(),
        }
        if !self.demands.is_empty() {
            self.demands =
                self.demands.drain().filter(|(key, _)| first.is_some_and(|first| key.xt < first)).collect();
        }
    }

    /// The miss that has just happened will not happen again.
    pub fn forgive_last_miss(&mut self) {
        if let Some(record) = self.last_miss.take().and_then(|key| self.records.get_mut(&key)) {
            record.misses = record.misses.saturating_sub(2);
        }
    }

    fn crowds(&self) -> usize {
        (self.demands.len() / CROWD).saturating_sub(2).min(MAX_CROWDS)
    }

    fn take_neediest(&mut self, count: usize) -> Vec<Key> {
        let mut ranked: Vec<_> = self.demands.iter().map(|(&key, &demand)| Reverse((demand, key))).collect();
        if count < ranked.len() {
            ranked.select_nth_unstable(count);
            ranked.truncate(count);
        }
        ranked.iter().for_each(|Reverse((_, key))| _ = self.demands.remove(key));
        // The program may have moved on from the others.
        self.demands.retain(|_, demand| {
            *demand /= 2;
            *demand > 0
        });
        ranked.into_iter().map(|Reverse((_, key))| key).collect()
    }
}

impl Settings {
    /// How often hurried code runs in a lap.
    pub(super) fn runs(&self) -> Cell {
        self.threshold.map_or(LAP_RUNS, |threshold| 3 * Cell::from(threshold))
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

impl Jit {
    /// Gives a word more fuel, or compiles it.
    pub fn word_is_due(&mut self, program: &mut Program, xt: Xt) {
        let Some(definition) =
            program.words.definition(xt).filter(|definition| !self.is_off() && !definition.is_split())
        else {
            return xt.fuel.set(IDLE.into());
        };
        let (key, size) = (Key::word(xt), definition.ops.len() as u32);
        // A short word gains little while its caller is threaded, and is inlined once that is not.
        let is_slight = size <= SLIGHT_SIZE && program.registers.ip.get() != 0;
        let can_wait = self.settings.is_background() && (is_slight || self.policy.crowds() > 0);
        let record = self.policy.records.entry(key).or_default();
        if record.granted == 0 && self.settings.mode == Mode::Auto {
            record.granted = self
                .settings
                .threshold
                .map_or(HOT_CALLS + HOT_OPERATIONS / size, |calls| u32::from(calls) + 1);
            return xt.fuel.set(record.granted - 1);
        }
        if can_wait && record.requests == 0 && record.granted < REPAYING_CALLS {
            return xt.fuel.set(REPAYING_CALLS - std::mem::replace(&mut record.granted, REPAYING_CALLS));
        }
        let fuel = self.want(program, key, size);
        let record = self.policy.records.entry(key).or_default();
        record.granted = record.granted.saturating_add(fuel.into());
        xt.fuel.set(fuel.into());
    }

    /// Whether a native word's code has run out of counts, and has turned its entries to the threaded engine.
    #[inline]
    pub fn has_run_out(&self, xt: Xt) -> bool {
        xt.entry.get() == self.addresses.helpers.enter_threaded
    }

    /// Asks for better code for such a word if it deserves that, and puts what it has back in use meanwhile.
    pub fn count_is_due(&mut self, program: &mut Program, xt: Xt) {
        let key = Key::word(xt);
        if !self.has_proved_hot(key) {
            return self.units.recount(key, self.settings.runs());
        }
        let count = if self.want(program, key, HURRIED_DEMAND) == IDLE {
            Cell::MAX
        } else {
            WAITING_RUNS.min(self.settings.runs())
        };
        self.units.recount(key, count);
    }

    /// Ends a lap of hurried code's runs, and says whether the code is worth making again.
    fn has_proved_hot(&mut self, key: Key) -> bool {
        let record = self.policy.records.entry(key).or_default();
        let is_fast =
            record.lap_start.replace(Instant::now()).is_some_and(|start| start.elapsed() < FAST_LAP);
        record.laps = record.laps.saturating_add(1);
        // A test's run must not depend on the clock.
        record.proven |= is_fast || record.laps >= MAX_LAPS || self.settings.threshold.is_some();
        record.proven
    }

    /// Gives the loop or the stretch that starts at an operation more turns, or its native code, which
    /// may take `available` items from the return stack.
    pub fn loop_is_due(
        &mut self,
        program: &mut Program,
        xt: Xt,
        start: u32,
        available: usize,
    ) -> (u16, Option<LoopEntry>) {
        let (word, key) = (Key::word(xt), Key { xt, start: Some(start) });
        let mut turns = 0;
        if self.units.entry(key).is_none() {
            let part = program
                .words
                .definition(xt)
                .filter(|_| !self.is_off())
                .and_then(|definition| Some((definition.part(start)?, definition.is_split())));
            let Some((part, is_split)) = part else { return (IDLE, None) };
            let (size, calls) =
                (part.count() as u32, self.policy.record(word).granted.saturating_sub(xt.fuel.get()));
            // While the whole word is on its way, this run is likely to be over before the loop would be ready.
            turns = if calls >= REPEATED
                && !is_split
                && !xt.native.get()
                && (WAITING..IDLE).contains(&self.want(program, word, size))
            {
                WAITING
            } else if xt.native.get()
                && self.settings.threshold.is_none()
                && !self.policy.records.contains_key(&key)
            {
                self.policy.records.insert(key, Record::default());
                HOT_TURNS
            } else {
                self.policy.running = Some((key, available));
                let turns = self.want(program, key, size);
                self.policy.running = None;
                turns
            };
        }
        let Some(entry) = self.units.entry(key) else { return (turns, None) };
        let depths = [program.registers.data.depth(), program.registers.floats.depth()];
        let miss = if entry.inherited > available || depths[0] < entry.needs[0] || depths[1] < entry.needs[1]
        {
            Miss::Depth
        } else if entry
            .resumes
            .iter()
            .any(|&(depth, address)| self.registers.returns.peek(depth) != Ok(address))
        {
            Miss::Target
        } else {
            let Entry { code, is_irregular, shows_returns, .. } = *entry;
            let is_kept = !is_irregular || !self.discard_if_bouncing(key);
            return (0, is_kept.then_some(LoopEntry { xt, code, shows_returns }));
        };
        self.missed(xt, key.start, miss);
        (0, None)
    }

    /// Counts an entry. A loop that is left again at once is compiled so that it can go further, or else not at all.
    fn discard_if_bouncing(&mut self, key: Key) -> bool {
        let record = self.policy.records.entry(key).or_default();
        let (count, since) = record.bounces.get_or_insert_with(|| (0, Instant::now()));
        *count += 1;
        let early = self.settings.threshold.filter(|_| !record.strays).map(|turns| 4 * u32::from(turns) + 4);
        let (is_due, since) = (*count >= early.unwrap_or(BOUNCES), *since);
        record.bounces.take_if(|_| is_due);
        // A test's run must not depend on the clock.
        let time = if record.strays { BOUNCING_TIME } else { SLOW_BOUNCING * BOUNCING_TIME };
        let bouncing = is_due && (self.settings.threshold.is_some() || since.elapsed() < time);
        if bouncing {
            record.refused = std::mem::replace(&mut record.strays, true);
            self.discard(key);
        }
        bouncing
    }

    /// Asks for the key's code, and says how many calls or turns to let pass before asking again.
    fn want(&mut self, program: &mut Program, key: Key, size: u32) -> u16 {
        self.poll(program);
        let crowds = self.policy.crowds();
        let queued = self.policy.jobs.iter().any(|job| job.1 == key);
        let record = self.policy.records.entry(key).or_default();
        let is_served =
            |units: &Units, proven: bool| units.entry(key).is_some() && (!proven || units.is_final(key));
        if !record.refused && !queued && !is_served(&self.units, record.proven) {
            record.requests = record.requests.wrapping_add(1);
            let facts = (program.words.index(key.xt), key.start, record.requests);
            if let delay @ 1.. = self.settings.jitter(3, facts) {
                return (delay * delay) as u16;
            }
            // A loop or a word that is compiled in full would keep the program waiting for too long.
            let is_quick = key.start.is_none() && !record.proven && !self.addresses.concurrent;
            let demand = self.policy.demands.entry(key).or_default();
            let has_waited = std::mem::replace(demand, *demand + u64::from(size)) >= size.into();
            if self.worker.as_ref().is_none_or(|worker| worker.pending < MAX_JOBS + 2 * crowds) {
                for neediest in self.policy.take_neediest(1 + 2 * crowds) {
                    self.submit(program, neediest, Place::Worker);
                }
            } else if is_quick && has_waited && crowds == 0 {
                // Running it threaded for longer would cost more than helping the worker.
                self.policy.demands.remove(&key);
                self.submit(program, key, Place::Here);
            }
        }
        match self.policy.record(key) {
            record if is_served(&self.units, record.proven) => 0,
            record if record.refused => IDLE,
            // Words that are called in step must not all ask at once, and leave the worker idle between.
            _ => (WAITING + program.words.index(key.xt) as u16 % WAITING) * (1 + crowds as u16),
        }
    }

    /// Notes that the code of a word, or of its part from `start` on, has had to leave work to the threaded engine.
    pub fn missed(&mut self, xt: Xt, start: Option<u32>, miss: Miss) {
        let key = Key { xt, start };
        self.statistics.misses += 1;
        let Some(record) = self.policy.records.get_mut(&key).filter(|_| self.units.entry(key).is_some())
        else {
            return;
        };
        record.misses += 1;
        self.policy.last_miss = Some(key);
        if record.misses >= self.settings.threshold.map_or(MAX_MISSES, u32::from) {
            // Code that guesses nothing misses only where the threaded engine will throw.
            record.refused = !record.may_guess() && record.runs_short;
            (record.misses, record.tries) = (0, record.tries + 1);
            // Its code is gone, so it needs new code soon.
            record.proven = false;
            record.runs_short |= miss == Miss::Depth;
            record.strays |= miss == Miss::Return;
            *self.statistics.retries.entry(miss).or_default() += 1;
            self.discard(key);
        }
    }
}

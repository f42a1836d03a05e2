//! When a word or a loop moves to another tier.
//!
//! [`Policy::decide`] is a pure function: it reads no clock and touches no code. `tiering` tells it what happens,
//! and does what it says.
//!
//! Optimising a word costs about what it saves in tens of thousands of calls. Waiting that long bounds the waste in a
//! program with many lukewarm words, and baseline code makes the wait cheap.

use super::{Mode, Settings};
use crate::threaded::Guard;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd)]
pub enum Tier {
    Threaded,
    Baseline,
    Optimised,
}

/// All the numbers.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// The last tier that code may reach.
    pub ceiling: Tier,
    pub calls: Thresholds,
    pub iterations: Thresholds,
    /// A word of at most this many operations gains little until its caller is optimised, and is inlined then. So
    /// it needs this many calls from other code.
    pub short_size: u32,
    pub short_calls: u32,
    /// A call from optimised code to a lower tier is slow, so a word needs only this many of those.
    pub crossings: u32,
    /// A word with a hot loop is optimised whole once it has been called this often. A run of it that has begun
    /// before gets this many iterations to end in.
    pub repeated_calls: u32,
    pub grace_iterations: u16,
    /// Calls or iterations between looks for the compiler's results, and between looks for Ctrl-C.
    pub waiting: u16,
    pub idle: u16,
    /// How many jobs the compiler's thread is given at a time. The others wait unplanned: their profiles get
    /// better, and many turn out to be inlined into code that is ready sooner.
    pub max_jobs: usize,
    /// Code is compiled again after this many failed guards, and without speculation after this many attempts.
    pub max_failures: u32,
    pub max_attempts: u32,
    /// A loop that works on return addresses does too little to pay for its entries if it has this many within this
    /// time. After the first limit it is compiled to go further, and after the second not at all.
    pub bouncing: [(u32, Duration); 2],
}

/// The runs after which code becomes baseline code, and is optimised.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    pub warm: u32,
    pub hot: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// A word of `size` operations has used up its calls.
    Called { size: u32, by_optimised_code: bool },
    /// A loop has used up its iterations. `word_calls` is zero if its word cannot be optimised whole.
    Iterated { word_tier: Tier, word_calls: u32 },
    /// Optimised code has left work to a lower tier.
    FailedGuard(Guard),
    /// A loop that works on return addresses is about to be entered.
    Entered,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// Let this many more calls or iterations pass.
    Wait(u16),
    /// After each of these three, the event is to be decided on again unless the work is still under way.
    CompileBaseline,
    Optimise,
    OptimiseWholeWord,
    /// Take the optimised code out of use.
    Discard,
}

/// What is known of a word or a loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// The calls or iterations that it has been granted.
    pub runs: u32,
    /// It has been found hot.
    pub is_hot: bool,
    /// The optimiser cannot compile it, or there is no room for its baseline code.
    pub refused: bool,
    pub lacks_baseline: bool,
    has_had_grace: bool,
    /// The actions of its last graph, with all that was inlined.
    pub size: usize,
    pub failures: u32,
    attempts: u32,
    /// How often it has been entered since that time.
    entries: Option<(u32, Duration)>,
    /// It has been entered with fewer items on a stack than some path takes.
    pub runs_short: bool,
    /// It keeps taking a path on which the return stack could not be followed.
    pub strays: bool,
}

impl Policy {
    const DEFAULT: Policy = Policy {
        ceiling: Tier::Optimised,
        calls: Thresholds { warm: 40, hot: 30_000 },
        iterations: Thresholds { warm: 100, hot: 30_000 },
        short_size: 12,
        short_calls: 200_000,
        crossings: 5000,
        repeated_calls: 3,
        grace_iterations: 250,
        waiting: 100,
        idle: 20_000,
        max_jobs: 3,
        max_failures: 40,
        max_attempts: 4,
        bouncing: [(1000, Duration::from_millis(2)), (1000, Duration::from_micros(250))],
    };

    pub fn new(settings: &Settings) -> Policy {
        let mut policy = settings.threshold.map_or(Policy::DEFAULT, Policy::with_threshold);
        let at_once = Thresholds { warm: 0, hot: 0 };
        if matches!(settings.mode, Mode::Eager | Mode::Baseline) {
            policy =
                Policy { calls: at_once, iterations: at_once, short_calls: 0, grace_iterations: 0, ..policy };
        }
        policy.ceiling = match settings.mode {
            Mode::Off => Tier::Threaded,
            Mode::Baseline => Tier::Baseline,
            Mode::Auto | Mode::Eager => Tier::Optimised,
        };
        policy
    }

    /// The same rules with small numbers, and with none that depends on the clock.
    fn with_threshold(threshold: u16) -> Policy {
        let (count, default) = (u32::from(threshold), Policy::DEFAULT);
        let thresholds = Thresholds { warm: count / 2 + 1, hot: count + 1 };
        Policy {
            calls: thresholds,
            iterations: thresholds,
            short_calls: 0,
            grace_iterations: 0,
            waiting: threshold.clamp(1, default.waiting),
            max_failures: count,
            bouncing: [(4 * count + 4, Duration::MAX), (default.bouncing[1].0, Duration::MAX)],
            ..default
        }
    }

    /// How often a new loop goes round before its first event.
    pub fn first_iterations(&self) -> u16 {
        match self.ceiling {
            Tier::Threaded => self.idle,
            _ => self.iterations.warm.saturating_sub(1) as u16,
        }
    }

    pub fn may_speculate(&self, record: &Record) -> bool {
        record.attempts < self.max_attempts
    }

    /// Speculation by caller, and on the action of a `defer` that is executed, rests on few runs.
    pub fn may_speculate_boldly(&self, record: &Record) -> bool {
        record.attempts + 1 < self.max_attempts
    }

    /// So does expecting an iterator to run the xt that it is given.
    pub fn may_specialise(&self, record: &Record) -> bool {
        record.attempts == 0
    }

    /// What to do with code of this tier. The clock is read only if the answer depends on it.
    pub fn decide(
        &self,
        record: &mut Record,
        tier: Tier,
        event: Event,
        clock: impl Fn() -> Duration,
    ) -> Action {
        match event {
            Event::Called { size, by_optimised_code } => {
                let hot = match self.calls.hot {
                    hot if by_optimised_code => hot.min(self.crossings),
                    hot if size <= self.short_size => hot.max(self.short_calls),
                    hot => hot,
                };
                self.promote(record, tier, Thresholds { hot, ..self.calls })
            }
            Event::Iterated { word_tier, word_calls } => {
                record.runs = record.runs.max(self.iterations.warm);
                match self.promote(record, tier, self.iterations) {
                    Action::Optimise => self.optimise_loop(record, word_tier, word_calls),
                    action => action,
                }
            }
            Event::FailedGuard(guard) => self.count_failure(record, guard),
            Event::Entered => self.count_entry(record, clock),
        }
    }

    fn promote(&self, record: &mut Record, tier: Tier, Thresholds { warm, hot }: Thresholds) -> Action {
        let may_optimise = self.ceiling == Tier::Optimised && !record.refused;
        // Baseline code would be wasted on a word that is optimised before it runs again.
        let is_skipped = record.lacks_baseline || may_optimise && hot <= warm;
        let wants_baseline = tier == Tier::Threaded && self.ceiling > tier && !is_skipped;
        let needed = match () {
            () if tier == Tier::Optimised => return Action::Wait(0),
            () if !wants_baseline && !may_optimise => return Action::Wait(self.idle),
            () if record.is_hot => 0,
            () if wants_baseline => warm,
            () => hot,
        };
        if let Some(left) = needed.checked_sub(record.runs.saturating_add(1)) {
            let wait = left.min(self.idle.into());
            record.runs += wait + 1;
            return Action::Wait(wait as u16);
        }
        if wants_baseline {
            return Action::CompileBaseline;
        }
        record.is_hot = true;
        Action::Optimise
    }

    /// Code for the whole word serves its later calls too, and this run may be over before the loop's would be ready.
    fn optimise_loop(&self, record: &mut Record, word_tier: Tier, word_calls: u32) -> Action {
        if word_tier < Tier::Optimised && word_calls >= self.repeated_calls {
            Action::OptimiseWholeWord
        } else if word_tier == Tier::Optimised && self.grace_iterations > 0 && !record.has_had_grace {
            record.has_had_grace = true;
            Action::Wait(self.grace_iterations)
        } else {
            Action::Optimise
        }
    }

    fn count_failure(&self, record: &mut Record, guard: Guard) -> Action {
        record.failures += 1;
        if record.failures < self.max_failures {
            return Action::Wait(0);
        }
        // Code that does not speculate fails only where the threaded engine will throw.
        record.refused = !self.may_speculate(record) && record.runs_short;
        (record.failures, record.attempts) = (0, record.attempts + 1);
        record.runs_short |= guard == Guard::Depth;
        record.strays |= guard == Guard::Return;
        Action::Discard
    }

    fn count_entry(&self, record: &mut Record, now: impl Fn() -> Duration) -> Action {
        let (most, time) = self.bouncing[usize::from(record.strays)];
        let (count, since) = record.entries.get_or_insert_with(|| (0, now()));
        *count += 1;
        let (is_due, since) = (*count >= most, *since);
        if record.entries.take_if(|_| is_due).is_none() || now() - since >= time {
            return Action::Wait(0);
        }
        record.refused = std::mem::replace(&mut record.strays, true);
        Action::Discard
    }
}

#[cfg(test)]
mod tests;

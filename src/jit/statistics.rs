//! What `--jit-stats` reports.

use super::backend::Artifact;
use super::policy::Tier;
use super::{Jit, Key, Program};
use crate::ir::Xt;
use crate::optimiser::Plan;
use crate::optimiser::inline::Refusal;
use crate::threaded::Guard;
use std::collections::{BTreeMap, BTreeSet};
use std::{fmt::Write, time::Duration};

/// Bounds each list of the report, and its memory.
const MAX_LINES: usize = 200;

#[derive(Clone, Copy, Default)]
struct BaselineWork {
    words: usize,
    bytes: usize,
    time: Duration,
}

#[derive(Default)]
pub(super) struct Statistics {
    /// The report is wanted, so its names are worth looking up.
    pub wanted: bool,
    /// The words that have had native code, whole or not, as far as they have not been forgotten.
    compiled: BTreeMap<Xt, bool>,
    whole: usize,
    partly: usize,
    compilations: usize,
    bytes: usize,
    baseline: BaselineWork,
    /// Processor time.
    pub planning: Duration,
    pub compiling: Duration,
    /// How often native code has left work to the threaded engine, and how often it was made anew for that.
    pub failed_guards: usize,
    pub retries: BTreeMap<Guard, usize>,
    refusals: BTreeMap<String, String>,
    /// Each innermost loop's word and operation, and the bits of its vectors or why it has none.
    verdicts: BTreeSet<(String, u32, Result<usize, &'static str>)>,
}

impl Statistics {
    pub fn count(&mut self, program: &Program, key: Key, plan: &Plan, artifact: &Artifact) {
        if !self.wanted {
            return;
        }
        let (whole, before) = (key.start.is_none(), self.compiled.get(&key.xt).copied());
        self.compiled.insert(key.xt, whole || before == Some(true));
        self.whole += usize::from(whole && before != Some(true));
        self.partly = self.partly + usize::from(!whole && before.is_none())
            - usize::from(whole && before == Some(false));
        (self.compilations, self.bytes) = (self.compilations + 1, self.bytes + artifact.bytes.len());
        for &(site, verdict) in artifact.verdicts.iter().take(MAX_LINES.saturating_sub(self.verdicts.len())) {
            self.verdicts.insert((
                (program.name)(plan.graph.frames[site.frame as usize].xt),
                site.pc,
                verdict,
            ));
        }
    }

    pub fn count_baseline(&mut self, words: usize, bytes: usize, time: Duration) {
        self.baseline.words += words;
        self.baseline.bytes += bytes;
        self.baseline.time += time;
    }

    pub fn refuse(&mut self, program: &Program, key: Key, refusal: Refusal) {
        if self.wanted && self.refusals.len() < MAX_LINES {
            self.refusals.insert(
                format!("{}{}", if key.start.is_some() { "a loop in " } else { "" }, (program.name)(key.xt)),
                program.explain(refusal),
            );
        }
    }

    pub fn forget(&mut self, first: Xt) {
        self.compiled.split_off(&first);
    }
}

impl Jit {
    pub fn keep_statistics(&mut self) {
        self.statistics.wanted = true;
    }

    /// How many of the words that have run are in each tier. An optimised loop counts for its word.
    fn census(&self, program: &Program) -> [usize; 3] {
        let (mut counts, optimised) = ([0; 3], self.units.owners());
        for xt in program.code.translated() {
            counts[if optimised.contains(&xt) { 2 } else { usize::from(program.code.has_baseline(xt)) }] += 1;
        }
        counts
    }

    /// Waits for the jobs that are under way first.
    pub fn report(&mut self, program: &Program) -> String {
        self.drain(program);
        let Statistics {
            whole, partly, compilations, bytes, failed_guards, retries, refusals, verdicts, ..
        } = &self.statistics;
        let mut report = String::new();
        let mut say = |line: std::fmt::Arguments| _ = writeln!(report, "jit: {line}");
        let words = whole + partly;
        say(format_args!(
            "{words} words went native: {whole} whole, {partly} in a running loop; {compilations} compilations, {bytes} bytes of code"
        ));
        let Statistics { baseline, planning, compiling, .. } = self.statistics;
        let [quick, planning, compiling] =
            [baseline.time, planning, compiling].map(|time| time.as_secs_f64() * 1e3);
        say(format_args!(
            "{:.1} ms of processor time compiling: {quick:.1} ms for baseline code, {planning:.1} ms inlining, \
             {compiling:.1} ms in the optimiser and Cranelift",
            quick + planning + compiling
        ));
        say(format_args!("{} words became baseline code, in {} bytes", baseline.words, baseline.bytes));
        let [threaded, baseline, optimised] = self.census(program);
        say(format_args!(
            "words in each tier at the end: {threaded} threaded, {baseline} baseline, {optimised} optimised"
        ));
        if *failed_guards > 0 {
            say(format_args!("{failed_guards} times a guard failed, and the code deoptimised"));
        }
        for (guard, count) in retries {
            let cause = match guard {
                Guard::Target => "a defer, an execute or a catch changed its target",
                Guard::Return => "a word returned to a new place, or reached into its caller",
                Guard::Depth => "a stack held fewer items than a path may take",
            };
            say(format_args!("{count} compiled again after {cause}"));
        }
        for (name, _, verdict) in verdicts {
            match verdict {
                Ok(bits) => say(format_args!("a loop in {name} was vectorised, in {bits} bits")),
                Err(reason) => say(format_args!("a loop in {name} was not vectorised: {reason}")),
            }
        }
        refusals
            .iter()
            .for_each(|(name, obstacle)| say(format_args!("{name} was not optimised: {obstacle}")));
        let inlined = self.units.inlined();
        let waiting = self.ledger.demands.keys().filter(|key| !inlined.contains(&key.xt)).count();
        if self.policy.ceiling == Tier::Baseline {
            say(format_args!("the optimiser is off"));
        } else if self.is_off() {
            say(format_args!("the compiler is off"));
        } else if waiting > 0 {
            say(format_args!("the program ended before the compiler got to {waiting} more"));
        } else if refusals.is_empty() {
            say(format_args!(
                "every hot word is native{}",
                if *failed_guards > 0 { ", but for those guards" } else { "" }
            ));
        }
        report
    }
}

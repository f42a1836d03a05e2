//! What `--jit-stats` reports.

use super::{Jit, Key, Mode};
use crate::ir::flat::Obstacle;
use std::collections::BTreeMap;
use std::{fmt, time::Duration};

/// Bounds the report, and its memory.
const MAX_REFUSALS: usize = 200;

#[derive(Default)]
pub(super) struct Statistics {
    words: usize,
    loops: usize,
    bytes: usize,
    pub(super) retries: usize,
    pub(super) planning: Duration,
    pub(super) compiling: Duration,
    refusals: BTreeMap<String, Obstacle>,
}

impl Statistics {
    pub(super) fn count(&mut self, key: Key, bytes: usize) {
        *if key.header.is_some() { &mut self.loops } else { &mut self.words } += 1;
        self.bytes += bytes;
    }

    pub(super) fn refuse(&mut self, name: String, obstacle: Obstacle) {
        if self.refusals.len() < MAX_REFUSALS {
            self.refusals.insert(name, obstacle);
        }
    }
}

impl Jit {
    pub fn report(&self) -> String {
        let inlined =
            |key: &&Key| self.units.values().flat_map(|unit| &unit.frames).any(|frame| frame.xt == key.xt);
        let waiting = self.demands.keys().filter(|key| !inlined(key)).count();
        let mut report = self.statistics.to_string();
        if self.settings.mode == Mode::Off || self.denied {
            report += "jit: the compiler is off\n";
        } else if waiting > 0 {
            report += &format!("jit: the program ended before the compiler got to {waiting} more\n");
        } else if self.statistics.refusals.is_empty() {
            report += "jit: every hot word is native\n";
        }
        report
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
        let Statistics { words, loops, bytes, retries, .. } = self;
        writeln!(
            f,
            "jit: {} words went native: {words} whole, {loops} in a running loop; {bytes} bytes of code",
            words + loops
        )?;
        let (planning, compiling) = (milliseconds(self.planning), milliseconds(self.compiling));
        writeln!(
            f,
            "jit: {:.1} ms compiling: {planning:.1} ms inlining, {compiling:.1} ms in Cranelift",
            planning + compiling
        )?;
        if *retries > 0 {
            writeln!(f, "jit: {retries} compiled again after a defer or an execute changed its target")?;
        }
        self.refusals
            .iter()
            .try_for_each(|(name, obstacle)| writeln!(f, "jit: {name} stayed threaded: {obstacle}"))
    }
}

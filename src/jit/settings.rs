//! What the user, or a test, has chosen about compiling.

use super::policy::Policy;
use crate::optimiser::Passes;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

/// When a colon definition becomes native code. A program's results are the same in every mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// As baseline code after a few runs, and optimised once it is hot.
    #[default]
    Auto,
    /// Optimised, before its first run.
    Eager,
    /// Never.
    Off,
    /// Before its first run, but only as baseline code, which is quick to make and is not optimised.
    Baseline,
}

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub mode: Mode,
    /// Makes everything hot after this many calls or iterations, and compiles it at once.
    pub threshold: Option<u16>,
    /// Compiles on the second thread in spite of a threshold.
    pub keeps_thread: bool,
    /// A seed that makes some odds wrong. It also makes some code late, or with the thread, waits for some.
    pub jitter: Option<u64>,
    /// Runs the optimiser's verifier and Cranelift's, has native code assert what has been inferred of it, and reports
    /// any failure to compile.
    pub verify: bool,
    /// The passes to leave out.
    pub disabled: Passes,
}

impl Settings {
    /// How often a new loop goes round before the compiler first hears of it.
    pub fn first_iterations(&self) -> u16 {
        Policy::new(self).first_iterations()
    }

    /// Whether anything goes to the optimiser, and so needs a profile.
    pub fn optimises(&self) -> bool {
        matches!(self.mode, Mode::Auto | Mode::Eager)
    }

    /// Whether the program runs on while words are compiled.
    pub(super) fn is_background(&self) -> bool {
        self.mode == Mode::Auto && (self.threshold.is_none() || self.keeps_thread)
    }

    /// A number below `limit` that depends only on `facts` and the jitter's seed; 0 without one.
    pub(super) fn jitter(&self, limit: u64, facts: impl Hash) -> u64 {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        self.jitter.map_or(0, |seed| hasher.hash_one((seed, facts)) % limit)
    }
}

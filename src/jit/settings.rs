//! What the user, or a test, has chosen about compiling.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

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
    /// A seed that makes some code late and some hurried, as the compiler's thread does, and some odds wrong.
    pub jitter: Option<u64>,
    /// Runs the optimiser's verifier and Cranelift's, and reports any failure to compile.
    pub verify: bool,
}

impl Settings {
    /// Whether the program runs on while words are compiled.
    pub(super) fn is_background(&self) -> bool {
        self.mode == Mode::Auto && self.threshold.is_none()
    }

    /// A number below `limit` that depends only on `facts` and the jitter's seed; 0 without one.
    pub(super) fn jitter(&self, limit: u64, facts: impl Hash) -> u64 {
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        self.jitter.map_or(0, |seed| hasher.hash_one((seed, facts)) % limit)
    }
}

//! Reads `--jit-stats`, to check that the programs test the compiler and not only the threaded engine.

use super::generator::Program;
use crate::support::setting;
use std::fmt;

/// Whether the binary under test has 256-bit loops. One that is slowed down runs under an emulator of ARM.
pub fn has_wide_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    let has_avx2 = is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    let has_avx2 = false;
    has_avx2 && setting("FORTHLIFT_SLOWDOWN").is_none()
}

/// The lines of standard error that are not statistics.
pub fn complaints(report: &str) -> Vec<&str> {
    report.lines().filter(|line| !line.starts_with("jit: ")).collect()
}

/// The generated words that the report says this of, or of a helper of theirs.
fn subjects<'a>(report: &'a str, verdict: &'a str) -> impl Iterator<Item = &'a str> {
    report.lines().filter_map(move |line| {
        let (subject, _) = line.strip_prefix("jit: ")?.split_once(verdict)?;
        subject.rsplit(' ').next()?.split('-').next()
    })
}

#[derive(Default)]
pub struct Share {
    part: usize,
    whole: usize,
}

impl Share {
    fn count(&mut self, names: &[String], is_part: impl Fn(&str) -> bool) {
        self.part += names.iter().filter(|name| is_part(name)).count();
        self.whole += names.len();
    }

    pub fn percent(&self) -> usize {
        100 * self.part / self.whole.max(1)
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} of {} ({}%)", self.part, self.whole, self.percent())
    }
}

#[derive(Default)]
pub struct Reach {
    /// Of the words that the drivers called.
    pub native: Share,
    /// Of those with a loop over arrays. Many such loops are meant to be refused.
    pub vectorised: Share,
    /// Of the vectorised words in the runs that allow wide loops.
    pub wide: Share,
}

impl Reach {
    /// Takes the report of a run under `--jit=eager`, where every word that runs is compiled or refused.
    pub fn add(&mut self, programs: &[Program], report: &str, may_be_wide: bool) {
        let refused: Vec<&str> = subjects(report, " was not optimised").collect();
        let vectorised: Vec<&str> = subjects(report, " was vectorised").collect();
        let wide: Vec<&str> = subjects(report, " was vectorised, in 256 bits").collect();
        assert!(may_be_wide || wide.is_empty(), "the setting has not kept loops narrow:\n{report}");
        if may_be_wide {
            let names: Vec<String> = vectorised.iter().map(|&name| name.into()).collect();
            self.wide.count(&names, |name| wide.contains(&name));
        }
        for Program { driven, with_arrays, .. } in programs {
            self.native.count(driven, |name| !refused.contains(&name));
            self.vectorised.count(with_arrays, |name| vectorised.contains(&name));
        }
    }
}

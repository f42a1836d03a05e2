//! The command line.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use lexopt::prelude::*;

use crate::systems::System;
use crate::{Result, SECTIONS};

pub const USAGE: &str = "\
usage: cargo bench --bench compare -- [options] [SECTION]... [NAME]...

Sections: kernels scalars arrays xlnscpp slow gforth appbench applications startup built
c-calls loading scripts lsp growth io cores forget (default: all). A NAME keeps only the
programs whose name contains it.

  --runs N          runs of each program under each system (default: 5)
  --without LIST    leave systems out, from release,baseline,off,c,native,current,gforth
  --quick           the same as --runs 3 --without off,gforth
  --chart FILE      draw the speed ratios as SVG

Settings, from the environment:
  FORTHLIFT           the binary to measure (default: the one just built)
  FORTHLIFT_RELEASE   an earlier Forthlift, to measure beside it
  GFORTH              Gforth 0.7.3 (default: gforth-fast on the PATH)
  GFORTH_CURRENT      the gforth-fast of current Gforth
  GFORTH_BENCHMARKS   the folder of siev.fs and the like (default: ask Gforth)
  APPBENCH            the folder appbench-1.4
  APPLICATIONS        a folder with applications.tsv, and a folder for each of its rows
  CC                  the C compiler (default: cc)
  PYTHON              the peer of the scripts (default: python3)
  XLNSCPP_PEER        benches/lns/arrays.cpp, already built with xlnscpp

The status is 1 if a program fails or the systems print different things.
A missed target is reported, and leaves the status alone.
";

/// The sections that hold one program, which a name cannot narrow.
const UNFILTERED: [&str; 4] = ["startup", "loading", "lsp", "forget"];

pub struct Options {
    pub runs: usize,
    pub without: Vec<System>,
    pub chart: Option<PathBuf>,
    sections: Vec<String>,
    filters: Vec<String>,
    matched: BTreeSet<String>,
}

impl Options {
    /// Reads the arguments, or gives `None` if they ask for help.
    pub fn parse() -> Result<Option<Self>> {
        let mut options = Options {
            runs: 5,
            without: Vec::new(),
            chart: None,
            sections: Vec::new(),
            filters: Vec::new(),
            matched: BTreeSet::new(),
        };
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Long("runs") => options.runs = parser.value()?.parse::<NonZeroUsize>()?.get(),
                Long("quick") => {
                    options.runs = 3;
                    options.without.extend([System::Threaded, System::Stable]);
                }
                Long("chart") => options.chart = Some(parser.value()?.into()),
                Long("without") => {
                    for key in parser.value()?.string()?.split(',') {
                        options.without.push(optional_system(key)?);
                    }
                }
                // Cargo passes this to every benchmark.
                Long("bench") => {}
                Short('h') | Long("help") => return Ok(None),
                Value(word) => {
                    let word = word.string()?;
                    if SECTIONS.iter().any(|section| section.name == word) {
                        options.sections.push(word);
                    } else {
                        options.filters.push(word);
                    }
                }
                _ => return Err(format!("{}; try --help", argument.unexpected()).into()),
            }
        }
        Ok(Some(options))
    }

    pub fn wants_section(&self, name: &str) -> bool {
        if self.sections.is_empty() {
            self.filters.is_empty() || !UNFILTERED.contains(&name)
        } else {
            self.sections.iter().any(|section| section == name)
        }
    }

    pub fn wants_program(&mut self, name: &str) -> bool {
        let mut wanted = self.filters.is_empty();
        for filter in self.filters.iter().filter(|filter| name.contains(*filter)) {
            self.matched.insert(filter.clone());
            wanted = true;
        }
        wanted
    }

    /// A misspelt name must not pass for a clean run.
    pub fn check_filters(&self) -> Result<()> {
        match self.filters.iter().find(|filter| !self.matched.contains(*filter)) {
            Some(filter) => Err(format!("no section or program matches `{filter}`").into()),
            None => Ok(()),
        }
    }
}

fn optional_system(key: &str) -> Result<System> {
    match key {
        "off" => Ok(System::Threaded),
        "release" => Ok(System::Release),
        "baseline" => Ok(System::BaselineTier),
        "c" => Ok(System::C),
        "native" => Ok(System::TunedC),
        "current" => Ok(System::Current),
        "gforth" => Ok(System::Stable),
        _ => {
            Err(format!("--without takes release, baseline, off, c, native, current or gforth, not `{key}`")
                .into())
        }
    }
}

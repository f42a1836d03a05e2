//! Finds the systems to compare, and says which they are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::Result;
use crate::process::Job;

/// In the order of the tables' columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum System {
    Forthlift,
    /// An earlier Forthlift.
    Release,
    BaselineTier,
    Threaded,
    C,
    /// C that may use every instruction of this processor.
    TunedC,
    Xlnscpp,
    Current,
    Stable,
}

impl System {
    /// The Forth systems, each in its default mode.
    pub const FORTHS: [System; 3] = [System::Forthlift, System::Current, System::Stable];
    pub const WITH_RELEASE: [System; 4] =
        [System::Forthlift, System::Release, System::Current, System::Stable];

    pub fn label(self) -> &'static str {
        match self {
            System::Forthlift => "Forthlift",
            System::Threaded => "`--jit=off`",
            System::BaselineTier => "`--jit=baseline`",
            System::Release => "release",
            System::C => "C",
            System::TunedC => "C, `-march=native`",
            System::Xlnscpp => "xlnscpp",
            System::Current => "current Gforth",
            System::Stable => "Gforth 0.7.3",
        }
    }
}

pub struct Systems {
    programs: BTreeMap<System, PathBuf>,
    notes: Vec<String>,
}

impl Systems {
    pub fn find(without: &[System]) -> Result<Self> {
        let mut systems = Systems { programs: BTreeMap::new(), notes: Vec::new() };
        let sources = [
            (System::Forthlift, "FORTHLIFT", Some(env!("CARGO_BIN_EXE_forthlift"))),
            (System::Release, "FORTHLIFT_RELEASE", None),
            (System::C, "CC", Some("cc")),
            (System::Current, "GFORTH_CURRENT", None),
            (System::Stable, "GFORTH", Some("gforth-fast")),
        ];
        for (system, name, default) in sources {
            let note = if without.contains(&system) {
                "left out".to_owned()
            } else {
                systems.add(system, name, default)?
            };
            systems.notes.push(format!("{}: {note}", system.label()));
        }
        let forthlift = systems.program(System::Forthlift).ok_or("cannot run Forthlift")?.to_owned();
        let modes =
            [System::BaselineTier, System::Threaded].into_iter().filter(|mode| !without.contains(mode));
        systems.programs.extend(modes.map(|mode| (mode, forthlift.clone())));
        if let Some(compiler) = systems.program(System::C).filter(|_| !without.contains(&System::TunedC)) {
            systems.programs.insert(System::TunedC, compiler.to_owned());
        }
        Ok(systems)
    }

    /// Gives the system's version, or why it is missing. A setting that does not work is an error.
    fn add(&mut self, system: System, name: &str, default: Option<&str>) -> Result<String> {
        let chosen = setting(name);
        let Some(mut program) = chosen.clone().or(default.map(PathBuf::from)) else {
            return Ok(format!("skipped, as {name} is not set"));
        };
        // Programs run in other folders, where a relative path means something else.
        if program.components().count() > 1 {
            program = std::path::absolute(program)?;
        }
        let shown = program.display();
        match version(&program) {
            Ok(version) => {
                self.programs.insert(system, program);
                Ok(version)
            }
            Err(error) if chosen.is_some() => Err(format!("{name}: {shown}: {error}").into()),
            Err(_) => Ok(format!("skipped, as `{shown}` is not found and {name} is not set")),
        }
    }

    pub fn describe(&self) {
        println!("# Forthlift compared\n");
        for note in &self.notes {
            println!("- {note}");
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        println!("- Processor: {}, {cores} cores", processor().as_deref().unwrap_or("unknown"));
    }

    pub fn program(&self, system: System) -> Option<&Path> {
        self.programs.get(&system).map(PathBuf::as_path)
    }

    /// Those of `wanted` that this machine has.
    pub fn among(&self, wanted: &[System]) -> Vec<System> {
        wanted.iter().copied().filter(|system| self.programs.contains_key(system)).collect()
    }

    /// The fastest Gforth at hand.
    pub fn peer(&self) -> Option<System> {
        self.among(&[System::Current, System::Stable]).first().copied()
    }

    /// One job for each of the Forth systems in `wanted` that this machine has.
    pub fn jobs(&self, wanted: &[System], folder: &Path, arguments: &[&str]) -> Vec<Job> {
        let job = |system| {
            let mut job = Job::new(system, self.program(system)?, folder);
            match system {
                System::BaselineTier => job.arguments.push("--jit=baseline".to_owned()),
                System::Threaded => job.arguments.push("--jit=off".to_owned()),
                _ => {}
            }
            job.arguments.extend(arguments.iter().map(|&argument| argument.to_owned()));
            Some(job)
        };
        wanted.iter().copied().filter_map(job).collect()
    }
}

pub fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn version(program: &Path) -> std::io::Result<String> {
    let output = Command::new(program).arg("--version").stdin(Stdio::null()).output()?;
    // Gforth prints its version on standard error.
    let text = [output.stdout, output.stderr].concat();
    Ok(String::from_utf8_lossy(&text).lines().next().unwrap_or("unknown version").to_owned())
}

fn processor() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

//! Runs a folder of Forth programs, each beside a twin in C.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::Job;
use crate::speeds::Speeds;
use crate::systems::System::{self, C, Stable, TunedC};
use crate::{Bench, Result};

/// Gforth 0.7.3 has only `{`, which skips from `--` to the brace. So kernels write `-- :}`.
const STANDARD_LOCALS: &str = "[undefined] {: [if] : {: postpone { ; immediate [then]";

pub fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(name)
}

/// The Forth programs in a folder, without their extension.
pub fn names(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let file = entry?.file_name();
        names.extend(file.to_string_lossy().strip_suffix(".fs").map(String::from));
    }
    names.sort();
    Ok(names)
}

pub fn compile(compiler: &Path, options: &[&str], source: &Path, binary: &Path) -> Result<()> {
    let mut command = Command::new(compiler);
    command.args(options).arg(source).arg("-o").arg(binary).arg("-lm");
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(format!("cannot compile {}", source.display()).into()),
        Err(error) => Err(format!("{}: {error}", compiler.display()).into()),
    }
}

/// Races the programs of one folder of `benches`, with the twins compiled at `level`.
pub fn race(bench: &mut Bench, folder_name: &str, level: &str, systems: &[System]) -> Result<Speeds> {
    let folder = folder(folder_name);
    let names = names(&folder)?;
    let mut speeds = Speeds::new(names.len());
    for name in names.iter().filter(|name| bench.options.wants_program(name)) {
        let (file, mut jobs) = (format!("{name}.fs"), Vec::new());
        for &system in systems {
            let Some(program) = bench.systems.program(system) else { continue };
            if let C | TunedC = system {
                // Forth never fuses a multiply with an add, and a twin that does prints other digits.
                let mut options = vec![level, "-ffp-contract=off"];
                options.extend(["-march=native", "-fno-math-errno"].into_iter().filter(|_| system == TunedC));
                let twin = bench.racer.folder().join(format!("{name}{}", options.concat()));
                compile(program, &options, &folder.join(format!("{name}.c")), &twin)?;
                jobs.push(Job::new(system, &twin, &folder));
            } else {
                let arguments = ["-e", STANDARD_LOCALS, &file, "-e", "bye"];
                let first = if system == Stable { 0 } else { 2 };
                jobs.extend(bench.systems.jobs(&[system], &folder, &arguments[first..]));
            }
        }
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    Ok(speeds)
}

//! The kernels of `benches/kernels`, against their C twins and Gforth.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::process::Job;
use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{C, Current, Forthlift, Stable, Threaded};
use crate::targets::Bound::{AtLeast, AtMost, Over};
use crate::targets::Targets;
use crate::{Bench, Result};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/kernels");

/// Gforth 0.7.3 has only `{`, which skips from `--` to the brace. So kernels write `-- :}`.
const STANDARD_LOCALS: &str = "[undefined] {: [if] : {: postpone { ; immediate [then]";

pub fn run(bench: &mut Bench) -> Result<()> {
    let folder = Path::new(FOLDER);
    let names = names(folder)?;
    let mut speeds = Speeds::new(names.len());
    for name in names.iter().filter(|name| bench.options.wants_program(name)) {
        let file = format!("{name}.fs");
        let systems = &bench.systems;
        let mut jobs = systems.jobs(&[Forthlift, Threaded, Current], folder, &[&file, "-e", "bye"]);
        jobs.extend(systems.jobs(&[Stable], folder, &["-e", STANDARD_LOCALS, &file, "-e", "bye"]));
        if let Some(compiler) = systems.program(C) {
            let twin = bench.racer.folder().join(name);
            compile(compiler, &folder.join(format!("{name}.c")), &twin)?;
            jobs.push(Job::new(C, &twin, folder));
        }
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    speeds.print_with_means(&[
        Time(Forthlift),
        Time(Threaded),
        Time(C),
        Time(Current),
        Time(Stable),
        TimeRatio(Forthlift, C),
        SpeedUp(Current),
        SpeedUp(Stable),
        TimeRatio(Threaded, Stable),
    ]);
    bench.chart.add("Kernels", &speeds);
    judge(&speeds, &mut bench.targets);
    Ok(())
}

fn judge(speeds: &Speeds, targets: &mut Targets) {
    let to_c = TimeRatio(Forthlift, C);
    targets.ratio("Kernels: time over C's, geometric mean", speeds.mean(to_c), AtMost(1.3));
    targets.ratio("Kernels: time over C's, worst", speeds.most(to_c), AtMost(2.0));
    let worst = speeds.least(SpeedUp(Current));
    targets.ratio("Kernels: speed-up on current Gforth, worst", worst, Over(1.0));
    let threaded = speeds.mean(TimeRatio(Threaded, Stable));
    targets.ratio("Kernels: `--jit=off` time over Gforth 0.7.3's, geometric mean", threaded, AtMost(1.5));
    let lns = speeds.named("lns-dot", SpeedUp(Stable));
    targets.ratio("lns-dot: speed-up on Gforth 0.7.3", lns, AtLeast(8.0));
}

fn names(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let file = entry?.file_name();
        names.extend(file.to_string_lossy().strip_suffix(".fs").map(String::from));
    }
    names.sort();
    Ok(names)
}

fn compile(compiler: &Path, source: &Path, binary: &Path) -> Result<()> {
    let mut command = Command::new(compiler);
    // Forth never fuses a multiply with an add, and a twin that does prints other digits.
    command.args(["-O2", "-ffp-contract=off"]).arg(source).arg("-o").arg(binary).arg("-lm");
    if command.status()?.success() {
        Ok(())
    } else {
        Err(format!("cannot compile {}", source.display()).into())
    }
}

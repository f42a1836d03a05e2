//! The four small benchmarks that come with Gforth, run from where it keeps them.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::speeds::Column::{SpeedUp, Time};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Stable};
use crate::systems::{Systems, setting};
use crate::targets::Bound::AtLeast;
use crate::{Bench, Result};

const PROGRAMS: [&str; 4] = ["siev", "bubble", "matrix", "fib"];

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(folder) = find_folder(&bench.systems) else {
        println!("Skipped, as no Gforth has `siev.fs` on its path and GFORTH_BENCHMARKS is not set.");
        return Ok(());
    };
    if !folder.join("siev.fs").is_file() {
        return Err(format!("GFORTH_BENCHMARKS: no siev.fs in {}", folder.display()).into());
    }
    let mut speeds = Speeds::new(PROGRAMS.len());
    for name in PROGRAMS.iter().filter(|name| bench.options.wants_program(name)) {
        let arguments = [&format!("{name}.fs"), "-e", "main bye"];
        let jobs = bench.systems.jobs(&System::FORTHS, &folder, &arguments);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    speeds.print_with_means(&[
        Time(Forthlift),
        Time(Current),
        Time(Stable),
        SpeedUp(Current),
        SpeedUp(Stable),
    ]);
    bench.chart.add("Gforth's benchmarks", &speeds);
    let mean = speeds.mean(SpeedUp(Stable));
    bench.targets.ratio("Gforth's benchmarks: speed-up on Gforth 0.7.3, geometric mean", mean, AtLeast(5.0));
    Ok(())
}

fn find_folder(systems: &Systems) -> Option<PathBuf> {
    let ask = |system| ask_gforth(systems.program(system)?);
    setting("GFORTH_BENCHMARKS").or_else(|| ask(Stable)).or_else(|| ask(Current))
}

fn ask_gforth(gforth: &Path) -> Option<PathBuf> {
    let question = r#"s" siev.fs" open-fpath-file throw type bye"#;
    let answer = Command::new(gforth).args(["-e", question]).stdin(Stdio::null()).output().ok()?;
    let file = Path::new(str::from_utf8(&answer.stdout).ok()?).canonicalize().ok()?;
    file.parent().map(Path::to_owned)
}

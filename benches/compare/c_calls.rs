//! The cost of calling a C function that does next to nothing, and of starting a built executable.

use std::process::Command;

use crate::process::Job;
use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{C, Current, Forthlift, Stable};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, startup, twins};

pub fn calls(bench: &mut Bench) -> Result<()> {
    let Some(compiler) = bench.systems.program(C) else {
        println!("Skipped, as there is no C compiler.");
        return Ok(());
    };
    let (sources, folder) = (twins::folder("c"), bench.racer.folder());
    let (library, twin) = (folder.join("libtrivial.so"), folder.join("calls"));
    twins::compile(compiler, &["-O2", "-shared", "-fPIC"], &sources.join("trivial.c"), &library)?;
    let linked = ["-O2", "-Wl,--no-as-needed", &library.to_string_lossy()];
    twins::compile(compiler, &linked, &sources.join("calls.c"), &twin)?;
    let mut speeds = Speeds::new(2);
    for name in ["extern", "c-library"] {
        // Gforth has only the second way.
        let runs = [(Forthlift, name), (Current, "c-library")].map(|(system, name)| {
            let file = sources.join(name).with_extension("fs");
            bench.systems.jobs(&[system], &folder, &[&file.to_string_lossy(), "-e", "bye"])
        });
        let mut jobs: Vec<Job> = runs.into_iter().flatten().collect();
        jobs.iter_mut().for_each(|job| job.variables.push(("XDG_CACHE_HOME", folder.join("cache"))));
        // The first run fills the cache.
        bench.racer.race_with(name, &jobs, 1, str::to_owned);
        jobs.push(Job::new(C, &twin, &folder));
        speeds.outcomes.push(bench.racer.race(&format!("`{name}`"), &jobs));
    }
    let to_c = TimeRatio(Forthlift, C);
    speeds.print(&[Time(Forthlift), Time(C), Time(Current), to_c, SpeedUp(Current)]);
    bench.targets.ratio("Calls of C: time over C's, worst", speeds.most(to_c), AtMost(1.5));
    Ok(())
}

pub fn built_executable(bench: &mut Bench) -> Result<()> {
    let (folder, forthlift) =
        (bench.racer.folder(), bench.systems.program(Forthlift).ok_or("cannot run Forthlift")?);
    let [source, built] = ["nothing.fs", "nothing"].map(|name| folder.join(name));
    std::fs::write(&source, ": main ( -- ) ;\n")?;
    if !Command::new(forthlift)
        .arg("--build")
        .args([&built, &source])
        .args(["-e", "main"])
        .status()?
        .success()
    {
        return Err("cannot build an executable".into());
    }
    let mut jobs = bench.systems.jobs(&[Stable], &folder, &["-e", "bye"]);
    jobs.push(Job::new(Forthlift, &built, &folder));
    let (mut speeds, runs) = (Speeds::new(1), bench.racer.runs * startup::EXTRA_RUNS);
    speeds.outcomes.push(bench.racer.race_with("an empty `main`", &jobs, runs, str::to_owned));
    let ratio = TimeRatio(Forthlift, Stable);
    speeds.print(&[Time(Forthlift), Time(Stable), ratio]);
    bench.targets.ratio("A built executable: start-up over Gforth 0.7.3's", speeds.most(ratio), AtMost(0.35));
    Ok(())
}

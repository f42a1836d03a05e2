//! The array words of `slns.fs`, beside the C++ library whose layout they share.

use crate::process::Job;
use crate::speeds::Column::{SpeedUp, Time};
use crate::speeds::Speeds;
use crate::systems::System::{Forthlift, Xlnscpp};
use crate::systems::setting;
use crate::targets::Bound::AtLeast;
use crate::{Bench, Result, twins};

/// A word, the program of `benches/lns` that repeats it, how often, and the speed-up that it should reach.
const PROGRAMS: [(&str, &str, usize, f64); 3] =
    [("s~dot", "dots", 40_000, 4.0), ("s~v+", "sums", 20_000, 1.0), ("s~v*", "products", 150_000, 2.0 / 3.0)];

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(library) = setting("XLNSCPP") else {
        println!("Skipped, as XLNSCPP is not set.");
        return Ok(());
    };
    if !library.join("xlns16.cpp").is_file() {
        return Err(format!("XLNSCPP: no xlns16.cpp in {}", library.display()).into());
    }
    let mut programs = PROGRAMS.to_vec();
    programs.retain(|(word, ..)| bench.options.wants_program(word));
    let (folder, twin) = (twins::folder("lns"), bench.racer.folder().join("xlnscpp"));
    if !programs.is_empty() {
        let (compiler, include) = (setting("CXX").unwrap_or("c++".into()), library.to_string_lossy());
        twins::compile(&compiler, &["-O3", "-I", &include], &folder.join("arrays.cpp"), &twin)?;
    }
    let mut speeds = Speeds::new(PROGRAMS.len());
    for (word, program, rounds, least) in programs {
        let arguments = ["arrays.fs", "-e", &format!("{rounds} {program} bye")];
        let mut jobs = bench.systems.jobs(&[Forthlift], &folder, &arguments);
        let mut peer = Job::new(Xlnscpp, &twin, &folder);
        peer.arguments = vec![program.to_owned(), rounds.to_string()];
        jobs.push(peer);
        let outcome = bench.racer.race(&format!("`{word}`"), &jobs);
        bench.targets.ratio(
            &format!("`{word}`: speed-up on xlnscpp"),
            SpeedUp(Xlnscpp).of(&outcome),
            AtLeast(least),
        );
        speeds.outcomes.push(outcome);
    }
    speeds.print(&[Time(Forthlift), Time(Xlnscpp), SpeedUp(Xlnscpp)]);
    Ok(())
}

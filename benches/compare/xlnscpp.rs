//! The array words of `slns.fs`, beside the C++ library whose layout they share. The peer is a program that
//! takes the arguments of `benches/lns/arrays.cpp`.

use crate::process::Job;
use crate::speeds::Column::{SpeedUp, Time};
use crate::speeds::Speeds;
use crate::systems::System::{Forthlift, Xlnscpp};
use crate::systems::setting;
use crate::targets::Bound::AtLeast;
use crate::{Bench, Result, twins};

/// A word, the program of `benches/lns` that repeats it, how often, and the speed-up that it should reach.
const PROGRAMS: [(&str, &str, usize, f64); 3] =
    [("s~dot", "dots", 40_000, 7.0), ("s~v+", "sums", 20_000, 4.0), ("s~v*", "products", 150_000, 2.0 / 3.0)];

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(twin) = setting("XLNSCPP_PEER") else {
        println!("Skipped, as XLNSCPP_PEER is not set.");
        return Ok(());
    };
    let twin = twin.canonicalize().map_err(|error| format!("XLNSCPP_PEER: {}: {error}", twin.display()))?;
    let (folder, mut programs) = (twins::folder("lns"), PROGRAMS.to_vec());
    programs.retain(|(word, ..)| bench.options.wants_program(word));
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

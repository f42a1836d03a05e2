//! How much faster independent work is with two workers than with one.

use std::fs;

use crate::speeds::Column::{SpeedUp, Time};
use crate::speeds::Speeds;
use crate::systems::System::{Current, Forthlift};
use crate::targets::Bound;
use crate::{Bench, Result};

const PROGRAM: &str = include_str!("../cores/trajectories.fs");
const BLOCKS: &str = include_str!("../cores/blocks.fs");

pub fn run(bench: &mut Bench) -> Result<()> {
    let folder = bench.racer.folder();
    fs::write(folder.join("trajectories.fs"), PROGRAM)?;
    let mut speeds = Speeds::new(2);
    for (name, workers) in [("one worker", 1), ("two workers", 2)] {
        // With workers, Gforth's own `bye` can fault.
        let arguments = ["trajectories.fs", "-e", &format!("{workers} main 0 (bye)")];
        let jobs = bench.systems.jobs(&[Forthlift, Current], &folder, &arguments);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    speeds.print(&[Time(Forthlift), Time(Current), SpeedUp(Current)]);
    let gain = |system| Some(speeds.outcomes[0].seconds(system)? / speeds.outcomes[1].seconds(system)?);
    if let Some(gain) = gain(Current) {
        println!("\n{} is {gain:.2} times as fast with two workers.", Current.label());
    }
    bench.targets.ratio("Two cores: speed-up on one", gain(Forthlift), Bound::AtLeast(1.6));
    small_blocks(bench)
}

/// With one worker there is no second task, so that run has none of the costs of tasks.
fn small_blocks(bench: &mut Bench) -> Result<()> {
    let folder = bench.racer.folder();
    fs::write(folder.join("blocks.fs"), BLOCKS)?;
    let mut speeds = Speeds::new(2);
    for (name, workers) in [("small blocks, one task", 1), ("small blocks, two tasks", 2)] {
        let jobs =
            bench.systems.jobs(&[Forthlift], &folder, &["blocks.fs", "-e", &format!("{workers} main bye")]);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    speeds.print(&[Time(Forthlift)]);
    let [one, two] = [0, 1].map(|row| speeds.outcomes[row].seconds(Forthlift));
    bench.targets.ratio(
        "Two tasks that allocate: speed-up on one",
        one.zip(two).map(|(one, two)| one / two),
        Bound::AtLeast(1.5),
    );
    Ok(())
}

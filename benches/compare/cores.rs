//! How much faster independent work is with two workers than with one.

use std::fs;

use crate::speeds::Column::{SpeedUp, Time};
use crate::speeds::Speeds;
use crate::systems::System::{Current, Forthlift};
use crate::targets::Bound;
use crate::{Bench, Result};

const PROGRAM: &str = include_str!("../cores/trajectories.fs");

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
    Ok(())
}

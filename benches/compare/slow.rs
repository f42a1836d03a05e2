//! The programs of `benches/slow`, whose styles give a compiler trouble and Gforth none.

use crate::speeds::Column::{Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{Current, Forthlift};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, twins};

pub fn run(bench: &mut Bench) -> Result<()> {
    let folder = twins::folder("slow");
    let names = twins::names(&folder)?;
    let mut speeds = Speeds::new(names.len());
    for name in names.iter().filter(|name| bench.options.wants_program(name)) {
        let arguments = ["-m", "64M", &format!("{name}.fs"), "-e", "bye"];
        let jobs = bench.systems.jobs(&[Forthlift, Current], &folder, &arguments);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    let ratio = TimeRatio(Forthlift, Current);
    speeds.print_with_means(&[Time(Forthlift), Time(Current), ratio]);
    let targets = &mut bench.targets;
    targets.ratio(
        "Hard programs: time over current Gforth's, geometric mean",
        speeds.mean(ratio),
        AtMost(0.5),
    );
    targets.ratio("Hard programs: time over current Gforth's, worst", speeds.most(ratio), AtMost(1.5));
    Ok(())
}

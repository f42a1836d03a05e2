//! The kernels of `benches/arrays`, against C that is vectorised.
//!
//! Plain `-O3` has vectors of 128 bits, and `-march=native` all that the processor has.

use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::systems::System::{C, Current, Forthlift, Release, TunedC};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, twins};

pub fn run(bench: &mut Bench) -> Result<()> {
    let systems = [Forthlift, Release, C, TunedC, Current];
    let speeds = twins::race(bench, "arrays", "-O3", &systems)?;
    let to_tuned = TimeRatio(Forthlift, TunedC);
    let ratios = [TimeRatio(Forthlift, Release), TimeRatio(Forthlift, C), to_tuned, SpeedUp(Current)];
    speeds.print_with_means(&[&systems.map(Time)[..], &ratios].concat());
    bench.chart.add("Array kernels", &speeds);
    bench.targets.ratio(
        "Array kernels: time over tuned C's, geometric mean",
        speeds.mean(to_tuned),
        AtMost(0.85),
    );
    bench.targets.ratio("Array kernels: time over tuned C's, worst", speeds.most(to_tuned), AtMost(1.4));
    Ok(())
}

//! The kernels of `benches/scalars`, which keep their state in memory or make many calls.

use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::systems::System::{C, Current, Forthlift, Release};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, twins};

pub fn run(bench: &mut Bench) -> Result<()> {
    let systems = [Forthlift, Release, C, Current];
    let speeds = twins::race(bench, "scalars", "-O2", &systems)?;
    let to_c = TimeRatio(Forthlift, C);
    let ratios = [TimeRatio(Forthlift, Release), to_c, SpeedUp(Current)];
    speeds.print_with_means(&[&systems.map(Time)[..], &ratios].concat());
    bench.chart.add("Scalar kernels", &speeds);
    bench.targets.ratio("Scalar kernels: time over C's, geometric mean", speeds.mean(to_c), AtMost(1.25));
    bench.targets.ratio("Scalar kernels: time over C's, worst", speeds.most(to_c), AtMost(1.7));
    Ok(())
}

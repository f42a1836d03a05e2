//! The kernels of `benches/arrays`, against C that is vectorised.
//!
//! Cranelift's vectors have 128 bits, as do those of plain `-O3`. `-march=native` shows the limit.

use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::systems::System::{Baseline, C, Current, Forthlift, TunedC};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result, twins};

pub fn run(bench: &mut Bench) -> Result<()> {
    let systems = [Forthlift, Baseline, C, TunedC, Current];
    let speeds = twins::race(bench, "arrays", "-O3", &systems)?;
    let to_c = TimeRatio(Forthlift, C);
    let ratios = [TimeRatio(Forthlift, Baseline), to_c, TimeRatio(Forthlift, TunedC), SpeedUp(Current)];
    speeds.print_with_means(&[&systems.map(Time)[..], &ratios].concat());
    bench.chart.add("Array kernels", &speeds);
    bench.targets.ratio("Array kernels: time over C's, geometric mean", speeds.mean(to_c), AtMost(1.25));
    bench.targets.ratio("Array kernels: time over C's, worst", speeds.most(to_c), AtMost(2.0));
    Ok(())
}

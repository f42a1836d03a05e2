//! The kernels of `benches/kernels`, against their C twins and Gforth.

use crate::speeds::Column::{SpeedUp, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{C, Current, Forthlift, Release, Stable, Threaded};
use crate::targets::Bound::{AtLeast, AtMost, Over};
use crate::targets::Targets;
use crate::{Bench, Result, twins};

pub fn run(bench: &mut Bench) -> Result<()> {
    let speeds = twins::race(bench, "kernels", "-O2", &[Forthlift, Release, Threaded, C, Current, Stable])?;
    speeds.print_with_means(&[
        Time(Forthlift),
        Time(Release),
        Time(Threaded),
        Time(C),
        Time(Current),
        Time(Stable),
        TimeRatio(Forthlift, Release),
        TimeRatio(Forthlift, C),
        SpeedUp(Current),
        SpeedUp(Stable),
        TimeRatio(Threaded, Stable),
    ]);
    bench.chart.add("Kernels", &speeds);
    judge(&speeds, &mut bench.targets);
    Ok(())
}

fn judge(speeds: &Speeds, targets: &mut Targets) {
    let to_c = TimeRatio(Forthlift, C);
    targets.ratio("Kernels: time over C's, geometric mean", speeds.mean(to_c), AtMost(1.3));
    targets.ratio("Kernels: time over C's, worst", speeds.most(to_c), AtMost(2.0));
    let change = speeds.mean(TimeRatio(Forthlift, Release));
    targets.ratio("Kernels: time over the release's, geometric mean", change, AtMost(1.0));
    let worst = speeds.least(SpeedUp(Current));
    targets.ratio("Kernels: speed-up on current Gforth, worst", worst, Over(1.0));
    let threaded = speeds.mean(TimeRatio(Threaded, Stable));
    targets.ratio("Kernels: `--jit=off` time over Gforth 0.7.3's, geometric mean", threaded, AtMost(1.5));
    let lns = speeds.named("lns-dot", SpeedUp(Stable));
    targets.ratio("lns-dot: speed-up on Gforth 0.7.3", lns, AtLeast(8.0));
}

//! The cost of starting and stopping.

use crate::speeds::Column::{Memory, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Release, Stable};
use crate::targets::Bound::{AtMost, Under};
use crate::{Bench, Result};

/// A run of milliseconds is noisy, and cheap to repeat.
pub const EXTRA_RUNS: usize = 20;

pub fn run(bench: &mut Bench) -> Result<()> {
    let jobs = bench.systems.jobs(&System::WITH_RELEASE, &bench.racer.folder(), &["-e", "bye"]);
    let runs = bench.racer.runs * EXTRA_RUNS;
    let mut speeds = Speeds::new(1);
    speeds.outcomes.push(bench.racer.race_with("`-e bye`", &jobs, runs, str::to_owned));
    let (ratio, peak) = (TimeRatio(Forthlift, Stable), Memory(Forthlift));
    let change = TimeRatio(Forthlift, Release);
    speeds.print(&[
        Time(Forthlift),
        Time(Release),
        Time(Current),
        Time(Stable),
        change,
        ratio,
        peak,
        Memory(Current),
        Memory(Stable),
    ]);
    bench.targets.ratio("Start-up: time over Gforth 0.7.3's", speeds.most(ratio), AtMost(0.35));
    bench.targets.ratio("Start-up: time over the release's", speeds.most(change), AtMost(1.0));
    bench.targets.memory("Start-up: peak memory", speeds.most(peak), Under(10.0));
    Ok(())
}

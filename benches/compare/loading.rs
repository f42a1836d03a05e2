//! The cost of compiling definitions that never run.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::speeds::Column::{self, Memory, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Stable};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result};

const FEW: (&str, usize) = ("20,000 definitions", 20_000);
const MANY: (&str, usize) = ("200,000 definitions", 200_000);

pub fn run(bench: &mut Bench) -> Result<()> {
    let folder = bench.racer.folder();
    let mut speeds = Speeds::new(2);
    for (name, count) in [FEW, MANY] {
        generate(&folder.join("definitions.fs"), count)?;
        let arguments = ["-m", "256M", "definitions.fs", "-e", "bye"];
        let jobs = bench.systems.jobs(&System::FORTHS, &folder, &arguments);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    let (ratio, peak) = (TimeRatio(Forthlift, Stable), Memory(Forthlift));
    speeds.print(&[
        Time(Forthlift),
        Time(Current),
        Time(Stable),
        ratio,
        peak,
        Memory(Current),
        Memory(Stable),
    ]);

    let growth = |column: Column| Some(speeds.named(MANY.0, column)? / speeds.named(FEW.0, column)?);
    let targets = &mut bench.targets;
    targets.ratio("Loading 20,000: time over Gforth 0.7.3's", speeds.named(FEW.0, ratio), AtMost(1.0));
    targets.ratio("Loading ten times as many: time", growth(Time(Forthlift)), AtMost(13.0));
    targets.ratio("Loading ten times as many: memory", growth(peak), AtMost(13.0));
    Ok(())
}

/// Each definition calls an earlier one, and they take turns at four common shapes.
fn generate(path: &Path, count: usize) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "variable total\n: word0 ( n -- n' )  1+ ;")?;
    for n in 1..count {
        let earlier = format!("word{}", n / 2);
        let body = match n % 4 {
            0 => format!("dup {n} + swap {earlier} xor"),
            1 => format!("dup 0< if  negate  else  {n} - {earlier}  then"),
            2 => format!("{n} 0 do  i + {earlier}  loop"),
            _ => format!("dup total +!  {earlier} total @ {n} and +"),
        };
        writeln!(file, ": word{n} ( n -- n' )  {body} ;")?;
    }
    writeln!(file, "depth . cr")?;
    file.flush()
}

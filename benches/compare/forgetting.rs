//! Whether `marker` gives back the memory of a word that went native.

use std::fs;

use crate::speeds::Column::{Memory, Time};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Stable};
use crate::{Bench, Result};

/// The word is defined afresh each time, and turns often enough to become hot.
const PROGRAM: &str = r#"
: define ( -- )  s" marker undo  : hot 50000 0 do  3 * i +  loop ;" evaluate ;
: cycles ( n -- )  1 swap 0 do  define  s" hot undo" evaluate  loop  u. cr ;
"#;

pub fn run(bench: &mut Bench) -> Result<()> {
    let folder = bench.racer.folder();
    fs::write(folder.join("cycles.fs"), PROGRAM)?;
    let mut speeds = Speeds::new(2);
    for (name, count) in [("1,000 times", 1_000), ("10,000 times", 10_000)] {
        let arguments = ["cycles.fs", "-e", &format!("{count} cycles bye")];
        let jobs = bench.systems.jobs(&System::FORTHS, &folder, &arguments);
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    let peak = Memory(Forthlift);
    speeds.print(&[Time(Forthlift), Time(Current), Time(Stable), peak, Memory(Current), Memory(Stable)]);
    let (few, many) = (peak.of(&speeds.outcomes[0]), peak.of(&speeds.outcomes[1]));
    bench.targets.flat_memory("Forgetting: memory added from 1,000 to 10,000 times", few, many);
    Ok(())
}

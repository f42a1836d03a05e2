//! Reading and writing 100 MB, by characters and by lines.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::race::Outcome;
use crate::speeds::Column::{Memory, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Stable};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result};

/// With its line feed, this takes 64 bytes.
const LINE: &str = "abcdefghijklmnopqrstuvwxyz ABCDEFGHIJKLMNOPQRSTUVWXYZ 123456789";
const LINES: usize = 100_000_000 / (LINE.len() + 1);
const INPUT: &str = "input.txt";

/// Each body moves `#lines` lines. `sample` gives one, and `inbox` has room for one.
const PROGRAMS: [(&str, &str); 5] = [
    ("emit", "#lines 0 do  sample over + swap do  i c@ emit  loop  10 emit  loop"),
    ("type", "#lines 0 do  sample type cr  loop"),
    ("key", "0  #lines 0 do  sample nip 1+ 0 do  key +  loop loop  ."),
    ("read-line", "0  #lines 0 do  inbox 128 stdin read-line throw drop +  loop  ."),
    ("write-line", "#lines 0 do  sample stdout write-line throw  loop"),
];

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut programs = PROGRAMS.to_vec();
    programs.retain(|(name, _)| bench.options.wants_program(name));
    if !programs.is_empty() {
        generate(&bench.racer.folder().join(INPUT))?;
    }
    let (ratio, peak) = (TimeRatio(Forthlift, Stable), Memory(Forthlift));
    let mut speeds = Speeds::new(PROGRAMS.len());
    for (name, body) in programs {
        let tenth = race(bench, name, body, LINES / 10, &[Forthlift]);
        let sampled = name == "key";
        let systems: &[System] = if sampled { &[Forthlift] } else { &System::FORTHS };
        let whole = race(bench, name, body, LINES, systems);
        let what = format!("`{name}`: memory added from 10 to 100 MB");
        bench.targets.flat_memory(&what, peak.of(&tenth), peak.of(&whole));
        speeds.outcomes.push(whole);
        // Gforth's `key` makes system calls for each character, and takes minutes over 100 MB.
        if sampled {
            let name = format!("{name}, first 2 MB");
            speeds.outcomes.push(race(bench, &name, body, LINES / 50, &System::FORTHS));
        }
        let figure = speeds.outcomes.last().and_then(|outcome| ratio.of(outcome));
        bench.targets.ratio(&format!("`{name}`: time over Gforth 0.7.3's"), figure, AtMost(1.0));
    }
    speeds.print(&[Time(Forthlift), Time(Current), Time(Stable), ratio, peak]);
    Ok(())
}

fn race(bench: &mut Bench, name: &str, body: &str, lines: usize, systems: &[System]) -> Outcome {
    let folder = bench.racer.folder();
    let setup = format!(r#"{lines} constant #lines  create inbox 130 allot  : sample s" {LINE}" ;"#);
    let main = format!(": main {body} ; main bye");
    let mut jobs = bench.systems.jobs(systems, &folder, &["-e", &setup, "-e", &main]);
    for job in &mut jobs {
        job.input = Some(folder.join(INPUT));
    }
    bench.racer.race(name, &jobs)
}

fn generate(path: &Path) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for _ in 0..LINES {
        writeln!(file, "{LINE}")?;
    }
    file.flush()
}

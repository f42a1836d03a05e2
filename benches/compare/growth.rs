//! Whether time and memory grow in step with inputs that are large in an unusual way.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::race::Outcome;
use crate::systems::System::Forthlift;
use crate::table::{Table, Unit};
use crate::targets::Bound::AtMost;
use crate::{Bench, Result};

const MAX_GROWTH: f64 = 15.0;

struct Case {
    name: &'static str,
    /// The larger of the two sizes.
    size: usize,
    mode: &'static str,
    /// Writes a program that leaves one number. It may put other files in the folder.
    write: fn(&mut dyn Write, usize, &Path) -> io::Result<()>,
}

const CASES: [Case; 7] = [
    Case { name: "hot loops in one word", size: 20_000, mode: "--jit=auto", write: hot_loops },
    Case { name: "nested loops, eager", size: 1_000, mode: "--jit=eager", write: nested_loops },
    Case { name: "nested markers", size: 100_000, mode: "--jit=auto", write: nested_markers },
    Case {
        name: "marker cycles, after as many words",
        size: 20_000,
        mode: "--jit=auto",
        write: marker_cycles,
    },
    Case { name: "uses of becomes", size: 10_000, mode: "--jit=auto", write: becomes },
    Case { name: "required files", size: 20_000, mode: "--jit=auto", write: required_files },
    Case { name: "conditionals on one line", size: 20_000, mode: "--jit=auto", write: conditionals },
];

pub fn run(bench: &mut Bench) -> Result<()> {
    let headings = ["Input", "A tenth", "All", "Growth in time", "Peak", "Growth in memory"];
    let mut table = Table::new(headings.map(String::from).into());
    let cases: Vec<&Case> = CASES.iter().filter(|case| bench.options.wants_program(case.name)).collect();
    for case in &cases {
        let outcomes = [race(bench, case, case.size / 10)?, race(bench, case, case.size)?];
        let times = outcomes.each_ref().map(|outcome| outcome.seconds(Forthlift));
        let peaks = outcomes.each_ref().map(|outcome| outcome.megabytes(Forthlift));
        let [time, memory] = [times, peaks].map(|[small, large]| Some(large? / small?));
        let name = format!("{},{:03} {}", case.size / 1000, case.size % 1000, case.name);
        bench.targets.ratio(&format!("{name}: time over a tenth's"), time, AtMost(MAX_GROWTH));
        bench.targets.ratio(&format!("{name}: memory over a tenth's"), memory, AtMost(MAX_GROWTH));
        table.push(vec![
            name,
            Unit::Seconds.show(times[0]),
            Unit::Seconds.show(times[1]),
            Unit::Times.show(time),
            Unit::Megabytes.show(peaks[1]),
            Unit::Times.show(memory),
        ]);
    }
    if cases.is_empty() {
        println!("No program is selected.")
    } else {
        print!("{table}")
    }
    Ok(())
}

fn race(bench: &mut Bench, case: &Case, size: usize) -> Result<Outcome> {
    let folder = bench.racer.folder().join("growth");
    fs::create_dir_all(&folder)?;
    let mut program = BufWriter::new(File::create(folder.join("program.fs"))?);
    (case.write)(&mut program, size, &folder)?;
    program.flush()?;
    let jobs = bench.systems.jobs(&[Forthlift], &folder, &[case.mode, "program.fs", "-e", ". cr bye"]);
    Ok(bench.racer.race(case.name, &jobs))
}

fn hot_loops(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    writeln!(out, ": loops ( n -- n' )")?;
    (0..count).try_for_each(|n| writeln!(out, "  1000 0 do  i + {n} xor  loop"))?;
    writeln!(out, ";  0 loops")
}

fn nested_loops(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    writeln!(out, ": nest ( n -- n' )  {} 1+ {} ;  0 nest", "1 0 do ".repeat(count), "loop ".repeat(count))
}

/// Each marker is run, from the newest back.
fn nested_markers(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    (0..count).try_for_each(|n| writeln!(out, "marker undo{n}"))?;
    (0..count).rev().try_for_each(|n| writeln!(out, "undo{n}"))?;
    writeln!(out, "depth")
}

fn marker_cycles(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    writeln!(out, "0")?;
    (0..count).try_for_each(|n| writeln!(out, ": word{n} ( n -- n' )  {n} + ;  word{n}"))?;
    (0..count).try_for_each(|n| writeln!(out, "marker undo  : brief ( n -- n' )  {n} xor ;  brief undo"))
}

/// Each word that changes has a caller that has run.
fn becomes(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    writeln!(out, ": new ( n -- n' )  3 + ;  0")?;
    (0..count).try_for_each(|n| writeln!(out, ": old{n} 1+ ;  : caller{n} old{n} ;  caller{n}"))?;
    (0..count).try_for_each(|n| writeln!(out, "' new ' old{n} (becomes)  caller{n}"))
}

fn required_files(out: &mut dyn Write, count: usize, folder: &Path) -> io::Result<()> {
    writeln!(out, "0")?;
    (0..count).try_for_each(|n| {
        fs::write(folder.join(format!("part{n}.fs")), "1+\n")?;
        writeln!(out, "require part{n}.fs")
    })
}

fn conditionals(out: &mut dyn Write, count: usize, _: &Path) -> io::Result<()> {
    write!(out, "0")?;
    (0..count).try_for_each(|n| write!(out, " {} [if] 1+ [else] 2 + [then]", n % 2))?;
    writeln!(out)
}

//! Five applications of Anton Ertl's appbench 1.4, run as its own scripts run them.

use std::path::Path;
use std::{fs, io};

use crate::speeds::Column::{Memory, SpeedUp, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{self, Current, Forthlift, Release, Stable};
use crate::systems::setting;
use crate::targets::Bound::{AtLeast, AtMost};
use crate::{Bench, Result};

const PROGRAMS: [&str; 5] = ["benchgc", "brainless", "cd16sim", "fcp", "lexex"];

/// The words that follow a time, a rate, or the size of fcp's code in the dictionary.
const VARYING_UNITS: [&str; 6] = ["ms,", "Hz)", "Hz),", "seconds", "nps", "total"];

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(original) = setting("APPBENCH") else {
        println!("Skipped, as APPBENCH is not set.");
        return Ok(());
    };
    let index = original.join("benchstrings");
    let strings =
        fs::read_to_string(&index).map_err(|error| format!("APPBENCH: {}: {error}", index.display()))?;
    // lexex writes a file beside its source.
    let copy = bench.racer.folder().join("appbench");
    copy_folder(&original.join("setup"), &copy.join("setup"))?;

    let (mut speeds, mut pinned) = (Speeds::new(PROGRAMS.len()), Speeds::new(PROGRAMS.len()));
    for name in PROGRAMS.iter().filter(|name| bench.options.wants_program(name)) {
        let code = call_string(&strings, name).ok_or(format!("benchstrings lacks {name}"))?;
        let folder = copy.join(name);
        copy_folder(&original.join(name), &folder)?;
        let arguments = ["-m", "16M", "../setup/gforth.fs", "-e", code];
        let mut jobs = bench.systems.jobs(&System::WITH_RELEASE, &folder, &arguments);
        speeds.outcomes.push(bench.racer.race_with(name, &jobs, bench.racer.runs, without_times));
        jobs.retain(|job| job.system != Stable);
        jobs.iter_mut().for_each(|job| job.is_pinned = true);
        pinned.outcomes.push(bench.racer.race_with(name, &jobs, bench.racer.runs, without_times));
    }
    let (change, gain) = (TimeRatio(Forthlift, Release), SpeedUp(Current));
    speeds.print_with_means(&[
        Time(Forthlift),
        Time(Release),
        Time(Current),
        Time(Stable),
        change,
        gain,
        SpeedUp(Stable),
        Memory(Forthlift),
        Memory(Current),
    ]);
    println!("\nPinned to one core, which the compiler's thread must share:\n");
    pinned.print_with_means(&[Time(Forthlift), Time(Release), Time(Current), change, gain]);
    bench.chart.add("Appbench", &speeds);

    let targets = &mut bench.targets;
    targets.ratio("Appbench: time over the release's, geometric mean", speeds.mean(change), AtMost(0.75));
    targets.ratio("Appbench: time over the release's, worst", speeds.most(change), AtMost(1.0));
    targets.ratio("Appbench: speed-up on current Gforth, geometric mean", speeds.mean(gain), AtLeast(3.0));
    targets.ratio("Appbench: speed-up on current Gforth, worst", speeds.least(gain), AtLeast(1.5));
    targets.memory("Appbench: peak memory", speeds.most(Memory(Forthlift)), AtMost(64.0));
    Ok(())
}

/// Finds the Forth code in a line of shell such as `runfcp="..."`.
fn call_string<'a>(strings: &'a str, name: &str) -> Option<&'a str> {
    let start = format!("run{name}=\"");
    let rest = strings.lines().find_map(|line| line.strip_prefix(&start))?;
    Some(rest.rsplit_once('"')?.0)
}

/// Blanks the figures that vary, and the spacing that varies with their width.
fn without_times(line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().collect();
    let mask = |(index, &word): (usize, &&str)| {
        let has_unit = words.get(index + 1).is_some_and(|next| VARYING_UNITS.contains(next));
        if has_unit || is_fcp_time(word) { "#" } else { word }.to_owned()
    };
    words.iter().enumerate().map(mask).collect::<Vec<_>>().join(" ")
}

/// fcp prints a column of bare seconds, to three decimals.
fn is_fcp_time(word: &str) -> bool {
    word.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) && word.parse::<f64>().is_ok()
}

pub fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (source, target) = (entry.path(), to.join(entry.file_name()));
        if source.is_dir() {
            copy_folder(&source, &target)?;
        } else {
            // Unlike `fs::copy`, this leaves the copy of a read-only file writable.
            io::copy(&mut fs::File::open(source)?, &mut fs::File::create(target)?)?;
        }
    }
    Ok(())
}

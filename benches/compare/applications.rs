//! Public applications, which a table in their folder lists.

use std::fs;

use crate::appbench::copy_folder;
use crate::speeds::Column::{ProcessorRatio, SpeedUp, Time, TimeRatio};
use crate::speeds::Speeds;
use crate::systems::System::{BaselineTier, Current, Forthlift, Release};
use crate::systems::setting;
use crate::targets::Bound::{AtLeast, AtMost};
use crate::{Bench, Result};

/// A row of `applications.tsv`. Its other columns say where the program comes from, and what it prints.
struct Application<'a> {
    /// Also the name of its folder.
    name: &'a str,
    /// Where in that folder it runs.
    directory: &'a str,
    arguments: Vec<String>,
}

fn application(row: &str) -> Option<Application<'_>> {
    let [name, _, directory, arguments, ..] = row.split('\t').collect::<Vec<_>>()[..] else { return None };
    Some(Application { name, directory, arguments: serde_json::from_str(arguments).ok()? })
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let Some(original) = setting("APPLICATIONS") else {
        println!("Skipped, as APPLICATIONS is not set.");
        return Ok(());
    };
    let index = original.join("applications.tsv");
    let complain = |problem: String| format!("APPLICATIONS: {}: {problem}", index.display());
    let table = fs::read_to_string(&index).map_err(|error| complain(error.to_string()))?;
    let read =
        |(line, row)| application(row).ok_or_else(|| complain(format!("line {line} is not an application")));
    let all = (1..).zip(table.lines()).map(read).collect::<std::result::Result<Vec<_>, _>>()?;

    let mut speeds = Speeds::new(all.len());
    for Application { name, directory, arguments } in
        all.iter().filter(|one| bench.options.wants_program(one.name))
    {
        // Some write files beside their source.
        let copy = bench.racer.folder().join("applications").join(name);
        copy_folder(&original.join(name), &copy).map_err(|error| complain(format!("{name}: {error}")))?;
        let arguments: Vec<&str> =
            ["-m", "64M"].into_iter().chain(arguments.iter().map(String::as_str)).collect();
        let jobs = bench.systems.jobs(
            &[Forthlift, BaselineTier, Release, Current],
            &copy.join(directory),
            &arguments,
        );
        speeds.outcomes.push(bench.racer.race(name, &jobs));
    }
    let (baseline, change, gain) =
        (TimeRatio(BaselineTier, Current), ProcessorRatio(Forthlift, Release), SpeedUp(Current));
    speeds.print_with_means(&[
        Time(Forthlift),
        Time(Current),
        gain,
        ProcessorRatio(Current, Forthlift),
        change,
        baseline,
    ]);
    bench.chart.add("Applications", &speeds);

    let targets = &mut bench.targets;
    targets.ratio(
        "Applications: baseline code over current Gforth, geometric mean",
        speeds.mean(baseline),
        AtMost(1.25),
    );
    targets.ratio(
        "Applications: processor time over the release's, geometric mean",
        speeds.mean(change),
        AtMost(0.75),
    );
    targets.ratio("Applications: processor time over the release's, worst", speeds.most(change), AtMost(1.0));
    targets.ratio("Applications: speed-up on current Gforth, worst", speeds.least(gain), AtLeast(1.5));
    Ok(())
}

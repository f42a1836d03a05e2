//! Runs the same programs under Forthlift, Gforth and C, whole process, and reports the ratios.

mod appbench;
mod applications;
mod arrays;
mod c_calls;
mod chart;
mod classics;
mod cores;
mod editing;
mod forgetting;
mod growth;
mod io;
mod kernels;
mod loading;
mod options;
mod process;
mod race;
#[allow(dead_code, reason = "only `--bench` gives intervals")]
#[path = "../../src/cli/race/mod.rs"]
mod racing;
mod scalars;
mod scripts;
mod slow;
mod speeds;
mod startup;
mod systems;
mod targets;
mod twins;
mod xlnscpp;

use std::process::ExitCode;

use chart::Chart;
use options::Options;
use race::Racer;
use racing::table;
use systems::Systems;
use targets::Targets;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What every section works with, and what it adds its findings to.
struct Bench {
    options: Options,
    systems: Systems,
    racer: Racer,
    targets: Targets,
    chart: Chart,
}

struct Section {
    name: &'static str,
    title: &'static str,
    run: fn(&mut Bench) -> Result<()>,
}

const SECTIONS: [Section; 18] = [
    Section { name: "kernels", title: "Kernels", run: kernels::run },
    Section { name: "scalars", title: "Scalar kernels", run: scalars::run },
    Section { name: "arrays", title: "Array kernels", run: arrays::run },
    Section { name: "xlnscpp", title: "Signed LNS arrays", run: xlnscpp::run },
    Section { name: "slow", title: "Programs that are hard to compile", run: slow::run },
    Section { name: "gforth", title: "Gforth's benchmarks", run: classics::run },
    Section { name: "appbench", title: "Appbench", run: appbench::run },
    Section { name: "applications", title: "Public applications", run: applications::run },
    Section { name: "startup", title: "Start-up", run: startup::run },
    Section { name: "built", title: "Start-up of a built executable", run: c_calls::built_executable },
    Section { name: "c-calls", title: "Calls of C", run: c_calls::calls },
    Section { name: "loading", title: "Loading definitions that never run", run: loading::run },
    Section { name: "scripts", title: "Scripts, beside Python", run: scripts::run },
    Section { name: "lsp", title: "Diagnostics after an edit", run: editing::run },
    Section { name: "growth", title: "Ten times the input", run: growth::run },
    Section { name: "io", title: "Input and output", run: io::run },
    Section { name: "cores", title: "Independent work on two cores", run: cores::run },
    Section { name: "forget", title: "Defining, heating and forgetting a word", run: forgetting::run },
];

fn main() -> ExitCode {
    match compare() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare() -> Result<()> {
    let Some(options) = Options::parse()? else {
        print!("{}", options::USAGE);
        return Ok(());
    };
    let systems = Systems::find(&options.without)?;
    systems.describe();
    println!("- Runs: {} of each, whole process, taken in turn; figures are medians", options.runs);

    let mut bench = Bench {
        racer: Racer::new(options.runs)?,
        chart: Chart::new(systems.peer()),
        targets: Targets::default(),
        options,
        systems,
    };
    for section in &SECTIONS {
        if bench.options.wants_section(section.name) {
            println!("\n## {}\n", section.title);
            (section.run)(&mut bench)?;
        }
    }
    bench.targets.print();
    bench.racer.verdict()?;
    bench.options.check_filters()?;
    match &bench.options.chart {
        Some(path) => bench.chart.save(path),
        None => Ok(()),
    }
}

//! `--bench`: races a program under Forthlift and its peers.

mod report;

use super::build::is_source;
use super::race::output::Mask;
use super::race::statistics::{FEWEST_ROUNDS, median};
use super::race::{Entrant, Race};
use super::tool::{Invocation, Problem, print};
use forthlift_runtime::platform::children;
use report::Report;
use std::ffi::{OsStr, OsString};
use std::io::{IsTerminal, Write};
use std::os::unix::{ffi::OsStringExt, fs::PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

const DEFAULT_PEER: &str = "gforth-fast";
/// About how long the timed rounds take in all, and the empty runs of one system.
const BUDGET: Duration = Duration::from_secs(3);
const EMPTY_BUDGET: Duration = Duration::from_millis(200);
const MOST_ROUNDS: usize = 200;
/// Rounds go on past the budget until there are this many, unless that would take several budgets.
const WANTED_ROUNDS: usize = 10;

/// A Forth system: its command, and what follows the program's arguments.
struct System {
    label: String,
    command: Vec<OsString>,
    ending: &'static [&'static str],
}

impl System {
    fn own(invocation: &Invocation) -> Result<System, Problem> {
        let mode = invocation.value("jit").map_or(String::new(), |mode| format!(" --jit={}", mode.display()));
        let command = [
            vec![forthlift_runtime::platform::own_executable().canonicalize()?.into()],
            invocation.machine(false),
        ]
        .concat();
        Ok(System { label: format!("forthlift{mode}"), command, ending: &[] })
    }

    /// `line` is the name of a file, or else words with the quoting of a shell.
    fn peer(line: &OsStr, invocation: &Invocation) -> Result<System, Problem> {
        let split = || {
            Some(shlex::bytes::split(line.as_encoded_bytes())?.into_iter().map(OsString::from_vec).collect())
        };
        let words = if Path::new(line).is_file() { Some(vec![line.to_owned()]) } else { split() };
        let words = words.filter(|words| !words.is_empty());
        let words =
            words.ok_or_else(|| Problem::Usage(format!("--against takes a command, not {line:?}")))?;
        let command = [words, invocation.machine(true)].concat();
        Ok(System { label: line.to_string_lossy().into(), command, ending: &["-e", "bye"] })
    }

    fn entrant(&self, arguments: &[OsString]) -> Entrant {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).args(arguments).args(self.ending);
        children::start_from_copy(&mut command);
        Entrant::new(&self.label, command)
    }

    /// The median time of a run with no program, if the system can do that.
    fn empty_run(&self) -> Option<f64> {
        let nothing = ["-e", "bye"].map(OsString::from);
        let mut race = Race::new(vec![self.entrant(&nothing[self.ending.len()..])], None);
        let start = Instant::now();
        while race.entrants[0].costs.len() < MOST_ROUNDS && start.elapsed() < EMPTY_BUDGET {
            race.round().ok()?;
        }
        let samples = race.entrants[0].samples(|cost| cost.seconds);
        (!samples.is_empty()).then(|| median(&samples))
    }
}

fn is_on_path(name: &str) -> bool {
    let is_program = |path: PathBuf| {
        path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
    };
    std::env::var_os("PATH")
        .iter()
        .flat_map(std::env::split_paths)
        .any(|folder| is_program(folder.join(name)))
}

/// A line on a terminal's standard error, which is gone when this is.
struct Progress(bool);

impl Progress {
    fn show(&self, text: &str) {
        if self.0 {
            let _ = write!(std::io::stderr(), "\r\x1b[K{text}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.show("");
    }
}

fn rounds_for(round: Duration) -> usize {
    let fitting = |budget: Duration| (budget.as_secs_f64() / round.as_secs_f64()) as usize;
    fitting(BUDGET).max(fitting(4 * BUDGET).min(WANTED_ROUNDS)).clamp(FEWEST_ROUNDS, MOST_ROUNDS)
}

/// Gives each entrant its costs. The first round fills the caches, and is not counted.
fn measure(race: &mut Race, rounds: Option<usize>, progress: &Progress) -> Result<(), String> {
    progress.show("warming up");
    let start = Instant::now();
    race.round()?;
    race.entrants.iter_mut().for_each(|entrant| entrant.costs.clear());
    let (each, rounds) = (start.elapsed(), rounds.unwrap_or_else(|| rounds_for(start.elapsed())));
    (0..rounds).try_for_each(|done| {
        let left = each.as_secs_f64() * (rounds - done) as f64;
        progress.show(&format!("round {} of {rounds}, about {left:.0} s left", done + 1));
        race.round()
    })
}

/// The file that an option is to write. A long race should not end in finding that it cannot be.
fn destination<'a>(invocation: &'a Invocation, option: &str) -> Result<Option<&'a Path>, Problem> {
    let Some(path) = invocation.value(option).map(Path::new) else { return Ok(None) };
    let is_same = |other: &OsStr| {
        Path::new(other).canonicalize().is_ok_and(|other| path.canonicalize().ok() == Some(other))
    };
    if is_source(path)
        || invocation.operands.iter().map(|operand| &**operand).chain(invocation.all("input")).any(is_same)
    {
        return Err(Problem::Usage(format!(
            "--{option} would replace {}, which is source or input",
            path.display()
        )));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.is_dir() || !folder.is_dir() {
        return Err(format!("cannot write to {}: it is a folder, or in none", path.display()).into());
    }
    Ok(Some(path))
}

pub fn run(invocation: &Invocation) -> Result<u8, Problem> {
    if invocation.operands.is_empty() {
        return Err(Problem::Usage("--bench needs a file or -e".into()));
    }
    let default = (!invocation.has("against") && is_on_path(DEFAULT_PEER)).then_some(DEFAULT_PEER.as_ref());
    let peers = invocation.all("against").chain(default).map(|line| System::peer(line, invocation));
    let systems: Vec<System> =
        [System::own(invocation)].into_iter().chain(peers).collect::<Result<_, _>>()?;
    let (json, chart) = (destination(invocation, "json")?, destination(invocation, "chart")?);
    if chart.is_some() && systems.len() == 1 {
        return Err(Problem::Usage("--chart needs a peer; name one with --against".into()));
    }

    let ignored: Vec<_> = invocation.all("ignore-lines").map(OsStr::to_string_lossy).collect();
    let mask = |line: &str| {
        if ignored.iter().any(|text| line.contains(&**text)) { "\n".into() } else { line.to_owned() }
    };
    let input = invocation.value("input").map(PathBuf::from);
    let entrant = |system: &System| Entrant { input: input.clone(), ..system.entrant(&invocation.operands) };
    let mask = (!invocation.has("ignore-output")).then_some(&mask as Mask);
    let mut race = Race::new(systems.iter().map(entrant).collect(), mask);

    let progress = Progress(std::io::stderr().is_terminal());
    measure(&mut race, invocation.number("runs")?, &progress).map_err(|problem| match problem {
        _ if !problem.starts_with("the outputs") => problem,
        _ => problem + "\nIf the program prints its own times, use --ignore-lines TEXT or --ignore-output.",
    })?;
    progress.show("timing empty runs");
    let empty_runs = systems.iter().map(System::empty_run).collect();
    drop(progress);

    let report = Report { arguments: &invocation.operands, entrants: &race.entrants, empty_runs };
    print(&report.text())?;
    let save = |path: &Path, text: String| {
        std::fs::write(path, text).map_err(|error| format!("cannot write to {}: {error}", path.display()))
    };
    json.into_iter().try_for_each(|path| save(path, format!("{:#}\n", report.json())))?;
    chart.into_iter().try_for_each(|path| save(path, report.chart().to_string()))?;
    Ok(0)
}

//! `--test`: runs each test file in a process of its own, and counts the results.

mod process;

pub use process::run_process;

use super::build::is_source;
use super::tool::{Invocation, Problem, counted, print};
use super::{FAILURE, batch};
use forthlift_runtime::platform::children::Supervised;
use forthlift_runtime::platform::memory_file;
use process::{Coverage, Results};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(60);
/// How long a file that is interrupted has to say where it was.
const GRACE: Duration = Duration::from_secs(2);
/// A file that prints more than this is taken never to end. Of a failed one's output, the last part is shown.
const MAX_OUTPUT: u64 = 1 << 28;
const SHOWN_OUTPUT: u64 = 4000;
/// How the testers that programs bring with them report a failure.
const COMPLAINTS: [&str; 4] =
    ["INCORRECT RESULT", "INCORRECT FP RESULT", "WRONG NUMBER OF", "NUMBER OF FLOAT RESULTS"];

fn is_test(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    is_source(path) && (stem.ends_with("-test") || stem.ends_with("_test") || stem.starts_with("test-"))
}

struct Outcome {
    results: Results,
    /// Why it has not run to a good end.
    mishap: Option<String>,
    output: String,
}

fn run_file(path: &Path, arguments: &[OsString], limit: Duration) -> io::Result<Outcome> {
    let (mut record, mut output) = (memory_file()?, tempfile::tempfile()?);
    let mut command = batch::own_command("test-process");
    command.args(arguments).arg("--").arg(path);
    command.stdin(record.try_clone()?).stdout(output.try_clone()?).stderr(output.try_clone()?);
    let (mut child, start, mut mishap) = (Supervised::spawn(&mut command)?, Instant::now(), None);
    while mishap.is_none() && !child.ends_within(limit.min(Duration::from_millis(100))) {
        if start.elapsed() >= limit {
            mishap = Some(format!("stopped at the time limit of {} s", limit.as_secs_f64()));
        } else if output.metadata()?.len() > MAX_OUTPUT {
            mishap = Some(format!("stopped after printing {} MB", MAX_OUTPUT >> 20));
        }
    }
    if mishap.is_some() {
        child.interrupt();
        child.ends_within(GRACE);
    }
    let (status, mut bytes) = (child.end()?, Vec::new());
    record.rewind().and_then(|()| record.read_to_end(&mut bytes))?;
    let mut results = Results::read(&bytes);
    if results.has_own_tester {
        output.rewind()?;
        let lines = BufReader::new(&output).split(b'\n').map_while(Result::ok);
        let complaints =
            lines.filter(|line| COMPLAINTS.iter().any(|text| String::from_utf8_lossy(line).contains(text)));
        results.failed = results.failed.max(complaints.count());
    }
    let mishap = mishap.or_else(|| (!status.success()).then(|| format!("ended with {status}")));
    let mishap = mishap.or_else(|| (!results.is_complete).then(|| "ended its process early".into()));
    Ok(Outcome { results, mishap, output: last_part(&mut output)? })
}

fn last_part(output: &mut File) -> io::Result<String> {
    let (skipped, mut bytes) = (output.metadata()?.len().saturating_sub(SHOWN_OUTPUT), Vec::new());
    output.seek(SeekFrom::Start(skipped)).and_then(|_| output.take(SHOWN_OUTPUT).read_to_end(&mut bytes))?;
    let text = format!("{}{}", if skipped > 0 { "..." } else { "" }, String::from_utf8_lossy(&bytes));
    Ok(text.lines().map(|line| format!("{line}\n")).collect())
}

/// The definitions outside the test files that have run in no process.
fn untested(coverage: &Coverage, tests: &[std::path::PathBuf]) -> String {
    let tests: Vec<_> = tests.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let here = std::env::current_dir().unwrap_or_default();
    let all: Vec<_> =
        coverage.iter().filter(|((path, ..), _)| !tests.contains(path) && !is_test(path)).collect();
    let lines: Vec<String> = (all.iter().filter(|(_, has_run)| !**has_run))
        .map(|((path, line, column, name), _)| {
            format!(
                "{}:{line}:{column}: no test has run {name}\n",
                path.strip_prefix(&here).unwrap_or(path).display()
            )
        })
        .collect();
    format!(
        "{}The tests have run {} of {}.\n",
        lines.concat(),
        all.len() - lines.len(),
        counted(all.len(), "definition")
    )
}

pub fn run(invocation: &Invocation) -> Result<u8, Problem> {
    let operands = if invocation.operands.is_empty() { &[".".into()] } else { &invocation.operands[..] };
    let (limit, jobs, files) =
        (invocation.time_limit(TIME_LIMIT)?, invocation.number("jobs")?, batch::files(operands, is_test)?);
    let mut arguments = invocation.machine(false);
    arguments.extend(invocation.has("untested").then(|| "--untested".into()));
    let (mut passed, mut failed, mut coverage) = (0, 0, Coverage::new());
    batch::for_each(
        &files,
        jobs,
        |path| run_file(path, &arguments, limit),
        |path, outcome| {
            let Outcome { results, mishap, output } =
                outcome.map_err(|error| format!("cannot run {}: {error}", path.display()))?;
            let (good, bad) =
                (results.tests.saturating_sub(results.failed), results.failed.max(mishap.is_some().into()));
            (passed, failed) = (passed + good, failed + bad);
            results
                .coverage
                .into_iter()
                .for_each(|(word, has_run)| *coverage.entry(word).or_default() |= has_run);
            let name = path.display();
            print(&match (good, bad) {
                (0, 0) => format!("     {name}: no tests\n"),
                (_, 0) => format!("ok   {name}: {good} passed\n"),
                _ => {
                    let mishap = mishap.map_or(String::new(), |mishap| format!("; it has {mishap}"));
                    format!("FAIL {name}: {good} passed, {bad} failed{mishap}\n{}{output}", results.reports)
                }
            })
        },
    )?;
    if invocation.has("untested") {
        print(&untested(&coverage, &files))?;
    }
    if passed + failed == 0 {
        print(
            "No test has run. A test file is named like a-test.fs, a_test.fs or test-a.fs, and has T{ -> }T.\n",
        )?;
    }
    print(&format!("{passed} passed, {failed} failed\n"))?;
    Ok(if failed > 0 || passed == 0 { FAILURE } else { 0 })
}

//! Random programs must do the same in every mode, and the standard ones what they do in Gforth.
//!
//! `docs/testing.md` describes the settings and the long run.

mod choices;
mod costs;
mod generator;
mod interrupts;
mod shrink;
mod statistics;

use crate::support::{Folder, Outcome, binary, finish, limit_time, setting};
use choices::random;
use generator::{Dialect, Program, Recipe, program};
use statistics::{Reach, complaints, has_wide_vectors};
use std::collections::BTreeMap;
use std::path::Path;

/// Programs that share a process.
const BATCH: usize = 80;
/// More than a program uses.
const CHOICES: usize = 1500;
const WITH_TASKS: &str = "2 to cores 2 0 ' 2drop parallel-for";
const OPTIONAL_PASSES: &str = "tidy forward ranges unroll drop-handlers if-conversion unswitch \
    loop-versioning sink vectorise addresses partial-unrolling profiled-if-conversion arithmetic layout";

fn number(name: &str, default: usize) -> usize {
    setting(name).map_or(default, |number| number.parse().unwrap())
}

/// A command that runs a file of programs.
struct Run {
    settings: Vec<(&'static str, String)>,
    binary: String,
    options: &'static [&'static str],
}

impl Run {
    fn forthlift(options: &'static [&'static str]) -> Run {
        let binary = binary().display().to_string();
        Run { settings: vec![("FORTHLIFT_VERIFY", "1".into())], binary, options }
    }

    /// One way to run machine code. The rounds take turns at them, as more programs find more than more ways.
    fn native(turn: usize) -> Run {
        let (way, tasks) = (turn % 5, turn % 3 == 1);
        let mut run = Run::forthlift(match way {
            0 => &["--jit=eager", "--jit-stats"],
            // A machine that has had a second task makes other code.
            3 if tasks => &["--jit=baseline", "-e", WITH_TASKS],
            3 => &["--jit=baseline"],
            _ if tasks => &["--jit=auto", "-e", WITH_TASKS],
            _ => &["--jit=auto"],
        });
        let threshold = [1, 0, 3, 2, 5, 12, 4][turn % 7];
        run.settings.push(("FORTHLIFT_JIT_THRESHOLD", threshold.to_string()));
        run.settings.extend(matches!(way, 2 | 4).then(|| ("FORTHLIFT_JIT_JITTER", turn.to_string())));
        run.settings.extend((way == 4).then(|| ("FORTHLIFT_JIT_THREAD", "1".into())));
        run.settings.extend((turn % 4 == 2).then(|| ("FORTHLIFT_VECTOR_BITS", "128".into())));
        // The assertions change the code, so some runs do without them.
        run.settings.extend((turn % 4 == 1).then(|| ("FORTHLIFT_VERIFY", String::new())));
        // No pass may rely on another to be right. The eager runs keep all, as they count what has been vectorised.
        let left_out = OPTIONAL_PASSES
            .split(' ')
            .filter(|name| random((number("FORTHLIFT_SEED", 2012), turn, name)) % 4 == 0);
        let is_partial = !run.options.contains(&"--jit-stats") && turn.is_multiple_of(2);
        run.settings
            .extend(is_partial.then(|| ("FORTHLIFT_DISABLE", left_out.collect::<Vec<_>>().join(","))));
        run
    }

    fn outcome(&self, folder: &Folder, programs: usize) -> Outcome {
        let mut command = folder.command(&self.binary);
        command.envs(self.settings.iter().cloned()).args(self.options).arg("programs.fs");
        // A program that hangs is run many times while it shrinks.
        limit_time(&mut command, 4 + programs as u64 / 2);
        finish(&mut command, b"")
    }

    fn command_line(&self, file: &Path) -> String {
        let settings: String = self.settings.iter().map(|(name, value)| format!("{name}={value} ")).collect();
        format!("{settings}{} {} {}", self.binary, self.options.join(" "), file.display())
    }
}

/// A known fault can be set aside by a word that it needs.
fn is_wanted(program: &Program) -> bool {
    let unwanted = setting("FORTHLIFT_WITHOUT").unwrap_or_default();
    !unwanted.split_whitespace().any(|word| program.text.contains(word))
}

fn source(dialect: Dialect, programs: &[Program]) -> String {
    dialect.prelude() + &programs.iter().map(|program| &*program.text).collect::<String>() + "bye\n"
}

/// Gives the statistics of `run` if it prints what the threaded engine does, or else what is wrong.
fn compare(run: &Run, dialect: Dialect, programs: &[Program]) -> Result<String, String> {
    let folder = Folder::new().with("programs.fs", source(dialect, programs));
    let [expected, outcome] =
        [&Run::forthlift(&["--jit=off"]), run].map(|run| run.outcome(&folder, programs.len()));
    for (which, Outcome { status, err, .. }) in [("--jit=off", &expected), ("it", &outcome)] {
        if *status != Some(0) || dialect != Dialect::Standard && !complaints(err).is_empty() {
            return Err(format!("{which} ends with status {status:?}:\n{}", complaints(err).join("\n")));
        }
    }
    match outcome.out.split('\n').zip(expected.out.split('\n')).find(|(ours, theirs)| ours != theirs) {
        Some((ours, theirs)) => Err(format!("it prints\n{ours:.2000}\nand --jit=off prints\n{theirs:.2000}")),
        None if outcome.out != expected.out => Err("it prints more or less than --jit=off".into()),
        None => Ok(outcome.err),
    }
}

/// Shrinks a batch that has failed, saves it, and says how to run it again.
fn explain(run: &Run, batch: Vec<Recipe>, first: usize, name: &str) -> String {
    let dialect = batch[0].dialect;
    let write = |batch: &[Recipe]| batch.iter().map(program).collect::<Vec<_>>();
    let small = shrink::shrink(batch, |batch| compare(run, dialect, &write(batch)).is_err());
    let (programs, count) = (write(&small), first + small[small.len() - 1].number + 1);
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{count}.fs"));
    std::fs::write(&file, source(dialect, &programs)).unwrap();
    let text: String = programs.iter().map(|program| &*program.text).collect();
    let error = compare(run, dialect, &programs).err().unwrap_or("it fails only at times".into());
    format!("Program {count} fails, and shrinks to:\n{text:.6000}\n{}\n{error}\n", run.command_line(&file))
}

/// Checks about `FORTHLIFT_PROGRAMS` programs in batches, and gives how far they reached in each dialect.
fn check(name: &str, dialects: &[Dialect], run: impl Fn(usize) -> Run) -> BTreeMap<Dialect, Reach> {
    let (seed, mut failures) = (number("FORTHLIFT_SEED", 2012), 0);
    let mut reaches: BTreeMap<Dialect, Reach> = BTreeMap::new();
    for round in 0..number("FORTHLIFT_PROGRAMS", 2000).div_ceil(BATCH) {
        let (dialect, run) = (dialects[round % dialects.len()], run(round / dialects.len()));
        let recipe = |number| {
            let choices = (0..CHOICES).map(|index| random((seed, round, number, index)) as u16).collect();
            Recipe { choices, dialect, number, is_last: number == BATCH - 1 }
        };
        let written = (0..BATCH).map(recipe).map(|recipe| (program(&recipe), recipe));
        let (programs, batch): (Vec<_>, Vec<_>) = written.filter(|(program, _)| is_wanted(program)).unzip();
        match compare(&run, dialect, &programs) {
            Ok(report) if run.options.contains(&"--jit-stats") => reaches.entry(dialect).or_default().add(
                &programs,
                &report,
                run.settings.iter().all(|setting| setting.0 != "FORTHLIFT_VECTOR_BITS"),
            ),
            Ok(_) => {}
            Err(_) => {
                println!("{}", explain(&run, batch, round * BATCH, &format!("{name}-{seed}")));
                failures += 1;
                if failures >= number("FORTHLIFT_FAILURES", 1) {
                    break;
                }
            }
        }
    }
    for (dialect, Reach { native, vectorised, wide }) in &reaches {
        println!(
            "{dialect:?}: {native} words ran natively; {vectorised} with array loops were vectorised, and {wide} of those in 256 bits"
        );
    }
    assert_eq!(failures, 0, "batches of programs failed");
    reaches
}

#[test]
fn all_modes_agree() {
    let reaches = check("modes", &[Dialect::Extended, Dialect::ReturnAddresses], Run::native);
    for (dialect, least) in [(Dialect::Extended, 95), (Dialect::ReturnAddresses, 78)] {
        let Reach { native, vectorised, wide } = &reaches[&dialect];
        assert!(
            vectorised.percent() >= 30,
            "{dialect:?}: only {vectorised} words with array loops were vectorised"
        );
        assert!(
            !has_wide_vectors() || wide.percent() >= 70,
            "{dialect:?}: only {wide} of those had 256 bits"
        );
        assert!(native.percent() >= least, "{dialect:?}: only {native} words ran natively");
    }
}

#[test]
#[ignore = "needs gforth on the PATH, or GFORTH"]
fn gforth_agrees() {
    let binary = setting("GFORTH").unwrap_or("gforth".into());
    check("gforth", &[Dialect::Standard], |_| Run {
        settings: Vec::new(),
        binary: binary.clone(),
        options: &[],
    });
}

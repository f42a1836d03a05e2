//! Random programs must do the same in every mode, and the standard ones what they do in Gforth.
//!
//! `docs/testing.md` describes the long run.

mod choices;
mod control;
mod generator;
mod operations;

use crate::support::{BINARY, Folder, finish, seeded, setting};
use generator::{Dialect, PRELUDE, program};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, TestError, TestRunner};

/// Programs that share a process.
const BATCH: usize = 50;

/// Checks about `FORTHLIFT_PROGRAMS` programs in batches, and shrinks one that fails.
fn check(dialects: &[Dialect], compare: impl Fn(&Folder, usize) -> Result<(), TestCaseError>) {
    let count: usize = setting("FORTHLIFT_PROGRAMS").map_or(400, |count| count.parse().unwrap());
    let mut runner = TestRunner::new(Config { max_shrink_iters: 600, max_shrink_time: 10_000, ..seeded(1) });
    let choices = prop::collection::vec(any::<u16>().no_shrink(), 0..400);
    for round in 0..count.div_ceil(BATCH) {
        let dialect = dialects[round % dialects.len()];
        let trial = |programs: String| {
            let folder =
                Folder::new().with("programs.fs", format!("{PRELUDE}{}{programs}", dialect.prelude()));
            let context = |error| format!("{error}\nin:{PRELUDE}{}{programs}", dialect.prelude());
            compare(&folder, round).map_err(|error| TestCaseError::fail(context(error)))
        };
        let batch: Vec<_> = (0..BATCH).map(|_| choices.new_tree(&mut runner).unwrap()).collect();
        let Err(whole) = trial(batch.iter().map(|tree| program(&tree.current(), dialect)).collect()) else {
            continue;
        };
        for tree in batch {
            if let Err(TestError::Fail(reason, _)) =
                runner.run_one(tree, |choices| trial(program(&choices, dialect)))
            {
                panic!("{reason}");
            }
        }
        panic!("{whole}");
    }
}

fn run(folder: &Folder, mode: &str, settings: &[(&str, String)]) -> Result<String, TestCaseError> {
    let outcome =
        finish(folder.command(BINARY).envs(settings.iter().cloned()).args([mode, "programs.fs"]), b"");
    prop_assert!(
        outcome.status == Some(0) && outcome.err.is_empty(),
        "{mode} {settings:?}: {:?} {}",
        outcome.status,
        outcome.err
    );
    Ok(outcome.out)
}

fn same(name: &str, out: &str, expected: &str) -> Result<(), TestCaseError> {
    let difference = out.lines().zip(expected.lines()).find(|(a, b)| a != b);
    prop_assert!(out == expected, "{name} and then --jit=off: {difference:#?}");
    Ok(())
}

#[test]
fn the_three_modes_agree() {
    check(&[Dialect::Extended, Dialect::ReturnAddresses], |folder, round| {
        let expected = run(folder, "--jit=off", &[])?;
        let settings = [
            ("FORTHLIFT_JIT_THRESHOLD", (round / 2 % 6).to_string()),
            ("FORTHLIFT_JIT_JITTER", round.to_string()),
        ];
        for (mode, count) in [("--jit=eager", 1), ("--jit=auto", 1), ("--jit=auto", 2)] {
            let settings = &settings[..count];
            same(&format!("{mode} {settings:?}"), &run(folder, mode, settings)?, &expected)?;
        }
        Ok(())
    });
}

#[test]
#[ignore = "needs gforth on the PATH, or GFORTH"]
fn gforth_agrees() {
    check(&[Dialect::Standard], |folder, _| {
        let gforth = finish(
            folder.command(setting("GFORTH").unwrap_or("gforth".into())).args(["programs.fs", "-e", "bye"]),
            b"",
        );
        same(&format!("Gforth {}", gforth.err), &gforth.out, &run(folder, "--jit=off", &[])?)
    });
}

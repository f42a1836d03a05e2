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
fn check(dialects: &[Dialect], compare: impl Fn(&Folder, &str) -> Result<(), TestCaseError>) {
    let count: usize = setting("FORTHLIFT_PROGRAMS").map_or(400, |count| count.parse().unwrap());
    let mut runner = TestRunner::new(Config { max_shrink_iters: 600, max_shrink_time: 10_000, ..seeded(1) });
    let choices = prop::collection::vec(any::<u16>().no_shrink(), 0..400);
    for round in 0..count.div_ceil(BATCH) {
        let (dialect, threshold) = (dialects[round % dialects.len()], (round / 2 % 6).to_string());
        let trial = |programs: String| {
            let folder =
                Folder::new().with("programs.fs", format!("{PRELUDE}{}{programs}", dialect.prelude()));
            let context = |error| {
                format!("{error}\nwith a threshold of {threshold}:{PRELUDE}{}{programs}", dialect.prelude())
            };
            compare(&folder, &threshold).map_err(|error| TestCaseError::fail(context(error)))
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

fn run(folder: &Folder, mode: &str, threshold: &str) -> Result<String, TestCaseError> {
    let outcome = finish(
        folder.command(BINARY).env("FORTHLIFT_JIT_THRESHOLD", threshold).args([mode, "programs.fs"]),
        b"",
    );
    prop_assert!(
        outcome.status == Some(0) && outcome.err.is_empty(),
        "{mode}: {:?} {}",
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
    check(&[Dialect::Extended, Dialect::ReturnAddresses], |folder, threshold| {
        let expected = run(folder, "--jit=off", "")?;
        ["--jit=auto", "--jit=eager"]
            .iter()
            .try_for_each(|mode| same(mode, &run(folder, mode, threshold)?, &expected))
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
        same(&format!("Gforth {}", gforth.err), &gforth.out, &run(folder, "--jit=off", "")?)
    });
}

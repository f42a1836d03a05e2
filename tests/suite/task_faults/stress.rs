//! Runs `stress.fs`, and checks that nothing is lost, torn or leaked. `FORTHLIFT_SEED` picks other runs.

use crate::running::with_default_signals;
use crate::support::{BINARY, Folder, MODES, Outcome, finish, setting};

const STEPS: u32 = 400;
/// In pages. The heaps of the C library and the code that is compiled late take some.
const MAX_GROWTH: usize = 2500;

fn numbers(line: &str) -> Vec<usize> {
    line.split_whitespace().map(|number| number.parse().unwrap()).collect()
}

/// Runs a word of the program, and checks its file against the counts of lines that it has printed last.
fn run(mode: &str, seed: u64, word: &str) -> Outcome {
    let (folder, case) =
        (Folder::new().with("stress.fs", include_str!("stress.fs")), format!("{mode} {seed} {word}"));
    let mut command = folder.command(BINARY);
    command.args([mode, "stress.fs", "-e", &format!("{seed} {STEPS} {word}")]);
    let outcome = finish(with_default_signals(&mut command), b"");
    let errors = outcome.err.lines().filter(|line| line.contains("error"));
    assert!(
        errors.clone().all(|line| line.ends_with("(777)")) && errors.count() > 0,
        "{case}: {}",
        outcome.err
    );

    let counted = numbers(outcome.out.lines().last().unwrap());
    let (text, mut found) = (String::from_utf8(folder.read("lines")).unwrap(), vec![0; counted.len()]);
    for line in text.split_inclusive('\n') {
        let writer: usize = line.split(' ').next().unwrap().parse().unwrap();
        assert_eq!(line, format!("{writer} {} {};\n", found[writer], "x".repeat(writer % 50)), "{case}");
        found[writer] += 1;
    }
    assert!(found.iter().zip(&counted).all(|(found, counted)| found >= counted), "{case}: lines are lost");
    outcome
}

#[test]
fn nothing_is_lost_torn_or_leaked() {
    let first = setting("FORTHLIFT_SEED").map_or(2012, |seed| seed.parse().unwrap());
    for (seed, mode) in (first..).zip(MODES) {
        let outcome = run(mode, seed, "main");
        assert_eq!(outcome.status, Some(0), "{mode} {seed}: {}", outcome.err);
        // Each line has the counts of open files and of threads, and then the pages that are mapped and resident.
        let [half, end] = [0, 1].map(|index| numbers(outcome.out.lines().nth(index).unwrap()));
        assert!(
            end[0] == half[0] && end[1] <= half[1] + 1 && end[3] < half[3] + MAX_GROWTH,
            "{mode} {seed}: {half:?} {end:?}"
        );
        assert_eq!(run(mode, seed, "terminated").status, None, "{mode} {seed}");
    }
}

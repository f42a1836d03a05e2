//! The tests that are written in Forth, and the examples.

use crate::support::{BINARY, Folder, MODES, assert_has, files, finish, root};

#[test]
fn forth_tests_pass_in_every_mode() {
    let paths = files("tests/forth", "fs");
    assert!(paths.len() > 20);
    // The last run takes every word through the tiers in its first calls or iterations.
    for (mode, threshold) in MODES.map(|mode| (mode, "")).into_iter().chain([(MODES[0], "1")]) {
        for path in &paths {
            let folder = Folder::new();
            let mut command = folder.command(BINARY);
            command.env("FORTHLIFT_JIT_THRESHOLD", threshold).arg(mode).arg(path);
            let outcome = finish(command.args(["-e", "#errors @ 0<> negate (bye)"]), b"");
            assert!(
                outcome.status == Some(0) && outcome.err.is_empty(),
                "{path:?} {mode} {threshold}\n{}{}",
                outcome.out,
                outcome.err
            );
        }
    }
}

fn example(name: &str, arguments: &[&str], input: &str) -> String {
    let path = root().join("examples").join(name);
    let run = |mode| {
        Folder::new()
            .with("a.txt", input)
            .feed(&[&[mode, path.to_str().unwrap()], arguments].concat(), input)
            .ok()
    };
    let [auto, eager, off, baseline] = MODES.map(run);
    assert!(auto == off && eager == off && baseline == off, "{name} differs between modes");
    off
}

#[test]
fn the_filter_example_reports_its_error() {
    let path = root().join("examples/lns-filter.fs");
    let errors = |mode| {
        let report = Folder::new().run(&[mode, path.to_str().unwrap()]).ok();
        report.lines().filter(|line| line.contains("error")).collect::<Vec<_>>().join("\n")
    };
    assert_has(&errors(MODES[0]), &["%"]);
    assert!(MODES.iter().all(|mode| errors(mode) == errors(MODES[0])));
}

#[test]
fn word_frequencies_come_from_input_or_files() {
    let text = "The cat, the hat;\r\nthe end. Cat! bye abort\n";
    let expected = "      3 the\n      2 cat\n      1 abort\n      1 bye\n      1 end\n      1 hat\n";
    assert_eq!(example("word-frequencies.fs", &[], text), expected);
    assert_eq!(example("word-frequencies.fs", &["a.txt"], text), expected);
}

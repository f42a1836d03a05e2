//! Test suites that are kept elsewhere. Each test needs a setting, so none runs unless asked for.

use crate::support::{Folder, MODES, assert_has, setting};

/// A working copy of the folder that the setting names, as the tests write files beside themselves.
fn copy_of(name: &str, inner: &str) -> Folder {
    let (folder, source) = (Folder::new(), setting(name).unwrap_or_else(|| panic!("set {name}")));
    assert!(
        folder.command("cp").args(["-R", &format!("{source}/{inner}/."), "."]).status().unwrap().success()
    );
    folder
}

#[track_caller]
fn passing(out: String) -> String {
    assert!(!out.contains("INCORRECT") && !out.contains("WRONG NUMBER"), "{out}");
    out
}

#[test]
#[ignore = "needs GFORTH_TESTS, the test folder of Debian's gforth package"]
fn debian_gforth_tests() {
    let tests = setting("GFORTH_TESTS").expect("set GFORTH_TESTS");
    let groups = [
        "tester coretest postpone dbltest string float deferred coreext search",
        "coremore",
        "gforth",
        "gforth-nofast",
        "signals",
        "checkans",
    ];
    for (mode, group) in MODES.iter().flat_map(|mode| groups.map(|group| (mode, group))) {
        let paths: Vec<String> = group.split(' ').map(|name| format!("{tests}/{name}.fs")).collect();
        let arguments: Vec<&str> = [*mode].into_iter().chain(paths.iter().map(String::as_str)).collect();
        let out = passing(Folder::new().feed(&arguments, "a line\n").ok());
        assert!(!out.contains("missing"), "{out}");
    }
}

#[test]
#[ignore = "needs FORTH2012_SUITE, a checkout of gerryjackson/forth2012-test-suite"]
fn forth_2012_test_suite() {
    for mode in MODES {
        let folder = copy_of("FORTH2012_SUITE", "src");
        let report = passing(folder.feed(&[mode, "runtests.fth"], "a line\n").ok());
        let counts = report.split("Error Report").last().unwrap().lines().filter(|line| line.ends_with(" 0"));
        assert_eq!(counts.count(), 13, "{report}");
        let floats = passing(folder.run(&[mode, "fp/runfptests.fth"]).ok());
        assert_has(&floats, &["No failures, defects nor flaws", "FP tests finished"]);
        assert!(
            floats.lines().filter(|line| line.starts_with("#ERRORS")).all(|line| line.trim() == "#ERRORS: 0")
        );
    }
}

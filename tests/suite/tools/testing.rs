//! `--test`.

use crate::support::{Folder, MODES, assert_has};

/// What a run that must fail has printed.
#[track_caller]
fn failing(folder: &Folder, arguments: &[&str]) -> String {
    let outcome = folder.run(&[&["--test"], arguments].concat());
    assert_eq!((outcome.status, &*outcome.err), (Some(1), ""), "{}", outcome.out);
    outcome.out
}

#[test]
fn test_files_are_found_and_run_apart() {
    let alone = "[defined] mine [if] abort [then] : mine 1 ; .( noise) T{ mine -> 1 }T";
    let folder =
        ["a-test.fs", "b/c_test.4th", "b/d/TEST-e.FTH", "contest.fs", "a-test.txt", ".git/a-test.fs"]
            .into_iter()
            .fold(Folder::new(), |folder, name| folder.with(name, alone));
    let expected = "ok   a-test.fs: 1 passed\nok   b/c_test.4th: 1 passed\nok   b/d/TEST-e.FTH: 1 passed\n3 passed, 0 failed\n";
    assert_eq!(folder.in_all_modes(&["--test"]).ok(), expected);
    assert!(
        folder.run(&["--test", "contest.fs", "b", "b/c_test.4th"]).ok().ends_with("\n3 passed, 0 failed\n")
    );
}

#[test]
fn a_failure_shows_its_place_and_both_stacks() {
    let source = "require test/ttester.fs 99\nT{ 1 2 + -> 4 }T\nT{ 1 2.5e -> }T T{ -> }T\n: all\n  T{ 5 -> 6 X}T ;\nall .( said) bye";
    for mode in MODES {
        let expected = "FAIL a-test.fs: 1 passed, 3 failed
a-test.fs:2:15: error: incorrect result
    2 | T{ 1 2 + -> 4 }T
      |               ^^
  expected: 4
  actual:   3
a-test.fs:3:14: error: wrong number of results
    3 | T{ 1 2.5e -> }T T{ -> }T
      |              ^^
  expected: nothing
  actual:   1 F: 2.5e
a-test.fs:5:13: error: incorrect cell result
    5 |   T{ 5 -> 6 X}T ;
      |             ^^^
  expected: 6
  actual:   5
said
1 passed, 3 failed
";
        assert_eq!(failing(&Folder::new().with("a-test.fs", source), &[mode]), expected);
    }
}

#[test]
fn errors_hangs_and_early_ends_are_failures() {
    for (source, report) in [
        ("T{ -> }T T{ 1 0 / -> 1 }T", "a-test.fs:1:17: error: division by zero"),
        ("T{ -> }T 3 (bye)", "exit status: 3"),
        ("T{ -> }T extern: void _exit(int status);\n0 _exit", "ended its process early"),
        ("T{ -> }T : spin begin again ; spin", "time limit of 1 s"),
    ] {
        let limit = if source.contains("spin") { "--time-limit=1" } else { "--jobs=1" };
        let folder = Folder::new().with("a-test.fs", source).with("b-test.fs", "T{ -> }T");
        assert_has(&failing(&folder, &[limit]), &[report, " passed, 1 failed\n"]);
    }
    assert_has(&failing(&Folder::new(), &[]), &["No test has run"]);
    assert_has(&failing(&Folder::new().with("a-test.fs", ""), &[]), &["a-test.fs: no tests"]);
    assert_has(&failing(&Folder::new(), &["none.fs"]), &["no such file"]);
}

#[test]
fn a_tester_that_the_file_brings_is_heard_too() {
    let tester = ": T{ ; : -> ; : }T <> if .\" INCORRECT RESULT: \" source type cr then ;";
    let folder = Folder::new()
        .with("tester.fr", tester)
        .with("a-test.fs", "include tester.fr\nT{ 1 -> 1 }T\nT{ 1 -> 2 }T");
    assert_has(&failing(&folder, &[]), &["T{ 1 -> 2 }T", "\n1 passed, 1 failed\n"]);
    let folder = folder.with("a-test.fs", "include ttester.fs\nT{ 1 -> 1 }T\nT{ 1 -> 2 }T");
    assert_has(&failing(&folder, &[]), &["a-test.fs:3:", "\n1 passed, 1 failed\n"]);
}

#[test]
fn definitions_that_no_test_has_run_are_listed() {
    let folder = Folder::new()
        .with("lib.fs", ": a 1 ;\n: b 2 ;\n: c if a else b then ;\n: d 4 ;\n5 constant e")
        .with("t/one-test.fs", "require ../lib.fs : helper ; T{ 1 c -> 1 }T")
        .with("t/two-test.fs", "marker m require ../lib.fs T{ d -> 4 }T m");
    let out = folder.run(&["--test", "--untested"]).ok();
    assert!(out.ends_with("passed\nlib.fs:2:3: no test has run b\nThe tests have run 3 of 4 definitions.\n2 passed, 0 failed\n"), "{out}");
}

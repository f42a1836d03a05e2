//! A loop stops promptly wherever it spends its time, and takes its parts with it.

use super::CILK;
use crate::running::{End, Running};
use crate::support::{Folder, MODES, assert_has, forth};
use libc::SIGINT;

const START: &str = r#"20000000 constant size  size allocate throw constant a  size allocate throw constant b
    a size erase  b size erase  s" out" w/o create-file throw constant out-file"#;
/// A signal all but never finds these in their own code.
const LOOPS: [&str; 7] = [
    r#"a size s" needle" search abort" found" 2drop"#,
    "a b size move",
    "a a 1+ size 1- cmove",
    "a size 0 fill",
    r#"a size b size compare abort" differ""#,
    "0. out-file reposition-file throw a size out-file write-file throw",
    "a size x-width drop",
];

fn loops() -> impl Iterator<Item = (&'static str, &'static str)> {
    MODES.into_iter().flat_map(|mode| LOOPS.map(|body| (mode, body)))
}

#[test]
fn ctrl_c_stops_a_loop_of_slow_built_in_words() {
    for (mode, body) in loops() {
        let code =
            format!("{START} variable n : spin ready begin {body} 1 n +! again ; ' spin catch . n @ 500 < .");
        let (end, out, _) = Running::start(&Folder::new(), mode, &code).warm().signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 -1 "), "{mode} {body}");
    }
    let code = format!("{START} : spin ready begin a b size move again ; spin");
    let (.., report) = Running::start(&Folder::new(), "--jit=eager", &code).warm().signal(SIGINT).finish();
    assert_has(&report, &["user interrupt", "in spin at"]);
}

#[test]
fn kill_and_bye_stop_such_a_loop() {
    for (mode, body) in loops() {
        let code = format!(
            "{CILK} {START} variable n : spin begin 1 n +! {body} again ; : warm begin 1 ms n @ until ;
            ' spin execute-task warm kill  n @ 500 < .  n off  :noname warm 3 (bye) ; execute-task drop spin"
        );
        let outcome = Folder::new().run(&[mode, "-e", &code]);
        assert_eq!((outcome.status, &*outcome.out), (Some(3), "-1 "), "{mode} {body}");
    }
}

/// Parts that never end, some of them inside further parallel work, and a test that none goes on.
const PARTS: &str = "variable n : endless begin 1 n atomic+!@ drop again ;  : warm begin 1 ms n @ until ;
    : nested 2drop 4 0 [: 2drop ['] endless spawn cilk-sync ;] parallel-for ;  : sleepy 2drop begin 1 n +! 1 ms again ;
    : still? n @ 30 ms n @ = .  n off 9 0 [: - n atomic+!@ drop ;] parallel-for n ?  n off ;";

#[test]
fn no_part_outlives_ctrl_c() {
    for (mode, part) in MODES.iter().flat_map(|mode| ["nested", "sleepy"].map(|part| (mode, part))) {
        let code = format!(
            "{CILK} {PARTS} marker later  :noname warm ready ; execute-task
            :noname 100 0 ['] {part} parallel-for ; catch . join still? later"
        );
        let (end, out, _) = Running::start(&Folder::new(), mode, &code).signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 -1 9 "), "{mode} {part}");
    }
}

#[test]
fn no_part_outlives_a_kill() {
    let code =
        format!("{CILK} {PARTS} :noname 100 0 ['] nested parallel-for ; execute-task warm kill still?");
    assert_eq!(forth(&code).ok(), "-1 9 ");
}

#[test]
fn a_wait_for_spawned_work_goes_on_after_ctrl_c() {
    let code = format!(
        "{CILK} variable open  :noname ready begin 1 ms open @ until 20 ms 1 . ;
        :noname spawn cilk-sync ; catch . drop  open on cilk-sync 2 ."
    );
    let (end, out, _) = Running::start(&Folder::new(), MODES[0], &code).blocked().signal(SIGINT).finish();
    assert_eq!((end, &*out), (End::Status(0), "-28 1 2 "));
}

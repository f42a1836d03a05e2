//! A script's command line, and how it ends.

use super::script;
use crate::support::{Folder, Outcome, assert_has};

const TOOL: &str = r#"#!/usr/bin/env forthlift
require std.fs
"-v --verbose" "Says more." flag-option verbose?
"-n --count N" "How many." 3 integer-option n
"--scale X" "How large." 1.5e float-option scale
"-I DIR" "Where to look." list-option folders
"[SOURCE]" "What to copy." list-option sources
"TARGET" "Where to." "" text-option target
"Copies nothing." parse-options
f"{verbose?} {n} {scale:g} {folders "+" joined:s} {sources "+" joined:s} {target:s}" type
"#;

fn tool(arguments: &[&str]) -> Outcome {
    Folder::new().with("tool.fs", TOOL).in_all_modes(&[&["tool.fs"], arguments].concat())
}

#[test]
fn options_and_operands_come_in_any_order() {
    assert_eq!(tool(&["t"]).ok(), "0 3 1.5   t");
    assert_eq!(tool(&["a", "-vn5", "--scale=-2", "-I", "x", "b", "-Iy", "t"]).ok(), "-1 5 -2 x+y a+b t");
    assert_eq!(
        tool(&["-n", "-7", "-2.5", "-", "--", "--help", "1 0 /"]).ok(),
        "0 -7 1.5  -2.5+-+--help 1 0 /"
    );
}

#[test]
fn help_lists_all_that_is_declared() {
    let page = "usage: tool.fs [OPTION]... [SOURCE]... TARGET\nCopies nothing.\n
  [SOURCE]...    What to copy.
  TARGET         Where to.
  -v, --verbose  Says more.
  -n, --count N  How many. (default: 3)
  --scale X      How large. (default: 1.5)
  -I DIR         Where to look.
  -h, --help     Prints this help.\n";
    assert_eq!(tool(&["--help"]).ok(), page);
}

#[test]
fn a_mistake_gives_status_2() {
    for (arguments, problem) in [
        (&[][..], "TARGET is missing"),
        (&["-x"], "unknown option \"-x\""),
        (&["t", "-n"], "missing argument for option '-n'"),
        (&["t", "--count", "$10"], "--count needs an integer, and not \"$10\""),
        (&["t", "--verbose=1"], "unexpected argument for option '--verbose'"),
    ] {
        let outcome = tool(arguments);
        assert_eq!((outcome.status, &*outcome.out), (Some(2), ""));
        assert_has(&outcome.err, &[&format!("tool.fs: {problem}"), "usage: tool.fs"]);
    }
    assert_has(&script(r#""-vv" "" flag-option v"#).failure(), &["\"-vv\" is no form"]);
}

#[test]
fn only_a_slip_in_the_program_gets_a_backtrace() {
    let missing = script(r#": main "none" read-text ; ' main run-main"#).failure();
    assert_eq!(missing, "forthlift: No such file or directory: none\n");
    assert_has(
        &script(": main 0 @ . ; ' main run-main").failure(),
        &["invalid memory address", "in main at"],
    );
    let ended = script(r#": main ." so far" [: "enough" 4 fail ;] catch ." on" ; ' main run-main"#);
    assert_eq!((ended.status, &*ended.out, &*ended.err), (Some(4), "so far", "forthlift: enough\n"));
}

//! Arguments, scripts and exit statuses.

use crate::support::{BINARY, Folder, assert_has, forth};
use std::path::Path;

const ECHO: &str = ": echo begin next-arg over while '[' emit type ']' emit repeat 2drop ; echo";

#[test]
fn arguments_are_taken_in_order() {
    let folder = Folder::new().with("a.fs", "2 .");
    assert_eq!(
        folder
            .run(&["-e", "1 .", "a.fs", "--evaluate", "3 .", "--evaluate=4 .", "--jit=off", "-e", "-5 ."])
            .ok(),
        "1 2 3 4 -5 "
    );
    assert_eq!(folder.run(&["-e", ": t 1", "-e", "2 + ; t ."]).ok(), "3 ");
}

#[test]
fn arguments_that_a_program_takes_are_not_loaded() {
    let folder = Folder::new().with("a.fs", "next-arg type argc ?");
    assert_eq!(folder.run(&["a.fs", "-x", "-e", "1 ."]).ok(), "-x3 1 ");
}

#[test]
fn a_script_gets_all_that_follows_it() {
    let folder = Folder::new()
        .with("s", format!("#!/usr/bin/env forthlift\n{ECHO}"))
        .with("quiet", "#! x\n")
        .with("a.fs", "1 .");
    let arguments = ["-e", "1 .", "--help", "--jit=x", "--", "a.fs", "", "$(bye)"];
    assert_eq!(
        folder.run(&[&["s"], &arguments[..]].concat()).ok(),
        "[-e][1 .][--help][--jit=x][--][a.fs][][$(bye)]"
    );
    assert_eq!(folder.run(&[&["quiet"], &arguments[..]].concat()).ok(), "");
    let path = Path::new(BINARY).parent().unwrap().display();
    assert_eq!(
        folder.shell(&format!("cp s t; chmod +x t; PATH={path}:$PATH ./t -v 'a b'")).ok(),
        "[-v][a b]"
    );
}

#[test]
fn what_follows_two_dashes_is_never_loaded() {
    let folder = Folder::new().with("a.fs", "1 .");
    assert_eq!(folder.run(&["-e", ECHO, "--", "-h", "a.fs"]).ok(), "[-h][a.fs]");
    assert_eq!(folder.run(&["a.fs", "--", "a.fs", "-e", "2 ."]).ok(), "1 ");
    assert_eq!(folder.feed(&["--", "a.fs"], ECHO).ok(), "[a.fs]");
}

#[test]
fn standard_input_is_data_unless_it_is_named() {
    let folder = Folder::new();
    assert_eq!(folder.feed(&["-e", "1 ."], "2 .").ok(), "1 ");
    assert_eq!(folder.feed(&["-e", "pad pad 9 accept type key emit"], "2 .\nx").ok(), "2 .x");
    assert_eq!(folder.feed(&["-e", "1 .", "-", "-e", "3 ."], "2 .").ok(), "1 2 3 ");
}

#[test]
fn piped_source_is_quiet_and_stops_at_the_first_error() {
    let outcome = Folder::new().feed(&[], "1 .\n: a ; : a ;\noops\n2 .\n");
    assert_eq!(outcome.out, "1 ");
    assert!(outcome.failure().starts_with("<stdin>:3:1: error: undefined word: oops"));
}

#[test]
fn exit_statuses() {
    for (code, status) in
        [("bye 1 throw", 0), ("7 (bye)", 7), (": t 9 (bye) ; ' t catch", 9), ("abort", 1), ("5 throw", 1)]
    {
        assert_eq!(forth(code).status, Some(status), "{code}");
    }
    assert_has(&Folder::new().run(&["none.fs"]).failure(), &["no such file", "none.fs"]);
    for wrong in
        [&["--nonsense"][..], &["--jit=fast"], &["-m", "lots"], &["-m"], &["-e"], &["-e", "", "--nonsense"]]
    {
        let outcome = Folder::new().run(wrong);
        assert!(outcome.status == Some(2) && outcome.err.contains("--help"), "{wrong:?}: {outcome:?}");
    }
}

#[test]
fn help_fits_on_a_screen() {
    let help = Folder::new().run(&["--help"]).ok();
    assert!(
        help.lines().count() <= 24 && help.lines().all(|line| line.len() <= 80) && help.contains("Examples")
    );
    assert!(Folder::new().run(&["-v"]).ok().starts_with("forthlift 0."));
}

#[test]
fn sizes_have_gforths_units_and_generous_defaults() {
    let query = r#"s" stack-cells" environment? drop . s" return-stack-cells" environment? drop . s" floating-stack" environment? drop . unused 20 rshift ."#;
    assert_eq!(
        Folder::new().run(&["-d", "64k", "-r1M", "-f", "1024", "-l", "4096e", "-m16M", "-e", query]).ok(),
        "8192 131072 1024 16 "
    );
    assert_eq!(Folder::new().run(&["-e", query]).ok(), "1048576 2097152 1048576 256 ");
    assert_has(&Folder::new().run(&["-m", "900T", "-e", ""]).failure(), &["cannot start"]);
}

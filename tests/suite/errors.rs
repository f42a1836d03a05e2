//! What an uncaught error tells its reader.

use crate::support::{Folder, MODES, assert_has, forth};

#[test]
fn a_report_has_the_place_the_line_and_the_includes() {
    let folder = Folder::new()
        .with("main.fs", "\n  include lib/a.fs\n")
        .with("lib/a.fs", "1 drop\n( \u{e9} ) 2 dpu *\n");
    let expected = "lib/a.fs:2:9: error: undefined word: dpu (-13)\n    2 | ( \u{e9} ) 2 dpu *\n      |         ^^^\n  did you mean: dup";
    let report = folder.in_all_modes(&["main.fs"]).failure();
    assert!(report.starts_with(expected) && report.ends_with("included from main.fs:2:11\n"), "{report}");
}

#[test]
fn a_backtrace_names_native_and_inlined_words() {
    for fault in ["0 @ +", "0 /", "-24 throw", "0 5 type", "1 abort\" no\"", "0 pad 999 move"] {
        let source = format!(
            ": inner dup 900000 = if {fault} then ;\n: middle inner 1+ ;\n: outer 0 begin middle again ;\nouter"
        );
        for mode in MODES {
            let report = Folder::new().with("a.fs", &source).run(&[mode, "a.fs"]).failure();
            let frames: Vec<&str> = report.lines().filter_map(|line| line.strip_prefix("  in ")).collect();
            assert!(frames[0].starts_with("inner at a.fs:1:"), "{mode} {report}");
            assert_eq!(frames[1..], ["middle at a.fs:2:10", "outer at a.fs:3:17"], "{mode} {report}");
        }
    }
}

#[test]
fn a_thrown_ior_names_its_file() {
    for action in ["r/o open-file", "delete-file", "open-dir"] {
        let code = format!(r#": try-it "other" r/o open-file 2drop "absent.txt" {action} throw ; try-it"#);
        let report = Folder::new().in_all_modes(&["-e", &code]).failure();
        assert_has(&report, &["No such file or directory: absent.txt (-514)"]);
    }
}

#[test]
fn codes_are_given_in_words() {
    assert_has(&forth("1 0 /").failure(), &["<-e>:1:5: error: division by zero (-10)"]);
    assert_has(&forth(": t 1 abort\" too hot\" ; t").failure(), &["error: too hot (-2)"]);
    assert_has(&forth("s\" out of tea\" exception throw").failure(), &["error: out of tea"]);
    assert_has(&forth("s\" none\" r/o open-file throw").failure(), &["No such file or directory"]);
    assert_has(&forth("s\" 1 oops\" evaluate").failure(), &["<-e>:1:12:", "eval | 1 oops"]);
}

#[test]
fn a_token_from_a_library_gets_its_require() {
    let cases = [
        ("~3", "lns.fs"),
        ("22/7", "rational.fs"),
        ("3i4", "complex.fs"),
        ("z*", "complex.fs"),
        ("T{", "test/ttester.fs"),
        ("2024-11-09", "syntax/dates.fs"),
    ];
    for (token, file) in cases {
        assert_has(&forth(token).failure(), &[&format!("require {file}")]);
    }
}

//! What is indexed so that large inputs stay cheap gives the same answers as a search of everything.
//! The benchmark has the times.

use crate::support::{Folder, assert_has, forth};
use std::fmt::Write;

/// Makes a first change, after which only the instructions that use a word follow its changes.
const CHANGED: &str = ": first ; first ' noop ' first (becomes)";

#[test]
fn a_change_reaches_fused_runs_aliases_and_the_children_of_does() {
    let cases = [
        (
            ": a 1 ; : t 5 a + 7 < . ; t  2 constant b ' b ' a (becomes) t  : c 0 ; ' c ' a (becomes) t",
            "-1 0 -1 ",
        ),
        ("3 constant a : t 4 dup a < if 1 else 2 then . . ; t  : b 9 ; ' b ' a (becomes) t", "2 4 1 4 "),
        (
            ": a 1 ; ' a alias b ' b alias c : t c . ; t  : d 2 ; ' d ' a (becomes) t  : e 3 ; ' e ' d (becomes) t",
            "1 2 3 ",
        ),
        (
            ": a 1 ; : b 2 ; : c 3 ; : t a . ; t  ' b ' a (becomes) t  ' c ' a (becomes) t  ' noop ' b (becomes) t",
            "1 2 3 3 ",
        ),
        (": a @ ; create x 5 , ' a set-does> : t if x . then ; 0 t  : b @ 1+ ; ' b ' a (becomes) 1 t", "6 "),
        (
            ": a 1 ; : t a . ; t  marker m : b 2 ; : u a . ; u ' b ' a (becomes) t u m  : v 7 . ; t v  : c 3 ; ' c ' a (becomes) t v",
            "1 1 2 2 1 7 3 7 ",
        ),
    ];
    for (code, printed) in cases {
        assert_eq!(forth(code).ok(), printed, "{code}");
        assert_eq!(forth(&format!("{CHANGED} {code}")).ok(), printed, "{code}");
    }
}

#[test]
fn each_of_many_changes_reaches_one_large_caller() {
    let (mut source, mut calls, count) = (String::from("2 constant two\n"), String::new(), 60);
    for n in 0..count {
        writeln!(source, ": w{n} 1 ;").unwrap();
        write!(calls, "w{n} + ").unwrap();
    }
    writeln!(source, ": all 0 {calls} . ; marker undo").unwrap();
    (0..count).for_each(|n| writeln!(source, "all ' two ' w{} (becomes)", n * 7 % count).unwrap());
    let printed: String = (count..=2 * count).chain([count]).map(|sum| format!("{sum} ")).collect();
    assert_eq!(forth(&(source + "all undo all")).ok(), printed);
}

#[test]
fn a_marker_takes_later_markers_and_files_with_it() {
    let folder = Folder::new().with("a.fs", "1 .").with("b.fs", "2 .").with("bad.fs", "require b.fs 9 throw");
    let code = r#"marker m1 require a.fs marker m2 marker m3 require b.fs marker m4  ' m3 m2 catch .
        require a.fs  :noname s" bad.fs" required ; dup catch . catch .  require b.fs  m1 require a.fs require b.fs"#;
    assert_eq!(folder.in_all_modes(&["-e", code]).ok(), "1 2 -9 2 9 9 1 2 ");
}

#[test]
fn columns_stay_right_on_a_long_line_of_conditionals() {
    let before = "( \u{e9} ) 3 0 [do] 1 [if] [then] 0 [if] [else] [then] [loop] ".repeat(500);
    let place = format!("a.fs:2:{}:", before.chars().count() + 3);
    for (ending, subject) in [("1 [if]", "[then]"), ("1 oops", "undefined word")] {
        let folder = Folder::new().with("a.fs", format!("1 [if] [then]\n{before}{ending}\n"));
        assert_has(&folder.run(&["a.fs"]).failure(), &[&place, subject, &format!("[loop] {ending}\n")]);
    }
}

#[test]
fn a_word_that_changes_often_may_become_any_kind_of_word() {
    let setup = ": w 0 ; : u w ; : t 3 0 do w . loop u . ; t  1 constant one  2 value two  : three 3 ;
        : maker create , does> @ ; 4 maker four  defer five  :noname 5 ; is five";
    let round: String =
        ["one", "two", "three", "four", "five"].map(|new| format!("' {new} ' w (becomes) t ")).concat();
    let printed: String = (1..=5).map(|n| format!("{n} ").repeat(4)).collect();
    let last = ": v 2 0 do w . loop ; : x 7 w ; ' i ' w (becomes) v  ' exit ' w (becomes) x .  m t";
    assert_eq!(
        forth(&format!("{setup} marker m {} {last}", round.repeat(3))).ok(),
        format!("0 0 0 0 {}0 1 7 0 0 0 0 ", printed.repeat(3))
    );
}

#[test]
fn a_body_leads_to_its_word_after_others_are_forgotten() {
    let code =
        ": named body> name>string type space ; create a 1 , a named  marker m create b 2 , b named b m
        : c ; create d 3 , d named  a named  create e d named  : f ; e named  drop ' forth >body named";
    assert_eq!(forth(code).ok(), "a b d a d e forth ");
}

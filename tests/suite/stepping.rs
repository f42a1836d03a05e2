//! `dbg` and `break:`, with keys from a pipe. `prompt` has them at a terminal.

use crate::support::{Folder, MODES, Outcome, assert_has, forth};

/// The word that was marked at each stop.
fn marked(text: &str) -> String {
    let lines: Vec<&str> = text.lines().collect();
    let words = lines.windows(2).filter_map(|pair| Some(&pair[0][pair[1].find('^')?..pair[1].len()]));
    words.collect::<Vec<_>>().join(" ")
}

/// The outcome and the marked words. Only the addresses on the stacks may differ between modes.
#[track_caller]
fn session(source: &str, keys: &str) -> (Outcome, String) {
    let folder = Folder::new().with("a.fs", source);
    let [auto, eager, off, baseline] = MODES.map(|mode| folder.feed(&[mode, "a.fs"], keys));
    let words = marked(&off.out);
    for other in [auto, eager, baseline] {
        assert_eq!(
            (marked(&other.out), other.status, other.out.lines().last()),
            (words.clone(), off.status, off.out.lines().last())
        );
    }
    (off, words)
}

#[test]
fn each_key_does_what_gforths_does() {
    let source = ": sq dup * ;\n: two sq 1+ sq ;\n3 dbg two . .\" end\"";
    for (keys, stops) in [
        ("\n\n\n\n", "sq 1+ sq ;"),
        ("n\n\n\n\n\n\n", "sq dup * ; 1+ sq ;"),
        ("nu\nn\nd", "sq dup 1+ sq dup *"),
        ("nd", "sq dup"),
        ("?\nu", "sq 1+"),
        ("", "sq"),
    ] {
        let (outcome, words) = session(source, keys);
        assert_eq!(words, stops);
        assert!(outcome.ok().ends_with("100 end"));
    }
    let (outcome, words) = session(source, "ns");
    assert_eq!((&*words, outcome.status, outcome.out.contains("end")), ("sq dup", Some(1), false));
}

#[test]
fn loops_locals_and_all_three_stacks_are_shown() {
    let (outcome, words) = session(": a {: n :} 1.5e n 0 do i loop ;\n2 dbg a . . f.", &"\n".repeat(20));
    assert_eq!(words, ":} 1.5e n 0 do i loop i loop ;");
    assert_has(&outcome.ok(), &["in a at a.fs:1:10", "<1> 0  F: <1> 1.5e  R: <2> 2 1\n", "1 0 1.5 "]);
}

#[test]
fn nesting_follows_defer_does_execute_and_catch() {
    let source = ": k create , does> @ ;\n5 k five  defer d  : bad 7 throw ;  ' five is d
        : a d ['] five execute + ['] bad catch ;\ndbg a . .";
    let (outcome, words) = session(source, "nu\nnu\n\nn\n\n\n");
    assert_eq!(words, "d @ five execute @ + bad catch 7 throw ;");
    assert!(outcome.ok().ends_with("7 10 "));
}

#[test]
fn a_break_stops_each_time_even_under_a_hot_caller() {
    let source = ": a dup 50000 mod 0= if break\" round\" 1+ then ;\n: b 0 100001 1 do i a + loop ;\nb .";
    let (outcome, words) = session(source, "\nud");
    assert_eq!(words, "1+ ; 1+");
    assert_has(&outcome.ok(), &["round\n", " 50001 ", "5000050002 "]);
    assert_eq!(session(": a 1 break: 2 ;\ndbg a a", "\n\n\n\n\n\n").1, "1 break: 2 ; 2 ;");
}

#[test]
fn a_word_with_no_code_is_refused() {
    assert_has(&forth("1 dbg dup").failure(), &["dup has no Forth code to step through"]);
}

#[test]
fn a_local_is_shown_once_every_path_has_set_it() {
    let source = ": a {: n d: wide f: x :} n 0= if 9 {: never :} then n 1+ to n ;\n3 4. 2.5e dbg a";
    let out = session(source, &"\n".repeat(20)).0.ok();
    let mut shown: Vec<&str> = out.lines().filter(|line| line.contains("locals:")).collect();
    shown.dedup();
    assert_eq!(shown, ["  locals: n = 3  wide = 4 0  x = 2.5e", "  locals: n = 4  wide = 4 0  x = 2.5e"]);
}

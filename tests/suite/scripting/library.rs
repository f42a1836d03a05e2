//! What holds for the library as a whole: loading, errors, memory, Ctrl-C and executables.

use super::script;
use crate::running::{End, Running};
use crate::support::{Folder, MODES, PEAK, assert_has, files, finish, forth};
use libc::{SIGINT, SIGTERM};

/// The name and the stack comments of each word that the library has in Rust.
fn built_in_words() -> Vec<(String, String)> {
    let sources: String =
        files("fs-lib/std", "fs").iter().map(|file| std::fs::read_to_string(file).unwrap()).collect();
    let headings = sources.lines().filter_map(|line| line.strip_prefix("built-in ")?.split_once(' '));
    headings.map(|(name, comment)| (name.into(), comment.into())).collect()
}

#[test]
fn its_names_are_new_and_come_only_with_it() {
    let words = built_in_words();
    assert!(words.len() > 150);
    let known: String =
        words.iter().map(|(name, _)| format!("[defined] {name} [if] .( {name} ) [then]\n")).collect();
    assert_eq!(Folder::new().run(&["-e", "require tasker.fs require cilk.fs", "-e", &known]).ok(), "");
    assert_has(&forth("new-map").failure(), &["require std/maps.fs"]);
    assert_has(&forth("f\"{1}\"").failure(), &["require std.fs"]);
    assert_has(&script("help map+!").ok(), &["( n c-addr u map -- )", "Adds n"]);
}

/// This is not in `tests/forth/`, as those run under qemu too, where `posix_spawn` cannot report a missing program.
#[test]
fn a_missing_program_is_a_throw() {
    assert_eq!(script(r#""no-such-program" new-command ' run-command catch ."#).ok(), "-514 ");
}

#[test]
fn stack_comments_agree_with_the_rust_code() {
    let words = built_in_words();
    let callers: String =
        words.iter().map(|(name, comment)| format!(": calls-{name} {comment} {name} ;\n")).collect();
    let folder = Folder::new().with("callers.fs", format!("require std.fs\n{callers}"));
    assert_eq!(folder.run(&["--check", "callers.fs"]).ok(), "");
}

#[test]
fn each_part_loads_alone_in_any_base_and_word_list() {
    for part in files("fs-lib/std", "fs") {
        let name = part.file_name().unwrap().to_str().unwrap();
        let code =
            format!("vocabulary v also v definitions hex require std/{name} order base ? ' scoped drop");
        let before = "vocabulary v also v definitions hex order base ?";
        assert_eq!(Folder::new().run(&["-e", &code]).ok(), Folder::new().run(&["-e", before]).ok(), "{name}");
    }
    let again =
        "marker m require std.fs : a f\"{1}{2}\" re\"2\" match? ; m require std.fs f\"{3}\" re\"3\" match? .";
    assert_eq!(forth(again).ok(), "-1 ");
    let redirected =
        "' type defer@ constant old :noname old execute ; is type require std.fs : t 1 s>json .json ; t";
    assert_eq!(forth(redirected).ok(), "1");
}

#[test]
fn an_error_in_a_literal_is_shown_at_its_place() {
    for (line, report) in [
        (r#": a re"ab(c" ;"#, ["t.fs:2:10:", "invalid pattern: unclosed group"]),
        (r#": a f"x {1 dupp} y" ;"#, ["t.fs:2:12:", "undefined word: dupp"]),
        (r#"f"x {1:.2} y""#, ["t.fs:2:8:", "a cell has no precision"]),
        (r#": a f"{1} {" ;"#, ["t.fs:2:11:", "this { is not closed"]),
    ] {
        let folder = Folder::new().with("t.fs", format!("require std.fs\n{line}\n"));
        assert_has(&folder.run(&["t.fs"]).failure(), &report);
    }
}

#[test]
fn a_wrong_handle_is_named() {
    assert_has(&script("new-list map-size").failure(), &["expected a map, but got a list"]);
    assert_has(&script("' new-builder scoped builder>text").failure(), &["whose scope has ended"]);
    assert_has(&script("3 new-list list@").failure(), &["index out of range: 3, in a list of size 0"]);
}

#[test]
fn ten_times_the_lines_take_no_more_memory() {
    let code = r#"require std.fs  new-map constant m
        : work 2dup re"(\w+) (\d+)" match? drop  1 1 group >upper m map+!  2dup split-words drop  f"{:>300s}" 2drop
          "{\"a\": [1]}" >json "/a/0" json-at drop  "x" new-command drop  "y" >regex drop ;
        "-" ' work each-line .peak"#;
    let peak = |lines: usize| -> usize {
        let out = Folder::new().feed(&["--jit=off", "-e", PEAK, "-e", code], "word 12\n".repeat(lines)).ok();
        out.trim().parse().unwrap()
    };
    let (few, many) = (peak(2000), peak(20_000));
    assert!(many < few + 500, "{few} kB, and then {many} kB");
}

#[test]
fn ctrl_c_ends_each_wait() {
    let waits = [
        r#""-" ['] 2drop each-line"#,
        r#""sleep" new-command "600" +argument capture"#,
        "server tcp-accept",
        "client receive-line",
        "begin pad 9999 client send again",
        "600000 client socket-ready?",
        "pad 9 client read-file",
    ];
    let start = r#"require std.fs 0 network-time-limit! 0 tcp-listen constant server
        "127.0.0.1" server socket-port tcp-connect constant client  server tcp-accept drop"#;
    for (mode, wait) in MODES.iter().flat_map(|mode| waits.map(|wait| (mode, wait))) {
        let code = format!("{start} : wait ready {wait} ; ' wait catch . 6 7 * .");
        let (end, out, _) = Running::start(&Folder::new(), mode, &code).blocked().signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 42 "), "{mode} {wait}");
    }
}

#[test]
fn temporary_and_half_written_files_go_however_the_program_ends() {
    let code = r#"require std.fs temporary-folder 2drop
        : t temporary-file 2drop "old" [: ." new" ready key throw ;] print-to-file ; ' t scoped"#;
    for signal in [None, Some(SIGINT), Some(SIGTERM)] {
        let folder = Folder::new().with("old", "kept");
        let mut command = Running::command(&folder, MODES[0], code);
        let running = Running::until_ready(command.env("TMPDIR", folder.path(""))).blocked();
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
        signal.into_iter().fold(running, Running::signal).feed("x").finish();
        assert_eq!(folder.shell("ls -A; cat old").ok(), "old\nkept", "{signal:?}");
    }
}

#[test]
fn standard_output_is_written_to_and_not_replaced() {
    let line = r#"echo a > log; "$0" -e 'require std.fs "b" "-" replace-file "c" "/dev/stdout" replace-file' >> log"#;
    assert_eq!(Folder::new().shell(&format!("{line}; cat log")).ok(), "a\nbc");
}

#[test]
fn it_works_in_a_built_executable() {
    let source = r#"require std.fs  "WORD" "" "" text-option word  "Shouts." parse-options
        : main word re"\w+" match? if f"{0 group >upper string>json json>text:s}" say else "no word" 3 fail then ;
        ' main run-main"#;
    let folder = Folder::new().with("main.fs", source);
    folder.run(&["--build", "app", "main.fs"]).ok();
    std::fs::remove_file(folder.path("main.fs")).unwrap();
    let app = |argument| finish(folder.command(folder.path("app")).arg(argument), b"");
    assert_eq!(app("...hé").ok(), "\"HÉ\"\n");
    assert_has(&app("--help").ok(), &["usage: app [OPTION]... WORD"]);
    assert_eq!((app("...").status, &*app("...").err), (Some(3), "app: no word\n"));
}

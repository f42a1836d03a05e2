//! `--build`, and what it builds.

use crate::support::{Folder, Outcome, assert_has, finish};

fn app(folder: &Folder, arguments: &[&str], input: &str) -> Outcome {
    finish(folder.command(folder.path("app")).env("PATH", "").args(arguments), input.as_bytes())
}

fn listing(folder: &Folder) -> String {
    folder.shell("ls -A").ok()
}

#[test]
fn it_runs_with_its_sources_gone_and_takes_every_argument() {
    let main = "require parts/greet  require ./parts/../parts/greet.4th  require random.fs
        s\" data.txt\" embedded 2constant data
        : main greet data type s\" late.txt\" embedded type loads ? begin next-arg over while type cr repeat 2drop ;";
    let folder = Folder::new()
        .with("src/main.fs", main)
        .with("src/parts/greet.4th", "require count.fs  1 loads +!  : greet .\" hi \" ;")
        .with("lib/count.fs", "variable loads")
        .with("src/data.txt", "bye\0 ")
        .with("late.txt", "late ");
    let options =
        ["--jit=eager", "-p", "lib", "--build", "app", "--embed", "late.txt", "src/main.fs", "-e", "main"];
    assert_eq!(folder.run(&options).ok(), "");
    folder.shell("rm -r src lib late.txt; echo 'abort' > random.fs").ok();
    let arguments = ["--help", "-e", "bye", "--", "", "--build", "--jit=off"];
    assert_eq!(app(&folder, &arguments, "").ok(), format!("hi bye\0 late 1 {}\n", arguments.join("\n")));
}

#[test]
fn the_last_call_of_a_script_is_left_for_the_executable() {
    for ending in ["main bye", "main\n\nBYE \\ the end\n", "building? 0= [if] main [then] bye"] {
        let main =
            ": main next-arg 0= abort\" no argument\" drop pad pad 9 stdin read-file throw type 3 (bye) ;";
        let folder = Folder::new().with("a.fs", format!("#!/usr/bin/env forthlift\n{main}\n{ending}"));
        assert_eq!(folder.feed(&["--build", "app", "a.fs"], "unread").ok(), "");
        assert_eq!(
            app(&folder, &["x"], "input"),
            Outcome { status: Some(3), out: "input".into(), err: String::new() }
        );
    }
}

#[test]
fn errors_and_options_are_as_for_a_script() {
    let folder =
        Folder::new().with("a.fs", ": inner 0 @ ;\n: main .\" start\" unused 9000000 < . inner ;\nmain bye");
    let expected = folder.run(&["-m", "1M", "a.fs"]);
    assert_has(&expected.err, &["a.fs:3:1", "in inner at a.fs:1"]);
    folder.shell("$0 -m 1M --build app a.fs && rm a.fs").ok();
    assert_eq!(app(&folder, &[], ""), expected);
}

#[test]
fn a_failed_build_changes_nothing() {
    let folder = Folder::new()
        .with("good.fs", ": main 1 . ;")
        .with("bad.fs", "nonsense")
        .with("ends.fs", "4 (bye)")
        .with("plain", "");
    folder.run(&["--build", "app", "good.fs", "-e", "main"]).ok();
    let before = listing(&folder);
    for (arguments, status, part) in [
        (&["app", "bad.fs"][..], 1, "undefined word: nonsense"),
        (&["new", "absent.fs"], 1, "absent.fs"),
        (&["app", "good.fs", "-e", "mian"], 1, "undefined word: mian"),
        (&["app", "ends.fs"], 4, "nothing is built"),
        (&["no/app", "good.fs"], 1, "cannot write no/app"),
        (&["bad.fs", "good.fs"], 2, "Forth source"),
        (&["plain", "plain"], 2, "a part of the program"),
        (&[".", "good.fs"], 2, "not a plain file"),
        (&["app"], 2, "needs a file"),
    ] {
        let outcome = folder.run(&[&["--build"], arguments].concat());
        assert_eq!(outcome.status, Some(status), "{outcome:?}");
        assert_has(&outcome.err, &[part]);
    }
    assert_has(&folder.shell("ulimit -f 100; $0 --build app good.fs").failure(), &["cannot write app"]);
    assert_eq!((listing(&folder), app(&folder, &[], "").ok()), (before, "1 ".into()));
}

#[test]
fn a_damaged_executable_says_so() {
    for harm in [
        "truncate -s -1 app",
        "truncate -s \"$(wc -c < $0)\" app",
        "truncate -s -30 app; truncate -s +30 app",
    ] {
        let folder = Folder::new().with("a.fs", ": main .\" the whole of it\" ;");
        folder.shell(&format!("$0 --build app a.fs -e main && {harm}")).ok();
        assert_has(&app(&folder, &[], "").failure(), &["damaged"]);
    }
}

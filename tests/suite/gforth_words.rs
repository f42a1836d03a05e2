//! Those of Gforth's habits that show only from outside the process.

use crate::support::{BINARY, Folder, MODES, assert_has, finish};

#[test]
fn the_library_can_come_before_a_folder_with_the_same_names() {
    let folder =
        Folder::new().with("theirs/random.fs", "unportable").with("theirs/other.fs", "7 constant seven");
    let code = "require random.fs require other.fs 1 seed! rnd . seven .";
    assert_eq!(folder.run(&["-p", "<library>:theirs", "-e", code]).ok(), "272958470 7 ");
}

#[test]
fn a_tilde_is_the_home_folder_unless_it_names_a_file() {
    let folder = Folder::new().with("home/a", "at home").with("work/b", "").with("odd/~/a", "named so");
    let read = |place: &str| {
        let mut command = folder.command(BINARY);
        command.env("HOME", folder.path("home")).current_dir(folder.path(place));
        finish(command.args(["-e", r#"s" ~/a" slurp-file type"#]), b"").ok()
    };
    assert_eq!([read("work"), read("odd")], ["at home", "named so"]);
}

#[test]
fn a_warning_names_its_place_and_can_be_silenced() {
    let code = r#": t warning" careful" ; 0 t 1 t warnings off 1 t"#;
    assert_eq!(Folder::new().run(&["-e", code]).err, "forthlift: <-e>:1:31: warning: careful\n");
}

#[test]
fn only_under_the_option_does_it_answer_as_gforth() {
    let code = r#"s" gforth" environment? dup . [if] type [then]"#;
    assert_eq!(Folder::new().run(&["-e", code]).ok(), "0 ");
    assert_eq!(Folder::new().run(&["--gforth", "-e", code]).ok(), "-1 0.7.9_20260819");
    let code = r#"translate-none . s" x" rec-forth . s" 5" rec-forth translate-cell = . ."#;
    assert_eq!(Folder::new().run(&["--gforth", "-e", code]).ok(), "0 0 -1 5 ");
    let code = ": five [ 5 ] aliteral ; five . version-string type";
    assert_eq!(Folder::new().run(&["--gforth", "-e", code]).ok(), "5 0.7.9_20260819");
}

#[test]
fn under_the_option_a_word_may_reach_under_the_stacks() {
    let code =
        ": borrow 7 -rot depth >r rot drop r> ;  : low drop depth >r 0 r> ;  : flow fswap fswap fdepth ;
        variable sum  : hot 1000 0 do borrow sum +! low 10 * sum +! flow sum +! loop ;
        hot sum ? depth . sp@ sp0 @ = . 1 2 clearstack .s";
    for mode in MODES {
        let run = |code| Folder::new().run(&[mode, "--gforth", "-e", code]);
        assert_eq!(run(code).ok(), "-9000 0 -1 <0> ");
        assert_has(&run("drop 1").failure(), &["1:1: error: stack underflow"]);
        assert_has(&run("fdrop 1e").failure(), &["1:1: error: float", "(-45)"]);
        assert_has(&run(": drain begin drop again ; drain").failure(), &["stack underflow"]);
        assert_has(&Folder::new().run(&[mode, "-e", code]).failure(), &["stack underflow"]);
    }
}

#[test]
fn the_tools_and_executables_keep_the_option() {
    let folder =
        Folder::new().with("a-test.fs", "T{ e? gforth nip 0> -> true }T").with("a.fs", "e? gforth type");
    assert_has(&folder.run(&["--test", "--gforth"]).ok(), &["1 passed"]);
    folder.run(&["--gforth", "--build", "app", "a.fs"]).ok();
    assert_eq!(folder.shell("./app").ok(), "0.7.9_20260819");
}

#[test]
fn under_its_name_it_takes_gforths_command_line() {
    let folder = Folder::new().with("script.fs", "#! /usr/bin/env gforth\n1 .").with("lib/b.fs", "3 .");
    let run = |line: &str| folder.shell(&format!("ln -sf \"$0\" gforth; ln -sf \"$0\" gforth-fast; {line}"));
    let options = "--die-on-signal=2 --no-rc -W --ss-states 2 -m 8M";
    assert_eq!(run(&format!("echo 4 . | ./gforth-fast {options} script.fs -e 'warnings ?'")).ok(), "1 0 4 ");
    assert_eq!(
        run("echo 4 . | GFORTHPATH=lib ./gforth -W b.fs b.fs -Wall -e 'warnings ? bye'").ok(),
        "3 -1 "
    );
    assert_has(&run("echo 4 . | ./gforth -e nonsense").failure(), &["nonsense"]);
    assert_has(&run("./gforth -i saved.fi").err, &["image file"]);
    assert_eq!(folder.run(&["--no-rc"]).status, Some(2));
}

#[test]
fn a_script_can_have_several_options() {
    let line = format!("#! {BINARY} -m 32M --jit=off --path my lib -d 2k\n");
    let folder = Folder::new()
        .with("s", line + "unused 20 rshift . require a.fs")
        .with("my lib/a.fs", "next-arg type");
    assert_eq!(folder.shell("cp s t; chmod +x t; ./t '-m 1'").ok(), "32 -m 1");
}

#[test]
fn a_malformed_key_leaves_the_next() {
    let (folder, code) = (Folder::new(), "xkey . xkey . ekey . ekey .");
    let outcome = finish(folder.command(BINARY).args(["-e", code]), b"\xe9a\xc3\xa9\xe2\x82");
    assert_eq!(outcome.ok(), "65533 97 233 65533 ");
}

//! Calls of C as the command shows them. `tests/forth/words/c.fs` has the types.
//!
//! The ignored tests need `cc` or SQLite.

use crate::running::{End, Running};
use crate::support::{BINARY, Folder, MODES, Outcome, assert_has, finish, forth, root};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

#[test]
fn output_comes_in_program_order() {
    let code = r#"extern: int putchar(int); extern: int fputs(const char *, FILE *); extern-as: c-stderr FILE *stderr;
        :noname ( n -- n ) ." b" 'c' putchar ." d" + ; callback: int inner(int);  indirect: int call(int);
        : turn ( -- ) ." a" 0 inner call drop 'e' putchar drop s" f" stderr write-file throw
          ." g" s" h" >cstring c-stderr @ fputs drop 'i' putchar drop ;
        : turns ( -- ) 3 0 do turn loop ; turns"#;
    for mode in MODES {
        let printed = Folder::new().with("a.fs", code).shell(&format!("$0 {mode} a.fs 2>&1")).ok();
        assert_eq!(printed, "abcdefghi".repeat(3));
    }
}

#[test]
fn nothing_is_lost_when_c_exits_or_cannot_print() {
    let folder = Folder::new();
    let code = r#"extern-as: c-exit void exit(int); s" kept" s" log" w/o create-file throw write-file throw .( shown) 3 c-exit"#;
    let Outcome { status, out, .. } = folder.run(&["-e", code]);
    assert_eq!((status, &*out, &*folder.read("log")), (Some(3), "shown", &b"kept"[..]));
    let full = folder.shell("$0 -e 'extern: int putchar(int); 65 putchar drop' >/dev/full");
    assert_has(&full.failure(), &["standard output", "No space"]);
}

#[test]
fn a_fault_names_the_function() {
    for (code, parts) in [
        ("extern: size_t strlen(char *); : f 8 strlen ; f", ["invalid memory address", "C function strlen"]),
        ("indirect: int jump(void); : f 0 jump ; f", ["invalid memory address", "C function jump"]),
        // ARM's division does not trap.
        #[cfg(target_arch = "x86_64")]
        (
            "extern: long div(int, int); : f 1 0 div ; : g ['] f catch throw ; g",
            ["division by zero", "C function div"],
        ),
    ] {
        MODES.iter().for_each(|mode| assert_has(&Folder::new().run(&[mode, "-e", code]).failure(), &parts));
    }
    let later = forth("extern: size_t strlen(char *); : f 8 strlen ; ' f catch drop 8 1 type").failure();
    assert!(!later.contains("C function"), "{later}");
}

#[test]
fn errors_say_what_is_wrong() {
    assert_has(
        &forth("library: libnothing.so.9").failure(),
        &["libnothing.so.9", "install", "cannot open shared"],
    );
    assert_has(&forth("extern: int nothing(void);").failure(), &["symbol nothing", "library:"]);
    assert_has(&forth("extern: int abs(struct point p);").failure(), &["struct point", "by value"]);
    assert_has(&forth(&format!("extern: int {}", "(".repeat(9999) + ";")).failure(), &["nested too deeply"]);
}

#[test]
fn ways_out_of_a_callback_wait_for_c() {
    let run = |body: &str| {
        let code = format!(
            "extern: void qsort(void *, size_t, size_t, void *); :noname {body} ; callback: int compare(void *, void *);
             : sort pad 9 1 compare qsort .\" not reached\" ; sort"
        );
        MODES.map(|mode| Folder::new().run(&[mode, "-e", &code]))
    };
    run("true abort\" too odd\"")
        .into_iter()
        .for_each(|outcome| assert_has(&outcome.failure(), &["too odd"]));
    for outcome in run(".\" once\" 7 (bye)") {
        assert_eq!((outcome.status, &*outcome.out), (Some(7), "once"));
    }
}

#[test]
fn ctrl_c_is_thrown_when_c_returns() {
    let code = "extern: int raise(int); variable n  : f 1 n ! 2 raise 2 n ! ; ' f catch . n ?";
    for mode in MODES {
        let folder = Folder::new();
        let (end, out, _) = Running::start(&folder, mode, &format!("ready {code}")).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 1 "));
    }
}

#[test]
fn abort_in_c_names_the_function() {
    let folder = Folder::new();
    let output =
        folder.command(BINARY).args(["-e", "extern-as: stop void abort(void); stop"]).output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGABRT));
    assert_has(&String::from_utf8_lossy(&output.stderr), &["C function abort"]);
}

#[test]
fn a_callback_on_another_thread_is_refused() {
    let code = "extern: int pthread_create(pthread_t *, void *, void *, void *); extern: int pthread_join(pthread_t, void **);
        :noname .\" ran\" ; callback: void *work(void *);
        : f pad 0 work 0 pthread_create drop pad @ 0 pthread_join drop ; ' f catch .";
    let Outcome { status, out, err } = forth(code);
    assert_eq!((status, &*out), (Some(0), "-21 "));
    assert_has(&err, &["callback work", "thread"]);
}

const LIBRARY: &str = "c-library twice\n\\c #define TWICE(n) (2 * (n))\nc-function twice TWICE n -- n\nend-c-library 21 twice .";

fn without_compiler(folder: &Folder, program: &str, arguments: &[&str]) -> Outcome {
    finish(folder.command(program).env("PATH", "/nowhere").env_remove("CC").args(arguments), b"")
}

#[test]
fn a_missing_compiler_is_named() {
    let folder = Folder::new().with("a.fs", LIBRARY);
    assert_has(
        &without_compiler(&folder, BINARY, &["a.fs"]).failure(),
        &["c-library twice", "cc was not found", "install"],
    );
}

#[test]
#[ignore = "needs cc"]
fn libraries_have_all_of_the_types() {
    let outcome =
        Folder::new().in_all_modes(&[root().join("tests/c/library.fs").to_str().unwrap(), "-e", "#errors ?"]);
    assert_eq!(outcome.ok(), "0 ");
}

#[test]
#[ignore = "needs cc"]
fn the_cache_is_private_shared_and_mended() {
    let folder = Folder::new().with("a.fs", LIBRARY);
    assert_eq!(folder.shell("for i in 1 2 3 4; do $0 a.fs & done; wait").ok(), "42 ".repeat(4));
    let cache = folder.path(".cache/forthlift/c-2");
    let entries: Vec<_> = std::fs::read_dir(&cache).unwrap().map(|entry| entry.unwrap().path()).collect();
    let mode = |path| std::fs::metadata(path).unwrap().permissions().mode() & 0o777;
    assert_eq!((entries.len(), mode(&cache), mode(&entries[0])), (1, 0o700, 0o600));
    assert_eq!(without_compiler(&folder, BINARY, &["a.fs"]).ok(), "42 ");

    std::fs::write(&entries[0], "damaged").unwrap();
    assert_eq!(folder.run(&["a.fs"]).ok(), "42 ");
    std::fs::set_permissions(&cache, PermissionsExt::from_mode(0o777)).unwrap();
    assert_has(&without_compiler(&folder, BINARY, &["a.fs"]).failure(), &["needs a compiler"]);
    assert_has(&folder.run(&["a.fs"]).err, &["is not cached", "others may write"]);
}

#[test]
#[ignore = "needs cc"]
fn a_changed_header_is_compiled_again() {
    let code = "c-library own s\" my headers; $HOME\" add-incdir\n\\c #include \"own.h\"\nc-value own OWN -- n end-c-library own .";
    let mut folder = Folder::new().with("a.fs", code);
    for value in [1, 2] {
        folder = folder.with("my headers; $HOME/own.h", format!("#define OWN {value}\n"));
        assert_eq!(folder.run(&["a.fs"]).ok(), format!("{value} "));
    }
}

#[test]
#[ignore = "needs cc"]
fn what_a_library_lacks_is_named() {
    let failure = |lines: &str, then: &str| {
        Folder::new()
            .with("a.fs", format!("c-library lacking\n{lines}\nend-c-library {then}"))
            .run(&["a.fs"])
            .failure()
    };
    assert_has(&failure("\\c #include <nothing.h>", ""), &["header nothing.h", "install", "a.fs:2:"]);
    assert_has(&failure("s\" nothing\" add-lib", ""), &["libnothing.so", "install", "-lnothing"]);
    assert_has(&failure("\\c int broken(", ""), &["does not compile", "error:"]);
    assert_has(
        &failure("\\c #define GONE() gone()\nc-function f GONE -- n", "f"),
        &["a.fs:4:", "function gone", "install"],
    );
    assert_has(&failure("c-value v GONE -- n", "v"), &["a.fs:3:", "do not declare GONE"]);
    assert_has(&failure("c-function f abs n -- n 1 f", ""), &["before its end-c-library"]);
}

#[test]
#[ignore = "needs cc"]
fn an_executable_carries_its_libraries() {
    let folder = Folder::new().with("a.fs", LIBRARY);
    folder.shell("$0 --build app a.fs && rm -r a.fs .cache").ok();
    assert_eq!(without_compiler(&folder, "./app", &[]).ok(), "42 ");
    assert!(!folder.path(".cache").exists());
}

#[test]
#[ignore = "needs SQLite"]
fn the_sqlite_example_runs_as_a_script_and_as_an_executable() {
    let (folder, script) = (Folder::new(), root().join("examples/notes.fs"));
    let (script, note) = (script.to_str().unwrap(), "it's'); drop table notes; -- bye");
    folder.run(&["--build", "notes", script]).ok();
    folder.run(&[script, "a.db", "add", "buy tea"]).ok();
    without_compiler(&folder, "./notes", &["a.db", "add", note]).ok();
    assert_eq!(folder.in_all_modes(&[script, "a.db", "find", ""]).ok(), format!("1 buy tea\n2 {note}\n"));
    assert_eq!(without_compiler(&folder, "./notes", &["a.db", "find", "tea"]).ok(), "1 buy tea\n");
    assert_has(
        &without_compiler(&folder, "./notes", &["no/a.db", "find", ""]).failure(),
        &["unable to open"],
    );
    assert_has(&without_compiler(&folder, "./notes", &["--help"]).failure(), &["usage: notes"]);
}

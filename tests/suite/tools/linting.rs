//! `--lint`: what it finds, what it goes on after, and what a linted file cannot do.

use crate::support::{BINARY, Folder, assert_has, finish, root};
use std::os::unix::process::CommandExt;

/// The exit status, and the first line of each finding.
fn lint(folder: &Folder, arguments: &[&str]) -> (Option<i32>, Vec<String>) {
    let outcome = folder.run(&[&["--lint"], arguments].concat());
    assert_eq!(outcome.err, "");
    (outcome.status, outcome.out.lines().filter(|line| !line.starts_with(' ')).map(String::from).collect())
}

/// Each source is followed by a line with a slip, which must be found after these findings and no others.
const RECOVERIES: &[(&str, &[&str])] = &[
    (
        ": a ( n -- n ) dupp * ; : b ( n -- n ) a dupp ; 3 b constant c  c allot",
        &["1:16: error: undefined word: dupp", "1:42: error"],
    ),
    (": a 1 if ; : b a a ;", &["1:10: error: control structure mismatch"]),
    (": a 1 iff 2 then ; : b then ; : c a b ;", &["1:7: error: undefined", "1:24: error: control"]),
    (": a 1 2", &["1:3: error: the definition of a that begins here has no ;"]),
    ("varible x  : a x @ ;", &["1:1: error: undefined word: varible"]),
    (
        ": a say\" some text\" ; ' none is a",
        &["1:5: error", "1:25: error: undefined word: none", "1:33: error"],
    ),
    ("require none.fs 1 if", &["1:9: error: no such file", "1:19: error: interpreting a compile-only"]),
    ("1 0 / constant x  x drop drop", &["1:5: error: division by zero"]),
    (": a 0 @ ; a", &["1:11: error: invalid memory address"]),
    (": main next-arg nip 0= abort\" usage\" ; main", &["1:40: note: this has stopped"]),
    (": main 2 (bye) ; main bye quit", &[]),
    (": main begin key drop again ; main", &["1:31: note"]),
    (": spin begin again ; : main begin ['] spin catch drop again ; main", &["1:63: note: main is skipped"]),
    ("[begin] 1 drop [again]", &["1:16: note: [again] is skipped"]),
    ("extern: void _exit(int status);\n0 _exit", &["2:3: note: _exit is skipped"]),
    (
        "c-library m\n\\c #include <math.h>\nc-function cos cos r -- r\nend-c-library : a cos ;",
        &["4:1: note"],
    ),
];

#[test]
fn one_slip_gives_one_finding_and_the_rest_is_read() {
    for (source, findings) in RECOVERIES {
        let folder = Folder::new().with("a.fs", format!("{source}\n: last ( -- ) 1 ;\n"));
        let (status, mut found) = lint(&folder, &["a.fs"]);
        assert!(
            found.pop().is_some_and(|last| last.contains("warning: last leaves 1 cell")),
            "{source}: {found:#?}"
        );
        let fit = found.iter().zip(*findings).all(|(line, start)| line.starts_with(&format!("a.fs:{start}")));
        assert!(status == Some(1) && found.len() == findings.len() && fit, "{source}: {found:#?}");
    }
}

#[test]
fn each_file_is_loaded_by_itself_and_shared_findings_come_once() {
    let folder = Folder::new()
        .with("a.fs", "#!/usr/bin/env forthlift\nrequire lib/c.fs : mine ; .( noise)")
        .with("b.fs", "require lib/c.fs\nmine\n: open 1")
        .with("lib/c.fs", ": c ( -- ) 1 ;");
    let (status, found) = lint(&folder, &["."]);
    let places: Vec<_> = found.iter().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!((status, &places[..]), (Some(1), &["lib/c.fs:1:14:", "b.fs:2:1:", "b.fs:3:3:"][..]));
    assert_has(&folder.feed(&["--lint", "-"], ": a dupp ;").out, &["<stdin>:1:5: error", "did you mean: "]);
    assert_has(&folder.run(&["--lint", "none.fs"]).failure(), &["none.fs"]);
    assert_eq!(folder.run(&["--lint"]).status, Some(2));
}

#[test]
fn a_file_can_name_its_loader() {
    let folder = Folder::new()
        .with("main.fs", ": size ( -- n ) 1 2 ;  7 constant seven\nrequire parts/a.fs")
        .with("parts/a.fs", "\\ loader: ../main.fs\n: a ( -- ) seven ;")
        .with("parts/b.fs", "\\ loader: ../main.fs\n: b ( -- n ) seven ;")
        .with("parts/c.fs", "\\ loader: none.fs");
    assert_eq!(
        lint(&folder, &["parts/a.fs"]).1,
        ["parts/a.fs:2:18: warning: a leaves 1 cell, but its comment says 0 cells"]
    );
    assert_eq!(lint(&folder, &["parts/b.fs"]), (Some(0), vec![]));
    assert_eq!(
        lint(&folder, &["parts/c.fs"]).1,
        ["parts/c.fs:1:11: error: there is no loader parts/none.fs"]
    );
}

#[test]
fn a_right_script_passes() {
    let script = root().join("examples/word-frequencies.fs");
    assert_eq!(lint(&Folder::new(), &[script.to_str().unwrap()]).0, Some(0));
}

/// `refused` takes a flag. It has a word that is not defined looked up if the flag is false, which `--lint` reports.
const REFUSED: &str = ": refused ( flag -- ) 0= if s\" allowed\" evaluate then ;\n";

#[track_caller]
fn assert_refused(folder: Folder, attempts: &str) {
    let folder = folder.with("victim", "kept").with("a.fs", format!("{REFUSED}{attempts}\nfalse refused"));
    let (_, found) = lint(&folder, &["a.fs"]);
    // The last line shows that a success would have been seen.
    let errors: Vec<_> = found.iter().filter(|line| !line.contains(": note: ")).collect();
    let last = format!("a.fs:{}:7: error: undefined word: allowed (-13)", attempts.lines().count() + 2);
    assert_eq!(errors, [&last]);
    let mut names: Vec<_> =
        std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!((names, folder.read("victim")), (vec!["a.fs".into(), "victim".into()], b"kept".to_vec()));
}

#[test]
fn a_linted_file_cannot_write() {
    let attempts = r#"s" victim" delete-file refused
        s" victim" s" moved" rename-file refused
        s" made" w/o create-file nip refused
        s" victim" r/w open-file nip refused
        s" folder" $1ff =mkdir refused
        1 block drop update flush
        extern: int open(const char *path, int flags, int mode);
        extern: int unlink(const char *path);
        extern: int truncate(const char *path, long length);
        extern: int chmod(const char *path, int mode);
        extern: int symlink(const char *target, const char *path);
        s" made" >cstring $41 $1b6 open 0< refused
        s" victim" >cstring $200 0 open 0< refused
        s" victim" >cstring 0 0 open 0>= refused
        s" victim" >cstring unlink refused
        s" victim" >cstring 0 truncate refused
        s" victim" >cstring 0 chmod refused
        s" victim" >cstring s" link" >cstring symlink refused"#;
    assert_refused(Folder::new(), attempts);
    let folder = Folder::new()
        .with("a.fs", "extern: long write(int file, void *bytes, long count);\n7 s\" text\" write drop");
    folder.shell(r#""$0" --lint a.fs 7> inherited"#).ok();
    assert_eq!(folder.read("inherited"), b"");
}

#[test]
fn a_linted_file_cannot_run_a_command_signal_or_fill_the_memory() {
    let mut bystander = std::process::Command::new("sleep").arg("60").spawn().unwrap();
    let attempts = format!(
        r#"s" touch made" ' system catch refused 2drop
        s" touch made" r/o open-pipe nip refused
        $100000000 allocate nip refused
        extern: int system(const char *line);
        extern: int fork(void);
        extern: int execv(const char *path, void *arguments);
        extern: int kill(int process, int signal);
        s" touch made" >cstring system refused
        fork 0< refused
        pad off s" /bin/true" >cstring pad execv refused
        {} 15 kill refused"#,
        bystander.id()
    );
    assert_refused(Folder::new(), &attempts);
    assert!(bystander.try_wait().unwrap().is_none());
    bystander.kill().and_then(|()| bystander.wait()).unwrap();
}

#[test]
fn a_linted_file_cannot_connect() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let [high, low] = listener.local_addr().unwrap().port().to_be_bytes();
    let attempts = format!(
        "extern: int socket(int domain, int kind, int protocol);
        extern: int connect(int socket, void *address, int length);
        create address 2 c, 0 c, {high} c, {low} c, 127 c, 0 c, 0 c, 1 c, 0 ,
        2 1 0 socket address 16 connect refused
        2 2 0 socket 0< refused
        1 1 0 socket 0< refused"
    );
    assert_refused(Folder::new(), &attempts);
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
    // The same source does connect when it is run.
    Folder::new().with("a.fs", format!(": refused drop ;\n{attempts}")).run(&["a.fs"]).ok();
    assert!(listener.accept().is_ok());
}

#[test]
fn a_file_is_not_loaded_unconfined_unless_that_is_asked_for() {
    let folder = Folder::new().with("a.fs", r#"s" made" w/o create-file 2drop"#);
    // Stands in for a kernel that has neither seccomp nor Landlock.
    let lint = |options: &[&str]| {
        let step = |code, jt, k| libc::sock_filter { code: code as u16, jt, jf: 0, k };
        let (is, give) = (libc::BPF_JMP | libc::BPF_JEQ, libc::BPF_RET);
        let filter = [
            step(libc::BPF_LD | libc::BPF_ABS, 0, 0),
            step(is, 2, libc::SYS_seccomp as u32),
            step(is, 1, libc::SYS_landlock_create_ruleset as u32),
            step(give, 0, libc::SECCOMP_RET_ALLOW),
            step(give, 0, libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32),
        ];
        let mut command = folder.command(BINARY);
        // SAFETY: the calls are async-signal-safe, and the filter outlives them.
        unsafe {
            command.pre_exec(move || {
                let program =
                    libc::sock_fprog { len: filter.len() as u16, filter: filter.as_ptr().cast_mut() };
                libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
                Ok(_ = libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program))
            })
        };
        finish(command.args(["--lint", "a.fs"]).args(options), b"")
    };
    assert_has(&lint(&[]).failure(), &["cannot confine", "--allow-unconfined"]);
    assert!(!folder.path("made").exists());
    lint(&["--allow-unconfined"]).ok();
    assert!(folder.path("made").exists());
}

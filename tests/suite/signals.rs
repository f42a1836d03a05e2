//! Ctrl-C is one throw, and no signal that can be handled loses what a program has written.

use crate::running::{End, Running, status_field, wait_until};
use crate::support::{Folder, MODES, assert_has};
use libc::{SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGTERM};
use std::os::unix::process::CommandExt;

const AUTO: &str = MODES[0];
/// Leaves something in each kind of buffer.
const WRITE: &str =
    r#": write s" kept" s" f" w/o create-file throw write-file throw 'x' 1 block c! update ." shown" ;"#;

#[track_caller]
fn assert_saved(folder: &Folder, case: &str) {
    assert_eq!((&folder.read("f")[..], folder.read("blocks.fb")[1024]), (&b"kept"[..], b'x'), "{case}");
}

fn with_fifo() -> Folder {
    let folder = Folder::new();
    folder.shell("mkfifo fifo").ok();
    folder
}

#[test]
fn ctrl_c_during_a_wait_is_one_throw() {
    let waits = [
        "key",
        "ekey",
        "pad 9 accept",
        "pad 9 stdin read-line",
        "pad 9 stdin read-file",
        "stdin slurp-fid",
        "stdin include-file",
        r#"s" fifo" r/o open-file"#,
        r#"s" fifo" included"#,
    ];
    let folder = with_fifo();
    for (mode, wait) in MODES.iter().flat_map(|mode| waits.map(|wait| (mode, wait))) {
        let code = format!(": wait ready {wait} ; : t ['] wait catch . 9999 0 do loop ; t 6 7 * .");
        let (end, out, _) = Running::start(&folder, mode, &code).blocked().signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 42 "), "{mode} {wait}");
    }
}

#[test]
fn ctrl_c_stops_a_read_that_never_waits() {
    let reads = [
        "pad 9 accept",
        "begin pad 9999 stdin read-line throw 2drop again",
        // Memory may run out before the signal comes.
        r#"begin [: s" /dev/zero" slurp-file ;] catch dup -59 <> and throw again"#,
    ];
    for (mode, read) in MODES.iter().flat_map(|mode| reads.map(|read| (mode, read))) {
        let folder = Folder::new();
        let mut command = Running::command(&folder, mode, &format!(": t ready {read} ; ' t catch ."));
        command.stdin(std::fs::File::open("/dev/zero").unwrap());
        let limit = libc::rlimit { rlim_cur: 2 << 30, rlim_max: 2 << 30 };
        // SAFETY: `setrlimit` is async-signal-safe.
        unsafe { command.pre_exec(move || Ok(_ = libc::setrlimit(libc::RLIMIT_AS, &limit))) };
        let (end, out, _) = Running::until_ready(&mut command).signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 "), "{mode} {read}");
    }
}

#[test]
fn ctrl_c_loses_nothing_that_waits_for_a_slow_pipe() {
    let programs = [
        ": t 120000 0 do 'x' emit loop ready key ; t",
        ": t 120000 0 do 'x' emit loop ready stdout flush-file drop ; t",
        ": t pad 120000 2dup 'x' fill ready type ; t",
        ": t 120000 0 do 'x' emit loop ready bye ; t",
    ];
    for (mode, code) in MODES.iter().flat_map(|mode| programs.map(|code| (mode, code))) {
        let running = Running::start(&Folder::new(), mode, code).blocked().signal(SIGINT).blocked();
        let (end, out, _) = running.finish();
        assert_eq!((end, out.len()), (End::Signal(SIGINT), 120_000), "{mode} {code}");
    }
}

#[test]
fn an_uncaught_ctrl_c_is_reported_and_ends_the_process_by_sigint() {
    for (mode, call) in MODES.iter().flat_map(|mode| ["t", "' t catch throw"].map(|call| (mode, call))) {
        let folder = Folder::new();
        let code = format!("{WRITE} : t write ready begin again ; {call}");
        let (end, out, err) = Running::start(&folder, mode, &code).signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Signal(SIGINT), "shown"), "{mode} {call}");
        assert_has(&err, &["user interrupt (-28)"]);
        assert_saved(&folder, mode);
    }
    assert_has(&Folder::new().run(&["-e", "-28 throw"]).failure(), &["user interrupt"]);
}

#[test]
fn a_terminating_signal_flushes_and_no_handler_stops_it() {
    let bodies = [
        "ready begin again",
        "ready begin [: begin again ;] catch drop again",
        "try ready begin again restore begin again endtry",
        "ready begin ['] key catch drop again",
        "ready 999999 ms",
        r#"ready s" fifo" r/o open-file"#,
        // Nearly all of its time is spent where no throw is possible.
        "ready begin here 50000000 erase again",
    ];
    for (mode, body) in MODES.iter().flat_map(|mode| bodies.map(|body| (mode, body))) {
        let signal = if body.len() % 2 == 0 { SIGTERM } else { SIGHUP };
        let (folder, case) = (with_fifo(), format!("{mode} {body}"));
        let code = format!("{WRITE} : t write {body} ; ' t catch .( caught)");
        let outcome = Running::start(&folder, mode, &code).warm().signal(signal).finish();
        assert_eq!(outcome, (End::Signal(signal), "shown".into(), String::new()), "{case}");
        assert_saved(&folder, &case);
    }
}

#[test]
fn sigabrt_on_any_thread_flushes() {
    for last_thread in [false, true] {
        let folder = Folder::new();
        let code = format!("{WRITE} : t write 999999 0 do loop ready begin again ; t");
        let mut command = Running::command(&folder, AUTO, &code);
        let no_core = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `setrlimit` is async-signal-safe.
        unsafe { command.pre_exec(move || Ok(_ = libc::setrlimit(libc::RLIMIT_CORE, &no_core))) };
        let running = Running::until_ready(&mut command);
        let id = running.0.id();
        let threads = std::fs::read_dir(format!("/proc/{id}/task")).unwrap().flatten();
        let last = threads.last().unwrap().file_name().to_str().unwrap().parse().unwrap();
        // SAFETY: the process is our own child.
        unsafe { libc::syscall(libc::SYS_tgkill, id, if last_thread { last } else { id }, SIGABRT) };
        assert_eq!(running.finish(), (End::Signal(SIGABRT), "shown".into(), String::new()));
        assert_saved(&folder, "");
    }
}

#[test]
fn a_terminating_signal_does_not_wait_for_a_command() {
    let folder = Folder::new();
    let code = format!(r#"{WRITE} write s" exec 2>/dev/null >&2; : > started; exec cat" ready system"#);
    let running = Running::start(&folder, AUTO, &code);
    wait_until("the command starts", || folder.path("started").exists());
    assert_eq!(running.signal(SIGTERM).end(), End::Signal(SIGTERM));
    assert_saved(&folder, "");
}

#[test]
fn a_pipe_that_nothing_reads_does_not_hold_up_the_end_or_the_files() {
    let code = format!("{WRITE} : t write ready begin 'x' emit again ; t");
    let folders = [Folder::new(), Folder::new()];
    let [first, second] = folders.each_ref().map(|folder| Running::start(folder, AUTO, &code).blocked());
    let mut terminated = first.signal(SIGTERM);
    let mut interrupted = second.signal(SIGINT).blocked().signal(SIGINT);
    assert_eq!([terminated.end(), interrupted.end()], [End::Signal(SIGTERM), End::Signal(SIGINT)]);
    folders.iter().for_each(|folder| assert_saved(folder, ""));
}

#[test]
fn signals_that_the_parent_ignores_stay_ignored() {
    for signal in [SIGINT, SIGHUP, SIGTERM, SIGALRM] {
        let folder = Folder::new();
        let mut command = Running::command(&folder, AUTO, ": t ready key emit ; t");
        // SAFETY: `signal` is async-signal-safe.
        unsafe { command.pre_exec(move || Ok(_ = libc::signal(signal, libc::SIG_IGN))) };
        let running = Running::until_ready(&mut command).blocked();
        let ignored = u64::from_str_radix(&status_field(running.0.id(), "SigIgn"), 16).unwrap();
        assert_eq!(ignored >> (signal - 1) & 1, 1, "{signal}");
        assert_eq!(
            running.signal(signal).blocked().feed("a").finish(),
            (End::Status(0), "a".into(), "".into())
        );
    }
}

#[test]
fn sigalrm_from_outside_ends_the_process() {
    let running = Running::start(&Folder::new(), AUTO, ": t ready key emit ; t").blocked();
    assert_eq!(running.signal(SIGALRM).blocked().feed("a").finish().0, End::Signal(SIGALRM));
}

//! The command works whatever its parent has left it.

use super::CILK;
use crate::support::{BINARY, Folder, MODES, finish};
use std::os::unix::process::CommandExt;

const LIBRARY: &str = "c-library twice\n\\c #define TWICE(n) (2 * (n))\nc-function twice TWICE n -- n\nend-c-library\n21 twice .";

#[test]
fn kill_and_bye_work_with_all_signals_blocked() {
    let code = format!(
        "{CILK} variable n : spin begin n on again ; : warm begin 20 ms n @ until ;
        ' spin execute-task warm kill 1 .  n off :noname warm 3 (bye) ; execute-task drop spin"
    );
    for mode in MODES {
        let folder = Folder::new();
        let mut command = folder.command(BINARY);
        // SAFETY: the calls are async-signal-safe, and the set is initialised before it is used.
        unsafe {
            command.pre_exec(|| {
                let mut all = std::mem::zeroed();
                libc::sigfillset(&mut all);
                Ok(_ = libc::sigprocmask(libc::SIG_BLOCK, &all, std::ptr::null_mut()))
            })
        };
        let outcome = finish(command.args([mode, "-e", &code]), b"");
        assert_eq!((outcome.status, &*outcome.out), (Some(3), "1 "), "{mode}");
    }
}

fn with_children_ignored(code: &str) -> String {
    let folder = Folder::new().with("a.fs", code);
    let mut command = folder.command(BINARY);
    // SAFETY: `signal` is async-signal-safe.
    unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGCHLD, libc::SIG_IGN))) };
    finish(command.arg("a.fs"), b"").ok()
}

#[test]
fn commands_are_waited_for_with_sigchld_ignored() {
    assert_eq!(with_children_ignored(r#"s" exit 3" system $? ."#), "768 ");
}

#[test]
#[ignore = "needs cc"]
fn a_library_is_compiled_with_sigchld_ignored() {
    assert_eq!(with_children_ignored(LIBRARY), "42 ");
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_loader_can_be_run_by_name() {
    let folder = Folder::new().with("a.fs", r#"s" /" set-dir throw : main ." hi" ;"#);
    let line = "ld=/lib64/ld-linux-x86-64.so.2; ln -s $0 own; $ld ./own --build app a.fs -e main && ./app && $ld ./app";
    assert_eq!(folder.shell(line).ok(), "hihi");
}

#[test]
#[ignore = "needs cc, and unshare with user namespaces"]
fn a_built_program_needs_no_proc() {
    let folder = Folder::new().with("a.fs", LIBRARY);
    if folder.shell("unshare -rm mount -t tmpfs none /proc").status != Some(0) {
        return eprintln!("skipped, as this system gives no namespace in which to hide /proc");
    }
    let line = r#"unshare -rm sh -c 'mount -t tmpfs none /proc && $0 --build app a.fs && ./app' $0"#;
    assert_eq!(folder.shell(line).ok(), "42 42 ");
}

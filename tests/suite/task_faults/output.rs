//! What has been written arrives whole, or the exit status says that it has not.

use crate::running::{End, Running};
use crate::support::{Folder, MODES, assert_has};

#[test]
fn exit_on_a_thread_of_c_flushes() {
    let start = r#"extern: int pthread_create(void *, void *, void *, long); extern: int pthread_join(long, void *);
        variable thread  : leave-in-c thread 0 s" exit" c-symbol 3 pthread_create drop ;
        : write w/o create-file throw s" kept" rot write-line throw ." shown" ;"#;
    let waits = ["thread @ 0 pthread_join", "begin again", "99999 ms"];
    for (mode, wait) in MODES.iter().flat_map(|mode| waits.map(|wait| (mode, wait))) {
        let folder = Folder::new();
        let outcome = folder.run(&[mode, "-e", &format!(r#"{start} : t s" f" write leave-in-c {wait} ; t"#)]);
        assert_eq!((outcome.status, &*outcome.out), (Some(3), "shown"), "{mode} {wait}");
        assert_eq!(folder.read("f"), b"kept\n");
    }
    let code = format!(r#"{start} extern-as: c-exit void exit(int); s" /dev/full" write 0 c-exit"#);
    assert_has(&Folder::new().run(&["-e", &code]).failure(), &["could not be written"]);
}

#[test]
fn a_write_that_ends_a_task_gives_status_1() {
    let writes = ["100000 0 do i . loop", "pad 99999 stdout write-file throw", "[: 99999 spaces ;] spawn"];
    for write in writes {
        let folder =
            Folder::new().with("a.fs", format!("require cilk.fs :noname {write} ; execute-task join"));
        assert_has(&folder.shell("$0 a.fs >/dev/full").failure(), &["No space", "ends a task"]);
    }
    let handled = "require cilk.fs :noname pad 99999 stdout write-file drop ; execute-task join";
    Folder::new().with("a.fs", handled).shell("$0 a.fs >/dev/full").ok();
}

#[test]
fn sigterm_cuts_no_line() {
    for (mode, len) in MODES.iter().flat_map(|mode| [999, 70_000].map(|len| (mode, len))) {
        let code = format!(": t pad {len} 'x' fill ready begin pad {len} stdout write-line throw again ; t");
        let (end, out, _) =
            Running::start(&Folder::new(), mode, &code).blocked().signal(libc::SIGTERM).finish();
        assert_eq!(end, End::Signal(libc::SIGTERM));
        assert!(out.ends_with('\n') && out.lines().all(|line| line.len() == len), "{mode} {len}");
    }
}

//! How tasks end, and what they do to files. `tests/forth/lib/tasks*.fs` has the rest.

use crate::running::{End, Running};
use crate::support::{Folder, MODES, assert_has, forth};
use forthlift::Machine;
use libc::{SIGINT, SIGTERM};

const CILK: &str = "require cilk.fs";
/// Starts a task in each kind of place that is hard to leave.
const BUSY: &str = ": busy [: begin again ;] execute-task drop  ['] stop execute-task drop
    ['] key execute-task drop  [: begin 1 allocate throw free throw again ;] spawn ;";

#[test]
fn a_throw_ends_only_its_task_and_shows_where_it_came_from() {
    let outcome = forth(&format!("{CILK} : inner 1 0 ! ; : outer inner 1 ; ' outer execute-task join 42 ."));
    assert_eq!((outcome.status, &*outcome.out), (Some(0), "42 "));
    assert_has(&outcome.err, &["invalid memory address (-9)", "in inner at", "in outer at", "ends a task"]);
}

#[test]
fn spawned_work_is_reported_by_the_word_that_waits() {
    let report = forth(&format!(r#"{CILK} : job 1 abort" no luck" ; ' job spawn cilk-sync 42 ."#)).failure();
    assert_has(&report, &["no luck (-2)", "in job at", "cilk-sync"]);
}

#[test]
fn bye_in_any_task_ends_all_and_flushes() {
    let ends = [
        "3 (bye)",
        ":noname 3 (bye) ; execute-task drop :noname begin again ; catch",
        ":noname 3 (bye) ; execute-task drop stop",
        ":noname 3 (bye) ; spawn cilk-sync",
    ];
    for (mode, end) in MODES.iter().flat_map(|mode| ends.map(|end| (mode, end))) {
        let write =
            r#":noname s" kept" s" f" w/o create-file throw write-file throw ." shown" ; execute-task join"#;
        let (folder, code) = (Folder::new(), format!("{CILK} 2 to cores {BUSY} busy {write} ready {end}"));
        let mut running = Running::start(&folder, mode, &code);
        // Its input stays open until it has ended.
        running.end();
        let (end, out, _) = running.finish();
        assert_eq!((end, &*out, &folder.read("f")[..]), (End::Status(3), "shown", &b"kept"[..]), "{code}");
    }
}

#[test]
fn signals_end_all_tasks_and_flush() {
    for (mode, signal) in MODES.iter().flat_map(|mode| [SIGINT, SIGTERM].map(|signal| (mode, signal))) {
        let write = r#"s" kept" s" f" w/o create-file throw write-file throw"#;
        let (folder, code) = (Folder::new(), format!("{CILK} {BUSY} busy {write} ready cilk-sync"));
        let end = Running::start(&folder, mode, &code).signal(signal).end();
        assert_eq!((end, &folder.read("f")[..]), (End::Signal(signal), &b"kept"[..]), "{mode}");
    }
}

#[test]
fn tasks_that_take_turns_need_no_threads() {
    let count = r#": threads 0 s" /proc/self/task" open-dir throw >r
        begin pad 99 r@ read-dir throw nip while pad c@ '.' <> - repeat rdrop ;"#;
    let code = format!("require tasker.fs {count} ' stop execute-task drop pause threads .");
    assert_eq!(Folder::new().run(&["--jit=off", "-e", &code]).ok(), "1 ");
}

#[test]
fn signals_and_bye_end_tasks_that_take_turns() {
    let start = r#"require tasker.fs s" kept" s" f" w/o create-file throw write-file throw"#;
    for (mode, work) in MODES.iter().flat_map(|mode| ["pause", "", "9999 ms"].map(|work| (mode, work))) {
        let code = format!("{start} :noname ready begin {work} again ; execute-task join");
        for signal in [SIGINT, SIGTERM] {
            let folder = Folder::new();
            let end = Running::start(&folder, mode, &code).signal(signal).end();
            assert_eq!((end, &folder.read("f")[..]), (End::Signal(signal), &b"kept"[..]), "{mode} {work}");
        }
    }
    for end in ["' leaves execute-task drop stop", "' leaves spawn :noname begin again ; execute-task join"] {
        let code = format!("{CILK} {start} ' stop execute-task drop : leaves 5 ms 3 (bye) ; {end}");
        let folder = Folder::new();
        assert_eq!((folder.run(&["-e", &code]).status, &folder.read("f")[..]), (Some(3), &b"kept"[..]));
    }
}

#[test]
fn ctrl_c_is_caught_by_the_main_task_while_another_has_the_turn() {
    let code = "require tasker.fs variable n :noname ready begin 1 n +! pause again ; execute-task
        ' join catch . drop  n off pause n @ 0> .";
    for mode in MODES {
        let folder = Folder::new();
        let (end, out, _) = Running::start(&folder, mode, code).signal(SIGINT).finish();
        assert_eq!((end, &*out), (End::Status(0), "-28 -1 "), "{mode}");
    }
}

#[test]
fn an_embedded_machine_has_tasks_that_take_turns() {
    let mut forth = Machine::new().unwrap();
    forth
        .evaluate("require tasker.fs variable n :noname begin 1 n +! pause again ; execute-task drop")
        .unwrap();
    assert_eq!(forth.capture("pause pause n ?").unwrap(), "2 ");
    assert_eq!(forth.capture(":noname 0 @ ; execute-task join n ?").unwrap(), "4 ");
}

#[test]
fn tasks_print_and_write_at_once() {
    let code = format!(
        r#"{CILK} 4 to cores s" f" w/o create-file throw constant f
        : part ?do i .  i 0 <# #s #> f write-line throw  s" f" r/o open-file throw close-file throw loop ;
        20000 0 ' part parallel-for"#
    );
    for mode in MODES {
        let folder = Folder::new();
        let printed = folder.run(&[mode, "-e", &code]).ok();
        for text in [printed, String::from_utf8(folder.read("f")).unwrap()] {
            let mut numbers: Vec<u32> = text.split_whitespace().map(|word| word.parse().unwrap()).collect();
            numbers.sort_unstable();
            assert!(numbers.into_iter().eq(0..20_000), "{mode}");
        }
    }
}

#[test]
fn a_task_that_waits_for_input_holds_up_no_other() {
    let folder = Folder::new();
    folder.shell("mkfifo fifo").ok();
    let code = format!(
        r#"{CILK} :noname pad 80 s" fifo" r/o open-file throw read-line throw drop pad swap type ; execute-task
        s" fifo" w/o open-file throw constant f  : say f write-file throw f flush-file throw 5 ms ;
        s" one " say s\" line\n" say join"#
    );
    assert_eq!(folder.in_all_modes(&["-e", &code]).ok(), "one line");
}

#[test]
fn tasks_call_c_and_its_exit_flushes() {
    let code = format!(
        r#"{CILK} 3 to cores  extern: long labs(long);  extern: void exit(int);  variable total
        : part 0 -rot ?do i labs + loop total atomic+!@ drop ;  0 -100000 ' part parallel-for  total ?
        :noname 0 exit ; spawn cilk-sync 1 ."#
    );
    assert_eq!(forth(&code).ok(), "5000050000 ");
}

#[test]
fn an_embedded_machine_keeps_host_words_on_its_thread_and_ends_its_tasks() {
    let mut forth = Machine::new().unwrap();
    forth.define("host", |stacks| stacks.push(1)).unwrap();
    forth.evaluate(&format!("{CILK} variable n :noname begin 1 n +! again ; execute-task drop")).unwrap();
    assert_eq!(forth.evaluate("' host spawn cilk-sync").unwrap_err().code(), -21);
    assert_eq!(forth.evaluate("marker m m").unwrap_err().code(), -21);
    assert_eq!(forth.evaluate("' bye spawn cilk-sync").unwrap_err().exit_status(), Some(0));
    assert_eq!(forth.capture("m host . :noname begin again ; execute-task drop").unwrap(), "1 ");
}

//! A task that has ended leaves nothing behind.

use super::CILK;
use crate::support::{Folder, PEAK};

/// Runs `round` so often that what is kept for later has reached its size, and then `rounds` times more.
#[track_caller]
fn assert_steady(start: &str, round: &str, rounds: u32) {
    let code =
        format!("{CILK} {PEAK} {start}\n: rounds 0 do {round} loop .peak ; 600 rounds {rounds} rounds");
    let printed = Folder::new().with("a.fs", code).run(&["--jit=off", "a.fs"]).ok();
    let peaks: Vec<u32> = printed.split_whitespace().map(|peak| peak.parse().unwrap()).collect();
    assert!(peaks[1] - peaks[0] < 1500, "{round}: from {} KB to {} KB", peaks[0], peaks[1]);
}

#[test]
fn its_strings_and_closures_are_freed() {
    let work = "create text 20000 allot  text 20000 'x' fill
        : work [: text 20000 type ;] $tmp >cstring drop  text 20000 save-mem sh$ 2!  5 [n:l drop ;] execute ;";
    assert_steady(work, "['] work execute-task join", 600);
}

#[test]
fn a_join_keeps_nothing() {
    assert_steady("4096 task idle", "idle join", 400_000);
}

#[test]
#[ignore = "needs cc"]
fn its_copies_for_a_c_library_are_freed() {
    let work =
        "create text 20000 allot  text 20000 'x' fill\nc-library lengths\nc-function length strlen s -- n
        end-c-library  : work text 20000 length drop ;";
    assert_steady(work, "['] work execute-task join", 600);
}

#[test]
fn a_command_that_it_was_waiting_for_is_reaped() {
    let code = format!(
        r#"{CILK} : exists? file-status nip 0= ;
        :noname s" echo $$ > id; mv id started; until [ -e open ]; do sleep 0.01; done" system ; execute-task
        : main begin 1 ms s" started" exists? until kill  s" open" w/o create-file throw drop
          [: ." /proc/" s" started" slurp-file 1- type ;] $tmp
          2000 0 do 2dup exists? 0= if ." gone" leave then 10 ms loop 2drop ; main"#
    );
    assert_eq!(Folder::new().run(&["-e", &code]).ok(), "gone");
}

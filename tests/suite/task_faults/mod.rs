//! Tasks and C where they meet signals, limits and each other.

mod inheritance;
mod interrupts;
mod leftovers;
mod output;
mod stress;

use crate::support::{Folder, assert_has, forth};

const CILK: &str = "require cilk.fs 2 to cores";

#[test]
fn the_id_of_a_task_that_is_long_gone_is_harmless() {
    let code = format!(
        "{CILK} user own  variable served  ' noop execute-task constant old  old join
        : churn 600 0 do ['] noop execute-task dup old = abort\" same id\" join loop ; churn
        :noname stop 1 served +! ; execute-task constant server
        old kill  old join  old wake  own old ' 's catch . 2drop  old 8 + ' kill catch . drop
        served ?  server wake  server join  served ?"
    );
    assert_eq!(forth(&code).ok(), "-12 -12 0 1 ");
}

#[test]
fn each_task_has_its_own_output_of_a_command() {
    let code = format!(
        r#"{CILK} s" printf aaaa" sh-get  :noname s" printf bbbb" sh-get type ; execute-task join  type sh$ 2@ type"#
    );
    assert_eq!(forth(&code).ok(), "bbbbaaaaaaaa");
}

#[test]
fn ms_runs_events_and_then_waits_on() {
    for library in ["unix/pthread.fs", "tasker.fs"] {
        let code = format!(
            "require {library} variable seen  :noname 99999 ms 2 seen ! ; execute-task constant sleeper
            :noname 1 seen ! ; sleeper send-event  : await begin 1 ms seen @ until ; await 20 ms seen ?"
        );
        assert_eq!(forth(&code).ok(), "1 ");
    }
}

#[test]
fn a_task_recurses_as_deep_as_the_main_one() {
    // Native frames for these calls take more than the least room that a task has.
    let code = "require unix/pthread.fs variable x : deep dup if 1- dup recurse x ! then ;
        :noname 20000000 deep . ; execute-task join";
    assert_eq!(Folder::new().run(&["--jit=eager", "-r", "400M", "-e", code]).ok(), "19999999 ");
}

#[test]
fn work_is_done_with_fewer_workers_or_none() {
    let code = format!(
        "{CILK} 8 to cores variable n : part - n atomic+!@ drop ; 100 0 ' part parallel-for
        : job 1 0 ['] part spawn2 ; ' job spawn cilk-sync n ?  9000000 allocate . drop"
    );
    let folder = Folder::new().with("a.fs", code);
    for limit in [300_000, 500_000, 2_000_000] {
        assert_eq!(folder.shell(&format!("ulimit -v {limit}; $0 a.fs")).ok(), "101 0 ", "{limit}");
    }
}

#[test]
fn one_task_too_many_is_refused_and_the_program_goes_on() {
    // A thread gives its stacks back a moment after its task has ended. Two end, as C's allocator may take some room.
    let code =
        "require unix/pthread.fs 2variable last : more begin last @ ['] stop execute-task last 2! again ;
        : seven 500 0 do [: [: 7 . ;] execute-task join ;] catch 0= ?leave 10 ms loop ;
        ' more catch 0<> .  last 2@ kill kill  seven  more";
    let outcome = Folder::new().with("a.fs", code).shell("ulimit -v 6000000; $0 a.fs");
    assert_eq!(outcome.out, "-1 7 ");
    assert_has(&outcome.failure(), &["no room for another task", "ulimit -v"]);
}

#[test]
fn the_child_of_a_fork_compiles_and_starts_tasks() {
    let start = format!(
        "{CILK} extern: int fork(void); extern: int waitpid(int, int *, int); variable status variable n
        : hot 0 300000 0 do i xor loop drop ;  : later 0 300000 0 do i + loop . ;
        : parts 100 0 [: - n atomic+!@ drop ;] parallel-for ;
        : split fork ?dup if status 0 waitpid drop status ? else parts n ? later 3 (bye) then ;"
    );
    let cases = [("hot split", 100), ("hot parts split", 200), ("' split execute-task join", 100)];
    for (code, sum) in cases {
        assert_eq!(forth(&format!("{start} {code}")).ok(), format!("{sum} 44999850000 768 "), "{code}");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_callback_on_a_stack_of_c_is_refused_once_there_are_tasks() {
    use std::mem::offset_of;
    let [link, start, size] = [
        offset_of!(libc::ucontext_t, uc_link),
        offset_of!(libc::ucontext_t, uc_stack.ss_sp),
        offset_of!(libc::ucontext_t, uc_stack.ss_size),
    ];
    let code = format!(
        "{CILK} extern: int getcontext(void *); extern: void makecontext(void *, void *, int);
        extern: int swapcontext(void *, void *);  create home 2000 allot  create away 2000 allot
        :noname 1 . ; callback: void visit(void);
        : trip away getcontext drop  home away {link} + !  4000000 dup allocate throw away {start} + ! away {size} + !
          away visit 0 makecontext  home away swapcontext drop ;
        trip  ' noop execute-task join  trip"
    );
    let outcome = forth(&code);
    assert_eq!(outcome.out, "1 ");
    assert_has(&outcome.failure(), &["callback visit on a stack of its own", "(-21)"]);
}

/// Each of these took minutes while its cost was quadratic, which the limit on processor time would show.
#[test]
fn deep_and_wide_work_stays_linear() {
    let spawns = format!(
        "{CILK} variable total variable open  : job [: 1 total atomic+!@ drop ;] spawn cilk-sync ;
        : gate begin 1 ms open @ until ;
        : main ['] gate spawn ['] gate spawn 150000 0 do ['] job spawn loop open on cilk-sync total ? ; main"
    );
    assert_eq!(Folder::new().run(&["-e", &spawns]).ok(), "150000 ");
    let callbacks = "defer inner  ' inner callback: void back(long);  indirect: void call(long);
        :noname ?dup if 1- back call else 5 throw then ; is inner
        : main [: 150000 inner ;] catch . ; main";
    assert_eq!(Folder::new().run(&["--jit=eager", "-r", "200M", "-e", callbacks]).ok(), "5 ");
}

#[test]
fn a_build_of_many_files_finds_each() {
    let mut folder =
        Folder::new().with("main.fs", (0..3000).map(|n| format!("require {n}/a.fs\n")).collect::<String>());
    for n in 0..3000 {
        folder =
            folder.with(&format!("{n}/a.fs"), "require ./b.fs").with(&format!("{n}/b.fs"), format!("{n} +"));
    }
    let built =
        folder.with("zero.fs", "0").shell("$0 --build app zero.fs main.fs -e . && rm -r [0-9]* && ./app");
    assert_eq!(built.ok(), "4498500 ");
}

#[test]
fn tasks_share_maps_and_blocks_without_the_lock() {
    let code = format!(
        r#"{CILK} require std.fs  4 to cores  new-map constant common  create blocks 4000 cells allot  variable sum
        : part new-map -rot ?do
            1 i 7 and common cell-map+!  i i 2 pick cell-map!  i 500 mod 0= if common map-keys drop then
            i 600 mod 8 + allocate throw i over ! blocks i cells + !
          loop  dup map-size sum atomic+!@ drop  free-map ;
        : take ?do blocks 3999 i - cells + @ dup @ sum atomic+!@ drop free throw loop ;
        4000 0 ' part parallel-for  sum ?  sum off  4000 0 ' take parallel-for  sum ?  blocks @ free .
        common :noname nip . ; map-each  common map-size .  common free-map  common ' map-size catch ."#
    );
    assert_eq!(forth(&code).ok(), format!("4000 7998000 -60 {}8 -12 ", "500 ".repeat(8)));
}

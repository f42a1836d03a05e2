//! Each fault is a throw with its standard code, and the system works on afterwards.

use crate::running::Running;
use crate::support::{BINARY, Folder, MODES, PEAK, assert_has, finish, forth};

/// Requires that the body of a definition throws `code`: at once, and from a loop that has gone hot.
#[track_caller]
fn throws(code: i32, setup: &str, body: &str) {
    let program = format!(
        "{setup} : fault {body} ;  : hot 0 30000 0 do i + i 29999 = if drop fault 0 then loop ;
         : check catch . depth . fdepth . ;  ' fault check  ' hot check  ' fault check  : fine 6 7 * . ;  fine"
    );
    assert_eq!(forth(&program).ok(), format!("{code} 0 0 ").repeat(3) + "42 ", "{body}");
}

#[track_caller]
fn text_throws(code: i32, text: &str) {
    throws(code, "", &format!("s\\\" {}\" evaluate", text.replace('"', "\\\"")));
}

#[test]
fn bad_addresses() {
    let accesses = [
        "0 @",
        "0 @ drop",
        "1 8 !",
        "-8 c@",
        "1 0 +!",
        "0 2@",
        "0 f@",
        "1e 16 f!",
        "0 count",
        "1 63 lshift @",
    ];
    let bulk = [
        "0 pad 10 move",
        "pad 0 100 move",
        "pad pad 1+ -1 cmove",
        "0 99 0 fill",
        "pad -1 erase",
        "0 5 type",
        "pad -1 type",
    ];
    let strings = [
        "0 5 pad 5 compare",
        "0 5 evaluate",
        "0 9 s\" a\" search",
        "0 5 find-name",
        "0 find",
        "0 5 included",
        "0 5 >float",
    ];
    for body in [&accesses[..], &bulk, &strings].concat() {
        throws(-9, "", body);
    }
}

#[test]
fn executing_what_is_no_xt() {
    for body in [
        "0 execute",
        "12345 execute",
        "here execute",
        "['] dup 1+ execute",
        "['] dup 640000 + execute",
        "5 is d d",
        "99 >r",
    ] {
        let setup = "defer d";
        if body == "99 >r" {
            assert_eq!(forth(": f 99 >r ; ' f catch .").ok(), "-9 ");
        } else {
            throws(-9, setup, body);
        }
    }
}

#[test]
fn division() {
    for body in [
        "1 0 /",
        "1 0 mod drop",
        "1 z @ /mod",
        "1 2 0 */",
        "1. 0 um/mod",
        "1. 0 fm/mod",
        "1. z @ sm/rem",
        "1. 2 0 m*/",
    ] {
        throws(-10, "variable z", body);
    }
    for body in ["1 63 lshift -1 /", "0 1 1 um/mod", "0 1 2 fm/mod", "0 -2 1 sm/rem", "1 62 lshift 8 2 */"] {
        throws(-11, "", body);
    }
}

#[test]
fn stacks_overflow_and_underflow() {
    throws(-3, "", "begin 1 again");
    throws(-3, "", "begin depth again");
    for body in ["drop", "+", "1 swap", "1 2 rot", "dup", "3 pick", "1 2 5 roll", ".", "begin drop again"] {
        throws(-4, "", body);
    }
    throws(-44, "", "begin 1e again");
    for body in ["fdrop", "1e f+", "f.", "fdup", "begin fdrop again"] {
        throws(-45, "", body);
    }
}

#[test]
fn the_return_stack_overflows_and_underflows() {
    throws(-5, ": endless recurse 1 drop ;", "endless");
    throws(-5, ": endless recurse ;", "endless");
    throws(-5, ": endless {: a :} a 1+ recurse a + ;", "0 endless");
    throws(-5, "defer d : endless d ; ' endless is d", "endless");
    throws(-5, ": endless s\" endless\" evaluate ;", "endless");
    throws(-5, "defer d : endless ['] d catch throw ; ' endless is d", "endless");
    throws(-5, "", "begin 1 >r again");
    throws(-6, "", "begin rdrop again");
    let folder = Folder::new().with("self.fs", "include self.fs\n");
    assert_eq!(folder.in_all_modes(&["-e", "s\" self.fs\" ' included catch . 2drop depth ."]).ok(), "-5 0 ");
}

#[test]
fn full_regions() {
    throws(-8, "", "unused 1+ allot");
    throws(-8, "", "1 62 lshift negate allot");
    throws(-17, "", "<# begin 'x' hold again");
    assert_eq!(
        Folder::new()
            .run(&["-m", "1M", "-e", ": fill begin 0 , again ; ' fill catch . -800 allot : fine 1 . ; fine"])
            .ok(),
        "-8 1 "
    );
}

#[test]
fn compiler_faults() {
    for text in [
        ": x if ;",
        ": x then ;",
        ": x begin then ;",
        ": x do again ;",
        ": x leave ;",
        ": x [: ;",
        ": x case 1 of endcase loop ;",
    ] {
        text_throws(-22, text);
    }
    for text in ["if", "r>", "i", ";", "exit", "1 literal"] {
        text_throws(-14, text);
    }
    for text in [":", "create", "'", "1 constant", "char", ": x postpone"] {
        text_throws(-16, text);
    }
}

#[test]
fn a_failed_definition_leaves_the_dictionary_as_it_was() {
    let code = r#": x 1 ; here latest s\" : x s\" text\" [: 2 ;] oops ;" ' evaluate catch . 2drop latest = . here = . x . state @ ."#;
    assert_eq!(forth(code).ok(), "-13 -1 -1 1 0 ");
}

#[test]
fn allocation_and_files_give_an_ior() {
    let bodies = [
        "-1 allocate nip",
        "1 60 lshift allocate nip",
        "8 allocate drop -1 resize nip",
        "here free",
        "8 allocate drop dup free drop free",
        "s\" none\" r/o open-file nip",
        "s\" a/b\" w/o create-file nip",
        "77 close-file",
        "pad 5 0 read-file nip",
        "pad 5 -1 read-line nip nip",
        "pad 5 77 write-file",
        "0 file-size nip nip",
        "0. 77 reposition-file",
        "s\" f\" w/o create-file drop dup close-file drop close-file",
    ];
    for body in bodies {
        assert_eq!(forth(&format!(": t {body} ; t 0< . depth .")).ok(), "-1 0 ", "{body}");
    }
}

#[test]
fn ctrl_c_stops_an_endless_loop() {
    let loops = [
        "begin again",
        "0 begin 1+ dup pad ! again",
        "begin pad 9 pad 9 compare drop again",
        "begin 1e fsin fdrop 0 spaces again",
        "99999 ms",
    ];
    for (mode, body) in MODES.iter().flat_map(|mode| loops.map(|body| (mode, body))) {
        let code = format!(": spin ready {body} ; ' spin catch . 6 7 * .");
        let running = Running::start(&Folder::new(), mode, &code).warm();
        assert_eq!(running.signal(libc::SIGINT).finish().1, "-28 42 ", "{mode} {body}");
    }
}

#[test]
fn caught_faults_leave_memory_flat() {
    let code = format!(
        r#"{PEAK} : a 0 @ ; : b 1 0 / ; : c drop ; : d s\" : x s\" text\" oops" evaluate ; : e 0 5 type ;
        : some 0 do ['] a catch ['] b catch ['] d catch ['] e catch + + + -41 <> throw ['] c catch -4 <> throw loop ;
        2000 some .peak 20000 some .peak"#
    );
    for mode in MODES {
        // With a threshold, the first figure includes the compiler itself.
        let folder = Folder::new();
        let mut command = folder.command(BINARY);
        let out = finish(command.env("FORTHLIFT_JIT_THRESHOLD", "100").args([mode, "-e", &code]), b"").ok();
        let peaks: Vec<u64> = out.split_whitespace().map(|n| n.parse().unwrap()).collect();
        assert!(peaks[1] < peaks[0] + 1024, "{mode}: {peaks:?} KB");
    }
}

#[test]
fn it_starts_in_two_gigabytes_of_address_space() {
    let line = r#"ulimit -v 2000000; "$0" -e ': t 0 1000000 0 do i + loop ; t .'"#;
    assert_eq!(Folder::new().shell(line).ok(), "499999500000 ");
}

#[test]
fn no_page_is_writable_and_executable() {
    for mode in MODES {
        let maps = Folder::new().run(&[mode, "-e", ": t s\" /proc/self/maps\" slurp-file type ; t"]).ok();
        assert!(maps.contains("r-xp") && !maps.contains("rwx"), "{maps}");
    }
}

#[test]
fn without_executable_memory_it_runs_threaded_and_says_so_once() {
    use std::os::unix::process::CommandExt;
    for mode in MODES {
        let folder = Folder::new();
        let mut command = folder.command(BINARY);
        command.args([mode, "-e", ": a 0 9000 0 do i + loop ; : b a a + ; b . a ."]);
        // SAFETY: `prctl` is async-signal-safe, and only restricts the child.
        unsafe { command.pre_exec(|| Ok(_ = libc::prctl(libc::PR_SET_MDWE, 1, 0, 0, 0))) };
        let outcome = finish(&mut command, b"");
        assert_eq!((outcome.status, &*outcome.out), (Some(0), "80991000 40495500 "));
        if mode == "--jit=off" {
            assert_eq!(outcome.err, "");
            continue;
        }
        // SAFETY: the call only asks. A kernel before 6.3 cannot refuse.
        if unsafe { libc::prctl(libc::PR_GET_MDWE, 0, 0, 0, 0) } >= 0 {
            assert_has(&outcome.err, &["runs threaded"]);
            assert_eq!(outcome.err.lines().count(), 1);
        }
    }
}

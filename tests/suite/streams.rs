//! Standard input and output, and files, behave as Unix scripts expect.

use crate::running::{End, Running};
use crate::support::{BINARY, Folder, MODES, assert_has, finish};
use std::os::fd::AsRawFd;
use std::os::unix::{fs::PermissionsExt, process::CommandExt};

/// Copies lines, and does `check` with the ior of each read.
fn filter(check: &str) -> String {
    format!(": t ready begin pad 80 stdin read-line {check} while pad swap type cr repeat drop ; t")
}

#[test]
fn a_slow_filter_ends_quietly_when_its_reader_has_gone() {
    for mode in MODES {
        let mut running = Running::start(&Folder::new(), mode, &filter("throw"));
        drop(running.0.stdout.take());
        // Another test's child may hold the pipe open for a moment.
        while running.0.try_wait().unwrap().is_none() {
            running = running.feed("line\n").blocked();
        }
        assert_eq!(running.finish(), (End::Status(0), "".into(), "".into()), "{mode}");
    }
}

#[test]
fn output_that_fails_during_a_read_or_a_message_is_still_reported() {
    let programs =
        [filter("drop"), r#"ready 1 . s" x" stderr write-file drop"#.into(), "ready 1 . 0 ' ms catch".into()];
    for code in programs {
        let folder = Folder::new();
        let mut command = Running::command(&folder, MODES[0], &code);
        command.stdout(std::fs::File::create("/dev/full").unwrap());
        let mut running = Running::until_ready(&mut command).feed("line\n").blocked();
        drop(running.0.stdin.take());
        let (end, _, err) = running.finish();
        assert_eq!(end, End::Status(1), "{code}");
        assert_has(&err, &["No space left", "standard output"]);
    }
}

#[test]
fn unread_input_is_left_for_the_next_reader() {
    let folder = Folder::new().with("in", "one\ntwo\nthree\n").with("source", "1 . bye\nrest\n");
    let line = "pad 80 stdin read-line 2drop drop";
    for ending in ["", "bye", "oops"] {
        let script = format!(r#"("$0" -e '{line} {ending}' 2>/dev/null; cat) < in"#);
        assert_eq!(folder.shell(&script).ok(), "two\nthree\n", "{ending}");
    }
    assert_eq!(folder.shell(r#"("$0"; cat) < source"#).ok(), "1 rest\n");
    let command = format!(r#""$0" -e '{line} s" read x; echo $x" system pad pad 80 accept type' < in"#);
    assert_eq!(folder.shell(&command).ok(), "two\nthree");
}

#[test]
fn a_command_does_not_take_the_source_that_runs_it() {
    let folder = Folder::new().with("source", "s\" cat\" system\n2 .\n");
    assert_eq!(folder.shell(r#""$0" < source"#).ok(), "2 ");
}

#[test]
fn positions_count_from_the_start_of_a_standard_file() {
    let folder = Folder::new().with("in", "one\ntwo\nthree\n");
    let code = "stdin file-position throw 2dup d. key emit stdin reposition-file throw key emit";
    assert_eq!(folder.shell(&format!(r#"(read x; "$0" -e '{code}') < in"#)).ok(), "4 tt");
    let script = r#"(echo abc; "$0" -e '1 . stdout file-position throw d.') > out; cat out"#;
    assert_eq!(folder.shell(script).ok(), "abc\n1 6 ");
}

#[test]
fn input_that_is_non_blocking_is_waited_for() {
    for read in ["key emit", "pad pad 9 accept type", "pad pad 9 stdin read-line throw drop type"] {
        let (folder, (reader, mut writer)) = (Folder::new(), std::io::pipe().unwrap());
        // SAFETY: the call only sets a flag.
        unsafe { libc::fcntl(reader.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        let mut command = Running::command(&folder, MODES[0], &format!("ready {read}"));
        let running = Running::until_ready(command.stdin(reader)).blocked();
        std::io::Write::write_all(&mut writer, b"a\n").unwrap();
        assert_eq!(running.finish(), (End::Status(0), "a".into(), "".into()), "{read}");
    }
}

#[test]
fn a_file_size_limit_gives_an_ior() {
    let folder = Folder::new();
    let code = r#"s" f" w/o create-file throw >r pad 99999 r@ write-file . 99999. r> resize-file .
        99 block drop update :noname save-buffers ; catch . empty-buffers"#;
    assert_eq!(folder.shell(&format!(r#"ulimit -f 1; "$0" -e '{code}'"#)).ok(), "-539 -539 -34 ");
    assert_has(&folder.shell(r#"ulimit -f 1; "$0" -e '9999 spaces' > out"#).failure(), &["File too large"]);
}

/// Runs `code` where the next file to be opened cannot be closed, as on a server whose disk is full.
fn with_failing_close(code: &str) -> crate::support::Outcome {
    const DESCRIPTOR: u32 = 40;
    let step = |code: u32, k: u32, jf: u8| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let (load, equals) = (libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, libc::BPF_JMP | libc::BPF_JEQ);
    let mut filter = [
        step(load, std::mem::offset_of!(libc::seccomp_data, nr) as u32, 0),
        step(equals, libc::SYS_close as u32, 3),
        step(load, std::mem::offset_of!(libc::seccomp_data, args) as u32, 0),
        step(equals, DESCRIPTOR, 1),
        step(libc::BPF_RET, libc::SECCOMP_RET_ERRNO | libc::EIO as u32, 0),
        step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let occupy = format!(
        r#": occupy begin s" /dev/null" r/o open-file 2drop s" /proc/self/fd/{}" file-status nip 0= until ; occupy"#,
        DESCRIPTOR - 1
    );
    let folder = Folder::new();
    let mut command = folder.command(BINARY);
    // SAFETY: the calls are async-signal-safe, and only restrict the child.
    unsafe {
        command.pre_exec(move || {
            libc::close(DESCRIPTOR as i32 - 1);
            libc::close(DESCRIPTOR as i32);
            let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            Ok(_ = libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program))
        })
    };
    finish(command.args(["--jit=off", "-e", &occupy, "-e", code]), b"")
}

#[test]
fn a_close_that_fails_is_an_ior_or_a_report() {
    assert_eq!(with_failing_close(r#"s" f" w/o create-file throw close-file ."#).ok(), "-517 ");
    assert_has(&with_failing_close(r#"s" f" w/o create-file throw"#).failure(), &["cannot close f"]);
    assert_eq!(with_failing_close("1 block drop update ' save-buffers catch . empty-buffers").ok(), "-34 ");
}

#[test]
fn file_status_gives_what_this_user_may_do() {
    const OVERRIDES: [i32; 2] = [1, 2];
    for (mode, method) in [(0o644, "2 "), (0o444, "0 "), (0o466, "0 "), (0o266, "4 ")] {
        let folder = Folder::new().with("f", "");
        std::fs::set_permissions(folder.path("f"), PermissionsExt::from_mode(mode)).unwrap();
        let mut command = folder.command(BINARY);
        // Root has to give up the capabilities that override permissions.
        // SAFETY: `prctl` is async-signal-safe, and only restricts the child.
        unsafe {
            command.pre_exec(|| {
                Ok(OVERRIDES.iter().for_each(|&power| _ = libc::prctl(libc::PR_CAPBSET_DROP, power, 0, 0, 0)))
            })
        };
        assert_eq!(
            finish(command.args(["-e", r#"s" f" file-status throw ."#]), b"").ok(),
            method,
            "{mode:o}"
        );
    }
}

#[test]
fn quit_goes_on_with_the_next_line_of_piped_source() {
    let folder = Folder::new().with("a.fs", "3 . quit 0 .\n0 .\n");
    let source = "1 . 2 quit 0 .\n. include a.fs 0 .\n: t 4 . quit ; 1 [if] ' t catch [then]\n: u [ quit\n5 . source-id .\n";
    for arguments in MODES.iter().flat_map(|&mode| [vec![mode], vec![mode, "-"]]) {
        assert_eq!(folder.feed(&arguments, source).ok(), "1 2 3 4 5 0 ", "{arguments:?}");
    }
    assert_has(&folder.feed(&[], "quit\noops\n").failure(), &["<stdin>:2:1:"]);
}

#[test]
fn a_byte_order_mark_may_arrive_in_pieces() {
    let mut running = Running::start(&Folder::new(), MODES[0], "ready stdin include-file");
    for piece in [&b"\xef"[..], b"\xbb", b"\xbf1 . bye\n"] {
        std::io::Write::write_all(running.0.stdin.as_mut().unwrap(), piece).unwrap();
        running = running.blocked();
    }
    assert_eq!(running.finish(), (End::Status(0), "1 ".into(), "".into()));
}

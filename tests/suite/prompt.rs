//! The prompt, through a pseudo-terminal.

use crate::running::{send, wait_until, wait_until_blocked, with_default_signals};
use crate::support::{BINARY, Folder, assert_has};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};

/// Only a test that is going to fail waits this long.
const PATIENCE: i32 = 60_000;
/// What the editor sends once it has the terminal.
const EDITING: &str = "\x1b[?2004h";

struct Terminal {
    master: File,
    slave: File,
    child: Child,
    unread: String,
}

impl Terminal {
    fn start(folder: &Folder, arguments: &[&str], colour: bool) -> Terminal {
        Terminal::run(folder, folder.command(BINARY).args(arguments), colour)
    }

    fn run(folder: &Folder, command: &mut Command, colour: bool) -> Terminal {
        let size = libc::winsize { ws_row: 30, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 };
        let (mut master, mut slave) = (0, 0);
        // SAFETY: `openpty` gives two new descriptors.
        let (master, slave) = unsafe {
            assert_eq!(
                libc::openpty(&mut master, &mut slave, std::ptr::null_mut(), std::ptr::null(), &size),
                0
            );
            (File::from_raw_fd(master), File::from_raw_fd(slave))
        };
        with_default_signals(command).env("TERM", "xterm").env("NO_COLOR", if colour { "" } else { "1" });
        command.env("XDG_STATE_HOME", folder.path("state")).env_remove("FORTHLIFT_HISTORY");
        command
            .stdin(slave.try_clone().unwrap())
            .stdout(slave.try_clone().unwrap())
            .stderr(slave.try_clone().unwrap());
        // SAFETY: both calls are async-signal-safe.
        unsafe { command.pre_exec(|| Ok(_ = (libc::setsid(), libc::ioctl(0, libc::TIOCSCTTY, 0)))) };
        Terminal { child: command.spawn().unwrap(), master, slave, unread: String::new() }
    }

    /// Reads up to and including `text`.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        while !self.unread.contains(text) {
            let mut request = libc::pollfd { fd: self.master.as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: the pointer is to one valid request.
            assert!(unsafe { libc::poll(&mut request, 1, PATIENCE) } > 0, "no {text:?} in {:?}", self.unread);
            let mut buffer = [0; 4096];
            let count = self.master.read(&mut buffer).unwrap();
            self.unread += &String::from_utf8_lossy(&buffer[..count]);
        }
        let end = self.unread.find(text).unwrap() + text.len();
        self.unread.drain(..end).collect()
    }

    fn press(&mut self, keys: &str) {
        self.master.write_all(keys.as_bytes()).unwrap();
    }

    /// Types at the next prompt, and waits for `answer`.
    #[track_caller]
    fn say(&mut self, keys: &str, answer: &str) -> String {
        self.expect(EDITING);
        self.press(keys);
        self.expect(answer)
    }

    /// Whether the terminal echoes, and collects whole lines.
    fn is_cooked(&self) -> bool {
        // SAFETY: all zeroes is valid for the structure, which the call only fills in.
        let mode = unsafe {
            let mut mode: libc::termios = std::mem::zeroed();
            libc::tcgetattr(self.slave.as_raw_fd(), &mut mode);
            mode
        };
        mode.c_lflag & (libc::ECHO | libc::ICANON) == libc::ECHO | libc::ICANON
    }

    /// Waits for the end, and requires the terminal to be as it was.
    #[track_caller]
    fn status(mut self) -> Option<i32> {
        let status = self.child.wait().unwrap().code();
        assert!(self.is_cooked());
        status
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn lines_show_the_stacks_and_errors_keep_definitions() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.expect("Forthlift");
    terminal.say("1 2 1.5e\r", " ok <2> 1 2 F: <1> 1.5e\r\n");
    terminal.say(": square\r", "\n");
    terminal.say("dup * ;\r", " ok");
    assert!(!terminal.say("sqare\r", "did you mean: square").contains("\x1b[1"));
    terminal.say("0 @\r", "invalid memory address");
    terminal.say("7 squ\t .\r", "49  ok\r\n");
    terminal.say("\x1b[200~: cube\ndup square * ;\n3 cube .\x1b[201~\r", "27  ok");
    terminal.say(": square ;\r", "redefined square");
    terminal.say("\x04", "\n");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn tasks_run_while_the_prompt_waits_and_end_with_ctrl_c_or_bye() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say("require tasker.fs marker m :noname 6 7 * . begin 1 ms again ; execute-task drop\r", "42 ");
    terminal.press("m\r");
    terminal.expect("while other tasks run");
    terminal.say("\x03", "\n");
    terminal.say("m 7 7 * .\r", "49 ");
    let code = r#"s" kept" s" f" w/o create-file throw write-file throw 5 (bye)"#;
    terminal.say(&format!(":noname {code} ; execute-task drop\r"), " ok");
    assert_eq!((terminal.status(), &folder.read("f")[..]), (Some(5), &b"kept"[..]));
}

#[test]
fn ctrl_c_stops_a_word_or_drops_a_line() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], true);
    terminal.say(": spin 6 7 * . begin again ; spin\r", "42 ");
    terminal.press("\x03");
    assert!(terminal.expect("user interrupt").contains("\x1b[1;31m"));
    terminal.say(": half\r", "\n");
    terminal.say("nonsense\x03", "\n");
    terminal.say("' spin 0<> . 5 (bye)\r", "-1 ");
    assert_eq!(terminal.status(), Some(5));
}

#[test]
fn history_is_kept_between_runs_and_files_come_first() {
    let folder = Folder::new().with("a.fs", ": n 41 ;").with("state/forthlift/history", "#V2\nn 2 + .\n");
    let mut terminal = Terminal::start(&folder, &["a.fs", "--interactive"], false);
    terminal.say("n 1+ . bye\r", "42 ");
    assert_eq!(terminal.status(), Some(0));
    let mut terminal = Terminal::start(&folder, &["--interactive", "a.fs"], false);
    terminal.say("\x1b[A\x1b[A\r", "43  ok");
    assert_eq!(folder.read("state/forthlift/history"), b"#V2\nn 2 + .\nn 1+ . bye\nn 2 + .\n");
}

#[test]
fn keys_arrive_at_once_and_the_terminal_is_restored() {
    for (ending, status) in [("bye", Some(0)), ("0 @", Some(1)), ("key", None)] {
        let folder = Folder::new();
        let code = format!(
            "page 3 2 at-xy form . . key? . key . ekey k-up = . ekey k-f5 k-ctrl-mask or = . ekey . {ending}"
        );
        let mut terminal = Terminal::start(&folder, &["-e", &code], false);
        terminal.expect("\x1b[2J\x1b[1;1H\x1b[3;4H100 30 0 ");
        terminal.press("a\x1b[A\x1b[15;5~\u{e9}");
        terminal.expect("97 -1 -1 233 ");
        if status.is_none() {
            send(terminal.child.id(), libc::SIGTERM);
        }
        assert_eq!(terminal.status(), status);
    }
}

#[test]
fn ctrl_c_during_key_leaves_the_next_line_alone() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    for wait in ["key", "pad 9 accept"] {
        terminal.say(&format!("6 7 * . {wait}\r"), "42 ");
        wait_until_blocked(terminal.child.id());
        terminal.press("\x03");
        terminal.expect("user interrupt");
        assert!(terminal.say("9 9 * .\r", "\n").contains("9 9 * ."));
        assert_eq!(terminal.expect("\n"), "81  ok\r\n");
    }
}

#[test]
fn lines_that_are_typed_ahead_all_run() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say("6 7 * .\r7 7 * .\r8 7 * .\r", "42  ok");
    terminal.expect("49  ok");
    terminal.expect("56  ok");
    terminal.say("9 7 * . key .\r", "63 ");
    wait_until("key has the terminal", || !terminal.is_cooked());
    terminal.press("a11 7 * .\r");
    terminal.expect("97  ok");
    terminal.expect("77  ok");
}

#[test]
fn a_signal_at_the_prompt_restores_the_terminal_and_saves_blocks() {
    for signal in [libc::SIGTERM, libc::SIGHUP] {
        let folder = Folder::new();
        let mut terminal = Terminal::start(&folder, &[], false);
        terminal.say("'x' 1 block c! update\r", " ok");
        terminal.say("half a line", "line");
        send(terminal.child.id(), signal);
        assert_eq!(terminal.child.wait().unwrap().signal(), Some(signal));
        assert!(terminal.is_cooked());
        terminal.expect("\x1b[?2004l");
        assert_eq!(folder.read("blocks.fb")[1024], b'x');
    }
}

#[test]
fn ctrl_z_gives_the_terminal_back_and_fg_takes_it_again() {
    let folder = Folder::new();
    let script = r#""$0" -e 'key . key .'; for turn in 1 2; do echo stopped; read line; fg; done"#;
    let mut terminal = Terminal::run(&folder, folder.command("sh").args(["-mc", script, BINARY]), false);
    wait_until("key has the terminal", || !terminal.is_cooked());
    for (key, code) in [("a", "97 "), ("b", "98 ")] {
        terminal.press("\x1a");
        terminal.expect("stopped");
        assert!(terminal.is_cooked());
        terminal.press("\r");
        wait_until("key has the terminal again", || !terminal.is_cooked());
        terminal.press(key);
        terminal.expect(code);
    }
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn the_prompt_waits_on_a_terminal_that_was_left_non_blocking() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say("6 7 * . key drop\r", "42 ");
    wait_until("key has the terminal", || !terminal.is_cooked());
    // SAFETY: the call only sets a flag.
    unsafe { libc::fcntl(terminal.slave.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
    terminal.press("a");
    terminal.expect(EDITING);
    wait_until_blocked(terminal.child.id());
    terminal.press("3 (bye)\r");
    assert_eq!(terminal.status(), Some(3));
}

#[test]
fn a_wrong_stack_comment_is_pointed_out_after_the_semicolon() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say(": a ( n -- n )\r", "\n");
    terminal.say("dup dup * ;\r", "<prompt>:2:11: warning: a leaves 2 cells, but its comment says 1 cell");
    terminal.expect("depths: (1) dup (2) dup (3) * (2)\r\n ok");
    assert!(!terminal.say("warnings off : b ( -- ) 1 ; 3 a . .\r", "9 3  ok").contains("warning:"));
    terminal.say("\x04", "\n");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn dbg_steps_at_each_key() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say(": sq dup * ;\r", " ok");
    terminal.say(": two 2e sq break: 1+ ;\r", " ok");
    terminal.say("3 dbg two\r", "    2 | : two 2e sq break: 1+ ;\r\n      |       ^^\r\n  <1> 3  F: <0>\r\n");
    for (key, shown) in
        [("\r", "<1> 3  F: <1> 2e"), ("n", "in sq at <prompt>:1:6"), ("\r", "<2> 3 3"), ("u", "<1> 9")]
    {
        terminal.press(key);
        terminal.expect(shown);
    }
    terminal.press("d");
    terminal.expect("<1> 9  F: <1> 2e");
    terminal.press("d");
    terminal.expect(" ok <1> 10");
    terminal.say("two\r", "<1> 100");
    terminal.press("s");
    terminal.expect("error: ");
    terminal.say("4 dbg sq\r", "<1> 4");
    terminal.press("\x03");
    terminal.expect("user interrupt");
    terminal.say("5 sq . bye\r", "25 ");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn an_edited_program_is_reloaded_and_its_errors_are_traced() {
    let folder = Folder::new()
        .with("a.fs", "require b.fs\n: main 6 part . ;\n' part drop")
        .with("b.fs", ": part 0 / ;");
    let mut terminal = Terminal::start(&folder, &["a.fs", "--interactive"], false);
    terminal.say(": typed ; main\r", "division by zero");
    assert_has(
        &terminal.say("bt\r", " ok"),
        &["in part at b.fs:1:10", "| : part 0 / ;", "in main at a.fs:2:10", "| : typed ; main"],
    );
    assert_has(
        &terminal.say("where part\r", " ok"),
        &["a.fs:2:10: : main 6 part . ;", "a.fs:3:3: ' part drop"],
    );
    std::fs::write(folder.path("b.fs"), ": part oops ;").unwrap();
    assert_has(&terminal.say("reload\r", "undefined word: oops"), &["forgot what was typed since: typed"]);
    std::fs::write(folder.path("b.fs"), ": part 7 * ;").unwrap();
    terminal.say("reload main\r", "42  ok");
    assert_eq!(terminal.say("where part\r", " ok").matches("a.fs:").count(), 2);
}

#[test]
fn tab_completes_files_and_a_pasted_tab_is_kept() {
    let folder = Folder::new().with("parts/seven.fs", "7 .").with("parts/seven.txt", "");
    let mut terminal = Terminal::start(&folder, &[], false);
    terminal.say("include par\tse\t\r", "7  ok");
    terminal.say("require ratio\t 1/2 2drop 8 .\r", "8  ok");
    terminal.say("\t1\t2\t+\tdup\t* .\r", "9  ok");
    terminal.say(": fsqr\ts\" a\tb\" ; fsqr drop 1+ c@ .\r", "9  ok");
    terminal.say("\x1b[200~s\" a\tb\"\n\tdrop 1+ c@ .\x1b[201~\r", "9  ok");
}

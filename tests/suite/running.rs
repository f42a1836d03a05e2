//! A process that a test watches and signals while it runs.

use crate::support::{BINARY, Folder};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Only a test that is going to fail waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Defines `ready`, which tells the test that the program has come this far.
pub const READY: &str =
    r#": ready s" !" s" /dev/stderr" w/o open-file throw dup >r write-file throw r> close-file throw ;"#;

#[track_caller]
pub fn wait_until(what: &str, mut has_happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !has_happened() {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// A field of the status that Linux keeps of a process or a thread.
pub fn status_field(id: u32, name: &str) -> String {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
    status.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap().trim().into()
}

/// Waits until the process or thread has taken its signals, and is blocked or has ended.
#[track_caller]
pub fn wait_until_blocked(id: u32) {
    let none_pending = |name| status_field(id, name).bytes().all(|digit| digit == b'0');
    wait_until("it blocks", || match &status_field(id, "State")[..1] {
        "Z" => true,
        state => state == "S" && none_pending("ShdPnd") && none_pending("SigPnd"),
    });
}

pub fn send(id: u32, signal: i32) {
    // SAFETY: the callers pass a process of their own.
    assert_eq!(unsafe { libc::kill(id as i32, signal) }, 0);
}

/// Undoes what a shell does to a job in the background, or `nohup`, if the tests run under one.
pub fn with_default_signals(command: &mut Command) -> &mut Command {
    let signals = [libc::SIGINT, libc::SIGHUP, libc::SIGTSTP];
    // SAFETY: `signal` is async-signal-safe.
    unsafe {
        command
            .pre_exec(move || Ok(signals.iter().for_each(|&signal| _ = libc::signal(signal, libc::SIG_DFL))))
    }
}

#[derive(Debug, PartialEq)]
pub enum End {
    Status(i32),
    Signal(i32),
}

pub struct Running(pub Child);

impl Running {
    /// The command for `code`, with a pipe for each standard file.
    pub fn command(folder: &Folder, mode: &str, code: &str) -> Command {
        let mut command = folder.command(BINARY);
        command.args([mode, "-e", READY, "-e", code]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        with_default_signals(&mut command);
        command
    }

    /// Starts the command, and waits until it has run `ready`.
    #[track_caller]
    pub fn until_ready(command: &mut Command) -> Running {
        let mut running = Running(command.spawn().unwrap());
        let (pipe, mut mark) = (running.0.stderr.as_mut().unwrap(), [0]);
        pipe.read_exact(&mut mark).unwrap();
        assert_eq!(&mark, b"!", "{}", std::io::read_to_string(pipe).unwrap());
        running
    }

    #[track_caller]
    pub fn start(folder: &Folder, mode: &str, code: &str) -> Running {
        Running::until_ready(&mut Running::command(folder, mode, code))
    }

    #[track_caller]
    pub fn blocked(self) -> Running {
        wait_until_blocked(self.0.id());
        self
    }

    /// Waits until a loop has had the processor for long enough to go native, or the process blocks.
    pub fn warm(self) -> Running {
        let ticks = || -> u32 {
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.0.id())).unwrap();
            stat.rsplit(')')
                .next()
                .unwrap()
                .split(' ')
                .skip(12)
                .take(2)
                .map(|n| n.parse::<u32>().unwrap())
                .sum()
        };
        let start = ticks();
        wait_until("it is warm", || {
            ticks() >= start + 3 || !status_field(self.0.id(), "State").starts_with('R')
        });
        self
    }

    pub fn signal(self, signal: i32) -> Running {
        send(self.0.id(), signal);
        self
    }

    /// Sends input, which the program need no longer want.
    pub fn feed(mut self, text: &str) -> Running {
        let _ = self.0.stdin.as_mut().unwrap().write_all(text.as_bytes());
        self
    }

    /// Waits for the end, without reading any output.
    #[track_caller]
    pub fn end(&mut self) -> End {
        wait_until("it ends", || self.0.try_wait().unwrap().is_some());
        let status = self.0.wait().unwrap();
        status.code().map_or_else(|| End::Signal(status.signal().unwrap()), End::Status)
    }

    /// Reads all output, and gives the end with standard output and standard error.
    #[track_caller]
    pub fn finish(mut self) -> (End, String, String) {
        let mut out = Vec::new();
        if let Some(pipe) = &mut self.0.stdout {
            // SAFETY: the call only sets a flag.
            unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
            wait_until("its output ends", || pipe.read_to_end(&mut out).is_ok());
        }
        let end = self.end();
        (
            end,
            String::from_utf8(out).unwrap(),
            std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap(),
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

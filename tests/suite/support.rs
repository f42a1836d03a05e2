//! Runs the real binary.

use proptest::test_runner::{Config, RngSeed};
use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_forthlift");
pub const MODES: [&str; 4] = ["--jit=auto", "--jit=eager", "--jit=off", "--jit=baseline"];
const MAX_SECONDS: u64 = 60;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

/// The binary under test, which [`Folder::command`] runs in place of [`BINARY`].
pub fn binary() -> PathBuf {
    std::path::absolute(setting("FORTHLIFT_BINARY").unwrap_or(BINARY.into())).unwrap()
}

/// Ends the command after this much processor time, or after a multiple of it under an emulator.
pub fn limit_time(command: &mut Command, seconds: u64) {
    let seconds = seconds * setting("FORTHLIFT_SLOWDOWN").map_or(1, |factor| factor.parse::<u64>().unwrap());
    let limit = libc::rlimit { rlim_cur: seconds, rlim_max: seconds };
    // SAFETY: `setrlimit` is async-signal-safe.
    unsafe { command.pre_exec(move || Ok(_ = libc::setrlimit(libc::RLIMIT_CPU, &limit))) };
}

/// A seeded run of `cases` cases.
pub fn seeded(cases: u32) -> Config {
    let seed = setting("FORTHLIFT_SEED").map_or(2012, |seed| seed.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() }
}

/// The files under a folder of the repository that have this extension, sorted.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(root().join(folder)).unwrap() {
        match entry.unwrap().path() {
            path if path.is_dir() => found.extend(files(path.to_str().unwrap(), extension)),
            path if path.extension().is_some_and(|other| other == extension) => found.push(path),
            _ => {}
        }
    }
    found.sort();
    found
}

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Outcome {
    /// What a run that must succeed has printed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!((self.status, &*self.err), (Some(0), ""), "after printing: {}", self.out);
        self.out
    }

    /// What a run that must fail has reported.
    #[track_caller]
    pub fn failure(self) -> String {
        assert_eq!(self.status, Some(1), "{self:?}");
        self.err
    }
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program need not read all of its input.
        scope.spawn(move || pipe.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
}

/// An empty working folder.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command =
            if program.as_ref() == BINARY { Command::new(binary()) } else { Command::new(program) };
        command.current_dir(self.0.path()).env("FORTHLIFT_VERIFY", "1").env_remove("FORTHLIFT_PATH");
        command.env("XDG_CACHE_HOME", self.path(".cache"));
        // A program that never ends fails its test.
        limit_time(&mut command, MAX_SECONDS);
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
        finish(self.command(BINARY).args(arguments), input.as_ref())
    }

    /// Runs a shell line, in which `$0` is the binary.
    pub fn shell(&self, line: &str) -> Outcome {
        finish(self.command("sh").args(["-c", line]).arg(binary()), b"")
    }

    /// Runs in each mode, and requires the same outcome of all.
    #[track_caller]
    pub fn in_all_modes(&self, arguments: &[&str]) -> Outcome {
        let [auto, eager, off, baseline] = MODES.map(|mode| self.run(&[&[mode], arguments].concat()));
        assert_eq!(auto, off, "auto and off differ on {arguments:?}");
        assert_eq!(eager, off, "eager and off differ on {arguments:?}");
        assert_eq!(baseline, off, "baseline and off differ on {arguments:?}");
        off
    }
}

/// Runs `body` in a process of its own, as the test whose full name is `name`.
pub fn alone(name: &str, body: impl FnOnce()) -> Outcome {
    if setting("FORTHLIFT_TEST_ALONE").is_some() {
        body();
        std::process::exit(0);
    }
    let folder = Folder::new();
    let mut command = folder.command(std::env::current_exe().unwrap());
    finish(command.args(["--exact", name, "--nocapture"]).env("FORTHLIFT_TEST_ALONE", "1"), b"")
}

/// The outcome of `code`, which must be the same in all modes.
#[track_caller]
pub fn forth(code: &str) -> Outcome {
    Folder::new().in_all_modes(&["-e", code])
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// Forth that prints the peak resident memory in kilobytes.
pub const PEAK: &str = r#": .peak s" /proc/self/status" slurp-file s" VmHWM:" search drop 6 /string #tab skip bl skip
    0. 2swap >number 2drop d. ;"#;

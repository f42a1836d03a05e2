//! Runs one process, and measures its time and peak memory.

use std::fs::File;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Instant;

use crate::systems::System;

/// One program under one system.
pub struct Job {
    pub system: System,
    pub arguments: Vec<String>,
    pub variables: Vec<(&'static str, PathBuf)>,
    pub input: Option<PathBuf>,
    /// Whether all of its threads must share one core.
    pub is_pinned: bool,
    program: PathBuf,
    folder: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The kernel starts a child's peak from its parent's, so this command never holds much.
    pub megabytes: f64,
}

impl Job {
    pub fn new(system: System, program: &Path, folder: &Path) -> Self {
        Job {
            system,
            arguments: Vec::new(),
            variables: Vec::new(),
            input: None,
            is_pinned: false,
            program: program.to_owned(),
            folder: folder.to_owned(),
        }
    }

    /// Output goes to files, as the reader of a pipe would compete for the processor.
    pub fn run(&self, stdout: &Path, stderr: &Path) -> io::Result<(ExitStatus, Cost)> {
        let input = match &self.input {
            Some(path) => File::open(path)?.into(),
            None => Stdio::null(),
        };
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).envs(self.variables.clone()).current_dir(&self.folder).stdin(input);
        command.stdout(File::create(stdout)?).stderr(File::create(stderr)?);
        if self.is_pinned {
            // SAFETY: `pin` only makes system calls.
            unsafe { command.pre_exec(pin) };
        }

        let start = Instant::now();
        let (status, megabytes) = wait(command.spawn()?)?;
        Ok((status, Cost { seconds: start.elapsed().as_secs_f64(), megabytes }))
    }
}

/// Keeps this process on the core that it is running on.
fn pin() -> io::Result<()> {
    // SAFETY: an empty set is all zeros, and the set outlives the calls.
    let status = unsafe {
        let core = usize::try_from(libc::sched_getcpu()).map_err(|_| io::Error::last_os_error())?;
        let mut cores: libc::cpu_set_t = std::mem::zeroed();
        libc::CPU_SET(core, &mut cores);
        libc::sched_setaffinity(0, size_of_val(&cores), &cores)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Like `Child::wait`, but also gives the peak resident memory in megabytes.
fn wait(child: Child) -> io::Result<(ExitStatus, f64)> {
    const UNIT_BYTES: f64 = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    while unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((ExitStatus::from_raw(status), usage.ru_maxrss as f64 * UNIT_BYTES / 1e6))
}

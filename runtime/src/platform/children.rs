//! The processes that the tools start: what they cost, and how they are ended.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

/// What a process has used, with the children that it has waited for.
pub struct Usage {
    pub processor: Duration,
    /// The kernel starts a child's peak from its parent's, so a parent that measures must not hold much.
    pub peak_bytes: u64,
}

/// Like `Child::wait`, but also gives what the child has used.
pub fn wait_with_usage(child: Child) -> io::Result<(ExitStatus, Usage)> {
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
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    let processor = duration(usage.ru_utime) + duration(usage.ru_stime);
    Ok((ExitStatus::from_raw(status), Usage { processor, peak_bytes: usage.ru_maxrss as u64 * 1024 }))
}

/// Has the command start from a copy of this process and not inside it, so that its peak starts only from the
/// memory that this one has written to. That makes each start a little slower.
pub fn start_from_copy(command: &mut Command) {
    // SAFETY: the closure does nothing.
    unsafe { command.pre_exec(|| Ok(())) };
}

/// Keeps all threads of the command on the core that it starts on.
pub fn pin_to_one_core(command: &mut Command) {
    let pin = || {
        // SAFETY: an empty set is all zeros, and the set outlives the calls.
        let status = unsafe {
            let core = usize::try_from(libc::sched_getcpu()).map_err(|_| io::Error::last_os_error())?;
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            libc::CPU_SET(core, &mut cores);
            libc::sched_setaffinity(0, size_of_val(&cores), &cores)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    // SAFETY: `pin` only makes system calls.
    unsafe { command.pre_exec(pin) };
}

/// A child in a session of its own, with no terminal. It ends with the thread that has started it, and
/// dropping this ends it together with what it has started.
pub struct Supervised {
    child: Child,
    reaped: bool,
}

impl Supervised {
    pub fn spawn(command: &mut Command) -> io::Result<Supervised> {
        // SAFETY: the calls are async-signal-safe, and change only the new process.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            })
        };
        Ok(Supervised { child: command.spawn()?, reaped: false })
    }

    /// Whether it ends within `patience`. Its number stays its own until [`Self::end`].
    pub fn ends_within(&self, patience: Duration) -> bool {
        const PAUSE: Duration = Duration::from_millis(1);
        let has_ended = || {
            // SAFETY: all zeroes is valid for the structure, which the call only fills in.
            unsafe {
                let mut info: libc::siginfo_t = std::mem::zeroed();
                let options = libc::WEXITED | libc::WNOHANG | libc::WNOWAIT;
                libc::waitid(libc::P_PID, self.child.id(), &mut info, options) < 0 || info.si_pid() != 0
            }
        };
        let start = std::time::Instant::now();
        while !has_ended() {
            if start.elapsed() >= patience {
                return false;
            }
            std::thread::sleep(PAUSE.max(start.elapsed() / 50).min(50 * PAUSE));
        }
        true
    }

    /// How long it has been ready to run while others had the processors, if the kernel tells.
    pub fn time_queued(&self) -> Duration {
        let statistics =
            std::fs::read_to_string(format!("/proc/{}/schedstat", self.child.id())).unwrap_or_default();
        Duration::from_nanos(statistics.split(' ').nth(1).and_then(|field| field.parse().ok()).unwrap_or(0))
    }

    /// Does what Ctrl-C does.
    pub fn interrupt(&self) {
        self.signal(libc::SIGINT);
    }

    fn signal(&self, signal: libc::c_int) {
        // SAFETY: the group has the child's number, which is not free before the child has been waited for.
        unsafe { libc::kill(-(self.child.id() as libc::pid_t), signal) };
    }

    /// Ends whatever is left of it, and gives its status.
    pub fn end(&mut self) -> io::Result<ExitStatus> {
        if !std::mem::replace(&mut self.reaped, true) {
            self.signal(libc::SIGKILL);
        }
        self.child.wait()
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

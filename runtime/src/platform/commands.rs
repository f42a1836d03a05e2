//! Watching and ending the commands that a script runs.

use rustix::process::{Pid, PidfdFlags, Signal, kill_process, kill_process_group, pidfd_open};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};

/// A descriptor that becomes readable when the child ends, if the kernel has such a thing.
pub fn exit_notice(child: &Child) -> Option<OwnedFd> {
    pidfd_open(Pid::from_child(child), PidfdFlags::empty()).ok()
}

/// The status as a shell gives it: 128 more than the number of a signal that has ended the process.
pub fn exit_status(status: ExitStatus) -> i64 {
    status.code().unwrap_or(128 + status.signal().unwrap_or(0)).into()
}

/// Has the command start a process group, so that all that it starts can be ended with it.
pub fn lead_group(command: &mut Command) {
    command.process_group(0);
}

/// Asks a child, or the `group` that it leads, to end; or `forces` that.
pub fn signal_child(child: &Child, group: bool, forces: bool) {
    let (id, signal) = (Pid::from_child(child), if forces { Signal::KILL } else { Signal::TERM });
    let _ = if group { kill_process_group(id, signal) } else { kill_process(id, signal) };
}

//! Watching and ending the commands that a script runs.

use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};

/// A descriptor that becomes readable when the child ends, if the kernel has such a thing.
pub fn exit_notice(child: &Child) -> Option<OwnedFd> {
    // SAFETY: the call has no conditions, and nothing else owns the new descriptor.
    unsafe {
        let descriptor = libc::syscall(libc::SYS_pidfd_open, child.id(), 0);
        (descriptor >= 0).then(|| OwnedFd::from_raw_fd(descriptor as i32))
    }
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
    let id = child.id() as libc::pid_t;
    // SAFETY: the call has no conditions.
    unsafe { libc::kill(if group { -id } else { id }, if forces { libc::SIGKILL } else { libc::SIGTERM }) };
}

//! File descriptors and file names as Unix has them.

use std::ffi::OsStr;
use std::fs::{DirBuilder, File};
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::{ffi::OsStrExt, fs::DirBuilderExt};

/// Standard input, output or error, by number. It must never be closed.
pub fn standard_file(number: u8) -> ManuallyDrop<File> {
    // SAFETY: Rust's start-up code keeps the three open, and this handle never closes its one.
    ManuallyDrop::new(unsafe { File::from_raw_fd(number.min(2).into()) })
}

/// Whether a read would return at once, after waiting up to `milliseconds` for that.
pub fn input_ready(file: &File, milliseconds: i32) -> bool {
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: the pointer is to one valid request.
    unsafe { libc::poll(&mut request, 1, milliseconds) > 0 }
}

pub fn os_str(bytes: &[u8]) -> &OsStr {
    OsStr::from_bytes(bytes)
}

pub fn os_bytes<T: AsRef<OsStr> + ?Sized>(text: &T) -> &[u8] {
    text.as_ref().as_bytes()
}

pub fn make_folder(path: &OsStr, mode: u32) -> std::io::Result<()> {
    DirBuilder::new().mode(mode).create(path)
}

/// An exit status in the form that `wait` gives, which is what Gforth's `$?` holds.
pub fn wait_status(status: std::process::ExitStatus) -> i64 {
    std::os::unix::process::ExitStatusExt::into_raw(status).into()
}

/// The command that hands `line` to the shell.
pub fn shell(line: &[u8]) -> std::process::Command {
    let mut command = std::process::Command::new("/bin/sh");
    command.arg("-c").arg(os_str(line));
    command
}

//! File descriptors and file names as Unix has them.

use crate::Result;
use std::ffi::{CString, OsStr};
use std::fs::{DirBuilder, File};
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd};
use std::os::unix::{ffi::OsStrExt, fs::DirBuilderExt};

/// Standard input, output or error, by number. It must never be closed.
pub fn standard_file(number: u8) -> ManuallyDrop<File> {
    // SAFETY: Rust's start-up code keeps the three open, and this handle never closes its one.
    ManuallyDrop::new(unsafe { File::from_raw_fd(number.min(2).into()) })
}

/// Whether the file is known to have bytes to read. This takes none of them.
pub fn has_bytes_waiting(file: &File) -> bool {
    let mut count: libc::c_int = 0;
    // SAFETY: the request only fills in the count.
    unsafe { libc::ioctl(file.as_raw_fd(), libc::FIONREAD, &mut count) == 0 && count != 0 }
}

/// Closes a file. Some file systems only now report that a write has failed.
pub fn close(file: File) -> Result {
    // SAFETY: the descriptor is ours, and is gone afterwards even if a signal interrupts the call.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        return Ok(());
    }
    let error = std::io::Error::last_os_error();
    if error.kind() == std::io::ErrorKind::Interrupted { Ok(()) } else { Err(error.into()) }
}

/// Whether this process may read the file, and whether it may write it.
pub fn permits(path: &OsStr) -> [bool; 2] {
    let Ok(path) = CString::new(path.as_bytes()) else { return [false; 2] };
    // SAFETY: the path is a C string.
    let allows =
        |mode| unsafe { libc::faccessat(libc::AT_FDCWD, path.as_ptr(), mode, libc::AT_EACCESS) == 0 };
    [libc::R_OK, libc::W_OK].map(allows)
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

/// The command that hands `line` to the shell.
pub fn shell(line: &[u8]) -> std::process::Command {
    let mut command = std::process::Command::new("/bin/sh");
    command.arg("-c").arg(os_str(line));
    command
}

/// Makes a read or a write fail where it would wait.
pub fn set_nonblocking(file: &impl AsRawFd) {
    // SAFETY: the calls only change the flags of an open descriptor.
    unsafe {
        libc::fcntl(
            file.as_raw_fd(),
            libc::F_SETFL,
            libc::fcntl(file.as_raw_fd(), libc::F_GETFL) | libc::O_NONBLOCK,
        )
    };
}

/// Tells the other end of a socket that no more bytes will come.
pub fn end_sending(socket: &impl AsRawFd) -> std::io::Result<()> {
    // SAFETY: the call has no conditions.
    if unsafe { libc::shutdown(socket.as_raw_fd(), libc::SHUT_WR) } == 0 {
        Ok(())
    } else {
        Err(std::io::Error::last_os_error())
    }
}

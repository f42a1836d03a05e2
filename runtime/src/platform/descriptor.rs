//! File descriptors and file names as Unix has them.

use crate::Result;
use rustix::fs::{
    Access, AtFlags, CWD, MemfdFlags, OFlags, accessat, fcntl_getfl, fcntl_setfl, memfd_create,
};
use std::ffi::OsStr;
use std::fs::{DirBuilder, File};
use std::io::Write;
use std::mem::ManuallyDrop;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, IntoRawFd};
use std::os::unix::{ffi::OsStrExt, fs::DirBuilderExt};
use std::path::PathBuf;

/// Standard input, output or error, by number. It must never be closed.
pub fn standard_file(number: u8) -> ManuallyDrop<File> {
    // SAFETY: Rust's start-up code keeps the three open, and this handle never closes its one.
    ManuallyDrop::new(unsafe { File::from_raw_fd(number.min(2).into()) })
}

/// Whether the file is known to have bytes to read. This takes none of them.
pub fn has_bytes_waiting(file: &File) -> bool {
    rustix::io::ioctl_fionread(file).is_ok_and(|count| count != 0)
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
    [Access::READ_OK, Access::WRITE_OK].map(|access| accessat(CWD, path, access, AtFlags::EACCESS).is_ok())
}

/// A file that is only in memory.
pub fn memory_file() -> std::io::Result<File> {
    Ok(memfd_create("forthlift", MemfdFlags::CLOEXEC)?.into())
}

/// Puts `bytes` into such a file for good, and gives a path to it that no other file will have.
pub fn keep_in_memory(bytes: &[u8]) -> std::io::Result<PathBuf> {
    let mut file = memory_file()?;
    let path = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    path.metadata().and_then(|_| file.write_all(bytes))?;
    std::mem::forget(file);
    Ok(path)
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
pub fn set_nonblocking(file: &impl AsFd) {
    let _ = fcntl_getfl(file).and_then(|flags| fcntl_setfl(file, flags | OFlags::NONBLOCK));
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

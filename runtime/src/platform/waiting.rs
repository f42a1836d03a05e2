//! The system calls that may wait for long. Each is tried again after a signal, unless that was
//! Ctrl-C or an order to end, and waits on a file that someone else has made non-blocking.

use super::ending;
use super::running::{poll, running};
use super::signals::without_interrupts;
use crate::{Registers, Result, Throw};
use rustix::io::Errno;
use rustix::process::{Pid, WaitOptions, waitpid};
use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::process::Child;
use std::time::Instant;

/// Whether `file` has one of `events` within `milliseconds`; `None` if a signal came first.
fn await_event(file: &File, events: i16, milliseconds: i32) -> Option<bool> {
    let mut request = libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 };
    // SAFETY: the pointer is to one valid request.
    match unsafe { libc::poll(&mut request, 1, milliseconds) } {
        -1 if io::Error::last_os_error().kind() == ErrorKind::Interrupted => None,
        count => Some(count > 0),
    }
}

/// The time up to the deadline as `poll` takes it, rounded up.
fn milliseconds_until(deadline: Option<Instant>) -> i32 {
    let left =
        |deadline: Instant| deadline.saturating_duration_since(Instant::now()).as_nanos().div_ceil(1_000_000);
    deadline.map_or(-1, |deadline| left(deadline).min(i32::MAX as u128) as i32)
}

/// Waits for one of `events` or a signal, and throws at the deadline.
fn await_until(file: &File, events: i16, deadline: Option<Instant>) -> Result {
    match await_event(file, events, milliseconds_until(deadline)) {
        Some(false) if milliseconds_until(deadline) == 0 => Err(Throw::TIME_LIMIT),
        _ => Ok(()),
    }
}

/// A descriptor, and what is awaited of it.
#[repr(transparent)]
pub struct Watch(libc::pollfd);

impl Watch {
    pub fn reading(file: &impl AsRawFd) -> Watch {
        Watch(libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLIN, revents: 0 })
    }

    pub fn writing(file: &impl AsRawFd) -> Watch {
        Watch(libc::pollfd { fd: file.as_raw_fd(), events: libc::POLLOUT, revents: 0 })
    }
}

/// Whether one of them is ready before the deadline and before any signal.
pub fn await_any(watches: &mut [Watch], deadline: Option<Instant>) -> bool {
    // SAFETY: the pointer is to this many valid requests.
    unsafe { libc::poll(watches.as_mut_ptr().cast(), watches.len() as _, milliseconds_until(deadline)) > 0 }
}

/// Whether a read would return at once, after waiting up to `milliseconds` for that.
pub fn input_ready(file: &File, milliseconds: i32) -> bool {
    (0..=milliseconds).any(|waited| {
        loop {
            // Short waits, so that frequent signals do not start the whole of it anew.
            if let Some(ready) = await_event(file, libc::POLLIN, waited.min(1)) {
                break ready;
            }
        }
    })
}

/// Waits until a read would return at once. It throws for Ctrl-C, an order to end, and the deadline.
pub fn await_input(file: &File, deadline: Option<Instant>) -> Result {
    while await_event(file, libc::POLLIN, 0) != Some(true) {
        poll()?;
        await_until(file, libc::POLLIN, deadline)?;
    }
    Ok(())
}

/// Reads some bytes, or none at the end of the file.
pub fn read(mut file: &File, buffer: &mut [u8], deadline: Option<Instant>) -> Result<usize> {
    loop {
        // A file such as /dev/zero never waits, and so is never interrupted.
        poll()?;
        match file.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => await_until(file, libc::POLLIN, deadline)?,
            result => return Ok(result?),
        }
    }
}

/// Writes `bytes`, and leaves in it what is not written when that fails.
pub fn write_all(mut file: &File, bytes: &mut &[u8], deadline: Option<Instant>) -> Result {
    // A rescue that came in the middle of a write would repeat it.
    if ending::is_requested() {
        poll()?;
    }
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(Throw::FILE_IO),
            Ok(count) => *bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                await_until(file, libc::POLLOUT, deadline)?
            }
            Err(error) => return Err(error.into()),
        }
        if !bytes.is_empty() {
            poll()?;
        }
    }
    Ok(())
}

/// Opens a file, which for a named pipe waits for its other end. To `create` it also empties it.
pub fn open(path: &OsStr, read: bool, write: bool, create: bool) -> Result<File> {
    let path = CString::new(path.as_bytes()).map_err(|_| Throw::INVALID_ARGUMENT)?;
    let access = match (read, write || create) {
        (true, true) => libc::O_RDWR,
        (false, true) => libc::O_WRONLY,
        (_, false) => libc::O_RDONLY,
    };
    let flags = access | libc::O_CLOEXEC | if create { libc::O_CREAT | libc::O_TRUNC } else { 0 };
    loop {
        // SAFETY: the path is a C string, and nothing else owns the new descriptor.
        unsafe {
            if let descriptor @ 0.. = libc::open(path.as_ptr(), flags, 0o666) {
                return Ok(File::from_raw_fd(descriptor));
            }
        }
        match io::Error::last_os_error() {
            error if error.kind() == ErrorKind::Interrupted => poll()?,
            error => return Err(error.into()),
        }
    }
}

/// Waits for a command, and gives its status as `wait` does, which is what Gforth's `$?` holds.
/// Ctrl-C is the command's to answer, and stays pending until it has ended.
pub fn wait_for(child: Child) -> Result<i64> {
    // SAFETY: the reference does not outlive this call.
    let is_stopping = || unsafe { running() }.and_then(Registers::stop_status).is_some();
    loop {
        if ending::is_requested() || is_stopping() {
            // The last flush waits for its pipes, as nothing throws then.
            if let Err(throw) = poll() {
                reap_later(child);
                return Err(throw);
            }
        }
        match waitpid(Some(Pid::from_child(&child)), WaitOptions::empty()) {
            Ok(Some((_, status))) => return Ok(status.as_raw().into()),
            Ok(None) | Err(Errno::INTR) => {}
            Err(error) => return Err(io::Error::from(error).into()),
        }
    }
}

/// Lets a command go on that no task waits for any more, and leaves no zombie of it.
fn reap_later(mut child: Child) {
    const STACK: usize = 64 << 10;
    if !ending::is_requested() {
        let thread = std::thread::Builder::new().name("forthlift-reap".into()).stack_size(STACK);
        let _ = without_interrupts(|| thread.spawn(move || child.wait()));
    }
}

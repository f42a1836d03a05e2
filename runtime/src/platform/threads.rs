//! What tasks need of the operating system: to sleep until a word of memory changes, and to signal each other.

use libc::c_int;
use rustix::thread::{Timespec, futex};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

static FORKS: AtomicU32 = AtomicU32::new(0);

/// Sleeps if `word` is `expected`: until a [`wake_one`], a signal or the timeout.
pub(crate) fn sleep_on(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    let time = timeout.and_then(|time| Timespec::try_from(time).ok());
    let _ = futex::wait(word, futex::Flags::PRIVATE, expected, time.as_ref());
}

/// Wakes one of the threads that sleep on `word`.
pub(crate) fn wake_one(word: &AtomicU32) {
    let _ = futex::wake(word, futex::Flags::PRIVATE, 1);
}

pub(crate) fn thread_id() -> c_int {
    rustix::thread::gettid().as_raw_pid()
}

/// Sends a signal to a thread of this process, and says whether there is that thread.
pub(super) fn signal_thread(thread: c_int, signal: c_int) -> bool {
    // SAFETY: the signal goes to no other process.
    unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), thread, signal) == 0 }
}

pub(super) fn prod_signal() -> c_int {
    libc::SIGRTMAX() - 2
}

/// Ends any wait of the thread, and throws out of its native code if its task is to stop.
pub(crate) fn prod(thread: c_int) {
    signal_thread(thread, prod_signal());
}

/// How many calls of C's `fork` have led to this process. Each has left all threads but one behind.
#[inline]
pub fn forks() -> u32 {
    FORKS.load(Relaxed)
}

pub(super) fn count_fork() {
    FORKS.fetch_add(1, Relaxed);
}

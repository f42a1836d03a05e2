//! A timer that signals the process.
//!
//! It leaves `SIGALRM` and `alarm` to whoever started the process, and sends `SIGURG`, which is
//! otherwise ignored. The first use makes it, and all of this may run in a signal handler.

use libc::c_int;
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;
use std::{mem, ptr};

pub(super) const TICK: c_int = libc::SIGURG;
/// How long a request that a thread has missed waits to be made again.
pub(super) const RETRY: Duration = Duration::from_micros(500);
const NONE: c_int = -1;

static TIMER: AtomicI32 = AtomicI32::new(NONE);

/// Asks for one tick after `delay`, in place of any that was asked for before.
pub(super) fn tick_after(delay: Duration) {
    let mut timer = TIMER.load(Ordering::Relaxed);
    // SAFETY: all zeroes is valid for both structures. The C library's wrappers may allocate.
    unsafe {
        if timer == NONE {
            let mut event: libc::sigevent = mem::zeroed();
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_SIGNAL, TICK);
            libc::syscall(libc::SYS_timer_create, libc::CLOCK_MONOTONIC, &raw mut event, &raw mut timer);
            TIMER.store(timer, Ordering::Relaxed);
        }
        let mut time: libc::itimerspec = mem::zeroed();
        (time.it_value.tv_sec, time.it_value.tv_nsec) = (delay.as_secs() as _, delay.subsec_nanos().into());
        libc::syscall(libc::SYS_timer_settime, timer, 0, &raw const time, ptr::null_mut::<()>());
    }
}

/// The child of a `fork` has none.
pub(super) fn forget_timer() {
    TIMER.store(NONE, Ordering::Relaxed);
}

/// The milliseconds since some moment in the past.
pub(super) fn now() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills in the structure.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    time.tv_sec as u64 * 1000 + time.tv_nsec as u64 / 1_000_000
}

//! What tasks need of the operating system: to sleep until a word of memory changes, and to be
//! stopped wherever they are.

use super::ending;
use super::interrupts::may_throw_from;
use super::signals::{install, running, throw_on_return};
use crate::Throw;
use libc::{c_int, c_void, siginfo_t, ucontext_t};
use std::sync::Once;
use std::{ptr, time::Duration};

/// Sleeps if the 32 bits at `address` are `expected`: until a [`wake_one`], a signal or the timeout.
pub fn sleep_on(address: usize, expected: u32, timeout: Option<Duration>) {
    let time = timeout.map(|time| libc::timespec {
        tv_sec: time.as_secs().min(i32::MAX as u64) as _,
        tv_nsec: time.subsec_nanos().into(),
    });
    let time = time.as_ref().map_or(ptr::null(), ptr::from_ref);
    // SAFETY: the kernel checks the address.
    unsafe {
        libc::syscall(libc::SYS_futex, address, libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG, expected, time)
    };
}

/// Wakes one of the threads that sleep on `address`.
pub fn wake_one(address: usize) {
    // SAFETY: the kernel checks the address.
    unsafe { libc::syscall(libc::SYS_futex, address, libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG, 1) };
}

pub(crate) fn thread_id() -> c_int {
    // SAFETY: the call has no conditions.
    unsafe { libc::syscall(libc::SYS_gettid) as c_int }
}

/// Ends any wait of the thread, and throws out of its native code if its task is to stop.
pub(crate) fn prod(thread: c_int) {
    static INSTALL: Once = Once::new();
    let signal = libc::SIGRTMAX() - 2;
    INSTALL.call_once(|| _ = install(signal, on_prod));
    // SAFETY: the signal has a handler, and goes to no other process.
    unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), thread, signal) };
}

unsafe extern "C" fn on_prod(_: c_int, _: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid context, and native code always runs under a handler.
    unsafe {
        let state = &mut *context.cast::<ucontext_t>();
        let Some((registers, status)) = running().and_then(|own| Some((own, own.stop_status()?))) else {
            return;
        };
        if may_throw_from(registers, state) {
            throw_on_return(registers, state, Throw::BYE);
        } else {
            ending::exit_if_idle(status, state);
        }
    }
}

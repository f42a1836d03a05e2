//! The task that each thread is running.

use crate::{Registers, Result};
use std::cell::Cell;

thread_local! {
    static RUNNING: Cell<*const Registers> = const { Cell::new(std::ptr::null()) };
}

/// The task that is running on this thread.
///
/// # Safety
/// The reference must not be used once that task's [`super::run_guarded`] has returned.
#[inline(always)]
pub(crate) unsafe fn running<'a>() -> Option<&'a Registers> {
    // SAFETY: `RUNNING` is set only while its task lives.
    unsafe { RUNNING.get().as_ref() }
}

/// This thread goes on with another task, or with none. Gives the one that it had.
#[inline(always)]
pub(crate) fn set_running(registers: *const Registers) -> *const Registers {
    RUNNING.replace(registers)
}

/// The task whose Forth code has called.
///
/// # Safety
/// There is one, and the reference is not used once that code has been left.
#[inline(always)]
pub unsafe fn current<'a>() -> &'a Registers {
    // SAFETY: Forth code runs only inside `run_guarded`.
    unsafe { &*RUNNING.get() }
}

/// [`Registers::poll_interrupt`] for the task that runs on this thread.
pub(super) fn poll() -> Result {
    // SAFETY: the reference does not outlive this call.
    unsafe { running() }.map_or(Ok(()), Registers::poll_interrupt)
}

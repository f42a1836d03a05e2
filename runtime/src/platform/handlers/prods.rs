//! Stops a task wherever it is, when another asks for that.

use super::faults::throw_on_return;
use super::interrupts::may_throw_from;
use crate::Throw;
use crate::platform::running::running;
use crate::platform::signals::{install, unblock};
use crate::platform::{ending, threads};
use libc::{c_int, c_void, siginfo_t, ucontext_t};
use std::sync::Once;

/// Lets [`threads::prod`] reach this thread, even if the parent of the process has blocked all signals.
pub(crate) fn accept_prods() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| _ = install(threads::prod_signal(), on_prod));
    unblock(&[threads::prod_signal()]);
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

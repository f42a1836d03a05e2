//! The ways in which C may stop that Forth code never does.

use super::ending;
use super::signals::{install, running, throw_on_return};
use crate::Throw;
use libc::{c_int, c_void, sigaction, siginfo_t};
use std::sync::OnceLock;

const TRAPS: [(c_int, Throw); 2] =
    [(libc::SIGFPE, Throw::DIVISION_BY_ZERO), (libc::SIGILL, Throw::UNSUPPORTED)];
static HOST_ACTIONS: OnceLock<[sigaction; TRAPS.len()]> = OnceLock::new();

/// Makes C's traps throw, and its `exit` write out the command's files.
pub(crate) fn prepare_for_c() {
    HOST_ACTIONS.get_or_init(|| {
        // SAFETY: the function lasts as long as the process.
        unsafe { libc::atexit(ending::flush_at_exit) };
        TRAPS.map(|(signal, _)| install(signal, on_trap))
    });
}

unsafe extern "C" fn on_trap(signal: c_int, _: *mut siginfo_t, context: *mut c_void) {
    let index = usize::from(signal == TRAPS[1].0);
    // SAFETY: the kernel passes a valid context, and C runs under a handler.
    unsafe {
        match (running().filter(|registers| registers.foreign.function().is_some()), HOST_ACTIONS.get()) {
            (Some(registers), _) => throw_on_return(registers, &mut *context.cast(), TRAPS[index].1),
            (None, Some(actions)) => {
                libc::sigaction(signal, &actions[index], std::ptr::null_mut());
                libc::raise(signal);
            }
            (None, None) => {}
        }
    }
}

/// Says which C function has called `abort`, if one has. A signal handler may call this.
pub(super) fn name_aborting_function() {
    // SAFETY: the reference does not outlive this call.
    let Some(function) = unsafe { running() }.and_then(|registers| registers.foreign.function()) else {
        return;
    };
    for part in ["forthlift: aborted in the C function ", &function.name, "\n"] {
        // SAFETY: the part is this long.
        unsafe { libc::write(2, part.as_ptr().cast(), part.len()) };
    }
}

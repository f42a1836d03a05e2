//! The ways in which C may stop that Forth code never does.

use super::signals::{install, running, throw_on_return};
use super::{cpu, ending};
use crate::Throw;
use libc::{c_int, c_void, sigaction, siginfo_t};
use std::sync::OnceLock;

static HOST_ACTIONS: OnceLock<Vec<(c_int, sigaction)>> = OnceLock::new();

/// Makes C's traps throw, and its `exit` write out the command's files.
pub(crate) fn prepare_for_c() {
    HOST_ACTIONS.get_or_init(|| {
        // SAFETY: the function lasts as long as the process.
        unsafe { libc::atexit(ending::flush_at_exit) };
        let signals = [libc::SIGFPE].into_iter().chain(cpu::TRAP_SIGNALS);
        signals.map(|signal| (signal, install(signal, on_trap))).collect()
    });
}

unsafe extern "C" fn on_trap(signal: c_int, _: *mut siginfo_t, context: *mut c_void) {
    let throw = if signal == libc::SIGFPE { Throw::DIVISION_BY_ZERO } else { Throw::UNSUPPORTED };
    let host = HOST_ACTIONS.get().and_then(|actions| actions.iter().find(|action| action.0 == signal));
    // SAFETY: the kernel passes a valid context, and C runs under a handler.
    unsafe {
        match (running().filter(|registers| registers.foreign.function().is_some()), host) {
            (Some(registers), _) => throw_on_return(registers, &mut *context.cast(), throw),
            (None, Some((_, action))) => {
                libc::sigaction(signal, action, std::ptr::null_mut());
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

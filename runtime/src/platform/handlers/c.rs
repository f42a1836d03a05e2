//! The ways in which C may stop or split the process, and Forth code never does.

use super::faults::throw_on_return;
use crate::platform::running::running;
use crate::platform::signals::install;
use crate::platform::{cpu, ending, threads, ticker};
use crate::{Registers, Throw};
use libc::{c_int, c_void, sigaction, siginfo_t};
use std::sync::OnceLock;

static HOST_ACTIONS: OnceLock<Vec<(c_int, sigaction)>> = OnceLock::new();

/// Makes C's traps throw, its `exit` write out the command's files, and its `fork` leave a child that can go on.
pub(crate) fn prepare_for_c() {
    HOST_ACTIONS.get_or_init(|| {
        // SAFETY: the functions last as long as the process.
        unsafe {
            libc::atexit(ending::flush_at_exit);
            libc::pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child));
        }
        let signals = [libc::SIGFPE].into_iter().chain(cpu::TRAP_SIGNALS);
        signals.map(|signal| (signal, install(signal, on_trap))).collect()
    });
}

/// Runs `action` on the task whose call of C this thread is in, if it is in one.
fn with_caller(action: impl Fn(&Registers)) {
    // SAFETY: the reference does not outlive this call.
    unsafe { running() }.filter(|task| task.foreign.function().is_some()).into_iter().for_each(action)
}

/// No other task may be half way through a change to what the child gets.
extern "C" fn before_fork() {
    with_caller(Registers::hold)
}

extern "C" fn in_parent() {
    // SAFETY: a task that is in C has no reference to what tasks share.
    with_caller(|task| unsafe { task.let_go() })
}

extern "C" fn in_child() {
    with_caller(|task| {
        threads::count_fork();
        ticker::forget_timer();
        ending::adopt_rescue();
        task.renew_lock();
    })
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

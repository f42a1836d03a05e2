//! Turns Ctrl-C and the signals that ask for an end into throws. Only the command does this.
//!
//! The handler throws out of native code and baseline code directly. Anywhere else it leaves a flag for Rust code to
//! see, and a timer tries again until one of the two has happened. The timer also wakes a system
//! call that began just after the flag was last looked at.

use super::faults::throw_on_return;
use crate::platform::c_library::keeping_errno;
use crate::platform::cpu;
use crate::platform::ending::{self, Cause};
use crate::platform::running::running;
use crate::platform::signals::{action_of, install, unblock};
use crate::platform::ticker::{RETRY, TICK, tick_after};
use crate::{Registers, Throw};
use libc::{c_int, c_void, siginfo_t, ucontext_t};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

/// How often a program is asked to end before its files are written out over its head.
const MAX_REQUESTS: u32 = 1000;
/// How often a fibre is left to pause, so that its host can take a Ctrl-C, before it is ended.
const MAX_DELAYS: u32 = 400;

static DELAYS: AtomicU32 = AtomicU32::new(0);
static HAD_CTRL_C: AtomicBool = AtomicBool::new(false);
static REQUESTS: AtomicU32 = AtomicU32::new(0);

/// Makes these signals throw in the machine that runs on the receiving thread, and makes a file
/// that grows too large an error. A signal that the parent has ignored stays ignored.
pub fn catch_interrupts() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGABRT, libc::SIGXFSZ] {
        if action_of(signal) != libc::SIG_IGN {
            install(signal, on_signal);
        }
    }
    install(TICK, on_signal);
    unblock(&[TICK]);
}

/// Whether Ctrl-C has ever been pressed, so that a throw of -28 need not be the program's own.
pub fn had_ctrl_c() -> bool {
    HAD_CTRL_C.load(Ordering::Relaxed)
}

/// Puts back a Ctrl-C that was taken by code which cannot throw.
pub fn interrupt_again(registers: &Registers) {
    registers.interrupted.store(true, Ordering::Relaxed);
    tick_after(RETRY);
}

/// Whether the interrupted code may be left at once, by a throw from the signal handler.
pub(super) fn may_throw_from(registers: &Registers, state: &ucontext_t) -> bool {
    let [pc, ..] = cpu::interrupted(state);
    registers.baseline.code.contains(&pc)
        || registers.native_code.contains(&pc) && registers.polling.get() == 0
}

unsafe extern "C" fn on_signal(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid pointers.
    unsafe {
        // Neither the code that has called `abort` nor another thread can go on to a throw.
        if signal == libc::SIGABRT && ((*info).si_pid() == libc::getpid() || !ending::can_rescue()) {
            super::c::name_aborting_function();
            ending::request(Cause::Signal(signal));
            if ending::can_rescue() {
                return ending::rescue_on_return(&mut *context.cast());
            }
            ending::leave_to_machine();
        }
        keeping_errno(|| respond(signal, &mut *context.cast()));
    }
}

/// # Safety
/// `state` is that of the code which the signal has interrupted.
unsafe fn respond(signal: c_int, state: &mut ucontext_t) {
    match signal {
        // The write fails instead. Unlike ignoring the signal, this is not passed on to commands.
        libc::SIGXFSZ => return,
        _ if ending::forward(signal) => return,
        libc::SIGINT => HAD_CTRL_C.store(true, Ordering::Relaxed),
        TICK => {}
        _ => ending::request(Cause::Signal(signal)),
    }
    // SAFETY: the set is valid. C may have blocked the tick.
    unsafe { libc::sigdelset(&mut state.uc_sigmask, TICK) };
    // SAFETY: the reference does not outlive the handler.
    let registers = unsafe { running() };
    let Some(registers) = registers.filter(|_| !ending::is_flushing()) else {
        return ending::while_flushing(signal);
    };
    let ends = ending::is_requested();
    // C may be waiting for the very thread that has called `exit`.
    let is_stuck = ending::is_idle() || ending::is_exit_in_c() && registers.foreign.function().is_some();
    if ends && (is_stuck || REQUESTS.fetch_add(1, Ordering::Relaxed) >= MAX_REQUESTS) {
        return ending::rescue_on_return(state);
    }
    if let Some(host) = registers.host().filter(|_| !ends) {
        // SAFETY: passed on to the caller.
        return unsafe { pass_to_host(signal, registers, host, state) };
    }
    if signal == TICK && !ends && !registers.interrupted.load(Ordering::Relaxed) {
        return;
    }
    let at_once = may_throw_from(registers, state);
    registers.interrupted.store(ends || !at_once, Ordering::Relaxed);
    if ends || !at_once {
        tick_after(RETRY);
    }
    if at_once {
        // SAFETY: native code always runs under a handler.
        unsafe { throw_on_return(registers, state, if ends { Throw::BYE } else { Throw::INTERRUPT }) };
    }
}

/// Ctrl-C is for the main task, which cannot take it until the fibre that has its thread pauses, waits or ends.
///
/// # Safety
/// As for [`respond`].
unsafe fn pass_to_host(signal: c_int, fibre: &Registers, host: &Registers, state: &mut ucontext_t) {
    if signal != TICK && !host.interrupted.swap(true, Ordering::Relaxed) {
        DELAYS.store(0, Ordering::Relaxed);
    }
    if !host.is_interrupted() {
        return;
    }
    tick_after(RETRY);
    if DELAYS.fetch_add(1, Ordering::Relaxed) >= MAX_DELAYS {
        fibre.note_stop(0);
        if may_throw_from(fibre, state) {
            // SAFETY: native code always runs under a handler.
            unsafe { throw_on_return(fibre, state, Throw::BYE) };
        }
    }
}

//! The system's calls for signals: their actions, masks and stacks. `handlers/` has what is done about them.

use super::Pages;
use libc::{c_int, c_void, sigaction, siginfo_t};
use std::cell::OnceCell;
use std::{mem, ptr};

pub(super) type SignalHandler = unsafe extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

/// Lets `signals` reach this thread, and gives its earlier mask if that blocked any of them.
pub(super) fn unblock(signals: &[c_int]) -> Option<libc::sigset_t> {
    // SAFETY: all zeroes is the empty set.
    unsafe {
        let [mut set, mut old]: [libc::sigset_t; 2] = mem::zeroed();
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, &mut old);
        signals.iter().any(|&signal| libc::sigismember(&old, signal) == 1).then_some(old)
    }
}

/// Does now what the signal does when nothing handles it.
pub(super) fn raise_default(signal: c_int) {
    // SAFETY: both calls are async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        unblock(&[signal]);
        libc::raise(signal);
    }
}

/// The signal's handler, `SIG_DFL` or `SIG_IGN`.
pub(super) fn action_of(signal: c_int) -> libc::sighandler_t {
    // SAFETY: all zeroes is a valid `sigaction`, which the call only fills in.
    unsafe {
        let mut action: sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    }
}

pub(super) fn install(signal: c_int, handler: SignalHandler) -> sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and the handlers are async-signal-safe.
    unsafe {
        let (mut action, mut previous): (sigaction, sigaction) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigfillset(&mut action.sa_mask);
        libc::sigaction(signal, &action, &mut previous);
        previous
    }
}

/// Gives the thread a mask that [`unblock`] has given.
pub(super) fn set_mask(mask: &libc::sigset_t) {
    // SAFETY: the set is valid.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, mask, ptr::null_mut()) };
}

/// Holds signals back during `action`. A thread that it starts never gets one, which would be lost there.
pub fn without_interrupts<T>(action: impl FnOnce() -> T) -> T {
    // SAFETY: the sets are initialised before they are used.
    unsafe {
        let [mut set, mut old]: [libc::sigset_t; 2] = mem::zeroed();
        libc::sigfillset(&mut set);
        for own in [libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT] {
            libc::sigdelset(&mut set, own);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &set, &mut old);
        let result = action();
        set_mask(&old);
        result
    }
}

/// Gives this thread a stack for the handlers, unless it has one.
pub(super) fn ensure_signal_stack() {
    thread_local! {
        static STACK: OnceCell<Option<SignalStack>> = const { OnceCell::new() };
    }
    STACK.with(|stack| _ = stack.get_or_init(SignalStack::unless_present));
}

/// A stack for the handlers, which cannot run on one that has overflowed.
struct SignalStack {
    _pages: Pages,
}

impl SignalStack {
    fn unless_present() -> Option<SignalStack> {
        // SAFETY: the pages stay mapped for as long as they are registered.
        unsafe {
            let mut stack: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut stack);
            if stack.ss_flags & libc::SS_DISABLE == 0 {
                return None;
            }
            let pages = Pages::guarded(1 << 16).ok()?;
            let range = pages.range();
            stack = libc::stack_t { ss_sp: range.start as *mut _, ss_flags: 0, ss_size: range.len() };
            libc::sigaltstack(&stack, ptr::null_mut());
            Some(SignalStack { _pages: pages })
        }
    }
}

impl Drop for SignalStack {
    fn drop(&mut self) {
        let none = libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: libc::SS_DISABLE, ss_size: 0 };
        // SAFETY: disabling the signal stack is always allowed outside a handler.
        unsafe { libc::sigaltstack(&none, ptr::null_mut()) };
    }
}

//! Turns faults into throws.

use super::{Pages, cpu, ending};
use crate::unwind::Jump;
use crate::{NativeFrame, Registers, Throw};
use libc::{c_int, c_void, sigaction, siginfo_t, ucontext_t};
use std::cell::{Cell, OnceCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::{mem, ptr};

type SignalHandler = unsafe extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

const FAULTS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
static HOST_ACTIONS: OnceLock<[sigaction; FAULTS.len()]> = OnceLock::new();

thread_local! {
    /// The machine that is running on this thread.
    static RUNNING: Cell<*const Registers> = const { Cell::new(ptr::null()) };
    static SIGNAL_STACK: OnceCell<Option<SignalStack>> = const { OnceCell::new() };
}

/// Runs `action` on the machine's own call stack, with its faults handled.
pub fn run_guarded<T>(registers: &Registers, action: impl FnOnce() -> T) -> T {
    extern "C" fn trampoline(closure: usize) {
        // SAFETY: `run_guarded` passes a live closure of this type.
        unsafe { (*(closure as *mut &mut dyn FnMut()))() }
    }
    HOST_ACTIONS.get_or_init(|| FAULTS.map(|signal| install(signal, on_fault)));
    SIGNAL_STACK.with(|stack| _ = stack.get_or_init(SignalStack::unless_present));
    // The kernel kills a thread that faults while it blocks the signal.
    let blocked = unblock(&FAULTS);
    let outer = RUNNING.replace(registers);
    let in_host = registers.in_host.replace(false);
    let (mut action, mut result) = (Some(action), None);
    let mut run = || result = action.take().map(|action| catch_unwind(AssertUnwindSafe(action)));
    if registers.call_stack.contains(&cpu::stack_pointer()) {
        run();
    } else {
        let mut closure: &mut dyn FnMut() = &mut run;
        // SAFETY: the machine is idle, so its call stack is free, and the closure does not unwind.
        unsafe { cpu::call_on_stack(&raw mut closure as usize, trampoline, registers.call_stack.end) };
    }
    registers.in_host.set(in_host);
    RUNNING.set(outer);
    if let Some(mask) = blocked {
        // SAFETY: the mask is the one that the thread had.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &mask, ptr::null_mut()) };
    }
    result.expect("the closure has run").unwrap_or_else(|panic| resume_unwind(panic))
}

/// The machine that is running on this thread.
///
/// # Safety
/// The reference must not be used once that machine's [`run_guarded`] has returned.
pub(crate) unsafe fn running<'a>() -> Option<&'a Registers> {
    // SAFETY: `RUNNING` is set only while its machine lives.
    unsafe { RUNNING.get().as_ref() }
}

/// This thread goes on with another task.
#[inline(always)]
pub(crate) fn set_running(registers: &Registers) {
    RUNNING.set(registers);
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

unsafe extern "C" fn on_fault(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid pointers, and `RUNNING` is set only while its machine lives.
    unsafe {
        let state = &mut *context.cast::<ucontext_t>();
        let [pc, ..] = cpu::interrupted(state);
        if cpu::is_in_probe(pc) {
            return cpu::redirect(state, cpu::probe_failed as *const () as usize, 0);
        }
        match RUNNING.get().as_ref() {
            Some(registers) if !registers.in_host.get() && !registers.handler.get().is_null() => {
                let throw = match (signal, (*info).si_code) {
                    (libc::SIGBUS, libc::BUS_ADRALN) => Throw::MISALIGNED,
                    _ => registers.fault_at((*info).si_addr() as usize),
                };
                throw_on_return(registers, state, throw);
            }
            _ if ending::can_rescue() => {
                ending::request(signal);
                ending::rescue_on_return(state);
            }
            _ => pass_to_host(signal, info, context),
        }
    }
}

unsafe fn pass_to_host(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    let index = FAULTS.iter().position(|&fault| fault == signal);
    let Some((actions, index)) = HOST_ACTIONS.get().zip(index) else { return };
    let action = &actions[index];
    // SAFETY: the action's flags say which type its handler has.
    unsafe {
        if action.sa_sigaction == libc::SIG_DFL || action.sa_sigaction == libc::SIG_IGN {
            libc::sigaction(signal, action, ptr::null_mut());
            libc::raise(signal);
        } else if action.sa_flags & libc::SA_SIGINFO != 0 {
            mem::transmute::<usize, SignalHandler>(action.sa_sigaction)(signal, info, context);
        } else {
            mem::transmute::<usize, extern "C" fn(c_int)>(action.sa_sigaction)(signal);
        }
    }
}

/// Makes the interrupted thread go on in the innermost handler, which must exist.
pub(super) unsafe fn throw_on_return(registers: &Registers, state: &mut ucontext_t, throw: Throw) {
    /// A fault in a helper such as `memmove` has the native caller's address this near the top.
    const NEAR: usize = 256;
    let [pc, frame, stack] = cpu::interrupted(state);
    let read = |slot: usize| {
        let is_near = slot.wrapping_sub(stack) < NEAR && slot.is_multiple_of(size_of::<usize>());
        // SAFETY: the slot lies on the call stack.
        (is_near && registers.call_stack.contains(&slot)).then(|| unsafe { (slot as *const usize).read() })
    };
    let callers = cpu::callers(state, read).take_while(|_| registers.ip.get() == 0);
    let is_native = |place: &NativeFrame| registers.native_code.contains(&place.pc);
    registers.record_trace([NativeFrame { frame, pc: pc + 1 }].into_iter().chain(callers).find(is_native));
    // SAFETY: the caller has checked that there is a handler.
    let handler = unsafe { &*registers.handler.get() };
    handler.jump.set(Jump::Throw(registers.foreign.abandon(throw)));
    cpu::redirect(state, cpu::leave as *const () as usize, handler.stack_pointer.get());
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

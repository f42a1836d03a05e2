//! Turns faults into throws.

use crate::platform::cpu;
use crate::platform::ending::{self, Cause};
use crate::platform::running::{running, set_running};
use crate::platform::signals::{SignalHandler, ensure_signal_stack, install, set_mask, unblock};
use crate::unwind::Jump;
use crate::{NativeFrame, Registers, Throw};
use libc::{c_int, c_void, sigaction, siginfo_t, ucontext_t};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::{mem, ptr};

const FAULTS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
/// An address in the first page, which is never mapped.
const SAFEPOINT: usize = 0xad7;

static HOST_ACTIONS: OnceLock<[sigaction; FAULTS.len()]> = OnceLock::new();

/// Runs `action` on the machine's own call stack, with its faults handled.
pub fn run_guarded<T>(registers: &Registers, action: impl FnOnce() -> T) -> T {
    extern "C" fn trampoline(closure: usize) {
        // SAFETY: `run_guarded` passes a live closure of this type.
        unsafe { (*(closure as *mut &mut dyn FnMut()))() }
    }
    HOST_ACTIONS.get_or_init(|| FAULTS.map(|signal| install(signal, on_fault)));
    ensure_signal_stack();
    // The kernel kills a thread that faults while it blocks the signal.
    let blocked = unblock(&FAULTS);
    let outer = set_running(registers);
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
    set_running(outer);
    blocked.iter().for_each(set_mask);
    result.expect("the closure has run").unwrap_or_else(|panic| resume_unwind(panic))
}

/// Lets Ctrl-C, a `kill` or an order to end throw from a helper that Forth code has called, before it starts on long
/// work. It does that by a fault, whose handler finds the caller for the backtrace.
///
/// # Safety
/// If a task runs on this thread, a jump to its handler skips no frame that owns anything.
#[inline(always)]
pub(crate) unsafe fn safepoint() {
    // SAFETY: the reference does not outlive this call, and the fault is handled.
    unsafe {
        if running().is_some_and(|task| task.is_interrupted() && task.polling.get() == 0) {
            (SAFEPOINT as *const u8).read_volatile();
        }
    }
}

unsafe extern "C" fn on_fault(signal: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid pointers, and the reference does not outlive the handler.
    unsafe {
        let state = &mut *context.cast::<ucontext_t>();
        let [pc, ..] = cpu::interrupted(state);
        if cpu::is_in_probe(pc) {
            return cpu::redirect(state, cpu::probe_failed as *const () as usize, 0);
        }
        match running() {
            Some(registers) if !registers.in_host.get() && !registers.handler.get().is_null() => {
                let throw = match (signal, (*info).si_code) {
                    (libc::SIGBUS, libc::BUS_ADRALN) => Throw::MISALIGNED,
                    _ if (*info).si_addr() as usize == SAFEPOINT && registers.is_interrupted() => {
                        registers.take_interrupt()
                    }
                    _ => registers.fault_at((*info).si_addr() as usize),
                };
                throw_on_return(registers, state, throw);
            }
            _ if ending::can_rescue() => {
                ending::request(Cause::Signal(signal));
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
    if registers.baseline.code.contains(&pc) {
        registers.ip.set(pc + 1);
        // SAFETY: baseline code moves the pointer only over cells that it has touched.
        unsafe { registers.returns.set_pointer(cpu::baseline_returns(state)) };
    }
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

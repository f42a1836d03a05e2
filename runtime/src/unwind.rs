//! Leaving Forth code without returning through it.
//!
//! Every entry from Rust into Forth goes through [`protect`], and built-in words report a throw by
//! returning it. A jump therefore skips only native frames and engine frames, which own nothing.

use crate::{Cell, NativeFrame, Registers, Throw, platform};
use std::cell::Cell as Shared;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Why protected code did not return.
#[derive(Clone, Copy, Debug)]
pub enum Jump {
    Throw(Throw),
    /// The native frames have been given up; the threaded engine carries on at this instruction.
    Resume(usize),
}

pub(crate) struct Handler {
    pub(crate) stack_pointer: Shared<usize>,
    pub(crate) jump: Shared<Jump>,
    /// Some native frame above this handler keeps no copy on the return stack.
    opaque: Shared<bool>,
    outer: *const Handler,
}

/// Calls `function(a, b)`, and catches any jump out of it.
///
/// # Safety
/// The call must be valid, and the frames that a jump may skip must own nothing.
#[inline]
pub unsafe fn protect(
    registers: &Registers,
    function: unsafe extern "C" fn(usize, usize) -> usize,
    a: usize,
    b: usize,
) -> Result<usize, Jump> {
    let handler = Handler {
        stack_pointer: Shared::new(0),
        jump: Shared::new(Jump::Resume(0)),
        opaque: Shared::new(false),
        outer: registers.handler.get(),
    };
    let crossing = registers.crossing.get();
    registers.handler.set(&handler);
    // SAFETY: passed on to the caller.
    let outcome = unsafe { platform::enter(a, b, function, handler.stack_pointer.as_ptr()) };
    registers.handler.set(handler.outer);
    if outcome.jumped == 0 {
        return Ok(outcome.value);
    }
    registers.crossing.set(crossing);
    Err(handler.jump.get())
}

/// Runs Rust code that reads memory which the program may free meanwhile. A fault there becomes a
/// throw, at the price of leaking what the frames of `action` own.
pub fn catch_faults(registers: &Registers, action: impl FnOnce() -> crate::Result) -> crate::Result {
    unsafe extern "C" fn call(closure: usize, _: usize) -> usize {
        // SAFETY: `catch_faults` passes a live closure of this type.
        unsafe { (*(closure as *mut &mut dyn FnMut()))() };
        0
    }
    let (mut action, mut outcome, catches) = (Some(action), Ok(Ok(())), registers.catches.get());
    let mut run = || outcome = catch_unwind(AssertUnwindSafe(|| action.take().map_or(Ok(()), |run| run())));
    let mut closure: &mut dyn FnMut() = &mut run;
    // SAFETY: the closure does not unwind. Forth code under it has handlers of its own.
    if let Err(Jump::Throw(throw)) = unsafe { protect(registers, call, &raw mut closure as usize, 0) } {
        registers.catches.set(catches);
        return Err(throw);
    }
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Jumps to the innermost [`protect`].
///
/// # Safety
/// There must be one, and the frames in between must own nothing.
pub unsafe fn jump(registers: &Registers, jump: Jump) -> ! {
    // SAFETY: the caller guarantees a live handler.
    unsafe {
        let handler = &*registers.handler.get();
        handler.jump.set(jump);
        platform::leave(handler.stack_pointer.get())
    }
}

/// Takes the backtrace and jumps.
///
/// # Safety
/// As for [`jump`].
pub unsafe fn throw(registers: &Registers, throw: Throw) -> ! {
    registers.record_trace(None);
    // SAFETY: passed on to the caller.
    unsafe { jump(registers, Jump::Throw(throw)) }
}

/// The body of the `throw` that native code calls.
pub(crate) unsafe extern "C" fn throw_from(registers: usize, code: usize, frame: NativeFrame) -> usize {
    // SAFETY: native code passes its own registers and runs under a handler.
    unsafe {
        let registers = &*(registers as *const Registers);
        registers.record_trace(Some(frame));
        jump(registers, Jump::Throw(Throw(code as Cell)))
    }
}

crate::with_caller_frame! {
    /// Throws from native code, given the address of the registers and the code.
    pub native_throw => throw_from
}

/// Whether the innermost handler can take a [`Jump::Resume`].
pub fn can_resume(registers: &Registers) -> bool {
    // SAFETY: a handler is registered only while its frame is live.
    unsafe { registers.handler.get().as_ref() }.is_some_and(|handler| !handler.opaque.get())
}

/// Rules out [`Jump::Resume`] for each handler under which native code is running now.
pub fn pin_native_frames(registers: &Registers) {
    let (mut handler, mut crossing) = (registers.handler.get(), registers.crossing.get());
    // SAFETY: both lists link live frames, in rising order of address.
    unsafe {
        while let Some(current) = handler.as_ref() {
            while !crossing.is_null() && (crossing as usize) < current.stack_pointer.get() {
                current.opaque.set(true);
                crossing = (*crossing).outer;
            }
            handler = current.outer;
        }
    }
}

/// Every value on the processor stack and the return stack: all return addresses, and much else.
pub fn stack_contents(registers: &Registers) -> impl Iterator<Item = usize> {
    let here = platform::stack_pointer();
    let calls = if registers.call_stack.contains(&here) { here..registers.call_stack.end } else { 0..0 };
    [calls, registers.returns.pointer()..registers.returns.base()]
        .into_iter()
        .flat_map(|range| range.step_by(size_of::<usize>()))
        // SAFETY: both ranges are mapped and aligned.
        .map(|slot| unsafe { (slot as *const usize).read_volatile() })
}

//! Leaving Forth code without returning through it.
//!
//! Every entry from Rust into Forth goes through [`protect`], and built-in words report a throw by
//! returning it. A jump therefore skips only native frames and engine frames, which own nothing.

pub use crate::platform::arm;
use crate::{Cell, Crossing, NativeFrame, Registers, Throw, platform};
use std::cell::Cell as Local;
use std::mem::offset_of;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Why protected code did not return.
#[derive(Clone, Copy, Debug)]
pub enum Jump {
    Throw(Throw),
    /// The native frames have been given up; the threaded engine carries on at this instruction.
    Resume(usize),
}

pub(crate) struct Handler {
    /// Where the processor's state is saved, on its stack.
    pub(crate) stack_pointer: Local<usize>,
    pub(crate) jump: Local<Jump>,
    /// Some native frame above this handler keeps no copy on the return stack.
    opaque: Local<bool>,
    /// It is a [`NativeHandler`]'s.
    native: bool,
    /// It or one around it is.
    within_native: bool,
    outer: *const Handler,
}

/// What a native function keeps in its frame for all of its inlined `catch`es. [`arm`] fills it in.
#[repr(C)]
pub struct NativeHandler {
    saved: platform::Saved,
    handler: Handler,
    /// Which of them is the innermost now.
    choice: usize,
    crossing: *const Crossing,
    /// The pointers of the return stack and the locals stack.
    pointers: [usize; 2],
}

impl NativeHandler {
    /// The offsets of what becomes the innermost handler, of the one around that, and of `choice`.
    pub const LINK: usize = offset_of!(NativeHandler, handler);
    pub const OUTER: usize = offset_of!(NativeHandler, handler.outer);
    pub const CHOICE: usize = offset_of!(NativeHandler, choice);
    /// The offset of the byte that a function clears if it can take a [`Jump::Resume`].
    pub const OPAQUE: usize = offset_of!(NativeHandler, handler.opaque);

    /// # Safety
    /// `this` is writable, and only [`arm`] calls it.
    pub(crate) unsafe extern "C" fn fill(
        this: *mut NativeHandler,
        registers: &Registers,
    ) -> platform::Outcome {
        // SAFETY: passed on to the caller. `jump` and `choice` are written before they are read.
        unsafe {
            // A handler that overflowed the processor stack itself would be entered for ever.
            if let Err(overflow) = registers.check_headroom() {
                throw(registers, overflow);
            }
            (&raw mut (*this).handler.stack_pointer).write(Local::new(this as usize));
            (&raw mut (*this).handler.opaque).write(Local::new(true));
            (&raw mut (*this).handler.native).write(true);
            (&raw mut (*this).handler.within_native).write(true);
            (&raw mut (*this).handler.outer).write(registers.handler.get());
            (&raw mut (*this).crossing).write(registers.crossing.get());
            (&raw mut (*this).pointers).write([registers.returns.pointer(), registers.locals.pointer()]);
        }
        platform::Outcome { value: 0, jumped: 0 }
    }

    /// Gives the throw that has come, and puts back what callees may have moved. After a [`Jump::Resume`]
    /// the stacks stay as they are, and [`Registers::ip`] says where to go on.
    pub fn land(&self, registers: &Registers) -> Option<Throw> {
        registers.crossing.set(self.crossing);
        let throw = match self.handler.jump.get() {
            Jump::Throw(throw) => throw,
            Jump::Resume(ip) => {
                registers.ip.set(ip);
                return None;
            }
        };
        // SAFETY: the stacks have had these pointers.
        unsafe {
            registers.returns.set_pointer(self.pointers[0]);
            registers.locals.set_pointer(self.pointers[1]);
        }
        registers.ip.set(0);
        Some(throw)
    }

    /// Sends a throw that nothing may catch to the handler around this one.
    ///
    /// # Safety
    /// As for [`jump`].
    pub unsafe fn pass_on(&self, registers: &Registers, throw: Throw) -> ! {
        registers.handler.set(self.handler.outer);
        // SAFETY: passed on to the caller.
        unsafe { jump(registers, Jump::Throw(throw)) }
    }
}

/// Whether an inlined `catch` or `try` is active.
#[inline]
pub(crate) fn has_native_handler(registers: &Registers) -> bool {
    let handler = registers.handler.get();
    // SAFETY: a handler is linked only while its frame is live, and this field has been written.
    !handler.is_null() && unsafe { (*handler).within_native }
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
        stack_pointer: Local::new(0),
        jump: Local::new(Jump::Resume(0)),
        opaque: Local::new(false),
        native: false,
        within_native: has_native_handler(registers),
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
#[inline]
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

unsafe extern "C" fn interrupt_from(registers: usize, _: usize, frame: NativeFrame) -> usize {
    // SAFETY: as in `throw_from`.
    unsafe {
        let own = &*(registers as *const Registers);
        own.polling.set(0);
        throw_from(registers, own.take_interrupt().0 as usize, frame)
    }
}

crate::with_caller_frame! {
    /// Throws the interrupt that native code has seen, given the address of the registers.
    pub native_interrupt => interrupt_from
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

/// The parts of the processor stack that may hold frames of Forth code. Under each entry from Rust, that is
/// what lies outside the innermost crossing. The rest is left out, as the gaps in Rust's frames are full of
/// the addresses of code that has long returned.
fn forth_frames(registers: &Registers) -> Vec<Range<usize>> {
    let here = platform::stack_pointer();
    if !registers.call_stack.contains(&here) {
        return Vec::new();
    }
    if registers.is_unlinked.get() {
        return std::iter::once(here..registers.call_stack.end).collect();
    }
    let (mut handler, mut crossing, mut parts) =
        (registers.handler.get(), registers.crossing.get(), Vec::new());
    // SAFETY: both lists link live frames, in rising order of address. Only fields that have been written are read.
    unsafe {
        while !handler.is_null() {
            let (start, end) = (crossing as usize, (*handler).stack_pointer.get());
            if !(*handler).native && (1..end).contains(&start) {
                parts.push(start..end);
                while (1..end).contains(&(crossing as usize)) {
                    crossing = (*crossing).outer;
                }
            }
            handler = (*handler).outer;
        }
    }
    parts
}

/// All the return addresses into Forth code that are on the processor stack or the return stack, and much else.
pub fn stack_contents(registers: &Registers) -> impl Iterator<Item = usize> {
    forth_frames(registers)
        .into_iter()
        .chain(std::iter::once(registers.returns.pointer()..registers.returns.base()))
        .flat_map(|range| range.step_by(size_of::<usize>()))
        // SAFETY: the ranges are mapped and aligned.
        .map(|slot| platform::without_signature(unsafe { (slot as *const usize).read_volatile() }))
}

impl Registers {
    /// Runs Rust code that Forth code has called without a [`Crossing`], and that may free code.
    #[inline(always)]
    pub fn unlinked<T>(&self, action: impl FnOnce() -> T) -> T {
        let outer = self.is_unlinked.replace(true);
        let result = action();
        self.is_unlinked.set(outer);
        result
    }
}

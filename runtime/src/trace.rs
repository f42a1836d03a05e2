//! Backtraces, taken as raw code addresses and without allocating, so that a signal handler can.

use crate::{CELL, Registers};
use std::cell::Cell as Local;

const MAX_FRAMES: usize = 64;
/// How much of the return stack is searched for return addresses.
const MAX_SCAN: usize = 4096 * CELL;

/// A place in native code, with its frame pointer.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct NativeFrame {
    pub frame: usize,
    pub pc: usize,
}

/// Marks a call from native code into Rust, where the chain of frame pointers breaks.
pub struct Crossing {
    pub caller: NativeFrame,
    pub return_stack: usize,
    pub outer: *const Crossing,
}

pub(crate) struct Trace {
    addresses: [Local<usize>; MAX_FRAMES],
    len: Local<usize>,
}

impl Default for Trace {
    fn default() -> Trace {
        Trace { addresses: std::array::from_fn(|_| Local::new(0)), len: Local::new(0) }
    }
}

impl Registers {
    /// Notes the active words, unless the throw will be caught or has been traced already.
    #[inline]
    pub fn record_trace(&self, top: Option<NativeFrame>) {
        if self.catches.get() == 0 && self.trace.len.get() == 0 && !crate::unwind::has_native_handler(self) {
            self.walk(top);
        }
    }

    /// The recorded addresses, innermost first. Each lies just after an instruction.
    pub fn take_trace(&self) -> Vec<usize> {
        self.trace.addresses[..self.trace.len.replace(0)].iter().map(Local::get).collect()
    }

    #[cold]
    fn walk(&self, top: Option<NativeFrame>) {
        match top {
            Some(frame) => self.walk_native(frame),
            None if self.ip.get() != 0 => self.note(self.ip.get()),
            None => {}
        }
        let mut from = self.returns.pointer();
        let mut crossing = self.crossing.get();
        // SAFETY: a crossing is linked only while its frame is live.
        while let Some(current) = unsafe { crossing.as_ref() } {
            self.walk_threaded(from, current.return_stack);
            self.walk_native(current.caller);
            (from, crossing) = (current.return_stack, current.outer);
        }
        self.walk_threaded(from, self.returns.base());
    }

    fn walk_native(&self, NativeFrame { mut frame, mut pc }: NativeFrame) {
        while self.native_code.contains(&pc) && self.trace.len.get() < MAX_FRAMES {
            self.note(pc);
            if !(self.call_stack.start..self.call_stack.end - 2 * CELL).contains(&frame) {
                return;
            }
            // SAFETY: the two words lie on the call stack.
            [frame, pc] = unsafe { (frame as *const [usize; 2]).read_unaligned() };
        }
    }

    fn walk_threaded(&self, from: usize, to: usize) {
        for slot in (from..to.min(from + MAX_SCAN)).step_by(CELL) {
            // SAFETY: the slot lies on the return stack.
            let item = unsafe { (slot as *const usize).read() };
            if self.threaded_code.contains(&item) {
                self.note(item);
            }
        }
    }

    fn note(&self, address: usize) {
        if let Some(slot) = self.trace.addresses.get(self.trace.len.get()) {
            slot.set(address);
            self.trace.len.set(self.trace.len.get() + 1);
        }
    }
}

//! C's calling convention, for signatures that are known only at run time.

use super::cpu::{self, IN_REGISTERS, THUNK_BYTES, page_size};
use super::{Pages, write_code};
use crate::Cell;
use std::io;
use std::sync::{Mutex, PoisonError};

const SLOTS: usize = IN_REGISTERS[0] + IN_REGISTERS[1];

/// Hands out the places of arguments: the integer registers, the float registers, then the stack.
#[derive(Default)]
struct Places {
    used: [usize; 2],
}

impl Places {
    fn register(&mut self, float: bool) -> Option<usize> {
        let class = usize::from(float);
        self.used[class] += 1;
        (self.used[class] <= IN_REGISTERS[class]).then(|| class * IN_REGISTERS[0] + self.used[class] - 1)
    }
}

/// The arguments of a call, and afterwards its results.
#[derive(Default)]
#[repr(C)]
pub struct Arguments {
    registers: [Cell; SLOTS],
    pub(super) stack_start: usize,
    pub(super) stack_len: usize,
    stack: Vec<Cell>,
    places: Places,
}

impl Arguments {
    pub fn push(&mut self, float: bool, x: Cell) {
        match self.places.register(float) {
            Some(slot) => self.registers[slot] = x,
            None => self.stack.push(x),
        }
    }

    /// What [`cpu::call_c`] takes.
    pub fn block(&mut self) -> usize {
        // The stack pointer must stay a multiple of 16.
        self.stack.resize(self.stack.len().next_multiple_of(2), 0);
        (self.stack_start, self.stack_len) = (self.stack.as_ptr() as usize, self.stack.len());
        std::ptr::from_mut(self) as usize
    }

    /// The two integer results and the float one.
    pub fn results(&self) -> [Cell; 3] {
        [0, 1, 2].map(|slot| self.registers[slot])
    }
}

/// The arguments with which C has called.
pub struct Incoming<'a> {
    registers: &'a [Cell; SLOTS],
    stack: *const Cell,
    places: Places,
}

impl Incoming<'_> {
    pub(crate) fn next(&mut self, float: bool) -> Cell {
        self.places.register(float).map_or_else(
            // SAFETY: the program vouches that C has passed this argument.
            || unsafe {
                self.stack = self.stack.add(1);
                self.stack.sub(1).read()
            },
            |slot| self.registers[slot],
        )
    }
}

/// What a [`thunk`] to [`cpu::receive_c`] has as its context.
pub(crate) trait Receiver: 'static {
    /// Gives the bits of the result, whether that is an integer or a float.
    fn receive(&'static self, incoming: &mut Incoming) -> Cell;
}

/// What [`cpu::receive_c`] calls once it has stored the registers.
pub(super) extern "C" fn received<R: Receiver>(
    receiver: &'static R,
    registers: &[Cell; SLOTS],
    stack: *const Cell,
) -> Cell {
    receiver.receive(&mut Incoming { registers, stack, places: Places::default() })
}

/// A page of thunks. Each reads its context and its target from its own place in the next page, so
/// that no code is written while another thread may run it.
fn thunk_page() -> io::Result<usize> {
    let size = page_size();
    let pages = std::mem::ManuallyDrop::new(Pages::guarded(2 * size)?);
    let (start, page) = (pages.range().start, cpu::thunk_code(size).repeat(size / THUNK_BYTES));
    // SAFETY: the page is fresh, and is never unmapped.
    unsafe { write_code(start..start + size, || (start as *mut u8).copy_from(page.as_ptr(), size))? };
    Ok(start)
}

/// A new function that jumps to `target`, with `context` where [`cpu::receive_c`] looks for it. It also does
/// what the caller of a variadic function must, and Cranelift does not.
pub(crate) fn thunk(context: usize, target: usize) -> io::Result<usize> {
    static NEXT: Mutex<usize> = Mutex::new(0);
    let mut next = NEXT.lock().unwrap_or_else(PoisonError::into_inner);
    let address = if next.is_multiple_of(page_size()) { thunk_page()? } else { *next };
    *next = address + THUNK_BYTES;
    // SAFETY: the place is in the page after the thunk's, and no other thunk has it.
    unsafe { ((address + page_size()) as *mut [usize; 2]).write([context, target]) };
    Ok(address)
}

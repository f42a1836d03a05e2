//! C's calling convention, for signatures that are known only at run time.

use super::{PAGE, Pages, write_code};
use crate::Cell;
use std::arch::naked_asm;
use std::io;
use std::sync::{Mutex, PoisonError};

/// How many integers and how many floats are passed in registers.
const IN_REGISTERS: [usize; 2] = [6, 8];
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
    stack_start: usize,
    stack_len: usize,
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

    /// What [`call_c`] takes.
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

/// Calls `function` with the arguments in `block`.
///
/// # Safety
/// The block comes from [`Arguments::block`], and suits the function.
#[unsafe(naked)]
pub unsafe extern "C" fn call_c(block: usize, function: usize) -> usize {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rdi",
        "push rdi",
        "mov r10, rdi",
        "mov r11, rsi",
        "mov rsi, [r10 + 112]",
        "mov rcx, [r10 + 120]",
        "2: sub rcx, 1",
        "jb 3f",
        "push qword ptr [rsi + rcx * 8]",
        "jmp 2b",
        "3: mov rdi, [r10]",
        "mov rsi, [r10 + 8]",
        "mov rdx, [r10 + 16]",
        "mov rcx, [r10 + 24]",
        "mov r8, [r10 + 32]",
        "mov r9, [r10 + 40]",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq xmm\\n, qword ptr [r10 + 48 + 8 * \\n]",
        ".endr",
        "mov eax, 8",
        "call r11",
        "mov rdi, [rbp - 8]",
        "mov [rdi], rax",
        "mov [rdi + 8], rdx",
        "movq qword ptr [rdi + 16], xmm0",
        "leave",
        "ret",
    )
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

/// What a [`thunk`] to [`receive_c`] has as its context.
pub(crate) trait Receiver: 'static {
    /// Gives the bits of the result, whether that is an integer or a float.
    fn receive(&'static self, incoming: &mut Incoming) -> Cell;
}

#[unsafe(naked)]
pub(crate) unsafe extern "C" fn receive_c<R: Receiver>() {
    extern "C" fn received<R: Receiver>(
        receiver: &'static R,
        registers: &[Cell; SLOTS],
        stack: *const Cell,
    ) -> Cell {
        receiver.receive(&mut Incoming { registers, stack, places: Places::default() })
    }
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "sub rsp, 112",
        "mov [rsp], rdi",
        "mov [rsp + 8], rsi",
        "mov [rsp + 16], rdx",
        "mov [rsp + 24], rcx",
        "mov [rsp + 32], r8",
        "mov [rsp + 40], r9",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq qword ptr [rsp + 48 + 8 * \\n], xmm\\n",
        ".endr",
        "mov rdi, r10",
        "mov rsi, rsp",
        "lea rdx, [rbp + 16]",
        "call {}",
        "movq xmm0, rax",
        "leave",
        "ret",
        sym received::<R>,
    )
}

const THUNK_BYTES: usize = 16;

/// A page of thunks. Each reads its context and its target from its own place in the next page, so
/// that no code is written while another thread may run it.
fn thunk_page() -> io::Result<usize> {
    let pages = std::mem::ManuallyDrop::new(Pages::guarded(2 * PAGE)?);
    let start = pages.range().start;
    // mov r10, [rip + context]; mov al, 8; jmp [rip + target]; int3
    let [context, target] = [PAGE - 7, PAGE + 8 - 15].map(|distance| (distance as u32).to_le_bytes());
    let code = [&[0x4c, 0x8b, 0x15][..], &context, &[0xb0, 8, 0xff, 0x25], &target, &[0xcc]].concat();
    let page = code.repeat(PAGE / THUNK_BYTES);
    // SAFETY: the page is fresh, and is never unmapped.
    unsafe { write_code(start..start + PAGE, || (start as *mut u8).copy_from(page.as_ptr(), PAGE))? };
    Ok(start)
}

/// A new function that jumps to `target` with `context` in `r10`. It also sets `al` to the count of
/// float registers, which a variadic function needs and Cranelift does not do.
pub(crate) fn thunk(context: usize, target: usize) -> io::Result<usize> {
    static NEXT: Mutex<usize> = Mutex::new(0);
    let mut next = NEXT.lock().unwrap_or_else(PoisonError::into_inner);
    let address = if next.is_multiple_of(PAGE) { thunk_page()? } else { *next };
    *next = address + THUNK_BYTES;
    // SAFETY: the place is in the page after the thunk's, and no other thunk has it.
    unsafe { ((address + PAGE) as *mut [usize; 2]).write([context, target]) };
    Ok(address)
}

//! x86-64, with the System V calling convention.

use super::Outcome;
use crate::NativeFrame;
use crate::platform::c_calls::{Arguments, Receiver, received};
use crate::platform::pages::PAGE;
use libc::{REG_RBP, REG_RBX, REG_RDI, REG_RIP, REG_RSP, c_int, ucontext_t};
use std::arch::{asm, naked_asm};
use std::mem::offset_of;
use std::ops::Range;
use std::sync::atomic::{Ordering::Release, fence};

/// The type of the ELF relocations that fill in a library's table of calls.
pub const CALL_RELOCATION: u32 = 7;
/// Keeps compiled libraries apart in a home folder that other processors use too.
pub const CACHE_SUFFIX: &str = "";
/// Whether one instruction tests vectors of floats for an order or a NaN, as "not less" does.
pub const HAS_UNORDERED_VECTOR_TESTS: bool = true;
/// Whether a load or a store holds an offset of 32 bits, and so a whole address in data space.
pub const HAS_WIDE_OFFSETS: bool = true;
/// The signals by which C's `__builtin_trap` and an unknown instruction arrive.
pub(crate) const TRAP_SIGNALS: [c_int; 1] = [libc::SIGILL];

/// Takes `mov rsp, rbp` out of code that ends with Cranelift's return. The two are equal by then, but the processor
/// would wait for the frame pointer, which the last callee has loaded.
pub fn shorten_return(code: &mut [u8]) {
    const POP_RBP: u8 = 0x5d;
    const RET: u8 = 0xc3;
    const INT3: u8 = 0xcc;
    if let Some(end @ [0x48, 0x89, 0xec, POP_RBP, RET]) = code.last_chunk_mut() {
        *end = [POP_RBP, RET, INT3, INT3, INT3];
    }
}

#[inline(always)]
pub fn page_size() -> usize {
    PAGE
}

/// The address and the flags with which `mmap` puts this many bytes below 2 GB.
pub(crate) fn low_placement(_: usize) -> (usize, c_int) {
    (0, libc::MAP_32BIT)
}

/// Instruction fetches see all stores by themselves.
pub(crate) fn flush_code(_: Range<usize>) {}

/// Loads keep their order, and so do stores, so only the compiler has to be held back.
#[inline(always)]
pub(crate) fn order_other_threads() {
    fence(Release);
}

/// Return addresses are not signed.
#[inline(always)]
pub fn without_signature(address: usize) -> usize {
    address
}

/// Saves the callee-saved registers, notes where in `saved`, and calls `function(a, b)`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn enter(
    a: usize,
    b: usize,
    function: unsafe extern "C" fn(usize, usize) -> usize,
    saved: *mut usize,
) -> Outcome {
    naked_asm!(
        "push rbp",
        "push rbx",
        "push r12",
        "push r13",
        "push r14",
        "push r15",
        "lea rax, [rsp + 56]",
        "push rax",
        "mov [rcx], rsp",
        "call rdx",
        "xor edx, edx",
        "add rsp, 56",
        "ret",
    )
}

/// What [`leave`] puts back: the stack pointer, the callee-saved registers and the return address.
pub(crate) type Saved = [usize; 8];

/// Saves the caller's state at `saved`, and goes on to fill in the native handler that starts there.
/// After a [`leave`] it returns again.
#[unsafe(naked)]
pub unsafe extern "C" fn arm(saved: *mut Saved, argument: usize) -> Outcome {
    naked_asm!(
        "lea rax, [rsp + 8]",
        "mov [rdi], rax",
        "mov [rdi + 8], r15",
        "mov [rdi + 16], r14",
        "mov [rdi + 24], r13",
        "mov [rdi + 32], r12",
        "mov [rdi + 40], rbx",
        "mov [rdi + 48], rbp",
        "mov rax, [rsp]",
        "mov [rdi + 56], rax",
        "jmp {}",
        sym crate::unwind::NativeHandler::fill,
    )
}

/// Returns from the [`enter`] or the [`arm`] that filled `saved`. It uses no stack.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn leave(saved: usize) -> ! {
    naked_asm!(
        "mov edx, 1",
        "mov r15, [rdi + 8]",
        "mov r14, [rdi + 16]",
        "mov r13, [rdi + 24]",
        "mov r12, [rdi + 32]",
        "mov rbx, [rdi + 40]",
        "mov rbp, [rdi + 48]",
        "mov rcx, [rdi + 56]",
        "mov rsp, [rdi]",
        "jmp rcx",
    )
}

/// Calls `function(argument)` on the stack that ends at `top`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_on_stack(argument: usize, function: extern "C" fn(usize), top: usize) {
    naked_asm!("push rbp", "mov rbp, rsp", "mov rsp, rdx", "call rsi", "leave", "ret")
}

/// Saves the callee-saved registers on the stack, notes where in `saved`, and returns from the call that noted `next`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch(saved: *mut usize, next: usize) {
    naked_asm!(
        ".irp register, rbp, rbx, r12, r13, r14, r15",
        "push \\register",
        ".endr",
        "mov [rdi], rsp",
        "mov rsp, rsi",
        ".irp register, r15, r14, r13, r12, rbx, rbp",
        "pop \\register",
        ".endr",
        "ret",
    )
}

/// What a [`switch`] must find at the top of a stack to call `function(argument)` there.
pub(crate) fn first_frame(function: usize, argument: usize) -> [usize; 7] {
    #[unsafe(naked)]
    unsafe extern "C" fn begin() {
        naked_asm!("mov rdi, r14", "call r15", "ud2")
    }
    [function, argument, 0, 0, 0, 0, begin as *const () as usize]
}

// Each probe faults in its first instruction, if at all.
#[unsafe(naked)]
pub(super) extern "C" fn probe_read(address: usize) -> bool {
    naked_asm!("mov al, [rdi]", "mov eax, 1", "ret")
}

#[unsafe(naked)]
pub(super) extern "C" fn probe_write(address: usize) -> bool {
    naked_asm!("or byte ptr [rdi], 0", "mov eax, 1", "ret")
}

#[unsafe(naked)]
pub(super) extern "C" fn probe_write_locked(address: usize) -> bool {
    naked_asm!("lock or byte ptr [rdi], 0", "mov eax, 1", "ret")
}

#[unsafe(naked)]
pub(crate) extern "C" fn probe_failed() -> bool {
    naked_asm!("xor eax, eax", "ret")
}

/// Whether a fault at `pc` is a probe's, which then goes on at [`probe_failed`].
pub(crate) fn is_in_probe(pc: usize) -> bool {
    [probe_read, probe_write, probe_write_locked].iter().any(|&probe| probe as usize == pc)
}

/// Operations on a cell that no other thread sees half done. Each gives what the cell held. They take
/// a program's address, however aligned, and so must run under a handler.
#[allow(clippy::missing_safety_doc)]
pub mod atomic {
    use std::arch::asm;

    #[inline]
    pub unsafe fn exchange(mut x: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe { asm!("xchg [{}], {}", in(reg) address, inout(reg) x, options(nostack)) };
        x
    }

    #[inline]
    pub unsafe fn add(mut n: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe { asm!("lock xadd [{}], {}", in(reg) address, inout(reg) n, options(nostack)) };
        n
    }

    #[inline]
    pub unsafe fn compare_and_swap(new: i64, mut old: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe {
            asm!("lock cmpxchg [{}], {}", in(reg) address, in(reg) new, inout("rax") old, options(nostack))
        };
        old
    }
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer: usize;
    // SAFETY: only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// The remainder and quotient of `high:low` by `divisor`, if the quotient fits in 64 bits.
#[inline(always)]
pub fn divide_wide(low: u64, high: u64, divisor: u64) -> Option<(u64, u64)> {
    if high >= divisor {
        return None;
    }
    let (remainder, quotient): (u64, u64);
    // SAFETY: `div` cannot trap when the high half is below the divisor.
    unsafe {
        asm!("div {}", in(reg) divisor, inout("rax") low => quotient, inout("rdx") high => remainder,
            options(nomem, nostack));
    }
    Some((remainder, quotient))
}

/// Defines `$name(a, b)`, which jumps to `$target(a, b, caller)` with the caller's `NativeFrame`.
#[macro_export]
macro_rules! with_caller_frame {
    ($(#[$doc:meta])* $visibility:vis $name:ident $(<$generic:ident: $bound:path>)? => $target:path) => {
        $(#[$doc])*
        ///
        /// # Safety
        /// Only Forth code may call it, under a handler.
        #[unsafe(naked)]
        $visibility unsafe extern "C" fn $name $(<$generic: $bound>)? (a: usize, b: usize) -> usize {
            ::std::arch::naked_asm!("mov rdx, rbp", "mov rcx, [rsp]", "jmp {}", sym $target)
        }
    };
}

/// The instruction, the frame pointer and the stack pointer of the code that a signal has interrupted.
pub(crate) fn interrupted(state: &ucontext_t) -> [usize; 3] {
    [REG_RIP, REG_RBP, REG_RSP].map(|index| state.uc_mcontext.gregs[index as usize] as usize)
}

/// The register in which baseline code keeps the return-stack pointer.
pub(crate) fn baseline_returns(state: &ucontext_t) -> usize {
    state.uc_mcontext.gregs[REG_RBX as usize] as usize
}

/// The places that may have called the interrupted code, nearest first. `read` gives a cell of the
/// stack if that lies near its top. Code that is not native leaves the frame pointer alone as a rule.
pub(crate) fn callers(
    state: &ucontext_t,
    read: impl Fn(usize) -> Option<usize>,
) -> impl Iterator<Item = NativeFrame> {
    let [_, frame, stack] = interrupted(state);
    (stack..).step_by(size_of::<usize>()).map_while(read).map(move |pc| NativeFrame { frame, pc })
}

/// Makes the interrupted thread jump to `function`, with this as its first argument.
pub(crate) fn redirect(state: &mut ucontext_t, function: usize, argument: usize) {
    state.uc_mcontext.gregs[REG_RDI as usize] = argument as i64;
    state.uc_mcontext.gregs[REG_RIP as usize] = function as i64;
}

/// Makes it call `function` on the stack that ends at `top`, a multiple of 16.
pub(crate) fn restart(state: &mut ucontext_t, function: extern "C" fn() -> !, top: usize) {
    // A function expects its return address just below a multiple of 16.
    state.uc_mcontext.gregs[REG_RSP as usize] = top as i64 - 8;
    redirect(state, function as usize, 0);
}

/// The frame pointer's number in unwinding tables.
pub(crate) const FRAME_REGISTER: c_int = 6;
/// How many integers and how many floats C passes in registers.
pub(crate) const IN_REGISTERS: [usize; 2] = [6, 8];

/// Calls `function` with the arguments in `block`.
///
/// # Safety
/// The block comes from [`Arguments::block`], and suits the function.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_c(block: usize, function: usize) -> usize {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "push rdi",
        "push rdi",
        "mov r10, rdi",
        "mov r11, rsi",
        "mov rsi, [r10 + {start}]",
        "mov rcx, [r10 + {len}]",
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
        start = const offset_of!(Arguments, stack_start),
        len = const offset_of!(Arguments, stack_len),
    )
}

/// Takes a call from C that a thunk has passed on, with the receiver in `r10`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn receive_c<R: Receiver>() {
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

pub(crate) const THUNK_BYTES: usize = 16;

/// A thunk whose context and target lie `distance` bytes after its start. It sets `al` to the count of
/// float registers, which a variadic function needs.
pub(crate) fn thunk_code(distance: usize) -> Vec<u8> {
    // mov r10, [rip + context]; mov al, 8; jmp [rip + target]; int3
    let [context, target] = [distance - 7, distance + 8 - 15].map(|offset| (offset as u32).to_le_bytes());
    [&[0x4c, 0x8b, 0x15][..], &context, &[0xb0, 8, 0xff, 0x25], &target, &[0xcc]].concat()
}

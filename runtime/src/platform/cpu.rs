//! The few routines that need x86-64 assembly.

use std::arch::{asm, naked_asm};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[repr(C)]
pub struct Outcome {
    pub(crate) value: usize,
    pub(crate) jumped: usize,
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
pub(super) unsafe extern "C" fn call_on_stack(argument: usize, function: extern "C" fn(usize), top: usize) {
    naked_asm!("push rbp", "mov rbp, rsp", "mov rsp, rdx", "call rsi", "leave", "ret")
}

// The fault handler knows these three by address, so each faults in its first instruction.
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

static ATOMIC_PROBES: AtomicBool = AtomicBool::new(false);

/// Makes probes slower, so that none undoes a store by another thread.
pub(crate) fn probe_atomically() {
    ATOMIC_PROBES.store(true, Relaxed);
}

#[unsafe(naked)]
pub(super) extern "C" fn probe_failed() -> bool {
    naked_asm!("xor eax, eax", "ret")
}

/// Whether the byte at `address` can be read, or also written. The fault handler must be in place.
#[inline]
pub(crate) fn probe(address: usize, write: bool) -> bool {
    match write {
        false => probe_read(address),
        true if ATOMIC_PROBES.load(Relaxed) => probe_write_locked(address),
        true => probe_write(address),
    }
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

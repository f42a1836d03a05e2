//! 64-bit ARM, with the AAPCS64 calling convention as Linux has it.
//!
//! Each routine that is called through a pointer starts with `hint #34`, which is `bti c`: a landing
//! place where branch targets are checked, and nothing elsewhere. Neither these routines nor native code
//! sign their return addresses, but the Rust and C code that they call may.

use super::Outcome;
use crate::NativeFrame;
use crate::platform::c_calls::{Arguments, Receiver, received};
use crate::platform::pages::GUARD;
use libc::{c_int, ucontext_t};
use std::arch::{asm, naked_asm};
use std::mem::offset_of;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicUsize, fence};

/// The type of the ELF relocations that fill in a library's table of calls.
pub const CALL_RELOCATION: u32 = 1026;
/// Keeps compiled libraries apart in a home folder that other processors use too.
pub const CACHE_SUFFIX: &str = "-aarch64";
/// Whether one instruction tests vectors of floats for an order or a NaN, as "not less" does.
pub const HAS_UNORDERED_VECTOR_TESTS: bool = false;
/// Whether a load or a store holds an offset of 32 bits, and so a whole address in data space.
pub const HAS_WIDE_OFFSETS: bool = false;
/// The signals by which C's `__builtin_trap` and an unknown instruction arrive.
pub(crate) const TRAP_SIGNALS: [c_int; 2] = [libc::SIGTRAP, libc::SIGILL];

/// Cranelift's return has no instruction to spare here.
pub fn shorten_return(_: &mut [u8]) {}

/// It is 4, 16 or 64 KB, as the kernel was built.
pub fn page_size() -> usize {
    // SAFETY: the call has no conditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// The address and the flags with which `mmap` puts this many bytes below 2 GB. There is no flag for that,
/// so each range is asked for after the last. The kernel picks another place if that one is taken.
pub(crate) fn low_placement(bytes: usize) -> (usize, c_int) {
    const LOW: Range<usize> = 1 << 30..1 << 31;
    static NEXT: AtomicUsize = AtomicUsize::new(LOW.start);
    let after = |start: usize| (start + 2 * GUARD).checked_add(bytes)?.checked_next_multiple_of(GUARD);
    let start = NEXT.try_update(Relaxed, Relaxed, |start| after(start).filter(|&end| end <= LOW.end));
    (start.unwrap_or(0), 0)
}

/// Makes the instruction caches of all cores see what has been written, and this thread fetch it anew.
pub(crate) fn flush_code(code: Range<usize>) {
    let caches: usize;
    // SAFETY: Linux lets a program read this register, and gives the smallest lines of any core.
    unsafe { asm!("mrs {}, ctr_el0", out(reg) caches, options(nomem, nostack, preserves_flags)) };
    // Each field is the logarithm of a line's size in instructions.
    let [data_line, instruction_line] = [16, 0].map(|field| 4 << (caches >> field & 15));
    let lines = |size: usize| (code.start / size * size..code.end).step_by(size);
    // SAFETY: cleaning and invalidating change no contents, and the range is mapped.
    unsafe {
        lines(data_line).for_each(|line| asm!("dc cvau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", options(nostack));
        lines(instruction_line).for_each(|line| asm!("ic ivau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", "isb", options(nostack));
    }
}

/// Another core may do its loads out of order, and may have fetched instructions early. So the kernel
/// interrupts each core that runs a thread of ours, which puts a barrier for both into that thread.
pub(crate) fn order_other_threads() {
    static COMMAND: OnceLock<c_int> = OnceLock::new();
    // SAFETY: the call takes no pointers.
    let membarrier = |command: c_int| unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) };
    crate::foreign::keeping_errno(|| {
        let command = COMMAND.get_or_init(|| {
            match membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED_SYNC_CORE) {
                0 => libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED_SYNC_CORE,
                // Before Linux 4.16 there is only this one, which takes milliseconds.
                _ => libc::MEMBARRIER_CMD_GLOBAL,
            }
        });
        fence(SeqCst);
        membarrier(*command);
    });
}

/// A return address from the stack, less the signature that its top bits may hold.
#[inline(always)]
pub fn without_signature(mut address: usize) -> usize {
    // SAFETY: this is `xpaclri`, which changes only that register, and does nothing where nothing is signed.
    unsafe { asm!("hint #7", inout("x30") address, options(pure, nomem, nostack, preserves_flags)) };
    address
}

/// What [`leave`] puts back: `x19` to `x30`, `d8` to `d15` and the stack pointer. The last cell is padding.
pub(crate) type Saved = [usize; 22];

/// Stores or loads, by `stp` or `ldp`, the registers of a [`Saved`] whose address is in `$base`.
#[rustfmt::skip]
macro_rules! saved_registers {
    ($move:literal, $base:literal) => {
        concat!(
            $move, " x19, x20, [", $base, "]\n",
            $move, " x21, x22, [", $base, ", #16]\n",
            $move, " x23, x24, [", $base, ", #32]\n",
            $move, " x25, x26, [", $base, ", #48]\n",
            $move, " x27, x28, [", $base, ", #64]\n",
            $move, " x29, x30, [", $base, ", #80]\n",
            $move, " d8, d9, [", $base, ", #96]\n",
            $move, " d10, d11, [", $base, ", #112]\n",
            $move, " d12, d13, [", $base, ", #128]\n",
            $move, " d14, d15, [", $base, ", #144]",
        )
    };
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
        "hint #34",
        "mov x9, sp",
        "sub sp, sp, #{size}",
        saved_registers!("stp", "sp"),
        "str x9, [sp, #160]",
        "mov x9, sp",
        "str x9, [x3]",
        "blr x2",
        "mov x1, #0",
        "ldr x30, [sp, #88]",
        "add sp, sp, #{size}",
        "ret",
        size = const size_of::<Saved>(),
    )
}

/// Saves the caller's state at `saved`, and goes on to fill in the native handler that starts there.
/// After a [`leave`] it returns again.
#[unsafe(naked)]
pub unsafe extern "C" fn arm(saved: *mut Saved, argument: usize) -> Outcome {
    naked_asm!(
        "hint #34",
        saved_registers!("stp", "x0"),
        "mov x9, sp",
        "str x9, [x0, #160]",
        "b {}",
        sym crate::unwind::NativeHandler::fill,
    )
}

/// Returns from the [`enter`] or the [`arm`] that filled `saved`. It uses no stack.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn leave(saved: usize) -> ! {
    naked_asm!(
        "hint #34",
        saved_registers!("ldp", "x0"),
        "ldr x9, [x0, #160]",
        "mov sp, x9",
        "mov x1, #1",
        "ret",
    )
}

/// Calls `function(argument)` on the stack that ends at `top`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_on_stack(argument: usize, function: extern "C" fn(usize), top: usize) {
    naked_asm!(
        "hint #34",
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        "mov sp, x2",
        "blr x1",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        "ret",
    )
}

/// Saves the callee-saved registers on the stack, notes where in `saved`, and returns from the call that noted `next`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch(saved: *mut usize, next: usize) {
    naked_asm!(
        "hint #34",
        "sub sp, sp, #{size}",
        saved_registers!("stp", "sp"),
        "mov x9, sp",
        "str x9, [x0]",
        "mov sp, x1",
        saved_registers!("ldp", "sp"),
        "add sp, sp, #{size}",
        "ret",
        size = const size_of::<Saved>(),
    )
}

/// What a [`switch`] must find at the top of a stack to call `function(argument)` there.
pub(crate) fn first_frame(function: usize, argument: usize) -> Saved {
    #[unsafe(naked)]
    unsafe extern "C" fn begin() {
        naked_asm!("mov x0, x20", "blr x19", "brk #0")
    }
    let mut frame = Saved::default();
    (frame[0], frame[1], frame[11]) = (function, argument, begin as *const () as usize);
    frame
}

// Each probe faults in its second or third instruction, if at all.
#[unsafe(naked)]
pub(super) extern "C" fn probe_read(address: usize) -> bool {
    naked_asm!("hint #34", "ldrb w9, [x0]", "mov w0, #1", "ret")
}

#[unsafe(naked)]
pub(super) extern "C" fn probe_write(address: usize) -> bool {
    naked_asm!("hint #34", "ldrb w9, [x0]", "strb w9, [x0]", "mov w0, #1", "ret")
}

#[unsafe(naked)]
pub(super) extern "C" fn probe_write_locked(address: usize) -> bool {
    naked_asm!("hint #34", "2: ldxrb w9, [x0]", "stxrb w10, w9, [x0]", "cbnz w10, 2b", "mov w0, #1", "ret")
}

#[unsafe(naked)]
pub(crate) extern "C" fn probe_failed() -> bool {
    naked_asm!("mov w0, #0", "ret")
}

/// Whether a fault at `pc` is a probe's, which then goes on at [`probe_failed`].
pub(crate) fn is_in_probe(pc: usize) -> bool {
    let probes = [probe_read, probe_write, probe_write_locked];
    probes.iter().any(|&probe| matches!(pc.wrapping_sub(probe as usize), 4 | 8))
}

/// Operations on a cell that no other thread sees half done. Each gives what the cell held. They take
/// a program's address, which faults unless it is aligned, and so must run under a handler.
///
/// Each always stores. The store releases and a barrier follows, so no access passes one either way.
#[allow(clippy::missing_safety_doc)]
pub mod atomic {
    use std::arch::asm;

    /// Replaces `{old}` by the `{new}` that the instructions make of it.
    macro_rules! update {
        ($address:expr, [$($instruction:literal),+], $($operands:tt)+) => {{
            let old: i64;
            asm!(
                "2: ldxr {old}, [{address}]",
                $($instruction,)+
                "stlxr {failed:w}, {new}, [{address}]",
                "cbnz {failed:w}, 2b",
                "dmb ish",
                address = in(reg) $address,
                old = out(reg) old,
                new = out(reg) _,
                failed = out(reg) _,
                $($operands)+,
                options(nostack),
            );
            old
        }};
    }

    #[inline]
    pub unsafe fn exchange(x: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe { update!(address, ["mov {new}, {x}"], x = in(reg) x) }
    }

    #[inline]
    pub unsafe fn add(n: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe { update!(address, ["add {new}, {old}, {n}"], n = in(reg) n) }
    }

    #[inline]
    pub unsafe fn compare_and_swap(x: i64, y: i64, address: i64) -> i64 {
        // SAFETY: see the module.
        unsafe {
            update!(address, ["cmp {old}, {y}", "csel {new}, {x}, {old}, eq"], x = in(reg) x, y = in(reg) y)
        }
    }
}

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer: usize;
    // SAFETY: only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// The remainder and quotient of `high:low` by `divisor`, if the quotient fits in 64 bits.
#[inline(always)]
pub fn divide_wide(low: u64, high: u64, divisor: u64) -> Option<(u64, u64)> {
    let quotient = match high {
        _ if high >= divisor => return None,
        // The processor divides no more than a cell.
        0 => low / divisor,
        _ => ((u128::from(high) << 64 | u128::from(low)) / u128::from(divisor)) as u64,
    };
    Some((low.wrapping_sub(quotient.wrapping_mul(divisor)), quotient))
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
            ::std::arch::naked_asm!("hint #34", "mov x2, x29", "mov x3, x30", "b {}", sym $target)
        }
    };
}

/// The instruction, the frame pointer and the stack pointer of the code that a signal has interrupted.
pub(crate) fn interrupted(state: &ucontext_t) -> [usize; 3] {
    let saved = &state.uc_mcontext;
    [saved.pc, saved.regs[29], saved.sp].map(|register| register as usize)
}

/// The register in which baseline code keeps the return-stack pointer.
pub(crate) fn baseline_returns(state: &ucontext_t) -> usize {
    state.uc_mcontext.regs[19] as usize
}

/// The places that may have called the interrupted code, nearest first. `read` gives a cell of the
/// stack if that lies near its top. A function that calls nothing has its caller in the link register, and
/// any other in the record that its frame pointer points to.
pub(crate) fn callers(
    state: &ucontext_t,
    read: impl Fn(usize) -> Option<usize>,
) -> impl Iterator<Item = NativeFrame> {
    const MAX_RECORDS: usize = 16;
    let [frame, link] = [29, 30].map(|index| state.uc_mcontext.regs[index] as usize);
    let record =
        move |at: usize| Some(NativeFrame { frame: read(at)?, pc: without_signature(read(at + 8)?) });
    let (first, pc) = (record(frame), without_signature(link));
    let of_leaf = first.is_none_or(|first| first.pc != pc).then_some(NativeFrame { frame, pc });
    let recorded = std::iter::successors(first, move |caller| record(caller.frame));
    of_leaf.into_iter().chain(recorded.take(MAX_RECORDS))
}

/// Makes the interrupted thread jump to `function`, with this as its first argument.
pub(crate) fn redirect(state: &mut ucontext_t, function: usize, argument: usize) {
    /// The bits that say that the next instruction must be a landing place.
    const BRANCH_TYPE: u64 = 3 << 10;
    let saved = &mut state.uc_mcontext;
    (saved.pc, saved.regs[0]) = (function as u64, argument as u64);
    saved.pstate &= !BRANCH_TYPE;
}

/// Makes it call `function` on the stack that ends at `top`, a multiple of 16.
pub(crate) fn restart(state: &mut ucontext_t, function: extern "C" fn() -> !, top: usize) {
    let saved = &mut state.uc_mcontext;
    (saved.sp, saved.regs[29], saved.regs[30]) = (top as u64, 0, 0);
    redirect(state, function as usize, 0);
}

/// The frame pointer's number in unwinding tables.
pub(crate) const FRAME_REGISTER: c_int = 29;
/// How many integers and how many floats C passes in registers. The rest take a cell of the stack each, and
/// a variadic function gets its arguments like any other.
pub(crate) const IN_REGISTERS: [usize; 2] = [8, 8];

/// Stores or loads, by `stp` or `ldp`, the registers of C's arguments at the address in `$base`.
#[rustfmt::skip]
macro_rules! argument_registers {
    ($move:literal, $base:literal) => {
        concat!(
            $move, " x0, x1, [", $base, "]\n",
            $move, " x2, x3, [", $base, ", #16]\n",
            $move, " x4, x5, [", $base, ", #32]\n",
            $move, " x6, x7, [", $base, ", #48]\n",
            $move, " d0, d1, [", $base, ", #64]\n",
            $move, " d2, d3, [", $base, ", #80]\n",
            $move, " d4, d5, [", $base, ", #96]\n",
            $move, " d6, d7, [", $base, ", #112]",
        )
    };
}

/// Calls `function` with the arguments in `block`.
///
/// # Safety
/// The block comes from [`Arguments::block`], and suits the function.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_c(block: usize, function: usize) -> usize {
    naked_asm!(
        "hint #34",
        "stp x29, x30, [sp, #-32]!",
        "mov x29, sp",
        "str x0, [x29, #16]",
        "mov x9, x0",
        "mov x10, x1",
        "ldr x11, [x9, #{start}]",
        "ldr x12, [x9, #{len}]",
        "add x12, x11, x12, lsl #3",
        "2: cmp x12, x11",
        "b.eq 3f",
        "ldp x13, x14, [x12, #-16]!",
        "stp x13, x14, [sp, #-16]!",
        "b 2b",
        "3:",
        argument_registers!("ldp", "x9"),
        "blr x10",
        "ldr x9, [x29, #16]",
        "stp x0, x1, [x9]",
        "str d0, [x9, #16]",
        "mov sp, x29",
        "ldp x29, x30, [sp], #32",
        "ret",
        start = const offset_of!(Arguments, stack_start),
        len = const offset_of!(Arguments, stack_len),
    )
}

/// Takes a call from C that a thunk has passed on, with the receiver in `x9`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn receive_c<R: Receiver>() {
    naked_asm!(
        "hint #34",
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        "sub sp, sp, #128",
        argument_registers!("stp", "sp"),
        "mov x0, x9",
        "mov x1, sp",
        "add x2, x29, #16",
        "bl {}",
        "fmov d0, x0",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        "ret",
        sym received::<R>,
    )
}

pub(crate) const THUNK_BYTES: usize = 16;

/// A thunk whose context and target lie `distance` bytes after its start. It jumps through `x17`, as
/// a function's landing place takes a jump from no other register but `x16`.
pub(crate) fn thunk_code(distance: usize) -> Vec<u8> {
    let load = |register: u32, offset: usize| 0x5800_0000 | (offset as u32 / 4) << 5 | register;
    // ldr x9, context; ldr x17, target; br x17; udf #0
    [load(9, distance), load(17, distance + 8 - 4), 0xd61f_0220, 0].map(u32::to_le_bytes).concat()
}

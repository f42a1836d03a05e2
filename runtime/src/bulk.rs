//! The operations on runs of bytes that both engines call.
//!
//! They use a program's addresses unchecked. Each must run under a handler, which turns a bad
//! address into a throw; that is the safety condition of every function here.
#![allow(clippy::missing_safety_doc)]

use crate::Cell;
use crate::platform::{PAGE, safepoint};
use std::{cmp::Ordering, ptr};

/// Texts of up to this many bytes are compared without a call.
const SHORT: usize = 16;

/// A loop over shorter runs spends enough time in its own code for a signal to find it there.
const LONG: usize = 256;

/// Throws a pending interrupt before work on a long run.
#[inline(always)]
unsafe fn poll_before(len: Cell) {
    if len as usize > LONG {
        // SAFETY: see the module.
        unsafe { safepoint() };
    }
}

/// Faults now if a long run ends outside memory, before a wild length can overwrite anything.
#[inline(always)]
unsafe fn check_end(start: Cell, len: Cell) {
    if len as usize > PAGE {
        let last = if len < 0 { 1 } else { start.wrapping_add(len - 1) | 1 };
        // SAFETY: see the module.
        unsafe { (last as *const u8).read_volatile() };
    }
}

#[inline]
pub unsafe fn copy(from: Cell, to: Cell, len: Cell) {
    // SAFETY: see the module.
    unsafe {
        if len as usize > LONG {
            return copy_long(from, to, len);
        }
        libc::memmove(to as *mut _, from as *const _, len as usize);
    }
}

/// It is apart so that a short copy needs no frame.
#[inline(never)]
unsafe fn copy_long(from: Cell, to: Cell, len: Cell) {
    // SAFETY: see the module.
    unsafe {
        safepoint();
        check_end(from, len);
        check_end(to, len);
        libc::memmove(to as *mut _, from as *const _, len as usize);
    }
}

/// Copies as if a byte at a time, from low addresses up or from high ones down, so that an overlap
/// in that direction repeats a pattern.
#[inline]
pub unsafe fn copy_bytewise(from: Cell, to: Cell, len: Cell, upwards: bool) {
    let lead = if upwards { to.wrapping_sub(from) } else { from.wrapping_sub(to) };
    // SAFETY: see the module.
    unsafe {
        if lead as u64 >= len as u64 {
            return copy(from, to, len);
        }
        poll_before(len);
        check_end(to, len);
        for step in 0..len {
            let i = if upwards { step } else { len - 1 - step };
            ptr::write_volatile(
                to.wrapping_add(i) as *mut u8,
                ptr::read_volatile(from.wrapping_add(i) as *const u8),
            );
        }
    }
}

#[inline]
pub unsafe fn fill(to: Cell, len: Cell, byte: Cell) {
    // SAFETY: see the module.
    unsafe {
        match len as usize {
            0 => {}
            1..=LONG => _ = libc::memset(to as *mut _, byte as i32, len as usize),
            _ => fill_long(to, len, byte),
        }
    }
}

#[inline(never)]
unsafe fn fill_long(to: Cell, len: Cell, byte: Cell) {
    // SAFETY: see the module.
    unsafe {
        safepoint();
        check_end(to, len);
        libc::memset(to as *mut _, byte as i32, len as usize);
    }
}

/// Orders two strings: -1, 0 or 1.
#[inline]
pub unsafe fn compare(a: Cell, a_len: Cell, b: Cell, b_len: Cell) -> Cell {
    let (a_len, b_len) = (a_len as usize, b_len as usize);
    let shared = a_len.min(b_len);
    // SAFETY: see the module.
    let order = unsafe {
        match shared {
            0 => Ordering::Equal,
            1..=SHORT => sort_key(a, shared as Cell).cmp(&sort_key(b, shared as Cell)),
            _ => {
                poll_before(shared as Cell);
                libc::memcmp(a as *const _, b as *const _, shared).cmp(&0)
            }
        }
    };
    order.then(a_len.cmp(&b_len)) as Cell
}

/// A number that sorts as the text does among those of its length, which is from 1 to [`SHORT`]. It is made of the
/// text's start and its end, which may overlap.
#[inline(always)]
unsafe fn sort_key(text: Cell, len: Cell) -> u128 {
    let at = |offset: Cell| text.wrapping_add(offset);
    // SAFETY: see the module.
    unsafe {
        match len {
            8.. => u128::from(u64::from_be(peek(text))) << 64 | u128::from(u64::from_be(peek(at(len - 8)))),
            4.. => u128::from(u32::from_be(peek(text))) << 32 | u128::from(u32::from_be(peek(at(len - 4)))),
            _ => u32::from_be_bytes([0, peek(text), peek(at(len / 2)), peek(at(len - 1))]).into(),
        }
    }
}

/// The offset of the first `needle` in `text`, or -1.
pub unsafe fn search(text: Cell, len: Cell, needle: Cell, needle_len: Cell) -> Cell {
    if needle_len == 0 {
        return 0;
    }
    if (len as usize) < needle_len as usize {
        return -1;
    }
    // SAFETY: see the module.
    unsafe { poll_before(len) };
    // SAFETY: see the module.
    let found =
        unsafe { libc::memmem(text as *const _, len as usize, needle as *const _, needle_len as usize) };
    if found.is_null() { -1 } else { found as Cell - text }
}

/// Reads a `T` at any address, aligned or not.
#[inline(always)]
pub unsafe fn peek<T: Copy>(address: Cell) -> T {
    #[repr(C, packed)]
    struct Unaligned<T>(T);
    // SAFETY: see the module. A volatile access may be to any address, null included.
    unsafe { ptr::read_volatile(address as *const Unaligned<T>).0 }
}

/// Writes a `T` at any address, aligned or not.
#[inline(always)]
pub unsafe fn poke<T: Copy>(address: Cell, value: T) {
    #[repr(C, packed)]
    struct Unaligned<T>(T);
    // SAFETY: as in `peek`.
    unsafe { ptr::write_volatile(address as *mut Unaligned<T>, Unaligned(value)) }
}

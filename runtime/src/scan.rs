//! Finds bytes in text, a cell at a time.
//!
//! `memchr`'s vector searches gain little on lines, and first ask what the processor can do, which in a
//! virtual machine is a noticeable part of start-up.

use memchr::arch::all::memchr::{One, Two};

#[inline]
pub fn find_byte(byte: u8, text: &[u8]) -> Option<usize> {
    One::new(byte).find(text)
}

/// The offset of the first LF or CR.
#[inline]
pub fn find_line_end(text: &[u8]) -> Option<usize> {
    Two::new(b'\n', b'\r').find(text)
}

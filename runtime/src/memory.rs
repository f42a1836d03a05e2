//! Data space, and checked access to addresses that a program supplies.
//!
//! A built-in word probes an address before it uses it, so a bad one becomes an ordinary `Err`
//! and no fault happens in a Rust frame. The probes need [`crate::platform::run_guarded`].

use crate::platform::{PAGE, Pages, probe};
use crate::{CELL, Cell, Result, Throw};
use std::{
    io,
    ops::{Deref, DerefMut, Range, RangeInclusive},
    ptr,
};

#[inline]
fn check(address: Cell, len: usize, write: bool) -> Result<*mut u8> {
    if len == 0 {
        return Ok(ptr::dangling_mut());
    }
    let last = (address as usize).checked_add(len - 1).filter(|&last| last as isize >= 0);
    let last = last.ok_or(Throw::BAD_ADDRESS)?;
    let mut next = address as usize;
    while next <= last {
        if !probe(next, write) {
            return Err(Throw::BAD_ADDRESS);
        }
        next = (next | (PAGE - 1)) + 1;
    }
    Ok(address as *mut u8)
}

/// Bytes of the program's that have been found readable. It may change or free them when it next runs, so they are
/// lent only for as long as this is borrowed.
#[derive(Clone, Copy)]
pub struct Span(*const [u8]);

// SAFETY: all of a program's tasks reach its memory.
unsafe impl Send for Span {}

impl Span {
    /// # Safety
    /// The bytes stay in place for as long as the span is read.
    #[inline]
    pub unsafe fn of(bytes: &[u8]) -> Span {
        Span(bytes)
    }
}

impl Deref for Span {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: every page has been probed, or the maker vouches for the bytes.
        unsafe { &*self.0 }
    }
}

/// The same as [`Span`], for bytes that have been found writable.
pub struct SpanMut(*mut [u8]);

impl Deref for SpanMut {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: every page has been probed.
        unsafe { &*self.0 }
    }
}

impl DerefMut for SpanMut {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: every page has been probed.
        unsafe { &mut *self.0 }
    }
}

#[inline]
pub fn bytes(address: Cell, len: Cell) -> Result<Span> {
    check(address, len as usize, false).map(|start| Span(ptr::slice_from_raw_parts(start, len as usize)))
}

/// The bytes at `address` before the first zero; none if the address is null.
pub fn c_string(address: Cell) -> Result<Span> {
    if address == 0 {
        return bytes(0, 0);
    }
    let mut end = address;
    loop {
        let page = bytes(end, (PAGE - end as usize % PAGE) as Cell)?;
        match memchr::memchr(0, &page) {
            Some(len) => return bytes(address, end - address + len as Cell),
            None => end += page.len() as Cell,
        }
    }
}

#[inline]
pub fn bytes_mut(address: Cell, len: Cell) -> Result<SpanMut> {
    check(address, len as usize, true)
        .map(|start| SpanMut(ptr::slice_from_raw_parts_mut(start, len as usize)))
}

#[inline]
pub fn fetch(address: Cell) -> Result<Cell> {
    // SAFETY: the cell has been probed.
    check(address, CELL, false).map(|cell| unsafe { cell.cast::<Cell>().read_unaligned() })
}

#[inline]
pub fn store(address: Cell, x: Cell) -> Result {
    // SAFETY: the cell has been probed.
    check(address, CELL, true).map(|cell| unsafe { cell.cast::<Cell>().write_unaligned(x) })
}

/// Copies `from` to `address`; the two may overlap.
pub fn copy(from: &[u8], address: Cell) -> Result {
    // SAFETY: the target has been probed.
    check(address, from.len(), true).map(|to| unsafe { ptr::copy(from.as_ptr(), to, from.len()) })
}

/// A cell of data space that both Rust and Forth use, such as `base`.
#[derive(Clone, Copy)]
pub struct Variable(*mut Cell);

impl Variable {
    /// # Safety
    /// The cell is aligned, and outlives the variable's use.
    pub unsafe fn at(address: Cell) -> Variable {
        Variable(address as *mut Cell)
    }

    #[inline(always)]
    pub fn get(self) -> Cell {
        // SAFETY: a variable is not used after its data space is dropped.
        unsafe { self.0.read() }
    }

    #[inline(always)]
    pub fn set(self, x: Cell) {
        // SAFETY: as in `get`.
        unsafe { self.0.write(x) }
    }

    pub fn address(self) -> Cell {
        self.0 as Cell
    }
}

/// The region that `here` and `allot` manage.
pub struct DataSpace {
    pages: Pages,
    /// The first cell holds `here`, which a program reaches as `dp`.
    pointer: Variable,
}

impl DataSpace {
    /// Room for the system's own buffers, on top of what the program asked for.
    const SYSTEM_BYTES: usize = 2 << 20;

    pub fn new(bytes: usize) -> io::Result<DataSpace> {
        let pages = Pages::low(bytes.saturating_add(Self::SYSTEM_BYTES))?;
        pages.prefer_huge_from(2 * Self::SYSTEM_BYTES);
        let pointer = Variable(pages.range().start as *mut Cell);
        pointer.set(pointer.address() + CELL as Cell);
        Ok(DataSpace { pages, pointer })
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.pages.range()
    }

    /// The values that `here` may have.
    #[inline]
    pub fn bounds(&self) -> RangeInclusive<Cell> {
        self.pointer.address() + CELL as Cell..=self.range().end as Cell
    }

    pub fn pointer(&self) -> Variable {
        self.pointer
    }

    #[inline]
    pub fn here(&self) -> Cell {
        self.pointer.get()
    }

    /// Moves `here` by `bytes` and returns its old value.
    #[inline]
    pub fn allot(&mut self, bytes: Cell) -> Result<Cell> {
        let (old, new) = (self.here(), self.here().wrapping_add(bytes));
        if !self.bounds().contains(&old) || !self.bounds().contains(&new) {
            return Err(Throw::DICTIONARY_OVERFLOW);
        }
        self.pointer.set(new);
        Ok(old)
    }

    pub fn align(&mut self) -> Result {
        // Gforth pads with spaces, and some programs count on that.
        (0..self.here().wrapping_neg() as usize % CELL).try_for_each(|_| self.append(b" ").map(drop))
    }

    /// Appends `bytes` and returns their address.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result<Cell> {
        let address = self.allot(bytes.len() as Cell)?;
        // SAFETY: `allot` has checked that the target lies in data space.
        unsafe { ptr::copy(bytes.as_ptr(), address as *mut u8, bytes.len()) };
        Ok(address)
    }

    /// Appends an aligned cell that holds `x`.
    pub fn variable(&mut self, x: Cell) -> Result<Variable> {
        self.align()?;
        Ok(Variable(self.append(&x.to_ne_bytes())? as *mut Cell))
    }
}

//! The memory behind `allocate`, `resize` and `free`.
//!
//! The heap knows its live blocks, so that a wrong `free` is an ior and a dropped machine leaks
//! nothing. Small blocks lie in one reserved range, and their records are kept elsewhere: a mark for each
//! granule, and a list of free blocks for each size. So native code takes and frees one in a few
//! instructions, and a program that overruns a block harms only its own data.
//! A new block is zeroed, or it would show what the compiler had left there, which differs by mode.

pub mod extents;
mod large;

use crate::platform::{PAGE, Reservation};
use crate::{CELL, Cell, Result, Throw};
use large::LargeBlocks;
use std::mem::offset_of;

pub const GRANULE: usize = 16;
/// Small blocks have from 1 to this many granules.
pub const CLASSES: usize = 32;
/// The most bytes of all small blocks, beyond which the C library has them too.
const MAX_SMALL_BYTES: usize = 16 << 30;
/// The most bytes that are cut into blocks of one size at a time.
const MAX_BATCH: usize = 16 * PAGE;

/// The free blocks of one size, in a stack that has room for all blocks of that size.
#[derive(Default)]
#[repr(C)]
pub struct FreeList {
    pub top: usize,
    pub bottom: usize,
    room: usize,
    blocks: usize,
}

#[derive(Default)]
pub struct Heap {
    start: usize,
    /// How many granules from `start` on have been cut into blocks.
    granules: usize,
    /// The address of a byte for each granule: where a live block starts, its number of granules.
    marks: usize,
    lists: [FreeList; CLASSES],
    /// The small blocks and their marks, once there are any.
    reserved: Option<[Reservation; 2]>,
    large: LargeBlocks,
}

/// Makes room for the small blocks and their marks.
fn reserve() -> Option<[Reservation; 2]> {
    let bytes = MAX_SMALL_BYTES.min(Reservation::address_space() / 32).next_multiple_of(PAGE * GRANULE);
    Some([Reservation::new(bytes).ok()?, Reservation::new(bytes / GRANULE).ok()?])
}

impl Heap {
    /// Where native code finds these fields.
    pub const START: usize = offset_of!(Heap, start);
    pub const GRANULES: usize = offset_of!(Heap, granules);
    pub const MARKS: usize = offset_of!(Heap, marks);
    pub const LISTS: usize = offset_of!(Heap, lists);

    /// The mark of the granule that starts at `block`, if there is one.
    #[inline]
    fn mark(&mut self, block: usize) -> Option<&mut u8> {
        let granule = block.wrapping_sub(self.start).rotate_right(GRANULE.ilog2());
        // SAFETY: the marks of these granules have been made accessible.
        (granule < self.granules).then(|| unsafe { &mut *((self.marks + granule) as *mut u8) })
    }

    /// Cuts more blocks for an empty list.
    #[cold]
    fn refill(&mut self, class: usize) -> Option<()> {
        if self.reserved.is_none() {
            self.reserved = reserve();
        }
        let ([blocks, marks], list, size) =
            (self.reserved.as_mut()?, &mut self.lists[class], (class + 1) * GRANULE);
        (self.start, self.marks) = (blocks.start(), marks.start());
        let count = (list.blocks * size).clamp(PAGE / 4, MAX_BATCH) / size;
        let (first, granules) = (self.start + self.granules * GRANULE, self.granules + count * (class + 1));
        blocks.extend_to(granules * GRANULE).and_then(|()| marks.extend_to(granules)).ok()?;
        if list.room < list.blocks + count {
            let room = 2 * (list.blocks + count);
            // SAFETY: the old stack is null or ours, and empty.
            let bottom = Some(unsafe { libc::realloc(list.bottom as *mut _, room * CELL) } as usize)
                .filter(|&bottom| bottom != 0)?;
            (list.top, list.bottom, list.room) = (bottom, bottom, room);
        }
        (self.granules, list.blocks) = (granules, list.blocks + count);
        (0..count).rev().for_each(|index| list.push(first + index * size));
        Some(())
    }

    #[inline]
    pub fn allocate(&mut self, bytes: Cell) -> Result<Cell> {
        let class = (bytes as usize).saturating_sub(1) / GRANULE;
        if class >= CLASSES
            || self.lists[class].top == self.lists[class].bottom && self.refill(class).is_none()
        {
            return self.large.allocate(bytes as usize).ok_or(Throw::ALLOCATE);
        }
        self.lists[class].top -= CELL;
        // SAFETY: the list is not empty.
        let block = unsafe { (self.lists[class].top as *const usize).read() };
        *self.mark(block).ok_or(Throw::ALLOCATE)? = class as u8 + 1;
        // SAFETY: the block is ours, and this large.
        unsafe { std::ptr::write_bytes(block as *mut u8, 0, (class + 1) * GRANULE) };
        Ok(block as Cell)
    }

    /// A new block that holds a copy of `bytes`.
    pub fn save(&mut self, bytes: &[u8]) -> Result<Cell> {
        let block = self.allocate(bytes.len() as Cell)?;
        // SAFETY: the block is large enough.
        unsafe { std::ptr::copy(bytes.as_ptr(), block as *mut u8, bytes.len()) };
        Ok(block)
    }

    pub fn resize(&mut self, block: Cell, bytes: Cell) -> Result<Cell> {
        let size = match self.mark(block as usize).copied() {
            Some(granules @ 1..) => usize::from(granules) * GRANULE,
            _ if block == 0 => return self.allocate(bytes).or(Err(Throw::RESIZE)),
            _ => return self.large.resize(block, bytes as usize).ok_or(Throw::RESIZE),
        };
        if let Some(spare) = size.checked_sub(bytes as usize) {
            // SAFETY: the block is live, and this large. What it gives up is zero if it grows again.
            unsafe { std::ptr::write_bytes((block + bytes) as *mut u8, 0, spare) };
            return Ok(block);
        }
        let moved = self.allocate(bytes).or(Err(Throw::RESIZE))?;
        // SAFETY: both blocks are live, and at least this large.
        unsafe { std::ptr::copy_nonoverlapping(block as *const u8, moved as *mut u8, size) };
        self.free(block).map(|()| moved)
    }

    #[inline]
    pub fn free(&mut self, block: Cell) -> Result {
        match self.mark(block as usize).map(std::mem::take) {
            Some(granules @ 1..) => self.lists[usize::from(granules) - 1].push(block as usize),
            _ if block == 0 => {}
            _ => self.large.free(block).ok_or(Throw::FREE)?,
        }
        Ok(())
    }
}

impl FreeList {
    #[inline]
    fn push(&mut self, block: usize) {
        // SAFETY: the stack has room for every block of its size, and none is in it twice.
        unsafe { (self.top as *mut usize).write(block) };
        self.top += CELL;
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for list in &self.lists {
            // SAFETY: the stack is null or live.
            unsafe { libc::free(list.bottom as *mut _) };
        }
    }
}

/// An address and an ior.
#[repr(C)]
pub struct Allocated(Cell, Cell);

/// `allocate`, for native code whose own attempt has failed.
pub extern "C" fn allocate(heap: &mut Heap, bytes: Cell) -> Allocated {
    heap.allocate(bytes).map_or_else(|throw| Allocated(0, throw.0), |block| Allocated(block, 0))
}

/// `free`, likewise.
pub extern "C" fn free(heap: &mut Heap, block: Cell) -> Cell {
    heap.free(block).map_or_else(|throw| throw.0, |()| 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_distinct_keep_their_contents_and_are_freed_once() {
        let mut heap = Heap::default();
        let text = |n: usize| n.to_string().repeat(n % 150).into_bytes();
        let blocks: Vec<Cell> = (0..20_000).map(|n| heap.save(&text(n)).unwrap()).collect();
        for (n, block) in blocks.into_iter().enumerate() {
            let moved = heap.resize(block, (text(n).len() + n % 700) as Cell).unwrap();
            // SAFETY: the block is live, and at least this large.
            assert_eq!(unsafe { std::slice::from_raw_parts(moved as *const u8, text(n).len()) }, text(n));
            assert_eq!(
                [heap.free(moved + 8), heap.free(moved), heap.free(moved)],
                [Err(Throw::FREE), Ok(()), Err(Throw::FREE)]
            );
        }
    }

    #[test]
    fn a_large_block_keeps_its_contents_and_gains_only_zeroes() {
        let (mut heap, mut expected) = (Heap::default(), vec![7u8; 1000]);
        let mut block = heap.save(&expected).unwrap();
        for size in [1001, 1010, 1100, 1100, 900, 950, 0, 1, 2, 300_000, 300_100, 600] {
            assert_eq!(heap.resize(block, -1), Err(Throw::RESIZE));
            block = heap.resize(block, size as Cell).unwrap();
            expected.resize(size, 0);
            // SAFETY: the block is live, and this large.
            let bytes = unsafe { std::slice::from_raw_parts_mut(block as *mut u8, size) };
            assert_eq!(bytes, expected);
            bytes.fill(7);
            expected.fill(7);
        }
        assert_eq!([heap.free(block), heap.free(block)], [Ok(()), Err(Throw::FREE)]);
    }
}

//! The blocks that are too large for the free lists. They are the C library's, which can join and split them.
//!
//! That library is slow to give a zeroed block, so a few that have been freed are kept, by size.

use super::extents;
use crate::Cell;
use crate::platform::PAGE;
use hashbrown::HashMap;

/// The sizes that are kept have this many bits after their highest.
const PRECISION: u32 = 3;
/// The largest block that is kept, and the most bytes of all that are.
const MAX_KEPT: usize = 1 << 15;
const MAX_SPARE_BYTES: usize = 1 << 20;

struct Block {
    /// The bytes that the program has asked for, unless it has freed them.
    size: Option<usize>,
    room: usize,
}

#[derive(Default)]
pub struct LargeBlocks {
    blocks: HashMap<Cell, Block>,
    /// The blocks that have been freed, by their [`rank`].
    spare: Vec<Vec<Cell>>,
    spare_bytes: usize,
}

/// The distance between the kept sizes around `size`, as a power of two.
fn step(size: usize) -> u32 {
    (size >> PRECISION).max(1).ilog2()
}

/// The number of the largest kept size that fits in `room`.
fn rank(room: usize) -> usize {
    ((step(room) as usize) << PRECISION) + (room >> step(room))
}

impl LargeBlocks {
    pub fn allocate(&mut self, size: usize) -> Option<Cell> {
        let room = if size <= MAX_KEPT { size.max(1).next_multiple_of(1 << step(size)) } else { size };
        if let Some(address) = self.spare.get_mut(rank(room)).filter(|_| room <= MAX_KEPT).and_then(Vec::pop)
        {
            let block = self.blocks.get_mut(&address)?;
            block.size = Some(size);
            self.spare_bytes -= block.room;
            // SAFETY: the block is ours, and its rank says that it is this large.
            unsafe { std::ptr::write_bytes(address as *mut u8, 0, size) };
            return Some(address);
        }
        // SAFETY: the call has no conditions.
        let address = Some(unsafe { libc::calloc(1, room) } as Cell).filter(|&address| address != 0)?;
        self.blocks.insert(address, Block { size: Some(size), room });
        extents::add(address, room);
        Some(address)
    }

    /// A block that grows gets a little more room than it asks for, as it is likely to grow again.
    pub fn resize(&mut self, mut address: Cell, size: usize) -> Option<Cell> {
        let block = self.blocks.get_mut(&address)?;
        let old = block.size?;
        if (old..=block.room).contains(&size) {
            block.size = Some(size);
        } else {
            let room = size.checked_add(if size > old { (size / 8).min(PAGE) } else { 0 })?;
            // Once the block has moved, another thread may be given its old place.
            extents::remove(address, block.room);
            // SAFETY: the block is live.
            let moved = unsafe { libc::realloc(address as *mut _, room.max(1)) } as Cell;
            self.blocks.remove(&std::mem::replace(&mut address, Some(moved).filter(|&moved| moved != 0)?));
            self.blocks.insert(address, Block { size: Some(size), room });
            extents::add(address, room);
        }
        // SAFETY: the block is live, and this large.
        unsafe {
            std::ptr::write_bytes((address as *mut u8).add(old.min(size)), 0, size.saturating_sub(old))
        };
        Some(address)
    }

    pub fn free(&mut self, address: Cell) -> Option<()> {
        let Block { size, room } = self.blocks.get_mut(&address)?;
        size.take()?;
        if *room <= MAX_KEPT && self.spare_bytes + *room <= MAX_SPARE_BYTES {
            self.spare.resize_with(rank(MAX_KEPT) + 1, Vec::new);
            self.spare[rank(*room)].push(address);
            self.spare_bytes += *room;
        } else {
            extents::remove(address, *room);
            self.blocks.remove(&address);
            // SAFETY: the block was live.
            unsafe { libc::free(address as *mut _) };
        }
        Some(())
    }
}

impl Drop for LargeBlocks {
    fn drop(&mut self) {
        for (&address, block) in &self.blocks {
            extents::remove(address, block.room);
            // SAFETY: it is a block of the C library's.
            unsafe { libc::free(address as *mut _) };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_that_is_used_again_is_large_enough_and_zeroed() {
        let mut blocks = LargeBlocks::default();
        for size in (0..3000).map(|n| n * 7919 % (2 * MAX_KEPT)) {
            let address = blocks.allocate(size).unwrap();
            assert!(blocks.blocks[&address].room >= size);
            // SAFETY: the block is live, and this large.
            let bytes = unsafe { std::slice::from_raw_parts_mut(address as *mut u8, size) };
            assert!(bytes.iter().all(|&byte| byte == 0));
            bytes.fill(7);
            let address = blocks.resize(address, size - size % 3 * size / 5).unwrap();
            assert_eq!([blocks.free(address), blocks.free(address)], [Some(()), None]);
            assert_eq!(blocks.resize(address, 1), None);
        }
        assert!((1..=MAX_SPARE_BYTES).contains(&blocks.spare_bytes));
    }
}

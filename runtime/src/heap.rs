//! The memory behind `allocate`, `resize` and `free`.

use crate::{Cell, Result, Throw};
use hashbrown::HashSet;

/// Knows its live blocks, so that a wrong `free` is an ior and a dropped machine leaks nothing.
#[derive(Default)]
pub struct Heap {
    live: HashSet<Cell>,
}

impl Heap {
    pub fn allocate(&mut self, bytes: Cell) -> Result<Cell> {
        // SAFETY: `malloc` accepts any size.
        let block = unsafe { libc::malloc((bytes as usize).max(1)) } as Cell;
        if block == 0 {
            return Err(Throw::ALLOCATE);
        }
        self.live.insert(block);
        Ok(block)
    }

    /// A new block that holds a copy of `bytes`.
    pub fn save(&mut self, bytes: &[u8]) -> Result<Cell> {
        let block = self.allocate(bytes.len() as Cell)?;
        // SAFETY: the block is fresh and large enough.
        unsafe { std::ptr::copy_nonoverlapping(bytes.as_ptr(), block as *mut u8, bytes.len()) };
        Ok(block)
    }

    pub fn resize(&mut self, block: Cell, bytes: Cell) -> Result<Cell> {
        if block != 0 && !self.live.contains(&block) {
            return Err(Throw::RESIZE);
        }
        // SAFETY: the block is null or live.
        let moved = unsafe { libc::realloc(block as *mut _, (bytes as usize).max(1)) } as Cell;
        if moved == 0 {
            return Err(Throw::RESIZE);
        }
        if moved != block {
            self.live.remove(&block);
            self.live.insert(moved);
        }
        Ok(moved)
    }

    pub fn free(&mut self, block: Cell) -> Result {
        if block != 0 && !self.live.remove(&block) {
            return Err(Throw::FREE);
        }
        // SAFETY: the block was null or live.
        unsafe { libc::free(block as *mut _) };
        Ok(())
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for &block in &self.live {
            // SAFETY: the block is live.
            unsafe { libc::free(block as *mut _) };
        }
    }
}

//! The memory behind `allocate`, `resize` and `free`.
//!
//! The heap knows its live blocks, so that a wrong `free` is an ior and a dropped machine leaks
//! nothing. Small blocks come from chunks of one size each, whose records are kept elsewhere: that
//! is faster than a table of blocks, and a program that overruns one harms only its own data.
//! A new block is zeroed, or it would show what the compiler had left there, which differs by mode.

use crate::{Cell, Result, Throw};
use hashbrown::{HashMap, HashSet};

const CHUNK: usize = 1 << 18;
const GRANULE: usize = 16;
const CLASSES: usize = 32;

struct Chunk {
    start: usize,
    class: usize,
    /// A bit for each granule, set where a live block starts.
    live: Box<[u64; CHUNK / GRANULE / 64]>,
}

#[derive(Default)]
pub struct Heap {
    /// The blocks that are the C library's.
    large: HashSet<Cell>,
    chunks: Vec<Chunk>,
    /// The index of each chunk by its start, and the one that was used last.
    indexes: HashMap<usize, usize>,
    recent: usize,
    /// For each size, the blocks that have been freed and what is left of the newest chunk.
    spare: [(Vec<usize>, std::ops::Range<usize>); CLASSES],
}

fn size_of_class(class: usize) -> usize {
    (class + 1) * GRANULE
}

impl Heap {
    /// The class of the chunk that `block` is in, and the word and the bit that say if it is live.
    #[inline]
    fn record(&mut self, block: usize) -> Option<(usize, &mut u64, u64)> {
        let (start, granule) = (block / CHUNK * CHUNK, block % CHUNK / GRANULE);
        if self.chunks.get(self.recent)?.start != start {
            self.recent = *self.indexes.get(&start)?;
        }
        let chunk = &mut self.chunks[self.recent];
        block
            .is_multiple_of(GRANULE)
            .then(|| (chunk.class, &mut chunk.live[granule / 64], 1 << (granule % 64)))
    }

    #[cold]
    fn add_chunk(&mut self, class: usize) -> Result {
        // SAFETY: the size is a multiple of the alignment.
        let start = Some(unsafe { libc::aligned_alloc(CHUNK, CHUNK) } as usize)
            .filter(|&start| start != 0)
            .ok_or(Throw::ALLOCATE)?;
        self.indexes.insert(start, self.chunks.len());
        self.chunks.push(Chunk { start, class, live: Box::new([0; _]) });
        self.spare[class].1 = start..start + CHUNK;
        Ok(())
    }

    #[inline]
    pub fn allocate(&mut self, bytes: Cell) -> Result<Cell> {
        let class = (bytes as usize).saturating_sub(1) / GRANULE;
        let Some((freed, unused)) = self.spare.get_mut(class) else {
            return self.reallocate(0, bytes).ok_or(Throw::ALLOCATE);
        };
        let block = match freed.pop() {
            Some(block) => block,
            None => {
                if unused.len() < size_of_class(class) {
                    self.add_chunk(class)?;
                }
                let unused = &mut self.spare[class].1;
                unused.start += size_of_class(class);
                unused.start - size_of_class(class)
            }
        };
        let (_, word, bit) = self.record(block).ok_or(Throw::ALLOCATE)?;
        *word |= bit;
        // SAFETY: the block is ours, and this large.
        unsafe { std::ptr::write_bytes(block as *mut u8, 0, size_of_class(class)) };
        Ok(block as Cell)
    }

    /// Resizes a large block, or makes one if `block` is 0.
    fn reallocate(&mut self, block: Cell, bytes: Cell) -> Option<Cell> {
        let size = (bytes as usize).max(1);
        // SAFETY: the block is null or live.
        let moved =
            unsafe { if block == 0 { libc::calloc(1, size) } else { libc::realloc(block as *mut _, size) } };
        let moved = Some(moved as Cell).filter(|&moved| moved != 0)?;
        self.large.remove(&block);
        self.large.insert(moved);
        Some(moved)
    }

    /// A new block that holds a copy of `bytes`.
    pub fn save(&mut self, bytes: &[u8]) -> Result<Cell> {
        let block = self.allocate(bytes.len() as Cell)?;
        // SAFETY: the block is large enough.
        unsafe { std::ptr::copy(bytes.as_ptr(), block as *mut u8, bytes.len()) };
        Ok(block)
    }

    pub fn resize(&mut self, block: Cell, bytes: Cell) -> Result<Cell> {
        let size = match self.record(block as usize).map(|(class, word, bit)| (class, *word & bit != 0)) {
            Some((class, true)) => size_of_class(class),
            _ if block == 0 => return self.allocate(bytes).or(Err(Throw::RESIZE)),
            _ if self.large.contains(&block) => return self.reallocate(block, bytes).ok_or(Throw::RESIZE),
            _ => return Err(Throw::RESIZE),
        };
        if bytes as usize <= size {
            return Ok(block);
        }
        let moved = self.allocate(bytes).or(Err(Throw::RESIZE))?;
        // SAFETY: both blocks are live, and at least this large.
        unsafe { std::ptr::copy_nonoverlapping(block as *const u8, moved as *mut u8, size) };
        self.free(block).map(|()| moved)
    }

    #[inline]
    pub fn free(&mut self, block: Cell) -> Result {
        match self.record(block as usize) {
            Some((class, word, bit)) if *word & bit != 0 => {
                *word &= !bit;
                self.spare[class].0.push(block as usize);
            }
            _ if block == 0 => {}
            // SAFETY: the block was live.
            _ => {
                self.large.take(&block).map(|_| unsafe { libc::free(block as *mut _) }).ok_or(Throw::FREE)?
            }
        }
        Ok(())
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for block in self.large.iter().map(|&block| block as usize).chain(self.indexes.keys().copied()) {
            // SAFETY: the block or the chunk is live.
            unsafe { libc::free(block as *mut _) };
        }
    }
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
}

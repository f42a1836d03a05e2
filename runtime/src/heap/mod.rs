//! The memory behind `allocate`, `resize` and `free`.
//!
//! The heap knows its live blocks, so that a wrong `free` is an ior and a dropped machine leaks
//! nothing. Small blocks lie in one reserved range, and their records are kept elsewhere: a mark for each
//! granule, and a list of free blocks for each size. So native code takes and frees one in a few
//! instructions, and a program that overruns a block harms only its own data.
//! A new block is zeroed, or it would show what the compiler had left there, which differs by mode.
//!
//! Each task has a [`Heap`] with lists of its own, and may free any task's blocks. Only a batch of small blocks, or a
//! large one, takes the mutex of the pool behind them; a machine with one task has no such mutex.

pub mod extents;
mod large;
mod list;
mod pool;

pub use list::FreeList;

use crate::platform::{PAGE, safepoint};
use crate::{Cell, Relaxed, Result, Throw};
use large::LargeBlocks;
use parking_lot::Mutex;
use pool::{Extent, Pool};
use std::mem::offset_of;
use std::ops::Range;
use std::sync::Arc;

pub const GRANULE: usize = 16;
/// Small blocks have from 1 to this many granules.
pub const CLASSES: usize = 32;
/// The most bytes that are cut into blocks of one size at a time.
const MAX_BATCH: usize = 16 * PAGE;
/// A task's list stops growing once it has room for this many bytes of blocks.
const MAX_KEPT: usize = 32 << 20;

enum Source {
    /// Each list then has room for all blocks of its size, which spares native code a test.
    Own(Box<Pool>),
    Shared(Arc<Mutex<Pool>>),
}

#[repr(align(128))]
pub struct Heap {
    /// As it was when this task last used the pool.
    extent: Extent,
    lists: [FreeList; CLASSES],
    source: Source,
    /// What is left of the region that this task cuts its blocks from, once the pool is shared.
    region: Range<usize>,
}

impl Default for Heap {
    fn default() -> Heap {
        Heap::on(Source::Own(Box::default()))
    }
}

#[inline]
fn block_size(class: usize) -> usize {
    (class + 1) * GRANULE
}

impl Heap {
    /// Where native code finds these fields.
    pub const START: usize = offset_of!(Heap, extent.start);
    pub const GRANULES: usize = offset_of!(Heap, extent.granules);
    pub const MARKS: usize = offset_of!(Heap, extent.marks);
    pub const LISTS: usize = offset_of!(Heap, lists);

    fn on(source: Source) -> Heap {
        Heap { extent: Extent::default(), lists: Default::default(), source, region: 0..0 }
    }

    /// The pool, which other tasks may use from now on. Native code must then test for a full list.
    fn shared_pool(&mut self) -> Arc<Mutex<Pool>> {
        let pool = match &mut self.source {
            Source::Shared(pool) => return Arc::clone(pool),
            Source::Own(pool) => Arc::new(Mutex::new(std::mem::take(&mut **pool))),
        };
        self.source = Source::Shared(Arc::clone(&pool));
        self.give_up_lists();
        pool
    }

    /// A heap for another task.
    pub fn sibling(&mut self) -> Heap {
        Heap::on(Source::Shared(self.shared_pool()))
    }

    fn give_up_lists(&mut self) {
        self.with_pool(|pool, lists| {
            for (mut list, spare) in std::mem::take(lists).into_iter().zip(&mut pool.spare) {
                list.give_up(usize::MAX, spare);
            }
        })
    }

    #[inline]
    fn with_pool<T>(&mut self, action: impl FnOnce(&mut Pool, &mut [FreeList; CLASSES]) -> T) -> T {
        let mut guard;
        let pool: &mut Pool = match &mut self.source {
            Source::Own(pool) => pool,
            Source::Shared(pool) => {
                guard = pool.lock();
                &mut guard
            }
        };
        let result = action(pool, &mut self.lists);
        self.extent = pool.extent;
        result
    }

    #[inline]
    fn with_large<T>(&mut self, action: impl FnOnce(&mut LargeBlocks) -> T) -> T {
        #[inline(never)]
        fn locked<T>(pool: &Mutex<Pool>, action: impl FnOnce(&mut LargeBlocks) -> T) -> T {
            action(&mut pool.lock().large)
        }
        match &mut self.source {
            Source::Own(pool) => action(&mut pool.large),
            Source::Shared(pool) => locked(pool, action),
        }
    }

    #[inline]
    fn is_shared(&self) -> bool {
        matches!(self.source, Source::Shared(_))
    }

    /// The mark of the granule that starts at `block`, if this task knows of one.
    #[inline]
    fn mark(&self, block: usize) -> Option<&Relaxed<u8>> {
        let Extent { start, granules, marks } = self.extent;
        let granule = block.wrapping_sub(start).rotate_right(GRANULE.ilog2());
        // SAFETY: the marks of these granules have been made accessible, and last as long as the pool.
        (granule < granules).then(|| unsafe { &*((marks + granule) as *const Relaxed<u8>) })
    }

    /// The same for a block that another task may have cut.
    #[inline]
    fn any_mark(&mut self, block: usize) -> Option<&Relaxed<u8>> {
        if self.mark(block).is_none() && self.is_shared() {
            self.catch_up();
        }
        self.mark(block)
    }

    #[cold]
    fn catch_up(&mut self) {
        self.with_pool(|_, _| ())
    }

    /// Gets more blocks for an empty list, and takes one of them.
    #[cold]
    fn refill(&mut self, class: usize) -> Option<usize> {
        let (size, is_shared) = (block_size(class), self.is_shared());
        let mut region = self.region.clone();
        let block = self.with_pool(|pool, lists| {
            let list = &mut lists[class];
            let mut count = (list.given * size).clamp(PAGE / 4, MAX_BATCH) / size;
            list.reserve(if is_shared { count } else { list.given + count })?;
            let spare = &mut pool.spare[class];
            if spare.is_empty() {
                let first;
                if is_shared {
                    if region.len() < size {
                        region = pool.region()?;
                    }
                    (first, count) = (region.start, count.min(region.len() / size));
                    region.start += count * size;
                } else {
                    first = pool.cut(count * size, GRANULE)?;
                }
                (0..count).rev().for_each(|index| _ = list.push(first + index * size));
            } else {
                spare.drain(spare.len().saturating_sub(count)..).for_each(|block| _ = list.push(block));
            }
            list.given += count;
            list.pop()
        });
        self.region = region;
        block
    }

    /// Takes a block whose list is full. A task keeps about as many as it has needed, so that its blocks stay apart from
    /// those of others. One that only frees passes them on in batches.
    #[cold]
    fn overflow(&mut self, class: usize, block: usize) {
        let (list, size) = (&mut self.lists[class], block_size(class));
        if list.room() * size >= (list.given * size).clamp(MAX_BATCH, MAX_KEPT)
            || list.reserve(list.room() + 1).is_none()
        {
            let count = list.len() / 2;
            list.given = list.given.saturating_sub(count);
            self.with_pool(|pool, lists| lists[class].give_up(count, &mut pool.spare[class]));
        }
        if !self.lists[class].push(block) {
            self.with_pool(|pool, _| pool.spare[class].push(block));
        }
    }

    #[inline]
    pub fn allocate(&mut self, bytes: Cell) -> Result<Cell> {
        let class = (bytes as usize).saturating_sub(1) / GRANULE;
        let small = (class < CLASSES).then(|| self.lists[class].pop().or_else(|| self.refill(class)));
        let Some(block) = small.flatten() else {
            return self.with_large(|large| large.allocate(bytes as usize)).ok_or(Throw::ALLOCATE);
        };
        self.mark(block).ok_or(Throw::ALLOCATE)?.set(class as u8 + 1);
        // SAFETY: the block is ours, and this large.
        unsafe { std::ptr::write_bytes(block as *mut u8, 0, block_size(class)) };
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
        let size = match self.any_mark(block as usize).map(Relaxed::get) {
            Some(granules @ 1..) => usize::from(granules) * GRANULE,
            _ if block == 0 => return self.allocate(bytes).or(Err(Throw::RESIZE)),
            _ => {
                return self.with_large(|large| large.resize(block, bytes as usize)).ok_or(Throw::RESIZE);
            }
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
        match self.any_mark(block as usize).map(|mark| mark.replace(0)) {
            Some(granules @ 1..) => {
                let class = usize::from(granules) - 1;
                if !self.lists[class].push(block as usize) {
                    self.overflow(class, block as usize);
                }
            }
            _ if block == 0 => {}
            _ => self.with_large(|large| large.free(block)).ok_or(Throw::FREE)?,
        }
        Ok(())
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        if self.is_shared() {
            self.give_up_lists();
            let rest = Some(self.region.clone()).filter(|rest| rest.len() >= block_size(CLASSES - 1));
            self.with_pool(|pool, _| pool.regions.extend(rest));
        }
    }
}

/// An address and an ior.
#[repr(C)]
pub struct Allocated(Cell, Cell);

/// `allocate`, for native code whose own attempt has failed.
///
/// # Safety
/// The caller runs under a handler.
pub unsafe extern "C" fn allocate(heap: &mut Heap, bytes: Cell) -> Allocated {
    // SAFETY: passed on to the caller.
    unsafe { safepoint() };
    heap.allocate(bytes).map_or_else(|throw| Allocated(0, throw.0), |block| Allocated(block, 0))
}

/// `free`, likewise.
pub extern "C" fn free(heap: &mut Heap, block: Cell) -> Cell {
    heap.free(block).map_or_else(|throw| throw.0, |()| 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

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
    fn blocks_that_one_task_makes_and_another_frees_are_used_again() {
        let mut maker = Heap::default();
        let early = maker.allocate(40).unwrap();
        let mut freer = maker.sibling();
        assert_eq!([freer.free(early), maker.free(early)], [Ok(()), Err(Throw::FREE)]);
        for _ in 0..50 {
            let blocks: Vec<Cell> = (0..10_000).map(|n| maker.allocate(n % 64).unwrap()).collect();
            assert_eq!(blocks.iter().collect::<HashSet<_>>().len(), blocks.len());
            blocks.into_iter().for_each(|block| freer.free(block).unwrap());
            maker.sibling().allocate(24).and_then(|block| freer.free(block)).unwrap();
        }
        assert!(maker.extent.granules * GRANULE < 2 << 20, "{} granules", maker.extent.granules);
    }

    #[test]
    fn tasks_share_no_page_of_marks_and_leave_their_regions_to_others() {
        let mut first = Heap::default();
        let mut second = first.sibling();
        let pages = |heap: &mut Heap, n: Cell| {
            let block = heap.allocate(n % 500).unwrap() as usize;
            (block - heap.extent.start) / GRANULE / PAGE
        };
        let (ours, theirs): (HashSet<_>, HashSet<_>) =
            (0..20_000).map(|n| (pages(&mut first, n), pages(&mut second, n))).unzip();
        assert!(ours.is_disjoint(&theirs));

        let before = first.with_pool(|pool, _| pool.extent.granules);
        (0..1000).for_each(|_| _ = first.sibling().allocate(512).unwrap());
        let added = (first.with_pool(|pool, _| pool.extent.granules) - before) * GRANULE;
        assert!(added < 1 << 20, "{added} bytes");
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

//! Keeps a thread's freed blocks for its next allocations, as compiling makes thousands of short-lived ones.
//!
//! The blocks are the C library's, so any thread may free any of them.

use std::alloc::Layout;
use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::null_mut;

/// The sizes are 24, 40, 72 and so on: each power of two, and the cell that the C library adds anyway.
const CLASSES: usize = 12;
const SMALLEST: usize = 16;
const SPARE: usize = 8;
/// Each class keeps about this many bytes.
const KEPT: usize = 64 << 10;

/// Blocks that are linked through their first cells.
struct List {
    first: Cell<*mut u8>,
    room: Cell<usize>,
}

thread_local! {
    static ACTIVE: Cell<bool> = const { Cell::new(false) };
    static LISTS: [List; CLASSES] = const { [const { List { first: Cell::new(null_mut()), room: Cell::new(0) } }; CLASSES] };
}

/// The thread recycles blocks while this lives. Blocks are rounded up meanwhile, so it is for work that keeps few.
pub struct Recycling(PhantomData<*const ()>);

impl Recycling {
    pub fn begin() -> Recycling {
        LISTS.with(|lists| {
            lists.iter().enumerate().for_each(|(class, list)| list.room.set(KEPT / (SMALLEST << class) + 2))
        });
        ACTIVE.set(true);
        Recycling(PhantomData)
    }
}

impl Drop for Recycling {
    fn drop(&mut self) {
        ACTIVE.set(false);
        LISTS.with(|lists| {
            for block in lists.iter().flat_map(|list| std::iter::from_fn(|| list.pop())) {
                // SAFETY: the block is the C library's, and nothing uses it.
                unsafe { libc::free(block.cast()) }
            }
        })
    }
}

impl List {
    #[inline]
    fn pop(&self) -> Option<*mut u8> {
        let block = Some(self.first.get()).filter(|block| !block.is_null())?;
        // SAFETY: `keep` has written the link.
        self.first.set(unsafe { block.cast::<*mut u8>().read() });
        self.room.set(self.room.get() + 1);
        Some(block)
    }
}

#[inline]
fn applies(layout: Layout) -> bool {
    layout.size() <= (SMALLEST << (CLASSES - 1)) + SPARE && layout.align() <= SMALLEST && ACTIVE.get()
}

/// A block, or null if there is no memory. `None` leaves the request to the system.
#[inline]
pub(super) fn take(layout: Layout) -> Option<*mut u8> {
    let class = applies(layout).then(|| {
        (layout.size().saturating_sub(SPARE + 1) / SMALLEST).checked_ilog2().map_or(0, |log| log + 1)
    })?;
    // SAFETY: `malloc` has no conditions.
    Some(
        LISTS
            .with(|lists| lists[class as usize].pop())
            .unwrap_or_else(|| unsafe { libc::malloc((SMALLEST << class) + SPARE).cast() }),
    )
}

/// How many bytes the block really has, if it is one that may be recycled.
///
/// # Safety
/// The block is live, and has this layout.
#[inline]
pub(super) unsafe fn capacity(block: *mut u8, layout: Layout) -> Option<usize> {
    // SAFETY: the system's allocator is the C library's.
    applies(layout).then(|| unsafe { libc::malloc_usable_size(block.cast()) })
}

/// Says whether it has kept the block.
///
/// # Safety
/// As for [`capacity`], and nothing uses the block from now on.
#[inline]
pub(super) unsafe fn keep(block: *mut u8, layout: Layout) -> bool {
    // SAFETY: passed on to the caller.
    let class = unsafe { capacity(block, layout) }
        .and_then(|bytes| (bytes.saturating_sub(SPARE) / SMALLEST).checked_ilog2());
    LISTS.with(|lists| {
        let list = class.and_then(|class| lists.get(class as usize)).filter(|list| list.room.get() > 0);
        list.inspect(|list| {
            // SAFETY: the block has room for a link, and is aligned.
            unsafe { block.cast::<*mut u8>().write(list.first.replace(block)) };
            list.room.set(list.room.get() - 1);
        })
        .is_some()
    })
}

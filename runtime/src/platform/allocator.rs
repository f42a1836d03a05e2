//! The command's allocator, which flushes the program's files where Rust's would abort.

use super::{ending, recycling};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The caller is ready for a failure.
    static FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

pub struct Allocator;

#[inline(always)]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() && !FALLIBLE.get() {
        ending::out_of_memory();
    }
    block
}

// SAFETY: each block comes from the system's allocator and goes back to it, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on to the caller.
        checked(recycling::take(layout).unwrap_or_else(|| unsafe { System.alloc(layout) }))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on to the caller.
        unsafe {
            let Some(block) = recycling::take(layout) else { return checked(System.alloc_zeroed(layout)) };
            if !checked(block).is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: passed on to the caller.
        unsafe {
            match recycling::capacity(block, layout) {
                Some(capacity) if size <= capacity => block,
                Some(_) => {
                    let larger = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !larger.is_null() {
                        larger.copy_from_nonoverlapping(block, layout.size());
                        self.dealloc(block, layout);
                    }
                    larger
                }
                None => checked(System.realloc(block, layout, size)),
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: passed on to the caller.
        unsafe {
            if !recycling::keep(block, layout) {
                System.dealloc(block, layout)
            }
        }
    }
}

/// Appends `bytes` if there is memory for them, and says whether there was.
pub fn try_extend(buffer: &mut Vec<u8>, bytes: &[u8]) -> bool {
    FALLIBLE.set(true);
    let reserved = buffer.try_reserve(bytes.len()).is_ok();
    FALLIBLE.set(false);
    if reserved {
        buffer.extend_from_slice(bytes);
    }
    reserved
}

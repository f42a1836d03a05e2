//! A stack of free blocks of one size, which native code works on too.

use crate::CELL;

#[derive(Default)]
#[repr(C)]
pub struct FreeList {
    pub top: usize,
    pub bottom: usize,
    /// What `top` is when the list is full.
    pub end: usize,
    /// How many blocks it has been given when it was empty, less those that it has passed on.
    pub(super) given: usize,
}

impl FreeList {
    pub(super) fn room(&self) -> usize {
        (self.end - self.bottom) / CELL
    }

    pub(super) fn len(&self) -> usize {
        (self.top - self.bottom) / CELL
    }

    /// Makes room for at least `count` blocks in all, if there is memory for that.
    pub(super) fn reserve(&mut self, count: usize) -> Option<()> {
        if self.room() < count {
            let (used, bytes) = (self.top - self.bottom, 2 * count * CELL);
            // SAFETY: the old stack is null or ours.
            let bottom = Some(unsafe { libc::realloc(self.bottom as *mut _, bytes) } as usize)
                .filter(|&bottom| bottom != 0)?;
            (self.top, self.bottom, self.end) = (bottom + used, bottom, bottom + bytes);
        }
        Some(())
    }

    /// Says whether there was room.
    #[inline]
    pub(super) fn push(&mut self, block: usize) -> bool {
        let has_room = self.top != self.end;
        if has_room {
            // SAFETY: the slot is in the stack.
            unsafe { (self.top as *mut usize).write(block) };
            self.top += CELL;
        }
        has_room
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<usize> {
        (self.top != self.bottom).then(|| {
            self.top -= CELL;
            // SAFETY: the list was not empty.
            unsafe { (self.top as *const usize).read() }
        })
    }

    /// Moves the top `count` blocks to `others`, in their order.
    pub(super) fn give_up(&mut self, count: usize, others: &mut Vec<usize>) {
        if let count @ 1.. = count.min(self.len()) {
            self.top -= count * CELL;
            // SAFETY: these slots are in the stack, and have been written.
            others.extend_from_slice(unsafe { std::slice::from_raw_parts(self.top as *const usize, count) });
        }
    }
}

impl Drop for FreeList {
    fn drop(&mut self) {
        // SAFETY: the stack is null or live.
        unsafe { libc::free(self.bottom as *mut _) };
    }
}

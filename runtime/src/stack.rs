//! A stack of cells that grows downwards between two guard regions.

use crate::{CELL, Cell, Result, Throw, platform::GUARD};
use std::cell::Cell as Local;

/// Rust code goes through these checked methods. The engines use the pointer directly and rely on
/// the guards.
#[repr(C)]
pub struct Stack {
    top: Local<usize>,
    base: usize,
    limit: usize,
    underflow: Throw,
    overflow: Throw,
    /// The pointer of the empty stack. Any cells from here to the base are spare: a word may take them, and put
    /// them back. Only what a program sees of the depth leaves them out.
    empty: usize,
}

impl Stack {
    /// How far from the pointer native code finds the base and the limit.
    pub const BASE: usize = std::mem::offset_of!(Stack, base);
    pub const LIMIT: usize = std::mem::offset_of!(Stack, limit);

    /// The memory of `limit..base` must outlive the stack.
    pub(crate) fn new(limit: usize, base: usize, underflow: Throw, overflow: Throw) -> Stack {
        Stack { top: Local::new(base), base, limit, underflow, overflow, empty: base }
    }

    pub(crate) fn with_spare(mut self, cells: usize) -> Stack {
        self.empty = self.base - cells * CELL;
        self.clear();
        self
    }

    /// The address of the top item.
    #[inline(always)]
    pub fn pointer(&self) -> usize {
        self.top.get()
    }

    /// Where [`Self::pointer`] is kept, for native code.
    pub fn pointer_address(&self) -> usize {
        self.top.as_ptr() as usize
    }

    /// Moves the pointer.
    ///
    /// # Safety
    /// `pointer` is aligned and lies within the stack.
    #[inline(always)]
    pub unsafe fn set_pointer(&self, pointer: usize) {
        self.top.set(pointer);
    }

    /// Moves the pointer to an address that a program chose.
    #[inline]
    pub fn move_to(&self, pointer: usize) -> Result {
        if !(self.limit..=self.base).contains(&pointer) || !pointer.is_multiple_of(CELL) {
            return Err(Throw(self.refusal(pointer)));
        }
        self.top.set(pointer);
        Ok(())
    }

    /// The throw code for an address that cannot be the pointer. Native code calls this too.
    pub extern "C" fn refusal(&self, pointer: usize) -> Cell {
        self.fault_at(pointer).unwrap_or(Throw::BAD_ADDRESS).0
    }

    /// The pointer once every cell has been taken, the spare ones too.
    #[inline(always)]
    pub fn base(&self) -> usize {
        self.base
    }

    pub fn spare(&self) -> usize {
        (self.base - self.empty) / CELL
    }

    /// The depth as a program sees it, which is negative while spare cells are taken.
    #[inline(always)]
    pub fn visible_depth(&self) -> Cell {
        self.empty.wrapping_sub(self.top.get()) as Cell / CELL as Cell
    }

    /// Throws if spare cells have been taken.
    #[inline(always)]
    pub fn check_depth(&self) -> Result {
        if self.top.get() > self.empty { Err(self.underflow) } else { Ok(()) }
    }

    pub fn capacity(&self) -> usize {
        (self.base - self.limit) / CELL
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        (self.base - self.top.get()) / CELL
    }

    pub fn clear(&self) {
        self.top.set(self.empty);
    }

    #[inline(always)]
    pub fn push(&self, x: Cell) -> Result {
        let top = self.top.get() - CELL;
        if top < self.limit {
            return Err(self.overflow);
        }
        // SAFETY: `top` is within the stack.
        unsafe { (top as *mut Cell).write(x) };
        self.top.set(top);
        Ok(())
    }

    #[inline(always)]
    pub fn pop(&self) -> Result<Cell> {
        let x = self.peek(0)?;
        self.top.set(self.top.get() + CELL);
        Ok(x)
    }

    /// The item that has `index` others above it.
    #[inline(always)]
    pub fn peek(&self, index: usize) -> Result<Cell> {
        if index >= self.depth() {
            return Err(self.underflow);
        }
        // SAFETY: the index is less than the depth.
        Ok(unsafe { (self.top.get() as *const Cell).add(index).read() })
    }

    /// Lends the top `count` items, top first, to `action`, which must not use this stack.
    #[inline]
    pub fn with_top<T>(&self, count: usize, action: impl FnOnce(&mut [Cell]) -> T) -> Result<T> {
        if count > self.depth() {
            return Err(self.underflow);
        }
        // SAFETY: the count is at most the depth, and nothing else refers to the items.
        Ok(action(unsafe { std::slice::from_raw_parts_mut(self.top.get() as *mut Cell, count) }))
    }

    /// All items, bottom first.
    pub fn to_vec(&self) -> Vec<Cell> {
        (0..self.visible_depth().max(0) as usize).rev().filter_map(|index| self.peek(index).ok()).collect()
    }

    /// The throw for an access to `address`, if that lies in one of the guards.
    pub(crate) fn fault_at(&self, address: usize) -> Option<Throw> {
        if (self.base..self.base + GUARD).contains(&address) {
            Some(self.underflow)
        } else if (self.limit - GUARD..self.limit).contains(&address) {
            Some(self.overflow)
        } else {
            None
        }
    }
}

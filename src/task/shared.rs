//! A part of the machine that all of its tasks use.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// The main task owns the part, and each other task has a handle to it.
///
/// Only the task that holds the machine's lock follows its handle, and it keeps no reference
/// across a call that lets go of the lock. The one exception is the threaded engine, which checks
/// an xt against the number of words; that only grows while several tasks run.
pub struct Shared<T> {
    part: NonNull<T>,
    owned: bool,
}

impl<T> Shared<T> {
    pub fn new(part: T) -> Shared<T> {
        Shared { part: NonNull::from(Box::leak(Box::new(part))), owned: true }
    }

    /// # Safety
    /// The handle is used only as the type says, and not after the owner has been dropped.
    pub unsafe fn share(&self) -> Shared<T> {
        Shared { part: self.part, owned: false }
    }
}

impl<T: Default> Default for Shared<T> {
    fn default() -> Shared<T> {
        Shared::new(T::default())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: see the type.
        unsafe { self.part.as_ref() }
    }
}

impl<T> DerefMut for Shared<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: see the type.
        unsafe { self.part.as_mut() }
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if self.owned {
            // SAFETY: `new` has leaked this box, and no other handle is used from now on.
            drop(unsafe { Box::from_raw(self.part.as_ptr()) });
        }
    }
}

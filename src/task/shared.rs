//! The machine's lock, and how the borrow checker keeps its rule.
//!
//! A [`Task`], or the [`Owner`] around it, is the lock's guard: a reference to one exists only while that task holds
//! the lock. What tasks share is in its [`Shared`] fields, and all that lets go of the lock borrows the whole guard
//! mutably, so no reference to a shared part outlives the hold. Without the lock there is only a [`Runner`], for
//! Forth code and what it calls, or an [`Idle`] task, outside the machine. Each gives the guard to a closure.

use super::{Own, Owner, Task};
use forthlift_runtime::{Registers, platform};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// A part of the machine. The main task owns it, and each other task has a handle to it.
pub struct Shared<T> {
    part: NonNull<T>,
    owned: bool,
}

impl<T> Shared<T> {
    /// # Safety
    /// The handle stays a field of the lock's guard.
    pub unsafe fn new(part: T) -> Shared<T> {
        Shared { part: NonNull::from(Box::leak(Box::new(part))), owned: true }
    }

    /// # Safety
    /// As for [`Self::new`], and the handle is not used after the owner has been dropped.
    pub unsafe fn share(&self) -> Shared<T> {
        Shared { part: self.part, owned: false }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the guard is borrowed, so this task holds the lock.
        unsafe { self.part.as_ref() }
    }
}

impl<T> DerefMut for Shared<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as above, and a guard has one handle to each part.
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

impl Task {
    /// Runs `wait` without the lock, and so without anything that tasks share.
    #[inline(always)]
    pub fn unlocked<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        // SAFETY: the guard is borrowed.
        unsafe { self.registers.unlocked(wait) }
    }
}

/// A running task that need not hold the lock. It reaches only what is the task's [`Own`].
///
/// The engines and native code each have one for the same task, so it holds no reference between its uses.
pub struct Runner<'a, M> {
    guard: NonNull<M>,
    pub registers: &'static Registers,
    /// Its maker holds the lock, and goes on holding it.
    is_within_hold: bool,
    borrow: PhantomData<&'a mut M>,
}

impl<'a, M: Owner> Runner<'a, M> {
    /// For code that has no need of the lock, and that runs no Forth code but through [`Self::locked`].
    #[inline(always)]
    pub fn new(guard: &'a mut M) -> Runner<'a, M> {
        Runner { registers: guard.registers, guard: guard.into(), is_within_hold: true, borrow: PhantomData }
    }

    /// The runner of the Forth code that has called.
    ///
    /// # Safety
    /// That code runs under [`run_unlocked`], for an `M` with these registers.
    #[inline(always)]
    pub unsafe fn calling(registers: &'a Registers) -> Runner<'a, M> {
        // SAFETY: `run_unlocked` has named the guard, which keeps the registers.
        unsafe {
            let guard = NonNull::new_unchecked(registers.machine.get().cast());
            Runner {
                guard,
                registers: &*std::ptr::from_ref(registers),
                is_within_hold: false,
                borrow: PhantomData,
            }
        }
    }

    /// Runs `action` with the lock.
    #[inline(always)]
    pub fn locked<T>(&mut self, action: impl FnOnce(&mut M) -> T) -> T {
        self.registers.hold();
        // SAFETY: the lock is held, and every other runner of this task is in a call that has led here.
        let result = action(unsafe { self.guard.as_mut() });
        self.let_go();
        result
    }

    /// The guard, if the machine has no other task and so no lock.
    #[inline(always)]
    pub fn alone(&self) -> Option<&M> {
        // SAFETY: no other task can start while the runner is borrowed.
        if self.registers.is_shared() { None } else { Some(unsafe { self.guard.as_ref() }) }
    }

    /// Gives up the lock, unless the runner's maker holds it. A fault in a built-in word leaves it held.
    #[inline(always)]
    pub(super) fn let_go(&mut self) {
        if self.registers.is_holding() && !self.is_within_hold {
            // SAFETY: a runner has no reference to what is shared.
            unsafe { self.registers.let_go() }
        }
    }

    #[inline(always)]
    pub(super) fn open_definitions(&self) -> usize {
        // SAFETY: that reads only what is the task's own.
        unsafe { self.guard.as_ref() }.open_definitions()
    }
}

impl<M: Owner> Deref for Runner<'_, M> {
    type Target = Own;

    #[inline(always)]
    fn deref(&self) -> &Own {
        // SAFETY: no other task uses this part of the guard.
        unsafe { self.guard.as_ref() }
    }
}

impl<M: Owner> DerefMut for Runner<'_, M> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Own {
        // SAFETY: as above.
        unsafe { self.guard.as_mut() }
    }
}

/// Lets go of the lock for `action`, which may run Forth code or C.
#[inline(always)]
pub fn run_unlocked<M: Owner, T>(guard: &mut M, action: impl FnOnce(&mut Runner<M>) -> T) -> T {
    let mut runner = Runner { is_within_hold: false, ..Runner::new(guard) };
    let registers = runner.registers;
    let outer = registers.machine.replace(runner.guard.as_ptr().cast());
    // SAFETY: the guard is borrowed.
    let result = unsafe {
        registers.unlocked(
            #[inline(always)]
            || action(&mut runner),
        )
    };
    registers.machine.set(outer);
    result
}

/// A task that no thread is running, and that does not hold the lock.
pub struct Idle<M>(pub(super) Box<M>);

impl<M: Owner> Idle<M> {
    pub fn new(guard: Box<M>) -> Idle<M> {
        // SAFETY: the guard is out of reach from here on.
        unsafe { guard.registers.detach() };
        Idle(guard)
    }

    /// Runs `action` with the lock, on the task's own stack, and with faults handled.
    pub fn enter<T>(&mut self, action: impl FnOnce(&mut M) -> T) -> T {
        struct Attached(&'static Registers);
        impl Drop for Attached {
            fn drop(&mut self) {
                // SAFETY: the loan of the guard has ended.
                unsafe { self.0.detach() }
            }
        }
        let attached = Attached(self.registers);
        attached.0.attach();
        platform::run_guarded(attached.0, || action(&mut self.0))
    }
}

impl<M: Owner> Deref for Idle<M> {
    type Target = Own;

    fn deref(&self) -> &Own {
        &self.0
    }
}

//! Counters and flags that several tasks use without the lock.

use std::sync::atomic::{self, Ordering};

/// A type that has an atomic twin.
pub trait Plain: Copy {
    type Atomic;
    fn wrap(self) -> Self::Atomic;
    fn load(atomic: &Self::Atomic) -> Self;
    fn store(self, atomic: &Self::Atomic);
}

macro_rules! plain {
    ($($type:ty: $atomic:ident),*) => {$(
        impl Plain for $type {
            type Atomic = atomic::$atomic;

            #[inline(always)]
            fn wrap(self) -> Self::Atomic {
                self.into()
            }

            #[inline(always)]
            fn load(atomic: &Self::Atomic) -> Self {
                atomic.load(Ordering::Relaxed)
            }

            #[inline(always)]
            fn store(self, atomic: &Self::Atomic) {
                atomic.store(self, Ordering::Relaxed)
            }
        }
    )*};
}

plain!(bool: AtomicBool, u8: AtomicU8, u16: AtomicU16, u32: AtomicU32, usize: AtomicUsize, i64: AtomicI64);

/// A cell whose accesses are relaxed atomics, and so cost what plain ones do. If two tasks change it at
/// once, one change may be lost.
#[repr(transparent)]
pub struct Relaxed<T: Plain>(T::Atomic);

impl<T: Plain> Relaxed<T> {
    #[inline(always)]
    pub fn new(value: T) -> Relaxed<T> {
        Relaxed(value.wrap())
    }

    #[inline(always)]
    pub fn get(&self) -> T {
        T::load(&self.0)
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        value.store(&self.0)
    }

    #[inline(always)]
    pub fn replace(&self, value: T) -> T {
        let old = self.get();
        self.set(value);
        old
    }
}

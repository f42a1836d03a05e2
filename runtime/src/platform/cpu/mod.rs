//! All that is specific to a processor. Each has a file, and the files define the same items.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod own;

pub use own::*;

#[repr(C)]
pub struct Outcome {
    pub(crate) value: usize,
    pub(crate) jumped: usize,
}

/// Some machine has had a second task.
static HAS_TASKS: AtomicBool = AtomicBool::new(false);

/// Makes probes slower, so that none undoes a store by another thread, and makes [`publish`] work.
pub(crate) fn expect_tasks() {
    HAS_TASKS.store(true, Relaxed);
}

/// Whether the byte at `address` can be read, or also written. The fault handler must be in place.
#[inline]
pub(crate) fn probe(address: usize, write: bool) -> bool {
    match write {
        false => probe_read(address),
        true if HAS_TASKS.load(Relaxed) => probe_write_locked(address),
        true => probe_write(address),
    }
}

/// A task that sees a store which comes after this call then sees all stores before it, as data and as
/// instructions. That task needs no fence of its own, so calls of words stay cheap.
#[inline]
pub fn publish() {
    if HAS_TASKS.load(Relaxed) {
        order_other_threads();
    }
}

//! Keeps the order between what Forth prints and what C's `stdio` does.
//!
//! Forth's buffer is written out before each call of C, so whatever C's buffer holds is older than
//! what Forth's does, and goes out first.

use super::ATTENTION;
use crate::{Result, Throw, platform};
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};

static SHARED: AtomicBool = AtomicBool::new(false);
/// The code of a failure to write C's output that has not been reported, or 0.
static FAILURE: AtomicI64 = AtomicI64::new(0);

/// Says that C may print from now on.
pub(super) fn share() {
    SHARED.store(true, Relaxed);
}

/// Writes out what C has printed.
#[inline]
pub(crate) fn flush() {
    if SHARED.load(Relaxed)
        && let Err(error) = platform::flush_c_output()
        && error.kind() != std::io::ErrorKind::Interrupted
    {
        FAILURE.store(Throw::from(error).0, Relaxed);
    }
}

pub(crate) fn take_failure() -> Result {
    match FAILURE.swap(0, Relaxed) {
        0 => Ok(()),
        code => Err(Throw(code)),
    }
}

/// While one of these lives, each call of C first asks its machine to write out standard output.
pub(crate) struct Waiting(());

impl Waiting {
    pub(crate) fn new() -> Waiting {
        ATTENTION.fetch_add(1, Relaxed);
        Waiting(())
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        ATTENTION.fetch_sub(1, Relaxed);
    }
}

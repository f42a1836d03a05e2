//! Keeps a helper's thread off the core of the thread that gives it work.
//!
//! Linux tends to wake a thread on the core of its waker, and may leave the two there for longer than a short
//! program runs. The helper's work then holds up the thread that it was meant to relieve.

use std::os::unix::thread::JoinHandleExt;
use std::thread::JoinHandle;

#[derive(Default)]
pub struct Distance {
    /// The core that the helper may not use.
    avoided: Option<usize>,
}

impl Distance {
    /// Lets `helper` run on the cores that the calling thread may use, but for the one that it is on. If the
    /// system refuses, or there is no other, the helper runs where it did.
    pub fn keep<T>(&mut self, helper: &JoinHandle<T>) {
        const SIZE: usize = size_of::<libc::cpu_set_t>();
        // SAFETY: the call has no conditions.
        let Ok(core) = usize::try_from(unsafe { libc::sched_getcpu() }) else { return };
        if self.avoided.replace(core) == Some(core) || core >= 8 * SIZE {
            return;
        }
        // SAFETY: the set has the size that is given, and the handle shows that the thread has not been joined.
        unsafe {
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, SIZE, &mut cores) == 0 {
                libc::CPU_CLR(core, &mut cores);
                libc::pthread_setaffinity_np(helper.as_pthread_t(), SIZE, &cores);
            }
        }
    }
}

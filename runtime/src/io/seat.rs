//! A stream's place in the table of files.
//!
//! A task that waits for input lets go of the machine's lock, and keeps its reference to the stream. So the stream
//! lies outside the table, and is marked meanwhile: no other task reaches it through its seat.

use super::Stream;
use crate::{Relaxed, platform};
use std::ptr::{self, NonNull};

#[repr(C)]
pub(super) struct Place {
    stream: Stream,
    is_awaited: Relaxed<bool>,
}

/// Owns a stream, as a box would.
pub(super) struct Seat(NonNull<Place>);

impl Seat {
    pub fn new(stream: Stream) -> Seat {
        let place = NonNull::from(Box::leak(Box::new(Place { stream, is_awaited: Relaxed::new(false) })));
        // SAFETY: the place is new.
        unsafe { (*place.as_ptr()).stream.place = place.as_ptr() };
        Seat(place)
    }

    #[inline(always)]
    pub fn is_awaited(&self) -> bool {
        // SAFETY: the place is live, and this field is never borrowed mutably.
        unsafe { (*self.0.as_ptr()).is_awaited.get() }
    }

    /// The stream, unless a task is waiting for it.
    #[inline(always)]
    pub fn stream(&mut self) -> Option<&mut Stream> {
        // SAFETY: only a task that waits keeps its reference when another can reach the seat.
        (!self.is_awaited()).then(|| unsafe { &mut (*self.0.as_ptr()).stream })
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        if !self.is_awaited() {
            // SAFETY: `new` has leaked this box, and nothing refers to it.
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}

impl Stream {
    /// Lets the other tasks go on until there is input, if there are any and the stream is in its seat.
    pub(super) fn await_input(&self) -> crate::Result {
        // SAFETY: the reference does not outlive this call.
        let task = unsafe { platform::running() }.filter(|task| task.is_shared());
        let (Some(task), Some(file)) = (task, self.device.file()) else { return Ok(()) };
        if !ptr::addr_eq(self.place, self) || platform::input_ready(file, 0) {
            return Ok(());
        }
        // SAFETY: the stream is in this place. Only `Files::lend` gives it out for reading, and its caller has no
        // other reference to what tasks share.
        unsafe {
            let is_awaited = &(*self.place).is_awaited;
            is_awaited.set(true);
            let waited = task.unlocked(|| platform::await_input(file, self.device.deadline()));
            is_awaited.set(false);
            waited
        }
    }
}

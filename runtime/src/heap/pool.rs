//! What the heaps of a machine's tasks draw on: the range of the small blocks, and the large blocks.

use super::large::LargeBlocks;
use super::{CLASSES, GRANULE};
use crate::platform::{PAGE, Reservation};
use std::ops::Range;

/// The most bytes of all small blocks, beyond which the C library has them too.
const MAX_SMALL_BYTES: usize = 16 << 30;
/// A task cuts its blocks from a region of this size, whose marks fill whole pages. Cache lines of its own would not
/// be enough, as the processor prefetches the lines beside them.
const REGION: usize = 4 * PAGE * GRANULE;

/// Where the small blocks lie. It only grows.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Extent {
    pub start: usize,
    /// How many granules from `start` on have been cut into blocks.
    pub granules: usize,
    /// The address of a byte for each granule: where a live block starts, its number of granules.
    pub marks: usize,
}

#[derive(Default)]
pub(super) struct Pool {
    pub extent: Extent,
    /// The small blocks and their marks, once there are any.
    reserved: Option<[Reservation; 2]>,
    /// The free blocks of each size that no task keeps.
    pub spare: [Vec<usize>; CLASSES],
    /// What ended tasks have left of their regions. Each has room for a block of any size.
    pub regions: Vec<Range<usize>>,
    pub large: LargeBlocks,
}

impl Pool {
    /// Makes room for the small blocks and their marks, unless that has been done.
    fn reserve(&mut self) -> Option<&mut [Reservation; 2]> {
        if self.reserved.is_none() {
            let bytes =
                MAX_SMALL_BYTES.min(Reservation::address_space() / 32).next_multiple_of(PAGE * GRANULE);
            let [blocks, marks] = [Reservation::new(bytes).ok()?, Reservation::new(bytes / GRANULE).ok()?];
            (self.extent.start, self.extent.marks) = (blocks.start(), marks.start());
            self.reserved = Some([blocks, marks]);
        }
        self.reserved.as_mut()
    }

    /// Bytes that have never been used, for one task alone.
    pub fn region(&mut self) -> Option<Range<usize>> {
        self.regions.pop().or_else(|| self.cut(REGION, REGION).map(|start| start..start + REGION))
    }

    /// The address of `bytes` that have never been used, at a multiple of `alignment` from the start.
    pub fn cut(&mut self, bytes: usize, alignment: usize) -> Option<usize> {
        let offset = (self.extent.granules * GRANULE).next_multiple_of(alignment);
        let ([blocks, marks], end) = (self.reserve()?, offset + bytes);
        blocks.extend_to(end).and_then(|()| marks.extend_to(end / GRANULE)).ok()?;
        self.extent.granules = end / GRANULE;
        Some(self.extent.start + offset)
    }
}

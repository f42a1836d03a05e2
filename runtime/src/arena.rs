//! Hands out pieces of a reserved address range and takes them back.

use std::{collections::BTreeMap, ops::Range};

pub struct Arena {
    /// The start and length of each free piece; neighbours are always joined.
    free: BTreeMap<usize, usize>,
    granule: usize,
}

impl Arena {
    pub fn new(range: Range<usize>, granule: usize) -> Arena {
        Arena { free: BTreeMap::from([(range.start, range.len())]), granule }
    }

    pub fn allocate(&mut self, bytes: usize) -> Option<Range<usize>> {
        /// With many small holes, a bounded search keeps allocation cheap.
        const TRIES: usize = 64;
        let len = bytes.max(1).next_multiple_of(self.granule);
        let mut candidates = self.free.iter().take(TRIES).chain(self.free.last_key_value());
        let (&start, &room) = candidates.find(|&(_, &room)| room >= len)?;
        self.free.remove(&start);
        if room > len {
            self.free.insert(start + len, room - len);
        }
        Some(start..start + len)
    }

    /// A piece of whole pages, which can be written while other threads run code in the rest.
    pub fn allocate_pages(&mut self, bytes: usize) -> Option<Range<usize>> {
        let page = crate::platform::page_size();
        let len = bytes.next_multiple_of(page);
        let wide = self.allocate(len + page)?;
        let start = wide.start.next_multiple_of(page);
        let spare = [wide.start..start, start + len..wide.end];
        spare.into_iter().filter(|part| !part.is_empty()).for_each(|part| self.free(part));
        Some(start..start + len)
    }

    pub fn free(&mut self, piece: Range<usize>) {
        let end = piece.end + self.free.remove(&piece.end).unwrap_or(0);
        let before = self.free.range(..piece.start).next_back();
        let start = before
            .filter(|&(start, len)| start + len == piece.start)
            .map_or(piece.start, |(&start, _)| start);
        self.free.insert(start, end - start);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_neighbours_join() {
        let mut arena = Arena::new(0..64, 16);
        let pieces: Vec<_> = (0..4).map(|_| arena.allocate(10).unwrap()).collect();
        assert_eq!(arena.allocate(1), None);
        for index in [0, 2, 1] {
            arena.free(pieces[index].clone());
        }
        assert_eq!(arena.allocate(48), Some(0..48));
    }
}

//! Memory for strings, which stay in place and are freed newest first.

use crate::interpreter::Text;

const CHUNK: usize = 64 << 10;

#[derive(Default)]
pub struct Arena {
    /// No chunk grows past its capacity, so none moves.
    current: Vec<u8>,
    full: Vec<Vec<u8>>,
    /// Saves a loop whose scope crosses the end of a chunk from allocating in each iteration.
    spare: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    chunks: usize,
    used: usize,
}

impl Arena {
    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { chunks: self.full.len(), used: self.current.len() }
    }

    /// Frees what has been added since the mark.
    #[inline]
    pub fn release(&mut self, mark: Mark) {
        while self.full.len() > mark.chunks {
            let freed = std::mem::replace(&mut self.current, self.full.pop().unwrap_or_default());
            if freed.capacity() == CHUNK {
                self.spare = freed;
            }
        }
        self.current.truncate(mark.used);
    }

    /// One string of the two. If `head` is the newest string, it is extended in place.
    #[inline]
    pub fn join(&mut self, head: &[u8], tail: &[u8]) -> Text {
        let (len, room) = (head.len() + tail.len(), self.current.capacity() - self.current.len());
        let is_newest =
            head.len() <= self.current.len() && head.as_ptr_range().end == self.current.as_ptr_range().end;
        if !is_newest || tail.len() > room {
            if len > room {
                // A string that has grown once is likely to grow again.
                self.start_chunk(len + if is_newest { head.len() } else { 0 });
            }
            self.current.extend_from_slice(head);
        }
        self.current.extend_from_slice(tail);
        // SAFETY: no chunk moves, and the string stays until its scope ends.
        unsafe { Text::kept(&self.current[self.current.len() - len..]) }
    }

    #[cold]
    fn start_chunk(&mut self, bytes: usize) {
        let mut chunk = if bytes <= CHUNK { std::mem::take(&mut self.spare) } else { Vec::new() };
        chunk.clear();
        chunk.reserve_exact(bytes.max(CHUNK));
        self.full.push(std::mem::replace(&mut self.current, chunk));
    }
}

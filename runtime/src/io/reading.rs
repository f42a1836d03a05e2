//! Reading from a stream.

use super::stream::{BUFFER, Stream};
use crate::scan::find_line_end;
use crate::{Result, Throw, platform};

/// How much of a shared file is read in search of a line's end, where the rest can be given back.
const SHARED_LINE: usize = 512;

impl Stream {
    /// Whether a read has met the end of the file.
    pub fn at_end(&self) -> bool {
        self.at_end
    }

    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.input[self.next..self.end]
    }

    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.next += len;
    }

    /// The unread bytes, of which there are none only at the end of the file. At most `wanted` are
    /// taken from a shared file.
    #[inline]
    fn fill(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.next == self.end {
            self.read_more(wanted)?;
        }
        Ok(self.buffered())
    }

    /// The unread bytes, of which there are `count` or more unless the file ends first.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.end - self.next < count && self.read_more(count - (self.end - self.next))? {}
        Ok(self.buffered())
    }

    /// Adds to the unread bytes, and says whether there were any to add.
    fn read_more(&mut self, wanted: usize) -> Result<bool> {
        self.flush()?;
        self.room = 0;
        self.await_input()?;
        let mut count = 0;
        if let Some(file) = self.device.file() {
            let buffer = self.input.to_mut();
            buffer.copy_within(self.next..self.end, 0);
            (self.next, self.end) = (0, self.end - self.next);
            let asked = if self.shared { wanted } else { wanted.max(self.stride) };
            let limit = self.end.saturating_add(asked).min(BUFFER);
            buffer.resize(limit.max(buffer.len()), 0);
            self.stride = (4 * self.stride).min(BUFFER);
            count = platform::read(file, &mut buffer[self.end..limit], self.device.deadline())?;
            self.end += count;
            self.offset += count as u64;
        }
        self.at_end = self.next == self.end;
        Ok(count > 0)
    }

    /// Whether `count` bytes are at hand, or else a read would not block after waiting up to
    /// `milliseconds` for that.
    pub fn ready(&self, count: usize, milliseconds: i32) -> bool {
        self.end - self.next >= count
            || self.device.file().is_none_or(|file| platform::input_ready(file, milliseconds))
    }

    /// Whether there is a byte to read at once.
    pub fn has_byte(&mut self) -> Result<bool> {
        if !self.ready(1, 0) {
            return Ok(false);
        }
        let waiting = self.device.file().filter(|_| self.shared).is_some_and(platform::has_bytes_waiting);
        Ok(waiting || !self.fill(1)?.is_empty())
    }

    /// The next byte, if that needs no system call.
    #[inline(always)]
    pub fn take_buffered_byte(&mut self) -> Option<u8> {
        let byte = *self.input.get(self.next).filter(|_| self.next < self.end)?;
        self.next += 1;
        Some(byte)
    }

    pub fn read_byte(&mut self) -> Result<Option<u8>> {
        self.fill(1)?;
        Ok(self.take_buffered_byte())
    }

    /// Fills `target` unless the file ends first, and returns the count.
    #[inline]
    pub fn read(&mut self, target: &mut [u8]) -> Result<usize> {
        let mut count = 0;
        while count < target.len() {
            let chunk = self.fill(target.len() - count)?;
            let len = chunk.len().min(target.len() - count);
            match chunk[..len] {
                [] => break,
                [byte] => target[count] = byte,
                ref bytes => target[count..count + len].copy_from_slice(bytes),
            }
            self.consume(len);
            count += len;
        }
        Ok(count)
    }

    pub fn read_to_end(&mut self) -> Result<Vec<u8>> {
        let mut contents = Vec::new();
        while let chunk @ [_, ..] = self.fill(if self.shared { BUFFER } else { 1 })? {
            if !platform::try_extend(&mut contents, chunk) {
                return Err(Throw::ALLOCATE);
            }
            self.next = self.end;
        }
        Ok(contents)
    }

    /// Passes up to `limit` bytes of the next line to `sink`, and returns their count, or `None` at
    /// the end of the file. LF, CR and CRLF end a line; a line that fills the limit keeps its end.
    #[inline]
    pub fn read_line(&mut self, limit: usize, sink: impl FnMut(usize, &[u8])) -> Result<Option<usize>> {
        let step = if self.shared && self.is_seekable() { SHARED_LINE } else { 1 };
        let line = self.scan_line(limit, step, sink);
        if self.shared {
            self.hand_over();
        }
        line
    }

    #[inline(always)]
    fn scan_line(
        &mut self,
        limit: usize,
        step: usize,
        mut sink: impl FnMut(usize, &[u8]),
    ) -> Result<Option<usize>> {
        if self.fill(step)?.is_empty() {
            return Ok(None);
        }
        let mut count = 0;
        while count < limit {
            let chunk = self.fill(step)?;
            let chunk = &chunk[..chunk.len().min(limit - count)];
            let len = find_line_end(chunk).unwrap_or(chunk.len());
            let (ending, exhausted) = (chunk.get(len).copied(), chunk.is_empty());
            sink(count, &chunk[..len]);
            count += len;
            self.consume(len + usize::from(ending.is_some()));
            if ending == Some(b'\r') && !self.terminal && self.fill(1)?.first() == Some(&b'\n') {
                self.consume(1);
            }
            if exhausted || ending.is_some() {
                break;
            }
        }
        Ok(Some(count))
    }
}

//! Writing to a stream.
//!
//! A write that Ctrl-C interrupts has been taken all the same, and goes out with the next flush.
//! Only a terminal drops it, as it does with its own queue.

use super::stream::{BUFFER, Stream};
use crate::foreign::stdio::{self, Waiting};
use crate::{Result, Throw, platform};
use std::mem;

/// The room that a memory stream starts with.
const FIRST_TEXT: usize = 256;

impl Stream {
    /// Whether a terminal's cursor is after something that has been written.
    pub fn is_in_mid_line(&self) -> bool {
        self.terminal && self.mid_line
    }

    /// What has been written to a memory stream.
    pub fn take_output(&mut self) -> Vec<u8> {
        self.room = 0;
        mem::take(&mut self.output)
    }

    /// Takes `bytes` if they only need to be added to the buffer, and says whether it has.
    #[inline(always)]
    pub fn try_write(&mut self, bytes: &[u8]) -> bool {
        let fits = self.output.len() + bytes.len() < self.room;
        match bytes {
            _ if !fits => {}
            [byte] => self.output.push(*byte),
            _ => self.output.extend_from_slice(bytes),
        }
        fits
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result {
        if !self.writable {
            return Err(Throw::BAD_FILE);
        }
        // What a socket has received has nothing to do with what it sends.
        if self.next < self.end && self.as_socket().is_none() {
            let position = self.position();
            self.seek(position)?;
        }
        self.mid_line = bytes.last().map_or(self.mid_line, |&last| last != b'\n');
        let in_memory = self.device.file().is_none();
        let mut rest = bytes;
        let mut result = Ok(());
        if !in_memory && (self.unbuffered || self.output.len() + bytes.len() >= BUFFER) {
            result = self.flush();
            if result.is_ok() && (self.unbuffered || bytes.len() >= BUFFER) {
                result = self.send(&mut rest);
            }
        }
        if result.is_err_and(|throw| !self.keeps_after(throw)) {
            return result;
        }
        if !self.unbuffered {
            let room = if in_memory { FIRST_TEXT } else { BUFFER };
            self.output.reserve(room.saturating_sub(self.output.len()));
        }
        if !platform::try_extend(&mut self.output, rest) {
            return result.and(Err(Throw::ALLOCATE));
        }
        if !self.unbuffered && self.is_standard_output() {
            self.waiting.get_or_insert_with(Waiting::new);
        }
        self.room = match () {
            _ if self.unbuffered => 0,
            _ if in_memory => self.output.capacity(),
            _ => BUFFER,
        };
        result
    }

    pub(super) fn keep(&mut self, bytes: &[u8]) {
        if self.writable && !self.terminal {
            platform::try_extend(&mut self.output, bytes);
        }
    }

    fn keeps_after(&self, throw: Throw) -> bool {
        throw.is_from_signal() && !self.terminal
    }

    fn send(&mut self, bytes: &mut &[u8]) -> Result {
        let len = bytes.len();
        let result = self
            .device
            .file()
            .map_or(Ok(()), |file| platform::write_all(file, bytes, self.device.deadline()));
        self.offset += (len - bytes.len()) as u64;
        result
    }

    /// Writes what is buffered. If that fails the caller knows, and the bytes are dropped.
    pub fn flush(&mut self) -> Result {
        self.try_flush().inspect_err(|&throw| {
            if !self.keeps_after(throw) {
                self.output.clear();
            }
        })?;
        if self.is_standard_output() { stdio::take_failure() } else { Ok(()) }
    }

    /// Writes what is buffered, and keeps what cannot be written for a flush that reports it.
    pub(super) fn try_flush(&mut self) -> Result {
        if !self.is_standard_output() {
            return self.send_buffer();
        }
        stdio::flush();
        self.send_buffer().map(|()| (self.waiting, self.room) = (None, 0))
    }

    fn send_buffer(&mut self) -> Result {
        let Some(file) = self.device.file().filter(|_| !self.output.is_empty()) else { return Ok(()) };
        let mut rest = &self.output[..];
        let result = platform::write_all(file, &mut rest, self.device.deadline());
        let written = self.output.len() - rest.len();
        self.offset += written as u64;
        self.output.drain(..written);
        result
    }
}

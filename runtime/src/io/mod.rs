//! Buffered files, and the table that gives them their Forth ids.

mod source;
mod stream;

pub use stream::Stream;

use crate::{Cell, Result, Throw};

pub const STDIN: Cell = FIRST_ID;
pub const STDOUT: Cell = FIRST_ID + 1;
pub const STDERR: Cell = FIRST_ID + 2;
/// Far enough from zero that a stray small number is not an open file.
const FIRST_ID: Cell = 0x1000;
const FIRST_OPENED: Cell = STDERR + 1;

pub struct Files {
    /// These are apart from the table so that `emit` and `key` follow no pointer to them.
    stdin: Stream,
    stdout: Stream,
    stderr: Stream,
    streams: Vec<Option<Stream>>,
}

impl Default for Files {
    fn default() -> Files {
        let [stdin, stdout, stderr] = [0, 1, 2].map(Stream::standard);
        Files { stdin, stdout, stderr, streams: Vec::new() }
    }
}

impl Files {
    pub fn add(&mut self, stream: Stream) -> Cell {
        let index = self.streams.iter().position(Option::is_none).unwrap_or_else(|| {
            self.streams.push(None);
            self.streams.len() - 1
        });
        self.streams[index] = Some(stream);
        FIRST_OPENED + index as Cell
    }

    #[inline]
    fn slot(&mut self, id: Cell) -> Result<&mut Option<Stream>> {
        self.streams.get_mut(id.wrapping_sub(FIRST_OPENED) as usize).ok_or(Throw::BAD_FILE)
    }

    #[inline]
    pub fn get(&mut self, id: Cell) -> Result<&mut Stream> {
        match id {
            STDIN => Ok(&mut self.stdin),
            STDOUT => Ok(&mut self.stdout),
            STDERR => Ok(&mut self.stderr),
            _ => self.slot(id)?.as_mut().ok_or(Throw::BAD_FILE),
        }
    }

    /// The stream to read from. A prompt is shown before standard input can block.
    #[inline]
    pub fn reader(&mut self, id: Cell) -> Result<&mut Stream> {
        if id == STDIN && self.stdin.buffered().is_empty() {
            self.stdout.flush()?;
        }
        self.get(id)
    }

    /// Writes `bytes`. Standard error is unbuffered and keeps its order with standard output.
    #[inline(always)]
    pub fn write(&mut self, id: Cell, bytes: &[u8]) -> Result {
        if id == STDOUT { self.stdout.write(bytes) } else { self.write_elsewhere(id, bytes) }
    }

    #[inline(never)]
    fn write_elsewhere(&mut self, id: Cell, bytes: &[u8]) -> Result {
        if id != STDERR {
            return self.get(id)?.write(bytes);
        }
        let earlier = self.stdout.flush();
        self.stderr.write(bytes).and(self.stderr.flush()).and(earlier)
    }

    /// Closes a file, and gives the exit status if it is a pipe. The standard three stay open.
    pub fn close(&mut self, id: Cell) -> Result<Cell> {
        if (STDIN..=STDERR).contains(&id) {
            return self.get(id)?.flush().map(|()| 0);
        }
        self.slot(id)?.take().ok_or(Throw::BAD_FILE)?.close()
    }

    /// Waits for the commands at the ends of pipes that are still open.
    pub fn close_pipes(&mut self) {
        self.streams.iter_mut().for_each(|slot| drop(slot.take_if(|stream| stream.is_pipe())));
    }

    /// Flushes every file, and reports the first failure with the file's id.
    pub fn flush_all(&mut self) -> std::result::Result<(), (Cell, Throw)> {
        // Standard output comes last: a reader that has gone matters less than data that is lost.
        let ids = (FIRST_ID..FIRST_OPENED + self.streams.len() as Cell).rev();
        let failures = ids.filter_map(|id| Some((id, self.get(id).ok()?.flush().err()?)));
        failures.reduce(|first, _| first).map_or(Ok(()), Err)
    }
}

//! Buffered files, and the table that gives them their Forth ids.

mod reading;
mod source;
mod stream;
mod writing;

pub use source::from_windows_1252;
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
    /// Each stays in place while a task waits for it.
    streams: Vec<Option<Box<Stream>>>,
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
        self.streams[index] = Some(Box::new(stream));
        FIRST_OPENED + index as Cell
    }

    #[inline(always)]
    fn slot(&mut self, id: Cell) -> Result<&mut Option<Box<Stream>>> {
        self.streams.get_mut(id.wrapping_sub(FIRST_OPENED) as usize).ok_or(Throw::BAD_FILE)
    }

    /// The stream, once no other task is in the middle of reading it.
    #[inline(always)]
    pub fn get(&mut self, id: Cell) -> Result<&mut Stream> {
        if self.find(id)?.awaited {
            self.await_turn(id)?;
        }
        self.find(id)
    }

    #[cold]
    fn await_turn(&mut self, id: Cell) -> Result {
        while std::hint::black_box(&mut *self).find(id)?.awaited {
            crate::platform::nap()?;
        }
        Ok(())
    }

    #[inline(always)]
    fn find(&mut self, id: Cell) -> Result<&mut Stream> {
        match id {
            STDIN => Ok(&mut self.stdin),
            STDOUT => Ok(&mut self.stdout),
            STDERR => Ok(&mut self.stderr),
            _ => self.slot(id)?.as_deref_mut().ok_or(Throw::BAD_FILE),
        }
    }

    /// Makes standard input take no more than is asked for, as others in the process read it too.
    pub fn share_input(&mut self) {
        self.stdin.shared = true;
    }

    pub fn replace_input(&mut self, stream: Stream) {
        self.stdin = stream;
    }

    /// Writes out standard output, before a wait or a message that it should precede. This fails
    /// only for a signal or a reader that has gone: any other failure is not the caller's, and
    /// the bytes stay for a later write or flush to report.
    pub fn show_output(&mut self) -> Result {
        match self.stdout.try_flush() {
            Err(throw) if throw.is_from_signal() || throw == Throw::BROKEN_PIPE => Err(throw),
            _ => Ok(()),
        }
    }

    /// Takes `bytes` if they only need to be added to a buffer, and says whether it has.
    #[inline(always)]
    pub fn try_write(&mut self, id: Cell, bytes: &[u8]) -> bool {
        if id == STDOUT {
            return self.stdout.try_write(bytes);
        }
        self.slot(id).is_ok_and(|slot| slot.as_mut().is_some_and(|stream| stream.try_write(bytes)))
    }

    /// Writes `bytes`. Standard error is unbuffered and keeps its order with standard output.
    #[inline(always)]
    pub fn write(&mut self, id: Cell, bytes: &[u8]) -> Result {
        if self.try_write(id, bytes) { Ok(()) } else { self.write_slowly(id, bytes) }
    }

    #[inline(never)]
    fn write_slowly(&mut self, id: Cell, bytes: &[u8]) -> Result {
        let earlier = if id == STDERR { self.show_output() } else { Ok(()) };
        let result = self.get(id)?.write(bytes);
        if earlier.is_err_and(Throw::is_from_signal) { earlier } else { result.and(earlier) }
    }

    /// Closes a file, and gives the exit status if it is a pipe. The standard three stay open, and
    /// so does one whose flush is interrupted.
    pub fn close(&mut self, id: Cell) -> Result<Cell> {
        let flushed = self.get(id)?.flush();
        if (STDIN..=STDERR).contains(&id) || flushed.is_err_and(Throw::is_from_signal) {
            return flushed.map(|()| 0);
        }
        let status = self.slot(id)?.take().ok_or(Throw::BAD_FILE)?.close()?;
        flushed.map(|()| status)
    }

    /// The ids of the files that the program has opened and not closed.
    pub fn opened(&self) -> Vec<Cell> {
        (FIRST_OPENED..).zip(&self.streams).filter(|(_, slot)| slot.is_some()).map(|(id, _)| id).collect()
    }

    /// Every id. Standard output comes late: a reader that has gone matters less than data that is lost.
    fn ids(&self) -> impl Iterator<Item = Cell> + use<> {
        (FIRST_ID..FIRST_OPENED + self.streams.len() as Cell).rev()
    }

    /// Flushes every file, and reports the first failure with the file's id.
    pub fn flush_all(&mut self) -> std::result::Result<(), (Cell, Throw)> {
        let mut first = Ok(());
        for id in self.ids() {
            match self.find(id).map(Stream::flush) {
                Ok(Err(throw)) if throw.is_from_signal() && first.is_ok() => return Err((id, throw)),
                Ok(Err(throw)) => first = first.and(Err((id, throw))),
                _ => {}
            }
        }
        first
    }

    /// Writes out the files on disk, ahead of those that may have to wait for a reader. A failure is
    /// left for a later flush to report.
    pub fn flush_plain_files(&mut self) {
        if self.streams.iter().all(Option::is_none) {
            return;
        }
        for stream in self.streams.iter_mut().flatten().map(Box::as_mut).chain([&mut self.stdout]) {
            if !stream.output.is_empty() && stream.is_plain() {
                let _ = stream.try_flush();
            }
        }
    }

    /// Leaves the standard files to another process. With `input`, it gets what has been read ahead.
    pub fn hand_over(&mut self, input: bool) {
        if input {
            self.stdin.hand_over();
        }
        self.stdout.hand_over();
        self.stderr.hand_over();
    }
}

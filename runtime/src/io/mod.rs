//! Buffered files, and the table that gives them their Forth ids.

mod reading;
mod seat;
mod source;
mod stream;
mod writing;

pub use source::from_windows_1252;
pub use stream::Stream;

use crate::{Cell, Result, Throw};
use seat::Seat;

pub const STDIN: Cell = FIRST_ID;
pub const STDOUT: Cell = FIRST_ID + 1;
pub const STDERR: Cell = FIRST_ID + 2;
/// Far enough from zero that a stray small number is not an open file.
const FIRST_ID: Cell = 0x1000;
const FIRST_OPENED: Cell = STDERR + 1;

/// No method lets go of the machine's lock. One that meets a stream for which a task is waiting fails with
/// [`Throw::BUSY`] or passes over it, as it has nothing to write.
pub struct Files {
    /// These are apart from the table so that `emit` and `key` need not look there.
    stdin: Seat,
    stdout: Stream,
    stderr: Stream,
    streams: Vec<Option<Seat>>,
}

impl Default for Files {
    fn default() -> Files {
        let [stdin, stdout, stderr] = [0, 1, 2].map(Stream::standard);
        Files { stdin: Seat::new(stdin), stdout, stderr, streams: Vec::new() }
    }
}

impl Files {
    pub fn add(&mut self, stream: Stream) -> Cell {
        let index = self.streams.iter().position(Option::is_none).unwrap_or_else(|| {
            self.streams.push(None);
            self.streams.len() - 1
        });
        self.streams[index] = Some(Seat::new(stream));
        FIRST_OPENED + index as Cell
    }

    #[inline(always)]
    fn slot(&mut self, id: Cell) -> Result<&mut Option<Seat>> {
        self.streams.get_mut(id.wrapping_sub(FIRST_OPENED) as usize).ok_or(Throw::BAD_FILE)
    }

    /// Whether a task is in the middle of reading the stream.
    #[inline(always)]
    pub fn is_awaited(&mut self, id: Cell) -> bool {
        matches!(self.find(id), Err(Throw::BUSY))
    }

    /// The stream, whose reads let go of the lock while they wait.
    ///
    /// # Safety
    /// The caller holds the lock, and keeps no other reference to what tasks share across a read.
    #[inline(always)]
    pub unsafe fn lend(&mut self, id: Cell) -> Result<&mut Stream> {
        self.find(id)
    }

    #[inline(always)]
    fn find(&mut self, id: Cell) -> Result<&mut Stream> {
        match id {
            STDIN => self.stdin.stream().ok_or(Throw::BUSY),
            STDOUT => Ok(&mut self.stdout),
            STDERR => Ok(&mut self.stderr),
            _ => self.slot(id)?.as_mut().ok_or(Throw::BAD_FILE)?.stream().ok_or(Throw::BUSY),
        }
    }

    /// Makes standard input take no more than is asked for, as others in the process read it too.
    pub fn share_input(&mut self) {
        self.stdin.stream().into_iter().for_each(|stream| stream.shared = true);
    }

    pub fn replace_input(&mut self, stream: Stream) {
        self.stdin = Seat::new(stream);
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
        let stream = self.slot(id).ok().and_then(|slot| slot.as_mut()?.stream());
        stream.is_some_and(|stream| stream.try_write(bytes))
    }

    /// Writes `bytes`. Standard error is unbuffered and keeps its order with standard output.
    #[inline(always)]
    pub fn write(&mut self, id: Cell, bytes: &[u8]) -> Result {
        if self.try_write(id, bytes) { Ok(()) } else { self.write_slowly(id, bytes) }
    }

    #[inline(never)]
    fn write_slowly(&mut self, id: Cell, bytes: &[u8]) -> Result {
        let earlier = if id == STDERR { self.show_output() } else { Ok(()) };
        let result = self.find(id)?.write(bytes);
        if earlier.is_err_and(Throw::is_from_signal) { earlier } else { result.and(earlier) }
    }

    /// Adds to what an interrupted write has left in a buffer, if it has.
    pub fn keep(&mut self, id: Cell, bytes: &[u8]) {
        self.find(id).into_iter().for_each(|stream| stream.keep(bytes));
    }

    /// Flushes a file and takes it out of the table, to be closed. The standard three stay, and so does one whose
    /// flush is interrupted. Gives the outcome of the flush too.
    pub fn remove(&mut self, id: Cell) -> Result<(Option<Stream>, Result)> {
        let stream = self.find(id)?;
        let flushed = stream.flush();
        if (STDIN..=STDERR).contains(&id) || flushed.is_err_and(Throw::is_from_signal) {
            return Ok((None, flushed));
        }
        let stream = std::mem::replace(stream, Stream::memory([][..].into(), ""));
        *self.slot(id)? = None;
        Ok((Some(stream), flushed))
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
        for stream in self.streams.iter_mut().flatten().filter_map(Seat::stream).chain([&mut self.stdout]) {
            if !stream.output.is_empty() && stream.is_plain() {
                let _ = stream.try_flush();
            }
        }
    }

    /// Leaves the standard files to another process. With `input`, it gets what has been read ahead.
    pub fn hand_over(&mut self, input: bool) {
        self.stdin.stream().filter(|_| input).into_iter().for_each(Stream::hand_over);
        self.stdout.hand_over();
        self.stderr.hand_over();
    }
}

//! Printing, and the order that it keeps with reading.

use super::waiting::GLANCE;
use super::{Leaving, Task};
use forthlift_runtime::io::{STDERR, STDIN, STDOUT, Stream};
use forthlift_runtime::{Cell, Result, Throw, platform};

impl Task {
    /// The stream, once no other task is in the middle of reading it. A read lets go of the lock while it waits.
    #[inline(always)]
    pub fn stream(&mut self, file: Cell) -> Result<&mut Stream> {
        if self.files.is_awaited(file) {
            self.await_stream(file)?;
        }
        // SAFETY: the stream borrows the whole guard.
        unsafe { self.files.lend(file) }
    }

    #[cold]
    fn await_stream(&mut self, file: Cell) -> Result {
        while self.files.is_awaited(file) {
            self.unlocked(|| std::thread::sleep(GLANCE));
            self.registers.poll_interrupt()?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn write_to(&mut self, file: Cell, bytes: &[u8]) -> Result {
        if self.files.try_write(file, bytes) { Ok(()) } else { self.write_slowly(file, bytes) }
    }

    #[inline(never)]
    fn write_slowly(&mut self, file: Cell, bytes: &[u8]) -> Result {
        self.stream(file)?;
        self.files.write(file, bytes)
    }

    /// Closes a file, and gives the wait status if it is a pipe. The standard three stay open, and so does one whose
    /// flush is interrupted.
    pub fn close(&mut self, file: Cell) -> Result<Cell> {
        self.stream(file)?;
        let (stream, flushed) = self.files.remove(file)?;
        let status = match stream {
            Some(mut pipe) if pipe.is_pipe() => self.unlocked(|| pipe.close())?,
            Some(mut stream) => stream.close()?,
            None => 0,
        };
        flushed.map(|()| status)
    }

    /// Writes to the current output, whatever the program has made of `type` and `emit`.
    #[inline(always)]
    pub fn print_plainly(&mut self, bytes: &[u8]) -> Result {
        let (file, column) = (self.variables.outfile.get(), self.variables.column);
        column.set(column.get().wrapping_add(bytes.len() as Cell));
        self.write_to(file, bytes).map_err(|throw| self.write_failed(file, throw))
    }

    /// A reader that has closed standard output wants no more, which ends the program quietly.
    #[cold]
    pub fn write_failed(&mut self, file: Cell, throw: Throw) -> Throw {
        if throw.is_from_signal() {
            return throw;
        }
        if throw == Throw::BROKEN_PIPE && (file == STDOUT || file == STDERR) {
            return self.leave(Leaving::Bye(0));
        }
        self.scheduler.write_failure = Some(throw);
        let name = self
            .stream(file)
            .map_or_else(|_| "a file that is not open".into(), |stream| stream.name().to_owned());
        self.fail(throw, format!("cannot write to {name}"))
    }

    /// Shows what has been printed, before a wait.
    pub fn show_output(&mut self) -> Result {
        self.files.show_output().map_err(|throw| self.write_failed(STDOUT, throw))
    }

    /// Writes out all that is buffered for any file.
    pub fn flush_files(&mut self) -> Result {
        self.files.flush_all().map_err(|(file, throw)| self.write_failed(file, throw))
    }

    pub fn warn(&mut self, message: &str) {
        self.tell(&format!("forthlift: {message}\n"));
    }

    /// Writes to standard error. There is nowhere left to report a failure to do that.
    pub fn tell(&mut self, text: &str) {
        if self.files.write(STDERR, text.as_bytes()) == Err(Throw::INTERRUPT) {
            platform::interrupt_again(self.registers);
        }
    }

    /// The stream to read from, or the ior if there is none. What has been printed is shown before
    /// standard input can block, and a throw from that is not the reader's ior.
    #[inline]
    pub fn reader(&mut self, file: Cell) -> Result<Result<&mut Stream>> {
        if file == STDIN && self.stream(file)?.buffered().is_empty() {
            self.show_output()?;
        }
        Ok(self.stream(file))
    }

    /// The same for whole lines, which a terminal should let the user edit.
    #[inline]
    pub fn line_reader(&mut self, file: Cell) -> Result<Result<&mut Stream>> {
        if file == STDIN && self.stream(file)?.is_terminal() {
            platform::restore_terminal();
        }
        self.reader(file)
    }
}

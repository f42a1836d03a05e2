//! Printing.

use super::{Leaving, Vm};
use forthlift_runtime::io::{STDERR, STDOUT, Stream};
use forthlift_runtime::{Cell, Result, Throw, platform};

impl Vm {
    /// Writes to the current output.
    #[inline(always)]
    pub fn print(&mut self, bytes: impl AsRef<[u8]>) -> Result {
        if self.redirected {
            self.print_redirected(bytes.as_ref())
        } else {
            self.print_plainly(bytes.as_ref())
        }
    }

    /// The same, whatever the program has made of `type` and `emit`.
    #[inline(always)]
    pub fn print_plainly(&mut self, bytes: &[u8]) -> Result {
        let (file, column) = (self.variables.outfile.get(), self.scratch.column);
        column.set(column.get().wrapping_add(bytes.len() as Cell));
        self.files.write(file, bytes).map_err(|throw| self.write_failed(file, throw))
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
        let name = self
            .files
            .get(file)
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

    /// Runs `action`, and gives what it prints.
    pub fn capture(&mut self, action: impl FnOnce(&mut Vm) -> Result) -> Result<Vec<u8>> {
        let (file, outer) =
            (self.files.add(Stream::memory([][..].into(), "a string")), self.variables.outfile.get());
        self.variables.outfile.set(file);
        let column = self.scratch.column.get();
        let result = action(self);
        self.scratch.column.set(column);
        self.variables.outfile.set(outer);
        let output = self.files.get(file).map(Stream::take_output);
        result.and(self.files.close(file)).and(output)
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
}

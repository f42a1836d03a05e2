//! `type`, `emit`, `cr`, `key` and `key?` are deferred words in Gforth. Here each is a plain built-in
//! word, which is faster, until a program first treats it as a deferred one.

use super::Buffer;
use super::Vm;
use crate::dictionary::Contents;
use crate::ir::{Kind, Xt};
use forthlift_runtime::io::Stream;
use forthlift_runtime::memory::Variable;
use forthlift_runtime::{Cell, Result};

/// Those that other words print through come first.
const DEFERRABLE: [&str; 5] = ["type", "emit", "cr", "key", "key?"];

const TYPE: usize = 0;
const EMIT: usize = 1;

#[derive(Clone, Copy)]
struct Deferrable {
    word: Xt,
    /// A word that does what this one did at the start.
    original: Xt,
    action: Variable,
}

#[derive(Default)]
pub(super) struct Deferrables {
    words: Vec<Deferrable>,
    /// `type` or `emit` has become a deferred word.
    redirected: bool,
}

impl Vm {
    pub fn allow_deferring(&mut self) -> Result {
        for name in DEFERRABLE {
            let word = self.system_word(name)?;
            let original = self.add_word(name.as_bytes().into(), word.kind.get())?;
            let action = self.data.variable(original.cell())?;
            self.deferrable.words.push(Deferrable { word, original, action });
        }
        Ok(())
    }

    /// Makes `xt` a deferred word, if it is one of these.
    pub fn defer_on_demand(&mut self, xt: Xt) -> Result {
        let Some(index) =
            self.deferrable.words.iter().position(|known| known.word == xt && xt.kind.get() != Kind::Defer)
        else {
            return Ok(());
        };
        self.require_alone("first redirect input or output")?;
        if index <= EMIT {
            // Any word that prints may now run Forth code.
            self.deferrable.redirected = true;
            for word in (1..self.words.len()).map(|index| self.words.at(index)) {
                if let Kind::Builtin(routine, Some(_)) = word.kind.get() {
                    word.set_kind(Kind::Builtin(routine, None));
                }
            }
        }
        xt.body.set(self.deferrable.words[index].action.address());
        xt.bound.set(true);
        self.header_mut(xt).contents = Some(Contents::Xt);
        self.set_kind(xt, Kind::Defer)
    }

    /// Whether any word that prints may run Forth code.
    pub fn prints_through_forth(&self) -> bool {
        self.deferrable.redirected
    }

    /// What the program has made of `type` or `emit`, if anything.
    fn hook(&self, index: usize) -> Option<Cell> {
        let Deferrable { original, action, .. } = self.deferrable.words[index];
        Some(action.get()).filter(|&xt| xt != original.cell())
    }

    #[cold]
    fn print_redirected(&mut self, bytes: &[u8]) -> Result {
        let Some(hook) = self.hook(TYPE) else { return self.print_plainly(bytes) };
        self.push(Buffer::of(bytes))?;
        self.execute_cell(hook)
    }

    /// Is [`Self::print`] for what Gforth prints with `emit`.
    #[inline(always)]
    pub fn print_by_emit(&mut self, bytes: &[u8]) -> Result {
        match self.deferrable.redirected.then(|| self.hook(EMIT)).flatten() {
            None => self.print_plainly(bytes),
            Some(hook) => bytes
                .iter()
                .try_for_each(|&byte| self.push(Cell::from(byte)).and_then(|()| self.execute_cell(hook))),
        }
    }

    /// Prints a number's text, whose last byte is a space. Gforth prints that with `emit`.
    #[inline(always)]
    pub fn print_spaced(&mut self, bytes: impl AsRef<[u8]>) -> Result {
        match bytes.as_ref() {
            [text @ .., space] if self.deferrable.redirected => {
                self.print(text).and_then(|()| self.print_by_emit(&[*space]))
            }
            bytes => self.print_plainly(bytes),
        }
    }

    /// Writes to the current output.
    #[inline(always)]
    pub fn print(&mut self, bytes: impl AsRef<[u8]>) -> Result {
        if self.deferrable.redirected {
            self.print_redirected(bytes.as_ref())
        } else {
            self.print_plainly(bytes.as_ref())
        }
    }

    /// Runs `action`, and gives what it prints.
    pub fn capture(&mut self, action: impl FnOnce(&mut Vm) -> Result) -> Result<Vec<u8>> {
        let (file, outer) =
            (self.files.add(Stream::memory([][..].into(), "a string")), self.variables.outfile.get());
        self.variables.outfile.set(file);
        let column = self.variables.column.get();
        let result = action(self);
        self.variables.column.set(column);
        self.variables.outfile.set(outer);
        let output = self.stream(file).map(Stream::take_output);
        result.and(self.close(file)).and(output)
    }
}

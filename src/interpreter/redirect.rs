//! `type`, `emit`, `key` and `key?` are deferred words in Gforth. Here each is a plain built-in
//! word, which is faster, until a program first treats it as a deferred one.

use super::Buffer;
use super::Vm;
use crate::dictionary::Contents;
use crate::ir::{Kind, Xt};
use forthlift_runtime::Result;
use forthlift_runtime::io::Stream;
use forthlift_runtime::memory::{self, Variable};

/// Those that print come first.
const DEFERRABLE: [&str; 4] = ["type", "emit", "key", "key?"];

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
        if index < 2 {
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

    /// Prints through what the program has made of `type`, or of `emit` for a single byte.
    #[cold]
    fn print_redirected(&mut self, bytes: &[u8]) -> Result {
        let Deferrable { original, action, .. } = self.deferrable.words[usize::from(bytes.len() == 1)];
        if action.get() == original.cell() {
            return self.print_plainly(bytes);
        }
        match *bytes {
            [byte] => self.push(i64::from(byte))?,
            _ => self.push(Buffer::of(bytes))?,
        }
        self.execute_cell(memory::fetch(action.address())?)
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

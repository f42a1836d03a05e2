//! The text interpreter: it takes a token, has the recognizers translate it, and runs the
//! translation's slot for the current state.

mod blocks;
mod builtin;
mod bundle;
mod closures;
mod compiler;
mod control;
mod define;
mod forget;
mod input;
mod loader;
mod locals;
pub mod number;
mod parse;
mod recognizers;
mod redirect;
mod reports;
mod settings;
mod sharing;
mod system;
mod targets;
mod transcript;
mod value;
mod vm;
mod watchers;

pub use crate::task::{Config, Leaving, Location};
pub use builtin::{Builtin, Flavour, Routine};
pub(crate) use builtin::{builtins, part};
pub use bundle::Bundle;
pub use closures::{Closure, Home};
pub use compiler::Compiler;
pub use control::{Ending, Item, Mark};
pub use input::{Console, Input, Origin, Source};
pub use loader::{LIBRARY, Loader};
pub use locals::LocalType;
pub use parse::unescape;
pub use recognizers::{Known, MAX_RECOGNIZERS, Slot};
pub use system::SystemWords;
pub use targets::{Access, Target};
pub use transcript::Keep;
pub use value::{Buffer, DataStack, Text, Value};
pub use vm::{Runner, Vm};
pub use watchers::Watchers;

use forthlift_runtime::{Cell, Result, Throw};

/// The value of `state` inside a definition, and between `]]` and `[[`.
pub const COMPILING: Cell = -1;
pub const POSTPONING: Cell = -2;

impl Vm {
    /// Interprets the rest of the current line.
    pub fn interpret(&mut self) -> Result {
        loop {
            if self.variables.blk.get() != 0 {
                self.follow_blk()?;
            }
            let token = self.parse_name();
            if token.is_empty() {
                return Ok(());
            }
            self.faults.next_token();
            self.registers.poll_interrupt()?;
            let slot = match self.variables.state.get() {
                0 => Slot::Interpret,
                POSTPONING if &*token == b"[[" => {
                    self.variables.state.set(COMPILING);
                    continue;
                }
                POSTPONING => Slot::Postpone,
                _ => Slot::Compile,
            };
            self.translate(token, slot)?;
            self.registers.data.check_depth().and(self.registers.floats.check_depth())?;
        }
    }

    /// Interprets a part of the current line in the given `state`, so that errors point into that line.
    pub fn interpret_part(&mut self, part: std::ops::Range<usize>, state: Cell) -> Result {
        let (line, origin, outer) =
            (self.input.current.text, self.input.current.origin, self.variables.state.get());
        let block = self.variables.blk.get();
        // As in a string, there is no next line to read.
        (self.input.current.text, self.input.current.origin) =
            (line.part(|line| &line[..part.end]), Origin::String);
        self.variables.blk.set(0);
        self.variables.to_in.set(part.start as Cell);
        self.variables.state.set(state);
        let result = self.interpret();
        (self.input.current.text, self.input.current.origin) = (line, origin);
        self.variables.blk.set(block);
        self.variables.state.set(outer);
        result
    }

    #[inline]
    pub fn translate(&mut self, token: Text, slot: Slot) -> Result {
        self.push(token)?;
        self.execute_cell(self.known.rec_forth)?;
        match self.pop()? {
            translation if self.known.declines(translation) => {
                // A recognizer may have freed the line.
                self.translate_declined(Text::at(token.address, token.len() as Cell)?, slot)
            }
            translation => self.run_slot(translation, slot),
        }
    }

    pub fn undefined(&mut self, name: &[u8]) -> Throw {
        self.fail(Throw::UNDEFINED_WORD, String::from_utf8_lossy(&name[..name.len().min(200)]))
    }

    pub fn evaluate(&mut self, text: Text) -> Result {
        self.with_source(Source::string(text), Vm::interpret)
    }

    /// Interprets each line of the current source.
    pub fn interpret_lines(&mut self) -> Result {
        while self.refill()? {
            self.interpret()?;
        }
        Ok(())
    }
}

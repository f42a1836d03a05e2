//! What changes in the dictionary when a machine gets its second task, and user variables.
//!
//! The body of a user variable is its cell in the main task's area. While that is the only task, such
//! a word is an ordinary variable or value. Afterwards it adds the distance of the running task's area.

use super::Vm;
use crate::dictionary::Contents;
use crate::ir::{Kind, Op, Xt};
use crate::task::Task;
use forthlift_runtime::{CELL, Cell, Result, Throw};

/// The system's words that suit only one task, and what they become.
const REPLACED: [(&str, &str); 3] = [
    ("heap-record", "(take-record)"),
    ("release-record", "(give-record)"),
    ("local-record", "own-local-record"),
];

impl Vm {
    /// Readies the machine for more tasks, unless that has been done.
    pub fn share(&mut self) -> Result {
        if self.registers.is_shared() {
            return Ok(());
        }
        // Compiling one of these borrows `here` and the table of words.
        self.ready_all()?;
        Task::share(self);
        (1..self.words.len()).try_for_each(|index| self.localise(self.words.at(index)))?;
        REPLACED.iter().try_for_each(|(old, new)| {
            self.set_kind(self.system_word(old)?, Kind::Alias(self.system_word(new)?))
        })
    }

    /// Makes a word that stands for a cell of the main task's user area use the running task's.
    fn localise(&mut self, xt: Xt) -> Result {
        let (address, action) = match xt.kind.get() {
            Kind::Op(Op::Literal(x)) if self.history.is_sealed(self.words.index(xt)) => (x, "user-address"),
            Kind::Created => (xt.body.get(), "user-address"),
            Kind::Value => (xt.body.get(), "user-value"),
            Kind::Defer => (xt.body.get(), "user-action"),
            _ => return Ok(()),
        };
        if !self.scheduler.main_area().contains(&address) {
            return Ok(());
        }
        xt.body.set(address);
        self.set_kind(xt, Kind::Does(self.system_word(action)?))
    }

    /// Reserves bytes in each task's user area, and gives their offset.
    pub fn allot_user(&mut self, bytes: Cell) -> Result<Cell> {
        let offset = self
            .scheduler
            .allot(bytes)
            .map_err(|_| self.fail(Throw::DICTIONARY_OVERFLOW, "the user area is full"))?;
        let (words, here) = (self.words.len(), self.data.here());
        self.history.note_user_data(words, offset, here);
        Ok(offset)
    }

    /// Defines a variable, a value or a deferred word of which each task has its own, and gives its offset.
    pub fn create_user(&mut self, kind: Kind, contents: Option<Contents>) -> Result<Cell> {
        let xt = self.begin_word(kind)?;
        let padding = self.scheduler.user_bytes.wrapping_neg() % CELL as Cell;
        let padding = padding.rem_euclid(CELL as Cell);
        let offset = self.allot_user(padding + CELL as Cell)? + padding;
        xt.body.set(self.scheduler.main_area().start + offset);
        self.header_mut(xt).contents = contents;
        if self.registers.is_shared() {
            self.localise(xt)?;
        }
        self.reveal(xt, self.dictionary.current());
        Ok(offset)
    }
}

//! `type`, `emit`, `key` and `key?` are deferred words in Gforth. Here each is a plain built-in
//! word, which is faster, until a program first treats it as a deferred one.

use super::Vm;
use crate::dictionary::Contents;
use crate::ir::{Kind, Xt};
use crate::vm::Text;
use forthlift_runtime::Result;
use forthlift_runtime::memory::{self, Variable};

/// Those that print come first.
const DEFERRABLE: [&str; 4] = ["type", "emit", "key", "key?"];

#[derive(Clone, Copy)]
pub struct Deferrable {
    word: Xt,
    /// A word that does what this one did at the start.
    original: Xt,
    action: Variable,
}

impl Vm {
    pub fn allow_deferring(&mut self) -> Result {
        for name in DEFERRABLE {
            let word = self.system_word(name)?;
            let original = self.add_word(name.as_bytes().into(), word.kind.get())?;
            self.deferrable.push(Deferrable { word, original, action: self.data.variable(original.cell())? });
        }
        Ok(())
    }

    /// Makes `xt` a deferred word, if it is one of these.
    pub fn defer_on_demand(&mut self, xt: Xt) {
        let Some(index) =
            self.deferrable.iter().position(|known| known.word == xt && xt.kind.get() != Kind::Defer)
        else {
            return;
        };
        if index < 2 {
            // Any word that prints may now run Forth code.
            self.redirected = true;
            for word in (1..self.words.len()).map(|index| self.words.at(index)) {
                if let Kind::Builtin(routine, Some(_)) = word.kind.get() {
                    word.kind.set(Kind::Builtin(routine, None));
                }
            }
        }
        xt.body.set(self.deferrable[index].action.address());
        xt.bound.set(true);
        self.header_mut(xt).contents = Some(Contents::Xt);
        self.set_kind(xt, Kind::Defer);
    }

    /// Prints through what the program has made of `type`, or of `emit` for a single byte.
    #[cold]
    pub(super) fn print_redirected(&mut self, bytes: &[u8]) -> Result {
        let Deferrable { original, action, .. } = self.deferrable[usize::from(bytes.len() == 1)];
        if action.get() == original.cell() {
            return self.print_plainly(bytes);
        }
        match *bytes {
            [byte] => self.push(i64::from(byte))?,
            _ => self.push(Text::of(bytes))?,
        }
        self.execute_cell(memory::fetch(action.address())?)
    }
}

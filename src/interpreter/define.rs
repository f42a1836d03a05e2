//! Making words, and changing what they do.

use super::{Routine, Vm};
use crate::dictionary::Header;
use crate::ir::{Emitter, Kind, Op, Prim, Xt};
use crate::task::entry_for;
use forthlift_runtime::{Cell, Result, Throw, memory};
use std::borrow::Cow;

impl Vm {
    /// Adds a word whose body starts at `here`. It cannot be found until it is revealed.
    pub fn add_word(&mut self, name: Cow<'static, [u8]>, kind: Kind) -> Result<Xt> {
        if let Some(xt) = self.fill_vacancy(&name, kind)? {
            return Ok(xt);
        }
        self.data.align()?;
        self.add_word_at(name, kind, self.data.here())
    }

    /// The same for a word whose body lies elsewhere. It leaves `here` alone, which another task may be moving.
    pub(super) fn add_word_at(&mut self, name: Cow<'static, [u8]>, kind: Kind, body: Cell) -> Result<Xt> {
        self.reclaim();
        let place = self.place();
        let xt = self.words.add(kind, body, entry_for::<Vm>(kind))?;
        self.dictionary.add(Header::new(name, place));
        Ok(xt)
    }

    /// Adds a word under the next name in the input, or the one that `nextname` has set.
    pub fn begin_word(&mut self, kind: Kind) -> Result<Xt> {
        let name = match self.next_name.take() {
            Some(name) => name,
            None => self.require_name()?.to_vec(),
        };
        let xt = self.add_word(name.into(), kind)?;
        self.latest = Some(xt);
        Ok(xt)
    }

    pub fn create(&mut self, kind: Kind) -> Result<Xt> {
        let xt = self.begin_word(kind)?;
        self.reveal(xt, self.dictionary.current());
        Ok(xt)
    }

    pub fn reveal(&mut self, xt: Xt, wid: crate::dictionary::Wid) {
        let index = self.words.index(xt);
        if !self.dictionary.reveal(index, wid) {
            return;
        }
        let name = self.name(xt);
        if self.is_typing() && self.variables.common.warnings.get() != 0 {
            self.warn(&format!("redefined {name}"));
        }
        self.warn_if_fixed(name.as_bytes());
    }

    pub fn add_routine(&mut self, routine: Routine) -> u32 {
        self.routines.push(routine);
        self.routines.len() as u32 - 1
    }

    pub fn require_latest(&self) -> Result<Xt> {
        self.latest.ok_or(Throw::BAD_NAME)
    }

    /// Makes a word under the next name whose definition is `ops`, which may refer to `here`.
    pub fn create_with(&mut self, ops: impl FnOnce(Cell) -> Vec<Op>) -> Result<Xt> {
        let xt = self.create(Kind::Colon)?;
        let mut emitter = Emitter::default();
        emitter.place = self.place();
        ops(xt.body.get()).into_iter().for_each(|op| emitter.emit(op));
        self.define(xt, emitter.finish());
        Ok(xt)
    }

    /// Changes what a word does, for code that has been compiled already too.
    pub fn set_kind(&mut self, xt: Xt, kind: Kind) -> Result {
        let in_use = xt.bound.get() || xt.code.get() != 0;
        if in_use {
            self.require_alone("change a word that is in use")?;
        }
        xt.set_kind(kind);
        if in_use {
            self.jit.discard_all();
            let task: &mut crate::task::Task = self;
            task.code.refresh(&task.words, xt);
            self.registers.epoch.set(self.registers.epoch.get() + 1);
            xt.fuel.set(0);
        }
        xt.entry.set(entry_for::<Vm>(kind));
        Ok(())
    }

    /// Whether running `from` leads straight to `to`, so that pointing `to` at it would loop.
    pub fn leads_to(from: Xt, to: Xt) -> bool {
        let next = |xt: &Xt| match xt.kind.get() {
            Kind::Alias(next) | Kind::Does(next) => Some(next),
            _ => None,
        };
        std::iter::successors(Some(from), next).any(|xt| xt == to)
    }

    /// Makes the newest word push its body and run `action`.
    pub fn set_does(&mut self, action: Xt) -> Result {
        let xt = self.require_latest()?;
        if xt.kind.get() == Kind::Colon
            || self.history.is_sealed(self.words.index(xt))
            || Vm::leads_to(action, xt)
        {
            return Err(Throw::NOT_CREATED);
        }
        self.set_kind(xt, Kind::Does(action))
    }

    /// Makes a constant whose body a program has changed fetch from there from now on.
    pub fn honour_store(&mut self, xt: Xt) -> Result {
        let at = |offset| memory::fetch(xt.body.get() + offset);
        let ops = self.words.definition(xt).map(|definition| &definition.ops[..]);
        let kind = match (xt.kind.get(), ops) {
            (Kind::Op(Op::Literal(x)), _) if at(0)? != x => Kind::Value,
            (Kind::Op(Op::Float(r)), _) if at(0)? != r.to_bits() as Cell => {
                Kind::Does(self.primitive_word(Prim::FFetch))
            }
            (Kind::Colon, Some(&[Op::Literal(first), Op::Literal(second), ..]))
                if (at(8)?, at(0)?) != (first, second) =>
            {
                Kind::Does(self.primitive_word(Prim::TwoFetch))
            }
            _ => return Ok(()),
        };
        self.set_kind(xt, kind)
    }
}

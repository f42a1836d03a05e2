//! What `to`, `+to`, `is` and `action-of` work on: values, deferred words and locals.

use super::LocalType;
use crate::dictionary::Contents;
use crate::ir::{Op, Prim, Xt};
use crate::vm::{Value, Vm};
use forthlift_runtime::{Cell, Result, Throw};

#[derive(Clone, Copy)]
pub enum Target {
    Word(Xt, Contents),
    Local(u32, LocalType),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Store,
    Add,
    Fetch,
}

const LOCAL_TYPES: [LocalType; 4] = [LocalType::Cell, LocalType::Double, LocalType::Float, LocalType::Xt];

/// In a translation, a word is its xt and a local a negative number.
impl Value for Target {
    const CELLS: u8 = 1;

    fn pop(vm: &mut Vm) -> Result<Target> {
        match vm.pop()? {
            x @ 0.. => vm.target_of(vm.words.check(x)?).ok_or(Throw::BAD_NAME),
            x => {
                let (slot, kind) = ((!x >> 2) as u32, LOCAL_TYPES[!x as usize % 4]);
                let last = slot.saturating_add((kind == LocalType::Double).into());
                let exists = vm
                    .draft()?
                    .emitter
                    .local(last)
                    .is_some_and(|local| local.float == (kind == LocalType::Float));
                if exists { Ok(Target::Local(slot, kind)) } else { Err(Throw::BAD_NAME) }
            }
        }
    }

    fn push(self, vm: &mut Vm) -> Result {
        vm.push(self.cell())
    }
}

impl Value for Access {
    const CELLS: u8 = 1;

    fn pop(vm: &mut Vm) -> Result<Access> {
        let index: Cell = vm.pop()?;
        [Access::Store, Access::Add, Access::Fetch].get(index as usize).copied().ok_or(Throw::BAD_NUMBER)
    }

    fn push(self, vm: &mut Vm) -> Result {
        vm.push(self as Cell)
    }
}

impl Target {
    pub fn cell(self) -> Cell {
        match self {
            Target::Word(xt, _) => xt.cell(),
            Target::Local(slot, kind) => !(Cell::from(slot) << 2 | kind as Cell),
        }
    }

    /// The operations that make the access.
    pub fn operations(self, access: Access) -> Vec<Op> {
        let (fetch, add, store) = match self {
            Target::Word(xt, contents) => {
                let at = |prim| vec![Op::Literal(xt.body.get()), Op::Prim(prim)];
                match contents {
                    Contents::Cell | Contents::Xt => (at(Prim::Fetch), Prim::Add, at(Prim::Store)),
                    Contents::Double => (at(Prim::TwoFetch), Prim::DAdd, at(Prim::TwoStore)),
                    Contents::Float => (at(Prim::FFetch), Prim::FAdd, at(Prim::FStore)),
                }
            }
            Target::Local(slot, kind) => {
                let add = match kind {
                    LocalType::Cell | LocalType::Xt => Prim::Add,
                    LocalType::Double => Prim::DAdd,
                    LocalType::Float => Prim::FAdd,
                };
                (kind.fetch(slot), add, kind.store(slot))
            }
        };
        match access {
            Access::Fetch => fetch,
            Access::Store => store,
            Access::Add => [fetch, vec![Op::Prim(add)], store].concat(),
        }
    }
}

impl Vm {
    fn target_of(&self, nt: Xt) -> Option<Target> {
        let xt = self.interpretation(nt);
        Some(Target::Word(xt, self.header(xt).contents?))
    }

    pub fn find_target(&mut self, name: &[u8]) -> Result<Option<Target>> {
        Ok(match self.find_local(name) {
            Some((slot, kind)) => Some(Target::Local(slot, kind)),
            None => self.look_up_scoped(name)?.and_then(|nt| self.target_of(nt)),
        })
    }

    pub fn parse_target(&mut self) -> Result<Target> {
        let name = self.require_name()?;
        self.look_up(&name)?.into_iter().for_each(|xt| self.defer_on_demand(xt));
        self.find_target(&name)?.ok_or_else(|| match self.find(&name) {
            Some(_) => self.fail(
                Throw::BAD_NAME,
                format!("{} is not a value, a deferred word or a local", name.lossy()),
            ),
            None => self.undefined(&name),
        })
    }

    /// Makes the access now.
    pub fn access(&mut self, target: Target, access: Access) -> Result {
        target.operations(access).into_iter().try_for_each(|op| match op {
            Op::Literal(x) => self.push(x),
            Op::Prim(prim) => self.execute(self.primitive_word(prim)),
            _ => Err(self.fail(Throw::COMPILE_ONLY, "a local exists only while its definition runs")),
        })
    }

    /// The primitives are the first words, in order.
    pub fn primitive_word(&self, prim: Prim) -> Xt {
        self.words.at(prim as usize + 1)
    }
}

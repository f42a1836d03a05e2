//! What `to`, `+to`, `is`, `action-of` and `addr` work on: values, deferred words, fields and locals.

use super::LocalType;
use super::value::Cells;
use super::{Value, Vm};
use crate::dictionary::{Contents, Role};
use crate::ir::{Op, Prim, Xt};
use forthlift_runtime::{CELL, Cell, Result, Throw, memory::fetch};

#[derive(Clone, Copy)]
pub enum Target {
    Word(Xt, Contents),
    /// See [`Role::ValueField`].
    Field(Xt),
    /// A word, and its class: see [`Role::ToClass`].
    Custom(Xt, Xt),
    Local(u32, LocalType),
    /// A local in memory, whose address the slot holds.
    Buffer(u32, LocalType),
}

/// In the order of Gforth's `to-table:`.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Store,
    Add,
    Fetch,
    /// That of `is`, which is a store unless the word has a class.
    Defer,
    Address,
}

impl Access {
    /// The access that a token such as `->x` asks for, and the name.
    pub fn of_token(token: &[u8]) -> Option<(Access, &[u8])> {
        Some(match token {
            [b'-', b'>', name @ ..] => (Access::Store, name),
            [b'+', b'>', name @ ..] | [b'+', b'-', b'>', name @ ..] => (Access::Add, name),
            [b'@', b'>', name @ ..] => (Access::Fetch, name),
            [b'=', b'>', name @ ..] => (Access::Defer, name),
            [b'\'', b'>', name @ ..] => (Access::Address, name),
            _ => return None,
        })
    }
}

const LOCAL_TYPES: [LocalType; 6] = [
    LocalType::Cell,
    LocalType::Double,
    LocalType::Float,
    LocalType::Xt,
    LocalType::Char,
    LocalType::Complex,
];

/// In a translation, a word is its xt and a local a negative number.
impl Value for Target {
    const CELLS: u8 = 1;

    fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Target> {
        let x = match cells.take(vm.registers)? {
            x @ 0.. => return vm.target_of(vm.words.check(x)?).ok_or(Throw::BAD_NAME),
            x => !x,
        };
        let (slot, kind) = ((x >> 4) as u32, *LOCAL_TYPES.get(x as usize % 8).ok_or(Throw::BAD_NAME)?);
        let (target, (cells, floats)) = match x & 8 {
            0 => (Target::Local(slot, kind), kind.size()),
            _ => (Target::Buffer(slot, kind), (1, 0)),
        };
        let emitter = &vm.draft()?.emitter;
        let exists = |index| {
            emitter.local(slot.saturating_add(index)).is_some_and(|local| local.float == (floats > 0))
        };
        if (0..cells + floats).all(exists) { Ok(target) } else { Err(Throw::BAD_NAME) }
    }

    fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
        cells.give(vm.registers, self.cell())
    }
}

impl Value for Access {
    const CELLS: u8 = 1;

    fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Access> {
        let index = cells.take(vm.registers)?;
        let all = [Access::Store, Access::Add, Access::Fetch, Access::Defer, Access::Address];
        all.get(index as usize).copied().ok_or(Throw::BAD_NUMBER)
    }

    fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
        cells.give(vm.registers, self as Cell)
    }
}

impl Target {
    pub fn cell(self) -> Cell {
        match self {
            Target::Word(xt, _) | Target::Field(xt) | Target::Custom(xt, _) => xt.cell(),
            Target::Local(slot, kind) => !(Cell::from(slot) << 4 | kind as Cell),
            Target::Buffer(slot, kind) => !(Cell::from(slot) << 4 | 8 | kind as Cell),
        }
    }

    pub fn kind(self) -> LocalType {
        match self {
            Target::Word(_, Contents::Cell) | Target::Field(_) | Target::Custom(..) => LocalType::Cell,
            Target::Word(_, Contents::Xt) => LocalType::Xt,
            Target::Word(_, Contents::Double) => LocalType::Double,
            Target::Word(_, Contents::Float) => LocalType::Float,
            Target::Local(_, kind) | Target::Buffer(_, kind) => kind,
        }
    }
}

impl LocalType {
    /// The primitives that fetch it from memory and store it there.
    pub fn in_memory(self) -> [Prim; 2] {
        match self {
            LocalType::Char => [Prim::CFetch, Prim::CStore],
            LocalType::Double => [Prim::TwoFetch, Prim::TwoStore],
            LocalType::Float => [Prim::FFetch, Prim::FStore],
            _ => [Prim::Fetch, Prim::Store],
        }
    }

    fn addition(self) -> &'static [Prim] {
        match self {
            LocalType::Double => &[Prim::DAdd],
            LocalType::Float => &[Prim::FAdd],
            LocalType::Complex => &[Prim::FRot, Prim::FAdd, Prim::FRot, Prim::FRot, Prim::FAdd, Prim::FSwap],
            _ => &[Prim::Add],
        }
    }
}

impl Vm {
    /// The operations that make the access.
    pub fn operations(&mut self, target: Target, access: Access) -> Result<Vec<Op>> {
        let kind = target.kind();
        let at = |address| kind.in_memory().map(|prim| vec![address, Op::Prim(prim)]);
        let [fetch, store] = match target {
            Target::Field(xt) => return self.field_operations(xt.body.get(), access),
            Target::Custom(xt, class) => return self.custom_operations(xt, class, access),
            Target::Word(xt, _) if self.scheduler.main_area().contains(&xt.body.get()) => kind
                .in_memory()
                .map(|prim| vec![Op::Literal(xt.body.get()), Op::Prim(Prim::Own), Op::Prim(prim)]),
            Target::Word(xt, _) => at(Op::Literal(xt.body.get())),
            Target::Buffer(slot, _) => at(Op::Local(slot)),
            Target::Local(..) if access == Access::Address => {
                return Err(self.fail(
                    Throw::BAD_NAME,
                    "a local has an address only if it is declared with wa: or the like",
                ));
            }
            Target::Local(slot, _) => [kind.fetch(slot), kind.store(slot)],
        };
        Ok(match access {
            Access::Fetch => fetch,
            Access::Store | Access::Defer => store,
            Access::Add => [fetch, kind.addition().iter().copied().map(Op::Prim).collect(), store].concat(),
            Access::Address => fetch[..fetch.len() - 1].to_vec(),
        })
    }

    fn field_operations(&self, body: Cell, access: Access) -> Result<Vec<Op>> {
        let action = |index: usize| self.words.check(fetch(body + (index * CELL) as Cell)?).map(Op::Call);
        let action = match access {
            Access::Fetch => Some(action(1)?),
            Access::Store | Access::Defer => Some(action(2)?),
            Access::Add => Some(action(3)?),
            Access::Address => None,
        };
        Ok([Op::Literal(fetch(body)?), Op::Prim(Prim::Add)].into_iter().chain(action).collect())
    }

    fn custom_operations(&mut self, xt: Xt, class: Xt, access: Access) -> Result<Vec<Op>> {
        let (locator, table) = (fetch(class.body.get())?, fetch(class.body.get() + CELL as Cell)?);
        let (locator, action) =
            (self.words.check(locator)?, fetch(table.wrapping_add(access as Cell * CELL as Cell))?);
        let action = self.words.check(action)?;
        if action == self.system_word("n/a")? {
            let word = ["to", "+to", "action-of", "is", "addr"][access as usize];
            return Err(self.fail(Throw::UNSUPPORTED, format!("{word} does not work on {}", self.name(xt))));
        }
        Ok(if locator == self.system_word(">body")? {
            vec![Op::Literal(xt.body.get()), Op::Call(action)]
        } else {
            vec![Op::Literal(xt.cell()), Op::Call(locator), Op::Call(action)]
        })
    }

    pub fn emit_access(&mut self, target: Target, access: Access) -> Result {
        let ops = self.operations(target, access)?;
        self.emit_all(ops)
    }

    pub fn target_of(&self, nt: Xt) -> Option<Target> {
        let xt = self.interpretation(nt);
        match self.header(xt).role {
            _ if let Some(class) = self.header(xt).to_class => Some(Target::Custom(xt, class)),
            Some(Role::ValueField) => Some(Target::Field(xt)),
            _ => Some(Target::Word(xt, self.header(xt).contents?)),
        }
    }

    pub fn find_target(&mut self, name: &[u8]) -> Result<Option<Target>> {
        self.warn_if_fixed(name);
        Ok(match self.find_local(name) {
            None => self.look_up_scoped(name)?.and_then(|nt| self.target_of(nt)),
            local => local,
        })
    }

    /// The same, where a word such as `type` becomes a deferred one.
    pub fn demand_target(&mut self, name: &[u8]) -> Result<Option<Target>> {
        self.look_up(name)?.into_iter().try_for_each(|xt| self.defer_on_demand(xt))?;
        self.find_target(name)
    }

    pub fn parse_target(&mut self) -> Result<Target> {
        let name = self.require_name()?;
        self.demand_target(&name)?.ok_or_else(|| match self.find(&name) {
            Some(_) => self.fail(
                Throw::BAD_NAME,
                format!("{} is not a value, a deferred word or a local", name.lossy()),
            ),
            None => self.undefined(&name),
        })
    }

    /// Makes the access now.
    pub fn access(&mut self, target: Target, access: Access) -> Result {
        self.operations(target, access)?.into_iter().try_for_each(|op| match op {
            Op::Literal(x) => self.push(x),
            Op::Call(xt) => self.execute(xt),
            Op::Prim(prim) => self.execute(self.primitive_word(prim)),
            _ => Err(self.fail(Throw::COMPILE_ONLY, "a local exists only while its definition runs")),
        })
    }

    /// The primitives are the first words, in order.
    pub fn primitive_word(&self, prim: Prim) -> Xt {
        self.words.at(prim as usize + 1)
    }
}

//! Locals. As in Gforth, one is visible wherever every path has passed its declaration.

use super::Target;
use super::Vm;
use crate::ir::{Op, Prim};
use forthlift_runtime::{Cell, Result, Throw};

/// The most slots that a definition's locals may take; a double takes two.
pub const MAX_LOCALS: u32 = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LocalType {
    Cell,
    Double,
    Float,
    /// Holds an xt, and runs it when it is named.
    Xt,
    Char,
    Complex,
}

/// The newest visible declaration, counted from 1, or `None` where no path leads.
pub type Visible = Option<usize>;

struct Declaration {
    name: Box<[u8]>,
    target: Target,
    /// The declaration that was newest before it.
    outer: usize,
}

#[derive(Default)]
pub struct Scopes {
    declarations: Vec<Declaration>,
    newest: usize,
    dead: bool,
    /// The slot that points to the storage of addressed locals, and the size of that.
    buffers: Option<(u32, Cell)>,
    /// The names that `(local)` has been given so far.
    pub pending: Vec<Vec<u8>>,
}

impl Scopes {
    pub fn visible(&self) -> Visible {
        (!self.dead).then_some(self.newest)
    }

    pub fn unreachable(&mut self) {
        self.dead = true;
    }

    /// Code that nothing has led to yet takes on `visible`.
    pub fn assume(&mut self, visible: Visible) {
        if std::mem::take(&mut self.dead) {
            self.newest = visible.unwrap_or(self.newest);
        }
    }

    /// Keeps only what is also `visible`.
    pub fn narrow(&mut self, visible: Visible) {
        let Some(mut other) = visible else { return };
        while self.newest != other {
            let later = if self.newest > other { &mut self.newest } else { &mut other };
            *later = self.declarations[*later - 1].outer;
        }
    }

    /// Another path joins this one.
    pub fn meet(&mut self, visible: Visible) {
        if visible.is_some() {
            self.assume(visible);
            self.narrow(visible);
        }
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<Target> {
        let at = |index: usize| index.checked_sub(1).map(|index| &self.declarations[index]);
        let mut visible = std::iter::successors(at(self.newest), |declaration| at(declaration.outer));
        visible.find(|declaration| declaration.name.eq_ignore_ascii_case(name)).map(|found| found.target)
    }
}

impl LocalType {
    /// The cells and the floats that it holds.
    pub fn size(self) -> (u32, u32) {
        match self {
            LocalType::Cell | LocalType::Xt | LocalType::Char => (1, 0),
            LocalType::Double => (2, 0),
            LocalType::Float => (0, 1),
            LocalType::Complex => (0, 2),
        }
    }

    /// What pushes the contents of the local at `slot`.
    pub fn fetch(self, slot: u32) -> Vec<Op> {
        match self {
            LocalType::Cell | LocalType::Xt | LocalType::Char => vec![Op::Local(slot)],
            LocalType::Complex => vec![Op::FloatLocal(slot), Op::FloatLocal(slot + 1)],
            LocalType::Double => vec![Op::Local(slot), Op::Local(slot + 1)],
            LocalType::Float => vec![Op::FloatLocal(slot)],
        }
    }

    pub fn store(self, slot: u32) -> Vec<Op> {
        match self {
            LocalType::Cell | LocalType::Xt => vec![Op::SetLocal(slot)],
            LocalType::Char => vec![Op::Literal(0xff), Op::Prim(Prim::And), Op::SetLocal(slot)],
            LocalType::Complex => vec![Op::SetFloatLocal(slot + 1), Op::SetFloatLocal(slot)],
            LocalType::Double => vec![Op::SetLocal(slot + 1), Op::SetLocal(slot)],
            LocalType::Float => vec![Op::SetFloatLocal(slot)],
        }
    }
}

impl Vm {
    pub fn add_slot(&mut self, name: &[u8], float: bool) -> Result<u32> {
        match self.draft()?.emitter.add_local(name, float) {
            MAX_LOCALS.. => Err(self.fail(Throw::DICTIONARY_OVERFLOW, "too many locals in one definition")),
            slot => Ok(slot),
        }
    }

    /// Makes a local visible, and gives the operations that set it from the stack.
    pub fn declare_local(&mut self, name: &[u8], kind: LocalType) -> Result<Vec<Op>> {
        let (cells, floats) = kind.size();
        let slot = self.add_slot(name, floats > 0)?;
        if cells + floats == 2 {
            self.add_slot(&[name, b".high"].concat(), floats > 0)?;
        }
        self.show_local(name, Target::Local(slot, kind))?;
        Ok(kind.store(slot))
    }

    fn show_local(&mut self, name: &[u8], target: Target) -> Result {
        let scopes = &mut self.draft()?.scopes;
        scopes.declarations.push(Declaration { name: name.into(), target, outer: scopes.newest });
        scopes.newest = scopes.declarations.len();
        Ok(())
    }

    /// Reserves storage that lasts as long as a call, and gives the operations that push its address.
    pub fn reserve_buffer(&mut self, bytes: Cell) -> Result<[Op; 3]> {
        let (base, offset) = match self.draft()?.scopes.buffers {
            Some(buffers) => buffers,
            None => (self.add_slot(b"(buffers)", false)?, 0),
        };
        let size = u32::try_from(bytes).map_err(|_| Throw::BAD_NUMBER)?;
        self.draft()?.scopes.buffers = Some((base, offset + ((Cell::from(size) + 7) & !7)));
        Ok([Op::Local(base), Op::Literal(offset), Op::Prim(Prim::Add)])
    }

    /// Declares a local with `bytes` of storage, and gives the operations that set it up and then push
    /// the address of that. Its name gives that address too, unless it `holds` a type.
    pub fn declare_buffer(&mut self, name: &[u8], bytes: Cell, holds: Option<LocalType>) -> Result<Vec<Op>> {
        let (address, slot) = (self.reserve_buffer(bytes)?, self.add_slot(name, false)?);
        self.show_local(
            name,
            holds.map_or(Target::Local(slot, LocalType::Cell), |kind| Target::Buffer(slot, kind)),
        )?;
        Ok([&address[..], &[Op::Prim(Prim::Dup), Op::SetLocal(slot)]].concat())
    }

    /// Has the finished code take and give back the storage of its addressed locals.
    pub(super) fn allot_buffers(&mut self) -> Result {
        let Some((base, bytes)) = self.draft()?.scopes.buffers else { return Ok(()) };
        let shift = Op::Call(self.system_word("(buffers)")?);
        let (open, close) = (
            [Op::Literal(-bytes), shift, Op::SetLocal(base)],
            [Op::Literal(bytes), shift, Op::Prim(Prim::Drop)],
        );
        self.draft()?.emitter.wrap(&open, &close);
        Ok(())
    }

    #[inline]
    pub fn find_local(&self, name: &[u8]) -> Option<Target> {
        self.compiler.current()?.scopes.find(name)
    }
}

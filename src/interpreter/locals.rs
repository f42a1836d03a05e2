//! Locals. As in Gforth, one is visible wherever every path has passed its declaration.

use crate::ir::{Op, Prim};
use crate::vm::Vm;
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
}

/// The newest visible declaration, counted from 1, or `None` where no path leads.
pub type Visible = Option<usize>;

struct Declaration {
    name: Box<[u8]>,
    slot: u32,
    kind: LocalType,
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
    pub fn find(&self, name: &[u8]) -> Option<(u32, LocalType)> {
        let at = |index: usize| index.checked_sub(1).map(|index| &self.declarations[index]);
        let mut visible = std::iter::successors(at(self.newest), |declaration| at(declaration.outer));
        visible
            .find(|declaration| declaration.name.eq_ignore_ascii_case(name))
            .map(|found| (found.slot, found.kind))
    }
}

impl LocalType {
    /// What pushes the contents of the local at `slot`.
    pub fn fetch(self, slot: u32) -> Vec<Op> {
        match self {
            LocalType::Cell | LocalType::Xt => vec![Op::Local(slot)],
            LocalType::Double => vec![Op::Local(slot), Op::Local(slot + 1)],
            LocalType::Float => vec![Op::FloatLocal(slot)],
        }
    }

    pub fn store(self, slot: u32) -> Vec<Op> {
        match self {
            LocalType::Cell | LocalType::Xt => vec![Op::SetLocal(slot)],
            LocalType::Double => vec![Op::SetLocal(slot + 1), Op::SetLocal(slot)],
            LocalType::Float => vec![Op::SetFloatLocal(slot)],
        }
    }
}

impl Vm {
    fn add_slot(&mut self, name: &[u8], float: bool) -> Result<u32> {
        match self.draft()?.emitter.add_local(name, float) {
            MAX_LOCALS.. => Err(self.fail(Throw::DICTIONARY_OVERFLOW, "too many locals in one definition")),
            slot => Ok(slot),
        }
    }

    /// Makes a local visible, and gives the operations that set it from the stack.
    pub fn declare_local(&mut self, name: &[u8], kind: LocalType) -> Result<Vec<Op>> {
        let slot = self.add_slot(name, kind == LocalType::Float)?;
        if kind == LocalType::Double {
            self.add_slot(&[name, b".high"].concat(), false)?;
        }
        let scopes = &mut self.draft()?.scopes;
        scopes.declarations.push(Declaration { name: name.into(), slot, kind, outer: scopes.newest });
        scopes.newest = scopes.declarations.len();
        Ok(kind.store(slot))
    }

    /// Declares a local that gives the address of `bytes` of storage, and gives the operations that
    /// set it up and then push that address.
    pub fn declare_buffer(&mut self, name: &[u8], bytes: Cell) -> Result<Vec<Op>> {
        let (base, offset) = match self.draft()?.scopes.buffers {
            Some(buffers) => buffers,
            None => (self.add_slot(b"(buffers)", false)?, 0),
        };
        let size = u32::try_from(bytes).map_err(|_| Throw::BAD_NUMBER)?;
        self.draft()?.scopes.buffers = Some((base, offset + ((Cell::from(size) + 7) & !7)));
        let address = [Op::Local(base), Op::Literal(offset), Op::Prim(Prim::Add), Op::Prim(Prim::Dup)];
        Ok(address.into_iter().chain(self.declare_local(name, LocalType::Cell)?).collect())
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
    pub fn find_local(&self, name: &[u8]) -> Option<(u32, LocalType)> {
        self.compiler.current()?.scopes.find(name)
    }
}

//! Control structures. Each item of the control-flow stack is one cell on the data stack.

use super::Vm;
use super::locals::Visible;
use crate::ir::{Op, Prim, Step, Xt};
use forthlift_runtime::{Cell, Result, Throw};

/// The top bits of an item, which no ordinary number has. Below them are its definition's serial
/// number and its index.
const TAG: Cell = 0x0cf5 << 48;
const MAX_ITEMS: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// A branch that still needs its target.
    Orig,
    /// A place to branch back to.
    Dest,
    Do,
    For,
    Case,
    /// The branch of an `endof`.
    Arm,
    Scope,
    Try,
}

#[derive(Clone, Copy)]
pub struct Item {
    pub mark: Mark,
    pc: u32,
    visible: Visible,
    /// The word that made it, for messages.
    word: &'static str,
    used: bool,
    /// For a loop over memory, the local that holds what `loop` adds.
    stride: Option<u32>,
}

/// What follows the end of a definition.
#[derive(Clone, Copy)]
pub enum Ending {
    /// This word runs, with the definition's xt and this cell.
    Run(Xt, Cell),
    Closure(super::Closure),
}

pub struct Structures {
    serial: u16,
    items: Vec<Item>,
    /// The branches of the `leave`s in each open loop.
    leaves: Vec<Vec<Item>>,
    /// The newest literal and the index after it, unless a branch may lead there.
    pub literal: Option<(Cell, u32)>,
    pub ending: Option<Ending>,
}

impl Structures {
    pub fn new(serial: u16) -> Structures {
        Structures { serial, items: Vec::new(), leaves: Vec::new(), literal: None, ending: None }
    }

    fn first(&self) -> Cell {
        TAG | Cell::from(self.serial) << 32
    }

    /// The word that opened a structure which nothing has closed.
    pub fn unfinished(&self) -> Option<&'static str> {
        let open = self.items.iter().rfind(|item| !item.used).map(|item| item.word);
        open.or(self.leaves.last().map(|_| "do"))
    }
}

impl Vm {
    /// An item for the next operation.
    fn item_here(&mut self, mark: Mark, word: &'static str) -> Result<Item> {
        let draft = self.draft()?;
        Ok(Item {
            mark,
            pc: draft.emitter.here(),
            visible: draft.scopes.visible(),
            word,
            used: false,
            stride: None,
        })
    }

    pub fn push_item(&mut self, item: Item) -> Result {
        let structures = &mut self.draft()?.structures;
        if structures.items.len() == MAX_ITEMS {
            return Err(
                self.fail(Throw::DICTIONARY_OVERFLOW, "too many control structures in one definition")
            );
        }
        structures.items.push(Item { used: false, ..item });
        let x = structures.first() + structures.items.len() as Cell - 1;
        self.push(x)
    }

    /// The index of the item that has `depth` others above it.
    fn item_index(&mut self, depth: usize) -> Result<Option<usize>> {
        let x = self.registers.data.peek(depth).unwrap_or(0);
        let structures = &self.draft()?.structures;
        Ok(Some(x.wrapping_sub(structures.first()) as usize).filter(|&index| index < structures.items.len()))
    }

    /// Pops the top item if it has one of `marks`, or if none are given.
    pub fn try_pop_item(&mut self, marks: &[Mark]) -> Result<Option<Item>> {
        let Some(index) = self.item_index(0)? else { return Ok(None) };
        let item = &mut self.draft()?.structures.items[index];
        if !marks.is_empty() && !marks.contains(&item.mark) {
            return Ok(None);
        }
        item.used = true;
        let item = *item;
        self.pop().map(|_: Cell| Some(item))
    }

    pub fn pop_item(&mut self, marks: &[Mark]) -> Result<Item> {
        if let Some(item) = self.try_pop_item(marks)? {
            return Ok(item);
        }
        let detail = match self.item_index(0)? {
            Some(index) => format!("{} is still open", self.draft()?.structures.items[index].word),
            None => "there is nothing open for it to close".into(),
        };
        Err(self.fail(Throw::CONTROL_MISMATCH, detail))
    }

    /// A forward branch stays open, so that one of its copies must still resolve it.
    pub fn drop_item(&mut self) -> Result {
        match self.item_index(0)? {
            Some(index) if self.draft()?.structures.items[index].mark == Mark::Orig => {
                self.pop().map(|_: Cell| ())
            }
            _ => self.pop_item(&[Mark::Dest]).map(drop),
        }
    }

    /// Throws unless the top `count` cells are control-flow items.
    pub fn check_items(&mut self, count: Cell) -> Result {
        (0..count as usize)
            .try_for_each(|depth| self.item_index(depth)?.map(drop).ok_or(Throw::CONTROL_MISMATCH))
    }

    /// Compiles a branch whose target comes later.
    pub fn branch_forward(&mut self, mark: Mark, word: &'static str, op: Op) -> Result<Item> {
        let item = self.item_here(mark, word)?;
        self.emit(op)?;
        if matches!(op, Op::Branch(_)) {
            self.draft()?.scopes.unreachable();
        }
        Ok(item)
    }

    pub fn open_forward(&mut self, word: &'static str, op: Op) -> Result {
        let item = self.branch_forward(Mark::Orig, word, op)?;
        self.push_item(item)
    }

    pub fn resolve(&mut self, item: Item) -> Result {
        let draft = self.draft()?;
        draft.emitter.resolve(item.pc);
        draft.structures.literal = None;
        draft.scopes.meet(item.visible);
        Ok(())
    }

    /// Marks the next operation, as a place to branch back to or the start of a scope.
    pub fn open_here(&mut self, mark: Mark, word: &'static str) -> Result {
        // Code that is reached only from later on sees the locals of the branch that leads there.
        if let Some(index) = self.item_index(0)? {
            let draft = self.draft()?;
            draft.scopes.assume(draft.structures.items[index].visible);
        }
        self.draft()?.structures.literal = None;
        let item = self.item_here(mark, word)?;
        self.push_item(item)
    }

    pub fn branch_back(&mut self, item: Item, op: fn(u32) -> Op) -> Result {
        self.branch_forward(item.mark, item.word, op(item.pc)).map(drop)
    }

    pub fn close_scope(&mut self, item: Item) -> Result {
        self.draft()?.scopes.narrow(item.visible);
        Ok(())
    }

    /// Opens a counted loop with `op`, which may branch out of it at once.
    pub fn open_loop(&mut self, mark: Mark, word: &'static str, op: Op) -> Result {
        let skip = self.branch_forward(Mark::Orig, word, op)?;
        self.draft()?.structures.leaves.push(op.target().map(|_| skip).into_iter().collect());
        self.open_here(mark, word)
    }

    /// Opens a counted loop that is skipped unless `test` holds for its limit and its index.
    pub fn open_tested_loop(&mut self, word: &'static str, test: Prim, stride: Option<u32>) -> Result {
        self.emit(Op::Do)?;
        ["i'", "i"].into_iter().try_for_each(|name| self.emit_call(name))?;
        self.emit(Op::Prim(test))?;
        self.open_loop(Mark::Do, word, Op::BranchIfZero(0))?;
        self.draft()?.structures.items.last_mut().into_iter().for_each(|item| item.stride = stride);
        Ok(())
    }

    pub fn leave_loop(&mut self, op: Op) -> Result {
        let item = self.branch_forward(Mark::Orig, "leave", op)?;
        let noted = self.draft()?.structures.leaves.last_mut().map(|leaves| leaves.push(item));
        noted.ok_or_else(|| self.fail(Throw::CONTROL_MISMATCH, "there is no loop to leave"))
    }

    pub fn close_loop(&mut self, step: Step) -> Result {
        let item = self.pop_item(&[if step == Step::Next { Mark::For } else { Mark::Do }])?;
        match item.stride {
            None => self.emit(Op::Loop(step, item.pc))?,
            Some(slot) if step == Step::One => {
                self.emit_all([Op::Local(slot), Op::Loop(Step::Up, item.pc)])?
            }
            Some(_) => {
                return Err(self.fail(Throw::CONTROL_MISMATCH, format!("{} ends with loop", item.word)));
            }
        }
        self.resolve_leaves()?;
        self.emit(Op::DropReturn(2))
    }

    /// Closes a counted loop with a word ( n index limit -- done? index2 ).
    pub fn close_loop_with(&mut self, step: Xt) -> Result {
        let item = self.pop_item(&[Mark::Do])?;
        if item.stride.is_some() {
            return Err(self.fail(Throw::CONTROL_MISMATCH, format!("{} ends with loop", item.word)));
        }
        ["r>", "r@"].into_iter().try_for_each(|name| self.emit_call(name))?;
        self.emit(Op::Call(step))?;
        self.emit_call(">r")?;
        self.branch_back(item, Op::BranchIfZero)?;
        self.resolve_leaves()?;
        self.emit(Op::DropReturn(2))
    }

    pub fn resolve_leaves(&mut self) -> Result {
        let leaves = self.draft()?.structures.leaves.pop().ok_or(Throw::CONTROL_MISMATCH)?;
        leaves.into_iter().try_for_each(|leave| self.resolve(leave))
    }
}

//! Words that keep their items on the real return stack, as the builder cannot follow them: a depth that
//! varies, a computed `n>r`, or backtracking that carries a return address round a loop.
//!
//! Each such word is laid out once. A call of it pushes the address that the threaded engine would push, and
//! an exit looks for the address that it pops among those that the graph knows. So the stack is always as that
//! engine would have it, and whatever is not foreseen is left to it. Ordinary words are inlined as ever.

use super::builder::{Builder, Flow, Path};
use super::{Action, End, Miss, Obstacle, Site, Stored, Var};
use crate::ir::{Op, Prim, Xt};
use Action::{Get, Literal, Prim as Run, Set, Stored as Real};
use forthlift_runtime::{CELL, Cell};
use hashbrown::HashMap;

/// An `n>r` of more cells is left to the threaded engine, which also finds a count that makes no sense.
const MAX_SAVED: Cell = 1024;
const TEST_SIZE: usize = 4;

#[derive(Default)]
pub(super) struct StoredWords {
    frames: HashMap<Xt, u32>,
    /// Where their return addresses lead, each with the frame that was called.
    places: Vec<(Site, Option<u32>)>,
    /// The exits that have an address in a variable, and wait for all the places to be known.
    exits: Vec<(Path, Var)>,
}

impl Builder<'_> {
    /// Whether the path is in a word whose items are on the real stack.
    pub(super) fn is_stored(&self) -> bool {
        self.graph.stored && self.path.returns.is_empty() && self.path.protections.is_empty()
    }

    /// Readies the graph for exits to the words that were `suspended` when it was asked for.
    pub(super) fn begin_stored(&mut self, suspended: &[(Xt, u32)]) -> Result<(), Obstacle> {
        self.graph.stored = true;
        self.stored.frames.insert(self.request.xt, 0);
        for &(xt, pc) in suspended {
            if let Some(frame) = self.stored_frame(xt)? {
                self.expect_return(Site { frame, pc }, None)?;
            }
        }
        Ok(())
    }

    /// Only the outermost word may have locals. They are a stack too, which such exits would not keep in step.
    pub(super) fn may_store(&mut self, xt: Xt) -> bool {
        let exposure = self.summaries.exposures.of(self.words, xt);
        let is_plain = self.words.definition(xt).is_some_and(|definition| {
            definition.locals.is_empty() && !definition.is_split() && definition.ops[0] != Op::Unnested
        });
        let sees_too_much = exposure.locals || exposure.returns && !self.graph.shows_returns;
        is_plain && !sees_too_much && (!exposure.stacks || self.graph.exposed)
    }

    fn stored_frame(&mut self, xt: Xt) -> Result<Option<u32>, Obstacle> {
        if !self.may_store(xt) {
            return Ok(None);
        }
        if !self.stored.frames.contains_key(&xt) {
            let frame = self.add_frame(xt, None)?;
            self.stored.frames.insert(xt, frame);
        }
        Ok(Some(self.stored.frames[&xt]))
    }

    fn expect_return(&mut self, site: Site, callee: Option<u32>) -> Result<(), Obstacle> {
        if self.stored.places.iter().all(|place| place.0 != site) {
            self.stored.places.push((site, callee));
        }
        self.label(site).map(drop)
    }

    /// Gives `None` if the word cannot be laid out in this graph.
    pub(super) fn call_stored(&mut self, xt: Xt) -> Result<Option<Flow>, Obstacle> {
        let Some(frame) = self.stored_frame(xt)? else { return Ok(None) };
        self.expect_return(self.next_site(), Some(frame))?;
        self.emit_all([Real(Stored::Address(self.next_site())), Real(Stored::Push)])?;
        self.jump(Site { frame, pc: 0 }).map(Some)
    }

    /// Takes a flag, and leaves the operation to the threaded engine if it is set.
    fn miss_if(&mut self, fresh: bool) -> Result<Flow, Obstacle> {
        self.aside(
            true,
            |builder| if fresh { builder.leave(Some(Miss::Return)) } else { Err(Obstacle::ReturnAddress) },
        )
    }

    /// Gives the number of bytes in this code's part of the stack. It is negative if a frame of locals is in the way.
    fn stored_bytes(&mut self) -> Result<Flow, Obstacle> {
        self.emit_all([Real(Stored::Floor), Real(Stored::Pointer), Run(Prim::Sub)])
    }

    fn require_stored(&mut self, count: u8, fresh: bool) -> Result<(), Obstacle> {
        if self.path.present < count {
            self.stored_bytes()?;
            self.emit_all([Literal(Cell::from(count) * CELL as Cell), Run(Prim::Lt)])?;
            self.miss_if(fresh)?;
            self.path.present = count;
        }
        Ok(())
    }

    /// Gives `None` for an operation that does not use the return stack.
    pub(super) fn stored_operation(&mut self, op: Op, fresh: bool) -> Result<Option<Flow>, Obstacle> {
        let (takes, gives) = op.return_effect();
        self.require_stored(takes, fresh)?;
        self.path.present = (self.path.present - takes).saturating_add(gives);
        let (frame, next) = (self.path.site.frame, self.next_site());
        let [push, top, second] = [Stored::Push, Stored::Peek(0), Stored::Peek(1)].map(Real);
        let flow = match op {
            Op::ToReturn(1) => self.emit(push),
            Op::ToReturn(_) | Op::Do => self.emit_all([Run(Prim::Swap), push, push]),
            Op::FromReturn(1) => self.emit_all([top, Real(Stored::Drop(1))]),
            Op::FromReturn(_) => self.emit_all([second, top, Real(Stored::Drop(2))]),
            Op::DropReturn(count) => self.emit(Real(Stored::Drop(count))),
            Op::PeekReturn(depth) => self.emit(Real(Stored::Peek(depth))),
            Op::PeekReturnPair => self.emit_all([second, top]),
            Op::DoIf(test, pc) => {
                self.emit_all([Run(Prim::Over), push, Run(Prim::Dup), push, Run(test)])?;
                self.branch(next, Site { frame, pc })
            }
            Op::Loop(step, pc) => {
                self.step_loop(step, [top, second], Real(Stored::Poke(0)))?;
                self.branch(Site { frame, pc }, next)
            }
            Op::Exit if fresh => self.stored_exit(),
            Op::Exit => Err(Obstacle::ReturnAddress),
            _ => return Ok(None),
        };
        flow.map(Some)
    }

    fn stored_exit(&mut self) -> Result<Flow, Obstacle> {
        if self.path.present == 0 {
            self.stored_bytes()?;
            self.emit_all([Literal(0), Run(Prim::Gt)])?;
            let [more, none] = [self.new_block(), self.new_block()];
            self.end(End::Branch([more, none]))?;
            self.path.block = none;
            if self.request.region.is_some() { self.leave(None) } else { self.end(End::Return) }?;
            self.path.block = more;
        }
        if !self.graph.frames[self.path.site.frame as usize].locals.is_empty() {
            return self.leave(Some(Miss::Return));
        }
        let address = self.new_variable(false);
        self.emit_all([Real(Stored::Peek(0)), Set(address)])?;
        self.stored.exits.push((self.path.clone(), address));
        Ok(Flow::Ended)
    }

    /// Ends each exit with a test for each place, those after calls of its own word first.
    pub(super) fn finish_stored_exits(&mut self) -> Result<(), Obstacle> {
        let mut places = std::mem::take(&mut self.stored.places);
        for (path, address) in std::mem::take(&mut self.stored.exits) {
            places.sort_by_key(|&(_, callee)| callee != Some(path.site.frame));
            self.path = path;
            self.grow(places.len() * TEST_SIZE)?;
            for &(site, _) in &places {
                self.emit_all([Get(address), Real(Stored::Address(site)), Run(Prim::Eq)])?;
                let [hit, miss] = [self.new_block(), self.new_block()];
                self.end(End::Branch([hit, miss]))?;
                self.path.block = hit;
                self.emit(Real(Stored::Drop(1)))?;
                self.jump(site)?;
                self.path.block = miss;
            }
            self.leave(Some(Miss::Return))?;
        }
        Ok(())
    }

    /// Takes a count, runs `turn` so many times, and gives the count again.
    fn repeat(&mut self, turn: &[Action]) -> Result<Flow, Obstacle> {
        let [count, left] = [self.new_variable(false), self.new_variable(false)];
        let [body, rest] = [self.new_block(), self.new_block()];
        self.emit_all([Set(count), Get(count), Set(left), Get(left)])?;
        self.end(End::Branch([body, rest]))?;
        self.path.block = body;
        self.emit_all(turn.iter().copied().chain([Get(left), Run(Prim::OneMinus), Set(left), Get(left)]))?;
        self.end(End::Branch([body, rest]))?;
        (self.path.block, self.path.present) = (rest, 0);
        self.emit(Get(count))
    }

    /// `n>r`.
    pub(super) fn save_stored(&mut self, fresh: bool) -> Result<Flow, Obstacle> {
        self.emit_all([Run(Prim::Dup), Literal(MAX_SAVED), Run(Prim::UGt)])?;
        self.miss_if(fresh)?;
        self.repeat(&[Real(Stored::Push)])?;
        self.emit(Real(Stored::Push))
    }

    /// `nr>`.
    pub(super) fn restore_stored(&mut self, fresh: bool) -> Result<Flow, Obstacle> {
        let pop = [Real(Stored::Peek(0)), Real(Stored::Drop(1))];
        self.require_stored(1, fresh)?;
        self.stored_bytes()?;
        self.emit_all([
            Literal(CELL.ilog2().into()),
            Run(Prim::RShift),
            pop[0],
            Run(Prim::UGt),
            Run(Prim::ZeroEq),
        ])?;
        self.miss_if(fresh)?;
        self.emit_all(pop)?;
        self.repeat(&pop)
    }
}

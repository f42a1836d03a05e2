//! Words that keep their items on the real return stack, as it cannot be followed symbolically: a depth that varies,
//! a computed `n>r`, or backtracking that carries a return address round a loop.
//!
//! Each such word is laid out once. A call of it pushes the address that the threaded engine would push, and
//! an exit looks for the address that it pops among those that the graph knows. So the stack is always as that
//! engine would have it, and whatever is not foreseen is left to it. Ordinary words are inlined as ever.

use super::builder::Builder;
use super::calls::{BUDGET, HARD_BUDGET};
use super::path::{Flow, Outcome, Path};
use super::{Action, End, Obstacle, Place, Real, Site, Var};
use crate::ir::{Effect, Intrinsic, Kind, Op, Prim, Xt};
use crate::threaded::{Guard, Reason};
use Action::{Get, Literal, Prim as Run, Set};
use forthlift_runtime::{CELL, Cell};
use hashbrown::HashMap;

/// An `n>r` of more cells is left to the threaded engine, which also finds a count that makes no sense.
const MAX_SAVED: Cell = 1024;
const TEST_SIZE: usize = 4;

const PUSH: Action = Action::Real(Real::Push);
const TOP: Action = Action::Real(Real::Peek(0));
const SECOND: Action = Action::Real(Real::Peek(1));
const DROP: Action = Action::Real(Real::Drop(1));
/// Gives the bytes in this code's part of the stack. They are negative if a frame of locals is in the way.
const OWN_BYTES: [Action; 3] = [Action::Real(Real::Floor), Action::Real(Real::Pointer), Run(Prim::Sub)];

#[derive(Default)]
pub struct RealReturns {
    starts: HashMap<Xt, Site>,
    /// Where return addresses lead, each with the frame that was called.
    returns: Vec<(Site, Option<u32>)>,
    /// The exits that have an address in a variable, and wait for all of those to be known.
    exits: Vec<(Path, Var)>,
    pub leaves_region: bool,
}

impl Builder<'_> {
    /// Whether the path is in a word whose items are on the real stack.
    pub fn is_real(&self) -> bool {
        self.graph.has_real_returns && self.path.returns.is_empty() && !self.path.is_protected()
    }

    /// Readies the graph for exits to as many of the places as it has room for.
    pub fn begin_real(&mut self, places: &[Place]) -> Outcome {
        (self.graph.has_real_returns, self.graph.is_irregular) = (true, true);
        self.real.leaves_region = !places.is_empty();
        self.real.starts.insert(self.request.xt, Site::default());
        for &(xt, pc) in places {
            let size = |site: &Site| self.frames.definition(*site).ops.len();
            if self.real.starts.values().map(size).sum::<usize>() < BUDGET
                && let Some(start) = self.real_start(xt)?
            {
                self.expect_return(Site { pc, ..start }, None)?;
            }
        }
        Ok(())
    }

    /// Only the outermost word may have locals. They are a stack too, which such exits would not keep in step.
    fn real_start(&mut self, xt: Xt) -> Outcome<Option<Site>> {
        let exposure = self.summaries.exposures.of(self.words, xt);
        let is_plain = self.words.definition(xt).is_some_and(|definition| {
            definition.locals.is_empty() && !definition.is_split() && definition.ops[0] != Op::Unnested
        });
        let sees_too_much = exposure.locals || exposure.returns && !self.graph.shows_returns;
        if !is_plain || sees_too_much || exposure.stacks && !self.graph.exposed {
            return Ok(None);
        }
        if !self.real.starts.contains_key(&xt) {
            self.real.starts.insert(xt, self.frames.add(self.words, xt, None)?);
        }
        Ok(Some(self.real.starts[&xt]))
    }

    fn expect_return(&mut self, site: Site, callee: Option<u32>) -> Outcome {
        self.flush(Effect::default())?;
        self.label(site)?;
        let is_new = self.real.returns.iter().all(|known| known.0 != site);
        self.real.returns.extend(is_new.then_some((site, callee)));
        Ok(())
    }

    /// Gives `None` if the word cannot be laid out in this graph.
    pub fn call_real(&mut self, xt: Xt) -> Outcome<Option<Flow>> {
        let Some(start) = self.real_start(xt)? else { return Ok(None) };
        self.expect_return(self.path.next_site(), Some(start.frame))?;
        self.path.emit([Action::Real(Real::Address(self.path.next_site())), PUSH])?;
        self.jump(start).map(Some)
    }

    /// Leaves the operation to the threaded engine if these actions give a flag that is set.
    fn guard(&mut self, actions: &[Action]) -> Outcome<Flow> {
        (!self.path.is_midway).then_some(()).ok_or(Obstacle::ReturnAddress)?;
        self.path.emit(actions.iter().copied())?;
        self.aside(true, |builder| builder.deoptimise(Reason::Failed(Guard::Return)))
    }

    fn require_present(&mut self, count: u8) -> Outcome {
        if self.path.present < count {
            self.path.emit(OWN_BYTES)?;
            self.guard(&[Literal(Cell::from(count) * CELL as Cell), Run(Prim::Lt)])?;
            self.path.present = count;
        }
        Ok(())
    }

    /// Gives `None` for an operation that does not use the real return stack.
    pub fn real_operation(&mut self, op: Op) -> Outcome<Option<Flow>> {
        if !self.is_real() {
            return Ok(None);
        }
        let ((takes, gives), next) = (op.return_effect(), self.path.next_site());
        self.require_present(takes)?;
        self.path.present = (self.path.present - takes).saturating_add(gives);
        match op {
            Op::ToReturn(1) => self.path.emit([PUSH]),
            Op::ToReturn(_) | Op::Do => self.path.emit([Run(Prim::Swap), PUSH, PUSH]),
            Op::FromReturn(1) => self.path.emit([TOP, DROP]),
            Op::FromReturn(_) => self.path.emit([SECOND, TOP, Action::Real(Real::Drop(2))]),
            Op::DropReturn(count) => self.path.emit([Action::Real(Real::Drop(count))]),
            Op::PeekReturn(depth) => self.path.emit([Action::Real(Real::Peek(depth))]),
            Op::PeekReturnPair => self.path.emit([SECOND, TOP]),
            Op::DoIf(test, pc) => {
                self.path.emit([Run(Prim::Over), PUSH, Run(Prim::Dup), PUSH, Run(test)])?;
                return self.branch([next, Site { pc, ..next }], false).map(Some);
            }
            Op::Loop(step, pc) => {
                self.path.step_loop(step, [TOP, SECOND], Action::Real(Real::Poke(0)))?;
                return self.branch([Site { pc, ..next }, next], false).map(Some);
            }
            Op::Exit => return self.real_exit().map(Some),
            Op::Call(xt) if let Kind::Builtin(index, _) | Kind::Reflective(index) = xt.kind.get() => {
                match self.words.intrinsic(index) {
                    Some(Intrinsic::SaveCounted) => self.save_real(),
                    Some(Intrinsic::RestoreCounted) => self.restore_real(),
                    Some(Intrinsic::ReturnPointer) if self.graph.shows_returns && !self.path.is_midway => {
                        self.path.emit([Action::Real(Real::Pointer)])
                    }
                    _ => return Ok(None),
                }
            }
            _ => return Ok(None),
        }
        .map(|()| Some(Flow::Next))
    }

    fn real_exit(&mut self) -> Outcome<Flow> {
        (!self.path.is_midway).then_some(()).ok_or(Obstacle::ReturnAddress)?;
        if self.path.present == 0 {
            self.path.emit(OWN_BYTES.into_iter().chain([Literal(0), Run(Prim::Gt)]))?;
            let more;
            [more, self.path] = self.fork(End::Branch)?;
            if self.request.region.is_some() {
                self.deoptimise(Reason::Done)
            } else {
                self.end(End::Return)
            }?;
            self.path = more;
        }
        if !self.frames.at(self.path.site).locals.is_empty() {
            return self.deoptimise(Reason::Failed(Guard::Return));
        }
        let address = self.new_variable(false);
        self.path.emit([TOP, Set(address)])?;
        self.real.exits.push((self.path.clone(), address));
        Ok(Flow::Ended)
    }

    /// Ends each exit with a test for each address that there is room for, those after calls of its own word first.
    pub fn finish_real_exits(&mut self) -> Outcome {
        let RealReturns { mut returns, exits, .. } = std::mem::take(&mut self.real);
        let most = (HARD_BUDGET / TEST_SIZE).div_ceil(exits.len().max(1));
        for (path, address) in exits {
            returns.sort_by_key(|&(_, callee)| callee != Some(path.site.frame));
            self.path = path;
            for &(site, _) in returns.iter().take(most) {
                self.path.emit([Get(address), Action::Real(Real::Address(site)), Run(Prim::Eq)])?;
                let other;
                [self.path, other] = self.fork(End::Branch)?;
                self.path.emit([DROP])?;
                self.jump(site)?;
                self.path = other;
            }
            self.deoptimise(Reason::Failed(Guard::Return))?;
        }
        Ok(())
    }

    /// Takes a count, runs `body` so many times, and gives the count again.
    fn repeat(&mut self, body: &[Action]) -> Outcome {
        let [count, left] = [self.new_variable(false), self.new_variable(false)];
        self.path.emit([Set(count), Get(count), Set(left), Get(left)])?;
        let rest;
        [self.path, rest] = self.fork(End::Branch)?;
        self.path.emit(body.iter().copied().chain([Get(left), Run(Prim::OneMinus), Set(left), Get(left)]))?;
        self.end(End::Branch([self.path.block, rest.block]))?;
        self.path = Path { present: 0, ..rest };
        self.path.emit([Get(count)])
    }

    /// `n>r`.
    fn save_real(&mut self) -> Outcome {
        self.guard(&[Run(Prim::Dup), Literal(MAX_SAVED), Run(Prim::UGt)])?;
        self.repeat(&[PUSH])?;
        self.path.emit([PUSH])
    }

    /// `nr>`.
    fn restore_real(&mut self) -> Outcome {
        self.require_present(1)?;
        self.path.emit(OWN_BYTES)?;
        self.guard(&[
            Literal(CELL.ilog2().into()),
            Run(Prim::RShift),
            TOP,
            Run(Prim::UGt),
            Run(Prim::ZeroEq),
        ])?;
        self.path.emit([TOP, DROP])?;
        self.repeat(&[TOP, DROP])
    }
}

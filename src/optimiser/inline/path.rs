//! Symbolic execution of straight code. Return-stack cells become variables, and return addresses stay symbols, even
//! while a word shuffles them on the data stack.

use super::fold::{append, known_flag, take_known_flag};
use super::{Action, BlockId, Counts, Depths, Handler, Node, Obstacle, Site, Slot, Var};
use crate::ir::{Class, Effect, Intrinsic, Kind, Op, Prim, Step, Words, Xt};
use Action::{Get, Literal, Prim as Run, Set};

/// The most return-stack items that are followed. More would crowd the registers for no gain.
const MAX_HEIGHT: usize = 100;
/// The largest constant index of `pick` or `roll` that is worked out in registers, and the same for `n>r`.
const MAX_INDEX: i64 = 16;

pub type Outcome<T = ()> = Result<T, Obstacle>;

/// What an operation leaves for the analysis or the builder to do.
pub enum Event {
    Nothing,
    /// The operation is sure to throw.
    Throws,
    /// The rest of the operation is this one.
    Instead(Op),
    Jump(Site),
    /// To the first site unless the top cell is zero.
    Branch([Site; 2]),
    Call(Xt),
    /// A built-in word of unknown effect.
    Builtin(Xt),
    /// Of the xt on top of the stack, which has been fetched for a `defer` or else was there before.
    Execute {
        fetched: bool,
    },
    /// The operation is about return addresses or handlers, or is `?dup`.
    Control,
}

/// How a path goes on after an operation.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Next,
    /// At the site that has just been set.
    Moved,
    Ended,
}

/// A position, and what is known there.
#[derive(Clone, Default)]
pub struct Path {
    pub site: Site,
    /// Part of the operation at the site is done, so the threaded engine could not take over.
    pub is_midway: bool,
    /// The straight code that leads here, and the builder's block for it.
    pub nodes: Vec<Node>,
    pub block: BlockId,
    pub returns: Vec<Slot>,
    /// The top of the data stack, while a return address lies on it.
    pub carried: Vec<Slot>,
    /// Outermost first.
    pub handlers: Vec<Handler>,
    /// For the analysis, those at the start of `nodes`, if they are known.
    pub depths: Option<Depths>,
    /// For the analysis, this code has been followed before with other depths, and the builder will have one copy.
    pub is_repeated: bool,
    /// For the builder, how many items are known to be on the real return stack.
    pub present: u8,
    /// For the builder, the logarithm of how much rarer it is than the start, by the profile.
    pub rarity: f32,
    /// Some return address has been taken off the return stack, and some has been put back.
    pub is_rerouted: bool,
    pub has_resumed: bool,
}

/// Moves the depths past straight code, and gives how far below zero they get on the way.
pub fn travel(depths: &mut Option<Depths>, nodes: &[Node], end: Effect) -> Counts {
    let mut reach = [0, 0];
    for effect in nodes.iter().map(|node| node.action.effect()).chain([Some(end)]) {
        let Some((mut now, effect)) = depths.take().zip(effect) else { break };
        for (stack, (takes, gives)) in effect.per_stack().into_iter().enumerate() {
            reach[stack] = reach[stack].max((takes as isize - now[stack]).max(0) as usize);
            now[stack] += gives as isize - takes as isize;
        }
        *depths = Some(now);
    }
    reach
}

impl Path {
    /// Whether the two can go on as one.
    pub fn agrees(&self, other: &Path) -> bool {
        (&self.returns, &self.carried, &self.handlers, self.depths)
            == (&other.returns, &other.carried, &other.handlers, other.depths)
    }

    pub fn next_site(&self) -> Site {
        Site { pc: self.site.pc + 1, ..self.site }
    }

    /// Whether the innermost handler relies on the depths being known.
    pub fn is_protected(&self) -> bool {
        self.handlers.last().is_some_and(|handler| handler.depths.is_some())
    }

    /// Whether the path has just come back from the word of a `catch`.
    pub fn ends_catch(&self) -> bool {
        self.handlers.last().is_some_and(|last| last.is_catch && last.height == self.returns.len() + 1)
    }

    /// For actions that cannot throw.
    pub fn emit(&mut self, actions: impl IntoIterator<Item = Action>) -> Outcome {
        actions.into_iter().try_for_each(|action| self.append(action).map(drop))
    }

    fn append(&mut self, action: Action) -> Outcome<bool> {
        self.carry(action)?;
        Ok(append(&mut self.nodes, Node { action, site: self.site }))
    }

    pub fn last_literal(&self) -> Option<i64> {
        let last = self.nodes.last().filter(|_| self.carried.is_empty())?;
        if let Literal(x) = last.action { Some(x) } else { None }
    }

    /// Removes a literal from the end of the code, if `accept` makes something of it.
    pub fn take_literal<T>(&mut self, accept: impl FnOnce(i64) -> Option<T>) -> Option<T> {
        self.last_literal().and_then(accept).inspect(|_| _ = self.nodes.pop())
    }

    fn take_index(&mut self) -> Option<u8> {
        self.take_literal(|x| (0..=MAX_INDEX).contains(&x).then_some(x as u8))
    }

    pub fn known_flag(&self) -> Option<bool> {
        known_flag(&self.nodes).filter(|_| self.carried.is_empty())
    }

    /// Accounts for the flag that a branch takes, and gives it if it is known.
    pub fn take_flag(&mut self) -> Outcome<Option<bool>> {
        self.carry(Set(Var::Return(0)))?;
        Ok(take_known_flag(&mut self.nodes))
    }

    /// Does what it can of an operation.
    pub fn step(&mut self, words: &Words, op: Op) -> Outcome<Event> {
        let (frame, next) = (self.site.frame, self.next_site());
        let at = |pc| Site { frame, pc };
        match op {
            Op::Literal(x) => self.emit([Literal(x)]),
            Op::Float(r) => self.emit([Action::Float(r)]),
            Op::Text(address, len) => self.emit([Literal(address), Literal(len.into())]),
            Op::Prim(prim) => {
                return Ok(if self.append(Run(prim))? { Event::Nothing } else { Event::Throws });
            }
            Op::Call(xt) => return self.call(words, xt),
            Op::Execute => match self.take_literal(|x| words.check(x).ok()) {
                Some(xt) => return Ok(self.instead(xt)),
                None => return Ok(Event::Execute { fetched: false }),
            },
            Op::Pick | Op::Roll(_) | Op::FloatPick(_) => match (op, self.take_index()) {
                (Op::Roll(general) | Op::FloatPick(general), None) => return Ok(self.instead(general)),
                (Op::Roll(_), Some(index)) => self.emit([Action::Rotate(index)]),
                (Op::FloatPick(_), Some(index)) => self.emit([Action::FloatCopy(index)]),
                (_, index) => self.emit([index.map_or(Action::Pick, Action::Copy)]),
            },
            Op::StackPointer | Op::FloatPointer => {
                self.emit([Action::Pointer((op == Op::FloatPointer).into())])
            }
            Op::Frame(_) | Op::Split => Ok(()),
            Op::Local(index) => self.emit([Get(Var::Local(frame, index))]),
            Op::SetLocal(index) => self.emit([Set(Var::Local(frame, index))]),
            Op::FloatLocal(index) => self.emit([Get(Var::FloatLocal(frame, index))]),
            Op::SetFloatLocal(index) => self.emit([Set(Var::FloatLocal(frame, index))]),
            Op::ToReturn(count) => self.push_returns(count),
            Op::FromReturn(count) => {
                self.peek_returns(count - 1, count).and_then(|()| self.drop_returns(count))
            }
            Op::DropReturn(count) => self.drop_returns(count),
            Op::PeekReturn(depth) => self.peek_returns(depth, 1),
            Op::PeekReturnPair => self.peek_returns(1, 2),
            Op::Do => self.push_returns(2),
            Op::Branch(target) => return Ok(Event::Jump(at(target))),
            Op::BranchIfZero(target) => return Ok(Event::Branch([next, at(target)])),
            Op::DoIf(test, target) => {
                self.push_returns(2)?;
                self.peek_returns(1, 2)?;
                return self.emit([Run(test)]).map(|()| Event::Branch([next, at(target)]));
            }
            Op::Loop(step, target) => {
                let index = self.return_cell(0)?;
                let limit = if step == Step::Next { index } else { self.return_cell(1)? };
                self.step_loop(step, [index, limit].map(Get), Set(index))?;
                return Ok(Event::Branch([at(target), next]));
            }
            Op::DupIfNonzero if let Some(flag) = self.known_flag() => {
                self.emit(flag.then_some(Run(Prim::Dup)))
            }
            Op::DupIfNonzero | Op::Exit | Op::Catch(_) | Op::Try(_) | Op::EndTry => {
                return Ok(Event::Control);
            }
            Op::Unnested => Err(Obstacle::ReturnAddress),
        }
        .map(|()| Event::Nothing)
    }

    pub fn instead(&mut self, xt: Xt) -> Event {
        self.is_midway = true;
        Event::Instead(Op::Call(xt))
    }

    fn call(&mut self, words: &Words, xt: Xt) -> Outcome<Event> {
        xt.bound.set(true);
        let body = Literal(xt.body.get());
        match xt.kind.get() {
            Kind::Colon => return Ok(Event::Call(xt)),
            Kind::Op(op) => return Ok(Event::Instead(op)),
            Kind::Alias(target) => return Ok(Event::Instead(Op::Call(target))),
            Kind::Does(action) => return self.emit([body]).map(|()| self.instead(action)),
            Kind::Defer => {
                return self.emit([body, Run(Prim::Fetch)]).map(|()| Event::Execute { fetched: true });
            }
            Kind::Created => self.emit([body]),
            Kind::Value => self.emit([body, Run(Prim::Fetch)]),
            Kind::Field(offset) => self.emit([Literal(offset), Run(Prim::Add)]),
            kind @ (Kind::Builtin(index, _) | Kind::Reflective(index)) => {
                match (words.intrinsic(index), kind) {
                    (Some(Intrinsic::SaveCounted), _) => self.save_counted(),
                    (Some(Intrinsic::RestoreCounted), _) => self.restore_counted(),
                    (Some(Intrinsic::DeferredBody), _) if let Some(deferred) = self.take_deferred(words) => {
                        self.emit([Literal(deferred.body.get())])
                    }
                    (Some(intrinsic), _)
                        if intrinsic.effect().is_some() && intrinsic != Intrinsic::DeferredBody =>
                    {
                        self.emit([Action::Intrinsic(intrinsic)])
                    }
                    (_, Kind::Builtin(_, Some(effect))) => {
                        let direct = words.directs.get(index as usize).copied().flatten();
                        self.emit([Action::Builtin {
                            function: direct.ok_or(Obstacle::Compiler)?.address(),
                            effect,
                        }])
                    }
                    (_, Kind::Builtin(..)) => return Ok(Event::Builtin(xt)),
                    _ => Err(Obstacle::Reflective),
                }
            }
        }
        .map(|()| Event::Nothing)
    }

    /// Takes a literal that is the xt of a `defer`.
    pub fn take_deferred(&mut self, words: &Words) -> Option<Xt> {
        let deferred = self.take_literal(|x| words.check(x).ok().filter(|xt| xt.kind.get() == Kind::Defer));
        deferred.inspect(|deferred| deferred.bound.set(true))
    }

    /// Moves the index on, and leaves a flag that is true if the loop goes on.
    pub fn step_loop(&mut self, step: Step, [index, limit]: [Action; 2], set: Action) -> Outcome {
        if step == Step::Next {
            return self.emit([index, index, Run(Prim::OneMinus), set]);
        }
        self.emit((step == Step::One).then_some(Literal(1)))?;
        let prim = if step == Step::Down { Prim::StepDown } else { Prim::StepUp };
        self.emit([index, limit, Run(prim), Run(Prim::Swap), set])
    }

    /// Takes the return address for an exit. There is none if the top item is a cell, or belongs to the caller.
    pub fn pop_address(&mut self) -> Outcome<Option<Site>> {
        let is_walled = self.handlers.last().is_some_and(|handler| handler.height >= self.returns.len());
        let popped = self.returns.pop_if(|slot| matches!(slot, Slot::Address(_)));
        match popped {
            _ if is_walled && !(popped.is_some() && self.ends_catch()) => Err(Obstacle::Try),
            Some(Slot::Address(site)) => Ok(Some(site)),
            _ => Ok(None),
        }
    }

    /// Checks that an `endtry` ends the innermost handler.
    pub fn check_end_try(&self) -> Outcome {
        let fits = |last: &&Handler| last.site.frame == self.site.frame && last.height == self.returns.len();
        self.handlers.last().filter(fits).map(drop).ok_or(Obstacle::Try)
    }

    fn position(&self, depth: u8) -> Outcome<usize> {
        let position = self.returns.len().checked_sub(usize::from(depth) + 1);
        match self.handlers.last() {
            Some(handler) => position.filter(|&position| position >= handler.height).ok_or(Obstacle::Try),
            None => position.ok_or(Obstacle::CallerFrame),
        }
    }

    /// The variable of the item that has `depth` others above it.
    fn return_cell(&self, depth: u8) -> Outcome<Var> {
        let position = Some(self.position(depth)?).filter(|&position| self.returns[position] == Slot::Cell);
        position.map(|position| Var::Return(position as u32)).ok_or(Obstacle::ReturnAddress)
    }

    fn push_returns(&mut self, count: u8) -> Outcome {
        let start = Some(self.returns.len()).filter(|&len| len < MAX_HEIGHT).ok_or(Obstacle::ReturnDepth)?;
        self.returns.resize(start + usize::from(count), Slot::Cell);
        for position in (start..self.returns.len()).rev() {
            self.returns[position] = self.carried.last().copied().unwrap_or(Slot::Cell);
            let is_address = self.returns[position] != Slot::Cell;
            self.has_resumed |= is_address;
            self.emit([if is_address { Run(Prim::Drop) } else { Set(Var::Return(position as u32)) }])?;
        }
        Ok(())
    }

    /// Copies `count` items to the data stack, starting with the one at `depth`.
    fn peek_returns(&mut self, depth: u8, count: u8) -> Outcome {
        let start = self.position(depth)?;
        for position in start..start + usize::from(count) {
            // For an address, the zero only keeps the place: anything that would look at it is refused.
            let is_address = matches!(self.returns[position], Slot::Address(_));
            self.emit([if is_address { Literal(0) } else { Get(Var::Return(position as u32)) }])?;
            if is_address {
                self.carried.pop();
                self.carried.push(self.returns[position]);
                self.is_rerouted = true;
            }
        }
        Ok(())
    }

    fn drop_returns(&mut self, count: u8) -> Outcome {
        let start = self.position(count - 1)?;
        self.is_rerouted |= self.returns.drain(start..).any(|slot| matches!(slot, Slot::Address(_)));
        Ok(())
    }

    /// `n>r` with a constant count.
    fn save_counted(&mut self) -> Outcome {
        let count = self.take_index().ok_or(Obstacle::ReturnDepth)?;
        (0..count).try_for_each(|_| self.push_returns(1))?;
        self.emit([Literal(count.into()), Set(Var::Return(self.returns.len() as u32))])?;
        self.returns.push(Slot::Count(count));
        Ok(())
    }

    /// `nr>` of what [`Self::save_counted`] has saved.
    fn restore_counted(&mut self) -> Outcome {
        let Some(&Slot::Count(count)) = self.returns.last() else { return Err(Obstacle::ReturnDepth) };
        self.drop_returns(1)?;
        (0..count).try_for_each(|_| self.peek_returns(0, 1).and_then(|()| self.drop_returns(1)))?;
        self.emit([Literal(count.into())])
    }

    /// Follows the return addresses on the data stack through `action`.
    fn carry(&mut self, action: Action) -> Outcome {
        let carried = &mut self.carried;
        if carried.is_empty() {
            return Ok(());
        }
        let effect = action.effect().ok_or(Obstacle::ReturnAddress)?;
        let takes = usize::from(effect.takes);
        carried.splice(0..0, vec![Slot::Cell; takes.saturating_sub(carried.len())]);
        let inputs = carried.split_off(carried.len() - takes);
        match action {
            Run(prim) if let Class::Shuffle(order) = prim.info().class => {
                carried.extend(order.iter().map(|&index| inputs[usize::from(index)]));
            }
            _ if inputs.iter().any(|&slot| slot != Slot::Cell) => return Err(Obstacle::ReturnAddress),
            _ => carried.extend((0..effect.gives).map(|_| Slot::Cell)),
        }
        if carried.iter().all(|&slot| slot == Slot::Cell) {
            carried.clear();
        }
        Ok(())
    }

    pub fn require_nothing_carried(&self) -> Outcome {
        self.carried.is_empty().then_some(()).ok_or(Obstacle::ReturnAddress)
    }
}

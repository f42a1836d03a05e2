//! Walks a definition, and those that it inlines, and lays their operations out as blocks.

use super::base_cases::BaseCases;
use super::dispatch::{Pending, Target};
use super::protection::{Lessons, Protection};
use super::recursion::Looping;
use super::request::{Request, Returns};
use super::stored::StoredWords;
use super::{
    Action, Block, BlockId, End, Frame, Graph, Miss, Node, Obstacle, OpenTry, Site, Slot, Snapshot,
    Summaries, Var,
};
use crate::ir::{Definition, Effect, Op, Prim, Step, Words, Xt};
use crate::threaded::Reason;
use hashbrown::HashMap;
use std::rc::Rc;

/// Larger graphs stay threaded, which bounds the compiler's time and memory.
const MAX_NODES: usize = 8000;
/// A place gets a block for each shape of the return stack that reaches it, up to this many.
const MAX_SHAPES: usize = 24;
/// The largest constant index of `pick` or `roll` that is worked out in registers.
const MAX_INDEX: i64 = 15;

/// What the builder knows of a frame, beside the graph's [`Frame`].
pub(super) struct Source {
    pub definition: Rc<Definition>,
    pub looping: Option<Looping>,
    pub base_cases: Option<Rc<BaseCases>>,
}

/// The builder's position, and what it knows there.
#[derive(Clone, Default)]
pub(super) struct Path {
    pub block: BlockId,
    pub site: Site,
    pub returns: Vec<Slot>,
    /// The top of the data stack, while a return address lies on it.
    pub carried: Vec<Slot>,
    /// A word to run first, in place of the operation at the site.
    pub pending: Option<Pending>,
    /// Outermost first. All that are open lie outside the others.
    pub tries: Vec<OpenTry>,
    pub protections: Vec<Protection>,
    /// How many items are known to be on the real return stack.
    pub present: u8,
}

/// Whether the path goes on in the same block.
#[derive(PartialEq)]
pub(super) enum Flow {
    /// To the next operation.
    Next,
    /// To the site that has just been set.
    Moved,
    Ended,
}

pub(super) struct Builder<'a> {
    pub words: &'a Words,
    pub summaries: &'a mut Summaries,
    pub request: &'a Request<'a>,
    pub graph: Graph,
    pub sources: Vec<Source>,
    pub path: Path,
    pub work: Vec<Path>,
    pub nodes: usize,
    /// Counts the changes to blocks.
    pub edits: usize,
    pub lessons: Lessons,
    /// Some return address has been put back on the return stack.
    pub resumed: bool,
    /// A word that works on its caller's return stack is among the guesses.
    pub has_guessed_unruly: bool,
    pub stored: StoredWords,
    /// The paths that start at each site.
    labels: HashMap<Site, Vec<Path>>,
    /// The number of variables that are not return-stack items.
    locals: u32,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        words: &'a Words,
        summaries: &'a mut Summaries,
        request: &'a Request,
        inherited: usize,
        lessons: Lessons,
    ) -> Self {
        Builder {
            words,
            summaries,
            request,
            graph: Graph { inherited, ..Graph::default() },
            sources: Vec::new(),
            path: Path { returns: vec![Slot::Cell; inherited], ..Path::default() },
            work: Vec::new(),
            nodes: 0,
            edits: 0,
            lessons,
            resumed: false,
            has_guessed_unruly: false,
            stored: StoredWords::default(),
            labels: HashMap::new(),
            locals: 0,
        }
    }

    pub(super) fn build(&mut self) -> Result<(), Obstacle> {
        self.add_frame(self.request.xt, None)?;
        self.new_block();
        self.inherit_addresses()?;
        self.graph.keeps_locals = self.request.region.is_some() && self.sources[0].definition.outline().tries;
        match self.request.returns {
            Returns::Stored(suspended) => self.begin_stored(suspended)?,
            Returns::Shown => self.begin_stored(&[])?,
            _ if self.request.region.is_none() => self.begin_looping(0)?,
            _ => {}
        }
        let start = self.request.region.as_ref().map_or(0, |region| *region.start());
        self.jump(Site { frame: 0, pc: start })?;
        // A path that takes its caller's items may be one that never runs, if the depth varies.
        let mut outcome = Ok(());
        while let Some(path) = self.work.pop() {
            self.path = path;
            match self.follow() {
                Err(Obstacle::ReachesCaller) if self.request.region.is_none() => {
                    outcome = Err(Obstacle::ReachesCaller)
                }
                other => other?,
            }
        }
        self.path.protections.clear();
        outcome?;
        self.finish_stored_exits()?;
        // The threaded engine keeps locals on a stack, which a coroutine switch does not follow.
        if self.resumed && self.graph.frames.iter().any(|frame| !frame.locals.is_empty()) {
            self.lessons.fresh |= !std::mem::replace(&mut self.lessons.spare_locals, true);
            return Err(Obstacle::ReturnAddress);
        }
        self.graph.simplify();
        Ok(())
    }

    pub(super) fn add_frame(&mut self, xt: Xt, caller: Option<Site>) -> Result<u32, Obstacle> {
        let definition = Rc::clone(self.words.definition(xt).ok_or(Obstacle::Unfinished)?);
        let locals = definition.locals.iter().zip(self.locals..);
        let locals = locals.map(|(local, id)| if local.float { Var::FloatLocal(id) } else { Var::Local(id) });
        let height = if caller.is_some() { self.path.returns.len() } else { 0 };
        self.graph.frames.push(Frame { xt, caller, height, locals: locals.collect() });
        self.graph.uses.push(xt);
        self.locals += definition.locals.len() as u32;
        self.sources.push(Source { looping: None, base_cases: None, definition });
        Ok(self.sources.len() as u32 - 1)
    }

    pub(super) fn new_variable(&mut self, float: bool) -> Var {
        self.locals += 1;
        if float { Var::FloatLocal(self.locals - 1) } else { Var::Local(self.locals - 1) }
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.graph.blocks.push(Block::default());
        self.graph.blocks.len() - 1
    }

    pub(super) fn grow(&mut self, nodes: usize) -> Result<(), Obstacle> {
        self.nodes += nodes;
        if self.nodes > MAX_NODES { Err(Obstacle::TooLarge) } else { Ok(()) }
    }

    /// Fills the path's block.
    fn follow(&mut self) -> Result<(), Obstacle> {
        loop {
            let Site { frame, pc } = self.path.site;
            self.grow(1)?;
            if self.leave_base_cases()?.is_some() {
                return Ok(());
            }
            let flow = match self.path.pending.take() {
                Some(Pending::Catch(xt)) => self.catch_word(xt)?,
                Some(Pending::Run(xt)) => match self.invoke(xt, false)? {
                    Flow::Next => self.jump(self.next_site())?,
                    flow => flow,
                },
                None if frame == 0 && self.request.excludes(pc) => self.leave(None)?,
                None => {
                    let op = self.sources[frame as usize].definition.ops[pc as usize];
                    if let Returns::Hoped(_) = self.request.returns {
                        self.operation_or_leave(op)
                    } else {
                        self.operation(op, true)
                    }?
                }
            };
            match flow {
                Flow::Ended => return Ok(()),
                Flow::Next => self.path.site.pc += 1,
                Flow::Moved => {}
            }
            let site = self.path.site;
            let source = &self.sources[site.frame as usize];
            if source.definition.outline().labels[site.pc as usize]
                || site.pc == 0 && source.looping.is_some()
            {
                return self.jump(site).map(drop);
            }
        }
    }

    /// `fresh` says that the stacks are as the threaded engine would have them at the site.
    pub(super) fn operation(&mut self, op: Op, fresh: bool) -> Result<Flow, Obstacle> {
        if self.is_stored()
            && let Some(flow) = self.stored_operation(op, fresh)?
        {
            return Ok(flow);
        }
        let frame = self.path.site.frame;
        let at = |pc| Site { frame, pc };
        match op {
            Op::Literal(x) => self.emit(Action::Literal(x)),
            Op::Float(r) => self.emit(Action::Float(r)),
            Op::Text(address, len) => self.emit_all([Action::Literal(address), Action::Literal(len.into())]),
            Op::Prim(Prim::Throw) if !self.path.protections.is_empty() => self.throw(),
            Op::Prim(Prim::Throw) if let Some(&open) = self.path.tries.last() => self.throw_to_open_try(open),
            Op::Catch(general) => self.catch(general, fresh),
            Op::Prim(prim) => self.emit(Action::Prim(prim)),
            Op::Call(xt) => self.invoke(xt, fresh),
            Op::Execute => match self.take_xt() {
                Some(xt) => self.invoke(xt, false),
                None if fresh => self.dispatch(Target::Given),
                None => self.open_call(None),
            },
            Op::DupIfNonzero => {
                self.note_odds(fresh);
                self.dup_if_nonzero()
            }
            Op::Pick => match self.take_index() {
                Some(index) => self.emit(Action::Copy(index)),
                None => self.emit(Action::Pick),
            },
            Op::Roll(general) | Op::FloatPick(general) => match self.take_index() {
                Some(index) if matches!(op, Op::Roll(_)) => self.emit(Action::Rotate(index)),
                Some(index) => self.emit(Action::FloatCopy(index)),
                None => self.invoke(general, false),
            },
            Op::StackPointer | Op::FloatPointer => {
                self.graph.exposed = true;
                self.emit(Action::Pointer(usize::from(op == Op::FloatPointer)))
            }
            Op::ToReturn(count) => self.push_returns(count),
            Op::FromReturn(count) => {
                self.peek_returns(count - 1, count).and_then(|_| self.drop_returns(count))
            }
            Op::DropReturn(count) => self.drop_returns(count),
            Op::PeekReturn(depth) => self.peek_returns(depth, 1),
            Op::PeekReturnPair => self.peek_returns(1, 2),
            Op::Branch(target) => self.jump(at(target)),
            Op::BranchIfZero(target) => {
                self.note_odds(fresh);
                self.branch(self.next_site(), at(target))
            }
            Op::Do => self.push_returns(2),
            Op::DoIf(test, target) => {
                self.push_returns(2)?;
                self.peek_returns(1, 2)?;
                self.emit(Action::Prim(test))?;
                self.branch(self.next_site(), at(target))
            }
            Op::Loop(step, target) => {
                let index = self.return_cell(0)?;
                let limit = if step == Step::Next { index } else { self.return_cell(1)? };
                self.step_loop(step, [index, limit].map(Action::Get), Action::Set(index))?;
                self.branch(at(target), self.next_site())
            }
            Op::Exit => self.exit(fresh),
            Op::Frame(_) | Op::Split => Ok(Flow::Next),
            Op::Local(index) | Op::FloatLocal(index) => self.emit(Action::Get(self.local(index))),
            Op::SetLocal(index) | Op::SetFloatLocal(index) => {
                let var = self.local(index);
                self.emit_all(
                    [Action::Set(var)].into_iter().chain(self.is_trying().then_some(Action::Keep(var))),
                )
            }
            Op::Try(handler) => self.begin_try(at(handler)),
            Op::EndTry if self.path.protections.is_empty() => self.end_open_try(),
            Op::EndTry => self.end_try(),
            Op::Unnested => Err(Obstacle::ReturnAddress),
        }
    }

    fn local(&self, index: u32) -> Var {
        self.graph.frames[self.path.site.frame as usize].locals[index as usize]
    }

    pub(super) fn next_site(&self) -> Site {
        Site { pc: self.path.site.pc + 1, ..self.path.site }
    }

    pub(super) fn block(&mut self) -> &mut Block {
        &mut self.graph.blocks[self.path.block]
    }

    pub(super) fn emit(&mut self, action: Action) -> Result<Flow, Obstacle> {
        self.carry(action)?;
        match action.effect() {
            Some(effect) => self.count(effect),
            None if !self.path.protections.is_empty() => return Err(Obstacle::Try),
            None => {}
        }
        self.edits += 1;
        let node = Node { action, site: self.path.site };
        Ok(if self.block().append(node) { Flow::Next } else { Flow::Ended })
    }

    /// For actions that cannot throw.
    pub(super) fn emit_all(&mut self, actions: impl IntoIterator<Item = Action>) -> Result<Flow, Obstacle> {
        actions.into_iter().try_fold(Flow::Next, |_, action| self.emit(action))
    }

    fn take_xt(&mut self) -> Option<Xt> {
        let words = self.words;
        self.take_literal(|x| words.check(x).ok())
    }

    fn take_index(&mut self) -> Option<u8> {
        self.take_literal(|x| (0..=MAX_INDEX).contains(&x).then_some(x as u8))
    }

    /// Removes a literal from the end of the block, if `accept` makes something of it.
    pub(super) fn take_literal<T>(&mut self, accept: impl FnOnce(i64) -> Option<T>) -> Option<T> {
        let taken = self.last_literal().and_then(accept)?;
        self.block().nodes.pop();
        self.edits += 1;
        self.count(Effect::cells(1, 0));
        Some(taken)
    }

    pub(super) fn last_literal(&mut self) -> Option<i64> {
        let plain = self.path.carried.is_empty();
        if let Action::Literal(x) = self.block().nodes.last().filter(|_| plain)?.action {
            Some(x)
        } else {
            None
        }
    }

    /// The block that starts at `site` for the path's shape. Copying blocks by shape is what turns
    /// `if rdrop then`, and words that swap return addresses, into plain jumps.
    pub(super) fn label(&mut self, site: Site) -> Result<BlockId, Obstacle> {
        let (path, known) = (&self.path, self.labels.entry(site).or_default());
        let same = |other: &&Path| {
            other.returns == path.returns
                && other.carried == path.carried
                && other.protections == path.protections
                && other.tries == path.tries
        };
        if let Some(other) = known.iter().find(same) {
            return Ok(other.block);
        }
        if known.len() == MAX_SHAPES {
            return Err(if path.protections.is_empty() { Obstacle::ReturnDepth } else { Obstacle::Try });
        }
        self.work.push(
            known.push_mut(Path { block: self.graph.blocks.len(), site, present: 0, ..path.clone() }).clone(),
        );
        Ok(self.new_block())
    }

    pub(super) fn end(&mut self, end: End) -> Result<Flow, Obstacle> {
        if matches!(end, End::Return | End::Leave { .. }) {
            self.require_nothing_carried()?;
            self.path.protections.is_empty().then_some(()).ok_or(Obstacle::Try)?;
        }
        self.block().end = end;
        self.edits += 1;
        Ok(Flow::Ended)
    }

    /// Accounts for the flag that a branch takes.
    pub(super) fn take_flag(&mut self) -> Result<(), Obstacle> {
        self.count(Effect::cells(1, 0));
        self.carry(Action::Set(Var::Return(0)))
    }

    /// Takes a flag. If it is nonzero or zero, as `nonzero` says, runs `rare` in a cold block, which
    /// may end its path or come back.
    pub(super) fn aside(
        &mut self,
        nonzero: bool,
        rare: impl FnOnce(&mut Self) -> Result<Flow, Obstacle>,
    ) -> Result<Flow, Obstacle> {
        self.take_flag()?;
        if let Some(flag) = self.block().take_known_flag() {
            return if flag == nonzero { rare(self) } else { Ok(Flow::Next) };
        }
        let [cold, rest] = [self.new_block(), self.new_block()];
        self.end(End::Branch(if nonzero { [cold, rest] } else { [rest, cold] }))?;
        let path = Path { block: rest, ..self.path.clone() };
        self.path.block = cold;
        self.block().cold = true;
        if rare(self)? != Flow::Ended {
            self.end(End::Jump(rest))?;
        }
        self.path = path;
        Ok(Flow::Next)
    }

    pub(super) fn jump(&mut self, site: Site) -> Result<Flow, Obstacle> {
        let block = self.label(site)?;
        self.end(End::Jump(block))
    }

    pub(super) fn branch(&mut self, nonzero: Site, zero: Site) -> Result<Flow, Obstacle> {
        self.take_flag()?;
        match self.block().take_known_flag() {
            Some(flag) => self.jump(if flag { nonzero } else { zero }),
            None => {
                // The path that was queued last is followed first.
                let (zero, nonzero) = (self.label(zero)?, self.label(nonzero)?);
                self.end(End::Branch([nonzero, zero]))
            }
        }
    }

    /// Gives the block the odds of the test at the site, which is about to end it.
    fn note_odds(&mut self, fresh: bool) {
        let (site, profile) = (self.path.site, self.request.profile.filter(|_| fresh));
        let xt = self.graph.frames[site.frame as usize].xt;
        self.block().odds = profile.and_then(|profile| profile.odds(xt, site.pc));
    }

    /// Splits the path, so that a test that follows can be decided on each side.
    fn dup_if_nonzero(&mut self) -> Result<Flow, Obstacle> {
        if let Some(x) = self.last_literal() {
            return self.emit_all((x != 0).then_some(Action::Literal(x)));
        }
        self.emit(Action::Prim(Prim::Dup))?;
        let sides = [self.new_block(), self.new_block()];
        self.end(End::Branch(sides))?;
        self.take_flag()?;
        let path = self.path.clone();
        self.path.block = sides[0];
        self.emit(Action::DupNonzero)?;
        self.jump(self.next_site())?;
        self.path = Path { block: sides[1], ..path };
        self.emit_all([Action::Prim(Prim::Drop), Action::Literal(0)])?;
        self.jump(self.next_site())
    }

    /// Moves the index on, and leaves a flag that is true if the loop goes on.
    pub(super) fn step_loop(
        &mut self,
        step: Step,
        [index, limit]: [Action; 2],
        set: Action,
    ) -> Result<Flow, Obstacle> {
        use Action::Prim as Run;
        if step == Step::Next {
            return self.emit_all([index, index, Run(Prim::OneMinus), set]);
        }
        if step == Step::One {
            self.emit(Action::Literal(1))?;
        }
        let prim = if step == Step::Down { Prim::StepDown } else { Prim::StepUp };
        self.emit_all([index, limit, Run(prim), Run(Prim::Swap), set])
    }

    fn exit(&mut self, fresh: bool) -> Result<Flow, Obstacle> {
        let frame = self.path.site.frame as usize;
        if let Some(Looping { sum: Some(sum), .. }) = self.sources[frame].looping {
            self.emit_all([Action::Get(sum), Action::Prim(Prim::Add)])?;
        }
        let walled = self.wall().is_some_and(|wall| wall >= self.path.returns.len());
        match self.path.returns.last() {
            Some(&Slot::Address(site)) => {
                self.path.returns.pop();
                if walled {
                    return if self.ends_catch() { self.finish_catch() } else { Err(Obstacle::Try) };
                }
                let source = &self.sources[frame];
                let joins = source.definition.outline().exits > 1 || source.base_cases.is_some();
                if joins || self.graph.rerouted || !fresh {
                    return self.jump(site);
                }
                self.path.site = site;
                Ok(Flow::Moved)
            }
            _ if walled => Err(Obstacle::Try),
            _ if self.request.region.is_some() && self.graph.frames[frame].caller.is_none() && fresh => {
                self.leave(None)
            }
            None if self.request.region.is_none() => self.end(End::Return),
            _ if self.request.region.is_some() => Err(Obstacle::ReturnAddress),
            _ => Err(Obstacle::ReachesCaller),
        }
    }

    pub(super) fn snapshot(&mut self, site: Site) -> usize {
        let (returns, tries) = (self.path.returns.clone(), self.path.tries.clone());
        self.graph.snapshots.push(Snapshot { site, returns, tries });
        self.graph.snapshots.len() - 1
    }

    pub(super) fn leave(&mut self, missed: Option<Miss>) -> Result<Flow, Obstacle> {
        self.hand_over(missed.map_or(Reason::Done, Reason::Missed))
    }

    pub(super) fn hand_over(&mut self, reason: Reason) -> Result<Flow, Obstacle> {
        let snapshot = self.snapshot(self.path.site);
        self.end(End::Leave { snapshot, reason })
    }
}

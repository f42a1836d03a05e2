//! Walks a definition, and those that it inlines, and lays their operations out as blocks.

use super::base_cases::BaseCases;
use super::catch::Catch;
use super::recursion::Looping;
use super::{
    Action, Block, BlockId, End, Frame, Graph, Node, Obstacle, Profile, Site, Slot, Snapshot, Summaries, Var,
};
use crate::ir::{Definition, Effect, Op, Prim, Step, Words, Xt, plain};
use hashbrown::HashMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

/// Larger graphs stay threaded, which bounds the compiler's time and memory.
const MAX_NODES: usize = 8000;
/// The most return-stack items that a loop takes over.
const MAX_INHERITED: usize = 16;
/// The largest constant index of `pick` or `roll` that is worked out in registers.
const MAX_INDEX: i64 = 15;

pub struct Request<'a> {
    pub xt: Xt,
    /// The operations of one loop, or `None` for the whole word.
    pub region: Option<RangeInclusive<u32>>,
    /// Without a profile, only what effect inference needs is inlined.
    pub profile: Option<&'a dyn Profile>,
}

pub fn flatten(words: &Words, summaries: &mut Summaries, request: &Request) -> Result<Graph, Obstacle> {
    let mut inherited = 0;
    loop {
        match Builder::new(words, summaries, request, inherited).build() {
            Err(Obstacle::ReachesCaller) if request.region.is_some() && inherited < MAX_INHERITED => {
                inherited += 1
            }
            result => return result,
        }
    }
}

/// What the builder knows of a frame, beside the graph's [`Frame`].
pub(super) struct Source {
    pub definition: Rc<Definition>,
    pub labels: Vec<bool>,
    pub looping: Option<Looping>,
    pub base_cases: Option<Rc<BaseCases>>,
    pub loops: Vec<bool>,
    exits: usize,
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
    pub pending: Option<Xt>,
    pub catch: Option<Catch>,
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

/// Inside an inlined `catch`, a site has a block for each pair of depths that it is reached with.
type Label = (Site, Option<[isize; 2]>);

pub(super) struct Builder<'a> {
    pub words: &'a Words,
    pub summaries: &'a mut Summaries,
    pub request: &'a Request<'a>,
    pub graph: Graph,
    pub sources: Vec<Source>,
    pub path: Path,
    pub work: Vec<Path>,
    pub nodes: usize,
    /// Some return address has been dropped or moved.
    pub rerouted: bool,
    /// Some return address has been put back on the return stack.
    pub resumed: bool,
    labels: HashMap<Label, (BlockId, Vec<Slot>)>,
    /// The number of variables that are not return-stack items.
    locals: u32,
}

impl<'a> Builder<'a> {
    fn new(words: &'a Words, summaries: &'a mut Summaries, request: &'a Request, inherited: usize) -> Self {
        Builder {
            words,
            summaries,
            request,
            graph: Graph { inherited, ..Graph::default() },
            sources: Vec::new(),
            path: Path { returns: vec![Slot::Cell; inherited], ..Path::default() },
            work: Vec::new(),
            nodes: 0,
            rerouted: false,
            resumed: false,
            labels: HashMap::new(),
            locals: 0,
        }
    }

    fn build(mut self) -> Result<Graph, Obstacle> {
        self.add_frame(self.request.xt, None)?;
        self.new_block();
        if self.request.region.is_none() {
            self.begin_looping(0)?;
        }
        let start = self.request.region.as_ref().map_or(0, |region| *region.start());
        self.jump(Site { frame: 0, pc: start })?;
        while let Some(path) = self.work.pop() {
            self.path = path;
            self.follow()?;
        }
        // The threaded engine keeps locals on a stack, which a coroutine switch does not follow.
        if self.resumed && self.graph.frames.iter().any(|frame| !frame.locals.is_empty()) {
            return Err(Obstacle::ReturnAddress);
        }
        self.graph.uses.sort_unstable();
        self.graph.uses.dedup();
        self.graph.simplify();
        if let Some(profile) = self.request.profile {
            self.graph.promote(&profile.data_space(), self.locals);
        }
        Ok(self.graph)
    }

    pub(super) fn add_frame(&mut self, xt: Xt, caller: Option<Site>) -> Result<u32, Obstacle> {
        let definition = Rc::clone(self.words.definition(xt).ok_or(Obstacle::Unfinished)?);
        let mut labels = vec![false; definition.ops.len()];
        definition.ops.iter().filter_map(|op| op.target()).for_each(|target| labels[target as usize] = true);
        let locals = definition.locals.iter().zip(self.locals..);
        let locals = locals.map(|(local, id)| if local.float { Var::FloatLocal(id) } else { Var::Local(id) });
        let height = if caller.is_some() { self.path.returns.len() } else { 0 };
        self.graph.frames.push(Frame { xt, caller, height, locals: locals.collect() });
        self.graph.uses.push(xt);
        self.locals += definition.locals.len() as u32;
        let exits = definition.ops.iter().filter(|&&op| plain(op) == Op::Exit).count();
        let loops = definition.loops();
        self.sources.push(Source { labels, looping: None, base_cases: None, loops, exits, definition });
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

    /// Fills the path's block.
    fn follow(&mut self) -> Result<(), Obstacle> {
        loop {
            let Site { frame, pc } = self.path.site;
            self.nodes += 1;
            if self.nodes > MAX_NODES {
                return Err(Obstacle::TooLarge);
            }
            if self.leave_base_cases()?.is_some() {
                return Ok(());
            }
            let flow = match self.path.pending.take() {
                Some(xt) => match self.invoke(xt, false)? {
                    Flow::Next => self.jump(self.next_site())?,
                    flow => flow,
                },
                None if frame == 0
                    && self.request.region.as_ref().is_some_and(|region| !region.contains(&pc)) =>
                {
                    self.leave(false)?
                }
                None => self.operation(self.sources[frame as usize].definition.ops[pc as usize], true)?,
            };
            match flow {
                Flow::Ended => return Ok(()),
                Flow::Next => self.path.site.pc += 1,
                Flow::Moved => {}
            }
            let site = self.path.site;
            if self.sources[site.frame as usize].labels[site.pc as usize] {
                return self.jump(site).map(drop);
            }
        }
    }

    /// `fresh` says that the stacks are as the threaded engine would have them at the site.
    pub(super) fn operation(&mut self, op: Op, fresh: bool) -> Result<Flow, Obstacle> {
        let frame = self.path.site.frame;
        let at = |pc| Site { frame, pc };
        match op {
            Op::Literal(x) => self.emit(Action::Literal(x)),
            Op::Float(r) => self.emit(Action::Float(r)),
            Op::Text(address, len) => self.emit_all([Action::Literal(address), Action::Literal(len.into())]),
            Op::Prim(prim) if self.path.catch.is_some() => self.checked(prim),
            Op::Catch(general) => self.catch(general, fresh),
            Op::Prim(prim) => self.emit(Action::Prim(prim)),
            Op::Call(xt) => self.invoke(xt, fresh),
            Op::Execute => self.execute(fresh),
            Op::DupIfNonzero => self.dup_if_nonzero(),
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
            Op::BranchIfZero(target) => self.branch(self.next_site(), at(target)),
            Op::Do => self.push_returns(2),
            Op::DoIf(test, target) => {
                self.push_returns(2)?;
                self.peek_returns(1, 2)?;
                self.emit(Action::Prim(test))?;
                self.branch(self.next_site(), at(target))
            }
            Op::Loop(step, target) => {
                self.step_loop(step)?;
                self.branch(at(target), self.next_site())
            }
            Op::Exit => self.exit(fresh),
            Op::Frame(_) => Ok(Flow::Next),
            Op::Local(index) | Op::FloatLocal(index) => self.emit(Action::Get(self.local(index))),
            Op::SetLocal(index) | Op::SetFloatLocal(index) => self.emit(Action::Set(self.local(index))),
            Op::Try(_) | Op::EndTry => Err(Obstacle::Try),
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
            None if self.path.catch.is_some() => return Err(Obstacle::Compiler),
            None => {}
        }
        let node = Node { action, site: self.path.site };
        Ok(if self.block().append(node) { Flow::Next } else { Flow::Ended })
    }

    /// Follows the depths of the stacks through an inlined `catch`.
    pub(super) fn count(&mut self, effect: Effect) {
        for (depth, (takes, gives)) in
            self.path.catch.iter_mut().flat_map(|catch| &mut catch.depths).zip(effect.per_stack())
        {
            *depth += gives as isize - takes as isize;
        }
    }

    /// For actions that cannot throw.
    pub(super) fn emit_all(&mut self, actions: impl IntoIterator<Item = Action>) -> Result<Flow, Obstacle> {
        actions.into_iter().try_fold(Flow::Next, |_, action| self.emit(action))
    }

    fn take_index(&mut self) -> Option<u8> {
        self.take_literal(|x| (0..=MAX_INDEX).contains(&x).then_some(x as u8))
    }

    /// Removes a literal from the end of the block, if `accept` makes something of it.
    pub(super) fn take_literal<T>(&mut self, accept: impl FnOnce(i64) -> Option<T>) -> Option<T> {
        let taken = self.last_literal().and_then(accept)?;
        self.block().nodes.pop();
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

    /// The block that starts at `site`, which must always be reached with the same return stack.
    fn label(&mut self, site: Site) -> Result<BlockId, Obstacle> {
        self.require_nothing_carried()?;
        let key = (site, self.path.catch.as_ref().map(|catch| catch.depths));
        if let Some((block, returns)) = self.labels.get(&key) {
            return if *returns == self.path.returns { Ok(*block) } else { Err(Obstacle::ReturnDepth) };
        }
        let block = self.new_block();
        self.labels.insert(key, (block, self.path.returns.clone()));
        self.work.push(Path { block, site, ..self.path.clone() });
        Ok(block)
    }

    pub(super) fn end(&mut self, end: End) -> Result<Flow, Obstacle> {
        self.require_nothing_carried()?;
        self.block().end = end;
        Ok(Flow::Ended)
    }

    pub(super) fn jump(&mut self, site: Site) -> Result<Flow, Obstacle> {
        let block = self.label(site)?;
        self.end(End::Jump(block))
    }

    fn branch(&mut self, nonzero: Site, zero: Site) -> Result<Flow, Obstacle> {
        self.require_nothing_carried()?;
        self.count(Effect::cells(1, 0));
        match self.block().take_known_flag() {
            Some(flag) => self.jump(if flag { nonzero } else { zero }),
            None => {
                // The path that was queued last is followed first.
                let (zero, nonzero) = (self.label(zero)?, self.label(nonzero)?);
                self.end(End::Branch([nonzero, zero]))
            }
        }
    }

    /// Splits the path, so that a test that follows can be decided on each side.
    fn dup_if_nonzero(&mut self) -> Result<Flow, Obstacle> {
        self.emit(Action::Prim(Prim::Dup))?;
        let sides = [self.new_block(), self.new_block()];
        self.end(End::Branch(sides))?;
        self.count(Effect::cells(1, 0));
        let path = self.path.clone();
        self.path.block = sides[0];
        self.emit(Action::DupNonzero)?;
        self.jump(self.next_site())?;
        self.path = Path { block: sides[1], ..path };
        self.emit_all([Action::Prim(Prim::Drop), Action::Literal(0)])?;
        self.jump(self.next_site())
    }

    /// Moves the index on, and leaves a flag that is true if the loop goes on.
    fn step_loop(&mut self, step: Step) -> Result<Flow, Obstacle> {
        use Action::{Get, Prim as Run, Set};
        let index = self.return_cell(0)?;
        if step == Step::Next {
            return self.emit_all([Get(index), Get(index), Run(Prim::OneMinus), Set(index)]);
        }
        let limit = self.return_cell(1)?;
        if step == Step::One {
            self.emit(Action::Literal(1))?;
        }
        let prim = if step == Step::Down { Prim::StepDown } else { Prim::StepUp };
        self.emit_all([Get(index), Get(limit), Run(prim), Run(Prim::Swap), Set(index)])
    }

    fn exit(&mut self, fresh: bool) -> Result<Flow, Obstacle> {
        let frame = self.path.site.frame as usize;
        if let Some(Looping { sum: Some(sum), .. }) = self.sources[frame].looping {
            self.emit_all([Action::Get(sum), Action::Prim(Prim::Add)])?;
        }
        match self.path.returns.last() {
            Some(&Slot::Address(site)) => {
                self.path.returns.pop();
                let height = self.path.returns.len();
                if self.path.catch.take_if(|catch| catch.height == height).is_some() {
                    self.emit(Action::Literal(0))?;
                    return self.jump(site);
                }
                let source = &self.sources[frame];
                let joins = source.exits > 1 || source.base_cases.is_some();
                if joins || self.rerouted || !fresh || self.path.catch.is_some() {
                    return self.jump(site);
                }
                self.path.site = site;
                Ok(Flow::Moved)
            }
            _ if self.request.region.is_some() && frame == 0 && fresh => self.leave(false),
            None if self.request.region.is_none() => self.end(End::Return),
            _ if self.request.region.is_some() => Err(Obstacle::ReturnAddress),
            _ => Err(Obstacle::ReachesCaller),
        }
    }

    pub(super) fn snapshot(&mut self, site: Site) -> usize {
        self.graph.snapshots.push(Snapshot { site, returns: self.path.returns.clone() });
        self.graph.snapshots.len() - 1
    }

    pub(super) fn leave(&mut self, missed: bool) -> Result<Flow, Obstacle> {
        let snapshot = self.snapshot(self.path.site);
        self.end(End::Leave { snapshot, missed })
    }
}

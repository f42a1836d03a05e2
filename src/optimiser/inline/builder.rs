//! Walks a definition, and those that it inlines, and lays their operations out as blocks.

use super::base_cases::BaseCases;
use super::calls::MAX_NODES;
use super::dispatch::Target;
use super::frames::{Frames, MAX_STATES};
use super::handlers::Saved;
use super::path::{Event, Flow, Outcome, Path, travel};
use super::real_returns::RealReturns;
use super::recursion::Looping;
use super::strategy::Strategy;
use super::{
    Action, Block, BlockId, End, Graph, Obstacle, Real, Refusal, Request, Site, Slot, Snapshot, Summaries,
    Var,
};
use crate::ir::{Effect, Op, Prim, Words, Xt};
use crate::threaded::{Guard, Reason};
use hashbrown::HashMap;

const FEW_LOCALS: usize = 16;

pub struct Builder<'a> {
    pub words: &'a Words,
    pub summaries: &'a mut Summaries,
    pub request: &'a Request<'a>,
    pub graph: Graph,
    pub frames: Frames<'a>,
    pub path: Path,
    /// The paths that are yet to be followed. A guard may have shown which word one is to run for its operation.
    pub work: Vec<(Path, Option<(Xt, Target)>)>,
    /// The paths that start at each site.
    labels: HashMap<Site, Vec<Path>>,
    /// The operations so far, and the variables that stand for no local.
    pub size: usize,
    temporaries: u32,
    /// See [`Strategy::Symbolic`].
    pub resumes: bool,
    /// What single files keep: by frame, by handler, and for the whole graph.
    pub loops: HashMap<u32, Looping>,
    pub base_cases: HashMap<u32, BaseCases>,
    pub given: HashMap<u32, Xt>,
    pub saved: Vec<Saved>,
    pub real: RealReturns,
}

impl<'a> Builder<'a> {
    pub fn new(words: &'a Words, summaries: &'a mut Summaries, request: &'a Request) -> Self {
        let (graph, frames, path, work, labels, size, temporaries, resumes) = Default::default();
        let (loops, base_cases, given, saved, real) = Default::default();
        Builder {
            words,
            summaries,
            request,
            graph,
            frames,
            path,
            work,
            labels,
            size,
            temporaries,
            resumes,
            loops,
            base_cases,
            given,
            saved,
            real,
        }
    }

    pub fn build(mut self, strategy: Strategy) -> Result<Graph, Refusal> {
        let outcome =
            self.begin(strategy).and_then(|()| self.follow_all()).and_then(|()| self.finish_real_exits());
        outcome.map_err(|obstacle| Refusal {
            place: Some(self.frames.place(self.path.site)),
            ..obstacle.into()
        })?;
        self.graph.uses.extend(self.frames.all.iter().map(|frame| frame.xt));
        self.graph.frames = self.frames.all;
        self.graph.simplify();
        Ok(self.graph)
    }

    fn begin(&mut self, strategy: Strategy) -> Outcome {
        let Request { xt, ref region, .. } = *self.request;
        self.frames.add(self.words, xt, None)?;
        self.new_block();
        self.graph.shows_returns = matches!(strategy, Strategy::Addressed);
        self.graph.exposed = self.graph.shows_returns || self.summaries.exposures.of(self.words, xt).stacks;
        self.graph.is_irregular = region.is_none() && self.summaries.of(self.words, xt).is_err();
        match strategy {
            Strategy::Real(places) => self.begin_real(places)?,
            Strategy::Addressed => self.begin_real(&[])?,
            Strategy::Symbolic { inherited, resumes } => {
                (self.graph.inherited, self.resumes) = (inherited.len(), resumes);
                for (depth, place) in inherited.into_iter().enumerate().rev() {
                    let site =
                        place.map(|(xt, pc)| Ok(Site { pc, ..self.frames.add(self.words, xt, None)? }));
                    self.path.returns.push(site.transpose()?.map_or(Slot::Cell, Slot::Address));
                    self.graph.resumes.extend(place.map(|_| depth));
                }
                if region.is_none() {
                    self.begin_looping()?;
                }
            }
        }
        self.jump(Site { frame: 0, pc: region.as_ref().map_or(0, |region| *region.start()) }).map(drop)
    }

    /// The commonest path goes first, so that the budget for inlining is spent on it.
    fn follow_all(&mut self) -> Outcome {
        let rarity = |work: &[(Path, _)], index: usize| work[index].0.rarity;
        while let Some(next) = (0..self.work.len())
            .rev()
            .min_by(|&a, &b| rarity(&self.work, a).total_cmp(&rarity(&self.work, b)))
        {
            let (path, target) = self.work.remove(next);
            self.path = path;
            let mut goes_on = match target {
                Some((xt, target)) => self.run_target(xt, target).and_then(|flow| self.advance(flow))?,
                None => true,
            };
            while goes_on {
                goes_on = self.step_or_deoptimise()?;
            }
        }
        Ok(())
    }

    /// Leaves an operation to the threaded engine if it stands in the way of code that works on return addresses.
    fn step_or_deoptimise(&mut self) -> Outcome<bool> {
        self.graph.is_irregular |= self.path.is_rerouted;
        self.path.is_midway = false;
        let may_deoptimise =
            self.graph.is_irregular && self.request.may_speculate && !self.path.is_protected();
        let before = may_deoptimise.then(|| (self.block().nodes.len(), self.path.clone()));
        let outcome = self.step();
        let Some((len, path)) = before.filter(|_| outcome.is_err()) else { return outcome };
        self.path = path;
        self.block().nodes.truncate(len);
        // The return addresses on the data stack become plain cells.
        let carried = std::mem::take(&mut self.path.carried);
        let items: Vec<_> = carried.into_iter().map(|slot| (slot, self.new_variable(false))).collect();
        self.path.emit(items.iter().rev().map(|&(_, var)| Action::Set(var)))?;
        self.path.emit(items.into_iter().map(|(slot, var)| match slot {
            Slot::Address(site) => Action::Real(Real::Address(site)),
            _ => Action::Get(var),
        }))?;
        self.deoptimise(Reason::Failed(Guard::Return)).map(|_| false)
    }

    /// Lays out the operation at the site, and says whether the path goes on in the same block.
    fn step(&mut self) -> Outcome<bool> {
        let site = self.path.site;
        self.size += 1;
        (self.size <= MAX_NODES).then_some(()).ok_or(Obstacle::TooLarge)?;
        let is_outside = self.request.region.as_ref().is_some_and(|region| !region.contains(&site.pc));
        let flow = match self.leave_base_cases()? {
            Some(flow) => flow,
            None if site.frame == 0 && is_outside && !self.real.leaves_region => {
                self.deoptimise(Reason::Done)?
            }
            None => self.operation(self.frames.op(site))?,
        };
        (self.resumes || !self.path.has_resumed).then_some(()).ok_or(Obstacle::ReturnAddress)?;
        self.advance(flow)
    }

    fn advance(&mut self, flow: Flow) -> Outcome<bool> {
        if flow != Flow::Ended && self.frames.advance(&mut self.path, flow) {
            return self.go_to(self.path.site).map(|_| false);
        }
        Ok(flow != Flow::Ended)
    }

    pub fn operation(&mut self, op: Op) -> Outcome<Flow> {
        if let Op::Call(xt) = op {
            self.graph.uses.push(xt);
        }
        if let Some(flow) = self.real_operation(op)? {
            return Ok(flow);
        }
        if op == Op::Prim(Prim::Throw) && !self.path.handlers.is_empty() {
            return self.throw();
        }
        self.graph.exposed |= matches!(op, Op::StackPointer | Op::FloatPointer);
        match (self.path.step(self.words, op)?, op) {
            (Event::Nothing, Op::SetLocal(index) | Op::SetFloatLocal(index)) => self.keep_local(index),
            (Event::Nothing, _) => Ok(Flow::Next),
            (Event::Throws, _) => self.end(End::Never),
            (Event::Instead(op), _) => self.operation(op),
            (Event::Jump(site), _) => self.go_to(site),
            (Event::Branch(sides), _) => self.branch(sides, matches!(op, Op::BranchIfZero(_))),
            (Event::Call(xt), _) => self.call(xt),
            (Event::Builtin(xt), _) => self.call_builtin(xt),
            (Event::Execute { .. }, _) if self.path.is_midway => self.call_opaque(None),
            (Event::Execute { fetched }, _) => {
                self.dispatch(if fetched { Target::Fetched } else { Target::Given })
            }
            (_, Op::Exit) => self.exit(),
            (_, Op::Catch(general)) => self.catch(general),
            (_, Op::Try(pc)) => self.begin_try(Site { pc, ..self.path.site }),
            (_, Op::EndTry) => {
                self.path.check_end_try().and_then(|()| self.end_handler()).map(|_| Flow::Next)
            }
            _ => self.dup_if_nonzero(),
        }
    }

    pub fn new_variable(&mut self, float: bool) -> Var {
        self.temporaries += 1;
        (if float { Var::FloatLocal } else { Var::Local })(u32::MAX, self.temporaries)
    }

    pub fn new_block(&mut self) -> BlockId {
        self.graph.blocks.push(Block::default())
    }

    pub fn block(&mut self) -> &mut Block {
        &mut self.graph.blocks[self.path.block]
    }

    /// Moves the path's straight code into its block. Within a handler it must keep to the items that are held.
    pub fn flush(&mut self, end: Effect) -> Outcome {
        for handler in self.path.handlers.iter_mut().filter(|handler| handler.depths.is_some()) {
            let (reach, held) =
                (travel(&mut handler.depths, &self.path.nodes, end), &self.saved[handler.id as usize].held);
            handler
                .depths
                .filter(|_| (0..2).all(|stack| reach[stack] <= held[stack].len()))
                .ok_or(Obstacle::Try)?;
        }
        self.graph.blocks[self.path.block].nodes.append(&mut self.path.nodes);
        Ok(())
    }

    pub fn end(&mut self, end: End) -> Outcome<Flow> {
        self.flush(end.effect())?;
        self.block().end = end;
        Ok(Flow::Ended)
    }

    /// Ends the block with a choice of two new ones, and gives their paths.
    pub fn fork(&mut self, end: impl FnOnce([BlockId; 2]) -> End) -> Outcome<[Path; 2]> {
        let cold = self.block().cold;
        let blocks = [(); 2].map(|()| self.graph.blocks.push(Block { cold, ..Block::default() }));
        self.end(end(blocks))?;
        Ok(blocks.map(|block| Path { block, ..self.path.clone() }))
    }

    /// Takes a flag. If it is nonzero or zero, as `nonzero` says, has `rare` end the path in a cold block.
    pub fn aside(&mut self, nonzero: bool, rare: impl FnOnce(&mut Self) -> Outcome<Flow>) -> Outcome<Flow> {
        if let Some(flag) = self.path.take_flag()? {
            return if flag == nonzero { rare(self) } else { Ok(Flow::Next) };
        }
        let [yes, no] = self.fork(End::Branch)?;
        let rest;
        (self.path, rest) = if nonzero { (yes, no) } else { (no, yes) };
        self.block().cold = true;
        rare(self)?;
        self.path = rest;
        Ok(Flow::Next)
    }

    /// The block that starts at `site` for the path's state. A copy for each state is what turns `if rdrop then`, and
    /// words that swap return addresses, into plain jumps.
    pub fn label(&mut self, site: Site) -> Outcome<BlockId> {
        let (path, known) = (&self.path, self.labels.entry(site).or_default());
        if let Some(other) = known.iter().find(|other| other.agrees(path)) {
            return Ok(other.block);
        }
        (known.len() < MAX_STATES).then_some(()).ok_or(Obstacle::ReturnDepth)?;
        let start = Path { block: self.graph.blocks.next_key(), site, present: 0, ..path.clone() };
        self.work.push((known.push_mut(start).clone(), None));
        Ok(self.new_block())
    }

    pub fn jump(&mut self, site: Site) -> Outcome<Flow> {
        self.flush(Effect::default())?;
        let block = self.label(site)?;
        self.end(End::Jump(block))
    }

    /// Jumps, unless the path is better off by itself.
    pub fn go_to(&mut self, site: Site) -> Outcome<Flow> {
        if !self.frames.leads_to_test(&self.path, site) {
            return self.jump(site);
        }
        self.work.push((Path { site, ..self.path.clone() }, None));
        Ok(Flow::Ended)
    }

    pub fn branch(&mut self, [nonzero, zero]: [Site; 2], has_odds: bool) -> Outcome<Flow> {
        if let Some(flag) = self.path.take_flag()? {
            return self.go_to(if flag { nonzero } else { zero });
        }
        self.flush(Effect::cells(1, 0))?;
        let (odds, rarity) = (self.odds().filter(|_| has_odds), self.path.rarity);
        let mut side = |site, share: Option<f32>| {
            self.path.rarity = rarity - share.map_or(0.0, |share| (share + 1e-6).log2());
            self.label(site)
        };
        let (zero, nonzero) = (side(zero, odds.map(|odds| 1.0 - odds))?, side(nonzero, odds)?);
        (self.block().end, self.block().odds) = (End::Branch([nonzero, zero]), odds);
        Ok(Flow::Ended)
    }

    fn odds(&self) -> Option<f32> {
        self.request.profile.odds(self.frames.place(self.path.site)).filter(|_| !self.path.is_midway)
    }

    /// Splits the path, so that a test that follows can be decided on each side.
    fn dup_if_nonzero(&mut self) -> Outcome<Flow> {
        use Action::{Literal, Nonzero, Prim as Run};
        self.path.emit([Run(Prim::Dup)])?;
        self.path.take_flag()?;
        self.block().odds = self.odds();
        let sides = [[Run(Prim::Dup), Nonzero], [Run(Prim::Drop), Literal(0)]];
        for (path, actions) in self.fork(End::Branch)?.into_iter().zip(sides) {
            self.path = path;
            self.path.emit(actions)?;
            self.go_to(self.path.next_site())?;
        }
        Ok(Flow::Ended)
    }

    fn exit(&mut self) -> Outcome<Flow> {
        let site = self.path.site;
        let sum = self.loops.get(&site.frame).and_then(|looping| looping.sum);
        self.path.emit(sum.into_iter().flat_map(|sum| [Action::Get(sum), Action::Prim(Prim::Add)]))?;
        let is_only_exit = self.frames.is_only_exit(&self.path) && !self.base_cases.contains_key(&site.frame);
        match (self.path.pop_address()?, self.request.region.is_some()) {
            (Some(_), _) if self.path.ends_catch() => self.finish_catch(),
            (Some(site), _) if !is_only_exit || self.graph.is_irregular => self.go_to(site),
            (Some(site), _) => {
                self.path.site = site;
                Ok(Flow::Moved)
            }
            (_, true) if self.frames.at(site).caller.is_none() && !self.path.is_midway => {
                self.deoptimise(Reason::Done)
            }
            (_, false) if self.path.returns.is_empty() && self.path.carried.is_empty() => {
                self.end(End::Return)
            }
            _ => Err(Obstacle::ReturnAddress),
        }
    }

    /// Each snapshot writes out all the locals, so more than a few count towards the graph's size.
    pub fn snapshot(&mut self, site: Site) -> usize {
        let locals: usize = self.frames.chain(site).map(|site| self.frames.at(site).locals.len()).sum();
        self.size += locals.saturating_sub(FEW_LOCALS) / 2;
        let (returns, handlers) = (self.path.returns.clone(), self.path.handlers.clone());
        self.graph.snapshots.push(Snapshot { site, returns, handlers });
        self.graph.snapshots.len() - 1
    }

    pub fn deoptimise(&mut self, reason: Reason) -> Outcome<Flow> {
        self.path.require_nothing_carried()?;
        (!self.path.is_protected()).then_some(()).ok_or(Obstacle::Try)?;
        let snapshot = self.snapshot(self.path.site);
        self.end(End::Deoptimise(snapshot, reason))
    }
}

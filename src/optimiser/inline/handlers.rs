//! `catch` and `try`, inlined: a `throw` in sight is a branch, and any other lands at a handler in the same function.
//!
//! Where the analysis knows the depths throughout, the items that the work may reach are held in variables. Otherwise
//! the handler takes the threaded engine's checkpoint, in the native frame. Its work may then call any word, and may
//! deoptimise: the threaded engine finishes it with that checkpoint.

use super::builder::Builder;
use super::calls::HARD_BUDGET;
use super::dispatch::Target;
use super::path::{Flow, Outcome};
use super::{Action, Counts, End, Handler, Obstacle, Real, Site, Slot, Var};
use crate::ir::{Effect, Kind, Op, Prim, Shape, Xt};
use crate::threaded::{Guard, Reason};
use Action::{Get, Literal, Prim as Run, Set};

/// The room that a `catch` takes, beside its word.
const CATCH_SIZE: usize = 12;
/// Each checkpoint takes over half a kilobyte of the frame.
const MAX_CHECKPOINTS: usize = 8;

/// The variables of a handler.
#[derive(Clone)]
pub struct Saved {
    code: Var,
    /// The items that its work may reach on each stack, deepest first.
    pub held: [Vec<Var>; 2],
    /// The actions that put back the pointers of the stack of buffers and of the real return stack.
    resets: Vec<Action>,
}

impl Builder<'_> {
    /// A store through a stack's address may change any item, and only a checkpoint has them all.
    fn may_hold_items(&self) -> bool {
        self.path.is_protected() || !self.graph.exposed && self.request.may_speculate
    }

    /// Begins a handler that holds so many items, or else takes a checkpoint. `xt` belongs above them on the stack.
    fn begin_handler(&mut self, site: Site, reach: Option<Counts>, xt: Option<Var>) -> Outcome<Flow> {
        self.path.require_nothing_carried()?;
        let (is_catch, level) = (xt.is_some(), self.path.handlers.len());
        let mut saved =
            Saved { code: self.new_variable(false), held: Default::default(), resets: Vec::new() };
        if let Some(reach) = reach {
            self.hold(reach.map(|count| count as u8), xt, &mut saved)?;
        } else {
            (level < MAX_CHECKPOINTS).then_some(()).ok_or(Obstacle::TooLarge)?;
            self.path.emit([Action::Checkpoint(level as u8)])?;
            self.graph.checkpoints = self.graph.checkpoints.max(level + 1);
            self.path.returns.push(Slot::Address(site));
        }
        let changing = if is_catch { Vec::new() } else { self.changing_locals() };
        self.path.emit(changing.iter().map(|&var| Action::Keep(var)))?;
        self.flush(Effect::default())?;
        let (id, code) = (self.saved.len() as u32, self.saved.push_mut(saved).code);
        let height = self.path.returns.len() + usize::from(is_catch && reach.is_some());
        self.path.handlers.push(Handler { id, is_catch, site, height, depths: reach.map(|_| [0, 0]) });
        let work;
        [work, self.path] = self.fork(|blocks| End::Protect(id, blocks))?;
        self.block().cold = true;
        self.path.emit([reach.map_or(Action::Caught, |reach| Action::Landed(reach[0] as u8)), Set(code)])?;
        if reach.is_none() {
            self.path.emit([Get(code)])?;
            self.aside(false, |builder| builder.deoptimise(Reason::Resumed))?;
        }
        self.path.emit(changing.into_iter().map(Action::Recall))?;
        self.go_to_handler(false)?;
        self.path = work;
        Ok(Flow::Next)
    }

    fn hold(&mut self, counts: [u8; 2], xt: Option<Var>, saved: &mut Saved) -> Outcome {
        // Missing items are for the threaded engine to find. An outer handler has made sure of them.
        if !self.path.is_protected() && counts != [0, 0] {
            self.path.emit([Action::Enough(counts)])?;
            self.aside(false, |builder| {
                builder.path.emit(xt.map(Get))?;
                builder.deoptimise(Reason::Failed(Guard::Depth))
            })?;
        }
        for (stack, copy) in [Action::Copy, Action::FloatCopy].into_iter().enumerate() {
            for index in (0..counts[stack]).rev() {
                let var = *saved.held[stack].push_mut(self.new_variable(stack == 1));
                self.path.emit([copy(index), Set(var)])?;
            }
        }
        let returns = self.graph.has_real_returns.then_some([Real::Pointer, Real::Reset].map(Action::Real));
        for [read, reset] in [[Action::Buffers, Action::ResetBuffers]].into_iter().chain(returns) {
            let var = self.new_variable(false);
            self.path.emit([read, Set(var)])?;
            saved.resets.extend([Get(var), reset]);
        }
        Ok(())
    }

    /// The frame's locals that are set after the site.
    fn changing_locals(&self) -> Vec<Var> {
        let site = self.path.site;
        let mut is_set = vec![false; self.frames.at(site).locals.len()];
        for &op in &self.frames.definition(site).ops[site.pc as usize..] {
            if let Op::SetLocal(index) | Op::SetFloatLocal(index) = op {
                is_set[index as usize] = true;
            }
        }
        self.frames
            .at(site)
            .locals
            .iter()
            .zip(is_set)
            .filter_map(|(&var, is_set)| is_set.then_some(var))
            .collect()
    }

    /// Copies a local that has just been set to where the handler of a `try` in its word will look for it.
    pub fn keep_local(&mut self, index: u32) -> Outcome<Flow> {
        let site = self.path.site;
        let is_trying = site.frame == 0
            && self.request.region.is_some()
            && self.frames.definition(site).outline().tries
            || self.path.handlers.iter().any(|handler| !handler.is_catch && handler.site.frame == site.frame);
        let var = self.frames.at(site).locals[index as usize];
        self.path.emit(is_trying.then_some(Action::Keep(var))).map(|()| Flow::Next)
    }

    /// Gives the site at which a `catch` goes on.
    pub fn end_handler(&mut self) -> Outcome<Site> {
        self.flush(Effect::default())?;
        let handler = self.path.handlers.pop().ok_or(Obstacle::Try)?;
        self.path.returns.pop_if(|_| handler.depths.is_none());
        self.path.emit([Action::Unprotect(handler.id)]).map(|()| handler.site)
    }

    /// Makes the stacks as deep as they were, and goes on at the innermost handler with the code. As with a real
    /// `catch`, after a `throw` that is `in_sight` the cells that are still there keep their values.
    fn go_to_handler(&mut self, in_sight: bool) -> Outcome<Flow> {
        self.flush(Effect::default())?;
        let (handler, level) =
            (*self.path.handlers.last().ok_or(Obstacle::Try)?, self.path.handlers.len() - 1);
        let Saved { code, held, resets } = self.saved[handler.id as usize].clone();
        self.path
            .emit(handler.depths.is_none().then_some(Action::RollBack { level: level as u8, in_sight }))?;
        for (stack, depth) in handler.depths.filter(|_| in_sight).into_iter().flatten().enumerate() {
            let present = held[stack].len().saturating_add_signed(depth);
            let (kept, drop) =
                if stack == 0 { (present.min(held[0].len()), Prim::Drop) } else { (0, Prim::FDrop) };
            self.path.emit(std::iter::repeat_n(Run(drop), present - kept))?;
            self.path.emit(held[stack][kept..].iter().map(|&var| Get(var)))?;
        }
        self.path
            .returns
            .truncate(handler.height - usize::from(handler.is_catch && handler.depths.is_some()));
        if handler.is_catch {
            self.end_handler()?;
        }
        self.path.emit(resets.into_iter().chain([Get(code)]))?;
        // The call that has thrown may have changed a word first.
        let snapshot = (handler.depths.is_none() && !in_sight).then(|| self.snapshot(handler.site));
        self.path.emit(snapshot.map(Action::DeoptimiseIfStale).into_iter().chain([Action::Nonzero]))?;
        self.go_to(handler.site)
    }

    pub fn throw(&mut self) -> Outcome<Flow> {
        self.path.require_nothing_carried()?;
        let handler = self.path.handlers.last().ok_or(Obstacle::Try)?;
        let (code, flag) = (self.saved[handler.id as usize].code, self.path.known_flag());
        self.path.emit([Set(code), flag.map_or(Get(code), |flag| Literal(flag.into()))])?;
        self.aside(true, |builder| builder.go_to_handler(true))
    }

    pub fn begin_try(&mut self, handler: Site) -> Outcome<Flow> {
        let reach = self.summaries.try_reach(self.frames.place(handler)).filter(|_| self.may_hold_items());
        self.begin_handler(handler, reach, None)
    }

    /// Inlines a `catch` for each word that it is expected to run.
    pub fn catch(&mut self, general: Xt) -> Outcome<Flow> {
        let has_room = self.size + CATCH_SIZE <= HARD_BUDGET || self.path.is_protected();
        if self.path.is_midway || !self.path.carried.is_empty() || !has_room {
            self.path.is_midway = true;
            return self.operation(Op::Call(general));
        }
        match self.path.last_literal().and_then(|x| self.words.check(x).ok()) {
            _ if !self.may_hold_items() => self.catch_any(general),
            Some(xt) if self.summaries.catch_reach(self.words, xt).is_some() => {
                self.path.take_literal(Some);
                self.catch_word(xt)
            }
            Some(xt) if xt.kind.get() != Kind::Defer => self.catch_any(general),
            _ => self.dispatch(Target::Caught(general)),
        }
    }

    pub fn catch_word(&mut self, xt: Xt) -> Outcome<Flow> {
        let reach = self.summaries.catch_reach(self.words, xt);
        self.path.emit([Literal(xt.cell())])?;
        self.caught(reach, |builder, _| builder.operation(Op::Call(xt)))
    }

    /// This and the next are for the xt on top of the stack.
    pub fn catch_shaped(&mut self, shape: Shape) -> Outcome<Flow> {
        let reach = shape.effect.per_stack().map(|(takes, _)| takes);
        self.caught(Some(reach), |builder, xt| {
            builder.path.emit([Get(xt), Action::CallXt(shape)]).map(|()| Flow::Next)
        })
    }

    pub fn catch_any(&mut self, general: Xt) -> Outcome<Flow> {
        if self.path.handlers.len() >= MAX_CHECKPOINTS {
            self.path.is_midway = true;
            return self.operation(Op::Call(general));
        }
        if let Some(deferred) = self.path.take_deferred(self.words) {
            self.graph.uses.push(deferred);
            self.path.emit([Literal(deferred.body.get()), Run(Prim::Fetch)])?;
        }
        self.size += CATCH_SIZE;
        self.caught(None, |builder, xt| builder.path.emit([Get(xt)]).and_then(|()| builder.call_opaque(None)))
    }

    fn caught(
        &mut self,
        reach: Option<Counts>,
        run: impl FnOnce(&mut Self, Var) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        let xt = self.new_variable(false);
        self.path.emit([Set(xt)])?;
        self.begin_handler(self.path.next_site(), reach, Some(xt))?;
        self.path.is_midway = true;
        match run(self, xt)? {
            Flow::Next => self.finish_catch(),
            flow => Ok(flow),
        }
    }

    pub fn finish_catch(&mut self) -> Outcome<Flow> {
        let next = self.end_handler()?;
        self.path.emit([Literal(0)])?;
        self.go_to(next)
    }
}

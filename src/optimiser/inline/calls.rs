//! What becomes of a call of a known word: inlined, or left as a call.

use super::builder::{Builder, Flow};
use super::dispatch::{FEW_TARGETS, Target};
use super::protection::CATCH_SIZE;
use super::recursion::{loop_variables, tail_calls};
use super::summary::{Behaviour, Summary};
use super::{Action, End, Graph, Obstacle, Site, Slot, Stored};
use crate::ir::{Effect, Intrinsic, Kind, Op, Prim, Targets, Xt};
use forthlift_runtime::Cell;

/// A word of at most this size is no larger than a call to it.
const TINY: usize = 14;
/// The sizes up to which a word is inlined at a site that runs now and then, and at a hot one.
const WARM: usize = 50;
const HOT: usize = 250;
/// A larger word is inlined like a warm one if only this much of it becomes instructions.
const WARM_WORK: usize = 70;
/// A word whose paths leave different depths is inlined up to this size, as its caller's test
/// usually tells the paths apart.
const UNEVEN: usize = 120;
/// The graph's size beyond which only tiny words are inlined; the same for a compiler that is in a
/// hurry; and the size beyond which none are.
const BUDGET: usize = 900;
const HURRIED_BUDGET: usize = 40;
const HARD_BUDGET: usize = 4000;
/// The nodes that copies of a recursive word may add up to.
const RECURSION_BUDGET: usize = 300;
const MAX_LEVELS: u32 = 4;
/// A word that calls others more often than this gains little from losing its call of itself.
const FEW_CALLS: usize = 3;
/// Copies that loop with more variables than this are not nested further, as they would spill.
const FEW_VARIABLES: usize = 3;
const MAX_NESTING: usize = 40;

/// What has been seen of definitions while they ran threaded, and what is known of the machine.
pub trait Profile {
    /// Whether the call at `pc` has run, and whether on most runs of the definition.
    fn usage(&self, xt: Xt, pc: u32) -> (bool, bool);
    /// For the `if`, `until` or `?dup` at `pc`, the share of its runs with a flag that was not zero.
    fn odds(&self, xt: Xt, pc: u32) -> Option<f32>;
    /// The words that a `defer` or an `execute` has run, likeliest first, in a word that is called from `caller`.
    fn targets(&self, xt: Xt, pc: u32, caller: Option<(Xt, u32)>) -> Targets;
    /// Whether code may rely on what can miss. After too many misses it may not.
    fn may_guess(&self) -> bool;
    /// The same for guesses that rest on few runs, which the last try does without.
    fn may_guess_boldly(&self) -> bool;
    /// Whether the word is entered with all the items that any of its paths takes.
    fn has_inputs(&self) -> bool;
    fn return_cells(&self) -> Cell;
    /// Whether the program gains more from code that is ready sooner than from better code.
    fn is_hurried(&self) -> bool;
    /// Whether the word has stayed hot as native code, and so is as good as a loop's body.
    fn is_proven(&self) -> bool;
}

impl Builder<'_> {
    pub(super) fn invoke(&mut self, xt: Xt, fresh: bool) -> Result<Flow, Obstacle> {
        xt.bound.set(true);
        self.graph.uses.push(xt);
        let body = Action::Literal(xt.body.get());
        match xt.kind.get() {
            Kind::Colon if fresh && self.has_run_out_of_coroutines() && self.is_unruly(xt) => {
                self.leave(None)
            }
            // The path may be in a word that is only here because a return might lead to it.
            Kind::Colon
                if fresh
                    && self.is_stored()
                    && self.path.site.frame != 0
                    && self.is_unruly(xt)
                    && !self.may_store(xt) =>
            {
                self.leave(None)
            }
            Kind::Colon => self.call_colon(xt),
            Kind::Op(op) => self.operation(op, fresh),
            // Unless the stacks count as the program's memory here, only a call keeps the two in step.
            Kind::Builtin(index, _)
                if !self.graph.exposed
                    && matches!(self.words.intrinsic(index), Some(Intrinsic::SetPointer(_))) =>
            {
                self.open_call(Some(xt))
            }
            Kind::Builtin(index, _) | Kind::Reflective(index)
                if let Some(intrinsic) = self.words.intrinsic(index) =>
            {
                self.intrinsic(index, intrinsic, fresh)
            }
            Kind::Builtin(index, Some(effect)) => self.call_builtin(index, effect),
            Kind::Builtin(_, None) => self.open_call(Some(xt)),
            Kind::Reflective(_) => Err(Obstacle::Reflective),
            Kind::Created => self.emit(body),
            Kind::Does(action) => self.emit(body).and_then(|_| self.invoke(action, false)),
            Kind::Value => self.emit_all([body, Action::Prim(Prim::Fetch)]),
            Kind::Defer => {
                self.emit_all([body, Action::Prim(Prim::Fetch)])?;
                if fresh { self.dispatch(Target::Fetched) } else { self.open_call(None) }
            }
            Kind::Field(offset) => self.emit_all([Action::Literal(offset), Action::Prim(Prim::Add)]),
            Kind::Alias(target) => self.invoke(target, fresh),
        }
    }

    fn call_builtin(&mut self, routine: u32, effect: Effect) -> Result<Flow, Obstacle> {
        let direct = self.words.directs.get(routine as usize).copied().flatten().ok_or(Obstacle::Compiler)?;
        self.emit(Action::Builtin { function: direct.address(), effect })
    }

    fn intrinsic(&mut self, routine: u32, intrinsic: Intrinsic, fresh: bool) -> Result<Flow, Obstacle> {
        self.graph.counts_items |= matches!(intrinsic, Intrinsic::Depth(_));
        match intrinsic {
            Intrinsic::SaveCounted if self.is_stored() => self.save_stored(fresh),
            Intrinsic::RestoreCounted if self.is_stored() => self.restore_stored(fresh),
            Intrinsic::SaveCounted => self.save_counted(),
            Intrinsic::RestoreCounted => self.restore_counted(),
            Intrinsic::DeferredBody => {
                let words = self.words;
                match self.take_literal(|x| words.check(x).ok().filter(|xt| xt.kind.get() == Kind::Defer)) {
                    Some(deferred) => {
                        deferred.bound.set(true);
                        self.graph.uses.push(deferred);
                        self.emit(Action::Literal(deferred.body.get()))
                    }
                    None => self.call_builtin(routine, Effect::cells(1, 1)),
                }
            }
            Intrinsic::ReturnPointer if fresh && self.graph.shows_returns && self.is_stored() => {
                self.emit(Action::Stored(Stored::Pointer))
            }
            Intrinsic::ReturnPointer | Intrinsic::LocalsPointer => Err(Obstacle::Reflective),
            _ => self.emit(Action::Intrinsic(intrinsic)),
        }
    }

    pub(super) fn has_room(&self, size: usize, hurried: bool) -> bool {
        self.nodes + size <= if hurried { HURRIED_BUDGET } else { BUDGET }
    }

    /// Decides by `rule`, and notes if the hurry has made the difference.
    pub(super) fn unless_hurried(&mut self, rule: impl Fn(&Self, bool) -> bool) -> bool {
        let hurried = self.is_hurried();
        let verdict = rule(self, hurried);
        self.graph.stinted = self.graph.stinted || hurried && !verdict && rule(self, false);
        verdict
    }

    pub(super) fn may_grow(&self) -> bool {
        self.nodes < HARD_BUDGET
    }

    pub(super) fn has_room_to_catch(&self) -> bool {
        self.nodes + CATCH_SIZE <= HARD_BUDGET
    }

    pub(super) fn is_hurried(&self) -> bool {
        self.request.profile.is_some_and(|profile| profile.is_hurried())
    }

    fn is_in_loop(&self) -> bool {
        Graph::chain(&self.graph.frames, self.path.site)
            .any(|site| self.sources[site.frame as usize].definition.outline().looping[site.pc as usize])
    }

    pub(super) fn is_unruly(&mut self, xt: Xt) -> bool {
        match xt.kind.get() {
            Kind::Colon => matches!(self.summaries.of(self.words, xt), Err(Obstacle::ReachesCaller)),
            Kind::Op(op) => op.return_effect() != (0, 0) || op == Op::Exit,
            Kind::Does(next) | Kind::Alias(next) => self.is_unruly(next),
            kind => matches!(kind, Kind::Reflective(_)),
        }
    }

    pub(super) fn open_call(&mut self, xt: Option<Xt>) -> Result<Flow, Obstacle> {
        let summary = xt
            .filter(|xt| xt.kind.get() == Kind::Colon)
            .and_then(|xt| self.summaries.of(self.words, xt).ok());
        let redefines = summary.is_none_or(|summary| summary.redefines);
        let snapshot = self.snapshot(self.next_site());
        self.emit(Action::OpenCall { xt, snapshot, redefines })
    }

    fn call_colon(&mut self, xt: Xt) -> Result<Flow, Obstacle> {
        if let Some(flow) = self.loop_back(xt)? {
            return Ok(flow);
        }
        if self.graph.shows_returns
            && self.is_stored()
            && self.summaries.exposures.of(self.words, xt).returns
            && let Some(flow) = self.call_stored(xt)?
        {
            return Ok(flow);
        }
        let nesting = Graph::chain(&self.graph.frames, self.path.site).count();
        match self.summaries.of(self.words, xt) {
            Err(Obstacle::ReachesCaller) if self.is_stored() => {
                self.call_stored(xt)?.ok_or(Obstacle::ReturnAddress)
            }
            Err(Obstacle::ReachesCaller) if nesting < MAX_NESTING => self.inline(xt),
            Err(Obstacle::ReachesCaller) => Err(Obstacle::ReturnAddress),
            // It may be a generator that is built from others.
            Err(Obstacle::ReturnAddress | Obstacle::ReturnDepth)
                if self.is_stored()
                    && let Some(flow) = self.call_stored(xt)? =>
            {
                Ok(flow)
            }
            Err(_) => self.open_call(Some(xt)),
            Ok(summary)
                if nesting < MAX_NESTING
                    && self
                        .unless_hurried(|builder, hurried| builder.worth_inlining(xt, &summary, hurried)) =>
            {
                self.inline(xt)
            }
            Ok(Summary { behaviour: Behaviour::Fixed { effect, returns }, throws, recursive, .. }) => {
                let call = Action::Call { xt, effect, throws };
                let recursing = recursive
                    && returns
                    && xt == self.request.xt
                    && self.request.profile.is_some_and(|profile| profile.has_inputs())
                    && !self.ends_catch();
                if recursing && let Some(flow) = self.inline_base_cases(xt, call)? {
                    return Ok(flow);
                }
                self.emit(call)?;
                if returns { Ok(Flow::Next) } else { self.end(End::Never) }
            }
            Ok(_) => self.open_call(Some(xt)),
        }
    }

    fn inline(&mut self, xt: Xt) -> Result<Flow, Obstacle> {
        let frame = self.enter(xt)?;
        self.begin_looping(frame)?;
        Ok(Flow::Moved)
    }

    /// Moves the path to the start of a new copy of `xt`.
    pub(super) fn enter(&mut self, xt: Xt) -> Result<u32, Obstacle> {
        self.path.returns.push(Slot::Address(self.next_site()));
        let frame = self.add_frame(xt, Some(self.path.site))?;
        self.path.site = Site { frame, pc: 0 };
        Ok(frame)
    }

    fn worth_inlining(&self, xt: Xt, summary: &Summary, hurried: bool) -> bool {
        let size = summary.size;
        let has_locals = || self.words.definition(xt).is_some_and(|definition| !definition.locals.is_empty());
        let has_try = || self.words.definition(xt).is_some_and(|definition| definition.outline().tries);
        if self.nodes + size > HARD_BUDGET
            || self.lessons.spare_locals && has_locals()
            || !self.path.tries.is_empty() && has_try()
        {
            return false;
        }
        let needed = size <= TINY
            || (size <= UNEVEN && summary.behaviour == Behaviour::Uneven)
            || (size <= HOT && summary.behaviour == Behaviour::Uneven && !self.path.protections.is_empty())
            || (size <= WARM && summary.exposed);
        if needed && !summary.recursive {
            return true;
        }
        let spared = self.lessons.spare_protected && !self.path.protections.is_empty();
        let Some(profile) = self.request.profile.filter(|_| !spared) else { return false };
        let frames = &self.graph.frames;
        let chain = || Graph::chain(frames, self.path.site);
        let usage = |site: Site| profile.usage(frames[site.frame as usize].xt, site.pc);
        // A word with a loop of its own gains little from losing its call.
        let is_straight =
            self.words.definition(xt).is_some_and(|definition| !definition.outline().looping.contains(&true));
        let work = if is_straight { summary.work } else { usize::MAX };
        // Its loop would be slower here, where any access may touch the stacks.
        if self.graph.shows_returns && !is_straight {
            return false;
        }
        if !self.has_room(size, hurried) || !chain().all(|site| usage(site).0) {
            return false;
        }
        if summary.recursive {
            // Whole levels of copies, so that every path down the recursion gains alike.
            let level = chain().filter(|site| frames[site.frame as usize].xt == xt).count() as u32;
            let (looped, variables) = self.words.definition(xt).map_or((0, 0), |definition| {
                (tail_calls(xt, definition, summary), loop_variables(xt, definition, summary))
            });
            let levels = if variables > FEW_VARIABLES { 1 } else { MAX_LEVELS };
            let calls = summary.self_calls.saturating_sub(looped);
            let copies: usize = (0..=level.min(8)).map(|level| calls.saturating_pow(level)).sum();
            let fits = level <= levels && copies.saturating_mul(size) <= RECURSION_BUDGET;
            return fits && summary.other_calls <= FEW_CALLS && (xt == self.request.xt || calls == 0);
        }
        // It calls itself through a guess, so its copies would go on until the budget is spent.
        if chain().filter(|site| frames[site.frame as usize].xt == xt).count() > 1 {
            return false;
        }
        let in_loop = self.is_in_loop();
        // One of many targets is seldom the one that runs.
        if (hurried || !in_loop) && self.guess_count() > FEW_TARGETS {
            return false;
        }
        size <= WARM
            || (size <= HOT && work <= WARM_WORK)
            || (size <= HOT && (in_loop || profile.is_proven()) && chain().all(|site| usage(site).1))
    }
}

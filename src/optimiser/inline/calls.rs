//! What becomes of a call of a known word: inlined, or left as a call.

use super::builder::Builder;
use super::dispatch::FEW_TARGETS;
use super::path::{Flow, Outcome};
use super::recursion::{loop_variables, tail_calls};
use super::summary::{Exit, Summary};
use super::{Action, End, Obstacle, Refusal, Slot};
use crate::ir::{Intrinsic, Kind, Xt};
use crate::threaded::Reason;

/// A word of at most this size is no larger than a call to it.
const TINY: usize = 14;
/// The sizes up to which a word is inlined at a site that runs now and then, and at a hot one.
const WARM: usize = 50;
const HOT: usize = 250;
/// The least share of the runs that makes a site warm, and hot. The shares of the calls that lead to it multiply.
const WARM_SHARE: f32 = 1.0 / 16.0;
pub const HOT_SHARE: f32 = 1.0 / 8.0;
/// A word whose own code has grown beyond these sizes is called, so that it is not compiled again in each caller.
const WARM_GROWN: usize = 200;
const HOT_GROWN: usize = 500;
/// A larger word is inlined like a warm one if only this much of it becomes instructions.
const WARM_WORK: usize = 70;
/// A word whose paths leave different depths is inlined up to this size, as its caller's test usually tells them apart.
const UNEVEN: usize = 120;
/// The graph's size beyond which only tiny words are inlined, and beyond which none are.
pub const BUDGET: usize = 900;
pub const HARD_BUDGET: usize = 4000;
/// Larger graphs are refused, which bounds the compiler's time and memory.
pub const MAX_NODES: usize = 8000;
/// The nodes that copies of a recursive word may add up to.
const RECURSION_BUDGET: usize = 300;
const MAX_LEVELS: u32 = 4;
/// A word that calls others more often than this gains little from losing its call of itself.
const FEW_CALLS: usize = 3;
/// Copies that loop with more variables than this are not nested further, as they would spill.
const FEW_VARIABLES: usize = 3;

impl Summary {
    /// Whether the word is inlined whatever the profile says. A handler that holds items needs the depths throughout.
    pub fn is_always_inlined(&self, is_protected: bool) -> bool {
        let most = match self.exit {
            Exit::Unknown if self.exposed => WARM,
            // A loop that leaves an item at each iteration may be unrolled where its count is known.
            Exit::Unknown if !self.redefines && self.other_calls == 0 => UNEVEN,
            _ if self.exit == Exit::Unknown || self.effect().is_some() => TINY,
            _ if is_protected => HOT,
            _ => UNEVEN,
        };
        self.size <= most && !self.is_recursive
    }
}

impl Builder<'_> {
    pub fn call_builtin(&mut self, xt: Xt) -> Outcome<Flow> {
        // Unless the stacks count as the program's memory here, only a call keeps the two in step.
        if let (Kind::Builtin(index, _), true) = (xt.kind.get(), self.graph.exposed)
            && let Some(intrinsic @ Intrinsic::SetPointer(_)) = self.words.intrinsic(index)
        {
            return self.path.emit([Action::Intrinsic(intrinsic)]).map(|()| Flow::Next);
        }
        self.call_opaque(Some(xt))
    }

    pub fn call_opaque(&mut self, xt: Option<Xt>) -> Outcome<Flow> {
        let colon = xt.filter(|xt| xt.kind.get() == Kind::Colon);
        let redefines =
            colon.and_then(|xt| self.summaries.of(self.words, xt).ok()).is_none_or(|known| known.redefines);
        let snapshot = self.snapshot(self.path.next_site());
        self.path.emit([Action::OpaqueCall { xt, snapshot, redefines }]).map(|()| Flow::Next)
    }

    pub fn call(&mut self, xt: Xt) -> Outcome<Flow> {
        if let Some(flow) = self.loop_back(xt)? {
            return Ok(flow);
        }
        let summary = self.summaries.of(self.words, xt);
        let obstacle = summary.err().map(|Refusal { obstacle, .. }| obstacle);
        // One that cannot be followed may be a generator that is built from others.
        let needs_real =
            matches!(obstacle, Some(Obstacle::CallerFrame | Obstacle::ReturnAddress | Obstacle::ReturnDepth))
                || self.graph.shows_returns && self.summaries.exposures.of(self.words, xt).returns;
        if needs_real
            && self.is_real()
            && let Some(flow) = self.call_real(xt)?
        {
            return Ok(flow);
        }
        let has_locals = self.words.definition(xt).is_some_and(|definition| !definition.locals.is_empty());
        let may_inline = !(self.resumes && has_locals) && self.frames.may_nest(&self.path);
        if obstacle == Some(Obstacle::CallerFrame) {
            let has_address = self.path.returns.iter().any(|slot| matches!(slot, Slot::Address(_)));
            self.graph.is_irregular = true;
            return match may_inline && !self.is_real() {
                // The loop has used up the coroutines that it took over.
                _ if !self.graph.resumes.is_empty() && !has_address && !self.path.is_midway => {
                    self.deoptimise(Reason::Done)
                }
                true => self.inline(xt),
                false => Err(Obstacle::ReturnAddress),
            };
        }
        let Ok(summary) = summary else { return self.call_opaque(Some(xt)) };
        if may_inline && (self.resumes || !summary.resumes) && self.is_worth_inlining(xt, &summary) {
            return self.inline(xt);
        }
        let Some(effect) = summary.effect() else { return self.call_opaque(Some(xt)) };
        let call = Action::Call { xt, effect, throws: summary.throws };
        let recurses = xt == self.request.xt && self.request.has_inputs && !self.path.ends_catch();
        if recurses
            && may_inline
            && let Some(flow) = self.inline_base_cases(xt, call)?
        {
            return Ok(flow);
        }
        self.path.emit([call])?;
        if summary.exit == Exit::Never { self.end(End::Never) } else { Ok(Flow::Next) }
    }

    fn inline(&mut self, xt: Xt) -> Outcome<Flow> {
        let start = self.frames.add(self.words, xt, Some(&mut self.path))?;
        self.given.extend(self.given_xt().map(|given| (start.frame, given)));
        if self.begin_looping()? { self.jump(start) } else { Ok(Flow::Moved) }
    }

    fn is_worth_inlining(&self, xt: Xt, summary: &Summary) -> bool {
        let (Some(definition), size) = (self.words.definition(xt), summary.size) else { return false };
        let (is_protected, frames) = (self.path.is_protected(), &self.frames);
        let has_checkpoint = self.path.handlers.iter().any(|handler| handler.depths.is_none());
        let is_allowed = self.size + size <= HARD_BUDGET && !(has_checkpoint && definition.outline().tries);
        if summary.is_always_inlined(is_protected) {
            return is_allowed || is_protected && summary.effect().is_none();
        }
        let chain = || frames.chain(self.path.site);
        let share: f32 = chain().map(|site| self.request.profile.share(frames.place(site))).product();
        let is_straight = !definition.outline().looping.contains(&true);
        // A loop would be slower where any access may touch the stacks.
        let is_slowed = self.graph.shows_returns && !is_straight;
        // No float register survives a call, and what a rare one spills stays spilled in the loops around it.
        let saves_floats =
            size <= WARM && summary.effect().is_some_and(|effect| effect.per_stack()[1] != (0, 0));
        if !is_allowed || is_slowed || self.size + size > BUDGET || share < WARM_SHARE && !saves_floats {
            return false;
        }
        let level = chain().filter(|&site| frames.at(site).xt == xt).count() as u32;
        if summary.is_recursive {
            // Whole levels of copies, so that every path down the recursion gains alike.
            let levels = if loop_variables(xt, definition, summary) > FEW_VARIABLES { 1 } else { MAX_LEVELS };
            let calls = summary.self_calls.saturating_sub(tail_calls(xt, definition, summary));
            let copies: usize = (0..=level.min(8)).map(|level| calls.saturating_pow(level)).sum();
            let fits = level <= levels && copies.saturating_mul(size) <= RECURSION_BUDGET;
            return fits && summary.other_calls <= FEW_CALLS && (xt == self.request.xt || calls == 0);
        }
        let in_loop = chain().any(|site| frames.definition(site).outline().looping[site.pc as usize]);
        // The copies of a word that calls itself through a guard would go on until the budget is spent. And one of many
        // targets is seldom the one that runs.
        if level > 1 || !in_loop && self.candidate_count() > FEW_TARGETS {
            return false;
        }
        // A word with a loop of its own gains little from losing its call.
        let is_hot = in_loop && share >= HOT_SHARE;
        let is_iterator = summary.redefines && self.given_xt().is_some();
        let is_small = size <= WARM || is_straight && summary.work <= WARM_WORK;
        let has_grown = self.request.profile.inlined_size(xt) > if is_hot { HOT_GROWN } else { WARM_GROWN };
        size <= HOT && (is_iterator || (is_small || is_hot) && !has_grown)
    }
}

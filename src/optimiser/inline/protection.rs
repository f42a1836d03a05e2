//! `catch` and `try`, inlined: a `throw` inside is a branch, and anything else lands at a handler.
//!
//! That needs the depths of the stacks to be known throughout, and the items that the work may reach to
//! be held in variables. How far it reaches is only known afterwards, so the builder may be run again.

use super::builder::{Builder, Flow, Path};
use super::dispatch::Target;
use super::summary::Behaviour;
use super::{Action, End, Miss, Obstacle, Site, Stored, Var};
use crate::ir::{Effect, Kind, Op, Prim, Shape, Xt};
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// The most items of a stack that are held.
const MAX_HELD: usize = 12;
/// The room that a `catch` takes, beside its word.
pub(super) const CATCH_SIZE: usize = 12;

/// A `catch` or a `try`, in every copy of its definition.
type Origin = (Xt, u32);

/// What earlier runs of the builder have found out.
#[derive(Default)]
pub(super) struct Lessons {
    reaches: HashMap<Origin, [usize; 2]>,
    /// The `catch`es that cannot be inlined, and the `try`s that must be open.
    general: HashSet<Origin>,
    pub give_up_all: bool,
    /// Words with locals are to be called, as a return address is put back.
    pub spare_locals: bool,
    /// Protected work is to inline only what it must, as the depths in a larger word could not be followed.
    pub spare_protected: bool,
    /// A word that works on its caller's return stack is not to be guessed.
    pub spare_unruly: bool,
    /// Something has been learnt in this run, which makes its graph useless.
    pub fresh: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Catch,
    Try,
}

#[derive(PartialEq)]
struct Guarded {
    id: u32,
    form: Form,
    origin: Origin,
    /// Where a throw leads.
    handler: Site,
    /// The number of return-stack items outside it.
    height: usize,
    /// The items that it may reach on each stack, deepest first.
    held: [Vec<Var>; 2],
    code: Var,
    buffers: Var,
    /// The pointer of the real return stack, if that is used.
    returns: Option<Var>,
}

/// A `catch` or a `try` that the path is inside of.
#[derive(Clone, PartialEq)]
pub(super) struct Protection {
    guarded: Rc<Guarded>,
    /// The depths of the stacks, relative to those at its start.
    depths: [isize; 2],
}

impl Protection {
    /// The return-stack items below this are out of reach.
    pub fn floor(&self) -> usize {
        self.guarded.height + usize::from(self.guarded.form == Form::Catch)
    }
}

impl Builder<'_> {
    fn origin(&self) -> Origin {
        (self.graph.frames[self.path.site.frame as usize].xt, self.path.site.pc)
    }

    /// Follows the depths of the stacks.
    pub(super) fn count(&mut self, effect: Effect) {
        for Protection { guarded, depths } in &mut self.path.protections {
            for (stack, (takes, gives)) in effect.per_stack().into_iter().enumerate() {
                let reach = (takes as isize - depths[stack]).max(0) as usize;
                if reach > guarded.held[stack].len() {
                    let known = &mut self.lessons.reaches.entry(guarded.origin).or_default()[stack];
                    (*known, self.lessons.fresh) = (reach.max(*known), true);
                }
                depths[stack] += gives as isize - takes as isize;
            }
        }
    }

    /// Puts an obstacle down to what protected work has inlined, or else to the innermost `catch` or `try`.
    /// Says whether there is anything new to try.
    pub(super) fn blame_catch(&mut self) -> bool {
        let may_spare = self.request.profile.is_some() && !self.path.protections.is_empty();
        if may_spare && !std::mem::replace(&mut self.lessons.spare_protected, true) {
            self.lessons.reaches.clear();
            return true;
        }
        self.path
            .protections
            .last()
            .is_some_and(|innermost| self.lessons.general.insert(innermost.guarded.origin))
    }

    fn may_protect(&self) -> bool {
        let reach = self.lessons.reaches.get(&self.origin()).copied().unwrap_or_default();
        // A store through a stack's address may change any item, and only a real handler has them all.
        !self.graph.exposed
            && !self.lessons.give_up_all
            && !self.lessons.general.contains(&self.origin())
            && self.request.profile.is_none_or(|profile| profile.may_guess())
            && reach.iter().all(|&count| count <= MAX_HELD)
    }

    /// Begins protected work that takes at least `inputs`. On the stack there may be an `xt` above them.
    fn protect(
        &mut self,
        form: Form,
        handler: Site,
        inputs: Effect,
        xt: Option<Var>,
    ) -> Result<(), Obstacle> {
        let (origin, id) = (self.origin(), self.graph.protections);
        let known = self.lessons.reaches.get(&origin).copied().unwrap_or_default();
        let counts = [0, 1].map(|stack| known[stack].max(inputs.per_stack()[stack].0) as u8);
        self.graph.protections += 1;
        // Missing items are for a real handler to find. An outer `catch` has made sure of them.
        if self.path.protections.is_empty() && self.request.profile.is_some() && counts != [0, 0] {
            self.emit(Action::Enough(counts))?;
            self.aside(false, |builder| {
                builder.emit_all(xt.map(Action::Get))?;
                builder.leave(Some(Miss::Depth))
            })?;
        }
        let mut held = [Vec::new(), Vec::new()];
        for (stack, count) in counts.into_iter().enumerate() {
            for index in (0..count).rev() {
                let var = *held[stack].push_mut(self.new_variable(stack == 1));
                self.emit_all([
                    if stack == 1 { Action::FloatCopy(index) } else { Action::Copy(index) },
                    Action::Set(var),
                ])?;
            }
        }
        let (height, code, buffers) =
            (self.path.returns.len(), self.new_variable(false), self.new_variable(false));
        let changing = if form == Form::Try { self.changing_locals() } else { Vec::new() };
        self.emit_all(
            [Action::Buffers, Action::Set(buffers)]
                .into_iter()
                .chain(changing.iter().map(|&var| Action::Keep(var))),
        )?;
        let returns = self.graph.stored.then(|| self.new_variable(false));
        self.emit_all(
            returns.into_iter().flat_map(|var| [Action::Stored(Stored::Pointer), Action::Set(var)]),
        )?;
        let blocks = [self.new_block(), self.new_block()];
        self.end(End::Protect(id, blocks))?;
        let guarded = Rc::new(Guarded { id, form, origin, handler, height, held, code, buffers, returns });
        self.path.protections.push(Protection { guarded, depths: [0, 0] });
        let body = Path { block: blocks[0], ..self.path.clone() };
        self.path.block = blocks[1];
        self.block().cold = true;
        self.emit(Action::Landed(counts[0]))?;
        self.emit_all(changing.into_iter().map(Action::Recall))?;
        self.go_to_handler()?;
        self.path = body;
        Ok(())
    }

    /// The frame's locals that are set after the site.
    pub(super) fn changing_locals(&self) -> Vec<Var> {
        let frame = self.path.site.frame as usize;
        let (ops, locals) = (
            &self.sources[frame].definition.ops[self.path.site.pc as usize..],
            &self.graph.frames[frame].locals,
        );
        let set = |index: &usize| {
            ops.iter().any(
                |&op| matches!(op, Op::SetLocal(slot) | Op::SetFloatLocal(slot) if slot as usize == *index),
            )
        };
        (0..locals.len()).filter(set).map(|index| locals[index]).collect()
    }

    /// Whether a handler may look at the locals of the path's frame.
    pub(super) fn is_trying(&self) -> bool {
        let frame = self.path.site.frame;
        frame == 0 && self.graph.keeps_locals
            || self.path.tries.iter().any(|open| !open.is_catch && open.handler.frame == frame)
            || self
                .path
                .protections
                .iter()
                .any(|Protection { guarded, .. }| guarded.form == Form::Try && guarded.handler.frame == frame)
    }

    /// With the code on top of stacks that are as deep as they were.
    fn go_to_handler(&mut self) -> Result<Flow, Obstacle> {
        let guarded = Rc::clone(&self.path.protections.last().ok_or(Obstacle::Compiler)?.guarded);
        if guarded.form == Form::Catch {
            self.unprotect()?;
        }
        // Before the code, so that a test of a constant one is decided.
        let known = self.take_literal(Some);
        self.emit_all(
            [Action::Get(guarded.buffers), Action::ResetBuffers]
                .into_iter()
                .chain(
                    guarded
                        .returns
                        .into_iter()
                        .flat_map(|var| [Action::Get(var), Action::Stored(Stored::Reset)]),
                )
                .chain(known.map(Action::Literal)),
        )?;
        self.path.returns.truncate(guarded.height);
        self.jump(guarded.handler)
    }

    fn unprotect(&mut self) -> Result<Site, Obstacle> {
        let (guarded, known) =
            (self.path.protections.pop().ok_or(Obstacle::Try)?.guarded, self.take_literal(Some));
        self.emit_all([Action::Unprotect(guarded.id)].into_iter().chain(known.map(Action::Literal)))?;
        Ok(guarded.handler)
    }

    /// `throw`. As in a real `catch`, the cells that are still there keep their values.
    pub(super) fn throw(&mut self) -> Result<Flow, Obstacle> {
        let unwind = |builder: &mut Self| {
            let guarded = Rc::clone(&builder.path.protections.last().ok_or(Obstacle::Compiler)?.guarded);
            let known = builder.take_literal(Some);
            builder.emit_all(known.is_none().then_some(Action::Set(guarded.code)))?;
            let depths = builder.path.protections.last().map_or([0, 0], |protection| protection.depths);
            for (stack, drop) in [Prim::Drop, Prim::FDrop].into_iter().enumerate() {
                let held = &guarded.held[stack];
                let present = held.len().saturating_add_signed(depths[stack]);
                let kept = if stack == 0 { present.min(held.len()) } else { 0 };
                builder.emit_all(std::iter::repeat_n(Action::Prim(drop), present - kept))?;
                builder.emit_all(held[kept..].iter().map(|&var| Action::Get(var)))?;
            }
            builder.emit(known.map_or(Action::Get(guarded.code), Action::Literal))?;
            builder.go_to_handler()
        };
        self.require_nothing_carried()?;
        match self.last_literal() {
            Some(0) => {}
            Some(_) => return unwind(self),
            None => {
                self.emit(Action::Prim(Prim::Dup))?;
                if self.aside(true, unwind)? == Flow::Ended {
                    return Ok(Flow::Ended);
                }
            }
        }
        self.emit(Action::Prim(Prim::Drop))
    }

    /// Inlines a `catch` for each word that it is expected to run, or else calls the `general` one.
    pub(super) fn catch(&mut self, general: Xt, fresh: bool) -> Result<Flow, Obstacle> {
        if !fresh {
            return self.invoke(general, false);
        }
        if !self.may_protect() || !self.path.carried.is_empty() || !self.has_room_to_catch() {
            return self.general_catch(general);
        }
        match self.last_literal().and_then(|x| self.words.check(x).ok()) {
            Some(xt) if self.is_catchable(xt) => {
                self.take_literal(Some);
                self.catch_word(xt)
            }
            Some(xt) if xt.kind.get() != Kind::Defer => self.general_catch(general),
            _ => self.dispatch(Target::Caught(general)),
        }
    }

    pub(super) fn general_catch(&mut self, general: Xt) -> Result<Flow, Obstacle> {
        if self.may_open_catch() { self.open_catch() } else { self.invoke(general, false) }
    }

    pub(super) fn is_catchable(&mut self, xt: Xt) -> bool {
        !self.is_unruly(xt)
            && self
                .summaries
                .of(self.words, xt.resolved())
                .is_ok_and(|summary| summary.behaviour != Behaviour::Open)
            || self.summaries.shape(self.words, xt).is_some()
    }

    pub(super) fn catch_word(&mut self, xt: Xt) -> Result<Flow, Obstacle> {
        let inputs = self.summaries.shape(self.words, xt).map(|shape| shape.effect).unwrap_or_default();
        self.emit(Action::Literal(xt.cell()))?;
        self.caught(inputs, |builder, _| builder.invoke(xt, false))
    }

    /// For the xt on top of the stack.
    pub(super) fn catch_shaped(&mut self, shape: Shape) -> Result<Flow, Obstacle> {
        self.caught(shape.effect, |builder, xt| builder.emit_all([Action::Get(xt), Action::CallXt(shape)]))
    }

    fn caught(
        &mut self,
        inputs: Effect,
        run: impl FnOnce(&mut Self, Var) -> Result<Flow, Obstacle>,
    ) -> Result<Flow, Obstacle> {
        let xt = self.new_variable(false);
        self.emit(Action::Set(xt))?;
        self.protect(Form::Catch, self.next_site(), inputs, Some(xt))?;
        match run(self, xt)? {
            Flow::Next => self.finish_catch(),
            flow => Ok(flow),
        }
    }

    /// Whether the path has just come back from the word of a `catch`.
    pub(super) fn ends_catch(&self) -> bool {
        let innermost = self.path.protections.last().map(|protection| &protection.guarded);
        innermost
            .is_some_and(|guarded| guarded.form == Form::Catch && guarded.height == self.path.returns.len())
    }

    pub(super) fn finish_catch(&mut self) -> Result<Flow, Obstacle> {
        let next = self.unprotect()?;
        self.emit(Action::Literal(0))?;
        self.jump(next)
    }

    pub(super) fn begin_try(&mut self, handler: Site) -> Result<Flow, Obstacle> {
        self.require_nothing_carried()?;
        if !self.may_protect() {
            return self.begin_open_try(handler, false);
        }
        self.protect(Form::Try, handler, Effect::default(), None).map(|()| Flow::Next)
    }

    pub(super) fn end_try(&mut self) -> Result<Flow, Obstacle> {
        let (frame, height) = (self.path.site.frame, self.path.returns.len());
        let fits = |guarded: &Guarded| {
            guarded.form == Form::Try && guarded.handler.frame == frame && guarded.height == height
        };
        self.path.protections.last().filter(|protection| fits(&protection.guarded)).ok_or(Obstacle::Try)?;
        self.unprotect().map(|_| Flow::Next)
    }
}

//! A `try` or a `catch` around work whose effect on the stacks is not known.
//!
//! It takes the same checkpoint as the threaded engine does, but in the native frame. So the work may call
//! any word, and may hand over: the threaded engine then finishes the `try` with that checkpoint.

use super::builder::{Builder, Flow, Path};
use super::protection::CATCH_SIZE;
use super::{Action, End, Obstacle, OpenTry, Site, Slot};
use crate::ir::{Kind, Prim};
use crate::threaded::Reason;

/// Each level takes over half a kilobyte of the frame.
const MAX_LEVELS: usize = 8;

impl Builder<'_> {
    pub(super) fn may_open_catch(&self) -> bool {
        let Path { protections, carried, tries, .. } = &self.path;
        self.request.profile.is_some()
            && protections.is_empty()
            && carried.is_empty()
            && tries.len() < MAX_LEVELS
            && self.has_room_to_catch()
    }

    /// For the xt on top of the stack.
    pub(super) fn open_catch(&mut self) -> Result<Flow, Obstacle> {
        let xt = self.new_variable(false);
        let deferred = self
            .last_literal()
            .and_then(|x| self.words.check(x).ok())
            .filter(|xt| xt.kind.get() == Kind::Defer);
        if let Some(deferred) = deferred {
            deferred.bound.set(true);
            self.graph.uses.push(deferred);
            self.emit_all([
                Action::Prim(Prim::Drop),
                Action::Literal(deferred.body.get()),
                Action::Prim(Prim::Fetch),
            ])?;
        }
        self.grow(CATCH_SIZE)?;
        self.emit(Action::Set(xt))?;
        self.begin_open_try(self.next_site(), true)?;
        self.emit(Action::Get(xt))?;
        self.open_call(None)?;
        self.end_open_try()?;
        self.emit(Action::Literal(0))?;
        self.jump(self.next_site())
    }

    pub(super) fn begin_open_try(&mut self, handler: Site, is_catch: bool) -> Result<Flow, Obstacle> {
        let level =
            Some(self.path.tries.len()).filter(|&level| level < MAX_LEVELS).ok_or(Obstacle::TooLarge)?;
        self.emit(Action::Checkpoint(level as u8))?;
        let changing = if is_catch { Vec::new() } else { self.changing_locals() };
        self.emit_all(changing.iter().map(|&var| Action::Keep(var)))?;
        let (id, code, blocks) =
            (self.graph.protections, self.new_variable(false), [self.new_block(), self.new_block()]);
        self.graph.protections += 1;
        self.graph.checkpoints = self.graph.checkpoints.max(level + 1);
        self.end(End::Protect(id, blocks))?;
        self.path.returns.push(Slot::Address(handler));
        self.path.tries.push(OpenTry { id, is_catch, handler, height: self.path.returns.len(), code });
        let body = Path { block: blocks[0], ..self.path.clone() };
        self.path.block = blocks[1];
        self.block().cold = true;
        self.emit_all([Action::Caught, Action::Set(code), Action::Get(code)])?;
        self.aside(false, |builder| builder.hand_over(Reason::Resumed))?;
        self.emit_all(changing.into_iter().map(Action::Recall))?;
        self.roll_back(false)?;
        self.path = body;
        Ok(Flow::Next)
    }

    pub(super) fn end_open_try(&mut self) -> Result<Flow, Obstacle> {
        let (frame, height) = (self.path.site.frame, self.path.returns.len());
        let fits = |open: &mut OpenTry| open.handler.frame == frame && open.height == height;
        let open = self.path.tries.pop_if(fits).ok_or(Obstacle::Try)?;
        self.path.returns.pop();
        self.emit(Action::Unprotect(open.id))
    }

    /// `throw`, where the innermost handler is an open `try`'s.
    pub(super) fn throw_to_open_try(&mut self, open: OpenTry) -> Result<Flow, Obstacle> {
        self.require_nothing_carried()?;
        if self.last_literal() == Some(0) {
            return self.emit(Action::Prim(Prim::Drop));
        }
        let known = self.last_literal();
        self.emit_all([Action::Set(open.code), known.map_or(Action::Get(open.code), Action::Literal)])?;
        self.aside(true, |builder| builder.roll_back(true))
    }

    fn roll_back(&mut self, in_sight: bool) -> Result<Flow, Obstacle> {
        let open = *self.path.tries.last().ok_or(Obstacle::Compiler)?;
        let level = self.path.tries.len() as u8 - 1;
        self.emit(Action::RollBack { level, in_sight })?;
        self.path.returns.truncate(open.height);
        if open.is_catch {
            self.end_open_try()?;
        }
        self.emit(Action::Get(open.code))?;
        // The call that has thrown may have changed a word first.
        if !in_sight {
            let snapshot = self.snapshot(open.handler);
            self.emit(Action::LeaveIfStale(snapshot))?;
        }
        self.jump(open.handler)
    }
}

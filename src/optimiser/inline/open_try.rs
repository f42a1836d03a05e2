//! A `try` around work whose effect on the stacks is not known.
//!
//! It takes the same checkpoint as the threaded engine does, but in the native frame. So the work may call
//! any word, and may hand over: the threaded engine then finishes the `try` with that checkpoint.

use super::builder::{Builder, Flow, Path};
use super::{Action, End, Obstacle, OpenTry, Site, Slot};
use crate::ir::Prim;
use crate::threaded::Reason;

/// Each level takes over half a kilobyte of the frame.
const MAX_LEVELS: usize = 8;

impl Builder<'_> {
    pub(super) fn begin_open_try(&mut self, handler: Site) -> Result<Flow, Obstacle> {
        let level =
            Some(self.path.tries.len()).filter(|&level| level < MAX_LEVELS).ok_or(Obstacle::TooLarge)?;
        self.emit(Action::Checkpoint(level as u8))?;
        let changing = self.changing_locals();
        self.emit_all(changing.iter().map(|&var| Action::Keep(var)))?;
        let (id, code, blocks) =
            (self.graph.protections, self.new_variable(false), [self.new_block(), self.new_block()]);
        self.graph.protections += 1;
        self.graph.checkpoints = self.graph.checkpoints.max(level + 1);
        self.end(End::Protect(id, blocks))?;
        self.path.returns.push(Slot::Address(handler));
        self.path.tries.push(OpenTry { id, handler, height: self.path.returns.len(), code });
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
        self.emit_all([Action::RollBack { level, in_sight }, Action::Get(open.code)])?;
        self.path.returns.truncate(open.height);
        self.jump(open.handler)
    }
}

//! The return stack as the builder follows it: cells become variables, and return addresses stay
//! symbols, even while a word shuffles them on the data stack.

use super::builder::{Builder, Flow};
use super::protection::Protection;
use super::{Action, Miss, Obstacle, Site, Slot, Stored, Var};
use crate::ir::{Class, Op, Prim};

/// The most items that are followed. More would crowd the registers for no gain.
const MAX_HEIGHT: usize = 100;
/// The most cells of an `n>r`.
const MAX_SAVED: i64 = 16;

impl Builder<'_> {
    /// The items below this are out of reach, as they lie outside a `catch` or a `try`.
    pub(super) fn wall(&self) -> Option<usize> {
        self.path.protections.last().map(Protection::floor).or(self.path.tries.last().map(|open| open.height))
    }

    fn position(&self, depth: u8) -> Result<usize, Obstacle> {
        let position = self.path.returns.len().checked_sub(usize::from(depth) + 1);
        match self.wall() {
            Some(wall) => position.filter(|&position| position >= wall).ok_or(Obstacle::Try),
            None => position.ok_or(Obstacle::ReachesCaller),
        }
    }

    /// Gives each suspended word that the loop can reach a frame of its own.
    pub(super) fn inherit_addresses(&mut self) -> Result<(), Obstacle> {
        for (position, place) in (0..self.graph.inherited).rev().zip(self.request.suspended()) {
            let Some((xt, pc)) = *place else { continue };
            let exposure = self.summaries.exposures.of(self.words, xt);
            if exposure.frames() || exposure.stacks {
                return Err(Obstacle::Reflective);
            }
            self.path.returns[position] = Slot::Address(Site { frame: self.add_frame(xt, None)?, pc });
            (self.resumed, self.graph.rerouted) = (true, true);
        }
        Ok(())
    }

    /// Whether the path has used up the return addresses that its loop took over.
    pub(super) fn has_run_out_of_coroutines(&self) -> bool {
        !self.request.suspended().is_empty()
            && !self.path.returns.iter().any(|slot| matches!(slot, Slot::Address(_)))
    }

    /// The variable of the item that has `depth` others above it.
    pub(super) fn return_cell(&self, depth: u8) -> Result<Var, Obstacle> {
        let position = self.position(depth)?;
        match self.path.returns[position] {
            Slot::Cell => Ok(Var::Return(position as u32)),
            _ => Err(Obstacle::ReturnAddress),
        }
    }

    pub(super) fn push_returns(&mut self, count: u8) -> Result<Flow, Obstacle> {
        let start = Some(self.path.returns.len())
            .filter(|&height| height < MAX_HEIGHT)
            .ok_or(Obstacle::ReturnDepth)?;
        self.path.returns.resize(start + usize::from(count), Slot::Cell);
        for position in (start..self.path.returns.len()).rev() {
            let slot = self.path.carried.last().copied().unwrap_or(Slot::Cell);
            self.path.returns[position] = slot;
            self.resumed |= slot != Slot::Cell;
            self.emit(match slot {
                Slot::Address(_) => Action::Prim(Prim::Drop),
                _ => Action::Set(Var::Return(position as u32)),
            })?;
        }
        Ok(Flow::Next)
    }

    /// Copies `count` items to the data stack, starting with the one at `depth`.
    pub(super) fn peek_returns(&mut self, depth: u8, count: u8) -> Result<Flow, Obstacle> {
        let start = self.position(depth)?;
        for position in start..start + usize::from(count) {
            match self.path.returns[position] {
                Slot::Cell | Slot::Count(_) => _ = self.emit(Action::Get(Var::Return(position as u32)))?,
                address => {
                    // The zero only keeps the place: anything that would look at it is refused.
                    self.emit(Action::Literal(0))?;
                    self.path.carried.pop();
                    self.path.carried.push(address);
                }
            }
        }
        Ok(Flow::Next)
    }

    pub(super) fn drop_returns(&mut self, count: u8) -> Result<Flow, Obstacle> {
        let start = self.position(count - 1)?;
        self.graph.rerouted |= self.path.returns.drain(start..).any(|slot| matches!(slot, Slot::Address(_)));
        Ok(Flow::Next)
    }

    /// `n>r` with a constant count.
    pub(super) fn save_counted(&mut self) -> Result<Flow, Obstacle> {
        self.require_nothing_carried()?;
        let count = self
            .take_literal(|x| (0..=MAX_SAVED).contains(&x).then_some(x as u8))
            .ok_or(Obstacle::ReturnDepth)?;
        (0..count).try_for_each(|_| self.push_returns(1).map(drop))?;
        self.emit(Action::Literal(count.into()))?;
        self.push_returns(1)?;
        self.path.returns.pop();
        self.path.returns.push(Slot::Count(count));
        Ok(Flow::Next)
    }

    /// `nr>` of what [`Self::save_counted`] has saved.
    pub(super) fn restore_counted(&mut self) -> Result<Flow, Obstacle> {
        let Some(&Slot::Count(count)) = self.path.returns.last() else { return Err(Obstacle::ReturnDepth) };
        self.drop_returns(1)?;
        (0..count).try_for_each(|_| self.peek_returns(0, 1).and_then(|_| self.drop_returns(1)).map(drop))?;
        self.emit(Action::Literal(count.into()))
    }

    /// Follows the return addresses on the data stack through `action`.
    pub(super) fn carry(&mut self, action: Action) -> Result<(), Obstacle> {
        let carried = &mut self.path.carried;
        if carried.is_empty() {
            return Ok(());
        }
        let effect = action.effect().ok_or(Obstacle::ReturnAddress)?;
        let takes = usize::from(effect.takes);
        carried.splice(0..0, vec![Slot::Cell; takes.saturating_sub(carried.len())]);
        let inputs = carried.split_off(carried.len() - takes);
        match action {
            Action::Prim(prim) if let Class::Shuffle(order) = prim.info().class => {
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

    /// Leaves an operation to the threaded engine if the return stack cannot be followed through it.
    pub(super) fn operation_or_leave(&mut self, op: Op) -> Result<Flow, Obstacle> {
        let (before, edits) = (self.path.clone(), self.edits);
        match self.operation(op, true) {
            // A loop takes over more items for its own operations.
            Err(Obstacle::ReachesCaller)
                if before.site.frame == 0 && self.graph.inherited < self.request.suspended().len() =>
            {
                Err(Obstacle::ReachesCaller)
            }
            Err(Obstacle::ReachesCaller | Obstacle::ReturnAddress)
                if self.edits == edits && before.protections.is_empty() =>
            {
                self.path = before;
                self.drop_carried()?;
                self.leave(Some(Miss::Return))
            }
            outcome => outcome,
        }
    }

    /// Turns the return addresses on the data stack into plain cells.
    fn drop_carried(&mut self) -> Result<Flow, Obstacle> {
        let items: Vec<_> = std::mem::take(&mut self.path.carried)
            .into_iter()
            .map(|slot| (slot, self.new_variable(false)))
            .collect();
        self.emit_all(items.iter().rev().map(|&(_, var)| Action::Set(var)))?;
        self.emit_all(items.into_iter().map(|(slot, var)| match slot {
            Slot::Address(site) => Action::Stored(Stored::Address(site)),
            _ => Action::Get(var),
        }))
    }

    pub(super) fn require_nothing_carried(&self) -> Result<(), Obstacle> {
        if self.path.carried.is_empty() { Ok(()) } else { Err(Obstacle::ReturnAddress) }
    }
}

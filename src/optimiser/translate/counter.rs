//! Counts the runs of code that was made in a hurry, so that it is made again if it stays hot.
//!
//! When the count runs out, the code points its word's entries at the threaded engine, which asks the
//! compiler at the next call. So counting adds no call to the code.

use super::{Convention, Translation};
use crate::ir::Word;
use crate::optimiser::inline::{Action, BlockId, Graph};
use crate::optimiser::ssa::{Access, Area};
use cranelift_codegen::ir::{Opcode::Isub, condcodes::IntCC};
use forthlift_runtime::Cell;
use std::cell::Cell as Shared;
use std::mem::offset_of;

/// A loop without calls is not slowed by counting. A call of its word counts for this many turns instead.
const UNCOUNTED_TURNS: Cell = 16;

/// The code refers to it, so it stays with the code.
#[derive(Default)]
pub struct Counter {
    pub left: Shared<Cell>,
    /// The direct entry that leads to the threaded engine.
    pub outward: Shared<usize>,
}

impl Graph {
    /// How much each block takes off the counter.
    pub(super) fn weights(&self) -> Vec<Cell> {
        let mut weights = vec![0; self.blocks.len()];
        weights[0] = 1;
        let calls = |id: BlockId| {
            let is_call = |action| {
                matches!(action, Action::Call { .. } | Action::CallXt(_) | Action::OpaqueCall { .. })
            };
            self.blocks[id].nodes.iter().any(|node| is_call(node.action))
        };
        for (latch, block) in self.blocks.iter().enumerate() {
            for &header in block.end.successors().iter().filter(|&&next| next <= latch) {
                if (header..=latch).any(calls) { weights[header] = 1 } else { weights[0] = UNCOUNTED_TURNS }
            }
        }
        weights
    }
}

impl Translation<'_> {
    pub(super) fn count(&mut self, counter: &Counter, weight: Cell) {
        let (e, xt) = (&mut self.e, self.plan.graph.frames[0].xt.address());
        let left = e.read(Area::Heap, counter.left.as_ptr() as usize);
        let left = e.with(Isub, left, weight);
        e.write(Area::Heap, counter.left.as_ptr() as usize, left);
        let due = e.compare_with(IntCC::SignedLessThan, left, 0);
        let has_direct = matches!(self.plan.convention, Convention::Direct(_));
        e.rarely(due, |e| {
            let field = |offset: usize| Access::cell(Area::Signals, (xt + offset) as Cell);
            let threaded = e.addresses.helpers.enter_threaded;
            let (threaded, zero) = (e.address(threaded), e.int(0));
            e.store(field(offset_of!(Word, entry)), zero, threaded);
            if has_direct {
                let outward = e.read(Area::Heap, counter.outward.as_ptr() as usize);
                e.store(field(offset_of!(Word, direct)), zero, outward);
            }
            true
        });
    }
}

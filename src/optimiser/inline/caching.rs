//! How many of the stacks' top items are cached in SSA values across the graph.

use super::path::travel;
use super::{Action, BlockId, Counts, Graph};
use crate::ir::{Class, Effect, Shape};
use cranelift_entity::SecondaryMap;

/// The most values that stay out of memory where paths meet.
const MAX_CACHED: usize = 24;

impl Graph {
    /// How far the code is known to reach into each stack.
    pub fn reach(&self) -> Counts {
        let (mut entries, mut most) = (SecondaryMap::from_iter([(BlockId::default(), Some([0, 0]))]), [0, 0]);
        for (id, block) in &self.blocks {
            let mut depths = entries[id];
            let reach = travel(&mut depths, &block.nodes, block.end.effect());
            most = [0, 1].map(|stack| most[stack].max(reach[stack]).min(MAX_CACHED));
            block.end.successors().iter().for_each(|&next| entries[next] = entries[next].or(depths));
        }
        most
    }

    /// What is cached at the start of each block. That is only items that exist on every path to the
    /// block, so that keeping them in registers never reads past the bottom of a stack.
    pub fn cached_at_starts(&self, entry: Counts) -> SecondaryMap<BlockId, Counts> {
        let counts = self.predecessor_counts();
        let mut starts = SecondaryMap::with_default([usize::MAX; 2]);
        starts[BlockId::default()] = entry;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, block) in &self.blocks {
                let cached = block
                    .nodes
                    .iter()
                    .fold(starts[id], |cached, node| self.cached_after(node.action, cached));
                let cached = apply(block.end.effect(), cached);
                for &next in block.end.successors() {
                    let most = if counts[next] > 1 { MAX_CACHED } else { usize::MAX };
                    let met = [0, 1].map(|stack| starts[next][stack].min(cached[stack]).min(most));
                    changed |= next <= id && met != starts[next];
                    starts[next] = met;
                }
            }
        }
        starts
    }

    /// Whether the stacks must be in memory for `action`, given what is `cached`.
    ///
    /// A word may take more than some of its paths use. If its inputs are not all known to exist,
    /// it is called through its memory entry, which checks.
    pub fn needs_memory(&self, action: Action, cached: Counts) -> bool {
        match action {
            Action::Prim(prim) => self.exposed && prim.info().class == Class::Memory,
            Action::Call { effect, .. } => {
                let [(takes, _), (float_takes, _)] = effect.per_stack();
                self.exposed || cached[0] < takes || cached[1] < float_takes
            }
            Action::Builtin { .. } => self.exposed,
            Action::CallXt(Shape { effect, .. }) => {
                self.exposed || cached[0] <= effect.takes.into() || cached[1] < effect.float_takes.into()
            }
            _ => action.effect().is_none(),
        }
    }

    fn cached_after(&self, action: Action, cached: Counts) -> Counts {
        let in_memory = self.needs_memory(action, cached);
        let cached = if in_memory { [0, 0] } else { cached };
        match action {
            // Results that only pass through the callee may be missing, as its inputs may.
            Action::Call { .. } | Action::CallXt(_) if in_memory => cached,
            Action::Pick | Action::Pointer(_) => [1, 0],
            _ => action.effect().map_or(cached, |effect| apply(effect, cached)),
        }
    }
}

fn apply(effect: Effect, cached: Counts) -> Counts {
    let stacks = effect.per_stack();
    [0, 1].map(|stack| cached[stack].saturating_sub(stacks[stack].0) + stacks[stack].1)
}

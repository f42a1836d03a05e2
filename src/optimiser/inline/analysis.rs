//! Stack depths across the graph.

use super::summary::Behaviour;
use super::{Action, End, Graph};
use crate::ir::{Class, Effect, Shape};

/// The most values that a word takes or gives in registers, on each stack.
const MAX_PASSED: isize = 8;
/// The most values that stay out of memory where paths meet.
const MAX_CACHED: usize = 24;

/// How many of the top cells, and of the top floats, are held in SSA values.
pub type Layout = [usize; 2];

/// The depths of the two stacks, relative to the entry.
type Depths = [isize; 2];

#[derive(Default)]
struct Walk {
    lowest: Depths,
    exit: Option<Depths>,
    uneven: bool,
    open: bool,
}

impl Graph {
    /// Follows the depths as far as they are known.
    fn walk(&self) -> Walk {
        let mut walk = Walk::default();
        let mut entries = vec![None; self.blocks.len()];
        entries[0] = Some([0, 0]);
        'blocks: for (id, block) in self.blocks.iter().enumerate() {
            let Some(mut depths): Option<Depths> = entries[id] else { continue };
            for effect in
                block.nodes.iter().map(|node| node.action.effect()).chain([Some(block.end.effect())])
            {
                let Some(effect) = effect else {
                    walk.open = true;
                    continue 'blocks;
                };
                for (stack, (takes, gives)) in effect.per_stack().into_iter().enumerate() {
                    walk.lowest[stack] = walk.lowest[stack].min(depths[stack] - takes as isize);
                    depths[stack] += gives as isize - takes as isize;
                }
            }
            for &next in block.end.successors() {
                walk.uneven |= *entries[next].get_or_insert(depths) != depths;
            }
            if block.end == End::Return {
                walk.uneven |= *walk.exit.get_or_insert(depths) != depths;
            }
        }
        walk
    }

    pub(super) fn behaviour(&self) -> Behaviour {
        let Walk { lowest, exit, uneven, open } = self.walk();
        let end = exit.unwrap_or(lowest);
        let counts = [-lowest[0], end[0] - lowest[0], -lowest[1], end[1] - lowest[1]];
        if open || self.counts_items {
            Behaviour::Open
        } else if uneven || counts.iter().any(|&count| count > MAX_PASSED) {
            Behaviour::Uneven
        } else {
            let [takes, gives, float_takes, float_gives] = counts.map(|count| count as u8);
            Behaviour::Fixed {
                effect: Effect { takes, gives, float_takes, float_gives },
                returns: exit.is_some(),
            }
        }
    }

    /// How far the code is known to reach into each stack.
    pub fn reach(&self) -> Layout {
        self.walk().lowest.map(|lowest| lowest.unsigned_abs().min(MAX_CACHED))
    }

    /// The layout at the start of each block. It counts only items that exist on every path to the
    /// block, so that keeping them in registers never reads past the bottom of a stack.
    pub fn layouts(&self, entry: Layout) -> Vec<Layout> {
        let counts = self.predecessor_counts();
        let mut layouts = vec![[usize::MAX; 2]; self.blocks.len()];
        layouts[0] = entry;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, block) in self.blocks.iter().enumerate() {
                let cached = block
                    .nodes
                    .iter()
                    .fold(layouts[id], |cached, node| self.cached_after(node.action, cached));
                let cached = apply(block.end.effect(), cached);
                for &next in block.end.successors() {
                    let most = if counts[next] > 1 { MAX_CACHED } else { usize::MAX };
                    let met = [0, 1].map(|stack| layouts[next][stack].min(cached[stack]).min(most));
                    changed |= next <= id && met != layouts[next];
                    layouts[next] = met;
                }
            }
        }
        layouts
    }

    /// Whether the stacks must be in memory for `action`, given what is `cached`.
    ///
    /// A word may take more than some of its paths use. If its inputs are not all known to exist,
    /// it is called through its memory entry, which checks.
    pub fn needs_memory(&self, action: Action, cached: Layout) -> bool {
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

    fn cached_after(&self, action: Action, cached: Layout) -> Layout {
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

fn apply(effect: Effect, cached: Layout) -> Layout {
    let stacks = effect.per_stack();
    [0, 1].map(|stack| cached[stack].saturating_sub(stacks[stack].0) + stacks[stack].1)
}

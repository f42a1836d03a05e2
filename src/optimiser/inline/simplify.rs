//! Reshapes the graph: joins blocks, rotates loops and finds `case` tables. Only stack code shows those tables.

use super::fold::{append, take_known_flag};
use super::{Action, Block, BlockId, End, Graph, Node};
use crate::ir::Prim;
use crate::optimiser::ssa::reverse_postorder;
use cranelift_entity::{EntitySet, SecondaryMap};
use forthlift_runtime::Cell;

/// The longest test that is copied to the foot of its loop.
const MAX_ROTATED: usize = 24;
/// A jump table needs this many cases, and may have this many entries for each.
const MIN_CASES: usize = 4;
const MAX_SPREAD: usize = 8;

impl Graph {
    pub(super) fn simplify(&mut self) {
        self.join_blocks();
        self.blocks.keys().for_each(|id| self.rotate(id));
        self.join_blocks();
        self.find_switches();
        self.sort();
    }

    pub fn predecessor_counts(&self) -> SecondaryMap<BlockId, usize> {
        let mut counts = SecondaryMap::new();
        self.blocks.values().flat_map(|block| block.end.successors()).for_each(|&next| counts[next] += 1);
        counts
    }

    /// Drops unreachable blocks, and orders the rest so that only loops branch backwards.
    fn sort(&mut self) {
        let order =
            reverse_postorder(BlockId::default(), |id| self.blocks[id].end.successors().iter().copied());
        self.blocks = order.iter().map(|&old| std::mem::take(&mut self.blocks[old])).collect();
        self.redirect(order.into_iter().zip(self.blocks.keys()).collect());
    }

    fn redirect(&mut self, targets: SecondaryMap<BlockId, BlockId>) {
        self.blocks
            .values_mut()
            .flat_map(|block| block.end.successors_mut())
            .for_each(|next| *next = targets[*next]);
    }

    /// Also skips empty blocks, and sorts.
    fn join_blocks(&mut self) {
        let skip = |block: &Block| match block.end {
            End::Jump(next) if block.nodes.is_empty() && !block.cold => Some(next),
            _ => None,
        };
        // An empty endless loop would be followed for ever, hence the bound.
        let beyond = |id| std::iter::successors(Some(id), |&id| skip(&self.blocks[id])).take(32).last();
        self.redirect(self.blocks.keys().filter_map(|id| Some((id, beyond(id)?))).collect());
        self.sort();
        let counts = self.predecessor_counts();
        for id in self.blocks.keys() {
            while let End::Jump(next) = self.blocks[id].end
                && next > id
                && counts[next] == 1
            {
                let next = std::mem::take(&mut self.blocks[next]);
                self.blocks[id].extend(&next);
            }
        }
        self.sort();
    }

    /// Replaces a jump back to a short test with a copy of the test.
    fn rotate(&mut self, id: BlockId) {
        use Action::{Builtin, Call, CallXt, OpaqueCall};
        let calls =
            |node: &Node| matches!(node.action, Call { .. } | Builtin { .. } | CallXt(_) | OpaqueCall { .. });
        if let End::Jump(next) = self.blocks[id].end
            && let test @ Block { end: End::Branch(_), nodes, .. } = &self.blocks[next]
            && next < id
            && nodes.len() <= MAX_ROTATED
            && !nodes.iter().any(calls)
        {
            let test = test.clone();
            self.blocks[id].extend(&test);
        }
    }

    fn find_switches(&mut self) {
        let counts = self.predecessor_counts();
        let mut absorbed = EntitySet::new();
        for id in self.blocks.keys() {
            let Some((key, [hit, mut default])) = self.blocks[id].case().filter(|_| !absorbed.contains(id))
            else {
                continue;
            };
            let mut cases = vec![(key, hit)];
            while let Some((key, [hit, miss])) = self.blocks[default].case()
                && counts[default] == 1
                && self.blocks[default].nodes.len() == 3
                && default > id
            {
                absorbed.insert(default);
                cases.push((key, hit));
                default = miss;
            }
            let keys = || cases.iter().map(|&(key, _)| key);
            let first = keys().fold(key, Cell::min);
            let span = keys().fold(key, Cell::max).abs_diff(first) as usize;
            if cases.len() >= MIN_CASES && span < cases.len() * MAX_SPREAD {
                let mut blocks = vec![default; span + 2];
                cases.iter().rev().for_each(|&(key, hit)| blocks[(key - first) as usize] = hit);
                let block = &mut self.blocks[id];
                block.nodes.truncate(block.nodes.len() - 3);
                block.end = End::Switch { first, blocks };
            }
        }
    }
}

impl Block {
    /// Goes on with the work of `next`.
    fn extend(&mut self, next: &Block) {
        self.odds = next.odds;
        self.end = match next.end {
            _ if !next.nodes.iter().all(|&node| append(&mut self.nodes, node)) => End::Never,
            End::Branch([nonzero, zero]) if let Some(flag) = take_known_flag(&mut self.nodes) => {
                End::Jump(if flag { nonzero } else { zero })
            }
            ref end => end.clone(),
        };
    }

    /// The key and the two ways on, if the block ends by comparing the top cell with a constant.
    fn case(&self) -> Option<(Cell, [BlockId; 2])> {
        use Action::{Literal, Prim as Run};
        let End::Branch(sides) = self.end else { return None };
        match self.nodes.last_chunk()?.map(|node| node.action) {
            [Literal(key), Run(Prim::Over), Run(Prim::Eq)]
            | [Run(Prim::Dup), Literal(key), Run(Prim::Eq)] => Some((key, sides)),
            _ => None,
        }
    }
}

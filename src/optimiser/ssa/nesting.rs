//! Tells apart loops that have come to share a header, as a scan does with the loop that repeats it.

use super::flow::EdgeId;
use super::{BlockId, Flow, Function};
use cranelift_codegen::ir::Opcode;
use hashbrown::HashSet;

/// A loop with more ways back is a dispatch, not a nest.
const MAX_LATCHES: usize = 6;

impl Flow {
    /// Whether a turn that ends with an edge from `latch` can have made a call that is not rare.
    fn may_call(&self, function: &Function, header: BlockId, latch: BlockId) -> bool {
        let (mut seen, mut work) = (HashSet::<_>::from([latch]), vec![latch]);
        while let Some(block) = work.pop() {
            let this = &function.blocks[block];
            if !this.cold && this.body.iter().any(|&value| function.writes_anything(value)) {
                return true;
            }
            let before = self.incoming[block].iter().map(|edge| edge.0);
            work.extend(before.filter(|&from| block != header && seen.insert(from)));
        }
        false
    }

    /// The edges into a header that belong to a loop around the one that the rest make, entries included.
    pub(super) fn outer_edges(&self, function: &Function, header: BlockId) -> Option<Vec<EdgeId>> {
        let (edges, params) = (&self.incoming[header], &function.blocks[header].params);
        let back: Vec<EdgeId> = edges.iter().copied().filter(|edge| self.dominates(header, edge.0)).collect();
        (2..=MAX_LATCHES).contains(&back.len()).then_some(())?;
        let split = |is_inner: &dyn Fn(EdgeId) -> bool| {
            let inner: Vec<EdgeId> = back.iter().copied().filter(|&edge| is_inner(edge)).collect();
            let outer = edges.iter().copied().filter(|edge| !inner.contains(edge));
            (1..back.len()).contains(&inner.len()).then(|| outer.collect())
        };
        // An inner loop steps a counter and keeps its limit, which the outer one sets anew.
        let counts = |edge: EdgeId| {
            let mut pairs = params.iter().zip(&function.edge(edge).args);
            let steps = |(&param, &arg)| {
                function
                    .operands(Opcode::Iadd, arg)
                    .is_some_and(|[base, step]| base == param && function.constant(step).is_some())
            };
            pairs.clone().any(steps) && pairs.any(|(param, arg)| param == arg)
        };
        split(&|edge| !self.may_call(function, header, edge.0)).or_else(|| split(&counts))
    }
}

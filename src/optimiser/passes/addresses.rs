//! Makes the addresses in innermost loops cheap: an invariant base plus a scaled index, where a
//! multiplication by a stride gives way to a counter of its own.
//!
//! Each address keeps its value, in arithmetic that wraps as the original does.

use super::{Context, tidy::drop_unused};
use crate::optimiser::ssa::{Flow, Function, LoopView, Op, Value};
use cranelift_codegen::ir::Opcode::{Iadd, Imul};
use cranelift_codegen::ir::types::I64;

/// The most counters that are added to a loop.
const MAX_COUNTERS: usize = 4;

/// Gives an equal base that takes less work in each iteration. `counters` are those added so far, by their value.
fn reduced(
    function: &mut Function,
    view: &mut LoopView,
    base: Value,
    counters: &mut Vec<[Value; 2]>,
) -> Option<Value> {
    let [steady, moving] = view.split(function, base);
    let mut index = moving.value(function);
    let is_cheap = matches!(moving.terms[..], [] | [(_, 1 | 2 | 4 | 8)])
        && moving.terms.iter().all(|term| function[term.0].op != Op::Pure(Imul));
    if let Some(&[_, counter]) = counters.iter().find(|known| known[0] == index) {
        index = counter;
    } else if !is_cheap
        && counters.len() < MAX_COUNTERS
        && let Some((first, step)) = view.progression(function, index)
    {
        index = counters.push_mut([index, function.add_parameter(view.this.header, I64)])[1];
        let next = function.eval((Iadd, index, step));
        function.edge_mut((view.this.preheader, 0)).args.push(first);
        function.edge_mut(view.this.latch).args.push(next);
    } else if moving.terms.len() != 1 {
        return None;
    }
    let steady = steady.value(function);
    Some(function.eval((Iadd, steady, index))).filter(|&new| new != base)
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let (flow, mut changed) = (Flow::of_loops(function), false);
    for (id, this) in flow.loops.iter().enumerate() {
        if !this.innermost || function[this.header].cold || flow.calls_often(function, id) {
            continue;
        }
        let (mut view, mut counters) = (LoopView::new(&flow, id), Vec::new());
        for (value, mut location) in function.accesses(&this.blocks) {
            (function.origin, location.access.proved) = (function[value].origin, function.is_safe(&location));
            if let Some(base) = reduced(function, &mut view, location.base, &mut counters) {
                function.relocate(value, location.access, base);
                changed = true;
            }
        }
    }
    changed.then(|| drop_unused(function, &flow.order)).is_some()
}

//! Makes the addresses in innermost loops cheap: an invariant base plus a scaled index, where a
//! multiplication by a stride gives way to a counter of its own.
//!
//! Each address keeps its value, in arithmetic that wraps as the original does.

use super::{Context, tidy::drop_unused};
use crate::optimiser::passes::loops::operations;
use crate::optimiser::ssa::{Flow, Function, Homes, Linear, LoopView, Value};
use cranelift_codegen::ir::{Opcode::Iadd, types::I64};

/// The most counters that are added to a loop.
const MAX_COUNTERS: usize = 4;

/// Gives an equal base that takes less work at each turn. `counters` are those added so far, by their value.
fn reduced(
    function: &mut Function,
    view: &mut LoopView,
    base: Value,
    counters: &mut Vec<(Value, Value)>,
) -> Option<Value> {
    let (mut steady, mut moving) = (Linear::of(function, base), Linear::default());
    steady.terms.retain(|term| {
        view.is_invariant(function, term.0) || {
            moving.terms.push(*term);
            false
        }
    });
    let mut index = moving.value(function);
    let is_product =
        |term: Value| function.operands::<2>(cranelift_codegen::ir::Opcode::Imul, term).is_some();
    let scaled = matches!(moving.terms[..], [(term, 1 | 2 | 4 | 8)] if !is_product(term));
    if let Some(&(_, counter)) = counters.iter().find(|known| known.0 == index) {
        index = counter;
    } else if !scaled
        && !moving.terms.is_empty()
        && counters.len() < MAX_COUNTERS
        && let Some((first, step)) = view.progression(function, index)
    {
        let this = &view.flow.loops[view.id];
        let counter = function.add_parameter(this.header, I64);
        let next = function.pure(Iadd, [counter, step]);
        function.edge_mut((this.preheader, 0)).args.push(first);
        function.edge_mut(this.latch).args.push(next);
        counters.push((index, counter));
        index = counter;
    } else if moving.terms.len() != 1 {
        return None;
    }
    let steady = steady.value(function);
    Some(function.pure(Iadd, [steady, index]))
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let (flow, mut homes, mut changed) = (Flow::of_loops(function), Homes::default(), false);
    for (id, this) in flow.loops.iter().enumerate().filter(|(_, this)| this.innermost) {
        if function.blocks[this.header].cold || flow.calls_often(function, id) {
            continue;
        }
        let (mut view, mut counters) = (LoopView::new(&flow, &mut homes, id), Vec::new());
        for value in operations(function, &this.blocks) {
            let Some(mut location) = function.location(value) else { continue };
            function.origin = function[value].origin;
            location.access.proved = function.is_safe(&location);
            if let Some(base) = reduced(function, &mut view, location.base, &mut counters)
                .filter(|&base| base != location.base)
            {
                function.relocate(value, location.access, base);
                changed = true;
            }
        }
    }
    if changed {
        drop_unused(function, &flow.order);
    }
    changed
}

//! Writes out the turns of a small loop whose count is a constant.
//!
//! Each turn is a copy of the whole loop with all its exits, so nothing is reordered.

use super::{Context, loops};
use crate::optimiser::ssa::{Flow, Function, Homes, LoopView, Substitution};

const MAX_TURNS: usize = 16;
/// The most operations in all the copies.
const MAX_SIZE: usize = 160;
/// How many levels of nested loops are unrolled.
const LEVELS: usize = 2;

fn unroll(function: &mut Function, _: &mut Context, flow: &Flow, id: usize) -> bool {
    let this = &flow.loops[id];
    let trips = LoopView::new(flow, &mut Homes::default(), id).trips(function);
    let last = trips
        .filter(|trips| function.constant(trips.valid) == Some(1))
        .and_then(|trips| function.constant(trips.last));
    let Some(turns) = last.filter(|&last| (last as usize) < MAX_TURNS).map(|last| last as usize + 1) else {
        return false;
    };
    let room = if flow.calls_often(function, id) { MAX_SIZE / 4 } else { MAX_SIZE };
    if !loops::can_copy(function, &this.blocks) || function.size(&this.blocks) * turns > room {
        return false;
    }
    let region = function.seal_loop(flow, id);
    let (mut entry, latch) =
        ((this.preheader, 0), region.blocks.iter().position(|&block| block == this.latch.0).unwrap_or(0));
    for _ in 0..turns {
        let copies = function.copy_blocks(&region.blocks, &mut Substitution::small());
        function.edge_mut(entry).block = copies[0];
        entry = (copies[latch], this.latch.1);
    }
    // The last copy never takes this edge, which the count has shown.
    let never = function.new_block(true);
    *function.edge_mut(entry) = never.into();
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    (0..LEVELS).take_while(|_| loops::each_loop(function, context, unroll)).count() > 0
}

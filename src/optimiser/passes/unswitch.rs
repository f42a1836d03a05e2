//! Moves a test that a loop cannot change to before the loop, with a copy of the loop for each outcome.
//!
//! The test is pure, so making it early shows nothing.

use super::{Context, loops};
use crate::optimiser::ssa::{BlockId, Flow, Function, Homes, LoopView, Op, Substitution, Value, Way};
use cranelift_codegen::ir::Opcode::{Band, Bor};

/// The largest loop that is copied; and the same if the test is one that hardly ever fails, or if the loop calls.
const MAX_SIZE: usize = 100;
const MAX_SLIGHT_SIZE: usize = 32;
/// How many tests are moved out of one loop.
const ROUNDS: usize = 2;

/// The condition, or a part of it, if that is invariant.
fn invariant_part(function: &Function, view: &mut LoopView, condition: Value) -> Option<Value> {
    let node = &function[condition];
    let parts = node.args.iter().copied().filter(|_| matches!(node.op, Op::Pure(Band | Bor)));
    [condition].into_iter().chain(parts).find(|&part| view.is_invariant(function, part))
}

fn unswitch(function: &mut Function, _: &mut Context, flow: &Flow, id: usize) -> bool {
    let (this, mut homes) = (&flow.loops[id], Homes::default());
    let mut view = LoopView::new(flow, &mut homes, id);
    let branches = this
        .blocks
        .iter()
        .copied()
        .filter(|&block| function.blocks[block].end.way == Way::Branch && !function.blocks[block].cold);
    let found = branches.filter_map(|block| {
        Some((block, invariant_part(function, &mut view, function.blocks[block].end.args[0])?))
    });
    let rare_side = |block: BlockId| {
        function.blocks[block].end.edges.iter().position(|edge| function.blocks[edge.block].cold)
    };
    let Some((block, test)) = found.min_by_key(|&(block, _)| rare_side(block)) else { return false };
    let rare = rare_side(block).filter(|_| function.blocks[block].end.args[0] == test);
    let divides = loops::operations(function, &this.blocks)
        .iter()
        .any(|&value| matches!(function[value].op, Op::Divide(_)));
    let slight = rare.is_some() || flow.calls_often(function, id);
    let room = if slight { MAX_SLIGHT_SIZE } else { MAX_SIZE };
    if slight && divides || !loops::can_copy(function, &this.blocks) || function.size(&this.blocks) > room {
        return false;
    }
    let region = function.seal_loop(flow, id);
    let edges = [0, 1].map(|side| {
        let mut substitution = Substitution::small();
        substitution.set(test, function.truth(side == 0));
        let copies = function.copy_blocks(&region.blocks, &mut substitution);
        copies.iter().for_each(|&copy| function.blocks[copy].cold |= rare == Some(side));
        crate::optimiser::ssa::Edge { block: copies[0], ..function.edge((this.preheader, 0)).clone() }
    });
    function.at(this.preheader).finish(Way::Branch, &[test], edges);
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    (0..ROUNDS).take_while(|_| loops::each_loop(function, context, unswitch)).count() > 0
}

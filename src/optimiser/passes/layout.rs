//! Lets the likely side of each branch fall through, and moves unlikely sides to the end of the code.
//!
//! Cranelift puts a branch's second target right after it, unless the first needs a block for its edge. It puts
//! cold blocks last. This pass comes after all that ask whether a block is cold, so a wrong choice costs only a jump.

use super::Context;
use crate::optimiser::ssa::{Block, BlockId, ENTRY, Flow, Function, Op, Way};
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_entity::SecondaryMap;

/// A side is moved away if it has had less than this share of the runs.
const UNLIKELY: f32 = 0.1;

#[derive(Clone, Copy)]
struct Choice {
    /// The index of the edge that is to fall through.
    likely: usize,
    other_is_unlikely: bool,
}

fn choose(function: &Function, flow: &Flow, block: BlockId) -> Option<Choice> {
    let Block { end, cold: false, .. } = &function[block] else { return None };
    let (Way::Branch, [first, second]) = (end.way, &end.edges[..]) else { return None };
    let only = |test: &dyn Fn(BlockId) -> bool| {
        (test(first.block) != test(second.block)).then(|| usize::from(test(second.block)))
    };
    let warm = only(&|next| !function[next].cold);
    // A loop keeps its blocks together, and what follows it runs as often as it starts.
    let inside = flow.loop_of[block].and_then(|id| only(&|next| flow.contains(id, next)));
    if let Some(likely) = warm.or(inside) {
        return Some(Choice { likely, other_is_unlikely: false });
    }
    let odds = end.odds?;
    Some(Choice { likely: usize::from(odds < 0.5), other_is_unlikely: odds.min(1.0 - odds) < UNLIKELY })
}

/// Makes a branch test the opposite, if that costs nothing.
fn reverse(function: &mut Function, block: BlockId) -> bool {
    let holds = function[block].end.args[0];
    let opposite = match function[holds].op {
        Op::Compare(test) => Op::Compare(test.complement()),
        Op::FloatCompare(test) => Op::FloatCompare(test.complement()),
        _ => return false,
    };
    let fails = function.duplicate(holds, block);
    function[fails].op = opposite;
    let Block { body, end, .. } = &mut function[block];
    body.push(fails);
    (end.args[0], end.odds) = (fails, end.odds.map(|odds| 1.0 - odds));
    end.edges.swap(0, 1);
    true
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    if !function.blocks.values().any(|block| block.end.way == Way::Branch) {
        return false;
    }
    let flow = Flow::of(function);
    let choices: Vec<_> = flow.order.iter().map(|&block| choose(function, &flow, block)).collect();
    // Whether a likely path leads to each block.
    let mut usual = SecondaryMap::from_iter([(ENTRY, true)]);
    for (&block, choice) in flow.order.iter().zip(choices) {
        let unlikely = choice.filter(|choice| choice.other_is_unlikely).map(|choice| 1 - choice.likely);
        function[block].cold |= !usual[block];
        for (side, edge) in function[block].end.edges.iter().enumerate() {
            usual[edge.block] |= usual[block] && unlikely != Some(side);
        }
        let Some(Choice { likely, .. }) = choice else { continue };
        let other = function.edge((block, 1 - likely)).block;
        let is_second = likely == 1 || reverse(function, block);
        if is_second && flow.incoming[other].len() > 1 && !function[other].cold {
            let middle = function.split_edge((block, 0));
            function[middle].cold |= unlikely.is_some();
        }
    }
    true
}

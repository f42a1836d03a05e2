//! Writes out a loop's iterations: all of them if they are few, or else several for each test of the count, so that
//! the processor has their independent work side by side.
//!
//! Each iteration is a copy of the whole loop with all its exits, so nothing is reordered.

use super::{Context, loops};
use crate::optimiser::ssa::{BlockId, Edge, EdgeId, Function, Loop, LoopView, Op, Substitution};
use cranelift_codegen::ir::Opcode::{Band, Iadd, Imul};
use cranelift_codegen::ir::condcodes::IntCC::NotEqual;
use forthlift_runtime::Cell;

/// The most iterations, and the most operations in all of them: of a whole loop, and of one round.
const WHOLE: (u64, usize) = (16, 160);
const ROUND: (usize, usize) = (4, 64);
/// How many levels of nested loops are unrolled.
const LEVELS: usize = 2;
/// A search is copied only if counting is much of its work. Each copy has its own ways out, which must be short too.
const MAX_SEARCH_SIZE: usize = 12;

/// Leads an edge through copies of the sealed loop, of which only the last tests the count. Gives its edge back.
fn repeat(
    function: &mut Function,
    this: &Loop,
    blocks: &[BlockId],
    exit: EdgeId,
    mut edge: EdgeId,
    count: usize,
) -> EdgeId {
    let position = |block: BlockId| blocks.iter().position(|&other| other == block).unwrap_or(0);
    for left in (0..count).rev() {
        let copies = function.copy_blocks(blocks, &mut Substitution::default());
        function.edge_mut(edge).block = copies[0];
        edge = (copies[position(this.latch.0)], this.latch.1);
        if left > 0 {
            function[copies[position(exit.0)]].end.decide(1 - exit.1);
            edge.1 *= usize::from(exit.0 != this.latch.0);
        }
    }
    edge
}

fn unroll_fully(function: &mut Function, _: &mut Context, view: &mut LoopView) -> Option<()> {
    let (trips, last) = view.bound(function).filter(|&(_, last)| last < WHOLE.0)?;
    let (count, room) =
        (last as usize + 1, WHOLE.1 / if view.flow.calls_often(function, view.id) { 4 } else { 1 });
    function
        .constant(trips.last)
        .filter(|_| view.can_copy(function) && function.size(&view.this.blocks) * count <= room)?;
    let blocks = function.seal_loop(view.flow, view.id);
    let back = repeat(function, view.this, &blocks, trips.exit, (view.this.preheader, 0), count);
    // The count has shown that this edge is never taken.
    *function.edge_mut(back) = function.new_block(true).into();
    Some(())
}

/// Puts a loop of rounds ahead of the original, which runs the iterations that are left over.
fn unroll_partly(function: &mut Function, _: &mut Context, view: &mut LoopView) -> Option<()> {
    let (this, size) = (view.this, function.size(&view.this.blocks));
    let is_path = this.blocks.iter().all(|&block| view.flow.dominates(block, this.latch.0));
    let fits = view.can_copy(function) && (this.blocks.len() == 1 || is_path && size <= MAX_SEARCH_SIZE);
    (fits && !view.has(function, |op| matches!(op, Op::Call(..) | Op::Divide(_)))).then_some(())?;
    let count: Cell = 1 << (ROUND.1 / size).min(ROUND.0).checked_ilog2().filter(|&power| power > 0)?;
    let trips =
        view.trips(function).filter(|trips| function[trips.last].facts.unsigned().1 >= 4 * count as u64)?;
    let mut params = function[this.header].params.clone().into_iter().enumerate().rev();
    let (counter, (first, step)) = params
        .find_map(|(index, param)| Some((index, view.strided(function, param).filter(|at| at.1 != 0)?)))?;
    let blocks = function.seal_loop(view.flow, view.id);
    if !trips.exact && function.size(&blocks) > size + MAX_SEARCH_SIZE {
        return Some(());
    }
    let mut b = function.at(this.preheader);
    let (plain, round) = (b.set_entry_aside(false), b.new_block(false));
    b.require_iterations(trips, count, plain);
    let values = b.meet(round, &b.edge((plain, 0)).args.clone());
    b.at(round).jump(this.header, &values);
    let back = repeat(function, this, &blocks, trips.exit, (round, 0), count as usize);
    let again = Edge { block: round, args: function.edge(back).args.clone() };
    // Where it can, the test for another round comes before that of the count, and spares it.
    let foot = if trips.exit.0 == this.latch.0 { back.0 } else { function.split_edge(back) };
    let rest = function.split_block(foot, None);
    function.edge_mut((rest, if foot == back.0 { back.1 } else { 0 })).block = this.header;
    function.origin = function[this.latch.0].end.origin;
    let end = (Iadd, first, (Imul, (Band, (Iadd, trips.last, 1), -count), step));
    function.at(foot).branch((NotEqual, again.args[counter], end), again, rest);
    Some(())
}

pub fn fully(function: &mut Function, context: &mut Context) -> bool {
    (0..LEVELS).take_while(|_| loops::each_loop(function, context, unroll_fully)).count() > 0
}

pub fn partly(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, unroll_partly)
}

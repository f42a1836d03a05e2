//! Interleaves a loop over packed items, such as bits or nibbles, in rounds that start at a multiple of their length.
//!
//! The counter's low bits are then constants in each turn of a round, and its high bits are the same in all. So
//! the turns share one address, and `forward` makes their loads one. Single turns lead up to the first round, and
//! the original loop runs those that are left over.

use super::interleave::{Rounds, is_short_path, seal_for_turns};
use super::{Context, loops};
use crate::optimiser::ssa::{BlockId, Edge, Flow, Function, Homes, LoopView, Value, Values};
use cranelift_codegen::ir::Opcode::{Band, Iadd, Sshr, Ushr};
use cranelift_codegen::ir::condcodes::IntCC::{Equal, NotEqual};
use forthlift_runtime::Cell;

/// The most operations in a turn, and the most turns in a round.
const MAX_SIZE: usize = 16;
const MAX_TURNS: Cell = 8;

/// By how many bits the counter is shifted right on its way to `value`, if it is.
fn shift_of(function: &Function, counter: Value, value: Value, depth: u8) -> Option<Cell> {
    let shift = [Ushr, Sshr].into_iter().find_map(|opcode| function.with_constant(opcode, value));
    let node = &function[value];
    match shift {
        Some((shifted, count)) if shifted == counter => Some(count),
        _ if depth == 0 || node.block.is_some() => None,
        _ => node.args.iter().find_map(|&arg| shift_of(function, counter, arg, depth - 1)),
    }
}

/// For how many turns in a row an address stays the same, as the counter is shifted to make it.
fn packing(function: &Function, blocks: &[BlockId], counter: Value) -> Option<Cell> {
    let accesses =
        loops::operations(function, blocks).into_iter().filter_map(|value| function.location(value));
    let shift = accesses.filter_map(|location| shift_of(function, counter, location.base, 3)).max()?;
    Some(1 << shift.min(MAX_TURNS.ilog2().into()))
}

fn align(function: &mut Function, context: &mut Context, flow: &Flow, id: usize) -> bool {
    let (this, mut homes) = (&flow.loops[id], Homes::default());
    let params = function.blocks[this.header].params.clone();
    let packed = |(index, &param)| Some((index, packing(function, &this.blocks, param)?));
    let Some((counter, turns)) = params.iter().enumerate().find_map(packed) else { return false };
    let mut view = LoopView::new(flow, &mut homes, id);
    let Some(((first, 1), trips)) = view.strided(function, params[counter]).zip(view.trips(function)) else {
        return false;
    };
    if function[trips.last].facts.unsigned().1 < 4 * turns as u64
        || !is_short_path(function, flow, id, MAX_SIZE)
    {
        return false;
    }
    // Sealing is a change too.
    let Some(region) = seal_for_turns(function, flow, id) else { return true };
    let (rounds, entry) = Rounds::begin(function, region, this.preheader, trips, turns, turns);
    let [lead, single, wide, after] = [(); 4].map(|()| function.new_block(false));
    let firsts = rounds.firsts(function);
    let values = function.at(entry).meet(lead, &firsts);
    let low = function.with(Band, values[counter], turns - 1);
    let aligned = function.compare_with(Equal, low, 0);
    function.at(lead).branch(aligned, Edge { block: wide, args: values.clone() }, single);
    let (end, nexts) = rounds.run_turns(function, this, trips, (single, values), 1);
    function.at(end).jump(lead, &nexts);

    let values: Values =
        nexts.iter().map(|&value| function.add_parameter(wide, function[value].ty)).collect();
    function[values[counter]].facts = function[params[counter]].facts.with_zeros(turns as u64 - 1);
    let (end, nexts) = rounds.run_turns(function, this, trips, (wide, values), turns);
    let last = function.pure(Iadd, [first, trips.last]);
    let limit = function.with(Band, last, -turns);
    let again = function.compare(NotEqual, nexts[counter], limit);
    function.at(end).branch(again, Edge { block: wide, args: nexts.clone() }, after);
    rounds.finish(function, after, trips, &nexts, None);
    context.settled.extend([this.header, lead, wide]);
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, align)
}

//! Lets a loop over packed items, such as the bits of a set, jump over the turns that would do nothing.
//!
//! A turn is idle if it only loads, tests an item and counts. After one, the cell that it has loaded shows how many
//! more follow. Those would load the same cells, with no store between, so none of them could fault or be seen.

mod drift;
mod item;

use super::{Context, loops};
use crate::optimiser::ssa::{
    BlockId, Division, Edge, EdgeId, Flow, Function, Homes, Linear, LoopView, Op, Substitution, Trips, Value,
    Values, Way,
};
use cranelift_codegen::ir::Opcode::{Iadd, Imul, Isub};
use cranelift_codegen::ir::condcodes::IntCC::UnsignedLessThan;
use cranelift_codegen::ir::types::I64;
use drift::Drifts;
use forthlift_runtime::Cell;
use item::Item;

/// The most blocks on either side of the test.
const MAX_BLOCKS: usize = 6;

/// The way from a loop's header to the first branch whose sides both stay in the loop.
fn lead_in(function: &Function, flow: &Flow, id: usize) -> Vec<BlockId> {
    let next = |&block: &BlockId| {
        let end = &function.blocks[block].end;
        let mut inside = end.edges.iter().map(|edge| edge.block).filter(|&next| flow.contains(id, next));
        let only = inside.next().filter(|&next| inside.next().is_none() && flow.incoming[next].len() == 1);
        only.filter(|_| matches!(end.way, Way::Jump | Way::Branch))
    };
    std::iter::successors(Some(flow.loops[id].header), next).take(MAX_BLOCKS).collect()
}

/// What a turn adds to each parameter of the header, if it does nothing from `edge` on but count.
fn steps_after(
    function: &mut Function,
    view: &LoopView,
    trips: Trips,
    mut edge: EdgeId,
) -> Option<Vec<Cell>> {
    let (header, mut given) = (view.flow.loops[view.id].header, Substitution::small());
    for _ in 0..MAX_BLOCKS {
        let Edge { block, args } = function.edge(edge).clone();
        let args: Values = args.into_iter().map(|arg| given.get(function, arg)).collect();
        let pairs = function.blocks[block].params.iter().copied().zip(args);
        if block == header {
            let step = |(param, next): (Value, Value)| {
                let sum = (function[param].ty == I64).then(|| Linear::of(function, next));
                sum.filter(|sum| sum.terms[..] == [(param, 1)])
                    .map(|sum| sum.offset)
                    .or((next == param).then_some(0))
            };
            return pairs.map(step).collect();
        }
        let this = &function.blocks[block];
        if view.flow.loop_of[block] != Some(view.id)
            || this.body.iter().any(|&value| function.has_effect(value))
        {
            return None;
        }
        pairs.for_each(|(param, arg)| given.set(param, arg));
        edge = match this.end.way {
            Way::Jump => (block, 0),
            _ if block == trips.exit.0 => (block, 1 - trips.exit.1),
            _ => return None,
        };
    }
    None
}

/// How many turns the loop's count allows after the current one. The figure may be too small.
fn turns_left(function: &mut Function, view: &mut LoopView, trips: Trips) -> Option<Value> {
    let params = function.blocks[view.flow.loops[view.id].header].params.clone();
    let counts = |param: Value| Some((param, view.strided(function, param).filter(|&(_, step)| step != 0)?));
    let (counter, (first, step)) =
        params.into_iter().filter_map(counts).min_by_key(|(_, (_, step))| step.abs())?;
    let travel = function.with(Imul, trips.last, step);
    let last = function.pure(Iadd, [first, travel]);
    let args = [
        function.pure(Isub, if step > 0 { [last, counter] } else { [counter, last] }),
        function.int(step.abs()),
    ];
    Some(function.make(Op::Divide(Division { floored: false, remainder: false }), I64, &args))
}

/// Whether the blocks, but for the test that ends the last, do the same at each turn of the windows.
fn repeats(function: &Function, drifts: &mut Drifts, blocks: &[BlockId], trips: Trips) -> bool {
    let operations =
        loops::operations(function, blocks).into_iter().filter(|&value| function.has_effect(value));
    let guards = blocks[..blocks.len() - 1].iter().filter(|&&block| block != trips.exit.0);
    let tests = guards.flat_map(|&block| &function.blocks[block].end.args).copied();
    operations.chain(tests).all(|value| drifts.of(function, value) == Some(0))
}

/// Skips idle turns after the test that ends `blocks`, if `item` is what it tests.
fn skip(function: &mut Function, view: &mut LoopView, blocks: &[BlockId], item: Item) -> Option<()> {
    let (header, idle) = (blocks[0], (*blocks.last()?, item.idle_side));
    let trips = view.trips(function)?;
    let steps = steps_after(function, view, trips, idle)?;
    let left = turns_left(function, view, trips)?;
    let counters: Vec<(Value, Cell)> = function.blocks[header].params.iter().copied().zip(steps).collect();
    let mut drifts = Drifts::new(view, &counters);
    function.origin = function.blocks[idle.0].end.origin;
    let shown = item.idle_turns(function, &mut drifts)?;
    repeats(function, &mut drifts, blocks, trips).then_some(())?;
    let room = drifts.room(function)?;
    if loops::may_wait(function, view.flow, view.id) {
        return None;
    }

    let plain = function.split_edge(idle.0, idle.1);
    let [start, bound, near_end, land] = [(); 4].map(|()| function.new_block(false));
    *function.edge_mut(idle) = start.into();
    let to = |block: BlockId, count: Value| Edge { block, args: [count].into_iter().collect() };
    let mut b = function.at(start);
    b.require(trips.valid, plain);
    // These are branches, as a choice would make the next turn's load wait for this one's.
    match shown {
        item::Shown::Count(count) => {
            let ends_sooner = b.compare(UnsignedLessThan, count, room);
            b.branch(ends_sooner, to(bound, count), to(bound, room));
        }
        item::Shown::AllIf(holds) => b.branch(holds, to(bound, room), plain),
    }
    let skipped = function.add_parameter(bound, I64);
    let (fits, further) =
        (function.compare(UnsignedLessThan, skipped, left), function.with(Iadd, skipped, 1));
    function.at(bound).branch(fits, to(land, further), near_end);
    function.blocks[bound].end.odds = Some(1.0);
    let any_left = function.nonzero(left);
    function.at(near_end).branch(any_left, to(land, left), plain);
    let turns = function.add_parameter(land, I64);
    let advance = |&(param, step): &(Value, Cell)| match function.with(Imul, turns, step) {
        _ if step == 0 => param,
        travel => function.pure(Iadd, [param, travel]),
    };
    let nexts: Values = counters.iter().map(advance).collect();
    function.at(land).jump(header, &nexts);
    Some(())
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    if (0..function.blocks.len()).all(|block| Item::tested_by(function, block).is_empty()) {
        return false;
    }
    loops::each_chosen_loop(
        function,
        context,
        |_| true,
        |function, _, flow, id| {
            let (blocks, mut homes) = (lead_in(function, flow, id), Homes::default());
            let mut view = LoopView::new(flow, &mut homes, id);
            (0..blocks.len()).any(|last| {
                let mut items = Item::tested_by(function, blocks[last]).into_iter();
                items.any(|item| skip(function, &mut view, &blocks[..=last], item).is_some())
            })
        },
    )
}

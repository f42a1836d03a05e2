//! Runs several turns of a short counted loop for each test of its count, so that the processor has
//! their independent work side by side. A search, which may also end early, loses most of its tests.
//!
//! The turns keep their order and all their accesses. The original loop runs those that are left over.

use super::{Context, loops};
use crate::optimiser::ssa::{
    BlockId, Edge, End, Flow, Function, Homes, Loop, LoopView, Op, Region, Substitution, Trips, Value, Values,
};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use forthlift_runtime::Cell;

/// The most operations in all the turns of one round, and the most turns.
const MAX_SIZE: usize = 64;
const MAX_TURNS: usize = 4;
/// A search is copied only if a turn is so short that counting is much of its work.
const MAX_SEARCH_SIZE: usize = 12;
/// Each copy has its own ways out, which compute all that follows from the place found.
const MAX_EXITS_SIZE: usize = 12;

/// A loop that runs whole rounds of an original's turns, ahead of it.
pub struct Rounds {
    /// The block that enters the original loop at its first turn.
    pub plain: BlockId,
    /// How many turns the rounds cover.
    pub covered: Value,
    pub region: Region,
}

impl Rounds {
    /// Ends the loop's preheader with tests that it has a round of `turns`, and `spare` more.
    /// Gives the block that follows them, which has no end yet.
    pub fn begin(
        function: &mut Function,
        region: Region,
        preheader: BlockId,
        trips: Trips,
        turns: Cell,
        spare: Cell,
    ) -> (Rounds, BlockId) {
        let plain = function.new_block(false);
        function.blocks[plain].end = End::jump(function.edge((preheader, 0)).clone());
        let mut b = function.at(preheader);
        let enough = b.compare_with(SignedGreaterThanOrEqual, trips.last, turns + spare - 1);
        b.require(enough, plain);
        b.require_counted(trips, plain);
        let count = b.with(Iadd, trips.last, 1 - spare);
        (Rounds { plain, covered: b.with(Band, count, -turns), region }, b.block)
    }

    /// The first values of the original's parameters.
    pub fn firsts(&self, function: &Function) -> Vec<Value> {
        function.edge((self.plain, 0)).args.to_vec()
    }

    /// The condition that a counter, which began at `first`, has not come to the end of the rounds at `next`.
    pub fn goes_on(&self, function: &mut Function, first: Value, step: Cell, next: Value) -> Value {
        let travel = function.with(Imul, self.covered, step);
        let end = function.pure(Iadd, [first, travel]);
        function.compare(NotEqual, next, end)
    }

    /// Ends a block with copies of the loop's turn, which start from the values and do not test its count.
    /// Gives the block after them, which has no end yet, and the values there.
    pub fn run_turns(
        &self,
        function: &mut Function,
        this: &Loop,
        trips: Trips,
        (block, values): (BlockId, Values),
        turns: Cell,
    ) -> (BlockId, Values) {
        let position = |block: BlockId| this.blocks.iter().position(|&other| other == block).unwrap_or(0);
        let (end, mut back) = (function.new_block(false), (block, 0));
        function.at(block).jump(end, &values);
        for _ in 0..turns {
            let copies = function.copy_blocks(&self.region.blocks, &mut Substitution::small());
            function.edge_mut(back).block = copies[0];
            function.blocks[copies[position(trips.exit.0)]].end.decide(1 - trips.exit.1);
            back =
                (copies[position(this.latch.0)], if trips.exit.0 == this.latch.0 { 0 } else { this.latch.1 });
        }
        function.edge_mut(back).block = end;
        function.origin = function.blocks[this.latch.0].end.origin;
        (end, values.iter().map(|&value| function.add_parameter(end, function[value].ty)).collect())
    }

    /// Ends a block with a jump to the original loop, or, if no turn is left, to a copy of its exit in
    /// which `last_turn` stands for the loop's values.
    pub fn finish(
        &self,
        function: &mut Function,
        block: BlockId,
        trips: Trips,
        nexts: &[Value],
        last_turn: Option<&mut Substitution>,
    ) {
        let rest = Edge { block: self.region.blocks[0], args: nexts.into() };
        let Some(last_turn) = last_turn else { return function.blocks[block].end = End::jump(rest) };
        let exit = function.copy_blocks(&self.region.blocks[self.region.blocks.len() - 1..], last_turn)[0];
        let over = function.compare(UnsignedGreaterThan, self.covered, trips.last);
        function.at(block).branch(over, exit, rest);
    }
}

/// The position among the header's parameters, and the step, of a counter that does not wrap in any countable loop.
pub fn steady_counter(function: &mut Function, view: &mut LoopView) -> Option<(usize, Cell)> {
    let params = function.blocks[view.flow.loops[view.id].header].params.clone();
    let steps = params
        .into_iter()
        .enumerate()
        .filter_map(|(index, param)| Some((index, view.strided(function, param)?.1)));
    steps.filter(|&(_, step)| step != 0).last()
}

fn is_slow(function: &Function, value: Value) -> bool {
    matches!(function[value].op, Op::Call(..) | Op::Divide(_) | Op::Math(_))
}

fn interleave(function: &mut Function, flow: &Flow, id: usize) -> bool {
    let (this, mut homes) = (&flow.loops[id], Homes::default());
    let (header, body) = (this.header, function.blocks[this.header].body.clone());
    if this.blocks.len() > 1 || body.iter().any(|&value| is_slow(function, value)) {
        return false;
    }
    let turns = (MAX_SIZE / function.size(&this.blocks)).clamp(1, MAX_TURNS);
    let turns: Cell = 1 << turns.ilog2();
    let mut view = LoopView::new(flow, &mut homes, id);
    let trips = view
        .trips(function)
        .filter(|trips| trips.exact && function[trips.last].facts.unsigned().1 >= 4 * turns as u64);
    let Some((trips, (counter, step))) = trips.zip(steady_counter(function, &mut view)).filter(|_| turns > 1)
    else {
        return false;
    };
    let region = function.seal_loop(flow, id);
    let (rounds, entry) = Rounds::begin(function, region, this.preheader, trips, turns, 0);
    let (firsts, [wide, after]) = (rounds.firsts(function), [(); 2].map(|()| function.new_block(false)));
    let mut values = function.at(entry).meet(wide, &firsts);
    let mut turn = Substitution::small();
    for _ in 0..turns {
        turn = Substitution::small();
        function.blocks[header]
            .params
            .iter()
            .zip(&values)
            .for_each(|(&param, &value)| turn.set(param, value));
        body.iter().for_each(|&value| function.copy_operation(value, wide, &mut turn));
        values =
            function.edge(this.latch).args.clone().into_iter().map(|next| turn.get(function, next)).collect();
    }
    function.origin = function.blocks[header].end.origin;
    let again = rounds.goes_on(function, firsts[counter], step, values[counter]);
    function.at(wide).branch(again, Edge { block: wide, args: values.clone() }, after);
    rounds.finish(function, after, trips, &values, Some(&mut turn));
    true
}

/// Whether the loop is one short path, whatever its ways out.
pub fn is_short_path(function: &Function, flow: &Flow, id: usize, size: usize) -> bool {
    let this = &flow.loops[id];
    this.blocks.iter().all(|&block| flow.dominates(block, this.latch.0))
        && !loops::operations(function, &this.blocks).into_iter().any(|value| is_slow(function, value))
        && loops::can_copy(function, &this.blocks)
        && function.size(&this.blocks) <= size
}

/// Seals the loop, and gives it unless its ways out are too much to copy.
pub fn seal_for_turns(function: &mut Function, flow: &Flow, id: usize) -> Option<Region> {
    let region = function.seal_loop(flow, id);
    let room = function.size(&flow.loops[id].blocks) + MAX_EXITS_SIZE;
    (function.size(&region.blocks) <= room).then_some(region)
}

/// For a loop that is one path, with ways out beside that of its count.
fn interleave_search(function: &mut Function, flow: &Flow, id: usize) -> bool {
    let (this, mut homes, turns) = (&flow.loops[id], Homes::default(), MAX_TURNS as Cell);
    if this.blocks.len() < 2 || !is_short_path(function, flow, id, MAX_SEARCH_SIZE) {
        return false;
    }
    let mut view = LoopView::new(flow, &mut homes, id);
    let trips =
        view.trips(function).filter(|trips| function[trips.last].facts.unsigned().1 >= 4 * turns as u64);
    let Some((trips, (counter, step))) = trips.zip(steady_counter(function, &mut view)) else { return false };
    // Sealing is a change too.
    let Some(region) = seal_for_turns(function, flow, id) else { return true };
    let (rounds, entry) = Rounds::begin(function, region, this.preheader, trips, turns, 1);
    let (firsts, [wide, after]) = (rounds.firsts(function), [(); 2].map(|()| function.new_block(false)));
    let values = function.at(entry).meet(wide, &firsts);
    let (end, nexts) = rounds.run_turns(function, &flow.loops[id], trips, (wide, values), turns);
    let again = rounds.goes_on(function, firsts[counter], step, nexts[counter]);
    function.at(end).branch(again, Edge { block: wide, args: nexts.clone() }, after);
    rounds.finish(function, after, trips, &nexts, None);
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, |function, _, flow, id| {
        interleave(function, flow, id) || interleave_search(function, flow, id)
    })
}

//! What the passes that copy loops share.

use super::{Context, tidy::tidy};
use crate::ir::Effect;
use crate::optimiser::Addresses;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Builder, Flow, Function, Homes, Loop, LoopView, Op, Substitution, Touch, Trips,
    Value, Way,
};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I8;
use forthlift_runtime::{Cell, heap::extents::is_accessible, unwind::native_interrupt};

/// How many loops of one function a pass may copy.
const MAX_COPIED: usize = 16;
/// A loop with more turns than this runs as it stands, so that no span can wrap.
const MAX_TURNS: Cell = 1 << 40;

/// Offers `change` each innermost loop that is not cold, the hottest first. It says whether it has changed any.
pub fn each_loop(
    function: &mut Function,
    context: &mut Context,
    change: impl FnMut(&mut Function, &mut Context, &Flow, usize) -> bool,
) -> bool {
    each_chosen_loop(function, context, |this| this.innermost, change)
}

/// The same for other loops than the innermost.
pub fn each_chosen_loop(
    function: &mut Function,
    context: &mut Context,
    is_chosen: fn(&Loop) -> bool,
    mut change: impl FnMut(&mut Function, &mut Context, &Flow, usize) -> bool,
) -> bool {
    let mut flow = Flow::of_loops(function);
    let frequencies = flow.frequencies(function);
    let fit = flow.loops.iter().filter(|this| is_chosen(this) && !function.blocks[this.header].cold);
    let mut headers: Vec<BlockId> =
        fit.map(|this| this.header).filter(|header| !context.settled.contains(header)).collect();
    headers.sort_by(|&a, &b| frequencies[b].total_cmp(&frequencies[a]));
    let mut changes = 0;
    for header in headers {
        if changes < MAX_COPIED && flow.loop_at(header).is_some_and(|id| change(function, context, &flow, id))
        {
            function.name_variables();
            flow = Flow::of_loops(function);
            changes += 1;
        }
    }
    if changes > 0 {
        tidy(function);
    }
    changes > 0
}

pub fn operations(function: &Function, blocks: &[BlockId]) -> Vec<Value> {
    blocks.iter().flat_map(|&block| &function.blocks[block].body).copied().collect()
}

/// Whether the blocks may be copied: a handler must stay the only one of its number.
pub fn can_copy(function: &Function, blocks: &[BlockId]) -> bool {
    blocks.iter().all(|&block| !matches!(function.blocks[block].end.way, Way::Protect(_)))
}

/// Whether all that the blocks do to memory is in their loads and stores.
pub fn is_plain(function: &Function, blocks: &[BlockId]) -> bool {
    let opaque = |value: Value| {
        matches!(function[value].op, Op::Call(_, _, Touch::Reads | Touch::Writes) | Op::Landed)
    };
    can_copy(function, blocks) && !operations(function, blocks).into_iter().any(opaque)
}

/// Whether the loop may be waiting for another task: there are others, and more than a count can end it.
pub fn may_wait(function: &mut Function, flow: &Flow, id: usize) -> bool {
    function.concurrent
        && !LoopView::new(flow, &mut Homes::default(), id).trips(function).is_some_and(|trips| trips.exact)
}

/// Makes these operations of a loop's header in its preheader too, as the first iteration will. A load that is then
/// hoisted cannot fault before one that precedes it.
pub fn peel(function: &mut Function, this: &Loop, operations: &[Value], mut first: Substitution) {
    let entry = function.edge((this.preheader, 0));
    function.blocks[this.header]
        .params
        .iter()
        .zip(&entry.args)
        .for_each(|(&param, &arg)| first.set(param, arg));
    operations.iter().for_each(|&value| function.copy_operation(value, this.preheader, &mut first));
}

/// How a loop uses a span.
#[derive(Clone, Copy)]
pub struct Usage {
    pub writes: bool,
    /// Probing all its pages costs no more than the loop itself will.
    pub dense: bool,
}

/// The bytes that an access covers over all turns of a loop.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: Value,
    pub len: Value,
}

impl Span {
    /// For `bytes` at `first`, and at each `stride` from there.
    pub fn of(function: &mut Function, first: Value, stride: Cell, bytes: Cell, trips: Trips) -> Span {
        let travel = function.with(Imul, trips.last, stride.abs());
        let start = if stride < 0 { function.pure(Isub, [first, travel]) } else { first };
        Span { start, len: function.with(Iadd, travel, bytes) }
    }

    pub fn fixed(function: &mut Function, range: &std::ops::Range<Cell>) -> Span {
        Span { start: function.int(range.start), len: function.int(range.end.wrapping_sub(range.start)) }
    }

    /// The condition that no byte is in both, round the ends of memory too.
    pub fn is_apart_from(self, function: &mut Function, other: Span) -> Value {
        let end = function.pure(Iadd, [self.start, self.len]);
        let (gap, both) =
            (function.pure(Isub, [end, other.start]), function.pure(Iadd, [self.len, other.len]));
        let (gap, both) = (function.with(Iadd, gap, -1), function.with(Iadd, both, -1));
        function.compare(UnsignedGreaterThanOrEqual, gap, both)
    }
}

impl Builder<'_> {
    /// Goes on only if the count of turns is right, and small enough for spans.
    pub fn require_counted(&mut self, trips: Trips, otherwise: BlockId) {
        let few = self.compare_with(UnsignedLessThan, trips.last, MAX_TURNS);
        [trips.valid, few].into_iter().for_each(|holds| self.require(holds, otherwise));
    }

    /// The condition that a span, whose length is not negative, lies in data space.
    pub fn is_in_data_space(&mut self, span: Span) -> Value {
        let space = self.data_space.clone();
        let (offset, size) = (self.with(Isub, span.start, space.start), space.end - space.start);
        let end = self.pure(Iadd, [offset, span.len]);
        let inside = [offset, end].map(|x| self.compare_with(UnsignedLessThanOrEqual, x, size));
        self.pure(Band, inside)
    }

    /// Goes on only if no access to the span can fault.
    pub fn require_accessible(&mut self, span: Span, usage: Usage, otherwise: BlockId) {
        let (inside, [outside, rest]) = (self.is_in_data_space(span), [self.sibling(), self.sibling()]);
        self.branch(inside, rest, outside);
        self.block = outside;
        let test = match usage {
            Usage { writes: false, dense: false } => is_accessible::<false, false>,
            Usage { writes: false, dense: true } => is_accessible::<false, true>,
            Usage { writes: true, dense: false } => is_accessible::<true, false>,
            Usage { writes: true, dense: true } => is_accessible::<true, true>,
        };
        let found =
            self.call_c(test as usize, Effect::cells(2, 1), Touch::Nothing, &[span.start, span.len])[0];
        let found = self.nonzero(found);
        self.branch(found, rest, otherwise);
        self.block = rest;
    }

    /// Ends the block with a branch that is taken if Ctrl-C has been pressed, and gives that branch's
    /// first block, which throws after whatever is put in it.
    pub fn poll(&mut self, addresses: &Addresses, rest: BlockId) -> BlockId {
        let (zero, [pressed, throws]) = (self.int(0), [self.new_block(true), self.new_block(true)]);
        let flag = self
            .load(Access { offset: addresses.interrupted as Cell, ..Access::new(Area::Signals, I8) }, zero);
        let flag = self.nonzero(flag);
        self.branch(flag, pressed, rest);
        self.at(pressed).jump(throws, &[]);
        let registers = self.at(throws).registers(addresses);
        self.at(throws).call_helper(native_interrupt as *const () as usize, registers, zero);
        self.block = rest;
        pressed
    }
}

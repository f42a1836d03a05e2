//! What the passes that copy loops share.

use super::{Context, tidy::tidy};
use crate::ir::Effect;
use crate::optimiser::Addresses;
use crate::optimiser::ssa::{
    Access, Area, BlockId, Builder, End, Expression, Flow, Function, LoopView, Op, Touch, Trips, Value, Way,
};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I8;
use forthlift_runtime::{Cell, heap::extents::is_accessible, unwind::native_interrupt};

/// How many loops of one function a pass may copy.
const MAX_COPIED: usize = 16;
/// A loop with more iterations than this runs as it stands, so that no span can wrap.
const MAX_ITERATIONS: Cell = 1 << 40;

/// Offers `change` each innermost loop that is not cold, the hottest first. It says whether it has changed any.
pub fn each_loop(
    function: &mut Function,
    context: &mut Context,
    change: fn(&mut Function, &mut Context, &mut LoopView) -> Option<()>,
) -> bool {
    let mut flow = Flow::of_loops(function);
    let (frequencies, mut changes) = (flow.frequencies(function), 0);
    let mut headers: Vec<BlockId> =
        flow.loops.iter().filter(|this| this.innermost).map(|this| this.header).collect();
    headers.retain(|header| !function[*header].cold && !context.settled.contains(header));
    headers.sort_by(|&a, &b| frequencies[b].total_cmp(&frequencies[a]));
    for header in headers {
        let id = flow.loop_at(header).filter(|_| changes < MAX_COPIED);
        if id.and_then(|id| change(function, context, &mut LoopView::new(&flow, id))).is_some() {
            function.name_variables();
            (flow, changes) = (Flow::of_loops(function), changes + 1);
        }
    }
    (changes > 0).then(|| tidy(function)).is_some()
}

impl LoopView<'_> {
    /// Whether the loop may be copied: a handler must stay the only one of its number.
    pub fn can_copy(&self, function: &Function) -> bool {
        self.this.blocks.iter().all(|&block| !matches!(function[block].end.way, Way::Protect(_)))
    }

    /// Whether all that it does to memory is in its loads and stores.
    pub fn is_plain(&self, function: &Function) -> bool {
        let is_opaque = |op| matches!(op, Op::Call(_, _, Touch::Reads | Touch::Writes) | Op::Landed);
        self.can_copy(function) && !self.has(function, is_opaque)
    }

    pub fn has(&self, function: &Function, is_wanted: impl Fn(Op) -> bool) -> bool {
        self.this
            .blocks
            .iter()
            .flat_map(|&block| &function[block].body)
            .any(|&value| is_wanted(function[value].op))
    }

    /// Whether it may be waiting for another task: there are others, and more than a count can end it.
    pub fn may_wait(&mut self, function: &mut Function) -> bool {
        function.concurrent && !self.trips(function).is_some_and(|trips| trips.exact)
    }

    /// The greatest number that its last iteration can have, counting from 0, if that is known without a test.
    pub fn bound(&mut self, function: &mut Function) -> Option<(Trips, u64)> {
        let trips = self.trips(function).filter(|trips| function.constant(trips.valid) == Some(1))?;
        Some((trips, function[trips.last].facts.unsigned().1))
    }
}

/// How a loop uses a span.
#[derive(Clone, Copy)]
pub struct Usage {
    pub writes: bool,
    /// Probing all its pages costs no more than the loop itself will.
    pub dense: bool,
}

/// The bytes that an access covers over all iterations of a loop.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: Value,
    pub len: Value,
}

impl Span {
    pub fn new(function: &mut Function, start: impl Expression, len: impl Expression) -> Span {
        Span { start: function.eval(start), len: function.eval(len) }
    }

    /// For `bytes` at `first`, and at each `stride` from there.
    pub fn of(
        function: &mut Function,
        first: impl Expression,
        stride: Cell,
        bytes: Cell,
        trips: Trips,
    ) -> Span {
        let travel = |stride| (Imul, trips.last, stride);
        Span::new(function, (Isub, first, travel(-stride.min(0))), (Iadd, travel(stride.abs()), bytes))
    }

    /// The condition that no byte is in both, round the ends of memory too.
    pub fn is_apart_from(self, other: Span) -> impl Expression {
        let gap = (Isub, (Iadd, self.start, self.len), other.start);
        (UnsignedGreaterThanOrEqual, (Iadd, gap, -1), (Iadd, (Iadd, self.len, other.len), -1))
    }
}

impl Builder<'_> {
    /// Moves the jump into a loop from its preheader, which is the current block, to a new one, and gives that.
    pub fn set_entry_aside(&mut self, cold: bool) -> BlockId {
        let (plain, entry) = (self.new_block(cold), self.edge((self.block, 0)).clone());
        self[plain].end = End::jump(entry);
        plain
    }

    /// Goes on only if the trip count is right, and small enough for spans.
    pub fn require_counted(&mut self, trips: Trips, otherwise: BlockId) {
        self.require(trips.valid, otherwise);
        self.require((UnsignedLessThan, trips.last, MAX_ITERATIONS), otherwise);
    }

    /// Goes on only if the loop has at least so many iterations too.
    pub fn require_iterations(&mut self, trips: Trips, count: Cell, otherwise: BlockId) {
        self.require((SignedGreaterThanOrEqual, trips.last, count - 1), otherwise);
        self.require_counted(trips, otherwise);
    }

    /// The condition that a span, whose length is not negative, lies in data space.
    pub fn is_in_data_space(&mut self, span: Span) -> Value {
        let (offset, size) =
            ((Isub, span.start, self.data_space.start), self.data_space.end - self.data_space.start);
        self.eval((
            Band,
            (UnsignedLessThanOrEqual, offset, size),
            (UnsignedLessThanOrEqual, (Iadd, offset, span.len), size),
        ))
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
        let found = self.call_c(test as usize, Effect::cells(2, 1), Touch::Nothing, &[span.start, span.len]);
        self.branch((NotEqual, found[0], 0), rest, otherwise);
        self.block = rest;
    }

    /// Loads the byte that says whether Ctrl-C has been pressed.
    pub fn interrupted(&mut self, addresses: &Addresses) -> Value {
        self.load(Access::new(Area::Signals, I8), addresses.interrupted as Cell)
    }

    /// Ends the block with a branch that is taken if Ctrl-C has been pressed, and gives that branch's
    /// first block, which throws after whatever is put in it.
    pub fn poll(&mut self, addresses: &Addresses, rest: BlockId) -> BlockId {
        let (flag, [pressed, throws]) =
            (self.interrupted(addresses), [self.new_block(true), self.new_block(true)]);
        self.branch((NotEqual, flag, 0), pressed, rest);
        self.at(pressed).jump(throws, &[]);
        let args = [self.at(throws).registers(addresses), self.int(0)];
        self.at(throws).call_helper(native_interrupt as *const () as usize, args[0], args[1]);
        self.block = rest;
        pressed
    }
}

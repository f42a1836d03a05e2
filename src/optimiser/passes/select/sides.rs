//! The sides of a branch: what they cost, and how to run them whichever way its test goes.
//!
//! On the wrong side a variable gets back what it holds. Any other store, and a load that may fault, is steered
//! to a harmless address there. So faults and stores are those of the branch, in its order.

use crate::optimiser::passes::tidy::tidy;
use crate::optimiser::ssa::{
    Area, Block, BlockId, Builder, Edge, End, Function, Location, Op, Value, Values, Way,
};
use cranelift_codegen::ir::Opcode::{self, Iadd, Ishl, Select};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

/// A side of this many instructions is never run in vain.
const DEAR: usize = 32;
/// How deep `if`s may be nested.
const ROUNDS: usize = 3;
/// Where the edges of two sides that both return are said to lead.
const CALLER: BlockId = BlockId::MAX;

struct Side {
    body: Vec<Value>,
    edge: Edge,
}

/// A branch whose sides meet again at once.
pub struct Fork {
    block: BlockId,
    sides: [Side; 2],
    /// The last stores of the two sides, if they are to one place.
    shared: Option<[Value; 2]>,
    /// The instructions that only each side needs.
    pub costs: [usize; 2],
    /// How many values differ between the sides, and how many accesses must be steered.
    pub choices: usize,
    pub steered: usize,
}

pub struct Straightening<'a> {
    pub function: &'a mut Function,
    /// How often each value is used, and how many edges lead to each block.
    counts: Vec<u32>,
    edges: Vec<usize>,
    /// Where in the frame the stores of wrong sides go.
    scratch: &'a mut Option<Cell>,
}

/// Offers `change` each block, the last first, until it changes no more. Says whether it has changed any.
pub fn each_block(function: &mut Function, change: fn(&mut Straightening, BlockId) -> bool) -> bool {
    let mut scratch = None;
    let round = |_: &usize| {
        let order = function.order();
        let edges = function.incoming(&order).iter().map(|edges| edges.len()).collect();
        let mut pass =
            Straightening { counts: function.use_counts(&order), edges, scratch: &mut scratch, function };
        let changed = order.iter().rev().filter(|&&block| change(&mut pass, block)).count() > 0;
        if changed {
            tidy(function);
        }
        changed
    };
    (0..ROUNDS).take_while(round).count() > 0
}

fn is_harmless(function: &Function, access: Value, location: &Location) -> bool {
    match function.is_store(access) {
        true => !function.concurrent && function.is_variable(location) && location.access.ty.is_int(),
        false => function.is_safe(location) && !location.access.proved,
    }
}

/// The values that the first edge passes if the condition holds, and else those of the second.
pub fn choose(b: &mut Builder, holds: Value, edges: [&Edge; 2]) -> Values {
    edges[0].args.iter().zip(&edges[1].args).map(|(&yes, &no)| b.pure(Select, [holds, yes, no])).collect()
}

impl Straightening<'_> {
    /// The block that only this edge leads to, if it is not rare and ends in this way.
    pub fn own_block(&self, edge: &Edge, way: Way) -> Option<&Block> {
        let block = &self.function.blocks[edge.block];
        (block.end.way == way && self.edges[edge.block] == 1 && block.params.is_empty() && !block.cold)
            .then_some(block)
    }

    fn side(&self, edge: &Edge) -> Side {
        let Some(Block { body, end, .. }) =
            self.own_block(edge, Way::Jump).or(self.own_block(edge, Way::Return))
        else {
            return Side { body: Vec::new(), edge: edge.clone() };
        };
        let edge =
            end.edges.first().cloned().unwrap_or_else(|| Edge { block: CALLER, args: end.args.clone() });
        Side { body: body.clone(), edge }
    }

    /// The instructions that nothing needs but the operations of `body`, and one use of each of `results`,
    /// unless they are too many.
    pub fn cost(&mut self, body: &[Value], results: &[Value]) -> Option<usize> {
        let function = &*self.function;
        let operands = body.iter().flat_map(|&value| &function[value].args);
        let (mut work, mut released, mut cost) =
            (operands.chain(results).copied().collect::<Vec<_>>(), Vec::new(), body.len());
        while let Some(value) = work.pop().filter(|_| cost < DEAR) {
            let Some(count) = self.counts.get_mut(value.index()).filter(|count| **count > 0) else {
                continue;
            };
            *count -= 1;
            released.push(value);
            if *count == 0 && function[value].block.is_none() && !function[value].args.is_empty() {
                cost += match function[value].op {
                    Op::Math(_) | Op::Pure(Opcode::Fdiv | Opcode::Sqrt | Opcode::FcvtToSintSat) => DEAR,
                    Op::Divide(_) => 4,
                    _ => 1,
                };
                work.extend(&function[value].args);
            }
        }
        released.into_iter().for_each(|value| self.counts[value.index()] += 1);
        (cost < DEAR).then_some(cost)
    }

    /// How many of the operations must be steered, if all can run on the wrong side.
    pub fn steered(&self, body: &[Value]) -> Option<usize> {
        let function = &*self.function;
        let needs = |&value: &Value| match function.location(value)? {
            location if is_harmless(function, value, &location) => Some(0),
            location => (location.access.area == Area::Program).then_some(1),
        };
        body.iter().map(needs).sum()
    }

    /// How many values differ between two edges, if they lead to one block and all of those are cells.
    pub fn choices(&self, edges: [&Edge; 2]) -> Option<usize> {
        let mut differing = edges[0].args.iter().zip(&edges[1].args).filter(|(a, b)| a != b);
        let count = differing.clone().count();
        (edges[0].block == edges[1].block && differing.all(|(&a, _)| self.function[a].ty == I64))
            .then_some(count)
    }

    /// Takes off the last stores of the two sides, if they are to one place and cannot fault. The report of a fault
    /// must name the side that ran.
    fn shared_store(&self, sides: &mut [Side; 2]) -> Option<[Value; 2]> {
        let stores = [*sides[0].body.last()?, *sides[1].body.last()?];
        let [a, b] =
            stores.map(|store| self.function.location(store).filter(|_| self.function.is_store(store)));
        a.zip(b).filter(|(a, b)| a.is(b) && a.access.ty.is_int())?;
        stores.iter().all(|&store| !self.function.may_fail(store)).then_some(())?;
        sides.iter_mut().for_each(|side| _ = side.body.pop());
        Some(stores)
    }

    pub fn fork(&mut self, block: BlockId) -> Option<Fork> {
        let End { way: Way::Branch, edges, .. } = &self.function.blocks[block].end else { return None };
        let mut sides = [self.side(&edges[0]), self.side(&edges[1])];
        let choices = self.choices([&sides[0].edge, &sides[1].edge])?;
        let mut cost = |side: &Side| self.cost(&side.body, &side.edge.args);
        let costs = [cost(&sides[0])?, cost(&sides[1])?];
        let shared = self.shared_store(&mut sides);
        let steered = self.steered(&sides[0].body)? + self.steered(&sides[1].body)?;
        Some(Fork { block, sides, shared, costs, choices, steered })
    }

    /// A base with which the access does no harm.
    fn harmless_base(&mut self, access: Value, location: Location) -> Value {
        let (function, offset) = (&mut *self.function, location.access.offset);
        if function.is_store(access) {
            let scratch = *self.scratch.get_or_insert_with(|| function.reserve(16));
            let frame = function.intern(Op::Frame, I64, &[]);
            return function.with(Iadd, frame, scratch.wrapping_sub(offset));
        }
        let zero = function.int(0);
        let is_static = function.is_safe(&Location { base: zero, ..location.unproved() });
        if is_static { zero } else { function.int(function.data_space.start.wrapping_sub(offset)) }
    }

    /// Moves the operations of a side to the end of the block that branches to it.
    pub fn adopt(&mut self, block: BlockId, side: usize, body: &[Value]) {
        let End { ref args, origin, .. } = self.function.blocks[block].end;
        let holds = args[0];
        self.function.origin = origin;
        let on_side = |function: &mut Function, right: Value, wrong: Value| {
            let choice = if side == 0 { [holds, right, wrong] } else { [holds, wrong, right] };
            function.pure(Select, choice)
        };
        for &value in body {
            match self.function.location(value) {
                Some(location) if !is_harmless(self.function, value, &location) => {
                    let harmless = self.harmless_base(value, location);
                    let is_zero = self.function.constant(harmless) == Some(0);
                    // An address scales its index for nothing.
                    let scaled = self.function.with_constant(Ishl, location.base).filter(|_| is_zero);
                    let (index, shift) = scaled.unwrap_or((location.base, 0));
                    let index = on_side(self.function, index, harmless);
                    let base = self.function.with(Ishl, index, shift);
                    self.function.relocate(value, location.unproved().access, base);
                }
                Some(Location { base, access }) if self.function.is_store(value) => {
                    let (stored, held) =
                        (self.function[value].args[1], self.function.at(block).load(access, base));
                    self.function[value].args[1] = on_side(self.function, stored, held);
                }
                _ => {}
            }
            self.function[value].block = Some(block);
            self.function.blocks[block].body.push(value);
        }
    }

    /// Runs both sides, and selects.
    pub fn straighten(&mut self, Fork { block, sides, shared, .. }: Fork) {
        sides.iter().enumerate().for_each(|(index, side)| self.adopt(block, index, &side.body));
        let (holds, mut b) = (self.function.blocks[block].end.args[0], self.function.at(block));
        if let Some([yes, no]) = shared {
            let choice = [holds, b[yes].args[1], b[no].args[1]];
            (b[yes].args[1], b[yes].block) = (b.pure(Select, choice), Some(block));
            b.blocks[block].body.push(yes);
        }
        let args = choose(&mut b, holds, [&sides[0].edge, &sides[1].edge]);
        match sides[0].edge.block {
            CALLER => b.finish(Way::Return, &args, []),
            join => b.jump(join, &args),
        }
    }
}

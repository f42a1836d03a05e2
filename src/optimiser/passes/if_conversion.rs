//! Turns a short `if` into straight code that computes both sides and selects.
//!
//! On the wrong side a variable gets back what it holds. Any other store, and a load that may fault, is steered to a
//! harmless address there. So faults and stores are those of the branch, in its order. Steering hides an address from
//! other passes, and pays only where the processor would often mispredict, so it waits for a second, profiled run.

use super::{Context, tidy::tidy};
use crate::optimiser::ssa::{Area, BlockId, Edge, End, Function, Incoming, Location, Op, Value, Values, Way};
use cranelift_codegen::ir::Opcode::{self, Ishl, Select};
use cranelift_codegen::ir::types::I64;
use cranelift_entity::{SecondaryMap, packed_option::ReservedValue};

/// The most instructions that the two sides may take together, whatever the profile says.
const MAX_COST: usize = 7;
/// How many instructions it is worth running to be rid of one run of a branch's rarer side, and what steering takes.
const MISPREDICTION: f32 = 70.0;
const STEERING: usize = 2;
/// A side of this many instructions is never run in vain.
const DEAR: usize = 32;
/// How deep `if`s may be nested.
const ROUNDS: usize = 3;

struct Side {
    body: Vec<Value>,
    edge: Edge,
}

/// What it takes to run both sides of a branch.
struct Costs {
    /// The instructions that only each side needs.
    sides: [usize; 2],
    /// How many values differ between the sides, and how many accesses must be steered.
    choices: usize,
    steered: usize,
}

struct Conversion<'a> {
    function: &'a mut Function,
    counts: SecondaryMap<Value, u32>,
    incoming: Incoming,
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    convert_all(function, |costs, _| {
        costs.steered == 0 && costs.sides[0] + costs.sides[1] + costs.choices <= MAX_COST
    })
}

pub fn run_by_profile(function: &mut Function, _: &mut Context) -> bool {
    let pays = |Costs { sides, choices, steered }: Costs, odds: f32| {
        let waste =
            sides[0] as f32 * (1.0 - odds) + sides[1] as f32 * odds + (choices + STEERING * steered) as f32;
        waste < MISPREDICTION * odds.min(1.0 - odds)
    };
    function.blocks.values().any(|block| block.end.odds.is_some())
        && convert_all(function, |costs, odds| odds.is_some_and(|odds| pays(costs, odds)))
}

/// Converts the branches for which it `pays`, the last first. Says whether there was one.
fn convert_all(function: &mut Function, pays: impl Fn(Costs, Option<f32>) -> bool) -> bool {
    let round = |_: &usize| {
        let order = function.order();
        let mut pass =
            Conversion { counts: function.use_counts(&order), incoming: function.incoming(&order), function };
        let changes = order.iter().rev().filter_map(|&block| pass.convert(block, &pays)).count();
        (changes > 0).then(|| tidy(function)).is_some()
    };
    (0..ROUNDS).take_while(round).count() > 0
}

fn is_harmless(function: &Function, access: Value, location: &Location) -> bool {
    match function.is_store(access) {
        true => !function.concurrent && function.is_variable(location) && location.access.ty.is_int(),
        false => function.is_safe(location) && !location.access.proved,
    }
}

impl Conversion<'_> {
    /// A side has the block that only its edge leads to, if that is not rare and branches no further. If that block
    /// returns, the side is said to lead to the reserved one.
    fn side(&self, edge: &Edge) -> Side {
        let (block, is_own) = (&self.function[edge.block], self.incoming[edge.block].len() == 1);
        let (body, edge) = match block.end.way {
            _ if !is_own || block.cold || !block.params.is_empty() => (Vec::new(), edge.clone()),
            Way::Jump => (block.body.clone(), block.end.edges[0].clone()),
            Way::Return => {
                (block.body.clone(), Edge { block: BlockId::reserved_value(), args: block.end.args.clone() })
            }
            _ => (Vec::new(), edge.clone()),
        };
        Side { body, edge }
    }

    /// The instructions that nothing needs but the operations of `body`, and one use of each of `results`,
    /// unless they are too many.
    fn cost(&mut self, body: &[Value], results: &[Value]) -> Option<usize> {
        let function = &*self.function;
        let operands = body.iter().flat_map(|&value| &function[value].args);
        let (mut work, mut released, mut cost) =
            (operands.chain(results).copied().collect::<Vec<_>>(), Vec::new(), body.len());
        while let Some(value) = work.pop().filter(|_| cost < DEAR) {
            let Some(count) = self.counts[value].checked_sub(1) else { continue };
            self.counts[value] = count;
            released.push(value);
            if count == 0 && function[value].block.is_none() && !function[value].args.is_empty() {
                cost += match function[value].op {
                    Op::Math(_) | Op::Pure(Opcode::Fdiv | Opcode::Sqrt | Opcode::FcvtToSintSat) => DEAR,
                    Op::Divide(_) => 4,
                    _ => 1,
                };
                work.extend(&function[value].args);
            }
        }
        released.into_iter().for_each(|value| self.counts[value] += 1);
        (cost < DEAR).then_some(cost)
    }

    /// How many of the operations must be steered, if all can run on the wrong side.
    fn steered(&self, body: &[Value]) -> Option<usize> {
        let function = &*self.function;
        let needs = |&value: &Value| match function.location(value)? {
            location if is_harmless(function, value, &location) => Some(0),
            location => (location.access.area == Area::Program).then_some(1),
        };
        body.iter().map(needs).sum()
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

    /// A base with which the access does no harm.
    fn harmless_base(&mut self, access: Value, location: Location) -> Value {
        let (function, offset) = (&mut *self.function, location.access.offset);
        if function.is_store(access) {
            let scratch = function.reserve(8);
            return function.frame(scratch.wrapping_sub(offset));
        }
        let zero = function.int(0);
        let is_static = function.is_safe(&Location { base: zero, ..location.unproved() });
        if is_static { zero } else { function.int(function.data_space.start.wrapping_sub(offset)) }
    }

    /// Moves the operations of a side to the end of the block that branches to it.
    fn adopt(&mut self, block: BlockId, side: usize, body: &[Value]) {
        let End { ref args, origin, .. } = self.function[block].end;
        let holds = args[0];
        self.function.origin = origin;
        let on_side = |right, wrong| {
            if side == 0 { (Select, holds, right, wrong) } else { (Select, holds, wrong, right) }
        };
        for &value in body {
            match self.function.location(value) {
                Some(location) if !is_harmless(self.function, value, &location) => {
                    let harmless = self.harmless_base(value, location);
                    let is_zero = self.function.constant(harmless) == Some(0);
                    // An address scales its index for nothing.
                    let scaled = self.function.with_constant(Ishl, location.base).filter(|_| is_zero);
                    let (index, shift) = scaled.unwrap_or((location.base, 0));
                    let base = self.function.eval((Ishl, on_side(index, harmless), shift));
                    self.function.relocate(value, location.unproved().access, base);
                }
                Some(Location { base, access }) if self.function.is_store(value) => {
                    let held = self.function.at(block).load(access, base);
                    self.function[value].args[1] =
                        self.function.eval(on_side(self.function[value].args[1], held));
                }
                _ => {}
            }
            self.function[value].block = Some(block);
            self.function[block].body.push(value);
        }
    }

    /// Runs both sides and selects, if they meet again at once and differ only in cells.
    fn convert(&mut self, block: BlockId, pays: impl Fn(Costs, Option<f32>) -> bool) -> Option<()> {
        let (holds, End { edges, odds, .. }) =
            (self.function[block].end.condition()?, &self.function[block].end);
        let (odds, mut sides) = (*odds, [self.side(&edges[0]), self.side(&edges[1])]);
        let join = Some(sides[0].edge.block).filter(|&join| join == sides[1].edge.block)?;
        let pairs: Vec<_> =
            sides[0].edge.args.iter().copied().zip(sides[1].edge.args.iter().copied()).collect();
        let differing = pairs.iter().filter(|(yes, no)| yes != no);
        let choices =
            differing.map(|&(yes, _)| (self.function[yes].ty == I64).then_some(1)).sum::<Option<_>>()?;
        let costs = [
            self.cost(&sides[0].body, &sides[0].edge.args)?,
            self.cost(&sides[1].body, &sides[1].edge.args)?,
        ];
        let shared = self.shared_store(&mut sides);
        let steered = self.steered(&sides[0].body)? + self.steered(&sides[1].body)?;
        pays(Costs { sides: costs, choices, steered }, odds).then_some(())?;

        sides.iter().enumerate().for_each(|(index, side)| self.adopt(block, index, &side.body));
        let mut b = self.function.at(block);
        if let Some([yes, no]) = shared {
            let choice = (Select, holds, b[yes].args[1], b[no].args[1]);
            (b[yes].args[1], b[yes].block) = (b.eval(choice), Some(block));
            b[block].body.push(yes);
        }
        let args: Values = pairs.into_iter().map(|(yes, no)| b.eval((Select, holds, yes, no))).collect();
        if join.is_reserved_value() {
            b.finish(Way::Return, &args, [])
        } else {
            b.jump(join, &args)
        }
        Some(())
    }
}

//! Turns a short `if` into straight code that computes both sides and selects.
//!
//! Only what cannot fault is run on the wrong side, and there a variable gets back what it holds.

use super::{Context, tidy::tidy};
use crate::optimiser::ssa::{BlockId, Edge, End, Function, Op, Value, Way};
use cranelift_codegen::ir::{Opcode, types::I64};

/// The most instructions that the two sides may take together.
const MAX_COST: usize = 7;
/// How deep `if`s may be nested.
const ROUNDS: usize = 3;

struct Side {
    body: Vec<Value>,
    edge: Edge,
}

struct Selecting<'a> {
    function: &'a mut Function,
    /// How often each value is used, and how many edges lead to each block.
    counts: Vec<u32>,
    edges: Vec<usize>,
}

impl Selecting<'_> {
    fn side(&self, edge: &Edge) -> Side {
        let block = &self.function.blocks[edge.block];
        match block.end.way {
            Way::Jump if self.edges[edge.block] == 1 && block.params.is_empty() && !block.cold => {
                Side { body: block.body.clone(), edge: block.end.edges[0].clone() }
            }
            _ => Side { body: Vec::new(), edge: edge.clone() },
        }
    }

    /// The instructions that only this side needs.
    fn cost(&mut self, side: &Side) -> usize {
        let function = &*self.function;
        let operands = side.body.iter().flat_map(|&value| &function[value].args);
        let (mut work, mut released, mut cost) =
            (operands.chain(&side.edge.args).copied().collect::<Vec<_>>(), Vec::new(), side.body.len());
        while let Some(value) = work.pop().filter(|_| cost <= MAX_COST) {
            let Some(count) = self.counts.get_mut(value.index()).filter(|count| **count > 0) else {
                continue;
            };
            *count -= 1;
            released.push(value);
            if *count == 0 && function[value].block.is_none() && !function[value].args.is_empty() {
                cost += match function[value].op {
                    Op::Math(_) | Op::Pure(Opcode::Fdiv | Opcode::Sqrt | Opcode::FcvtToSintSat) => MAX_COST,
                    Op::Divide(_) => 4,
                    _ => 1,
                };
                work.extend(&function[value].args);
            }
        }
        released.into_iter().for_each(|value| self.counts[value.index()] += 1);
        cost
    }

    fn is_harmless(&self, value: Value) -> bool {
        let function = &*self.function;
        function.location(value).is_some_and(|location| match function.is_store(value) {
            true => !function.concurrent && function.is_variable(&location) && location.access.ty.is_int(),
            false => function.is_safe(&location) && !location.access.proved,
        })
    }

    /// Takes off the last stores of the two sides, if they are to one place.
    fn shared_store(&self, sides: &mut [Side; 2]) -> Option<[Value; 2]> {
        let stores = [*sides[0].body.last()?, *sides[1].body.last()?];
        let [a, b] =
            stores.map(|store| self.function.location(store).filter(|_| self.function.is_store(store)));
        a.zip(b).filter(|(a, b)| a.is(b) && a.access.ty.is_int())?;
        sides.iter_mut().for_each(|side| _ = side.body.pop());
        Some(stores)
    }

    fn convert(&mut self, block: BlockId) -> bool {
        let End { way: Way::Branch, args, edges, origin, .. } = &self.function.blocks[block].end else {
            return false;
        };
        let (holds, origin, mut sides) = (args[0], *origin, [self.side(&edges[0]), self.side(&edges[1])]);
        if sides[0].edge.block != sides[1].edge.block {
            return false;
        }
        let pairs: Vec<_> =
            sides[0].edge.args.iter().copied().zip(sides[1].edge.args.iter().copied()).collect();
        let choices = pairs.iter().filter(|(a, b)| a != b);
        let cost = self.cost(&sides[0]) + self.cost(&sides[1]) + choices.clone().count();
        let shared = self.shared_store(&mut sides);
        if cost > MAX_COST
            || choices.clone().any(|&(a, _)| self.function[a].ty != I64)
            || !sides.iter().flat_map(|side| &side.body).all(|&value| self.is_harmless(value))
        {
            return false;
        }
        let mut b = self.function.at(block);
        b.origin = origin;
        let mut adopt =
            |value: Value, stored: &mut dyn FnMut(&mut crate::optimiser::ssa::Builder) -> Value| {
                if b.is_store(value) {
                    b[value].args[1] = stored(&mut b);
                }
                b[value].block = Some(block);
                b.blocks[block].body.push(value);
            };
        for (index, side) in sides.iter().enumerate() {
            for &value in &side.body {
                adopt(value, &mut |b| {
                    let mut choice = [b[value].args[1]; 2];
                    b.location(value)
                        .into_iter()
                        .for_each(|place| choice[1 - index] = b.load(place.access, place.base));
                    b.pure(Opcode::Select, [holds, choice[0], choice[1]])
                });
            }
        }
        if let Some([yes, no]) = shared {
            adopt(yes, &mut |b| {
                let choice = [holds, b[yes].args[1], b[no].args[1]];
                b.pure(Opcode::Select, choice)
            });
        }
        let args: Vec<Value> =
            pairs.into_iter().map(|(yes, no)| b.pure(Opcode::Select, [holds, yes, no])).collect();
        b.jump(sides[0].edge.block, &args);
        true
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let round = |_: &usize| {
        let order = function.order();
        let edges = function.incoming(&order).iter().map(|edges| edges.len()).collect();
        let mut pass = Selecting { counts: function.use_counts(&order), edges, function };
        let changed = order.iter().rev().filter(|&&block| pass.convert(block)).count() > 0;
        if changed {
            tidy(function);
        }
        changed
    };
    (0..ROUNDS).take_while(round).count() > 0
}

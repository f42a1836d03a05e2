//! Finds the ranges of block parameters, and decides the branches that ranges and earlier tests decide.
//!
//! A parameter's range holds wherever it is used, so all that is computed from it can be simplified
//! anywhere. What a test says holds only behind the test, and is used only for what stands there.

use super::{Context, tidy::tidy_with};
use crate::optimiser::ssa::{
    BlockId, Division, EdgeId, Facts, Flow, Function, Homes, LoopView, Op, Substitution, Value, Way,
};
use cranelift_codegen::ir::Opcode::{Band, Bor, Iadd};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;
use smallvec::SmallVec;

/// How many of the nearest tests are looked at, and how deep an expression is followed.
const MAX_TESTS: usize = 8;
const MAX_DEPTH: u8 = 4;
/// More turns than any loop has the time to make.
const MAX_TURNS: i128 = 1 << 56;

/// Comparisons that hold, and conditions whose outcome is known.
#[derive(Clone, Default)]
struct Tests {
    comparisons: SmallVec<[(IntCC, Value, Value); MAX_TESTS]>,
    outcomes: SmallVec<[(Value, bool); MAX_TESTS]>,
}

impl Tests {
    fn add(&mut self, function: &Function, condition: Value, holds: bool) {
        let node = &function[condition];
        if self.outcomes.len() == MAX_TESTS {
            self.outcomes.remove(0);
        }
        self.outcomes.push((condition, holds));
        match (node.op, holds) {
            (Op::Pure(Band), true) | (Op::Pure(Bor), false) => {
                let simple = node.args.iter().filter(|&&arg| !matches!(function[arg].op, Op::Pure(_)));
                simple.for_each(|&arg| self.add(function, arg, holds));
            }
            (Op::Compare(test), _) if function[node.args[0]].ty == I64 => {
                if self.comparisons.len() == MAX_TESTS {
                    self.comparisons.remove(0);
                }
                self.comparisons.push((
                    if holds { test } else { test.complement() },
                    node.args[0],
                    node.args[1],
                ));
            }
            _ => {}
        }
    }

    /// With the test that leads along an edge.
    fn along(&self, function: &Function, (block, index): EdgeId) -> Tests {
        let (mut tests, end) = (self.clone(), &function.blocks[block].end);
        if end.way == Way::Branch {
            tests.add(function, end.args[0], index == 0);
        }
        tests
    }

    fn facts(&self, function: &Function, value: Value, depth: u8) -> Facts {
        let node = &function[value];
        let mut facts = node.facts;
        if depth > 0 && node.ty == I64 && matches!(node.op, Op::Pure(_) | Op::Divide(_)) {
            let args: SmallVec<[Facts; 3]> =
                node.args.iter().map(|&arg| self.facts(function, arg, depth - 1)).collect();
            facts = facts.and(Facts::after(node.op, &args));
        }
        for &(test, a, b) in &self.comparisons {
            if a == value {
                facts = narrowed(facts, test, function[b].facts);
            } else if b == value {
                facts = narrowed(facts, test.swap_args(), function[a].facts);
            } else if let Some((_, offset)) = function.with_constant(Iadd, a).filter(|&(x, _)| x == value) {
                let sum = narrowed(function[a].facts, test, function[b].facts);
                let (min, max) =
                    (i128::from(sum.min) - i128::from(offset), i128::from(sum.max) - i128::from(offset));
                facts = facts.and(Facts::unless_wrapped(min, max));
            }
        }
        facts
    }

    /// The condition, as far as it is still open.
    fn simplified(&self, function: &mut Function, condition: Value, depth: u8) -> Value {
        let (op, args) = (function[condition].op, function[condition].args.clone());
        let known = self.outcomes.iter().find(|outcome| outcome.0 == condition).map(|outcome| outcome.1);
        let outcome = known.or_else(|| match (op, &args[..]) {
            (Op::Compare(test), &[a, b]) if function[a].ty == I64 => {
                let (x, y) = (self.facts(function, a, 2), self.facts(function, b, 2));
                Facts::decide(test, x, y)
                    .or(self.comparisons.contains(&(test.complement(), a, b)).then_some(false))
            }
            _ => None,
        });
        match (outcome, op) {
            (Some(holds), _) => function.truth(holds),
            (None, Op::Pure(opcode @ (Band | Bor))) if depth > 0 => {
                let args = [0, 1].map(|index| self.simplified(function, args[index], depth - 1));
                function.pure(opcode, args)
            }
            _ => condition,
        }
    }
}

/// What is known of `a` once `test` holds of it and `b`.
fn narrowed(a: Facts, test: IntCC, b: Facts) -> Facts {
    let below = |most: Option<Cell>| most.map_or(Facts::NONE, |most| Facts::between(Cell::MIN, most));
    let above = |least: Option<Cell>| least.map_or(Facts::NONE, |least| Facts::between(least, Cell::MAX));
    a.and(match test {
        IntCC::Equal => b,
        IntCC::NotEqual if b.single() == Some(a.min) => above(a.min.checked_add(1)),
        IntCC::NotEqual if b.single() == Some(a.max) => below(a.max.checked_sub(1)),
        IntCC::SignedLessThan => below(b.max.checked_sub(1)),
        IntCC::SignedLessThanOrEqual => below(Some(b.max)),
        IntCC::SignedGreaterThan => above(b.min.checked_add(1)),
        IntCC::SignedGreaterThanOrEqual => above(Some(b.min)),
        IntCC::UnsignedLessThan if b.min >= 0 && b.max > 0 => Facts::between(0, b.max - 1),
        IntCC::UnsignedLessThanOrEqual if b.min >= 0 => Facts::between(0, b.max),
        _ => Facts::NONE,
    })
}

/// The range of a loop's parameter, from its step and the loop's turns, or else by induction.
fn cycling(
    function: &mut Function,
    view: &mut LoopView,
    turns: i128,
    tests: &Tests,
    param: Value,
) -> Option<Facts> {
    let (first, next) = view.ends(function, param)?;
    let start = tests.facts(function, first, MAX_DEPTH);
    let counted = view.counter(function, param).map_or(Facts::NONE, |(_, step)| {
        let step = tests.facts(function, step, MAX_DEPTH);
        let (down, up) = (i128::from(step.min.min(0)) * turns, i128::from(step.max.max(0)) * turns);
        let aligned =
            Facts { zeros: (1u64 << (start.zeros & step.zeros).trailing_ones().min(63)) - 1, ..Facts::NONE };
        Facts::unless_wrapped(i128::from(start.min) + down, i128::from(start.max) + up).and(aligned)
    });
    let (known, again) =
        (function[param].facts.and(counted), tests.along(function, view.flow.loops[view.id].latch));
    let guesses = [start.or(Facts::exactly(0)), Facts::between(0, Cell::MAX), known];
    guesses.into_iter().filter(|&guess| start.within(guess) || guess == known).find_map(|guess| {
        let assumed = known.and(Facts::between(guess.min, guess.max));
        let before = std::mem::replace(&mut function[param].facts, assumed);
        let found = start.or(again.facts(function, next, MAX_DEPTH));
        function[param].facts = before;
        (found.within(guess) || guess == known).then(|| known.and(found))
    })
}

struct Ranges<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    homes: Homes,
    /// What holds at the start of each block.
    tests: Vec<Tests>,
    changed: bool,
}

impl Ranges<'_> {
    fn learn(&mut self, param: Value, facts: Facts) {
        let known = &mut self.function[param].facts;
        self.changed |= std::mem::replace(known, known.and(facts)) != known.and(facts);
    }

    fn parameters(&mut self, block: BlockId) {
        let (flow, params) = (self.flow, self.function.blocks[block].params.clone());
        let cells = params
            .into_iter()
            .enumerate()
            .filter(|&(_, param)| self.function[param].ty == I64)
            .collect::<Vec<_>>();
        if let Some(id) = flow.loop_at(block) {
            let (tests, mut view) = (&self.tests[block], LoopView::new(flow, &mut self.homes, id));
            let trips = view.trips(self.function).filter(|trips| {
                let valid = tests.simplified(self.function, trips.valid, 2);
                self.function.constant(valid) == Some(1)
            });
            let last = trips
                .map_or(u64::MAX, |trips| tests.facts(self.function, trips.last, MAX_DEPTH).unsigned().1);
            let turns = MAX_TURNS.min(last.into());
            let found = cells.iter().filter_map(|&(_, param)| {
                Some((param, cycling(self.function, &mut view, turns, tests, param)?))
            });
            found.collect::<Vec<_>>().into_iter().for_each(|(param, facts)| self.learn(param, facts));
        } else if !cells.is_empty() && !flow.closes_cycle(block) {
            let edges: Vec<_> = flow.incoming[block]
                .iter()
                .map(|&edge| (edge, self.tests[edge.0].along(self.function, edge)))
                .collect();
            for (index, param) in cells {
                let facts = edges.iter().map(|(edge, tests)| {
                    tests.facts(self.function, self.function.edge(*edge).args[index], 2)
                });
                facts.reduce(Facts::or).into_iter().for_each(|facts| self.learn(param, facts));
            }
        }
    }

    fn block(&mut self, block: BlockId) {
        self.tests[block] = match self.flow.incoming[block][..] {
            [edge] => self.tests[edge.0].along(self.function, edge),
            _ => self.tests[self.flow.dominator[block]].clone(),
        };
        self.parameters(block);
        let (function, tests) = (&mut *self.function, &self.tests[block]);
        for index in 0..function.blocks[block].body.len() {
            let value = function.blocks[block].body[index];
            if let Op::Divide(division) = function[value].op {
                let operands = [0, 1].map(|index| tests.facts(function, function[value].args[index], 2));
                function[value].facts =
                    function[value].facts.and(Facts::after(function[value].op, &operands));
                let floored = division.floored && operands[0].min < 0;
                function[value].op = Op::Divide(Division { floored, ..division });
            }
        }
    }
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let flow = Flow::of_loops(function);
    let tests = vec![Tests::default(); function.blocks.len()];
    let mut pass = Ranges { function, flow: &flow, homes: Homes::default(), tests, changed: false };
    flow.order.iter().for_each(|&block| pass.block(block));
    let Ranges { tests, mut changed, .. } = pass;
    for &block in &flow.order {
        if function.blocks[block].end.way == Way::Branch {
            let condition = function.blocks[block].end.args[0];
            function.blocks[block].end.args[0] = tests[block].simplified(function, condition, 2);
            changed |= function.blocks[block].end.args[0] != condition;
        }
    }
    if changed {
        tidy_with(function, Substitution::refolding(function));
    }
    changed
}

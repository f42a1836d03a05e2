//! Finds the ranges of block parameters, and decides the branches that ranges and earlier tests decide.
//!
//! A parameter's range holds wherever it is used, so all that is computed from it can be simplified
//! anywhere. What a test says holds only behind the test, and is used only for what stands there.

use super::{Context, tidy::tidy_with};
use crate::optimiser::ssa::{
    BlockId, Division, EdgeId, Facts, Flow, Function, LoopView, Op, Substitution, Value,
};
use cranelift_codegen::ir::Opcode::{Band, Bor, Iadd, Isub};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_entity::SecondaryMap;
use forthlift_runtime::Cell;
use smallvec::SmallVec;

/// How many of the nearest tests are looked at, and how deep an expression is followed.
const MAX_TESTS: usize = 8;
const MAX_DEPTH: u8 = 4;
/// More iterations than any loop has the time to make.
const MAX_ITERATIONS: i128 = 1 << 56;

/// The conditions whose outcome is known, the nearest last.
#[derive(Clone, Default)]
struct Tests(SmallVec<[(Value, bool); MAX_TESTS]>);

impl Tests {
    fn add(&mut self, function: &Function, condition: Value, holds: bool) {
        self.0.drain(..usize::from(self.0.len() == MAX_TESTS));
        self.0.push((condition, holds));
        if function[condition].op == Op::Pure(if holds { Band } else { Bor }) {
            let simple =
                function[condition].args.iter().filter(|&&arg| !matches!(function[arg].op, Op::Pure(_)));
            simple.for_each(|&arg| self.add(function, arg, holds));
        }
    }

    /// The comparisons of cells that hold.
    fn comparisons(&self, function: &Function) -> impl Iterator<Item = (IntCC, Value, Value)> {
        self.0.iter().filter_map(|&(condition, holds)| {
            let (Op::Compare(test), &[a, b]) = (function[condition].op, &function[condition].args[..]) else {
                return None;
            };
            (function[a].ty == I64).then(|| (if holds { test } else { test.complement() }, a, b))
        })
    }

    /// With the test that leads along an edge.
    fn along(&self, function: &Function, (block, index): EdgeId) -> Tests {
        let mut tests = self.clone();
        function[block].end.condition().into_iter().for_each(|holds| tests.add(function, holds, index == 0));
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
        for (test, a, b) in self.comparisons(function) {
            if a == value {
                facts = narrowed(facts, test, function[b].facts);
            } else if b == value {
                facts = narrowed(facts, test.swap_args(), function[a].facts);
            } else if let Some((_, offset)) = function.with_constant(Iadd, a).filter(|&(x, _)| x == value) {
                let sum = narrowed(function[a].facts, test, function[b].facts);
                facts = facts.and(Facts::after(Op::Pure(Isub), &[sum, Facts::exactly(offset)]));
            }
        }
        facts
    }

    /// The condition, as far as it is still open.
    fn simplified(&self, function: &mut Function, condition: Value, depth: u8) -> Value {
        let (op, args) = (function[condition].op, function[condition].args.clone());
        let known = self.0.iter().find(|outcome| outcome.0 == condition).map(|outcome| outcome.1);
        let outcome = known.or_else(|| match (op, &args[..]) {
            (Op::Compare(test), &[a, b]) if function[a].ty == I64 => {
                let (x, y) = (self.facts(function, a, 2), self.facts(function, b, 2));
                Facts::decide(test, x, y).or(self
                    .comparisons(function)
                    .any(|known| known == (test.complement(), a, b))
                    .then_some(false))
            }
            _ => None,
        });
        match (outcome, op) {
            (Some(holds), _) => function.eval(holds),
            (None, Op::Pure(opcode @ (Band | Bor))) if depth > 0 => {
                let args = [0, 1].map(|index| self.simplified(function, args[index], depth - 1));
                function.pure(opcode, args)
            }
            _ => condition,
        }
    }
}

/// What is known of `a` once `test` holds of it and `b`.
pub fn narrowed(a: Facts, test: IntCC, b: Facts) -> Facts {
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

/// The range of a loop's parameter, from its step and the loop's iterations, or else by induction.
fn cycling(
    function: &mut Function,
    view: &mut LoopView,
    iterations: i128,
    tests: &Tests,
    param: Value,
) -> Option<Facts> {
    let (first, next) = view.ends(function, param)?;
    let start = tests.facts(function, first, MAX_DEPTH);
    let counted = view.counter(function, param).map_or(Facts::NONE, |(_, step)| {
        let step = tests.facts(function, step, MAX_DEPTH);
        let (down, up) = (i128::from(step.min.min(0)) * iterations, i128::from(step.max.max(0)) * iterations);
        let aligned =
            Facts { zeros: (1u64 << (start.zeros & step.zeros).trailing_ones().min(63)) - 1, ..Facts::NONE };
        Facts::unless_wrapped(i128::from(start.min) + down, i128::from(start.max) + up).and(aligned)
    });
    let (known, again) = (function[param].facts.and(counted), tests.along(function, view.this.latch));
    let hypotheses = [start.or(Facts::exactly(0)), Facts::between(0, Cell::MAX), known];
    hypotheses.into_iter().filter(|&range| start.within(range) || range == known).find_map(|range| {
        let assumed = known.and(Facts::between(range.min, range.max));
        let before = std::mem::replace(&mut function[param].facts, assumed);
        let found = start.or(again.facts(function, next, MAX_DEPTH));
        function[param].facts = before;
        (found.within(range) || range == known).then(|| known.and(found))
    })
}

/// What is known of each of a block's parameters, given the tests that hold at the start of each block so far.
fn parameters(
    function: &mut Function,
    flow: &Flow,
    tests: &SecondaryMap<BlockId, Tests>,
    block: BlockId,
) -> Vec<(Value, Facts)> {
    let mut cells: Vec<_> = function[block].params.iter().copied().enumerate().collect();
    cells.retain(|&(_, param)| function[param].ty == I64);
    if let Some(id) = flow.loop_at(block) {
        let (tests, mut view) = (&tests[block], LoopView::new(flow, id));
        let trips = view
            .trips(function)
            .filter(|trips| tests.simplified(function, trips.valid, 2) == function.eval(true));
        let last = trips.map_or(u64::MAX, |trips| tests.facts(function, trips.last, MAX_DEPTH).unsigned().1);
        let mut range = |param| cycling(function, &mut view, MAX_ITERATIONS.min(last.into()), tests, param);
        return cells.into_iter().filter_map(|(_, param)| Some((param, range(param)?))).collect();
    }
    let edges = flow.incoming[block].iter().filter(|_| !cells.is_empty() && !flow.closes_cycle(block));
    let edges: Vec<_> =
        edges.map(|&edge| (function.edge(edge), tests[edge.0].along(function, edge))).collect();
    let given = |index: usize| {
        edges.iter().map(|(edge, tests)| tests.facts(function, edge.args[index], 2)).reduce(Facts::or)
    };
    cells.into_iter().filter_map(|(index, param)| Some((param, given(index)?))).collect()
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let (flow, mut tests, mut changed) =
        (Flow::of_loops(function), SecondaryMap::<BlockId, Tests>::new(), false);
    for &block in &flow.order {
        tests[block] = match flow.incoming[block][..] {
            [edge] => tests[edge.0].along(function, edge),
            _ => tests[flow.dominator[block]].clone(),
        };
        for (param, facts) in parameters(function, &flow, &tests, block) {
            let known = &mut function[param].facts;
            changed |= std::mem::replace(known, known.and(facts)) != *known;
        }
        for value in function[block].body.clone() {
            if let op @ Op::Divide(division) = function[value].op {
                let operands =
                    [0, 1].map(|index| tests[block].facts(function, function[value].args[index], 2));
                function[value].facts = function[value].facts.and(Facts::after(op, &operands));
                function[value].op =
                    Op::Divide(Division { floored: division.floored && operands[0].min < 0, ..division });
            }
        }
    }
    for &block in &flow.order {
        if let Some(condition) = function[block].end.condition() {
            function[block].end.args[0] = tests[block].simplified(function, condition, 2);
            changed |= function[block].end.args[0] != condition;
        }
    }
    changed.then(|| tidy_with(function, Substitution::refolding())).is_some()
}

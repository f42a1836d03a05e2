//! What changes from one iteration of a loop to the next: counters, strides and the trip count.

use super::{Division, Flow, Function, Homes, Loop, Op, Substitution, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;
use smallvec::SmallVec;

/// How deep an expression is taken apart.
const MAX_DEPTH: u8 = 8;
/// The largest stride, which keeps the arithmetic on spans far from wrapping.
const MAX_STRIDE: Cell = 1 << 20;

/// A sum of values with constant factors, and a constant.
#[derive(Clone, Default)]
pub struct Linear {
    pub terms: SmallVec<[(Value, Cell); 4]>,
    pub offset: Cell,
}

impl Linear {
    pub fn of(function: &Function, value: Value) -> Linear {
        let mut linear = Linear::default();
        linear.add(function, value, 1, MAX_DEPTH);
        linear.terms.retain(|term| term.1 != 0);
        linear.terms.sort_unstable();
        linear
    }

    fn add(&mut self, function: &Function, value: Value, factor: Cell, depth: u8) {
        let (node, negated) = (&function[value], factor.wrapping_neg());
        let constant = node.args.get(1).and_then(|&arg| function.constant(arg));
        let parts: &[Cell] = match (node.op, constant) {
            (Op::Int(x), _) => return self.offset = self.offset.wrapping_add(x.wrapping_mul(factor)),
            _ if depth == 0 => &[],
            (Op::Pure(Iadd), _) => &[factor, factor],
            (Op::Pure(Isub), _) => &[factor, negated],
            (Op::Pure(Ineg), _) => &[negated],
            (Op::Pure(Bnot), _) => {
                self.offset = self.offset.wrapping_sub(factor);
                &[negated]
            }
            (Op::Pure(Imul), Some(k)) => &[factor.wrapping_mul(k)],
            (Op::Pure(Ishl), Some(k)) => &[factor.wrapping_shl(k as u32)],
            _ => &[],
        };
        match self.terms.iter_mut().find(|term| term.0 == value) {
            _ if !parts.is_empty() => node
                .args
                .iter()
                .zip(parts)
                .for_each(|(&arg, &factor)| self.add(function, arg, factor, depth - 1)),
            Some(term) => term.1 = term.1.wrapping_add(factor),
            None => self.terms.push((value, factor)),
        }
    }

    pub fn value(&self, function: &mut Function) -> Value {
        let offset = function.int(self.offset);
        self.terms.iter().fold(offset, |sum, &(value, factor)| {
            function.eval((if factor < 0 { Isub } else { Iadd }, sum, (Imul, value, factor.wrapping_abs())))
        })
    }
}

/// If `valid` holds before the loop, its iterations are counted from 0 up to at most `last`, as an unsigned number.
#[derive(Clone, Copy)]
pub struct Trips {
    pub last: Value,
    pub valid: Value,
    /// The latch's test is the only way out, so the last iteration is always reached and runs whole.
    pub exact: bool,
    /// The way out that the count decides.
    pub exit: super::EdgeId,
}

/// One loop of a flow from [`Flow::of_loops`].
pub struct LoopView<'a> {
    pub flow: &'a Flow,
    pub id: usize,
    pub this: &'a Loop,
    homes: Homes,
    /// Puts in values that are about to be proved the same at every iteration.
    pub assumed: Substitution,
}

impl<'a> LoopView<'a> {
    pub fn new(flow: &'a Flow, id: usize) -> LoopView<'a> {
        LoopView {
            flow,
            id,
            this: &flow.loops[id],
            homes: Homes::default(),
            assumed: Substitution::default(),
        }
    }

    /// Whether an operation is made in every iteration that goes round.
    pub fn is_unconditional(&self, function: &Function, value: Value) -> bool {
        function[value].block.is_some_and(|block| self.flow.dominates(block, self.this.latch.0))
    }

    /// A value as the sum of a part that is invariant and one that is not.
    pub fn split(&mut self, function: &Function, value: Value) -> [Linear; 2] {
        let (mut steady, mut moving) = (Linear::of(function, value), Linear::default());
        (steady.terms, moving.terms) =
            steady.terms.iter().copied().partition(|term| self.is_invariant(function, term.0));
        [steady, moving]
    }

    pub fn is_invariant(&mut self, function: &Function, value: Value) -> bool {
        !self.flow.contains(self.id, self.homes.of(function, self.flow, value))
    }

    /// A parameter of the header at the first iteration and at the next.
    pub fn ends(&self, function: &Function, param: Value) -> Option<(Value, Value)> {
        let this = self.this;
        let index = function[this.header].params.iter().position(|&other| other == param)?;
        Some((function.edge((this.preheader, 0)).args[index], function.edge(this.latch).args[index]))
    }

    fn resolved(&mut self, function: &mut Function, value: Value) -> Value {
        let (flow, id, homes) = (self.flow, self.id, &mut self.homes);
        let mut outside = |function: &mut Function, value| {
            (!flow.contains(id, homes.of(function, flow, value))).then_some(value)
        };
        self.assumed.get_with(function, value, &mut outside)
    }

    /// The first value and the invariant step of a parameter that counts.
    pub fn counter(&mut self, function: &mut Function, param: Value) -> Option<(Value, Value)> {
        let (first, next) = self.ends(function, param).filter(|_| function[param].ty == I64)?;
        let next = self.resolved(function, next);
        let mut step = Linear::of(function, next);
        step.terms.remove(step.terms.iter().position(|&term| term == (param, 1))?);
        step.terms
            .iter()
            .all(|term| self.is_invariant(function, term.0))
            .then(|| (first, step.value(function)))
    }

    /// A cell at the first iteration, and what each iteration adds to it. Both are invariant.
    pub fn progression(&mut self, function: &mut Function, value: Value) -> Option<(Value, Value)> {
        let value = self.resolved(function, value);
        self.progression_within(function, value, 2)
    }

    fn progression_within(
        &mut self,
        function: &mut Function,
        value: Value,
        depth: u8,
    ) -> Option<(Value, Value)> {
        let (mut first, mut step) = (Linear::of(function, value), Linear::default());
        for term in &mut first.terms {
            let (start, stride) = match function.operands(Imul, term.0) {
                _ if self.is_invariant(function, term.0) => continue,
                Some([a, b]) if depth > 0 => {
                    let (scale, varying) = if self.is_invariant(function, a) { (a, b) } else { (b, a) };
                    let scaled = self.is_invariant(function, scale);
                    let (start, stride) =
                        self.progression_within(function, varying, depth - 1).filter(|_| scaled)?;
                    (function.pure(Imul, [start, scale]), function.pure(Imul, [stride, scale]))
                }
                _ => self.counter(function, term.0)?,
            };
            term.0 = start;
            step.terms.push((stride, term.1));
        }
        Some((first.value(function), step.value(function)))
    }

    /// As [`Self::progression`], for a constant step that is not huge.
    pub fn strided(&mut self, function: &mut Function, value: Value) -> Option<(Value, Cell)> {
        let (first, step) = self.progression(function, value)?;
        Some((first, function.constant(step).filter(|step| (-MAX_STRIDE..=MAX_STRIDE).contains(step))?))
    }

    pub fn trips(&mut self, function: &mut Function) -> Option<Trips> {
        let (flow, exits) = (self.flow, self.flow.exits(function, self.id));
        let (id, latch) = (self.id, self.this.latch.0);
        let mut tests = exits
            .iter()
            .rev()
            .filter(|exit| flow.dominates(exit.0, latch) && flow.loop_of[exit.0] == Some(id));
        tests.find_map(|&exit| {
            let holds = &function[function[exit.0].end.condition()?];
            let (Op::Compare(test), &[a, b]) = (holds.op, &holds.args[..]) else { return None };
            let test =
                Some(if exit.1 == 0 { test.complement() } else { test }).filter(|_| function[a].ty == I64)?;
            let (last, valid) = match (self.strided(function, a)?, self.strided(function, b)?) {
                ((first, step), (bound, 0)) => last_iteration(function, test, first, step, bound)?,
                ((bound, 0), (first, step)) => {
                    last_iteration(function, test.swap_args(), first, step, bound)?
                }
                _ => return None,
            };
            Some(Trips { last, valid, exact: exits.len() == 1 && exit.0 == latch, exit })
        })
    }
}

/// The first iteration at which `test` of a progression and a bound fails, and when that formula is right.
fn last_iteration(
    function: &mut Function,
    test: IntCC,
    first: Value,
    step: Cell,
    bound: Value,
) -> Option<(Value, Value)> {
    use IntCC::*;
    let size = Some(step.abs()).filter(|&size| size > 0)?;
    let [quotient, remainder] = [false, true].map(|remainder| Division { floored: false, remainder });
    let distance = function.pure(Isub, if step > 0 { [bound, first] } else { [first, bound] });
    let (strict, signed) = match if step > 0 { test } else { test.swap_args() } {
        NotEqual => {
            return Some((
                function.eval((quotient, distance, size)),
                function.eval((Equal, (remainder, distance, size), 0)),
            ));
        }
        // `+loop` goes on until the index less the limit has wrapped round to below the step.
        UnsignedGreaterThanOrEqual if step > 0 && function.constant(bound) == Some(step) => {
            return Some((function.eval((quotient, (Iadd, distance, -1), size)), function.eval(true)));
        }
        SignedLessThan => (true, true),
        SignedLessThanOrEqual => (false, true),
        UnsignedLessThan => (true, false),
        UnsignedLessThanOrEqual => (false, false),
        _ => return None,
    };
    // The progression must start on the near side of the bound, and not wrap as it steps past it.
    let beyond = size - Cell::from(strict);
    let (near, room) = match (step > 0, signed) {
        (true, true) => (SignedLessThanOrEqual, Cell::MAX - beyond),
        (true, false) => (UnsignedLessThanOrEqual, -1 - beyond),
        (false, true) => (SignedGreaterThanOrEqual, Cell::MIN + beyond),
        (false, false) => (UnsignedGreaterThanOrEqual, beyond),
    };
    let valid = function.eval((Band, (near, first, bound), (near, bound, room)));
    Some((function.eval((quotient, (Iadd, distance, beyond), size)), valid))
}

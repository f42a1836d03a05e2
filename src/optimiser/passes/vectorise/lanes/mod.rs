//! Computes a turn's values for a vector of turns, each in the narrowest lanes that give the same bits.
//!
//! A value is asked for by the low bits that its user needs. One whose range fits in fewer is computed in
//! those and widened. Lanes wider than the narrowest elements take several vectors.

mod cells;
mod floats;

use super::body::Stream;
use super::{Outcome, Plan, Role};
use crate::optimiser::ssa::{Access, Builder, Facts, Function, LoopView, Op, Substitution, Value, Values};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F32X4, F64, F64X2, I8, I16, I32, I64};
use forthlift_runtime::Cell;
use hashbrown::{HashMap, HashSet};

pub const VECTOR_BYTES: usize = 16;
const UNSUPPORTED: &str = "an operation has no vector form";

/// Lanes that hold a value whole.
#[derive(Clone, Copy)]
pub struct Fit {
    pub bits: u32,
    pub signed: bool,
}

impl Fit {
    pub fn of(facts: Facts, least: u32) -> Fit {
        let signed = facts.min < 0;
        let bits = [8, 16, 32].into_iter().find(|&bits| bits >= least && facts.fits(bits, signed));
        Fit { bits: bits.unwrap_or(64), signed }
    }
}

pub fn vector_of(bits: u32) -> Type {
    let lane = [I8, I16, I32, I64][bits.ilog2() as usize - 3];
    lane.by(128 / bits).unwrap_or(lane)
}

/// The two halves of a vector, in lanes twice as wide.
pub fn widened(function: &mut Function, part: Value, signed: bool) -> [Value; 2] {
    let ty = vector_of(2 * function[part].ty.lane_bits());
    (if signed { [SwidenLow, SwidenHigh] } else { [UwidenLow, UwidenHigh] })
        .map(|opcode| function.intern(Op::Pure(opcode), ty, &[part]))
}

pub struct Lanes<'a, 'f> {
    b: Builder<'a>,
    view: &'a mut LoopView<'f>,
    plan: &'a Plan,
    /// Each counter, and its value at the first of these turns.
    counters: Vec<(Value, Value)>,
    /// By the bits of the lanes; floats and loads as they are in memory have none.
    made: HashMap<(Value, u32), Values>,
    facts: HashMap<Value, Facts>,
    /// The instructions made, those that they stand for, and the invariants that were too wide.
    cost: usize,
    scalar: HashSet<Value>,
    extra: usize,
    wide: Vec<Value>,
}

impl<'a, 'f> Lanes<'a, 'f> {
    pub fn new(
        b: Builder<'a>,
        view: &'a mut LoopView<'f>,
        plan: &'a Plan,
        counters: Vec<(Value, Value)>,
    ) -> Self {
        let facts = plan.narrowed.iter().map(|&(value, facts)| (value, b[value].facts.and(facts))).collect();
        let (made, scalar, wide) = Default::default();
        Lanes { b, view, plan, counters, made, facts, cost: 0, scalar, extra: 0, wide }
    }

    pub fn width(&self) -> usize {
        self.plan.width
    }

    pub fn charge(&mut self, vector: usize, scalar: usize) {
        (self.cost, self.extra) = (self.cost + vector, self.extra + scalar);
    }

    pub fn costs(self) -> (usize, usize, Vec<Value>) {
        (self.cost, self.scalar.len() + self.extra, self.wide)
    }

    fn least(&self) -> u32 {
        128 / self.width() as u32
    }

    fn parts(&self, bits: u32) -> usize {
        (bits / self.least()) as usize
    }

    fn is_backwards(&self) -> bool {
        self.plan.body.streams[0].stride < 0
    }

    fn facts(&mut self, value: Value) -> Facts {
        let (op, own) = (self.b[value].op, self.b[value].facts);
        if let Some(&known) = self.facts.get(&value) {
            return known;
        }
        if self.plan.narrowed.is_empty()
            || !matches!(op, Op::Pure(_) | Op::Divide(_))
            || self.b[value].ty != I64
            || self.view.is_invariant(&self.b, value)
        {
            return own;
        }
        let args: Vec<Facts> = self.b[value].args.clone().into_iter().map(|arg| self.facts(arg)).collect();
        *self.facts.entry(value).or_insert(own.and(Facts::after(op, &args)))
    }

    fn fit(&mut self, values: &[Value]) -> Fit {
        let facts = values.iter().map(|&value| self.facts(value)).reduce(Facts::or);
        Fit::of(facts.unwrap_or(Facts::NONE), self.least())
    }

    /// Applies an instruction to each vector of the operands. It takes about `weight` of the processor's.
    fn each(&mut self, op: Op, ty: Type, operands: &[&Values], weight: usize) -> Values {
        self.cost += weight * operands[0].len();
        let part =
            |index| self.b.intern(op, ty, &operands.iter().map(|parts| parts[index]).collect::<Values>());
        (0..operands[0].len()).map(part).collect()
    }

    fn constant(&mut self, x: Cell, bits: u32) -> Values {
        Values::from_elem(self.b.intern(Op::Int(x), vector_of(bits), &[]), self.parts(bits))
    }

    fn splat(&mut self, value: Value, bits: u32) -> Value {
        let ty = vector_of(bits);
        match self.b.constant(value) {
            Some(x) => self.b.intern(Op::Int(x), ty, &[]),
            None => {
                let lane = if bits < 64 {
                    self.b.intern(Op::Pure(Ireduce), ty.lane_type(), &[value])
                } else {
                    value
                };
                self.b.intern(Op::Pure(Splat), ty, &[lane])
            }
        }
    }

    /// Changes the width of lanes that hold values with these facts.
    fn resized(&mut self, mut parts: Values, facts: Facts, bits: u32) -> Values {
        let lane_bits = |this: &Self, parts: &Values| this.b[parts[0]].ty.lane_bits();
        while lane_bits(self, &parts) < bits {
            parts = parts.into_iter().flat_map(|part| widened(&mut self.b, part, facts.min < 0)).collect();
            self.cost += parts.len();
        }
        while let from = lane_bits(self, &parts)
            && from > bits
        {
            let op = match from / 2 {
                32 => Op::Shuffle([0, 2, 4, 6]),
                to if facts.fits(to, true) => Op::Pure(Snarrow),
                to if facts.fits(to, false) => Op::Pure(Unarrow),
                to => {
                    let mask = self.constant((1 << to) - 1, from);
                    parts = self.each(Op::Pure(Band), vector_of(from), &[&parts, &mask], 1);
                    Op::Pure(Unarrow)
                }
            };
            parts = parts.chunks(2).map(|pair| self.b.intern(op, vector_of(from / 2), pair)).collect();
            self.cost += parts.len();
        }
        parts
    }

    /// A counter's lanes.
    fn counted(&mut self, param: Value, bits: u32) -> Outcome<Values> {
        let first = self
            .counters
            .iter()
            .find(|counter| counter.0 == param)
            .ok_or("a turn needs a result of the one before")?
            .1;
        let role = self.plan.params.iter().find_map(|(other, role)| {
            if let Role::Counter(step) = role { (*other == param).then_some(*step) } else { None }
        });
        let step = role.and_then(|step| self.b.constant(step)).ok_or("a counter has a varying step")?;
        let (last, ty) = (step.wrapping_mul(self.width() as Cell - 1), vector_of(bits));
        let (start, step) = if self.is_backwards() { (last, step.wrapping_neg()) } else { (0, step) };
        let (base, ramp) = (self.splat(first, bits), self.b.intern(Op::Ramp(step), ty, &[]));
        let offset = |part| {
            let shift = self.b.intern(
                Op::Int(start.wrapping_add(step.wrapping_mul(part as Cell * Cell::from(ty.lane_count())))),
                ty,
                &[],
            );
            self.b.intern(Op::Pure(Iadd), ty, &[ramp, shift])
        };
        let offsets: Values = (0..(bits / (128 / self.plan.width as u32)) as usize).map(offset).collect();
        self.cost += 2;
        Ok(self.each(Op::Pure(Iadd), ty, &[&offsets, &Values::from_elem(base, offsets.len())], 1))
    }

    /// Lanes of `bits` that hold the low bits of a cell.
    pub fn ints(&mut self, value: Value, bits: u32) -> Outcome<Values> {
        if let Some(known) = self.made.get(&(value, bits)) {
            return Ok(known.clone());
        }
        let (facts, invariant) = (self.facts(value), self.view.is_invariant(&self.b, value));
        let own = Fit::of(facts, self.least()).bits;
        let parts = if invariant {
            self.wide.extend(
                (own == 64 && !self.wide.contains(&value) && self.b.constant(value).is_none())
                    .then_some(value),
            );
            Values::from_elem(self.splat(value, bits), self.parts(bits))
        } else {
            // Widening the operands of one operation costs more than widening its result.
            let parts = if own < bits { self.ints(value, own)? } else { self.computed(value, bits)? };
            self.resized(parts, facts, bits)
        };
        self.made.insert((value, bits), parts.clone());
        Ok(parts)
    }

    /// Makes an access for all of these turns.
    pub fn access(&mut self, stream: &Stream) -> Outcome<()> {
        let (element, mut turn) = (stream.access.ty, Substitution::small());
        let ty = if element == F64 {
            F64X2
        } else if element == F32 {
            F32X4
        } else {
            vector_of(element.bits())
        };
        self.counters.iter().for_each(|&(param, value)| turn.set(param, value));
        let view = &mut *self.view;
        let base = turn.get_with(&mut self.b, stream.base, &mut |function, value| {
            view.is_invariant(function, value).then_some(value)
        });
        let start = stream.access.offset + stream.stride.min(0) * (self.width() as Cell - 1);
        let proved = stream.safe || self.plan.body.is_probed();
        let place = |index: usize| Access {
            offset: start + (index * VECTOR_BYTES) as Cell,
            ty,
            proved,
            ..stream.access
        };
        self.b.origin = self.b[stream.value].origin;
        self.charge(self.parts(element.bits()), 0);
        self.scalar.insert(stream.value);
        let Some(stored) = stream.stored else {
            let parts =
                (0..self.parts(element.bits())).map(|index| self.b.load(place(index), base)).collect();
            self.made.insert((stream.value, 0), parts);
            return Ok(());
        };
        let parts =
            if element.is_float() { self.floats(stored)? } else { self.ints(stored, element.bits())? };
        parts.into_iter().enumerate().for_each(|(index, part)| self.b.store(place(index), base, part));
        Ok(())
    }
}

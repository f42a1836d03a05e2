//! Computes an iteration's values for a vector of iterations, each in the narrowest lanes that give the same bits.
//!
//! A value is asked for by the low bits that its user needs. One whose range fits in fewer is computed in
//! those and widened. Lanes wider than the narrowest elements take several vectors.

mod accesses;
mod cells;
mod floats;
mod saturation;

use super::Outcome;
use super::plan::{Plan, Role};
use super::stages::Shape;
use crate::optimiser::ssa::{
    Builder, Edge, Expression, Facts, Function, LoopView, Op, Value, Values, VectorOp, WIDE_BYTES,
    integer_of, vector_of,
};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;
use hashbrown::{HashMap, HashSet};

const UNSUPPORTED: &str = "an operation has no vector form";
pub const CARRIED: &str = "an iteration needs a result of the one before";
/// A float is converted to a cell only where a guard has shown that the result fits in this many bits.
const CONVERTED_BITS: u32 = 30;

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

    fn extreme(self, is_least: bool) -> Opcode {
        [[Umax, Umin], [Smax, Smin]][usize::from(self.signed)][usize::from(is_least)]
    }

    fn range(self) -> Facts {
        Facts::of_width(self.bits, self.signed)
    }
}

/// The two halves of a vector, in lanes twice as wide.
pub fn widened(function: &mut Function, part: Value, signed: bool) -> [Value; 2] {
    let narrow = function[part].ty;
    let ty = vector_of(integer_of(2 * narrow.lane_bits()), narrow.bytes() as usize);
    (if signed { [SwidenLow, SwidenHigh] } else { [UwidenLow, UwidenHigh] })
        .map(|opcode| function.intern(Op::Pure(opcode), ty, &[part]))
}

#[derive(Clone, Default)]
pub struct Costs {
    /// The instructions made, and those that they stand for in each iteration.
    pub vector: usize,
    pub scalar: usize,
    /// Those that are made for each lane by itself.
    pub per_lane: usize,
    /// The invariants that were put in lanes, and those of them that kept the lanes wide.
    pub invariants: Vec<Value>,
    pub wide_invariants: Vec<Value>,
    pub has_64_bit_lanes: bool,
    pub is_guarded: bool,
}

pub struct Lanes<'a, 'f> {
    pub b: Builder<'a>,
    view: &'a mut LoopView<'f>,
    plan: &'a Plan,
    shape: &'a Shape,
    /// The loop's parameters at the first of these iterations.
    values: &'a [Value],
    /// By the bits of the lanes; floats and loads as they are in memory have none.
    made: HashMap<(Value, u32), Values>,
    facts: HashMap<Value, Facts>,
    /// Where a guard that fails leads.
    exit: Edge,
    /// What the next guard must test: vectors, each with the bits of 32 that make it fail, and conversions of floats.
    failures: Vec<(Value, Cell)>,
    conversions: Vec<Value>,
    has_stored: bool,
    costs: Costs,
    /// The original's operations that have been given lanes.
    scalar: HashSet<Value>,
}

impl<'a, 'f> Lanes<'a, 'f> {
    pub fn new(
        b: Builder<'a>,
        view: &'a mut LoopView<'f>,
        plan: &'a Plan,
        shape: &'a Shape,
        values: &'a [Value],
        exit: Edge,
    ) -> Self {
        let mut facts = HashMap::new();
        for &(value, tested) in plan.narrowed.iter().chain(&shape.presumed) {
            let known = facts.entry(value).or_insert(b[value].facts);
            *known = known.and(tested);
        }
        let (made, failures, conversions, has_stored, costs, scalar) = Default::default();
        Lanes {
            b,
            view,
            plan,
            shape,
            values,
            made,
            facts,
            exit,
            failures,
            conversions,
            has_stored,
            costs,
            scalar,
        }
    }

    /// Appends the work of these iterations. Gives what they contribute to each parameter that is a reduction.
    pub fn step(&mut self) -> Outcome<Vec<Values>> {
        let plan = self.plan;
        plan.body.streams.iter().try_for_each(|stream| self.access(stream))?;
        let mut terms = vec![Values::new(); plan.params.len()];
        for (index, reduction) in plan.reductions() {
            terms[index] = self.ints(reduction.term, reduction.bits(plan.least))?;
            self.charge(terms[index].len() + 1, 1);
        }
        self.guard_all()?;
        Ok(terms)
    }

    pub fn costs(self) -> Costs {
        Costs { scalar: self.costs.scalar + self.scalar.len(), ..self.costs }
    }

    fn charge(&mut self, vector: usize, scalar: usize) {
        self.costs.vector += vector;
        self.costs.scalar += scalar;
    }

    fn is_wide(&self) -> bool {
        self.shape.bytes == WIDE_BYTES
    }

    /// How many iterations there are.
    fn count(&self) -> Cell {
        self.plan.lanes(self.shape.bytes) as Cell
    }

    fn parts(&self, bits: u32) -> usize {
        (bits / self.plan.least) as usize
    }

    /// The type of a vector of integers with this many bits.
    fn vector(&self, bits: u32) -> Type {
        vector_of(integer_of(bits), self.shape.bytes)
    }

    fn facts(&mut self, value: Value) -> Facts {
        let (op, own) = (self.b[value].op, self.b[value].facts);
        if let Some(&known) = self.facts.get(&value) {
            return known;
        }
        if !matches!(op, Op::Pure(_) | Op::Divide(_))
            || self.b[value].ty != I64
            || self.view.is_invariant(&self.b, value)
        {
            return own;
        }
        let found = if op == Op::Pure(FcvtToSintSat) {
            self.conversions.push(value);
            Facts::of_width(CONVERTED_BITS, true)
        } else {
            let args: Vec<Facts> =
                self.b[value].args.clone().into_iter().map(|arg| self.facts(arg)).collect();
            Facts::after(op, &args)
        };
        *self.facts.entry(value).or_insert(own.and(found))
    }

    fn fit(&mut self, values: &[Value]) -> Fit {
        let facts = values.iter().map(|&value| self.facts(value)).reduce(Facts::or);
        Fit::of(facts.unwrap_or(Facts::NONE), self.plan.least)
    }

    /// Applies an instruction to each vector of the operands. It takes about `weight` of the processor's.
    fn each(&mut self, op: Op, ty: Type, operands: &[impl AsRef<[Value]>], weight: usize) -> Values {
        let count = operands[0].as_ref().len();
        self.charge(weight * count, 0);
        let args = |index| operands.iter().map(|parts| parts.as_ref()[index]).collect::<Values>();
        (0..count).map(|index| self.b.intern(op, ty, &args(index))).collect()
    }

    /// The same, for one whose result has the type of its first operand.
    fn pure(&mut self, opcode: Opcode, operands: &[impl AsRef<[Value]>], weight: usize) -> Values {
        self.each(Op::Pure(opcode), self.b[operands[0].as_ref()[0]].ty, operands, weight)
    }

    fn cast(&mut self, ty: Type, parts: &[Value]) -> Values {
        self.each(Op::Pure(Bitcast), ty, &[parts], 0)
    }

    /// Applies an instruction to each two neighbouring vectors.
    fn paired(&mut self, op: Op, ty: Type, parts: &Values, weight: usize) -> Values {
        self.charge(weight * parts.len() / 2, 0);
        parts.chunks(2).map(|pair| self.b.intern(op, ty, pair)).collect()
    }

    fn splat(&mut self, value: impl Expression, bits: u32) -> Values {
        let value = self.b.eval(value);
        let ty = self.vector(bits);
        if let Some(x) = self.b.constant(value) {
            return Values::from_elem(self.b.intern(Op::Int(x), ty, &[]), self.parts(bits));
        }
        let lane = if bits < 64 { self.b.intern(Op::Pure(Ireduce), ty.lane_type(), &[value]) } else { value };
        Values::from_elem(self.b.intern(Op::Pure(Splat), ty, &[lane]), self.parts(bits))
    }

    /// Changes the width of lanes that hold values with these facts.
    fn resized(&mut self, mut parts: Values, facts: Facts, bits: u32) -> Values {
        let lane_bits = |this: &Self, parts: &Values| this.b[parts[0]].ty.lane_bits();
        while lane_bits(self, &parts) < bits {
            parts = parts.into_iter().flat_map(|part| widened(&mut self.b, part, facts.min < 0)).collect();
            self.charge(parts.len(), 0);
        }
        while let from = lane_bits(self, &parts)
            && from > bits
        {
            let op = match from / 2 {
                32 => Op::Vector(VectorOp::Truncate),
                to if facts.fits(to, true) => Op::Pure(Snarrow),
                to if facts.fits(to, false) => Op::Pure(Unarrow),
                to => {
                    let mask = self.splat((1 << to) - 1, from);
                    parts = self.pure(Band, &[&parts, &mask], 1);
                    Op::Pure(Unarrow)
                }
            };
            parts = self.paired(op, self.vector(from / 2), &parts, 1);
        }
        parts
    }

    /// A counter's lanes.
    fn counted(&mut self, param: Value, bits: u32) -> Outcome<Values> {
        let index = self.plan.params.iter().position(|&other| other == param).ok_or(CARRIED)?;
        let Role::Counter(step) = self.plan.roles[index] else { return Err(CARRIED) };
        let step = self.b.constant(step).ok_or("a counter has a varying step")?;
        let ((base, mut first), ty) = (self.b.split_offset(self.values[index]), self.vector(bits));
        let step = if self.plan.body.is_backwards() {
            first = first.wrapping_add(step.wrapping_mul(self.count() - 1));
            step.wrapping_neg()
        } else {
            step
        };
        let (base, travel) = (self.splat(base, bits), step.wrapping_mul(ty.lane_count().into()));
        let ramp =
            |part| self.b.intern(Op::Ramp(first.wrapping_add(travel.wrapping_mul(part)), step), ty, &[]);
        let offsets: Values = (0..base.len() as Cell).map(ramp).collect();
        self.charge(2, 0);
        Ok(self.pure(Iadd, &[&base, &offsets], 1))
    }

    /// Makes lanes of `bits` for a value once, and gives their instructions its place in the source.
    fn once(
        &mut self,
        value: Value,
        bits: u32,
        make: impl FnOnce(&mut Self) -> Outcome<Values>,
    ) -> Outcome<Values> {
        if let Some(known) = self.made.get(&(value, bits)) {
            return Ok(known.clone());
        }
        let outer = self.b.origin;
        self.b.origin = self.b[value].origin;
        let parts = make(self)?;
        self.b.origin = outer;
        self.made.insert((value, bits), parts.clone());
        Ok(parts)
    }

    /// Notes an invariant that tests could show to be smaller.
    fn note_invariant(&mut self, value: Value, is_wide: bool) {
        let Costs { invariants, wide_invariants, .. } = &mut self.costs;
        for known in [invariants].into_iter().chain(is_wide.then_some(wide_invariants)) {
            known.extend((self.b.constant(value).is_none() && !known.contains(&value)).then_some(value));
        }
    }

    /// Lanes of `bits` that hold the low bits of a cell.
    fn ints(&mut self, value: Value, bits: u32) -> Outcome<Values> {
        self.once(value, bits, |this| {
            let facts = this.facts(value);
            let own = Fit::of(facts, this.plan.least).bits;
            this.costs.has_64_bit_lanes |= bits == 64;
            if this.view.is_invariant(&this.b, value) {
                this.note_invariant(value, own == 64);
                return Ok(this.splat(value, bits));
            }
            // Widening the operands of one operation costs more than widening its result.
            let parts = if own < bits { this.ints(value, own)? } else { this.computed(value, bits)? };
            Ok(this.resized(parts, facts, bits))
        })
    }
}

//! Computes a turn's values for a vector of turns, each in the narrowest lanes that give the same bits.
//!
//! A value is asked for by the low bits that its user needs. One whose range fits in fewer is computed in
//! those and widened. Lanes wider than the narrowest elements take several vectors.

use super::body::Stream;
use super::{Outcome, Plan, Role};
use crate::optimiser::passes::arithmetic::quotient;
use crate::optimiser::ssa::{
    Access, Builder, Division, Facts, Function, LoopView, Op, Substitution, Value, Values,
};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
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

    fn operands(&mut self, values: &[Value], bits: u32) -> Outcome<Vec<Values>> {
        values.iter().map(|&value| self.ints(value, bits)).collect()
    }

    fn apply(&mut self, opcode: Opcode, args: &[Value], bits: u32, weight: usize) -> Outcome<Values> {
        let operands = self.operands(args, bits)?;
        Ok(self.each(Op::Pure(opcode), vector_of(bits), &operands.iter().collect::<Vec<_>>(), weight))
    }

    fn shifted(&mut self, opcode: Opcode, value: Value, count: Value, bits: u32) -> Outcome<Values> {
        let (parts, weight) = (self.ints(value, bits)?, if opcode == Sshr && bits == 64 { 3 } else { 1 });
        Ok(self.each(
            Op::Pure(opcode),
            vector_of(bits),
            &[&parts, &Values::from_elem(count, parts.len())],
            weight,
        ))
    }

    /// Lanes of at least `bits` that hold those low bits. If they are wider, they hold the value whole
    /// wherever its facts fit them.
    fn computed(&mut self, value: Value, bits: u32) -> Outcome<Values> {
        let (op, args) = (self.b[value].op, self.b[value].args.clone());
        let constant = args.get(1).and_then(|&arg| self.b.constant(arg));
        self.scalar.insert(value);
        match (op, constant) {
            (Op::Load(_), _) => self.made.get(&(value, 0)).cloned().ok_or(UNSUPPORTED),
            (Op::Parameter, _) => self.counted(value, bits),
            (Op::Pure(Ineg), _) if let Some([holds]) = self.b.operands(Uextend, args[0]) => {
                self.mask(holds, bits)
            }
            (Op::Pure(Uextend), _) => {
                let mask = self.mask(args[0], bits)?;
                Ok(self.each(Op::Pure(Ineg), vector_of(bits), &[&mask], 1))
            }
            (Op::Pure(opcode @ (Iadd | Isub | Band | Bor | Bxor | Bnot | Ineg)), _) => {
                self.apply(opcode, &args, bits, 1)
            }
            (Op::Pure(Imul), _) => self.apply(Imul, &args, bits.max(16), if bits == 64 { 3 } else { 1 }),
            (Op::Pure(Ishl), Some(count)) if count >= bits.into() => Ok(self.constant(0, bits)),
            (Op::Pure(Ishl), Some(_)) => self.shifted(Ishl, args[0], args[1], bits.max(16)),
            (Op::Pure(opcode @ (Ushr | Sshr)), Some(count)) => {
                // A negative cell that is shifted without its sign needs all of its bits.
                let fit = Some(self.fit(&args[..1])).filter(|fit| !fit.signed || opcode == Sshr);
                let enough = (bits + count as u32).next_power_of_two().min(64);
                let wide = fit.map_or(enough, |fit| fit.bits.min(enough)).max(bits).max(16);
                match fit.filter(|fit| fit.bits <= wide) {
                    Some(fit) if count >= wide.into() => {
                        let last = self.b.int((wide - 1).into());
                        if fit.signed {
                            self.shifted(Sshr, args[0], last, wide)
                        } else {
                            Ok(self.constant(0, bits))
                        }
                    }
                    Some(fit) => self.shifted(if fit.signed { Sshr } else { Ushr }, args[0], args[1], wide),
                    None if wide == 64 => self.shifted(opcode, args[0], args[1], wide),
                    // The high bits of these lanes are wrong, so no narrowing may rely on the facts.
                    None => self
                        .shifted(Ushr, args[0], args[1], wide)
                        .map(|parts| self.resized(parts, Facts::NONE, bits)),
                }
            }
            (Op::Pure(opcode @ (Ishl | Ushr | Sshr)), None) if self.view.is_invariant(&self.b, args[1]) => {
                self.shifted(opcode, args[0], args[1], 64)
            }
            (Op::Pure(opcode @ (Rotl | Rotr)), Some(count)) => {
                let counts = if opcode == Rotl { [count, 64 - count] } else { [64 - count, count] }
                    .map(|count| self.b.int(count));
                let halves = [
                    self.shifted(Ishl, args[0], counts[0], 64)?,
                    self.shifted(Ushr, args[0], counts[1], 64)?,
                ];
                Ok(self.each(Op::Pure(Bor), vector_of(64), &[&halves[0], &halves[1]], 1))
            }
            (Op::Pure(Smin), _)
                if let Some((operands, fit)) =
                    self.capped(args[0], args[1]).or_else(|| self.capped(args[1], args[0])) =>
            {
                let least = Op::Pure(if fit.signed { Smin } else { Umin });
                let parts = self.each(least, vector_of(fit.bits), &[&operands[0], &operands[1]], 1);
                self.charge(0, 1);
                Ok(self.resized(parts, Facts::of_width(fit.bits, fit.signed), bits.max(fit.bits)))
            }
            (Op::Pure(opcode @ (Smin | Smax | Umin | Umax)), _) => {
                let fit = self.fit(&args);
                let opcode = match opcode {
                    Smin | Smax if !fit.signed && fit.bits < 64 => {
                        if opcode == Smin {
                            Umin
                        } else {
                            Umax
                        }
                    }
                    _ => opcode,
                };
                let parts = self.apply(opcode, &args, fit.bits, if fit.bits == 64 { 2 } else { 1 })?;
                self.charge(0, 1);
                Ok(if fit.bits < bits {
                    self.resized(parts, Facts::of_width(fit.bits, fit.signed), bits)
                } else {
                    parts
                })
            }
            (Op::Pure(Iabs), _) => {
                let facts = self.facts(args[0]).or(Facts::exactly(-1));
                self.charge(0, 1);
                self.apply(Iabs, &args, Fit::of(facts, bits).bits, 1)
            }
            (Op::Pure(Select), _) => {
                let (mask, sides) = (self.mask(args[0], bits)?, self.operands(&args[1..], bits)?);
                Ok(match self.b.constant(args[2]) {
                    Some(0) => self.each(Op::Pure(Band), vector_of(bits), &[&mask, &sides[0]], 1),
                    _ => self.each(Op::Pure(Bitselect), vector_of(bits), &[&mask, &sides[0], &sides[1]], 2),
                })
            }
            (Op::Divide(Division { floored: true, remainder }), Some(divisor)) => {
                let facts = self.facts(args[0]);
                let quotient = quotient(&mut self.b, args[0], facts, divisor as u64, true);
                let whole = self.b.with(Imul, quotient, divisor);
                let result = if remainder { self.b.pure(Isub, [args[0], whole]) } else { quotient };
                self.ints(result, bits)
            }
            _ => Err(UNSUPPORTED),
        }
    }

    /// The lanes of a sum and of a bound, if the sum may outgrow them only upwards. It then stops at
    /// their largest value, which does not change whether it is below the bound.
    fn capped(&mut self, sum: Value, bound: Value) -> Option<([Values; 2], Fit)> {
        let [a, b] = self.b.operands(Iadd, sum)?;
        let (fit, b_is_steady) = (self.fit(&[a, b, bound]), self.view.is_invariant(&self.b, b));
        let (varying, step) = if b_is_steady { (a, b) } else { (b, a) };
        if self.fit(&[sum, bound]).bits <= self.fit(&[varying, bound]).bits {
            return None;
        }
        if self.facts(step).min < 0 || fit.bits == 64 {
            let unknown = self.view.is_invariant(&self.b, step) && !self.wide.contains(&step);
            self.wide.extend(unknown.then_some(step));
            return None;
        }
        let (ty, top) =
            (vector_of(fit.bits), self.constant(Facts::of_width(fit.bits, fit.signed).max, fit.bits));
        let [varying, step, bound] =
            <[Values; 3]>::try_from(self.operands(&[varying, step, bound], fit.bits).ok()?).ok()?;
        let room = self.each(Op::Pure(Isub), ty, &[&top, &step], 0);
        let held = self.each(Op::Pure(if fit.signed { Smin } else { Umin }), ty, &[&varying, &room], 1);
        self.scalar.insert(sum);
        Some(([self.each(Op::Pure(Iadd), ty, &[&held, &step], 1), bound], fit))
    }

    /// Lanes of `bits` that are all ones where a condition holds.
    fn mask(&mut self, holds: Value, bits: u32) -> Outcome<Values> {
        if let Some(known) = self.made.get(&(holds, bits)) {
            return Ok(known.clone());
        }
        let (op, args) = (self.b[holds].op, self.b[holds].args.clone());
        if self.view.is_invariant(&self.b, holds) {
            let flag = self.b.flag(holds);
            return Ok(Values::from_elem(self.splat(flag, bits), self.parts(bits)));
        }
        self.scalar.insert(holds);
        let below = match op {
            Op::Compare(test @ (IntCC::SignedLessThan | IntCC::SignedGreaterThanOrEqual)) => {
                Some((test, args[0], args[1]))
            }
            Op::Compare(test @ (IntCC::SignedGreaterThan | IntCC::SignedLessThanOrEqual)) => {
                Some((test.swap_args(), args[1], args[0]))
            }
            _ => None,
        };
        let parts = match op {
            _ if let Some((test, sum, bound)) = below.filter(|_| self.b[args[0]].ty == I64)
                && let Some((operands, fit)) = self.capped(sum, bound) =>
            {
                let test = Op::Compare(if fit.signed { test } else { test.unsigned() });
                self.each(test, vector_of(fit.bits), &[&operands[0], &operands[1]], 1)
            }
            Op::Compare(test) if self.b[args[0]].ty == I64 => {
                let facts = self.facts(args[0]).or(self.facts(args[1]));
                let fit = Fit::of(facts, self.least());
                let test = match fit {
                    // Signed comparisons take fewer instructions.
                    Fit { signed: false, bits } if facts.fits(bits, true) => signed(test),
                    Fit { signed: false, .. } => test.unsigned(),
                    _ => test,
                };
                let operands = self.operands(&args, fit.bits)?;
                let direct = matches!(test, IntCC::Equal | IntCC::SignedLessThan | IntCC::SignedGreaterThan);
                self.each(
                    Op::Compare(test),
                    vector_of(fit.bits),
                    &[&operands[0], &operands[1]],
                    if direct { 1 } else { 2 },
                )
            }
            Op::FloatCompare(_) => {
                let operands = [self.floats(args[0])?, self.floats(args[1])?];
                self.each(op, vector_of(64), &[&operands[0], &operands[1]], 1)
            }
            Op::Pure(Band | Bor | Bxor) => {
                let operands = [self.mask(args[0], bits)?, self.mask(args[1], bits)?];
                self.each(op, vector_of(bits), &[&operands[0], &operands[1]], 1)
            }
            _ => return Err(UNSUPPORTED),
        };
        let parts = self.resized(parts, Facts::between(-1, 0), bits);
        self.made.insert((holds, bits), parts.clone());
        Ok(parts)
    }

    /// The lanes of a float, of either size.
    fn floats(&mut self, value: Value) -> Outcome<Values> {
        if let Some(known) = self.made.get(&(value, 0)) {
            return Ok(known.clone());
        }
        let (op, args, single) = (self.b[value].op, self.b[value].args.clone(), self.b[value].ty == F32);
        let (ty, bits) = if single { (F32X4, 32) } else { (F64X2, 64) };
        if self.view.is_invariant(&self.b, value) {
            return Ok(Values::from_elem(self.b.intern(Op::Pure(Splat), ty, &[value]), self.parts(bits)));
        }
        self.scalar.insert(value);
        let parts = match op {
            Op::Pure(Fadd | Fsub | Fmul | Fdiv | Fneg | Fabs | Sqrt | Floor | Ceil | Trunc | Nearest) => {
                let operands = args.iter().map(|&arg| self.floats(arg)).collect::<Outcome<Vec<_>>>()?;
                self.each(op, ty, &operands.iter().collect::<Vec<_>>(), 1)
            }
            Op::Pure(Select) => {
                let (mask, sides) =
                    (self.mask(args[0], bits)?, [self.floats(args[1])?, self.floats(args[2])?]);
                let mask = self.each(Op::Pure(Bitcast), ty, &[&mask], 0);
                self.each(Op::Pure(Bitselect), ty, &[&mask, &sides[0], &sides[1]], 1)
            }
            Op::Pure(FcvtFromSint) => {
                let cells = self.ints(args[0], 64)?;
                self.each(op, ty, &[&cells], 3)
            }
            Op::Pure(Fpromote) => {
                let singles = self.floats(args[0])?;
                let halves = singles
                    .into_iter()
                    .flat_map(|part| [part, self.b.intern(Op::Shuffle([2, 3, 2, 3]), F32X4, &[part, part])])
                    .collect();
                self.each(Op::Pure(FvpromoteLow), ty, &[&halves], 1)
            }
            Op::Pure(Fdemote) => {
                let doubles = self.floats(args[0])?;
                let halves = self.each(Op::Pure(Fvdemote), ty, &[&doubles], 1);
                halves.chunks(2).map(|pair| self.b.intern(Op::Shuffle([0, 1, 4, 5]), ty, pair)).collect()
            }
            Op::Parameter => return Err("a turn needs a result of the one before"),
            _ => return Err(UNSUPPORTED),
        };
        self.made.insert((value, 0), parts.clone());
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

fn signed(test: IntCC) -> IntCC {
    match test {
        IntCC::UnsignedLessThan => IntCC::SignedLessThan,
        IntCC::UnsignedLessThanOrEqual => IntCC::SignedLessThanOrEqual,
        IntCC::UnsignedGreaterThan => IntCC::SignedGreaterThan,
        IntCC::UnsignedGreaterThanOrEqual => IntCC::SignedGreaterThanOrEqual,
        _ => test,
    }
}

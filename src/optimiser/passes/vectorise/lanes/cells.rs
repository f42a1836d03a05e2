//! The vector forms of operations on cells, and of conditions.

use super::saturation::MAX_DEPTH;
use super::{Fit, Lanes, Outcome, UNSUPPORTED};
use crate::optimiser::passes::arithmetic::quotient;
use crate::optimiser::ssa::{Division, Expression, Facts, Op, Value, Values, VectorOp, flag};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I64;

impl Lanes<'_, '_> {
    pub(super) fn operands(&mut self, values: &[Value], bits: u32) -> Outcome<Vec<Values>> {
        values.iter().map(|&value| self.ints(value, bits)).collect()
    }

    fn apply(&mut self, opcode: Opcode, args: &[Value], bits: u32, weight: usize) -> Outcome<Values> {
        let operands = self.operands(args, bits)?;
        Ok(self.pure(opcode, &operands, weight))
    }

    pub(super) fn shifted(
        &mut self,
        opcode: Opcode,
        value: Value,
        count: impl Expression,
        bits: u32,
    ) -> Outcome<Values> {
        let (parts, count) = (self.ints(value, bits)?, self.b.eval(count));
        let counts = Values::from_elem(count, parts.len());
        Ok(self.pure(opcode, &[parts, counts], if opcode == Sshr && bits == 64 { 3 } else { 1 }))
    }

    /// Lanes of at least `bits` that hold those low bits. If they are wider, they hold the value whole
    /// wherever its facts fit them.
    pub(super) fn computed(&mut self, value: Value, bits: u32) -> Outcome<Values> {
        let (op, args, constant) = self.b.parts(value);
        self.scalar.insert(value);
        match (op, constant) {
            (Op::Load(_), _) => self.loaded(value),
            (Op::Pure(FcvtToSintSat), _) => self.floats_as_cells(args[0], bits),
            (Op::Parameter, _) => self.counted(value, bits),
            (Op::Pure(Ineg), _) if let Some([holds]) = self.b.operands(Uextend, args[0]) => {
                self.mask(holds, bits)
            }
            (Op::Pure(Uextend), _) => self.mask(args[0], bits).map(|mask| self.pure(Ineg, &[mask], 1)),
            (Op::Pure(Band), Some(mask)) if mask.trailing_ones() >= bits => self.ints(args[0], bits),
            (Op::Pure(opcode @ (Iadd | Isub | Band | Bor | Bxor | Bnot | Ineg)), _) => {
                self.apply(opcode, &args, bits, 1)
            }
            (Op::Pure(Imul), _) => self.product([args[0], args[1]], bits.max(16)),
            (Op::Pure(Ishl), Some(count)) if count >= bits.into() => Ok(self.splat(0, bits)),
            (Op::Pure(Ishl), Some(_)) => self.shifted(Ishl, args[0], args[1], bits.max(16)),
            (Op::Pure(Ushr | Sshr), Some(1)) if let Some((operands, bits)) = self.averaged(args[0]) => {
                self.charge(0, 2);
                self.apply(AvgRound, &operands, bits, 1)
            }
            (Op::Pure(Ushr | Sshr), Some(count @ ..=16))
                if bits <= 16
                    && let Some((operands, signed)) = self.short_factors(args[0]) =>
            {
                let parts = self.scaled_product(operands, signed, count)?;
                Ok(self.resized(parts, Facts::NONE, bits))
            }
            (Op::Pure(opcode @ (Ushr | Sshr)), Some(count)) => {
                // A negative cell that is shifted without its sign needs all of its bits.
                let fit = Some(self.fit(&args[..1])).filter(|fit| !fit.signed || opcode == Sshr);
                let enough = (bits + count as u32).next_power_of_two().min(64);
                let wide = fit.map_or(enough, |fit| fit.bits.min(enough)).max(bits).max(16);
                match fit.filter(|fit| fit.bits <= wide) {
                    Some(Fit { signed: false, .. }) if count >= wide.into() => Ok(self.splat(0, bits)),
                    Some(fit) => self.shifted(
                        if fit.signed { Sshr } else { Ushr },
                        args[0],
                        count.min((wide - 1).into()),
                        wide,
                    ),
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
                let up = if opcode == Rotl { count } else { 64 - count };
                let halves =
                    [self.shifted(Ishl, args[0], up, 64)?, self.shifted(Ushr, args[0], 64 - up, 64)?];
                Ok(self.pure(Bor, &halves, 1))
            }
            (Op::Pure(Smin | Smax), _) if let Some(fit) = self.saturable(value) => {
                self.extreme(value, fit, MAX_DEPTH)
            }
            (Op::Pure(Smin), _)
                if let Some((operands, fit)) =
                    self.capped(args[0], args[1]).or_else(|| self.capped(args[1], args[0])) =>
            {
                let parts = self.pure(fit.extreme(true), &operands, 1);
                self.charge(0, 1);
                Ok(self.resized(parts, fit.range(), bits.max(fit.bits)))
            }
            (Op::Pure(opcode @ (Smin | Smax | Umin | Umax)), _) => {
                let fit = self.fit(&args);
                let opcode = if fit.signed || fit.bits == 64 {
                    opcode
                } else {
                    fit.extreme(matches!(opcode, Smin | Umin))
                };
                let parts = self.apply(opcode, &args, fit.bits, if fit.bits == 64 { 3 } else { 1 })?;
                self.charge(0, 1);
                Ok(self.resized(parts, fit.range(), bits.max(fit.bits)))
            }
            // The larger less the smaller fits in the lanes of the two, without a sign.
            (Op::Pure(Iabs), _)
                if let Some(pair) = self.b.operands::<2>(Isub, args[0])
                    && let fit = self.fit(&pair)
                    && fit.bits < self.fit(&args).bits =>
            {
                let [larger, smaller] =
                    [false, true].map(|is_least| self.apply(fit.extreme(is_least), &pair, fit.bits, 1));
                self.charge(0, 2);
                Ok(self.pure(Isub, &[larger?, smaller?], 1))
            }
            (Op::Pure(Iabs), _) => {
                let facts = self.facts(args[0]).or(Facts::exactly(-1));
                self.charge(0, 1);
                let bits = Fit::of(facts, bits).bits;
                self.apply(Iabs, &args, bits, if bits == 64 { 3 } else { 1 })
            }
            (Op::Pure(Select), _) => {
                let (mask, sides) = (self.mask(args[0], bits)?, self.operands(&args[1..], bits)?);
                Ok(match self.b.constant(args[2]) {
                    Some(0) => self.pure(Band, &[&mask, &sides[0]], 1),
                    _ => self.pure(Bitselect, &[&mask, &sides[0], &sides[1]], 2),
                })
            }
            (Op::Divide(Division { floored: true, remainder }), Some(divisor)) => {
                let facts = self.facts(args[0]);
                let quotient = quotient(&mut self.b, args[0], facts, divisor as u64, true);
                let result =
                    self.b.eval((Select, remainder, (Isub, args[0], (Imul, quotient, divisor)), quotient));
                self.ints(result, bits)
            }
            _ => Err(UNSUPPORTED),
        }
    }

    /// The two terms and the bits of their lanes, if a sum is of two small unsigned values and 1.
    fn averaged(&mut self, sum: Value) -> Option<([Value; 2], u32)> {
        let (pair, _) = self.b.with_constant(Iadd, sum).filter(|&(_, k)| k == 1)?;
        let pair = self.b.operands(Iadd, pair)?;
        let fit = self.fit(&pair);
        (!fit.signed && fit.bits <= 16).then_some((pair, fit.bits))
    }

    fn product(&mut self, factors: [Value; 2], bits: u32) -> Outcome<Values> {
        let facts = self.facts(factors[0]).or(self.facts(factors[1]));
        let signed = facts.fits(bits / 2, true);
        let op = Op::Vector(VectorOp::MultiplyHalves { signed });
        let operands = match bits {
            64 if self.is_wide() && (signed || facts.fits(32, false)) => self.operands(&factors, 64)?,
            32 if self.is_wide() && signed && self.plan.least <= 16 => {
                // The high half of one factor must be zero.
                let is_invariant = self.view.is_invariant(&self.b, factors[0]);
                let [other, cleared] = if is_invariant { [factors[1], factors[0]] } else { factors };
                let cleared = self.b.eval((Band, cleared, 0xffff));
                self.operands(&[other, cleared], 32)?
            }
            _ => return self.apply(Imul, &factors, bits, if bits == 64 { 3 } else { 1 }),
        };
        Ok(self.each(op, self.vector(bits), &operands, 1))
    }

    /// The factors of a product, and whether they are signed, if a wide loop can multiply them in 16-bit lanes and
    /// the product needs more.
    fn short_factors(&mut self, product: Value) -> Option<([Value; 2], bool)> {
        let factors = self.b.operands(Imul, product).filter(|_| self.is_wide())?;
        let fit = self.fit(&factors);
        (fit.bits <= 16 && self.fit(&[product]).bits > 16).then_some((factors, fit.signed))
    }

    /// The 16 bits of such a product that lie above its lowest `count`.
    fn scaled_product(&mut self, factors: [Value; 2], signed: bool, count: i64) -> Outcome<Values> {
        let (ty, operands) = (self.vector(16), self.operands(&factors, 16)?);
        let high = self.each(Op::Vector(VectorOp::MultiplyHigh { signed }), ty, &operands, 1);
        if count == 16 {
            return Ok(high);
        }
        let low = self.apply(Imul, &factors, 16, 1)?;
        let [high, low] = [(Ishl, high, 16 - count), (Ushr, low, count)].map(|(opcode, parts, count)| {
            let counts = Values::from_elem(self.b.int(count), parts.len());
            self.pure(opcode, &[&parts, &counts], 1)
        });
        Ok(self.pure(Bor, &[&high, &low], 1))
    }

    /// Lanes of `bits` that are all ones where a condition holds.
    pub(super) fn mask(&mut self, holds: Value, bits: u32) -> Outcome<Values> {
        self.once(holds, bits, |this| this.computed_mask(holds, bits))
    }

    fn computed_mask(&mut self, holds: Value, bits: u32) -> Outcome<Values> {
        let (op, args) = (self.b[holds].op, self.b[holds].args.clone());
        if self.view.is_invariant(&self.b, holds) {
            return Ok(self.splat(flag(holds), bits));
        }
        self.scalar.insert(holds);
        let below = match op {
            Op::Compare(test @ (SignedLessThan | SignedGreaterThanOrEqual)) => Some((test, args[0], args[1])),
            Op::Compare(test @ (SignedGreaterThan | SignedLessThanOrEqual)) => {
                Some((test.swap_args(), args[1], args[0]))
            }
            _ => None,
        };
        let parts = match op {
            _ if let Some((test, sum, bound)) = below.filter(|_| self.b[args[0]].ty == I64)
                && let Some((operands, fit)) = self.capped(sum, bound) =>
            {
                let test = Op::Compare(if fit.signed { test } else { test.unsigned() });
                self.each(test, self.vector(fit.bits), &operands, 1)
            }
            Op::Compare(test) if self.b[args[0]].ty == I64 => {
                let facts = self.facts(args[0]).or(self.facts(args[1]));
                let fit = Fit::of(facts, self.plan.least);
                let signed =
                    [SignedLessThan, SignedLessThanOrEqual, SignedGreaterThan, SignedGreaterThanOrEqual];
                let test = match fit {
                    // Signed comparisons take fewer instructions.
                    Fit { signed: false, bits } if facts.fits(bits, true) => {
                        signed.into_iter().find(|signed| signed.unsigned() == test).unwrap_or(test)
                    }
                    Fit { signed: false, .. } => test.unsigned(),
                    _ => test,
                };
                let operands = self.operands(&args, fit.bits)?;
                let direct = matches!(test, Equal | SignedLessThan | SignedGreaterThan);
                self.each(Op::Compare(test), self.vector(fit.bits), &operands, if direct { 1 } else { 2 })
            }
            Op::FloatCompare(_) => {
                let operands = [self.floats(args[0])?, self.floats(args[1])?];
                self.each(op, self.vector(self.b[args[0]].ty.bits()), &operands, 1)
            }
            Op::Pure(Band | Bor | Bxor) => {
                let operands = [self.mask(args[0], bits)?, self.mask(args[1], bits)?];
                self.each(op, self.vector(bits), &operands, 1)
            }
            _ => return Err(UNSUPPORTED),
        };
        Ok(self.resized(parts, Facts::between(-1, 0), bits))
    }
}

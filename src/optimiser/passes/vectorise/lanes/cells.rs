//! The vector forms of operations on cells, and of conditions.

use super::{Fit, Lanes, Outcome, UNSUPPORTED, vector_of};
use crate::optimiser::passes::arithmetic::quotient;
use crate::optimiser::ssa::{Division, Facts, Op, Value, Values};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;

impl Lanes<'_, '_> {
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
    pub(super) fn computed(&mut self, value: Value, bits: u32) -> Outcome<Values> {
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
    pub(super) fn mask(&mut self, holds: Value, bits: u32) -> Outcome<Values> {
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

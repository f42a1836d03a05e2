//! Division that rounds as Forth does and throws instead of trapping.

use super::emitter::Emitter;
use crate::ir::Effect;
use crate::optimiser::ssa::{Division, Op, Touch, Value, Values};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::arith::{floored_div_mod, symmetric_div_rem, unsigned_div_mod};
use forthlift_runtime::{Cell, Result, Throw};
use smallvec::smallvec;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Unsigned,
    Floored,
    Symmetric,
}

/// The results that are used. The processor gives only one of them for each division.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Quotient,
    Remainder,
    Both,
}

/// A remainder and a quotient. No remainder equals its divisor, so that marks a throw, whose code
/// takes the quotient's place.
#[repr(C)]
struct Divided(Cell, Cell);

fn encode(result: Result<(Cell, Cell)>, divisor: Cell) -> Divided {
    result
        .map_or_else(|throw| Divided(divisor, throw.0), |(remainder, quotient)| Divided(remainder, quotient))
}

extern "C" fn unsigned(low: Cell, high: Cell, divisor: Cell) -> Divided {
    encode(unsigned_div_mod(low, high, divisor), divisor)
}

extern "C" fn floored(low: Cell, high: Cell, divisor: Cell) -> Divided {
    encode(floored_div_mod(low, high, divisor), divisor)
}

extern "C" fn symmetric(low: Cell, high: Cell, divisor: Cell) -> Divided {
    encode(symmetric_div_rem(low, high, divisor), divisor)
}

impl Emitter<'_> {
    /// The floored remainder and quotient.
    pub fn div_mod(&mut self, n: Value, d: Value, wanted: Wanted) -> (Value, Value) {
        let positive = self.compare_with(SignedGreaterThan, d, 0);
        let results = self.either(
            positive,
            |e| e.divide(Rounding::Floored, n, d, wanted),
            |e| e.divide_by_negative(n, d, wanted),
        );
        (results[0], results[1])
    }

    /// With both signs changed the quotient is the same. No call is made, which would cost the usual path registers.
    fn divide_by_negative(&mut self, n: Value, d: Value, wanted: Wanted) -> Values {
        let edge = self.with(Iadd, d, 1);
        let [risky, lowest] =
            [self.compare_with(UnsignedLessThanOrEqual, edge, 1), self.compare_with(Equal, n, Cell::MIN)];
        let (zero, beyond) = (self.compare_with(Equal, d, 0), self.pure(Band, [risky, lowest]));
        let fails = self.pure(Bor, [zero, beyond]);
        self.throw_when(fails, |e| {
            let codes = [Throw::DIVISION_BY_ZERO, Throw::OUT_OF_RANGE].map(|throw| e.int(throw.0));
            e.pure(Select, [zero, codes[0], codes[1]])
        });
        // -n is negative just when n is positive, and its complement is then n - 1.
        let sign = self.test_sign(SignedGreaterThan, n);
        let (negated, size) = (self.pure(Ineg, [n]), self.pure(Ineg, [d]));
        let magnitude = self.pure(Bxor, [negated, sign]);
        let scaled = self.divide(Rounding::Unsigned, magnitude, size, Wanted::Quotient)[1];
        let quotient = self.pure(Bxor, [scaled, sign]);
        self.results(n, quotient, d, wanted)
    }

    fn results(&mut self, n: Value, quotient: Value, d: Value, wanted: Wanted) -> Values {
        let whole = self.pure(Imul, [quotient, d]);
        smallvec![if wanted == Wanted::Quotient { quotient } else { self.pure(Isub, [n, whole]) }, quotient]
    }

    /// Divides by a `d` that is not zero, and positive unless the rounding is unsigned.
    fn divide(&mut self, rounding: Rounding, n: Value, d: Value, wanted: Wanted) -> Values {
        let mut divide = |n: Value, floored: bool, remainder: bool| {
            let op = Op::Divide(Division { floored, remainder });
            if self.constant(d).is_some_and(|d| d > 0) {
                self.make(op, I64, &[n, d])
            } else {
                self.append(op, I64, &[n, d])
            }
        };
        let floored = rounding == Rounding::Floored;
        if rounding != Rounding::Symmetric {
            let quotient = divide(n, floored, wanted == Wanted::Remainder);
            return match wanted {
                Wanted::Both if self.constant(d).is_some() => {
                    smallvec![self.divide(rounding, n, d, Wanted::Remainder)[0], quotient]
                }
                Wanted::Both => self.results(n, quotient, d, wanted),
                _ => smallvec![quotient; 2],
            };
        }
        let (sign, size) = (self.with(Sshr, n, 63), self.pure(Iabs, [n]));
        let scaled = self.divide(Rounding::Unsigned, size, d, Wanted::Quotient)[1];
        let flipped = self.pure(Bxor, [scaled, sign]);
        let quotient = self.pure(Isub, [flipped, sign]);
        self.results(n, quotient, d, wanted)
    }

    /// Divides two cells, of which the high one is below the constant divisor, by multiplying with its
    /// reciprocal. The method is Möller and Granlund's. Gives the remainder and the quotient.
    fn divide_by_reciprocal(&mut self, low: Value, high: Value, divisor: u64) -> [Value; 2] {
        if divisor < 1 << 32 {
            return self.divide_in_halves(low, high, divisor as Cell);
        }
        let shift = Cell::from(divisor.leading_zeros());
        let (d, carried) = (divisor << shift, self.with(Ushr, low, 1));
        let (carried, raised) = (self.with(Ushr, carried, 63 - shift), self.with(Ishl, high, shift));
        let (low, high) = (self.with(Ishl, low, shift), self.pure(Bor, [raised, carried]));
        let reciprocal = (u128::MAX / u128::from(d)) as Cell;
        let product = [self.with(Imul, high, reciprocal), self.with(Umulhi, high, reciprocal)];
        let (fraction, estimate) = self.wide(Iadd, [product[0], product[1], low, high]);
        let estimate = self.with(Iadd, estimate, 1);
        let whole = self.with(Imul, estimate, d as Cell);
        let left = self.pure(Isub, [low, whole]);
        let (over, back) =
            (self.compare(UnsignedGreaterThan, left, fraction), self.with(Iadd, left, d as Cell));
        let (left, less) = (self.pure(Select, [over, back, left]), self.flag(over));
        let estimate = self.pure(Iadd, [estimate, less]);
        let fits = self.compare_with(UnsignedLessThan, left, d as Cell);
        let results = self.either(
            fits,
            |_| smallvec![left, estimate],
            |e| smallvec![e.with(Isub, left, d as Cell), e.with(Iadd, estimate, 1)],
        );
        [self.with(Ushr, results[0], shift), results[1]]
    }

    /// The same for a divisor of 32 bits, by long division in two digits.
    fn divide_in_halves(&mut self, low: Value, high: Value, divisor: Cell) -> [Value; 2] {
        let (d, mut left, mut quotient) = (self.int(divisor), high, self.int(0));
        for digit in [self.with(Ushr, low, 32), self.with(Band, low, u32::MAX.into())] {
            let raised = self.with(Ishl, left, 32);
            let part = self.pure(Bor, [raised, digit]);
            let next = self.divide(Rounding::Unsigned, part, d, Wanted::Quotient)[1];
            let (whole, earlier) = (self.pure(Imul, [next, d]), self.with(Ishl, quotient, 32));
            (left, quotient) = (self.pure(Isub, [part, whole]), self.pure(Iadd, [earlier, next]));
        }
        [left, quotient]
    }

    /// Divides in line if the dividend fits in a cell or the divisor is a constant, and otherwise calls a helper.
    pub fn wide_division(&mut self, rounding: Rounding, low: Value, high: Value, d: Value) -> (Value, Value) {
        let (helper, extension, safe): (extern "C" fn(_, _, _) -> _, _, _) = match rounding {
            Rounding::Unsigned => (unsigned, self.int(0), NotEqual),
            Rounding::Floored => (floored, self.with(Sshr, low, 63), SignedGreaterThan),
            Rounding::Symmetric => (symmetric, self.with(Sshr, low, 63), SignedGreaterThan),
        };
        let tests = [self.compare(Equal, high, extension), self.compare_with(safe, d, 0)];
        let narrow = self.pure(Band, tests);
        let wide = |e: &mut Self| match e.constant(d).filter(|&d| d > 0 && rounding != Rounding::Symmetric) {
            Some(divisor) => {
                let sign = if rounding == Rounding::Floored { e.with(Sshr, high, 63) } else { e.int(0) };
                let [size_low, size_high] = [low, high].map(|half| e.pure(Bxor, [half, sign]));
                let beyond = e.compare(UnsignedGreaterThanOrEqual, size_high, d);
                e.fail_if(beyond, Throw::OUT_OF_RANGE);
                let [left, scaled] = e.divide_by_reciprocal(size_low, size_high, divisor as u64);
                let beyond = if rounding == Rounding::Floored {
                    e.compare_with(SignedLessThan, scaled, 0)
                } else {
                    e.truth(false)
                };
                e.fail_if(beyond, Throw::OUT_OF_RANGE);
                let [left, quotient] = [left, scaled].map(|size| e.pure(Bxor, [size, sign]));
                let wrap = e.pure(Band, [d, sign]);
                smallvec![e.pure(Iadd, [left, wrap]), quotient]
            }
            None => {
                let results = e.call_c(helper as usize, Effect::cells(3, 2), Touch::Nothing, &[low, high, d]);
                let failed = e.compare(Equal, results[0], d);
                e.throw_when(failed, |_| results[1]);
                results
            }
        };
        let results = self.either(narrow, |e| e.divide(rounding, low, d, Wanted::Both), wide);
        (results[0], results[1])
    }
}

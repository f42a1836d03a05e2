//! Division that rounds as Forth does and throws instead of trapping.

use super::emitter::Emitter;
use crate::ir::Effect;
use crate::optimiser::ssa::{Division, Expression, Op, Touch, Value, Values, flag};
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
        let usual = |e: &mut Self| e.divide(Rounding::Floored, n, d, wanted);
        let results = self.either((SignedGreaterThan, d, 0), usual, |e| e.divide_by_negative(n, d));
        (results[0], results[1])
    }

    /// With both signs changed the quotient is the same. No call is made, which would cost the usual path registers.
    fn divide_by_negative(&mut self, n: Value, d: Value) -> Values {
        let (zero, overflows) =
            ((Equal, d, 0), (Band, (UnsignedLessThanOrEqual, (Iadd, d, 1), 1), (Equal, n, Cell::MIN)));
        self.throw_when((Bor, zero, overflows), |e| {
            e.eval((Select, zero, Throw::DIVISION_BY_ZERO.0, Throw::OUT_OF_RANGE.0))
        });
        // -n is negative just when n is positive, and its complement is then n - 1.
        let sign = flag((SignedGreaterThan, n, 0));
        let (magnitude, size) = (self.eval((Bxor, (Ineg, n), sign)), self.eval((Ineg, d)));
        let scaled = self.divide(Rounding::Unsigned, magnitude, size, Wanted::Quotient)[1];
        self.results(n, (Bxor, scaled, sign), d)
    }

    fn results(&mut self, n: Value, quotient: impl Expression, d: Value) -> Values {
        smallvec![self.eval((Isub, n, (Imul, quotient, d))), self.eval(quotient)]
    }

    /// Divides by a `d` that is not zero, and positive unless the rounding is unsigned.
    fn divide(&mut self, rounding: Rounding, n: Value, d: Value, wanted: Wanted) -> Values {
        if rounding == Rounding::Symmetric {
            let (sign, size) = ((Sshr, n, 63), self.eval((Iabs, n)));
            let scaled = self.divide(Rounding::Unsigned, size, d, Wanted::Quotient)[1];
            return self.results(n, (Isub, (Bxor, scaled, sign), sign), d);
        }
        let division =
            Division { floored: rounding == Rounding::Floored, remainder: wanted == Wanted::Remainder };
        if self.constant(d).is_some_and(|d| d > 0) {
            return [true, false]
                .into_iter()
                .map(|remainder| self.eval((Division { remainder, ..division }, n, d)))
                .collect();
        }
        let result = self.append(Op::Divide(division), I64, &[n, d]);
        if wanted == Wanted::Both { self.results(n, result, d) } else { smallvec![result; 2] }
    }

    /// Divides two cells, of which the high one is below the constant divisor, by multiplying with its
    /// reciprocal. The method is Möller and Granlund's. Gives the remainder and the quotient.
    fn divide_by_reciprocal(&mut self, low: Value, high: Value, divisor: u64) -> [Value; 2] {
        if divisor < 1 << 32 {
            return self.divide_in_halves(low, high, divisor as Cell);
        }
        let shift = Cell::from(divisor.leading_zeros());
        let (d, reciprocal) =
            ((divisor << shift) as Cell, (u128::MAX / u128::from(divisor << shift)) as Cell);
        let high = self.eval((Bor, (Ishl, high, shift), (Ushr, (Ushr, low, 1), 63 - shift)));
        let cells = [(Imul, high, reciprocal), (Umulhi, high, reciprocal), (Ishl, low, shift)]
            .map(|cell| self.eval(cell));
        let (fraction, below) = self.wide(Iadd, [cells[0], cells[1], cells[2], high]);
        let left = self.eval((Isub, cells[2], (Imul, (Iadd, below, 1), d)));
        let over = (UnsignedGreaterThan, left, fraction);
        let (left, estimate) = (
            self.eval((Select, over, (Iadd, left, d), left)),
            self.eval((Iadd, (Iadd, below, 1), flag(over))),
        );
        let corrected = |e: &mut Self| smallvec![e.eval((Isub, left, d)), e.eval((Iadd, estimate, 1))];
        let results = self.either((UnsignedLessThan, left, d), |_| smallvec![left, estimate], corrected);
        [self.eval((Ushr, results[0], shift)), results[1]]
    }

    /// The same for a divisor of 32 bits, by long division in two digits.
    fn divide_in_halves(&mut self, low: Value, high: Value, d: Cell) -> [Value; 2] {
        let digits = [(Ushr, low, 32), (Band, low, Cell::from(u32::MAX))];
        digits.into_iter().fold([high, self.int(0)], |[left, quotient], digit| {
            let part = self.eval((Bor, (Ishl, left, 32), digit));
            let next = (Division { floored: false, remainder: false }, part, d);
            [self.eval((Isub, part, (Imul, next, d))), self.eval((Iadd, (Ishl, quotient, 32), next))]
        })
    }

    /// Divides in line if the dividend fits in a cell or the divisor is a constant, and otherwise calls a helper.
    pub fn wide_division(&mut self, rounding: Rounding, low: Value, high: Value, d: Value) -> (Value, Value) {
        let (helper, extension, safe): (extern "C" fn(_, _, _) -> _, _, _) = match rounding {
            Rounding::Unsigned => (unsigned, self.int(0), NotEqual),
            Rounding::Floored => (floored, self.eval((Sshr, low, 63)), SignedGreaterThan),
            Rounding::Symmetric => (symmetric, self.eval((Sshr, low, 63)), SignedGreaterThan),
        };
        let narrow = (Band, (Equal, high, extension), (safe, d, 0));
        let wide = |e: &mut Self| match e.constant(d).filter(|&d| d > 0 && rounding != Rounding::Symmetric) {
            Some(divisor) => {
                let is_floored = rounding == Rounding::Floored;
                let sign = (Select, is_floored, (Sshr, high, 63), 0);
                let [size_low, size_high] = [low, high].map(|half| e.eval((Bxor, half, sign)));
                e.fail_if((UnsignedGreaterThanOrEqual, size_high, d), Throw::OUT_OF_RANGE);
                let [left, scaled] = e.divide_by_reciprocal(size_low, size_high, divisor as u64);
                e.fail_if((Band, is_floored, (SignedLessThan, scaled, 0)), Throw::OUT_OF_RANGE);
                smallvec![e.eval((Iadd, (Bxor, left, sign), (Band, d, sign))), e.eval((Bxor, scaled, sign))]
            }
            None => {
                let results = e.call_c(helper as usize, Effect::cells(3, 2), Touch::Nothing, &[low, high, d]);
                e.throw_when((Equal, results[0], d), |_| results[1]);
                results
            }
        };
        let results = self.either(narrow, |e| e.divide(rounding, low, d, Wanted::Both), wide);
        (results[0], results[1])
    }
}

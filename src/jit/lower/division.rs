//! Division that rounds as Forth does and throws instead of trapping.

use super::emitter::Emitter;
use crate::ir::Effect;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use forthlift_runtime::arith::{floored_div_mod, symmetric_div_rem, unsigned_div_mod};
use forthlift_runtime::{Cell, Result, Throw};
use smallvec::smallvec;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Unsigned,
    Floored,
    Symmetric,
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
    pub fn div_mod(&mut self, n: Value, d: Value) -> (Value, Value) {
        if let Some(divisor @ 1..) = self.constant(d) {
            return self.div_mod_constant(n, d, divisor as u64);
        }
        let next = self.offset(d, 1);
        let risky = self.ins().icmp_imm_s(IntCC::UnsignedLessThanOrEqual, next, 1);
        self.rarely(risky, |e| {
            let (zero, lowest) =
                (e.ins().icmp_imm_s(IntCC::Equal, d, 0), e.ins().icmp_imm_s(IntCC::Equal, n, Cell::MIN));
            e.fail_if(zero, Throw::DIVISION_BY_ZERO);
            e.fail_if(lowest, Throw::OUT_OF_RANGE);
            true
        });
        self.divide(Rounding::Floored, n, d)
    }

    /// Divides by a `d` that is known not to trap.
    fn divide(&mut self, rounding: Rounding, n: Value, d: Value) -> (Value, Value) {
        if let (Rounding::Floored, Some(divisor @ 1..)) = (rounding, self.constant(d)) {
            return self.div_mod_constant(n, d, divisor as u64);
        }
        let quotient =
            if rounding == Rounding::Unsigned { self.ins().udiv(n, d) } else { self.ins().sdiv(n, d) };
        let remainder = self.remainder(n, quotient, d);
        if rounding != Rounding::Floored {
            return (remainder, quotient);
        }
        let signs = self.ins().bxor(remainder, d);
        let differ = self.ins().sshr_imm_s(signs, 63);
        let step = self.ins().select(remainder, differ, remainder);
        let correction = self.ins().band(step, d);
        (self.ins().iadd(remainder, correction), self.ins().iadd(quotient, step))
    }

    fn remainder(&mut self, n: Value, quotient: Value, d: Value) -> Value {
        let whole = self.ins().imul(quotient, d);
        self.ins().isub(n, whole)
    }

    /// For negative n, floor(n / d) is the complement of (complement of n) / d. That leaves a 63-bit
    /// dividend, for which a 64-bit reciprocal is always exact.
    fn div_mod_constant(&mut self, n: Value, d: Value, divisor: u64) -> (Value, Value) {
        let bits = i64::from(divisor.next_power_of_two().ilog2());
        if divisor.is_power_of_two() {
            return (self.ins().band_imm_s(n, divisor as Cell - 1), self.ins().sshr_imm_s(n, bits));
        }
        let reciprocal = self.int((1u128 << (63 + bits)).div_ceil(divisor.into()) as Cell);
        let sign = if self.is_natural(n, 4) { self.int(0) } else { self.ins().sshr_imm_s(n, 63) };
        let size = self.ins().bxor(n, sign);
        let high = self.ins().umulhi(size, reciprocal);
        let scaled = self.ins().ushr_imm_s(high, bits - 1);
        let quotient = self.ins().bxor(scaled, sign);
        (self.remainder(n, quotient, d), quotient)
    }

    /// Divides in line if the dividend fits in a cell, and otherwise calls a helper.
    pub fn wide_division(&mut self, rounding: Rounding, low: Value, high: Value, d: Value) -> (Value, Value) {
        let (helper, extension, safe): (extern "C" fn(_, _, _) -> _, _, _) = match rounding {
            Rounding::Unsigned => (unsigned, self.int(0), IntCC::NotEqual),
            Rounding::Floored => (floored, self.ins().sshr_imm_s(low, 63), IntCC::SignedGreaterThan),
            Rounding::Symmetric => (symmetric, self.ins().sshr_imm_s(low, 63), IntCC::SignedGreaterThan),
        };
        let mut narrow = self.ins().icmp(IntCC::Equal, high, extension);
        if self.constant(d).is_none_or(|divisor| divisor <= 0) {
            let safe = self.ins().icmp_imm_s(safe, d, 0);
            narrow = self.ins().band(narrow, safe);
        }
        let inline = |e: &mut Self| {
            let (remainder, quotient) = e.divide(rounding, low, d);
            smallvec![remainder, quotient]
        };
        let results = self.either(narrow, inline, |e| {
            let results = e.call_c(helper as usize, Effect::cells(3, 2), &[low, high, d]);
            let failed = e.ins().icmp(IntCC::Equal, results[0], d);
            e.throw_if(failed, results[1]);
            results
        });
        (results[0], results[1])
    }
}

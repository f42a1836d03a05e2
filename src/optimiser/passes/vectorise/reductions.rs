//! Sums and their kin: a value that each iteration combines with something that does not depend on it.

use super::lanes::{CARRIED, Fit, widened};
use super::{Outcome, refuse_if};
use crate::optimiser::ssa::{
    Expression, Facts, Function, Op, Value, VectorOp, WIDE_BYTES, integer_of, vector_of,
};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

const MAX_DEPTH: u8 = 8;

pub struct Reduction {
    opcode: Opcode,
    /// What an iteration combines with the value.
    pub term: Value,
    facts: Facts,
    /// The low bits that are kept of a sum, if not all.
    mask: Option<Cell>,
}

/// What changes nothing when it is combined, within these facts.
fn identity(opcode: Opcode, facts: Facts) -> Cell {
    match opcode {
        Band | Umin => -1,
        Smin => facts.max,
        Smax => facts.min,
        _ => 0,
    }
}

/// What `value` combines with `param`, by `opcode` alone. The lanes refuse a term that uses `param` too.
fn term(function: &mut Function, opcode: Opcode, param: Value, value: Value, depth: u8) -> Option<Value> {
    if value == param {
        return Some(function.int(identity(opcode, Facts::NONE)));
    }
    // A flag that an iteration sets or clears is combined with what overrides it.
    if let (Band, Some(0)) | (Bor, Some(-1)) = (opcode, function.constant(value)) {
        return Some(value);
    }
    let (op, args, depth) = (function[value].op, function[value].args.clone(), depth.checked_sub(1)?);
    let mut inner = |index: usize| term(function, opcode, param, args[index], depth);
    Some(match op {
        Op::Pure(Select) => (Select, args[0], inner(1)?, inner(2)?).value(function),
        Op::Pure(Isub) if opcode == Iadd => (Isub, inner(0)?, args[1]).value(function),
        _ if op == Op::Pure(opcode) => {
            let (rest, other) =
                inner(0).map(|rest| (rest, args[1])).or_else(|| Some((inner(1)?, args[0])))?;
            function.pure(opcode, [rest, other])
        }
        _ => return None,
    })
}

impl Reduction {
    pub fn of(function: &mut Function, param: Value, next: Value) -> Outcome<Reduction> {
        refuse_if(
            function[param].ty != I64,
            "it carries a float between iterations, and floats are never regrouped",
        )?;
        let masked = function
            .with_constant(Band, next)
            .filter(|&(sum, mask)| mask & mask.wrapping_add(1) == 0 && sum != param);
        let plain = [Iadd, Smin, Smax, Umin, Umax, Band, Bor, Bxor].map(|opcode| (opcode, next, None));
        let mut forms = masked.map(|(sum, mask)| (Iadd, sum, Some(mask))).into_iter().chain(plain);
        let found = forms.find_map(|(opcode, value, mask)| {
            Some((opcode, term(function, opcode, param, value, MAX_DEPTH)?, mask))
        });
        let (opcode, term, mask) = found.ok_or(CARRIED)?;
        Ok(Reduction { opcode, term, facts: function[term].facts, mask })
    }

    /// The bits of the lanes in which terms are computed, when the narrowest have `least`.
    pub fn bits(&self, least: u32) -> u32 {
        Fit::of(self.facts, least).bits
    }

    pub fn combine(&self, function: &mut Function, a: Value, b: Value) -> Value {
        let ty = function[a].ty;
        let opcode = match self.opcode {
            Smin if self.facts.min >= 0 && ty.lane_bits() < 64 => Umin,
            Smax if self.facts.min >= 0 && ty.lane_bits() < 64 => Umax,
            opcode => opcode,
        };
        function.intern(Op::Pure(opcode), ty, &[a, b])
    }

    /// The vector that the loop starts with.
    pub fn start(&self, function: &mut Function, least: u32, bytes: usize) -> Value {
        let bits = if self.opcode == Iadd { 64 } else { self.bits(least) };
        function.intern(Op::Int(identity(self.opcode, self.facts)), vector_of(integer_of(bits), bytes), &[])
    }

    /// Adds a round's terms. A sum's are added in narrow lanes for as long as they cannot overflow.
    pub fn accumulate(&self, function: &mut Function, total: Value, mut terms: Vec<Value>) -> Value {
        let (signed, mut facts) = (self.facts.min < 0, self.facts);
        while terms.len() > 1 || function[terms[0]].ty != function[total].ty {
            let (bits, doubled) =
                (function[terms[0]].ty.lane_bits(), Facts::after(Op::Pure(Iadd), &[facts, facts]));
            if self.opcode == Iadd && bits < 64 && (terms.len() == 1 || !doubled.fits(bits, signed)) {
                let ty = function[total].ty;
                let sums_bytes = bits == 8 && !signed && ty.bytes() as usize == WIDE_BYTES;
                let wider = |term| match sums_bytes {
                    true => vec![function.intern(Op::Vector(VectorOp::SumBytes), ty, &[term])],
                    false => widened(function, term, signed).into(),
                };
                terms = terms.into_iter().flat_map(wider).collect();
            }
            terms = terms
                .chunks(2)
                .map(|pair| pair[1..].iter().fold(pair[0], |a, &b| self.combine(function, a, b)))
                .collect();
            facts = doubled;
        }
        self.combine(function, total, terms[0])
    }

    /// The value after the rounds, from the one before them and the vector.
    pub fn finish(&self, function: &mut Function, first: Value, total: Value) -> Value {
        let ty = function[total].ty;
        let extend = if self.facts.min < 0 { Sextend } else { Uextend };
        let result = (0..ty.lane_count()).fold(first, |result, index| {
            let mut lane = function.intern(Op::Part(index as u8), ty.lane_type(), &[total]);
            if ty.lane_bits() < 64 {
                lane = function.intern(Op::Pure(extend), I64, &[lane]);
            }
            function.pure(self.opcode, [result, lane])
        });
        self.mask.map_or(result, |mask| function.eval((Band, result, mask)))
    }
}

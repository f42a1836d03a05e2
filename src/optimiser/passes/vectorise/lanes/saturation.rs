//! Minima and maxima in lanes that are narrower than their operands.
//!
//! Saturating a value keeps its order with others. So a minimum that fits in the lanes is the minimum of its saturated
//! operands, and processors add, subtract and narrow with saturation.

use super::{Fit, Lanes, Outcome};
use crate::optimiser::ssa::{Facts, Op, Value, Values};
use cranelift_codegen::ir::Opcode::{self, *};

/// How many minima and maxima are looked through.
pub const MAX_DEPTH: u8 = 4;

impl Lanes<'_, '_> {
    fn fits(&mut self, value: Value, fit: Fit) -> bool {
        self.facts(value).within(fit.range())
    }

    /// The saturating instruction that gives a sum or a difference, and its operands.
    fn saturating_sum(&mut self, value: Value, fit: Fit) -> Option<(Opcode, [Value; 2])> {
        let (adds, operands) = match self.b.with_constant(Iadd, value) {
            Some((x, k @ ..0)) if !fit.signed => (false, [x, self.b.int(k.checked_neg()?)]),
            _ if let Some(operands) = self.b.operands(Iadd, value) => (true, operands),
            _ => (false, self.b.operands(Isub, value)?),
        };
        let opcode = [[UsubSat, UaddSat], [SsubSat, SaddSat]][usize::from(fit.signed)][usize::from(adds)];
        operands.iter().all(|&operand| self.fits(operand, fit)).then_some((opcode, operands))
    }

    /// How many values on the way to this one must be narrowed to saturate it, if that can be done.
    fn narrowings(&mut self, value: Value, fit: Fit, depth: u8) -> Option<usize> {
        if self.fits(value, fit)
            || self.view.is_invariant(&self.b, value)
            || self.saturating_sum(value, fit).is_some()
        {
            return Some(0);
        }
        match (self.b[value].op, &self.b[value].args.clone()[..]) {
            (Op::Pure(Smin | Smax), &[a, b]) if depth > 0 => {
                Some(self.narrowings(a, fit, depth - 1)? + self.narrowings(b, fit, depth - 1)?)
            }
            _ => self.facts(value).fits(32, true).then_some(1),
        }
    }

    /// The bits of the widest lanes that a nest of minima and maxima would compare.
    fn widest_operand(&mut self, value: Value, depth: u8) -> u32 {
        if depth == 0 || !matches!(self.b[value].op, Op::Pure(Smin | Smax)) {
            return 0;
        }
        let operands = self.b[value].args.clone();
        let own = self.fit(&operands).bits;
        operands.into_iter().map(|operand| self.widest_operand(operand, depth - 1)).fold(own, u32::max)
    }

    /// The lanes in which to saturate the operands of a minimum or a maximum, if they are narrower than its own.
    pub(super) fn saturable(&mut self, value: Value) -> Option<Fit> {
        let (bits, operands) = (self.fit(&[value]).bits, self.b[value].args.clone());
        (bits <= 16 && bits < self.widest_operand(value, MAX_DEPTH)).then_some(())?;
        let mut cost = |fit: Fit| {
            let [a, b] = [0, 1].map(|index| self.narrowings(operands[index], fit, MAX_DEPTH - 1));
            Some((fit, a? + b?)).filter(|_| self.fits(value, fit))
        };
        let fits = [true, false].into_iter().filter_map(|signed| cost(Fit { bits, signed }));
        fits.min_by_key(|&(_, cost)| cost).map(|(fit, _)| fit)
    }

    /// The saturated lanes of a minimum or a maximum.
    pub(super) fn extreme(&mut self, value: Value, fit: Fit, depth: u8) -> Outcome<Values> {
        let (is_minimum, args) = (self.b[value].op == Op::Pure(Smin), self.b[value].args.clone());
        let (first, bound, range) =
            (self.saturated(args[0], fit, depth - 1)?, self.facts(args[1]), fit.range());
        self.scalar.insert(value);
        self.charge(0, 1);
        if if is_minimum { bound.min >= range.max } else { bound.max <= range.min } {
            return Ok(first);
        }
        let second = self.saturated(args[1], fit, depth - 1)?;
        Ok(self.pure(fit.extreme(is_minimum), &[&first, &second], 1))
    }

    /// Lanes that hold the value, or the nearest that they can.
    fn saturated(&mut self, value: Value, fit: Fit, depth: u8) -> Outcome<Values> {
        if self.fits(value, fit) {
            return self.ints(value, fit.bits);
        }
        if self.view.is_invariant(&self.b, value) {
            return Ok(self.splat((Smax, (Smin, value, fit.range().max), fit.range().min), fit.bits));
        }
        if let Some((opcode, operands)) = self.saturating_sum(value, fit) {
            let operands = self.operands(&operands, fit.bits)?;
            self.scalar.insert(value);
            return Ok(self.pure(opcode, &operands, 1));
        }
        if depth > 0 && matches!(self.b[value].op, Op::Pure(Smin | Smax)) {
            return self.extreme(value, fit, depth);
        }
        // The instructions that narrow take signed lanes.
        let mut bits = Fit::of(self.facts(value).or(Facts::exactly(-1)), 2 * fit.bits).bits;
        let mut parts = self.ints(value, bits)?;
        while bits > fit.bits {
            bits /= 2;
            let opcode = if bits == fit.bits && !fit.signed { Unarrow } else { Snarrow };
            parts = self.paired(Op::Pure(opcode), self.vector(bits), &parts, 1);
        }
        Ok(parts)
    }

    /// The lanes of a sum and of a bound, if the sum may outgrow them only upwards. It then stops at
    /// their largest value, which does not change whether it is below the bound.
    pub(super) fn capped(&mut self, sum: Value, bound: Value) -> Option<([Values; 2], Fit)> {
        let [a, b] = self.b.operands(Iadd, sum)?;
        let (varying, step) = if self.view.is_invariant(&self.b, b) { (a, b) } else { (b, a) };
        let (fit, is_invariant) = (self.fit(&[a, b, bound]), self.view.is_invariant(&self.b, step));
        if self.fit(&[sum, bound]).bits <= self.fit(&[varying, bound]).bits {
            return None;
        }
        if self.facts(step).min < 0 || fit.bits == 64 {
            if is_invariant {
                self.note_invariant(step, true);
            }
            return None;
        }
        let [varying, steps, bound]: [Values; 3] =
            self.operands(&[varying, step, bound], fit.bits).ok()?.try_into().ok()?;
        let room = match is_invariant {
            true => self.splat((Isub, fit.range().max, step), fit.bits),
            false => {
                let top = self.splat(fit.range().max, fit.bits);
                self.pure(Isub, &[&top, &steps], 1)
            }
        };
        let held = self.pure(fit.extreme(true), &[varying, room], 1);
        self.scalar.insert(sum);
        Some(([self.pure(Iadd, &[&held, &steps], 1), bound], fit))
    }
}

//! The vector forms of operations on floats, and of conversions between floats and cells.

use super::{CARRIED, Lanes, Outcome, UNSUPPORTED};
use crate::optimiser::ssa::{Facts, Op, Value, Values, VectorOp, vector_of};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::types::F64;
use forthlift_runtime::Cell;

/// From 2^52 on, a double's last bit stands for 1. So adding a small integer to this one adds the same to its bits.
const INTEGRAL: f64 = 1.5 * (1u64 << 52) as f64;

impl Lanes<'_, '_> {
    /// The lanes of a float, of either size.
    pub(super) fn floats(&mut self, value: Value) -> Outcome<Values> {
        if let Op::Load(_) = self.b[value].op
            && !self.view.is_invariant(&self.b, value)
        {
            return self.loaded(value);
        }
        self.once(value, 0, |this| this.computed_floats(value))
    }

    fn computed_floats(&mut self, value: Value) -> Outcome<Values> {
        let (op, args, lane) = (self.b[value].op, self.b[value].args.clone(), self.b[value].ty);
        let (ty, bits) = (vector_of(lane, self.shape.bytes), lane.bits());
        // A single that is neither loaded nor stored may be narrower than all elements.
        (bits >= self.plan.least).then_some(()).ok_or(UNSUPPORTED)?;
        if self.view.is_invariant(&self.b, value) {
            return Ok(Values::from_elem(self.b.intern(Op::Pure(Splat), ty, &[value]), self.parts(bits)));
        }
        self.scalar.insert(value);
        Ok(match op {
            Op::Pure(Fadd | Fsub | Fmul | Fdiv | Fneg | Fabs | Sqrt | Floor | Ceil | Trunc | Nearest) => {
                let operands = args.iter().map(|&arg| self.floats(arg)).collect::<Outcome<Vec<_>>>()?;
                self.each(op, ty, &operands, 1)
            }
            Op::Pure(Select) => {
                let (mask, sides) =
                    (self.mask(args[0], bits)?, [self.floats(args[1])?, self.floats(args[2])?]);
                let mask = self.cast(ty, &mask);
                self.pure(Bitselect, &[&mask, &sides[0], &sides[1]], 1)
            }
            Op::Pure(FcvtFromSint) => self.cells_as_floats(args[0])?,
            Op::Pure(Fpromote) => {
                let singles = self.floats(args[0])?;
                self.charge(2 * singles.len(), 0);
                let halves = singles.into_iter().flat_map(|part| [(part, false), (part, true)]);
                halves
                    .map(|(part, high)| self.b.intern(Op::Vector(VectorOp::Promote { high }), ty, &[part]))
                    .collect()
            }
            Op::Pure(Fdemote) => {
                let doubles = self.floats(args[0])?;
                self.paired(Op::Vector(VectorOp::Demote), ty, &doubles, 2)
            }
            Op::Parameter => return Err(CARRIED),
            _ => return Err(UNSUPPORTED),
        })
    }

    /// Applies an instruction to 64-bit lanes and a constant.
    fn with_bits(&mut self, opcode: Opcode, cells: &Values, bits: u64) -> Values {
        let constant = self.splat(bits as Cell, 64);
        self.pure(opcode, &[cells, &constant], 1)
    }

    /// Adds a constant to lanes of either type, as doubles.
    fn float_sum(&mut self, parts: &Values, r: f64) -> Outcome<Values> {
        let (ty, constant) = (vector_of(F64, self.shape.bytes), self.b.eval(r));
        let operands = [self.cast(ty, parts), self.floats(constant)?];
        Ok(self.pure(Fadd, &operands, 1))
    }

    /// Processors have no instruction for this before AVX-512. Each half of a large cell is put into the bits of a
    /// double, which is exact, so only their sum rounds.
    fn cells_as_floats(&mut self, value: Value) -> Outcome<Values> {
        let cells = self.ints(value, 64)?;
        if self.facts(value).fits(51, true) {
            let raised = self.with_bits(Iadd, &cells, INTEGRAL.to_bits());
            return self.float_sum(&raised, -INTEGRAL);
        }
        let [low_unit, high_unit, sign] = [52, 84, 63].map(|exponent| 2f64.powi(exponent));
        let (low, high) = (self.with_bits(Band, &cells, u32::MAX.into()), self.shifted(Ushr, value, 32, 64)?);
        let low = self.with_bits(Bor, &low, low_unit.to_bits());
        let high = self.with_bits(Bxor, &high, high_unit.to_bits() | 1 << 31);
        let (low, high) = (
            self.cast(vector_of(F64, self.shape.bytes), &low),
            self.float_sum(&high, -(high_unit + sign + low_unit))?,
        );
        Ok(self.pure(Fadd, &[&high, &low], 1))
    }

    /// Lanes of at least `bits` for a conversion, whose result a guard will show to be small.
    pub(super) fn floats_as_cells(&mut self, float: Value, bits: u32) -> Outcome<Values> {
        let whole = self.b.pure(Trunc, [float]);
        let whole = self.floats(whole)?;
        let raised = self.float_sum(&whole, INTEGRAL)?;
        let cells = self.cast(self.vector(64), &raised);
        self.charge(0, 3);
        Ok(if bits == 64 {
            self.with_bits(Isub, &cells, INTEGRAL.to_bits())
        } else {
            self.resized(cells, Facts::NONE, 32)
        })
    }
}

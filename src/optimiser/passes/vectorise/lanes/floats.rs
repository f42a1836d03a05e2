//! The vector forms of operations on floats.

use super::{Lanes, Outcome, UNSUPPORTED};
use crate::optimiser::ssa::{Op, Value, Values};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::types::{F32, F32X4, F64X2};

impl Lanes<'_, '_> {
    /// The lanes of a float, of either size.
    pub(super) fn floats(&mut self, value: Value) -> Outcome<Values> {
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
}

//! Works on 32-bit floats as they are, where widening them to doubles would give the same bits.
//!
//! A double has more than twice the precision of a single, so rounding a sum, a product, a quotient or a root of
//! singles first to a double and then to a single is the same as rounding it once.

use super::{Function, Op, Value, Values};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F32, F64, I8};

impl Function {
    /// The singles that these doubles equal, if there are such.
    fn singles(&mut self, doubles: &[Value]) -> Option<Values> {
        doubles.iter().find(|&&double| self[double].op == Op::Pure(Fpromote))?;
        let single = |&double: &Value| match self[double].op {
            Op::Pure(Fpromote) => Some(self[double].args[0]),
            Op::Float(bits) => {
                let single = Some(f64::from_bits(bits) as f32).filter(|&r| f64::from(r).to_bits() == bits)?;
                Some(self.intern(Op::Float(single.to_bits().into()), F32, &[]))
            }
            _ => None,
        };
        doubles.iter().map(single).collect()
    }

    pub(super) fn simplified_single(&mut self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        match (op, ty) {
            (Op::FloatCompare(_), I8) => {
                let singles = self.singles(args)?;
                Some(self.intern(op, I8, &singles))
            }
            (Op::Pure(opcode @ (Fneg | Fabs | Select)), F64) => {
                let (condition, doubles) = args.split_at(usize::from(opcode == Select));
                let operands = [condition, &self.singles(doubles)?].concat();
                let single = self.make(op, F32, &operands);
                Some(self.convert(Fpromote, F64, single))
            }
            (Op::Pure(Fdemote), F32) => {
                let (inner, operands) = (self[args[0]].op, self[args[0]].args.clone());
                match inner {
                    Op::Pure(Fpromote) => Some(operands[0]),
                    Op::Pure(Fadd | Fsub | Fmul | Fdiv | Sqrt) => {
                        let singles = self.singles(&operands)?;
                        Some(self.intern(inner, F32, &singles))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

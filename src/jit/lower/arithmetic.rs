//! Integer operations that have a better form for certain operands, which Cranelift does not find.

use super::emitter::Emitter;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value, types::I64};

impl Emitter<'_> {
    /// 1 or 0, if `flag` is the result of a comparison. That takes fewer instructions than -1 or 0.
    pub fn bit(&mut self, flag: Value) -> Option<Value> {
        let holds = self.operand(Opcode::Bmask, flag)?;
        Some(self.ins().uextend(I64, holds))
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        match (self.bit(a), self.bit(b)) {
            (_, Some(bit)) => self.ins().isub(a, bit),
            (Some(bit), _) => self.ins().isub(b, bit),
            _ => self.ins().iadd(a, b),
        }
    }

    pub fn subtract(&mut self, a: Value, b: Value) -> Value {
        match self.bit(b) {
            Some(bit) => self.ins().iadd(a, bit),
            None => self.ins().isub(a, b),
        }
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        let (flag, other) = match (self.operand(Opcode::Bmask, a), self.operand(Opcode::Bmask, b)) {
            (Some(holds), None) => (holds, b),
            (None, Some(holds)) => (holds, a),
            _ => return self.ins().band(a, b),
        };
        if self.constant(other) == Some(1) {
            return self.ins().uextend(I64, flag);
        }
        // More flags are better left as they are, for a branch to take apart.
        if self.operands(Opcode::Band, other).or(self.operands(Opcode::Bor, other)).is_some() {
            return self.ins().band(a, b);
        }
        let zero = self.int(0);
        self.ins().select(flag, other, zero)
    }

    pub fn invert(&mut self, a: Value) -> Value {
        if self.operand(Opcode::Bmask, a).is_some() {
            self.sign_flag(IntCC::Equal, a)
        } else {
            self.ins().bnot(a)
        }
    }

    /// A shift and an addition are done sooner than a multiplication.
    pub fn multiply(&mut self, a: Value, b: Value) -> Value {
        let Some((x, factor @ 3..)) =
            self.constant(b).map(|factor| (a, factor)).or(self.constant(a).map(|factor| (b, factor)))
        else {
            return self.ins().imul(a, b);
        };
        let is_power = |n: u64| n.is_power_of_two().then(|| i64::from(n.ilog2()));
        match (is_power(factor as u64 - 1), is_power(factor as u64 + 1)) {
            (Some(bits), _) => {
                let shifted = self.ins().ishl_imm_s(x, bits);
                self.ins().iadd(shifted, x)
            }
            (_, Some(bits)) => {
                let shifted = self.ins().ishl_imm_s(x, bits);
                self.ins().isub(shifted, x)
            }
            _ => self.ins().imul(a, b),
        }
    }

    /// Whether a value is known not to be negative, from at most `depth` of the instructions behind it.
    pub fn is_natural(&self, value: Value, depth: u8) -> bool {
        let natural = |&operand: &Value| depth > 0 && self.is_natural(operand, depth - 1);
        match self.definition(value) {
            Some(InstructionData::Binary { opcode, args }) => match opcode {
                Opcode::Band | Opcode::Smax | Opcode::Umin => args.iter().any(natural),
                Opcode::Bor | Opcode::Bxor | Opcode::Smin => args.iter().all(natural),
                Opcode::Ushr => self.constant(args[1]).is_some_and(|bits| bits & 63 != 0),
                Opcode::Sshr => natural(&args[0]),
                _ => false,
            },
            Some(InstructionData::Load { opcode, .. }) => {
                matches!(opcode, Opcode::Uload8 | Opcode::Uload16 | Opcode::Uload32)
            }
            _ => self.constant(value).is_some_and(|x| x >= 0),
        }
    }
}

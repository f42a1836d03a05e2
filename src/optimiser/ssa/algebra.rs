//! Makes floating values, each in its simplest form.
//!
//! A constant goes to the right, and an added one to the outside, where an address takes it as its
//! offset. A Forth flag is the negation of a widened condition, so that adding one is a subtraction.

use super::{Division, Function, Op, Value};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F64, I8, I64, I128};
use forthlift_runtime::Cell;
use std::hash::{Hash, Hasher};

#[derive(Default)]
struct QuickHasher(u64);

impl Hasher for QuickHasher {
    fn finish(&self) -> u64 {
        self.0.rotate_left(26)
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, x: u32) {
        self.write_u64(x.into());
    }

    fn write_usize(&mut self, x: usize) {
        self.write_u64(x as u64);
    }

    fn write_u64(&mut self, x: u64) {
        self.0 = (self.0 ^ x).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(5);
    }
}

fn hash(op: Op, args: &[Value]) -> u64 {
    let mut hasher = QuickHasher::default();
    op.hash(&mut hasher);
    args.iter().for_each(|arg| arg.hash(&mut hasher));
    hasher.finish()
}

fn fold(opcode: Opcode, a: Cell, b: Cell) -> Option<Cell> {
    let (x, y, count) = (a as u64, b as u64, b as u32);
    Some(match opcode {
        Iadd => a.wrapping_add(b),
        Isub => a.wrapping_sub(b),
        Imul => a.wrapping_mul(b),
        Band => a & b,
        Bor => a | b,
        Bxor => a ^ b,
        Ishl => a.wrapping_shl(count),
        Sshr => a.wrapping_shr(count),
        Ushr => x.wrapping_shr(count) as Cell,
        Rotl => a.rotate_left(count),
        Rotr => a.rotate_right(count),
        Umin => x.min(y) as Cell,
        Umax => x.max(y) as Cell,
        _ => return None,
    })
}

impl Function {
    /// The floating value of exactly this form.
    pub fn intern(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        let (key, nodes) = (hash(op, args), &self.nodes);
        let same = |&value: &Value| {
            let node = &nodes[value.index()];
            node.op == op && node.ty == ty && node.args[..] == *args
        };
        if let Some(&known) = self.floating.find(key, same) {
            return known;
        }
        let value = self.add_node(op, ty, args, None);
        let nodes = &self.nodes;
        self.floating
            .insert_unique(key, value, |value| hash(nodes[value.index()].op, &nodes[value.index()].args));
        value
    }

    /// A value that equals `op` of `args`.
    pub fn make(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        if let Some(simpler) = self.simplified(op, ty, args) {
            return simpler;
        }
        let value = self.intern(op, ty, args);
        match self[value].facts.single() {
            Some(x) if ty == I64 && !args.is_empty() => self.int(x),
            _ => value,
        }
    }

    pub fn int(&mut self, x: Cell) -> Value {
        self.intern(Op::Int(x), I64, &[])
    }

    pub fn float(&mut self, r: f64) -> Value {
        self.intern(Op::Float(r.to_bits()), F64, &[])
    }

    /// An instruction whose result has the type of its last operand.
    pub fn pure<const N: usize>(&mut self, opcode: Opcode, args: [Value; N]) -> Value {
        self.make(Op::Pure(opcode), self[args[N - 1]].ty, &args)
    }

    /// An instruction on a cell and a constant.
    pub fn with(&mut self, opcode: Opcode, a: Value, b: Cell) -> Value {
        let b = self.int(b);
        self.pure(opcode, [a, b])
    }

    pub fn convert(&mut self, opcode: Opcode, ty: Type, a: Value) -> Value {
        self.make(Op::Pure(opcode), ty, &[a])
    }

    /// The other operand and the constant, if `opcode` makes `value` from such.
    pub fn with_constant(&self, opcode: Opcode, value: Value) -> Option<(Value, Cell)> {
        let [a, b] = self.operands(opcode, value)?;
        Some((a, self.constant(b)?))
    }

    /// The other operand and the positive constant, if `value` is a sum whose constant only fills bits that are clear.
    fn without_carry(&self, value: Value) -> Option<(Value, Cell)> {
        self.with_constant(Iadd, value).filter(|&(x, k)| k > 0 && k as u64 & !self[x].facts.zeros == 0)
    }

    /// Splits off the constant that is added to a value.
    pub fn split_offset(&mut self, value: Value) -> (Value, Cell) {
        match self.constant(value) {
            Some(0) => (value, 0),
            Some(x) => (self.int(0), x),
            None => self.with_constant(Iadd, value).unwrap_or((value, 0)),
        }
    }

    fn simplified(&mut self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        match (op, ty, args) {
            _ if let Some(single) = self.simplified_single(op, ty, args) => Some(single),
            (Op::Compare(test), I8, &[a, b]) if self[a].ty == I64 => self.simplified_comparison(test, a, b),
            (Op::Pure(Select), _, &[condition, a, b]) => self.simplified_choice(condition, a, b),
            (Op::Pure(opcode @ (Band | Bor | Bxor)), I8, &[a, b]) => self.simplified_logic(opcode, a, b),
            (Op::Pure(opcode), I64, &[a]) => self.simplified_unary(opcode, a),
            (Op::Pure(opcode), I64, &[a, b]) => self.simplified_binary(opcode, a, b),
            (Op::Divide(division), I64, &[n, d]) => self.simplified_division(division, n, self.constant(d)?),
            (Op::Part(half), I64, &[whole]) => Some(self.operands::<2>(Iconcat, whole)?[usize::from(half)]),
            (Op::Pure(Iconcat), _, &[low, high]) => {
                let whole = *self[low].args.first().filter(|&&whole| self[whole].ty == I128)?;
                (self[low].op == Op::Part(0) && self[high].op == Op::Part(1) && self[high].args[0] == whole)
                    .then_some(whole)
            }
            (Op::Pure(FcvtFromSint), F64, &[n]) => self.constant(n).map(|n| self.float(n as f64)),
            // The reciprocal of a power of two is exact.
            (Op::Pure(Fdiv), F64, &[a, b]) if let Op::Float(bits) = self[b].op => {
                let reciprocal =
                    Some(1.0 / f64::from_bits(bits)).filter(|r| r.is_normal() && bits << 12 == 0)?;
                let reciprocal = self.float(reciprocal);
                Some(self.pure(Fmul, [a, reciprocal]))
            }
            _ => None,
        }
    }

    fn simplified_unary(&mut self, opcode: Opcode, a: Value) -> Option<Value> {
        match opcode {
            Ineg | Bnot if let Some([inner]) = self.operands(opcode, a) => Some(inner),
            Ineg if let Some([x, y]) = self.operands(Isub, a) => Some(self.pure(Isub, [y, x])),
            Bnot if let Some(holds) = self.flag_of(a) => {
                let fails = self.not(holds);
                Some(self.flag(fails))
            }
            Iabs if self[a].facts.min >= 0 => Some(a),
            Iabs if self[a].facts.max <= 0 => Some(self.pure(Ineg, [a])),
            _ => None,
        }
    }

    fn simplified_binary(&mut self, opcode: Opcode, a: Value, b: Value) -> Option<Value> {
        let commutes =
            matches!(opcode, Iadd | Imul | Band | Bor | Bxor | Smin | Smax | Umin | Umax | Umulhi | Smulhi);
        match (self.constant(a), self.constant(b)) {
            (Some(x), Some(y)) if let Some(folded) = fold(opcode, x, y) => return Some(self.int(folded)),
            (Some(_), None) if commutes => return Some(self.pure(opcode, [b, a])),
            (None, None) if commutes && a > b => return Some(self.pure(opcode, [b, a])),
            (_, Some(y)) if let Some(simpler) = self.simplified_by_constant(opcode, a, y) => {
                return Some(simpler);
            }
            _ => {}
        }
        let (x, y) = (self[a].facts, self[b].facts);
        match opcode {
            Iadd | Isub => self.simplified_sum(opcode, a, b),
            Band | Bor | Bxor => self.simplified_bits(opcode, a, b),
            Smin | Smax if x.max <= y.min || a == b => Some(if opcode == Smin { a } else { b }),
            Smin | Smax if y.max <= x.min => Some(if opcode == Smin { b } else { a }),
            Umin | Umax if x.unsigned().1 <= y.unsigned().0 => Some(if opcode == Umin { a } else { b }),
            Umin | Umax if y.unsigned().1 <= x.unsigned().0 => Some(if opcode == Umin { b } else { a }),
            Ishl | Ushr | Sshr if let Some((count, 63)) = self.with_constant(Band, b) => {
                Some(self.pure(opcode, [a, count]))
            }
            Ishl | Ushr | Sshr if let Some((count, more @ ..64)) = self.without_carry(b) => {
                if self.constant(a).is_some() {
                    let part = self.with(opcode, a, more);
                    return Some(self.pure(opcode, [part, count]));
                }
                let part = self.pure(opcode, [a, count]);
                Some(self.with(opcode, part, more))
            }
            // A product that fits in a cell has its sign as its high half.
            Smulhi if x.fits(32, true) && y.fits(32, true) => {
                let low = self.pure(Imul, [a, b]);
                Some(self.with(Sshr, low, 63))
            }
            _ => None,
        }
    }

    fn simplified_by_constant(&mut self, opcode: Opcode, a: Value, k: Cell) -> Option<Value> {
        let (facts, inner) = (self[a].facts, self.with_constant(opcode, a));
        Some(match (opcode, k) {
            (Iadd | Bor | Bxor | Ishl | Ushr | Sshr | Rotl | Rotr, 0) | (Imul, 1) => a,
            (Isub, _) => self.with(Iadd, a, k.wrapping_neg()),
            (Imul, -1) => self.pure(Ineg, [a]),
            (Imul, 2..) if k.count_ones() == 1 => self.with(Ishl, a, k.ilog2().into()),
            (Bxor, -1) => self.pure(Bnot, [a]),
            (Band, _) if !facts.zeros & !k as u64 == 0 => a,
            (Ishl | Ushr | Sshr, _) if k & 63 != k => self.with(opcode, a, k & 63),
            (Iadd | Imul | Band | Bor | Bxor, _) if let Some((x, j)) = inner => {
                self.with(opcode, x, fold(opcode, j, k)?)
            }
            (Ishl | Ushr | Sshr, _) if let Some((x, j)) = inner.filter(|(_, j)| j + k < 64) => {
                self.with(opcode, x, j + k)
            }
            (Iadd, _) if let Some([c, x]) = self.operands(Isub, a) => {
                let sum = self.int(self.constant(c)?.wrapping_add(k));
                self.pure(Isub, [sum, x])
            }
            (Ishl | Imul, _) if let Some((x, offset)) = self.with_constant(Iadd, a) => {
                let scaled = self.with(opcode, x, k);
                self.with(Iadd, scaled, fold(opcode, offset, k)?)
            }
            (Ushr | Sshr, _) if let Some((x, _)) = self.without_carry(a).filter(|(_, low)| low >> k == 0) => {
                self.with(opcode, x, k)
            }
            (Band, _)
                if let Some((x, low)) = self.without_carry(a)
                    && k as u64 & !self[x].facts.zeros == 0 =>
            {
                self.int(low & k)
            }
            (Sshr, _) if facts.min >= 0 => self.with(Ushr, a, k),
            // Bits that this mask clears need not be cleared in an operand first.
            (Band, _)
                if k & k.wrapping_add(1) == 0
                    && let Op::Pure(inner @ (Iadd | Isub | Bxor)) = self[a].op =>
            {
                let args = [self[a].args[0], self[a].args[1]];
                let bare = args.map(|arg| {
                    self.with_constant(Band, arg).filter(|(_, mask)| mask & k == k).map_or(arg, |(x, _)| x)
                });
                let rest = (bare != args && k < u32::MAX.into()).then(|| self.pure(inner, bare))?;
                self.with(Band, rest, k)
            }
            _ => return None,
        })
    }

    fn simplified_sum(&mut self, opcode: Opcode, a: Value, b: Value) -> Option<Value> {
        let opposite = if opcode == Iadd { Isub } else { Iadd };
        let signed = |k: Cell| if opcode == Iadd { k } else { k.wrapping_neg() };
        let (x, y, offset) = match (self.with_constant(Iadd, a), self.with_constant(Iadd, b)) {
            _ if opcode == Isub && a == b => return Some(self.int(0)),
            _ if opcode == Isub && self.constant(a) == Some(0) => return Some(self.pure(Ineg, [b])),
            _ if let Some([negated]) = self.operands(Ineg, b) => {
                return Some(self.pure(opposite, [a, negated]));
            }
            (Some((x, k)), _) => (x, b, k),
            (_, Some((y, k))) => (a, y, signed(k)),
            _ => return self.cancelled(opcode, a, b),
        };
        let rest = self.pure(opcode, [x, y]);
        Some(self.with(Iadd, rest, offset))
    }

    fn cancelled(&mut self, opcode: Opcode, a: Value, b: Value) -> Option<Value> {
        match opcode {
            Iadd if let Some([negated]) = self.operands(Ineg, a) => Some(self.pure(Isub, [b, negated])),
            Iadd => [(a, b), (b, a)].into_iter().find_map(|(a, b)| {
                self.operands(Isub, a).filter(|&[_, taken]| taken == b).map(|[rest, _]| rest)
            }),
            _ => match self.operands(Iadd, a)? {
                [x, y] if x == b => Some(y),
                [x, y] => (y == b).then_some(x),
            },
        }
    }

    fn simplified_bits(&mut self, opcode: Opcode, a: Value, b: Value) -> Option<Value> {
        match (opcode, self.flag_of(a), self.flag_of(b)) {
            (Bxor, ..) if a == b => Some(self.int(0)),
            _ if a == b => Some(a),
            (_, Some(first), Some(second)) => {
                let holds = self.pure(opcode, [first, second]);
                Some(self.flag(holds))
            }
            (Band, Some(holds), None) | (Band, None, Some(holds)) => {
                let (other, zero) = (if self.flag_of(a).is_some() { b } else { a }, self.int(0));
                Some(self.pure(Select, [holds, other, zero]))
            }
            (Bor | Bxor, ..) => self.rotation(a, b, 64).map(|(x, count)| self.with(Rotr, x, count)),
            _ => None,
        }
    }

    /// The value without a mask that keeps all of its low 32 bits.
    pub fn unmasked(&self, value: Value) -> Value {
        self.with_constant(Band, value).filter(|&(_, mask)| mask as u32 == u32::MAX).map_or(value, |(x, _)| x)
    }

    /// The value and the count to the right, if `a` and `b` are the halves of a rotation of `bits`.
    pub fn rotation(&self, a: Value, b: Value, bits: Cell) -> Option<(Value, Cell)> {
        [(a, b), (b, a)].into_iter().find_map(|(right, left)| {
            let ((x, down), (y, up)) = (self.with_constant(Ushr, right)?, self.with_constant(Ishl, left)?);
            (x == y && down + up == bits).then_some((x, down))
        })
    }

    fn simplified_division(&mut self, division: Division, n: Value, d: Cell) -> Option<Value> {
        let facts = self[n].facts;
        Some(match division {
            Division { floored: false, .. } if facts.min >= 0 && d > 0 => {
                let d = self.int(d);
                self.make(Op::Divide(Division { floored: true, ..division }), I64, &[n, d])
            }
            Division { remainder: true, .. } if d.count_ones() == 1 => self.with(Band, n, d.wrapping_sub(1)),
            Division { floored, .. } if d.count_ones() == 1 => {
                self.with(if floored { Sshr } else { Ushr }, n, d.trailing_zeros().into())
            }
            Division { remainder: true, .. } if facts.min >= 0 && facts.max < d => n,
            Division { floored: true, remainder } if d > 0 => {
                let n = self.constant(n)?;
                self.int(if remainder { n.rem_euclid(d) } else { n.div_euclid(d) })
            }
            _ => return None,
        })
    }
}

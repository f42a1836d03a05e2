//! Makes floating values. An expression is a tuple, such as `(Iadd, first, (Imul, step, 8))`.

use super::{Division, Function, Op, Value, rewrites};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use forthlift_runtime::Cell;
use std::hash::BuildHasher;

pub trait Expression: Copy {
    fn value(self, function: &mut Function) -> Value;
}

macro_rules! expressions {
    ($(<$($operand:ident)*> $ty:ty: |$f:ident, $parts:pat_param| $value:expr;)*) => {$(
        impl<$($operand: Expression),*> Expression for $ty {
            fn value(self, $f: &mut Function) -> Value {
                let $parts = self;
                $value
            }
        }
    )*};
}

expressions! {
    <> Value: |_f, value| value;
    <> Cell: |f, x| f.int(x);
    <> f64: |f, r| f.intern(Op::Float(r.to_bits()), F64, &[]);
    <> bool: |f, holds| f.intern(Op::Int(holds.into()), I8, &[]);
    <A> (Opcode, A): |f, (opcode, a)| { let a = a.value(f); f.pure(opcode, [a]) };
    <A B> (Opcode, A, B): |f, (opcode, a, b)| { let args = [a.value(f), b.value(f)]; f.pure(opcode, args) };
    <A B C> (Opcode, A, B, C): |f, (opcode, a, b, c)| {
        let args = [a.value(f), b.value(f), c.value(f)];
        f.pure(opcode, args)
    };
    <A B> (IntCC, A, B): |f, (test, a, b)| f.binary(Op::Compare(test), I8, a, b);
    <A B> (FloatCC, A, B): |f, (test, a, b)| f.binary(Op::FloatCompare(test), I8, a, b);
    <A B> (Division, A, B): |f, (division, n, d)| f.binary(Op::Divide(division), I64, n, d);
}

/// The Forth flag for a condition. As it is the negation of a bit, adding one is a subtraction.
pub fn flag(holds: impl Expression) -> impl Expression {
    (Ineg, (Uextend, holds))
}

impl Function {
    pub fn eval(&mut self, expression: impl Expression) -> Value {
        expression.value(self)
    }

    /// The floating value of exactly this form.
    pub fn intern(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        let key = self.hasher.hash_one((op, args));
        let same =
            |&value: &Value| self[value].op == op && self[value].ty == ty && self[value].args[..] == *args;
        if let Some(&known) = self.floating.find(key, same) {
            return known;
        }
        let value = self.add_node(op, ty, args, None);
        let rehash =
            |&other: &Value| self.hasher.hash_one((self.nodes[other].op, &self.nodes[other].args[..]));
        *self.floating.insert_unique(key, value, rehash).get()
    }

    /// A value that equals `op` of `args`, in its simplest form.
    pub fn make(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        if let Some((_, simpler)) = rewrites::apply(self, op, ty, args) {
            return simpler;
        }
        let value = self.intern(op, ty, args);
        self[value].facts.single().filter(|_| ty == I64 && !args.is_empty()).map_or(value, |x| self.int(x))
    }

    fn binary(&mut self, op: Op, ty: Type, a: impl Expression, b: impl Expression) -> Value {
        let args = [a.value(self), b.value(self)];
        self.make(op, ty, &args)
    }

    pub fn int(&mut self, x: Cell) -> Value {
        self.intern(Op::Int(x), I64, &[])
    }

    /// An instruction whose result has the type of its last operand, or is a cell if it extends that.
    pub fn pure<const N: usize>(&mut self, opcode: Opcode, args: [Value; N]) -> Value {
        self.make(Op::Pure(opcode), if opcode == Uextend { I64 } else { self[args[N - 1]].ty }, &args)
    }

    pub fn convert(&mut self, opcode: Opcode, ty: Type, a: Value) -> Value {
        self.make(Op::Pure(opcode), ty, &[a])
    }

    pub fn not(&mut self, holds: Value) -> Value {
        match (self[holds].op, &self[holds].args.clone()[..]) {
            (Op::Int(x), _) => self.eval(x == 0),
            (Op::Compare(test), &[a, b]) => self.eval((test.complement(), a, b)),
            (Op::FloatCompare(test), &[a, b]) => self.eval((test.complement(), a, b)),
            (Op::Pure(opcode @ (Band | Bor)), &[a, b])
                if [a, b].iter().all(|&x| !matches!(self[x].op, Op::Pure(_))) =>
            {
                self.eval((if opcode == Band { Bor } else { Band }, (Bxor, a, true), (Bxor, b, true)))
            }
            _ if let Some((inner, _)) = self.with_constant(Bxor, holds) => inner,
            _ => {
                let one = self.eval(true);
                self.intern(Op::Pure(Bxor), I8, &[holds, one])
            }
        }
    }

    /// The cell that has the low `bits` of another, widened.
    pub fn extended(&mut self, x: Value, bits: u32, signed: bool) -> Value {
        let spare = Cell::from(64 - bits);
        match signed {
            _ if self[x].facts.fits(bits, signed) => x,
            true => self.eval((Sshr, (Ishl, x, spare), spare)),
            false => self.eval((Band, x, (1 << bits) - 1)),
        }
    }

    pub fn constant(&self, value: Value) -> Option<Cell> {
        if let Op::Int(x) = self[value].op { Some(x) } else { None }
    }

    /// The operands of `value`, if `opcode` makes it.
    pub fn operands<const N: usize>(&self, opcode: Opcode, value: Value) -> Option<[Value; N]> {
        (self[value].op == Op::Pure(opcode)).then(|| self[value].args[..].try_into().ok())?
    }

    /// The other operand and the constant, if `opcode` makes `value` from such.
    pub fn with_constant(&self, opcode: Opcode, value: Value) -> Option<(Value, Cell)> {
        let [a, b] = self.operands(opcode, value)?;
        Some((a, self.constant(b)?))
    }

    /// Splits off the constant that is added to a value.
    pub fn split_offset(&mut self, value: Value) -> (Value, Cell) {
        match self.constant(value) {
            Some(x) => (self.int(0), x),
            None => self.with_constant(Iadd, value).unwrap_or((value, 0)),
        }
    }

    /// The value without a mask that keeps all of its low `bits`.
    pub fn unmasked(&self, value: Value, bits: u32) -> Value {
        self.with_constant(Band, value)
            .filter(|&(_, mask)| mask.trailing_ones() >= bits)
            .map_or(value, |(x, _)| x)
    }

    /// The value and the count to the right, if `a` and `b` are the halves of a rotation of `bits`.
    pub fn rotation(&self, a: Value, b: Value, bits: u32) -> Option<(Value, Cell)> {
        let [a, b] = [a, b].map(|half| self.unmasked(half, bits));
        [(a, b), (b, a)].into_iter().find_map(|(right, left)| {
            let ((x, down), (y, up)) = (self.with_constant(Ushr, right)?, self.with_constant(Ishl, left)?);
            (x == y && down + up == Cell::from(bits)).then_some((x, down))
        })
    }
}

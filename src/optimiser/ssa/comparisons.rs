//! Makes conditions, flags and choices, each in its simplest form.

use super::{Facts, Function, Op, Value};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8, I64};
use forthlift_runtime::Cell;

impl Function {
    pub fn truth(&mut self, holds: bool) -> Value {
        self.intern(Op::Int(holds.into()), I8, &[])
    }

    pub fn compare(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        self.make(Op::Compare(test), I8, &[a, b])
    }

    pub fn compare_with(&mut self, test: IntCC, a: Value, b: Cell) -> Value {
        let b = self.int(b);
        self.compare(test, a, b)
    }

    pub fn compare_floats(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        self.make(Op::FloatCompare(test), I8, &[a, b])
    }

    /// The condition that a cell is not zero.
    pub fn nonzero(&mut self, x: Value) -> Value {
        self.compare_with(IntCC::NotEqual, x, 0)
    }

    /// The Forth flag for a condition.
    pub fn flag(&mut self, holds: Value) -> Value {
        let bit = self.convert(Uextend, I64, holds);
        self.pure(Ineg, [bit])
    }

    /// The condition that is 1 or 0 as a cell in `bit`.
    fn bit_of(&self, bit: Value) -> Option<Value> {
        self.operands(Uextend, bit)
            .map(|[holds]| holds)
            .filter(|&holds| self[holds].ty == I8 && !matches!(self[holds].op, Op::Part(_)))
    }

    /// Undoes [`Self::flag`].
    pub(super) fn flag_of(&self, flag: Value) -> Option<Value> {
        self.bit_of(self.operands::<1>(Ineg, flag)?[0])
    }

    pub fn not(&mut self, holds: Value) -> Value {
        let args = self[holds].args.clone();
        match self[holds].op {
            Op::Int(x) => self.truth(x == 0),
            Op::Compare(test) => self.make(Op::Compare(test.complement()), I8, &args),
            Op::FloatCompare(test) => self.make(Op::FloatCompare(test.complement()), I8, &args),
            Op::Pure(opcode @ (Band | Bor))
                if args.iter().all(|&arg| !matches!(self[arg].op, Op::Pure(_))) =>
            {
                let args = [self.not(args[0]), self.not(args[1])];
                self.pure(if opcode == Band { Bor } else { Band }, args)
            }
            _ if let Some((inner, _)) = self.with_constant(Bxor, holds) => inner,
            _ => {
                let one = self.truth(true);
                self.intern(Op::Pure(Bxor), I8, &[holds, one])
            }
        }
    }

    /// Whether the conditions are the same, or the first finds some bits of a cell that the second finds not to be zero.
    fn implies(&self, first: Value, second: Value) -> bool {
        let tested = |holds: Value| match (self[holds].op, &self[holds].args[..]) {
            (Op::Compare(IntCC::NotEqual), &[x, zero]) if self.constant(zero) == Some(0) => Some(x),
            _ => None,
        };
        let masked = tested(first).and_then(|bits| self.operands::<2>(Band, bits));
        first == second || masked.zip(tested(second)).is_some_and(|(masked, cell)| masked.contains(&cell))
    }

    pub(super) fn simplified_logic(&mut self, opcode: Opcode, a: Value, b: Value) -> Option<Value> {
        let Some((other, known)) = self.constant(b).map(|x| (a, x)).or(self.constant(a).map(|x| (b, x)))
        else {
            let (weaker, stronger) =
                [(a, b), (b, a)].into_iter().find(|&(weaker, stronger)| self.implies(stronger, weaker))?;
            return (opcode != Bxor).then_some(if opcode == Band { stronger } else { weaker });
        };
        Some(match (opcode, known != 0) {
            (Band, false) | (Bor, true) => self.truth(known != 0),
            (Bxor, true) => self.not(other),
            _ => other,
        })
    }

    pub(super) fn simplified_comparison(&mut self, test: IntCC, a: Value, b: Value) -> Option<Value> {
        let (x, y) =
            if a == b { (Facts::exactly(0), Facts::exactly(0)) } else { (self[a].facts, self[b].facts) };
        if let Some(holds) = Facts::decide(test, x, y) {
            return Some(self.truth(holds));
        }
        if self.constant(a).is_some() {
            return Some(self.compare(test.swap_args(), b, a));
        }
        let k = self.constant(b)?;
        // A value that a condition picks from two constants compares as that condition does.
        let picked = match self.operands(Select, a) {
            Some([holds, yes, no]) => self.constant(yes).zip(self.constant(no)).map(|pair| (holds, pair)),
            None => {
                self.flag_of(a).map(|holds| (holds, (-1, 0))).or(self.bit_of(a).map(|holds| (holds, (1, 0))))
            }
        };
        if let Some((holds, (yes, no))) = picked {
            return Some(match [yes, no].map(|x| Facts::decide(test, Facts::exactly(x), y) == Some(true)) {
                [true, false] => holds,
                [false, true] => self.not(holds),
                [both, _] => self.truth(both),
            });
        }
        Some(match (test, k) {
            (IntCC::UnsignedGreaterThanOrEqual, 1) | (IntCC::UnsignedGreaterThan, 0) => self.nonzero(a),
            (IntCC::UnsignedLessThan, 1) => self.compare_with(IntCC::Equal, a, 0),
            (IntCC::Equal | IntCC::NotEqual, _) => match self[a].op {
                Op::Pure(Isub | Bxor) if k == 0 => self.compare(test, self[a].args[0], self[a].args[1]),
                Op::Pure(Bnot) => self.compare_with(test, self[a].args[0], !k),
                Op::Pure(Band) if k == 0 => {
                    let bits = self.shifted_down(a)?;
                    self.compare_with(test, bits, 0)
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    /// For bits that are picked by a constant mask which is shifted up by an even count: the same bits, with the
    /// cell shifted down instead. Tests of the neighbouring bits then share that shift.
    fn shifted_down(&mut self, picked: Value) -> Option<Value> {
        let [a, b] = self.operands(Band, picked)?;
        let (cell, mask, count) = [(a, b), (b, a)].into_iter().find_map(|(cell, shifted)| {
            let [mask, count] = self.operands(Ishl, shifted)?;
            Some((cell, self.constant(mask)?, count)).filter(|_| self[count].facts.zeros & 1 == 1)
        })?;
        let lowered = self.pure(Ushr, [cell, count]);
        Some(self.with(Band, lowered, mask))
    }

    pub(super) fn simplified_choice(&mut self, holds: Value, a: Value, b: Value) -> Option<Value> {
        if let Some(known) = self.constant(holds) {
            return Some(if known != 0 { a } else { b });
        }
        if a == b || self[a].ty != I64 {
            return (a == b).then_some(a);
        }
        if self.constant(a) == Some(0) && self.constant(b) == Some(-1) {
            let fails = self.not(holds);
            return Some(self.flag(fails));
        }
        let ((x, j), (y, k)) = (self.split_offset(a), self.split_offset(b));
        if x == y && j.wrapping_sub(k).unsigned_abs() == 1 {
            let bit = self.convert(Uextend, I64, holds);
            return Some(self.pure(if j.wrapping_sub(k) == 1 { Iadd } else { Isub }, [b, bit]));
        }
        let Op::Compare(test) = self[holds].op else { return None };
        let test = match self[holds].args[..] {
            [p, q] if [p, q] == [a, b] => test,
            [p, q] if [q, p] == [a, b] => test.swap_args(),
            [p, zero] if p == b && self.constant(zero) == Some(0) && test == IntCC::SignedLessThan => {
                return (self.operands(Ineg, a) == Some([b])).then(|| self.pure(Iabs, [b]));
            }
            _ => return None,
        };
        let opcode = match test {
            IntCC::SignedLessThan | IntCC::SignedLessThanOrEqual => Smin,
            IntCC::SignedGreaterThan | IntCC::SignedGreaterThanOrEqual => Smax,
            IntCC::UnsignedLessThan | IntCC::UnsignedLessThanOrEqual => Umin,
            IntCC::UnsignedGreaterThan | IntCC::UnsignedGreaterThanOrEqual => Umax,
            IntCC::Equal => return Some(b),
            IntCC::NotEqual => return Some(a),
        };
        Some(self.pure(opcode, [a, b]))
    }
}

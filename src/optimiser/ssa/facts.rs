//! What is known of an integer wherever it is used: its range, and the bits that are clear.

use super::{Division, Function, Op, Value};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use forthlift_runtime::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facts {
    pub min: Cell,
    pub max: Cell,
    pub zeros: u64,
}

/// The bits up to the highest that is set.
fn spread(x: u64) -> u64 {
    u64::MAX.checked_shr(x.leading_zeros()).unwrap_or(0)
}

/// The lowest `count` bits.
fn low_bits(count: u32) -> u64 {
    u64::MAX.checked_shl(count).map_or(u64::MAX, |high| !high)
}

impl Facts {
    pub const NONE: Facts = Facts { min: Cell::MIN, max: Cell::MAX, zeros: 0 };

    pub fn exactly(x: Cell) -> Facts {
        Facts { min: x, max: x, zeros: !x as u64 }
    }

    pub fn between(min: Cell, max: Cell) -> Facts {
        Facts { min, max, zeros: 0 }.tightened()
    }

    /// What an integer of this many bits can be.
    pub fn of_width(bits: u32, signed: bool) -> Facts {
        match (bits, signed) {
            (64.., _) => Facts::NONE,
            (_, true) => Facts::between(-1 << (bits - 1), (1 << (bits - 1)) - 1),
            (_, false) => Facts::between(0, (1 << bits) - 1),
        }
    }

    /// The range of a result that is right unless it has wrapped.
    pub fn unless_wrapped(min: i128, max: i128) -> Facts {
        let (Ok(min), Ok(max)) = (min.try_into(), max.try_into()) else { return Facts::NONE };
        Facts::between(min, max)
    }

    fn tightened(mut self) -> Facts {
        if self.min >= 0 {
            self.zeros |= !spread(self.max as u64);
        }
        if (self.zeros as Cell) < 0 {
            (self.min, self.max) = (self.min.max(0), self.max.min(!self.zeros as Cell));
        }
        self
    }

    pub fn with_zeros(self, zeros: u64) -> Facts {
        Facts { zeros: self.zeros | zeros, ..self }.tightened()
    }

    /// What holds if both do. If they contradict each other the code cannot run, and either will do.
    pub fn and(self, other: Facts) -> Facts {
        let both = Facts {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
            zeros: self.zeros | other.zeros,
        };
        Some(both.tightened()).filter(|both| both.min <= both.max).unwrap_or(self)
    }

    pub fn or(self, other: Facts) -> Facts {
        Facts { min: self.min.min(other.min), max: self.max.max(other.max), zeros: self.zeros & other.zeros }
    }

    pub fn within(self, other: Facts) -> bool {
        other.min <= self.min && self.max <= other.max
    }

    pub fn fits(self, bits: u32, signed: bool) -> bool {
        self.within(Facts::of_width(bits, signed))
    }

    pub fn single(self) -> Option<Cell> {
        (self.min == self.max).then_some(self.min)
    }

    /// The least and the greatest that it is as an unsigned number.
    pub fn unsigned(self) -> (u64, u64) {
        if self.min < 0 && self.max >= 0 { (0, u64::MAX) } else { (self.min as u64, self.max as u64) }
    }

    fn wide(self) -> (i128, i128) {
        (self.min.into(), self.max.into())
    }

    fn alignment(self) -> u32 {
        self.zeros.trailing_ones()
    }

    /// The outcome of a comparison, if the ranges decide it.
    pub fn decide(test: IntCC, a: Facts, b: Facts) -> Option<bool> {
        let less = |(a, b): (i128, i128), (c, d): (i128, i128)| {
            if b < c { Some(true) } else { (a >= d).then_some(false) }
        };
        let unsigned = |facts: Facts| (facts.unsigned().0.into(), facts.unsigned().1.into());
        let excludes = |a: Facts, b: Facts| b.single().is_some_and(|x| x as u64 & a.zeros != 0);
        match test {
            IntCC::Equal if a.max < b.min || b.max < a.min || excludes(a, b) => Some(false),
            IntCC::Equal => a.single().and(b.single()).map(|_| true),
            IntCC::SignedLessThan => less(a.wide(), b.wide()),
            IntCC::SignedGreaterThan => less(b.wide(), a.wide()),
            IntCC::UnsignedLessThan => less(unsigned(a), unsigned(b)),
            IntCC::UnsignedGreaterThan => less(unsigned(b), unsigned(a)),
            _ => Facts::decide(test.complement(), a, b).map(|holds| !holds),
        }
    }

    fn of_pair(opcode: Opcode, a: Facts, b: Facts) -> Facts {
        let (x, y, count) = (a.wide(), b.wide(), b.single().map(|count| count as u32 & 63));
        let aligned = low_bits(a.alignment().min(b.alignment()));
        let (natural, corners) = (a.min >= 0 && b.min >= 0, [x.0 * y.0, x.0 * y.1, x.1 * y.0, x.1 * y.1]);
        let [least, most] = [i128::min, i128::max].map(|pick| corners.into_iter().fold(corners[0], pick));
        // Bitwise operations keep to the signed width that both operands have.
        let bitwise = || {
            let size =
                spread([a.min, a.max, b.min, b.max].iter().fold(0, |all, &x| all | (x ^ x >> 63) as u64));
            Facts::between(!size as Cell, size as Cell)
        };
        match (opcode, count) {
            (Iadd, _) => Facts::unless_wrapped(x.0 + y.0, x.1 + y.1).with_zeros(aligned),
            (Isub, _) => Facts::unless_wrapped(x.0 - y.1, x.1 - y.0).with_zeros(aligned),
            (Imul, _) => {
                Facts::unless_wrapped(least, most).with_zeros(low_bits(a.alignment() + b.alignment()))
            }
            (Smulhi, _) => Facts::unless_wrapped(least >> 64, most >> 64),
            (Umulhi, _) => {
                Facts::unless_wrapped(0, ((a.unsigned().1 as u128 * b.unsigned().1 as u128) >> 64) as i128)
            }
            (Band, _) => {
                let bound =
                    |facts: Facts| if facts.min >= 0 { Facts::between(0, facts.max) } else { Facts::NONE };
                bitwise().and(bound(a)).and(bound(b)).with_zeros(a.zeros | b.zeros)
            }
            (Bor, _) if natural => Facts::between(a.min.max(b.min), Cell::MAX).with_zeros(a.zeros & b.zeros),
            (Bor | Bxor, _) => bitwise().with_zeros(a.zeros & b.zeros),
            (Ishl, Some(count)) => {
                Facts::unless_wrapped(x.0 << count, x.1 << count).with_zeros(!(!a.zeros << count))
            }
            (Sshr, Some(count)) => Facts::between(a.min >> count, a.max >> count),
            (Ushr, Some(count @ 1..)) => {
                let (min, max) = a.unsigned();
                Facts::between((min >> count) as Cell, (max >> count) as Cell).with_zeros(a.zeros >> count)
            }
            (Ushr | Sshr, _) if a.min >= 0 => Facts::between(0, a.max),
            (Smin, _) => Facts::between(a.min.min(b.min), a.max.min(b.max)),
            (Smax, _) => Facts::between(a.min.max(b.min), a.max.max(b.max)),
            (Umin, _) => Facts::unless_wrapped(0, a.unsigned().1.min(b.unsigned().1).into()),
            (Umax, _) => a.or(b),
            _ => Facts::NONE,
        }
    }

    /// The facts of a cell that `op` computes.
    pub fn after(op: Op, args: &[Facts]) -> Facts {
        match (op, args) {
            (Op::Pure(Ineg), &[a]) => Facts::of_pair(Isub, Facts::exactly(0), a),
            (Op::Pure(Bnot), &[a]) => Facts::between(!a.max, !a.min),
            (Op::Pure(Iabs), &[a]) => Facts::unless_wrapped(0, a.wide().0.abs().max(a.wide().1.abs())),
            (Op::Pure(Uextend), &[a]) => a,
            (Op::Pure(Popcnt | Clz | Ctz), _) => Facts::between(0, 64),
            (Op::Pure(Select), &[_, a, b]) => a.or(b),
            (Op::Pure(opcode), &[a, b]) => Facts::of_pair(opcode, a, b),
            (Op::Divide(Division { floored, remainder }), &[n, d]) if floored || d.min >= 0 => {
                let (least, most) = (d.min.max(1), d.max.max(1));
                match (remainder, floored || n.min >= 0) {
                    (true, _) => Facts::between(0, if n.min >= 0 { n.max.min(most - 1) } else { most - 1 }),
                    (false, true) => Facts::between(n.min.min(0).div_euclid(least), n.max.max(0) / least),
                    (false, false) => Facts::unless_wrapped(0, (u64::MAX / least as u64).into()),
                }
            }
            _ => Facts::NONE,
        }
    }
}

impl Function {
    pub(super) fn infer(&self, op: Op, ty: Type, args: &[Value]) -> Facts {
        match (op, ty) {
            (Op::Int(x), _) => Facts::exactly(x),
            (Op::Load(access), I64) => Facts::of_width(access.ty.bits(), access.signed),
            (Op::Part(_) | Op::Pure(Ireduce), I8) => Facts::of_width(8, false),
            (_, I8) => Facts::between(0, 1),
            (_, I32) => Facts::of_width(32, false),
            (Op::Pure(_) | Op::Divide(_), I64) => {
                let mut facts = [Facts::NONE; 3];
                facts.iter_mut().zip(args).for_each(|(facts, &arg)| *facts = self[arg].facts);
                Facts::after(op, &facts[..args.len()])
            }
            _ => Facts::NONE,
        }
    }
}

//! The instructions for operations on vectors in registers.

use super::{Selection, sized};
use crate::optimiser::ssa::{Op, Value, VectorOp, reversal_bytes};
use crate::optimiser::wide::instruction::{Invariant, Operand};
use crate::optimiser::wide::mnemonic::Mnemonic::{self, *};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{I64, I64X4};
use forthlift_runtime::Cell;

/// Instructions that pack two vectors work on each half by itself. `vpermq` with this puts the quarters in order.
const QUARTERS_IN_ORDER: u8 = 0b11_01_10_00;
const HALVES_SWAPPED: u8 = 0b01_00_11_10;
/// For `vshufps`.
const EVEN_LANES: u8 = 0b10_00_10_00;

/// The one instruction that does an operation on these lanes, if there is one.
fn direct(opcode: Opcode, ty: Type) -> Option<Mnemonic> {
    let bits = ty.lane_bits();
    let float = |single, double| Some(if bits == 32 { single } else { double });
    match opcode {
        Iadd => sized(&[vpaddb, vpaddw, vpaddd, vpaddq], bits),
        Isub => sized(&[vpsubb, vpsubw, vpsubd, vpsubq], bits),
        Imul => sized(&[None, Some(vpmullw), Some(vpmulld)], bits)?,
        SaddSat => sized(&[vpaddsb, vpaddsw], bits),
        UaddSat => sized(&[vpaddusb, vpaddusw], bits),
        SsubSat => sized(&[vpsubsb, vpsubsw], bits),
        UsubSat => sized(&[vpsubusb, vpsubusw], bits),
        AvgRound => sized(&[vpavgb, vpavgw], bits),
        Smin => sized(&[vpminsb, vpminsw, vpminsd], bits),
        Smax => sized(&[vpmaxsb, vpmaxsw, vpmaxsd], bits),
        Umin => sized(&[vpminub, vpminuw, vpminud], bits),
        Umax => sized(&[vpmaxub, vpmaxuw, vpmaxud], bits),
        Iabs => sized(&[vpabsb, vpabsw, vpabsd], bits),
        Bor => Some(vpor),
        Bxor => Some(vpxor),
        Fadd => float(vaddps, vaddpd),
        Fsub => float(vsubps, vsubpd),
        Fmul => float(vmulps, vmulpd),
        Fdiv => float(vdivps, vdivpd),
        Sqrt => float(vsqrtps, vsqrtpd),
        _ => None,
    }
}

/// The byte that tells `vcmppd` what to test.
fn predicate(test: FloatCC) -> u8 {
    let ordered =
        [(FloatCC::Equal, 0), (FloatCC::LessThan, 1), (FloatCC::LessThanOrEqual, 2), (FloatCC::Ordered, 7)];
    let mut all = ordered.into_iter().chain([
        (FloatCC::OrderedNotEqual, 12),
        (FloatCC::GreaterThanOrEqual, 13),
        (FloatCC::GreaterThan, 14),
    ]);
    // The complement of each differs in this one bit.
    all.find(|&(other, _)| other == test).map_or_else(|| predicate(test.complement()) ^ 4, |(_, byte)| byte)
}

impl Selection<'_> {
    fn with_constant(&mut self, mnemonic: Mnemonic, a: Operand, ty: Type, x: Cell) -> Operand {
        let constant = self.constant(ty, x);
        self.plain(mnemonic, &[a, constant])
    }

    /// Gives a mask, and whether it is the opposite of the test's.
    fn compared(&mut self, test: IntCC, ty: Type, [a, b]: [Operand; 2]) -> Option<(Operand, bool)> {
        let bits = ty.lane_bits();
        let equal = sized(&[vpcmpeqb, vpcmpeqw, vpcmpeqd, vpcmpeqq], bits)?;
        let mask = match test {
            IntCC::Equal => self.plain(equal, &[a, b]),
            IntCC::SignedGreaterThan => {
                self.plain(sized(&[vpcmpgtb, vpcmpgtw, vpcmpgtd, vpcmpgtq], bits)?, &[a, b])
            }
            IntCC::SignedLessThan | IntCC::UnsignedLessThan => {
                return self.compared(test.swap_args(), ty, [b, a]);
            }
            IntCC::UnsignedGreaterThan if bits == 64 => {
                let flipped = [a, b].map(|operand| self.with_constant(vpxor, operand, ty, Cell::MIN));
                self.plain(vpcmpgtq, &flipped)
            }
            IntCC::UnsignedGreaterThan => {
                let least = self.plain(direct(Umin, ty)?, &[a, b]);
                return Some((self.plain(equal, &[least, a]), true));
            }
            _ => {
                return self
                    .compared(test.complement(), ty, [a, b])
                    .map(|(mask, opposite)| (mask, !opposite));
            }
        };
        Some((mask, false))
    }

    /// A vector or its complement, whichever is cheaper, and whether it is the complement.
    fn either(&mut self, value: Value) -> Option<(Operand, bool)> {
        let ((op, args, _), ty) = (self.function.parts(value), self.function[value].ty);
        match op {
            _ if let Some(&known) = self.comparisons.get(&value) => Some(known),
            Op::Compare(test) => {
                let operands = [self.operand(args[0])?, self.operand(args[1])?];
                let found = self.compared(test, ty, operands)?;
                Some(*self.comparisons.entry(value).or_insert(found))
            }
            Op::Pure(Bnot) => self.either(args[0]).map(|(operand, opposite)| (operand, !opposite)),
            _ => Some((self.operand(value)?, false)),
        }
    }

    fn blend(&mut self, (mask, opposite): (Operand, bool), [yes, no]: [Operand; 2]) -> Operand {
        self.plain(vpblendvb, &if opposite { [yes, no, mask] } else { [no, yes, mask] })
    }

    /// `vminpd` and `vmaxpd` give their first operand if it is the less or the greater, and otherwise the second.
    fn float_extreme(&self, ty: Type, args: &[Value]) -> Option<Mnemonic> {
        let [mask] = self.function.operands(Bitcast, args[0])?;
        let test = match (self.function[mask].op, &self.function[mask].args[..]) {
            (Op::FloatCompare(test), compared) if compared == &args[1..] => test,
            (Op::FloatCompare(test), &[a, b]) if [b, a] == args[1..] => test.swap_args(),
            _ => return None,
        };
        let both = match test {
            FloatCC::LessThan => [vminps, vminpd],
            FloatCC::GreaterThan => [vmaxps, vmaxpd],
            _ => return None,
        };
        Some(both[usize::from(ty.lane_bits() == 64)])
    }

    fn shifted(&mut self, opcode: Opcode, ty: Type, vector: Value, count: Value) -> Option<Operand> {
        let (bits, x) = (ty.lane_bits(), self.operand(vector)?);
        if opcode == Sshr && bits == 64 {
            // The sign bit comes down with the others, and taking it away twice extends it.
            let (lowered, sign) =
                (self.shifted(Ushr, ty, vector, count)?, self.function.eval((Ushr, Cell::MIN, count)));
            let sign = self.splat(ty, sign)?;
            let flipped = self.plain(vpxor, &[lowered, sign]);
            return Some(self.plain(vpsubq, &[flipped, sign]));
        }
        let Some(count) = self.function.constant(count) else {
            let count = self.function.eval((Band, count, 63));
            let counts = self.splat(ty, count).filter(|_| bits == 64)?;
            return Some(self.plain(if opcode == Ishl { vpsllvq } else { vpsrlvq }, &[x, counts]));
        };
        let from_16_bits: &[Mnemonic] = match opcode {
            Ishl => &[vpsllw, vpslld, vpsllq],
            Ushr => &[vpsrlw, vpsrld, vpsrlq],
            _ => &[vpsraw, vpsrad],
        };
        Some(self.with_byte(
            sized(from_16_bits, Some(bits / 2).filter(|&half| half >= 8)?)?,
            &[x],
            count as u8 & (bits - 1) as u8,
        ))
    }

    /// From the products of the factors' 32-bit halves.
    fn long_product(&mut self, factors: [Value; 2]) -> Option<Operand> {
        let wholes = [self.operand(factors[0])?, self.operand(factors[1])?];
        let mut crossed = Vec::new();
        for side in 0..2 {
            let high = match self.function.constant(factors[side]) {
                Some(k) if k >> 32 == 0 => continue,
                Some(k) => self.constant(I64X4, k >> 32),
                None => self.with_byte(vpsrlq, &[wholes[side]], 32),
            };
            crossed.push(self.plain(vpmuludq, &[high, wholes[1 - side]]));
        }
        let sum = crossed.into_iter().reduce(|a, b| self.plain(vpaddq, &[a, b]))?;
        let parts = [self.with_byte(vpsllq, &[sum], 32), self.plain(vpmuludq, &wholes)];
        Some(self.plain(vpaddq, &parts))
    }

    /// An operand whose low half has the singles.
    pub(super) fn demoted(&mut self, doubles: Value) -> Option<Operand> {
        let doubles = self.operand(doubles)?;
        Some(self.plain(vcvtpd2ps, &[doubles]))
    }

    /// For an operation that takes all its operands as they are.
    fn applied(&mut self, op: Op, ty: Type, operands: &[Operand]) -> Option<Operand> {
        let (bits, a) = (ty.lane_bits(), *operands.first()?);
        let (sign, is_single) = (1 << (bits - 1), bits == 32);
        Some(match op {
            Op::Pure(opcode) if let Some(mnemonic) = direct(opcode, ty) => self.plain(mnemonic, operands),
            Op::Pure(Ineg) => {
                let zero = self.constant(ty, 0);
                self.plain(direct(Isub, ty)?, &[zero, a])
            }
            Op::Pure(Iabs) => {
                let zero = self.constant(ty, 0);
                let negative = self.plain(vpcmpgtq, &[zero, a]);
                let flipped = self.plain(vpxor, &[a, negative]);
                self.plain(vpsubq, &[flipped, negative])
            }
            Op::Pure(opcode @ (Smin | Smax | Umin | Umax)) => {
                let test = if matches!(opcode, Smin | Smax) {
                    IntCC::SignedGreaterThan
                } else {
                    IntCC::UnsignedGreaterThan
                };
                let (is_greater, b) = (self.compared(test, ty, [a, operands[1]])?, operands[1]);
                self.blend(is_greater, if matches!(opcode, Smax | Umax) { [a, b] } else { [b, a] })
            }
            Op::Pure(opcode @ (Snarrow | Unarrow)) => {
                let packs = if opcode == Snarrow { [vpacksswb, vpackssdw] } else { [vpackuswb, vpackusdw] };
                let packed = self.plain(sized(&packs, bits)?, operands);
                self.with_byte(vpermq, &[packed], QUARTERS_IN_ORDER)
            }
            Op::Pure(Fneg) => self.with_constant(vpxor, a, ty, sign),
            Op::Pure(Fabs) => self.with_constant(vpand, a, ty, !sign),
            Op::Pure(opcode @ (Nearest | Floor | Ceil | Trunc)) => {
                let mode = [Nearest, Floor, Ceil, Trunc].iter().position(|&other| other == opcode)?;
                self.with_byte(if is_single { vroundps } else { vroundpd }, &[a], mode as u8)
            }
            Op::FloatCompare(test) => {
                self.with_byte(if is_single { vcmpps } else { vcmppd }, operands, predicate(test))
            }
            Op::Vector(VectorOp::Truncate) => {
                let packed = self.with_byte(vshufps, operands, EVEN_LANES);
                self.with_byte(vpermq, &[packed], QUARTERS_IN_ORDER)
            }
            Op::Vector(VectorOp::Reverse) => {
                let order = self.invariant(Invariant::Constant(reversal_bytes(ty).repeat(2)));
                let halves = self.plain(vpshufb, &[a, order]);
                self.with_byte(vpermq, &[halves], HALVES_SWAPPED)
            }
            Op::Vector(VectorOp::SumBytes) => self.with_constant(vpsadbw, a, ty, 0),
            Op::Vector(VectorOp::MultiplyHalves { .. }) if bits == 32 => self.plain(vpmaddwd, operands),
            Op::Vector(VectorOp::MultiplyHalves { signed }) => {
                self.plain(if signed { vpmuldq } else { vpmuludq }, operands)
            }
            Op::Vector(VectorOp::MultiplyHigh { signed }) => {
                self.plain(if signed { vpmulhw } else { vpmulhuw }, operands)
            }
            _ => return None,
        })
    }

    pub(super) fn arithmetic(&mut self, value: Value) -> Option<Operand> {
        let ((op, args, _), ty) = (self.function.parts(value), self.function[value].ty);
        Some(match op {
            Op::Compare(_) | Op::Pure(Bnot) => match self.either(value)? {
                (operand, false) => operand,
                (opposite, true) => self.with_constant(vpxor, opposite, ty, -1),
            },
            Op::Pure(Band) => match [self.either(args[0])?, self.either(args[1])?] {
                [(a, false), (b, false)] => self.plain(vpand, &[a, b]),
                [(opposite, true), (b, false)] | [(b, false), (opposite, true)] => {
                    self.plain(vpandn, &[opposite, b])
                }
                [(opposite, true), _] => {
                    let b = self.operand(args[1])?;
                    self.plain(vpandn, &[opposite, b])
                }
            },
            Op::Pure(Bitselect) if let Some(mnemonic) = self.float_extreme(ty, &args) => {
                let operands = [self.operand(args[1])?, self.operand(args[2])?];
                self.plain(mnemonic, &operands)
            }
            Op::Pure(Bitselect) => {
                let (mask, sides) = (self.either(args[0])?, [self.operand(args[1])?, self.operand(args[2])?]);
                self.blend(mask, sides)
            }
            Op::Pure(opcode @ (Ishl | Ushr | Sshr)) => self.shifted(opcode, ty, args[0], args[1])?,
            Op::Pure(Imul) if ty.lane_type() == I64 => self.long_product([args[0], args[1]])?,
            Op::Vector(VectorOp::Demote) => {
                let halves = [self.demoted(args[0])?, self.demoted(args[1])?];
                self.with_byte(vinserti128, &halves, 1)
            }
            _ => {
                let operands = args.iter().map(|&arg| self.operand(arg)).collect::<Option<Vec<_>>>()?;
                self.applied(op, ty, &operands)?
            }
        })
    }
}

//! What operations compute, written from their definitions alone, and the values to try them on.

use crate::optimiser::ssa::{Division, Function, Op, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// An integer that is extended with its sign, or the bits of a float.
pub type Bits = i128;

pub const EDGES: [i64; 24] = [
    0,
    1,
    2,
    3,
    7,
    8,
    31,
    32,
    63,
    64,
    255,
    256,
    -1,
    -2,
    -8,
    -256,
    0x7fff_ffff,
    1 << 31,
    0xffff_ffff,
    1 << 32,
    -(1 << 31),
    i64::MAX,
    i64::MIN,
    i64::MIN + 1,
];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2012), failure_persistence: None, ..Config::default() }
}

pub fn cell() -> impl Strategy<Value = i64> + Clone {
    let near_edge =
        (prop::sample::select(&EDGES[..]), -1..=1i64).prop_map(|(edge, step)| edge.wrapping_add(step));
    prop_oneof![
        prop::sample::select(&EDGES[..]),
        near_edge,
        (any::<i64>(), 0..64).prop_map(|(x, shift)| x >> shift)
    ]
}

fn compare(test: IntCC, a: i64, b: i64) -> bool {
    let (signed, unsigned) = (a.cmp(&b), (a as u64).cmp(&(b as u64)));
    match test {
        IntCC::Equal => signed.is_eq(),
        IntCC::NotEqual => signed.is_ne(),
        IntCC::SignedLessThan => signed.is_lt(),
        IntCC::SignedLessThanOrEqual => signed.is_le(),
        IntCC::SignedGreaterThan => signed.is_gt(),
        IntCC::SignedGreaterThanOrEqual => signed.is_ge(),
        IntCC::UnsignedLessThan => unsigned.is_lt(),
        IntCC::UnsignedLessThanOrEqual => unsigned.is_le(),
        IntCC::UnsignedGreaterThan => unsigned.is_gt(),
        IntCC::UnsignedGreaterThanOrEqual => unsigned.is_ge(),
    }
}

/// `None` if a divisor is not allowed. `from` is the type of the last operand. All NaNs have the same bits.
pub fn apply(op: Op, ty: Type, from: Type, args: &[Bits]) -> Option<Bits> {
    let cell = |index: usize| args.get(index).map_or(0, |&x| x as i64);
    let (a, b) = (cell(0), cell(1));
    let (x, y, count) = (a as u64, b as u64, b as u32 % ty.bits().max(1));
    let float =
        |bits: u64| if from == F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
    let (r, s) = (float(x), float(y));
    let single = |r: f32| Some(if r.is_nan() { f32::NAN } else { r }.to_bits().into());
    let real = |r: f64| {
        if ty == F32 {
            single(r as f32)
        } else {
            Some(Bits::from(if r.is_nan() { f64::NAN } else { r }.to_bits() as i64))
        }
    };
    let (p, q) = (r as f32, s as f32);
    let result = match op {
        Op::Int(k) => k,
        Op::Float(bits) => bits as i64,
        Op::Compare(test) => compare(test, a, b).into(),
        Op::FloatCompare(FloatCC::LessThan) => (r < s).into(),
        Op::Part(half) => (args[0] >> (64 * half)) as i64,
        Op::Divide(Division { floored: true, remainder }) if b > 0 => {
            if remainder {
                a.rem_euclid(b)
            } else {
                a.div_euclid(b)
            }
        }
        Op::Divide(Division { floored: false, remainder }) if b != 0 => {
            (if remainder { x % y } else { x / y }) as i64
        }
        Op::Divide(_) => return None,
        Op::Pure(opcode) => match opcode {
            Select => return Some(args[if a != 0 { 1 } else { 2 }]),
            Iconcat => return Some(Bits::from(b) << 64 | Bits::from(x)),
            Fadd if ty == F32 => return single(p + q),
            Fmul if ty == F32 => return single(p * q),
            Fdiv if ty == F32 => return single(p / q),
            Sqrt if ty == F32 => return single(p.sqrt()),
            Fadd => return real(r + s),
            Fmul => return real(r * s),
            Fdiv => return real(r / s),
            Sqrt => return real(r.sqrt()),
            Fneg => return real(-r),
            Fabs => return real(r.abs()),
            Fpromote | Fdemote => return real(r),
            FcvtFromSint if ty == F64 => return real(a as f64),
            Iadd => a.wrapping_add(b),
            Isub => a.wrapping_sub(b),
            Imul => a.wrapping_mul(b),
            Smulhi => ((i128::from(a) * i128::from(b)) >> 64) as i64,
            Umulhi => ((u128::from(x) * u128::from(y)) >> 64) as i64,
            Band => a & b,
            Bor => a | b,
            Bxor => a ^ b,
            Ishl => a << count,
            Sshr => a >> count,
            Ushr => (x >> count) as i64,
            Rotl => a.rotate_left(count),
            Rotr if ty.bits() == 32 => (x as u32).rotate_right(count).into(),
            Rotr => a.rotate_right(count),
            Smin => a.min(b),
            Smax => a.max(b),
            Umin => x.min(y) as i64,
            Umax => x.max(y) as i64,
            Ineg => a.wrapping_neg(),
            Bnot => !a,
            Iabs => a.wrapping_abs(),
            Popcnt => a.count_ones().into(),
            Clz => a.leading_zeros().into(),
            Ctz => a.trailing_zeros().into(),
            Uextend | Ireduce => a,
            _ => panic!("no test uses {opcode}"),
        },
        _ => panic!("no test uses {op:?}"),
    };
    Some(if ty.bits() == 32 { (result as u32).into() } else { result.into() })
}

/// The value, where the entry's parameters are the inputs.
pub fn evaluate(function: &Function, value: Value, inputs: &[Bits]) -> Option<Bits> {
    let node = &function[value];
    if let (Op::Parameter, Some(block)) = (node.op, node.block) {
        return function[block].params.iter().position(|&param| param == value).map(|index| inputs[index]);
    }
    let args = node.args.iter().map(|&arg| evaluate(function, arg, inputs)).collect::<Option<Vec<_>>>()?;
    apply(node.op, node.ty, node.args.last().map_or(node.ty, |&arg| function[arg].ty), &args)
}

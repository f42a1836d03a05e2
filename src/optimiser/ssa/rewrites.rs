//! The rules that give a floating value its simplest form. The first that fits is applied.
//!
//! A constant goes to the right, and an added one to the outside, where an address takes it as its offset. In a
//! pattern, a name stands for any value and `[k]` for an integer constant. A `?` that fails skips the rule.
//! `tests/optimiser/rewrites.rs` shows each rule to be sound, and to fire.

use super::{Division, Facts, Function, Op, Value, Values, flag};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::condcodes::IntCC::{self, *};
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use forthlift_runtime::Cell;

/// Binds a pattern's names, or else returns.
macro_rules! bind {
    ($f:ident, $value:expr, $name:ident) => { let $name = $value; };
    ($f:ident, $value:expr, [$constant:pat]) => { let Op::Int($constant) = $f[$value].op else { return None }; };
    ($f:ident, $value:expr, $pattern:tt) => { bind!($f, $f[$value].op, $f[$value].args, $pattern) };
    ($f:ident, $op:expr, $args:expr, (op $head:pat, $($part:tt),*)) => {
        let ($head, mut index) = ($op, 0..) else { return None };
        $(let arg = *$args.get(index.next()?)?; bind!($f, arg, $part);)*
    };
    ($f:ident, $op:expr, $args:expr, (icmp $test:pat, $($part:tt),*)) => {
        bind!($f, $op, $args, (op Op::Compare($test), $($part),*))
    };
    ($f:ident, $op:expr, $args:expr, ($opcode:pat, $($part:tt),*)) => {
        bind!($f, $op, $args, (op Op::Pure($opcode), $($part),*))
    };
}

macro_rules! rules {
    (|$f:ident| $($types:pat => { $($name:ident: $pattern:tt $(if $guard:expr)? => $result:expr;)* })*) => {
        #[cfg(test)]
        pub const NAMES: &[&str] = &[$($(stringify!($name),)*)*];

        /// Gives the name of the rule too. The groups go by the types of the result and of the first operand.
        #[allow(irrefutable_let_patterns)]
        pub fn apply($f: &mut Function, op: Op, ty: Type, args: &[Value]) -> Option<(&'static str, Value)> {
            let types = (ty, $f[*args.first()?].ty);
            $($(let rule = |$f: &mut Function| {
                let $types = types else { return None };
                bind!($f, op, args, $pattern);
                $($guard.then_some(())?;)?
                let result = $result;
                Some($f.eval(result))
            };
            if let Some(simpler) = rule($f) {
                return Some((stringify!($name), simpler));
            })*)*
            None
        }
    };
}

rules! { |f|
    (I64, I64) => {
        fold: (op, [a], [b]) => fold(op, a, b)?;
        commute: (op, a, b) if commutes(op) && (f.constant(a).is_some(), a) > (f.constant(b).is_some(), b) => (op, b, a);
        zero_operand: (Iadd | Bor | Bxor | Ishl | Ushr | Sshr | Rotl | Rotr, x, [0]) => x;
        subtract_constant: (Isub, x, [k]) => (Iadd, x, k.wrapping_neg());
        times_minus_one: (Imul, x, [-1]) => (Ineg, x);
        times_power: (Imul, x, [k @ 1..]) if k.count_ones() == 1 => (Ishl, x, Cell::from(k.ilog2()));
        flip_all: (Bxor, x, [-1]) => (Bnot, x);
        idle_mask: (Band, x, [k]) if !f[x].facts.zeros & !k as u64 == 0 => x;
        long_shift: (op @ (Ishl | Ushr | Sshr), x, [k @ (..0 | 64..)]) => (op, x, k & 63);
        join_constants: (op, (inner, x, [j]), [k]) if op == inner && commutes(op) => (op, x, fold(op, j, k)?);
        join_shifts: (op @ (Ishl | Ushr | Sshr), (inner, x, [j]), [k]) if op == inner && j + k < 64 => (op, x, j + k);
        add_to_minuend: (Iadd, (Isub, [j], x), [k]) => (Isub, j.wrapping_add(k), x);
        scale_offset: (op @ (Ishl | Imul), (Iadd, x, [j]), [k]) => (Iadd, (op, x, k), fold(op, j, k)?);
        shift_natural: (Sshr, x, [k]) if f[x].facts.min >= 0 => (Ushr, x, k);
        mask_once: (Band, (op @ (Iadd | Isub | Bxor), a, b), [k @ ..0xffff_ffff]) if k & k.wrapping_add(1) == 0 => {
            let bare = Some([a, b].map(|x| f.unmasked(x, k.count_ones()))).filter(|&bare| bare != [a, b])?;
            (Band, (op, bare[0], bare[1]), k)
        };
        same_twice: (Band | Bor | Smin | Smax, a, b) if a == b => a;
        cancel_self: (Isub | Bxor, a, b) if a == b => 0;
        subtract_from_zero: (Isub, [0], x) => (Ineg, x);
        negated_right: (op @ (Iadd | Isub), a, (Ineg, b)) => (if op == Iadd { Isub } else { Iadd }, a, b);
        offset_left: (op @ (Iadd | Isub), (Iadd, a, [k]), b) => (Iadd, (op, a, b), k);
        offset_right: (op @ (Iadd | Isub), a, (Iadd, b, [k])) => (op, (op, a, b), k);
        negated_left: (Iadd, (Ineg, a), b) => (Isub, b, a);
        add_back: (Iadd, a, (Isub, b, c)) if a == c => b;
        take_back: (Isub, (Iadd, a, b), c) if c == a || c == b => if c == a { b } else { a };
        join_flags: (op @ (Band | Bor | Bxor), a, b) => flag((op, condition(f, a)?, condition(f, b)?));
        mask_by_flag: (Band, a, b) => {
            let (holds, x) = condition(f, a).map(|holds| (holds, b)).or(condition(f, b).map(|holds| (holds, a)))?;
            (Select, holds, x, 0)
        };
        rotate: (Bor | Bxor, a, b) => f.rotation(a, b, 64).map(|(x, count)| (Rotr, x, count))?;
        known_extreme: (op @ (Smin | Smax | Umin | Umax), a, b) => {
            let test = if matches!(op, Smin | Smax) { SignedLessThanOrEqual } else { UnsignedLessThanOrEqual };
            let is_ordered = |&[a, b]: &[Value; 2]| Facts::decide(test, f[a].facts, f[b].facts) == Some(true);
            [[a, b], [b, a]].into_iter().find(is_ordered)?[usize::from(matches!(op, Smax | Umax))]
        };
        masked_count: (op @ (Ishl | Ushr | Sshr), x, (Band, count, [63])) => (op, x, count);
        short_product: (Smulhi, a, b) if f[a].facts.or(f[b].facts).fits(32, true) => (Sshr, (Imul, a, b), 63);
        undo: (op @ (Ineg | Bnot), (inner, x)) if op == inner => x;
        negate_difference: (Ineg, (Isub, a, b)) => (Isub, b, a);
        invert_flag: (Bnot, x) => flag((Bxor, condition(f, x)?, true));
        abs_of_natural: (Iabs, x) if f[x].facts.min >= 0 => x;
        abs_of_negative: (Iabs, x) if f[x].facts.max <= 0 => (Ineg, x);
        divide_natural: (op Op::Divide(Division { floored: false, remainder }), n, [d @ 1..]) if f[n].facts.min >= 0
            => (Division { floored: true, remainder }, n, d);
        divide_by_power: (op Op::Divide(Division { floored, remainder }), n, [d]) if d.count_ones() == 1 => match remainder {
            true => (Band, n, d.wrapping_sub(1)),
            false => (if floored { Sshr } else { Ushr }, n, d.trailing_zeros().into()),
        };
        small_remainder: (op Op::Divide(Division { remainder: true, .. }), n, [d @ 1..])
            if f[n].facts.within(Facts::between(0, d - 1)) => n;
        fold_division: (op Op::Divide(Division { floored: true, remainder }), [n], [d @ 1..])
            => if remainder { n.rem_euclid(d) } else { n.div_euclid(d) };
    }
    (I8, I64) => {
        compare_with_self: (icmp test, a, b) if a == b => holds(test, 0, 0);
        compare_ranges: (icmp test, a, b) => Facts::decide(test, f[a].facts, f[b].facts)?;
        swap_comparison: (icmp test, [k], x) => (test.swap_args(), x, k);
        compare_choice: (icmp test, x, [k]) => {
            let (picks, [yes, no]) = choice(f, x).map(|(picks, sides)| (picks, sides.map(|x| holds(test, x, k))))?;
            (Bxor, (Band, picks, yes != no), no)
        };
        above_zero: (icmp test, x, [k]) if matches!((test, k), (UnsignedGreaterThan, 0) | (UnsignedGreaterThanOrEqual, 1))
            => (NotEqual, x, 0);
        below_one: (icmp UnsignedLessThan, x, [1]) => (Equal, x, 0);
        zero_difference: (icmp test @ (Equal | NotEqual), (Isub | Bxor, a, b), [0]) => (test, a, b);
        compare_inverse: (icmp test @ (Equal | NotEqual), (Bnot, x), [k]) => (test, x, !k);
    }
    (I8, I8) => {
        swap_truth: (op @ (Band | Bor | Bxor), [k], x) if f.constant(x).is_none() => (op, x, k != 0);
        deciding_truth: (op @ (Band | Bor), _x, [k]) if (k != 0) == (op == Bor) => k != 0;
        idle_truth: (op @ (Band | Bor | Bxor), x, [k]) if (k != 0) == (op == Band) => x;
        negation: (Bxor, x, [1]) => f.not(x);
        implication: (op @ (Band | Bor), a, b) => {
            [[a, b], [b, a]].into_iter().find(|&[first, second]| implies(f, first, second))?[usize::from(op == Bor)]
        };
    }
    (_, I8) => {
        known_choice: (Select, [k], a, b) => if k != 0 { a } else { b };
        no_choice: (Select, _holds, a, b) if a == b => a;
    }
    (I64, I8) => {
        choose_flag: (Select, holds, [0], [-1]) => flag((Bxor, holds, true));
        choose_neighbour: (Select, holds, a, b) => {
            let ((x, j), (y, k)) = (f.split_offset(a), f.split_offset(b));
            let step = Some(j.wrapping_sub(k)).filter(|step| x == y && step.unsigned_abs() == 1)?;
            (if step == 1 { Iadd } else { Isub }, b, (Uextend, holds))
        };
        choose_size: (Select, (icmp SignedLessThan, x, [0]), (Ineg, a), b) if x == a && x == b => (Iabs, x);
        choose_equal: (Select, (icmp test @ (Equal | NotEqual), p, q), a, b) if [p, q] == [a, b] || [q, p] == [a, b]
            => if test == Equal { b } else { a };
        choose_extreme: (Select, (icmp test, p, q), a, b) if [p, q] == [a, b] || [q, p] == [a, b] => {
            let (is_least, is_signed) = (holds(test, 0, 1) == (p == a), holds(test, 0, 1) == holds(test, -1, 1));
            ([[Umax, Umin], [Smax, Smin]][usize::from(is_signed)][usize::from(is_least)], a, b)
        };
    }
    // A double has more than twice the precision of a single. So rounding a sum, a product, a quotient or a root of
    // singles first to a double and then to a single is the same as rounding it once.
    (F32, F64) => {
        round_trip: (Fdemote, (Fpromote, r)) => r;
        single_arithmetic: (Fdemote, r) if matches!(f[r].op, Op::Pure(Fadd | Fsub | Fmul | Fdiv | Sqrt))
            => on_singles(f, f[r].op, F32, f[r].args.clone())?;
    }
    (I8, F64) => {
        single_comparison: (op op @ Op::FloatCompare(_), a, b) => on_singles(f, op, I8, [a, b][..].into())?;
    }
    (F64, _) => {
        single_sign: (op op @ Op::Pure(Fneg | Fabs), r) => promoted(f, op, &[r])?;
        single_choice: (Select, holds, a, b) => promoted(f, Op::Pure(Select), &[holds, a, b])?;
        fold_conversion: (FcvtFromSint, [n]) => n as f64;
        // The reciprocal of a power of two is exact.
        divide_by_scaling: (Fdiv, a, b) => {
            let Op::Float(bits) = f[b].op else { return None };
            (Fmul, a, Some(1.0 / f64::from_bits(bits)).filter(|r| r.is_normal() && bits << 12 == 0)?)
        };
    }
    _ => {
        split_joined: (op Op::Part(half), (Iconcat, low, high)) => [low, high][usize::from(half)];
        join_split: (Iconcat, (op Op::Part(0), a), (op Op::Part(1), b)) if a == b && !f[a].ty.is_vector() => a;
    }
}

fn commutes(opcode: Opcode) -> bool {
    matches!(opcode, Iadd | Imul | Band | Bor | Bxor | Smin | Smax | Umin | Umax | Umulhi | Smulhi)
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

fn holds(test: IntCC, a: Cell, b: Cell) -> bool {
    Facts::decide(test, Facts::exactly(a), Facts::exactly(b)) == Some(true)
}

/// The condition that picks a cell from two constants, and those.
fn choice(f: &Function, x: Value) -> Option<(Value, [Cell; 2])> {
    match (f[x].op, &f[x].args[..]) {
        (Op::Pure(Select), &[holds, yes, no]) => Some((holds, [f.constant(yes)?, f.constant(no)?])),
        (Op::Pure(Uextend), &[holds]) if f[holds].ty == I8 && !matches!(f[holds].op, Op::Part(_)) => {
            Some((holds, [1, 0]))
        }
        (Op::Pure(Ineg), &[bit]) => {
            choice(f, bit).map(|(holds, sides)| (holds, sides.map(Cell::wrapping_neg)))
        }
        _ => None,
    }
}

/// Undoes [`flag`].
fn condition(f: &Function, x: Value) -> Option<Value> {
    choice(f, x).filter(|&(_, sides)| sides == [-1, 0]).map(|(holds, _)| holds)
}

/// Whether the conditions are the same, or the first finds some bits of a cell that the second finds not to be zero.
fn implies(f: &Function, first: Value, second: Value) -> bool {
    let masks = || {
        bind!(f, first, (icmp NotEqual, (Band, a, b), [0]));
        bind!(f, second, (icmp NotEqual, x, [0]));
        Some(x == a || x == b)
    };
    first == second || masks() == Some(true)
}

/// Applies `op` to the singles that its doubles equal, if there are such.
fn on_singles(f: &mut Function, op: Op, ty: Type, args: Values) -> Option<Value> {
    args.iter().find(|&&arg| f[arg].op == Op::Pure(Fpromote))?;
    let single = |arg: Value| match f[arg].op {
        Op::Pure(Fpromote) => Some(f[arg].args[0]),
        Op::Float(bits) => {
            let single = Some(f64::from_bits(bits) as f32).filter(|&r| f64::from(r).to_bits() == bits)?;
            Some(f.intern(Op::Float(single.to_bits().into()), F32, &[]))
        }
        _ => (f[arg].ty == I8).then_some(arg),
    };
    let singles = args.into_iter().map(single).collect::<Option<Values>>()?;
    Some(f.intern(op, ty, &singles))
}

fn promoted(f: &mut Function, op: Op, args: &[Value]) -> Option<Value> {
    on_singles(f, op, F32, args.into()).map(|single| f.convert(Fpromote, F64, single))
}

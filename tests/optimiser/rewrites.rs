//! Each rewrite fires, and keeps the value. So does the `arithmetic` pass.

use super::evaluate::{Bits, EDGES, apply, cell, evaluate, seeded};
use super::facts::{admits, known};
use crate::optimiser::Addresses;
use crate::optimiser::passes::{Context, PASSES};
use crate::optimiser::ssa::{Division, ENTRY, Facts, Function, Op, Value, Way, rewrites};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I64, I128};
use proptest::prelude::*;
use proptest::strategy::ValueTree;

/// A rule, and an expression in postfix whose last operation it is to rewrite. `x`, `y` and `z` are any cells, `byte` is
/// a small one, `r` and `s` are singles that have been widened, and `t` is a double.
const EXAMPLES: &str = "
    fold                2 3 imul
    commute             5 x iadd
    zero_operand        x 0 rotl
    subtract_constant   x -9223372036854775808 isub
    times_minus_one     x -1 imul
    times_power         x 4096 imul
    flip_all            x -1 bxor
    idle_mask           byte 1023 band
    long_shift          x 65 ushr
    join_constants      x 9223372036854775807 iadd 3 iadd
    join_shifts         x 31 sshr 32 sshr
    add_to_minuend      7 x isub 9 iadd
    scale_offset        x 5 iadd 62 ishl
    shift_natural       byte 2 sshr
    mask_once           x 65535 band y isub 255 band
    same_twice          x x smax
    cancel_self         x x bxor
    subtract_from_zero  0 x isub
    negated_right       x y ineg isub
    offset_left         x 3 iadd y isub
    offset_right        x y 3 iadd isub
    negated_left        x ineg y z imul iadd
    add_back            x y x isub iadd
    take_back           x y iadd x isub
    join_flags          x y slt flag y z ult flag bxor
    mask_by_flag        z x y slt flag band
    rotate              x 7 ushr x 57 ishl bor
    known_extreme       byte 255 umax
    masked_count        x y 63 band ishl
    short_product       byte x 32 sshr smulhi
    undo                x bnot bnot
    negate_difference   x y isub ineg
    invert_flag         x y sle flag bnot
    abs_of_natural      byte iabs
    abs_of_negative     x 0 smin iabs
    divide_natural      byte 7 uquotient
    divide_by_power     x 8 remainder
    small_remainder     byte 300 remainder
    fold_division       -7 3 quotient
    compare_with_self   x x ule
    compare_ranges      byte 256 slt
    swap_comparison     5 x ult
    compare_choice      x y slt 3 9 select 5 sgt
    above_zero          x 1 uge
    below_one           x 1 ult
    zero_difference     x y isub 0 ne
    compare_inverse     x bnot 5 eq
    swap_truth          1 1 eq x y slt bxor
    deciding_truth      x y slt 1 1 eq bor
    idle_truth          x y slt 1 1 eq band
    negation            x y slt y z ult band 1 1 eq bxor
    implication         x 0 ne x y band 0 ne band
    known_choice        1 2 eq x y select
    no_choice           x y slt z z select
    choose_flag         x y slt 0 -1 select
    choose_neighbour    x y slt z z 1 iadd select
    choose_size         x 0 slt x ineg x select
    choose_equal        x y eq x y select
    choose_extreme      x y uge y x select
    round_trip          r fdemote
    single_arithmetic   r s fdiv fdemote
    single_comparison   r 0.5 flt
    single_sign         r fabs
    single_choice       x y slt r s select
    fold_conversion     9007199254740993 fcvt_from_sint
    divide_by_scaling   t 0.25 fdiv
    split_joined        x y iconcat high
    join_split          wide low wide high iconcat";

/// The operation that a word stands for, its number of operands, and the type of its result unless that is the last one's.
fn operation(word: &str) -> (Op, usize, Option<Type>) {
    let divide = |floored, remainder| (Op::Divide(Division { floored, remainder }), 2, None);
    match word {
        "quotient" | "remainder" => divide(true, word == "remainder"),
        "uquotient" => divide(false, false),
        "low" | "high" => (Op::Part((word == "high").into()), 1, Some(I64)),
        "flt" => (Op::FloatCompare(FloatCC::LessThan), 2, Some(I8)),
        _ if let Ok(test) = word.parse::<IntCC>() => (Op::Compare(test), 2, Some(I8)),
        _ => match word.parse().expect(word) {
            Select => (Op::Pure(Select), 3, None),
            Iconcat => (Op::Pure(Iconcat), 2, Some(I128)),
            Fdemote => (Op::Pure(Fdemote), 1, Some(F32)),
            FcvtFromSint => (Op::Pure(FcvtFromSint), 1, Some(F64)),
            opcode => {
                (Op::Pure(opcode), if matches!(opcode, Ineg | Bnot | Iabs | Fabs) { 1 } else { 2 }, None)
            }
        },
    }
}

/// Gives the function, the rule that has fired, and the value before and after it.
fn fire(words: &[&str]) -> (Function, &'static str, [Value; 2]) {
    let (mut f, mut stack) = (Function::new(0..0), Vec::new());
    let names = [
        ("x", I64),
        ("y", I64),
        ("z", I64),
        ("byte", I64),
        ("r", F32),
        ("s", F32),
        ("t", F64),
        ("wide", I128),
    ];
    let params = names.map(|(name, ty)| (name, f.add_parameter(ENTRY, ty)));
    f[params[3].1].facts = Facts::of_width(8, false);
    for (index, &word) in words.iter().enumerate() {
        let value = match params.iter().find(|param| param.0 == word) {
            Some(&(_, param)) if f[param].ty == F32 => f.convert(Fpromote, F64, param),
            Some(&(_, param)) => param,
            _ if let Ok(x) = word.parse::<i64>() => f.int(x),
            _ if let Ok(r) = word.parse::<f64>() => f.eval(r),
            _ if word == "flag" => f.eval((Ineg, (Uextend, stack.pop().unwrap()))),
            _ => {
                let (op, count, ty) = operation(word);
                let args: Vec<Value> = stack.split_off(stack.len() - count);
                let ty = ty.unwrap_or(f[args[count - 1]].ty);
                if index == words.len() - 1 {
                    let (rule, after) =
                        rewrites::apply(&mut f, op, ty, &args).unwrap_or_else(|| panic!("{words:?} stays"));
                    let before = f.add_node(op, ty, &args, None);
                    return (f, rule, [before, after]);
                }
                f.make(op, ty, &args)
            }
        };
        stack.push(value);
    }
    unreachable!("an example ends with an operation")
}

fn examples() -> Vec<(&'static str, Vec<&'static str>)> {
    let lines = EXAMPLES.lines().filter_map(|line| line.trim().split_once(' '));
    lines.map(|(name, words)| (name, words.split_whitespace().collect())).collect()
}

#[test]
fn each_rule_fires_and_is_sound() {
    assert_eq!(examples().iter().map(|example| example.0).collect::<Vec<_>>(), rewrites::NAMES);
    let mut runner = proptest::test_runner::TestRunner::new(seeded(1));
    let random =
        prop::collection::vec([cell(), cell(), cell()], 300).new_tree(&mut runner).unwrap().current();
    let edges = EDGES
        .into_iter()
        .flat_map(|x| EDGES.into_iter().zip(EDGES.into_iter().rev()).map(move |(y, z)| [x, y, z]));
    let cells: Vec<[i64; 3]> = edges.chain(random).collect();
    for (name, words) in examples() {
        let (function, rule, [before, after]) = fire(&words);
        assert_eq!(rule, name);
        for &[x, y, z] in &cells {
            let single = |x: i64| Bits::from((x as f32 / 7.0).to_bits());
            let double =
                Bits::from((f64::from_bits(z as u64) * 1.0).abs().min(f64::INFINITY).to_bits() as i64);
            let inputs = [
                x.into(),
                y.into(),
                z.into(),
                (z & 255).into(),
                single(x),
                single(y),
                double,
                Bits::from(x) << 64 | 5,
            ];
            assert_eq!(
                evaluate(&function, before, &inputs),
                evaluate(&function, after, &inputs),
                "{name} of {inputs:?}"
            );
        }
    }
}

/// Which operation to apply, to which of the latest values, and a constant that may take the place of the second.
type Step = (usize, [usize; 3], Option<i64>);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let constant = prop::option::of(prop_oneof![cell(), 0..64i64, Just(0xffff_ffff)]);
    prop::collection::vec((0..36usize, [0..4usize, 0..6usize, 0..6usize], constant), 1..14)
}

proptest! {
    #![proptest_config(seeded(6000))]

    /// Builds an expression with all the rewrites, and computes each of its values without any.
    #[test]
    fn expressions_keep_their_values(inputs in [known(), known(), known()], steps in steps()) {
        let (mut f, given) = (Function::new(0..0), inputs.map(|(x, _)| Bits::from(x)));
        let mut cells: Vec<(Value, Bits)> = inputs.iter().map(|&(x, facts)| {
            let param = f.add_parameter(ENTRY, I64);
            f[param].facts = facts;
            (param, x.into())
        }).collect();
        for (choice, picks, constant) in steps {
            let [a, b, c] = picks.map(|back| cells[cells.len() - 1 - back % cells.len()]);
            let b = constant.map_or(b, |k| (f.int(k), k.into()));
            let binary = [Iadd, Iadd, Isub, Isub, Imul, Band, Band, Bor, Bxor, Ishl, Ushr, Sshr, Rotr, Smin, Smax, Umin, Umax, Smulhi];
            let test = Op::Compare(IntCC::all()[(choice + picks[1] + 3 * picks[2]) % 10]);
            let mut make = |op, ty, args: &[(Value, Bits)]| {
                let (values, bits): (Vec<_>, Vec<_>) = args.iter().copied().unzip();
                apply(op, ty, I64, &bits).map(|result| (f.make(op, ty, &values), result))
            };
            let new = match choice {
                ..18 => make(Op::Pure(binary[choice]), I64, &[a, b]),
                18..21 => make(Op::Pure([Ineg, Bnot, Iabs][choice - 18]), I64, &[a]),
                21..25 if constant.is_some_and(|k| k > 0) => {
                    make(Op::Divide(Division { floored: choice & 1 > 0, remainder: choice > 22 }), I64, &[a, b])
                }
                21..29 => make(test, I8, &[a, b])
                    .and_then(|holds| make(Op::Pure(Uextend), I64, &[holds]))
                    .and_then(|bit| make(Op::Pure(Ineg), I64, &[bit])),
                _ => make(test, I8, &[a, b]).and_then(|holds| make(Op::Pure(Select), I64, &[holds, [a, b, c][choice % 3], [b, a][choice % 2]])),
            };
            let (value, expected) = new.unwrap();
            prop_assert_eq!(evaluate(&f, value, &given), Some(expected));
            prop_assert!(admits(f[value].facts, expected as i64), "{:?}", f[value]);
            cells.push((value, expected));
        }
        let (last, expected) = cells[cells.len() - 1];
        f.at(ENTRY).finish(Way::Return, &[last], []);
        let mut context = Context { addresses: &Addresses::default(), vector_bytes: 16, verdicts: Vec::new(), settled: Vec::new() };
        PASSES.iter().find(|pass| pass.0 == "arithmetic").unwrap().3(&mut f, &mut context);
        prop_assert_eq!(evaluate(&f, f[ENTRY].end.args[0], &given), Some(expected), "{}", f);
    }
}

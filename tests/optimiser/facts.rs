//! The ranges and the known bits hold of what operations really compute.

use super::evaluate::{EDGES, apply, cell, seeded};
use crate::optimiser::passes::ranges::narrowed;
use crate::optimiser::ssa::{Division, Facts, Op};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use proptest::prelude::*;

pub fn admits(facts: Facts, x: i64) -> bool {
    (facts.min..=facts.max).contains(&x) && x as u64 & facts.zeros == 0
}

/// A cell, and some facts of it.
pub fn known() -> impl Strategy<Value = (i64, Facts)> {
    (cell(), cell(), cell(), cell(), 0..4).prop_map(|(x, low, high, bits, form)| {
        let range = Facts::between(low.min(x), high.max(x));
        (x, [Facts::exactly(x), Facts::NONE, range, range.with_zeros(!(x | bits) as u64)][form as usize])
    })
}

fn check((a, x): (i64, Facts), (b, y): (i64, Facts)) {
    let unary = [Ineg, Bnot, Iabs, Popcnt, Clz, Ctz].map(|opcode| (Op::Pure(opcode), 1));
    let binary = [
        Iadd, Isub, Imul, Smulhi, Umulhi, Band, Bor, Bxor, Ishl, Sshr, Ushr, Rotl, Rotr, Smin, Smax, Umin,
        Umax,
    ];
    let divisions = (0..4).map(|bits| Op::Divide(Division { floored: bits & 1 > 0, remainder: bits > 1 }));
    for (op, count) in binary.map(Op::Pure).into_iter().chain(divisions).map(|op| (op, 2)).chain(unary) {
        let (result, facts) =
            (apply(op, I64, I64, &[a.into(), b.into()]), Facts::after(op, &[x, y][..count]));
        assert!(
            result.is_none_or(|result| admits(facts, result as i64)),
            "{op:?} of {a} in {x:?} and {b} in {y:?}: {facts:?}"
        );
    }
    for &test in IntCC::all() {
        let holds = apply(Op::Compare(test), I8, I64, &[a.into(), b.into()]) == Some(1);
        assert_ne!(Facts::decide(test, x, y), Some(!holds), "{a} in {x:?} {test} {b} in {y:?}");
        assert!(!holds || admits(narrowed(x, test, y), a), "{a} in {x:?} {test} {b} in {y:?}");
    }
    assert!(admits(x, a) && admits(x.or(y), a) && admits(x.or(y), b), "{x:?} or {y:?}");
    assert!(!admits(y, a) || admits(x.and(y), a), "{x:?} and {y:?}");
    assert!((x.unsigned().0..=x.unsigned().1).contains(&(a as u64)), "{x:?}");
}

#[test]
fn facts_hold_at_the_edges() {
    let forms = |x: i64| {
        [
            Facts::exactly(x),
            Facts::between(x.min(0), x.max(0)),
            Facts::between(x, i64::MAX),
            Facts::between(i64::MIN, x),
        ]
    };
    let all: Vec<_> = EDGES.into_iter().flat_map(|x| forms(x).map(|facts| (x, facts))).collect();
    all.iter().for_each(|&a| all.iter().for_each(|&b| check(a, b)));
}

proptest! {
    #![proptest_config(seeded(8000))]

    #[test]
    fn facts_hold_at_random(a in known(), b in known()) {
        check(a, b);
    }
}

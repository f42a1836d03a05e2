//! The integer primitives at their edge values, against arithmetic that shares nothing with them.

use forthlift::{Machine, Mode};

const EDGES: [i64; 16] =
    [0, 1, -1, 2, -2, 3, 7, -7, 63, 64, 1000, 1 << 32, i64::MAX, i64::MAX - 1, i64::MIN, i64::MIN + 1];

/// The results, or a throw code.
type Answer = Result<Vec<i128>, i64>;

fn unsigned(x: i128) -> i128 {
    x.rem_euclid(1 << 64)
}

fn one(x: i128) -> Answer {
    Ok(vec![x])
}

fn flag(holds: bool) -> Answer {
    one(-i128::from(holds))
}

fn pair(d: i128) -> Answer {
    Ok(vec![d, d >> 64])
}

fn double(low: i128, high: i128) -> i128 {
    (high << 64) + unsigned(low)
}

/// The remainder and the quotient.
fn divide(n: i128, d: i128, floored: bool) -> Answer {
    let towards_zero = if d == 0 { Err(-10) } else { n.checked_div(d).ok_or(-11) }?;
    let quotient = towards_zero - i128::from(floored && n % d != 0 && (n < 0) != (d < 0));
    i64::try_from(quotient).map(|_| vec![n - quotient * d, quotient]).or(Err(-11))
}

fn bits(x: i128) -> Vec<i128> {
    (0..64).map(|bit| x >> bit & 1).collect()
}

fn from_bits(bits: impl Iterator<Item = i128>) -> Answer {
    one(bits.zip(0..64).map(|(bit, place)| bit << place).sum())
}

#[rustfmt::skip]
#[allow(clippy::type_complexity)]
const ORACLES: &[(&str, usize, fn(&[i128]) -> Answer)] = &[
    ("+", 2, |x| one(x[0] + x[1])), ("-", 2, |x| one(x[0] - x[1])), ("*", 2, |x| one(x[0] * x[1])),
    ("negate", 1, |x| one(-x[0])), ("abs", 1, |x| one(x[0].abs())), ("invert", 1, |x| one(-x[0] - 1)),
    ("2*", 1, |x| one(x[0] * 2)), ("2/", 1, |x| one(x[0].div_euclid(2))), ("cells", 1, |x| one(x[0] * 8)),
    ("min", 2, |x| one(x[0].min(x[1]))), ("max", 2, |x| one(x[0].max(x[1]))),
    ("umin", 2, |x| one(unsigned(x[0]).min(unsigned(x[1])))), ("umax", 2, |x| one(unsigned(x[0]).max(unsigned(x[1])))),
    ("and", 2, |x| one(x[0] & x[1])), ("or", 2, |x| one(x[0] | x[1])), ("xor", 2, |x| one(x[0] ^ x[1])),
    ("lshift", 2, |x| one(x[0] << (x[1] & 63))), ("rshift", 2, |x| one(unsigned(x[0]) >> (x[1] & 63))),
    ("arshift", 2, |x| one(x[0] >> (x[1] & 63))),
    ("rol", 2, |x| from_bits(bits(x[0]).into_iter().cycle().skip(64 - (x[1] & 63) as usize))),
    ("ror", 2, |x| from_bits(bits(x[0]).into_iter().cycle().skip((x[1] & 63) as usize))),
    ("=", 2, |x| flag(x[0] == x[1])), ("<>", 2, |x| flag(x[0] != x[1])), ("<", 2, |x| flag(x[0] < x[1])),
    (">", 2, |x| flag(x[0] > x[1])), ("<=", 2, |x| flag(x[0] <= x[1])), (">=", 2, |x| flag(x[0] >= x[1])),
    ("u<", 2, |x| flag(unsigned(x[0]) < unsigned(x[1]))), ("u>=", 2, |x| flag(unsigned(x[0]) >= unsigned(x[1]))),
    ("0=", 1, |x| flag(x[0] == 0)), ("0<", 1, |x| flag(x[0] < 0)), ("0>", 1, |x| flag(x[0] > 0)),
    ("within", 3, |x| flag(if x[1] <= x[2] { (x[1]..x[2]).contains(&x[0]) } else { !(x[2]..x[1]).contains(&x[0]) })),
    ("/mod", 2, |x| divide(x[0], x[1], true)), ("/", 2, |x| one(divide(x[0], x[1], true)?[1])),
    ("mod", 2, |x| one(divide(x[0], x[1], true)?[0])), ("*/mod", 3, |x| divide(x[0] * x[1], x[2], true)),
    ("fm/mod", 3, |x| divide(double(x[0], x[1]), x[2], true)), ("sm/rem", 3, |x| divide(double(x[0], x[1]), x[2], false)),
    ("um/mod", 3, |x| {
        let (n, d) = (double(x[0], x[1]) as u128, unsigned(x[2]) as u128);
        u64::try_from(n.checked_div(d).ok_or(-10)?).map(|quotient| vec![(n % d) as i128, quotient.into()]).or(Err(-11))
    }),
    ("m*", 2, |x| pair(x[0] * x[1])), ("um*", 2, |x| pair(unsigned(x[0]).wrapping_mul(unsigned(x[1])))),
    ("s>d", 1, |x| pair(x[0])), ("m+", 3, |x| pair(double(x[0], x[1]).wrapping_add(x[2]))),
    ("dnegate", 2, |x| pair(double(x[0], x[1]).wrapping_neg())), ("d2/", 2, |x| pair(double(x[0], x[1]) >> 1)),
    ("dup d<", 3, |x| flag(double(x[0], x[1]) < double(x[2], x[2]))),
    ("s>f f>s", 1, |x| one((x[0] as f64 as i128).min(i64::MAX.into()))), ("d>f f>d", 2, |x| pair(double(x[0], x[1]) as f64 as i128)),
    ("[ s\" popcnt\" clif, ]", 1, |x| one(bits(x[0]).iter().sum())),
    ("[ s\" ctz\" clif, ]", 1, |x| one(bits(x[0]).iter().take_while(|&&bit| bit == 0).count() as i128)),
    ("[ s\" clz\" clif, ]", 1, |x| one(bits(x[0]).iter().rev().take_while(|&&bit| bit == 0).count() as i128)),
    ("[ s\" bitrev\" clif, ]", 1, |x| from_bits(bits(x[0]).into_iter().rev())),
    ("[ s\" bswap\" clif, ]", 1, |x| from_bits(bits(x[0]).rchunks(8).flatten().copied())),
    ("[ s\" smulhi\" clif, ]", 2, |x| one((x[0] * x[1]) >> 64)),
    ("[ s\" umulhi\" clif, ]", 2, |x| one(unsigned(x[0]).wrapping_mul(unsigned(x[1])) >> 64)),
];

fn tuples(arity: usize) -> Vec<Vec<i64>> {
    (0..arity).fold(vec![vec![]], |all, _| {
        all.iter().flat_map(|start| EDGES.map(|x| [&start[..], &[x]].concat())).collect()
    })
}

fn run(forth: &mut Machine, word: &str, inputs: &[i64]) -> Result<Vec<i64>, i64> {
    inputs.iter().for_each(|&x| forth.push(x).unwrap());
    forth.call(word).map_err(|error| error.code())?;
    let mut results: Vec<i64> = std::iter::from_fn(|| forth.pop().ok()).collect();
    results.reverse();
    Ok(results)
}

#[test]
fn primitives_agree_with_wide_arithmetic() {
    for mode in [Mode::Off, Mode::Baseline, Mode::Eager, Mode::Auto] {
        let mut forth = Machine::with_mode(mode).unwrap();
        for &(code, arity, oracle) in ORACLES {
            // A constant last operand takes other paths through the compiler.
            let constants: String = EDGES.iter().map(|x| format!(": with{x} {x} {code} ;\n")).collect();
            forth.evaluate(&format!(": general {code} ; {constants}")).unwrap();
            for inputs in tuples(arity) {
                let wide: Vec<i128> = inputs.iter().map(|&x| x.into()).collect();
                let expected = oracle(&wide).map(|results| results.iter().map(|&x| x as i64).collect());
                let (last, others) = inputs.split_last().unwrap();
                assert_eq!(run(&mut forth, "general", &inputs), expected, "{mode:?}: {inputs:?} {code}");
                assert_eq!(
                    run(&mut forth, &format!("with{last}"), others),
                    expected,
                    "{mode:?}: {inputs:?} {code}, constant"
                );
            }
        }
    }
}

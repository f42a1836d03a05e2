//! Format specifications, held against Python's.

use crate::support::{Folder, finish, seeded};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

const CASES: usize = 20_000;

/// Reads a type of value, a value and a specification from each line.
const PYTHON: &str = r#"
import struct, sys
for line in sys.stdin:
    kind, value, spec = line.rstrip("\n").split("\t")
    value = {"n": int, "r": lambda bits: struct.unpack("d", struct.pack("q", int(bits)))[0], "s": str}[kind](value)
    try: print(format(value, spec))
    except ValueError: print("refused")
"#;

const FORTH: &str = r#"require std.fs
: try-spec ( i*x c-addr u -- ) ['] evaluate catch dup -404 = if drop ." refused" else throw type then cr clearstacks ;
: line ( c-addr u -- )
  "\t" split {: fields :}  1 fields list-$@  0 fields list-$@ drop c@ {: kind :}
  kind 's' <> if text>n then  kind 'r' = if pad ! pad f@ then
  f"f\"{{:{2 fields list-$@:s}}}\"" try-spec ;
"-" ' line each-line"#;

/// Each part may be left out, and some combinations are wrong.
fn specs(kinds: &'static [&str]) -> impl Strategy<Value = String> {
    let sometimes = |choices: &'static [&'static str]| prop_oneof![2 => Just(""), 1 => select(choices)];
    (
        sometimes(&["<", ">", "^", "=", "*<", "é^", "0=", "0>", ":>", " =", "<<"]),
        sometimes(&["+", "-", " "]),
        sometimes(&["#", "0", "0", "0", "#0", "z"]),
        prop_oneof![Just(String::new()), (1..24).prop_map(|width: i32| width.to_string())],
        sometimes(&[",", ",", "_"]),
        sometimes(&[".0", ".1", ".2", ".3", ".12", ".30"]),
        select(kinds),
    )
        .prop_map(|(align, sign, flags, width, grouping, precision, kind)| {
            [align, sign, flags, &width, grouping, precision, kind].concat()
        })
}

fn lines() -> impl Strategy<Value = String> {
    let cells = prop_oneof![(any::<i64>(), 0..64).prop_map(|(n, shift)| n >> shift), Just(i64::MIN)];
    let floats = prop_oneof![
        any::<f64>(),
        (-99_999..99_999, -9..9).prop_map(|(n, power): (i32, i32)| f64::from(n) * 10f64.powi(power)),
        (-400..400).prop_map(|eighths: i32| f64::from(eighths) / 8.0),
        select(&[f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 999_999.5, 1e-5][..]),
    ];
    prop_oneof![
        (cells, specs(&["", "d", "x", "X", "b", "o"])).prop_map(|(n, spec)| format!("n\t{n}\t{spec}")),
        (select(&[65, 233, 0x20ac][..]), specs(&["c"])).prop_map(|(n, spec)| format!("n\t{n}\t{spec}")),
        (floats, specs(&["f", "e", "g", "%", "F", "E", "G"]))
            .prop_map(|(r, spec)| format!("r\t{}\t{spec}", r.to_bits() as i64)),
        ("[a-c é上😀{}]{0,9}", specs(&["s"])).prop_map(|(text, spec)| format!("s\t{text}\t{spec}")),
    ]
}

#[test]
#[ignore = "needs Python 3.11 or later"]
fn specifications_agree_with_pythons() {
    let (mut runner, strategy) = (TestRunner::new(seeded(1)), lines());
    let input: String =
        (0..CASES).map(|_| strategy.new_tree(&mut runner).unwrap().current() + "\n").collect();
    let folder = Folder::new();
    let expected =
        finish(folder.command("python3").args(["-X", "utf8", "-c", PYTHON]), input.as_bytes()).ok();
    let found = folder.feed(&["-e", FORTH], &input).ok();
    for ((case, found), expected) in input.lines().zip(found.lines()).zip(expected.lines()) {
        assert_eq!(found, expected, "for {case:?}");
    }
    assert_eq!(found.lines().count(), CASES);
    assert!((CASES / 10..CASES * 2 / 3).contains(&found.matches("refused").count()));
}

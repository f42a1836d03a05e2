//! Runs the `.ssa` files in `tests/passes/`, and checks that what `see-passes` shows reads back.
//!
//! A file has tests, each of which starts with a line `; test NAME`, and is a function as text with directives:
//! `; run: PASS, PASS` (the file's name if there is none), `; check: TEXT` for text that follows that of the last
//! check, `; not: TEXT` for text that is nowhere, `; count N: TEXT`, `; unchanged` and `; concurrent`.
//! In the result, values keep their names, and new ones start with `vnew`.

use super::parse::parse;
use crate::optimiser::passes::{Context, PASSES};
use crate::optimiser::ssa::NARROW_BYTES;
use crate::optimiser::{Addresses, Passes};
use std::collections::HashMap;
use std::ops::Range;

/// So `program[0+4096]` is a variable.
const DATA_SPACE: Range<i64> = 4096..1 << 20;

fn directives<'a>(test: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    test.lines().filter_map(move |line| line.strip_prefix("; ")?.strip_prefix(name))
}

fn run_test(default_pass: &str, test: &str, failures: &mut Vec<String>) {
    let (name, text) = test.split_once('\n').unwrap();
    let (mut function, names) = parse(text, DATA_SPACE);
    function.concurrent = directives(text, "concurrent").next().is_some();
    function.verify(None).unwrap_or_else(|error| panic!("{default_pass}, {name}: {error}"));
    let (addresses, before) =
        (Addresses { data_space: DATA_SPACE, ..Addresses::default() }, canonical(&function.to_string()));
    let mut context = Context {
        addresses: &addresses,
        vector_bytes: NARROW_BYTES,
        verdicts: Vec::new(),
        settled: Vec::new(),
    };
    let mut changed = false;
    for pass in directives(text, "run: ").next().unwrap_or(default_pass).split(", ") {
        changed = PASSES.iter().find(|known| known.0 == pass).expect(pass).3(&mut function, &mut context);
        function
            .verify(None)
            .unwrap_or_else(|error| panic!("{default_pass}, {name}: after {pass}, {error}\n{function}"));
    }
    let name_in_text = |word: &str| match names.get(word) {
        Some(name) => name.clone(),
        None => word.replace('v', "vnew"),
    };
    let result = renamed(&function.to_string(), name_in_text) + &format!("{:?}", context.verdicts);
    let (mut rest, mut checks) = (&*result, 0);
    for line in text.lines().filter_map(|line| line.strip_prefix("; ")) {
        let holds = match line.split_once(": ") {
            Some(("check", wanted)) => rest.split_once(wanted).map(|(_, after)| rest = after).is_some(),
            Some(("not", unwanted)) => !result.contains(unwanted),
            Some((count, wanted)) if count.starts_with("count ") => {
                result.matches(wanted).count().to_string() == count[6..]
            }
            _ if line == "unchanged" => !changed || canonical(&function.to_string()) == before,
            _ => continue,
        };
        failures.extend((!holds).then(|| format!("{default_pass}, {name}: `{line}` fails for\n{result}")));
        checks += 1;
    }
    assert!(checks > 0, "{default_pass}, {name} checks nothing");
}

#[test]
fn each_pass_passes_its_file() {
    let mut failures = Vec::new();
    for (pass, ..) in PASSES {
        let path = format!("{}/tests/passes/{pass}.ssa", env!("CARGO_MANIFEST_DIR"));
        let file = std::fs::read_to_string(&path).expect(&path);
        assert!(
            file.split("; test ").skip(1).map(|test| run_test(pass, test, &mut failures)).count() > 1,
            "{path}"
        );
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

/// Replaces the name of each value and each block.
fn renamed(text: &str, mut rename: impl FnMut(&str) -> String) -> String {
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        if stem != word && ["v", "block"].contains(&stem) {
            rename(word) + &piece[word.len()..]
        } else {
            piece.into()
        }
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric()).map(piece).collect()
}

/// The text with its values and blocks numbered in the order of their first mention.
fn canonical(text: &str) -> String {
    let mut numbers = HashMap::new();
    renamed(text, |word| {
        let next = numbers.len();
        format!("#{}", numbers.entry(word.to_owned()).or_insert(next))
    })
}

#[test]
fn every_stage_of_real_words_reads_back() {
    let words = [
        ": t 0 swap 0 ?do i dup * + loop ;",
        ": t {: a b n :} n 0 ?do a i 2* + sw@ 3 * -32768 max 32767 min b i 2* + w! loop ;",
        ": t {: table :} bounds ?do i c@ table + c@ i c! loop ;",
        ": t {: a b n :} n 0 ?do a i 4 * + sf@ 2.5e f* fsqrt i s>f f+ b n i - 4 * + sf! loop ;",
        ": u dup @ 0< if -1 throw then . ; : t 0< swap ['] u catch drop drop ;",
        "variable v variable w : t 0 ?do v @ 5 * 1+ dup v ! w @ i 3 * cells + ! loop ;",
        ": t 2dup / -rot 7 mod s>d d+ fsin f>d um/mod ;",
        ": t case 1 of 5 . endof 2 of 9 endof 3 of 2 endof 4 of 7 allocate endof endcase ;",
        ": t dup 2 < if exit then dup 1- recurse swap 2 - recurse xor ;",
    ];
    for source in words {
        let listing =
            crate::Machine::new().unwrap().capture(&format!("{source} here . see-passes t")).unwrap();
        let here: i64 = listing.split(' ').next().unwrap().parse().unwrap();
        assert!(listing.matches("; after ").count() > 3, "{listing}");
        for stage in listing.split("; after ").skip(1) {
            let text = stage.split_once('\n').unwrap().1.trim_end();
            let (function, _) = parse(text, here - (1 << 20)..here + (1 << 20));
            function.verify(None).unwrap_or_else(|error| panic!("{error}\n{stage}"));
            assert_eq!(canonical(function.to_string().trim_end()), canonical(text), "{source}");
        }
    }
}

#[test]
fn only_known_passes_can_be_left_out() {
    assert_eq!(Passes::parse("vectorise, schedule,translate").unwrap().1, ["schedule", "translate"]);
    assert!(
        Passes::parse("vectorize").err().unwrap().contains("no pass is named vectorize; there are tidy, ")
    );
}

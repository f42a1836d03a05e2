//! Generated patterns, held against `regex_automata` alone, which has no backtracker and one automaton for all texts.

use crate::support::{Folder, seeded};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use regex_automata::meta::Regex;

const PATTERNS: usize = 400;
const TEXTS: usize = 8;

/// Prints where each group of each match is. A line has the number of groups, a pattern and its texts.
const FORTH: &str = r#"require std.fs
0 value groups  0 value start  0 value regex
: .groups ( -- ) groups 0 do i group over if f"{swap start -}+{} " type else 2drop ." - " then loop ;
: .text ( c-addr u -- ) over to start  2dup regex match? if .groups then  ." | "  regex [: 2drop .groups ;] each-match cr ;
: line ( c-addr u -- )
  "\t" split-once 2swap text>n to groups  "\t" split-once 2swap >regex to regex  "\t" split ['] .text list-each ;
"-" ' line each-line"#;

fn patterns() -> impl Strategy<Value = String> {
    let repeated = |inner: BoxedStrategy<String>| {
        let counts = ["", "", "", "*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?", "{2,}"];
        (inner, select(counts.to_vec())).prop_map(|(inner, count)| inner + count)
    };
    let atom =
        select(&["a", "b", " ", ".", r"\w", r"\S", "[^a]", "[a1]", "é", "(?:ab)"][..]).prop_map(String::from);
    let look = select(&["^", "$", r"\b", r"\B", ""][..]).prop_map(String::from);
    prop_oneof![6 => repeated(atom.boxed()), 1 => look].prop_recursive(4, 16, 4, move |inner| {
        prop_oneof![
            3 => prop::collection::vec(inner.clone(), 2..5).prop_map(|parts| parts.concat()),
            1 => (inner.clone(), inner.clone()).prop_map(|(one, other)| format!("(?:{one}|{other})")),
            3 => repeated(inner.prop_map(|inner| format!("({inner})")).boxed()),
        ]
    })
}

fn expected(regex: &Regex, text: &str) -> String {
    let show = |span: Option<regex_automata::Span>| {
        span.map_or("- ".into(), |span| format!("{}+{} ", span.start, span.len()))
    };
    let all: Vec<String> =
        regex.captures_iter(text).map(|groups| groups.iter().map(show).collect()).collect();
    format!("{}| {}", all.first().map_or("", String::as_str), all.concat())
}

#[test]
fn every_engine_finds_the_same_groups() {
    let mut runner = TestRunner::new(seeded(1));
    let strategy =
        (patterns(), prop::collection::vec(prop_oneof![4 => "[aab 1]{0,14}", 1 => "[ab é]{0,8}"], TEXTS));
    let (mut input, mut cases) = (String::new(), Vec::new());
    for _ in 0..PATTERNS {
        let (pattern, texts) = strategy.new_tree(&mut runner).unwrap().current();
        let regex = Regex::new(&pattern).unwrap();
        input += &format!("{}\t{pattern}\t{}\n", regex.captures_len(), texts.join("\t"));
        cases.extend(texts.iter().map(|text| (format!("{pattern:?} in {text:?}"), expected(&regex, text))));
    }
    let found = Folder::new().feed(&["-e", FORTH], input).ok();
    assert_eq!(found.lines().count(), cases.len());
    found.lines().zip(&cases).for_each(|(found, (case, expected))| assert_eq!(found, expected, "{case}"));
}

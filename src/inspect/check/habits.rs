//! What kind of work a definition does, which tells how its comment is meant.

use crate::interpreter::Vm;
use crate::ir::{Definition, Op, Xt, plain};

/// The built-in words that read the source, define a word, lay down data, or work on a string.
const PARSING: &[&str] = &["parse-name", "parse", "word", "'", "(')", "char", "refill"];
const DEFINING: &[&str] =
    &["create", ":", ":noname", "variable", "constant", "value", "defer", "set-does>", "+field"];
const LAYING: &[&str] = &[",", "c,", "w,", "l,", "allot"];
const FOR_STRINGS: &[&str] = &["type", "count", "compare", "search", "/string", "$@", "$!"];

#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub floats: bool,
    /// It calls a word whose name starts with `z`, as those for complex numbers do.
    pub complex: bool,
    pub strings: bool,
    /// These hold also if a word that it calls does so.
    pub stores: bool,
    pub parses: bool,
    pub defines: bool,
    pub lays_down: bool,
}

impl Habits {
    pub fn of(vm: &Vm, definition: &Definition, floats: bool, of_callee: impl Fn(Xt) -> Habits) -> Habits {
        let (mut habits, mut after_text) = (Habits { floats, ..Habits::default() }, false);
        for op in definition.ops.iter().map(|&op| plain(op)) {
            // The `type` of a `."` tells nothing of the word's own items.
            let prints = std::mem::replace(&mut after_text, matches!(op, Op::Text(..)));
            let (name, callee) = match op {
                Op::Call(xt) => (vm.name(xt).to_lowercase(), of_callee(xt.resolved())),
                Op::Prim(prim) => (prim.info().name.into(), Habits::default()),
                _ => continue,
            };
            let is_among = |names: &[&str]| names.contains(&&*name);
            habits.complex |= name.trim_start_matches('|').starts_with('z');
            habits.strings |= is_among(FOR_STRINGS) && !prints;
            habits.stores |= name.ends_with('!') || callee.stores;
            habits.defines |= is_among(DEFINING) || callee.defines;
            habits.parses |= is_among(PARSING) || callee.parses;
            habits.lays_down |= is_among(LAYING) || callee.lays_down || habits.defines;
        }
        habits
    }
}

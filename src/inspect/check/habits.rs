//! What kind of work a definition does, which tells how its comment is meant.

use crate::interpreter::Vm;
use crate::ir::{Class, Definition, Op, Xt, plain};

/// The built-in words that read the source, define a word, lay down data, or work on a string.
const PARSING: &[&str] = &["parse-name", "parse", "word", "'", "(')", "char", "refill"];
const DEFINING: &[&str] =
    &["create", ":", ":noname", "variable", "constant", "value", "defer", "set-does>", "+field"];
const LAYING: &[&str] = &[",", "c,", "w,", "l,", "allot"];
const FOR_STRINGS: &[&str] = &["type", "count", "compare", "str=", "search", "/string", "$@", "$!"];
/// Those that print, that work on pairs of cells, or that look at the stacks or at the interpreter's state.
#[rustfmt::skip]
const PRINTING: &[&str] = &[
    "type", "emit", ".", "u.", "d.", "ud.", "f.", "fs.", "fe.", ".r", "u.r", "d.r", "?", "hold", "holds", "cr",
    "space", "spaces", "page", "xemit", "dump", "write-line", "write-file",
];
const FOR_PAIRS: &[&str] = &["2@", "2!", "d+", "d-", "d2*", "d2/", "dnegate", "m*", "um*", "m+", "m*/"];
const LOOKING: &[&str] = &["state", "depth", "fdepth", "rp@"];
/// The others that take or give a double, and those that start to compile.
#[rustfmt::skip]
const FOR_DOUBLES: &[&str] = &[
    "s>d", "d>s", "d.", "ud.", "d.r", "d=", "d<", "d0=", "d0<", "du<", "dabs", "dmax", "dmin", "d>f", "f>d",
    "um/mod", "fm/mod", "sm/rem", "#", "#s", "#>", ">number", "file-size", "file-position", "utime",
];
const OPENING: &[&str] = &["]", ":", ":noname"];

#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub floats: bool,
    /// It calls a word whose name starts with `z`, as those for complex numbers do.
    pub complex: bool,
    pub strings: bool,
    pub pairs: bool,
    pub looks_at_system: bool,
    pub has_does: bool,
    pub starts_compiling: bool,
    /// It does more than push literals and shuffle them.
    pub computes: bool,
    pub doubles: bool,
    /// It makes room for data, which is then no code.
    pub allots: bool,
    /// These hold also if a word that it calls does so.
    pub stores: bool,
    /// It fetches or stores a float, and steps a pointer.
    pub stacks_floats: bool,
    pub prints: bool,
    pub parses: bool,
    pub defines: bool,
    pub lays_down: bool,
}

impl Habits {
    pub fn of(vm: &Vm, definition: &Definition, floats: bool, of_callee: impl Fn(Xt) -> Habits) -> Habits {
        let (mut habits, mut after_text) = (Habits { floats, ..Habits::default() }, false);
        let (mut moves_float, mut steps) = (false, false);
        for &op in &definition.ops {
            // The `type` of a `."` tells nothing of the word's own items.
            let prints_text = std::mem::replace(&mut after_text, matches!(op, Op::Text(..)));
            let (name, callee) = match (op, plain(op)) {
                (_, Op::Prim(prim)) => (prim.info().name.into(), Habits::default()),
                (Op::Call(xt), _) => (vm.name(xt).to_lowercase(), of_callee(xt.resolved())),
                _ => continue,
            };
            let is_among = |names: &[&str]| names.contains(&&*name);
            habits.complex |= name.trim_start_matches('|').starts_with('z');
            habits.strings |= is_among(FOR_STRINGS) && !prints_text;
            habits.pairs |= is_among(FOR_PAIRS);
            habits.looks_at_system |= is_among(LOOKING);
            habits.allots |= is_among(&["here", "allot"]);
            habits.has_does |= name == "set-does>";
            habits.starts_compiling |= is_among(OPENING);
            habits.computes |=
                !matches!(plain(op), Op::Prim(prim) if matches!(prim.info().class, Class::Shuffle(_)));
            habits.doubles |= habits.pairs || is_among(FOR_DOUBLES);
            moves_float |= is_among(&["f@", "f!"]);
            steps |= name == "+!";
            habits.stacks_floats |= moves_float && steps || callee.stacks_floats;
            habits.prints |= is_among(PRINTING) || callee.prints;
            habits.stores |= name.ends_with('!') || callee.stores;
            habits.defines |= is_among(DEFINING) || callee.defines;
            habits.parses |= is_among(PARSING) || callee.parses;
            habits.lays_down |= is_among(LAYING) || callee.lays_down || habits.defines;
        }
        habits
    }
}

//! The passes, and the one list that orders them.

mod addresses;
mod align;
mod arithmetic;
mod forward;
mod handlers;
mod interleave;
mod layout;
mod loops;
mod ranges;
mod schedule;
mod select;
mod shortcut;
mod sink;
mod skip;
mod specialise;
mod tidy;
mod unroll;
mod unswitch;
mod vectorise;

use super::Addresses;
use super::ssa::{BlockId, Function};

/// What became of an innermost loop: the origin of its branch back, and the bits of its vectors or why it has none.
pub type Verdict = (u32, Result<usize, &'static str>);

pub struct Context<'a> {
    pub addresses: &'a Addresses,
    /// The size of the widest vectors that loops may use.
    pub vector_bytes: usize,
    /// Leaves out the passes with small gains, as the program is waiting for code that can be made again.
    pub hurried: bool,
    pub verdicts: Vec<Verdict>,
    /// The headers of loops that are not to be copied again.
    settled: Vec<BlockId>,
}

/// Says whether it has changed anything.
type Run = fn(&mut Function, &mut Context) -> bool;

/// When a pass runs.
#[derive(Clone, Copy, PartialEq)]
enum When {
    Always,
    /// If the function has a cycle.
    Looping,
    /// Unless the compiler is in a hurry, and the same if the function has a cycle.
    Unhurried,
    UnhurriedLooping,
    /// If the nearest pass before it that is not of this kind has changed something.
    After,
    /// The same, unless the compiler is in a hurry.
    UnhurriedAfter,
}

#[rustfmt::skip]
const PASSES: &[(&str, When, Run)] = &[
    ("tidy", When::Always, tidy::run),
    ("shortcut", When::Unhurried, shortcut::run),
    ("forward", When::Always, forward::run),
    ("ranges", When::Unhurried, ranges::run),
    // A counter's range can show that a store misses a variable.
    ("forward", When::After, forward::run),
    ("unroll", When::Looping, unroll::run),
    ("forward", When::After, forward::run),
    ("ranges", When::UnhurriedAfter, ranges::run),
    ("drop handlers", When::Always, handlers::drop_idle),
    ("forward", When::After, forward::run),
    ("select", When::Always, select::run),
    ("forward", When::After, forward::run),
    ("unswitch", When::UnhurriedLooping, unswitch::run),
    ("specialise", When::Looping, specialise::run),
    ("forward", When::After, forward::run),
    ("ranges", When::UnhurriedAfter, ranges::run),
    ("skip", When::UnhurriedLooping, skip::run),
    ("sink", When::Looping, sink::run),
    ("vectorise", When::Looping, vectorise::run),
    ("addresses", When::Looping, addresses::run),
    ("align", When::UnhurriedLooping, align::run),
    ("forward", When::After, forward::run),
    ("interleave", When::UnhurriedLooping, interleave::run),
    ("speculate", When::Unhurried, select::speculate::run),
    ("arithmetic", When::Always, arithmetic::run),
    ("schedule", When::Always, schedule::run),
    ("install handlers", When::Always, handlers::install),
    ("layout", When::Always, layout::run),
];

/// Runs every pass, and shows `watch` the function after each that has changed it.
pub fn run(
    function: &mut Function,
    addresses: &Addresses,
    vector_bytes: usize,
    hurried: bool,
    watch: &mut dyn FnMut(&str, &Function),
) -> Vec<Verdict> {
    let mut context = Context { addresses, vector_bytes, hurried, verdicts: Vec::new(), settled: Vec::new() };
    let (looping, mut changed) = (function.has_cycle(), false);
    for &(name, when, pass) in PASSES {
        let due = match when {
            When::Always => true,
            When::Looping => looping,
            When::Unhurried => !hurried,
            When::UnhurriedLooping => !hurried && looping,
            When::After => changed,
            When::UnhurriedAfter => !hurried && changed,
        };
        let did = due && pass(function, &mut context);
        if !matches!(when, When::After | When::UnhurriedAfter) {
            changed = did;
        }
        if did {
            watch(name, function);
        }
    }
    context.verdicts
}

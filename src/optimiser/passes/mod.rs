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
    /// If the nearest pass before it that is not of this kind has changed something.
    After,
}

#[rustfmt::skip]
const PASSES: &[(&str, When, Run)] = &[
    ("tidy", When::Always, tidy::run),
    ("shortcut", When::Always, shortcut::run),
    ("forward", When::Always, forward::run),
    ("ranges", When::Always, ranges::run),
    // A counter's range can show that a store misses a variable.
    ("forward", When::After, forward::run),
    ("unroll", When::Looping, unroll::run),
    ("forward", When::After, forward::run),
    ("ranges", When::After, ranges::run),
    ("drop handlers", When::Always, handlers::drop_idle),
    ("forward", When::After, forward::run),
    ("select", When::Always, select::run),
    ("forward", When::After, forward::run),
    ("unswitch", When::Looping, unswitch::run),
    ("specialise", When::Looping, specialise::run),
    ("forward", When::After, forward::run),
    ("ranges", When::After, ranges::run),
    ("skip", When::Looping, skip::run),
    ("sink", When::Looping, sink::run),
    ("vectorise", When::Looping, vectorise::run),
    ("addresses", When::Looping, addresses::run),
    ("align", When::Looping, align::run),
    ("forward", When::After, forward::run),
    ("interleave", When::Looping, interleave::run),
    ("speculate", When::Always, select::speculate::run),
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
    watch: &mut dyn FnMut(&str, &Function),
) -> Vec<Verdict> {
    let mut context = Context { addresses, vector_bytes, verdicts: Vec::new(), settled: Vec::new() };
    let (looping, mut changed) = (function.has_cycle(), false);
    for &(name, when, pass) in PASSES {
        let due = match when {
            When::Always => true,
            When::Looping => looping,
            When::After => changed,
        };
        let did = due && pass(function, &mut context);
        if when != When::After {
            changed = did;
        }
        if did {
            watch(name, function);
        }
    }
    context.verdicts
}

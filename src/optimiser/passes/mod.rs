//! The passes, and the one list that orders them. Each is right by itself, so any that is not required can be left out.

mod addresses;
mod arithmetic;
mod forward;
mod handlers;
mod if_conversion;
mod layout;
mod loops;
pub(super) mod ranges;
mod schedule;
mod sink;
mod tidy;
mod unroll;
mod unswitch;
mod vectorise;
mod versioning;

use super::ssa::{BlockId, Function};
use super::{Addresses, Watch};

/// What became of an innermost loop: the origin of its branch back, and the bits of its vectors or why it has none.
pub type Verdict = (u32, Result<usize, &'static str>);

pub struct Context<'a> {
    pub addresses: &'a Addresses,
    /// The size of the widest vectors that loops may use.
    pub vector_bytes: usize,
    pub verdicts: Vec<Verdict>,
    /// The headers of loops that are not to be copied again.
    pub settled: Vec<BlockId>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Other passes leave it work, so it runs again after each that `Exposes` some.
    CleanUp,
    Exposes,
    Plain,
    /// Cranelift cannot take a function without it.
    Required,
}

/// Its name and kind, whether it needs a loop, and a function that says whether it has changed anything.
pub type Pass = (&'static str, Kind, bool, fn(&mut Function, &mut Context) -> bool);

pub const PASSES: &[Pass] = &[
    ("tidy", Kind::Plain, false, tidy::run),
    ("forward", Kind::CleanUp, false, forward::run),
    ("ranges", Kind::CleanUp, false, ranges::run),
    ("unroll", Kind::Exposes, true, unroll::fully),
    ("drop-handlers", Kind::Exposes, false, handlers::drop_idle),
    ("if-conversion", Kind::Exposes, false, if_conversion::run),
    ("unswitch", Kind::Plain, true, unswitch::run),
    ("loop-versioning", Kind::Exposes, true, versioning::run),
    ("sink", Kind::Plain, true, sink::run),
    ("vectorise", Kind::Plain, true, vectorise::run),
    ("addresses", Kind::Plain, true, addresses::run),
    ("partial-unrolling", Kind::Plain, true, unroll::partly),
    ("profiled-if-conversion", Kind::Plain, false, if_conversion::run_by_profile),
    ("arithmetic", Kind::Plain, false, arithmetic::run),
    ("schedule", Kind::Required, false, schedule::run),
    ("install-handlers", Kind::Required, false, handlers::install),
    ("layout", Kind::Plain, false, layout::run),
];

/// A set of passes, with a bit for each by its place in the list.
#[derive(Clone, Copy, Default)]
pub struct Passes(u32);

impl Passes {
    /// Takes names between commas, and also gives those of them that cannot be left out.
    pub fn parse(names: &str) -> Result<(Passes, Vec<&str>), String> {
        let (mut set, mut required) = (0, Vec::new());
        for name in names.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            let all = || PASSES.iter().map(|pass| pass.0).collect::<Vec<_>>().join(", ");
            match PASSES.iter().position(|pass| pass.0 == name) {
                Some(index) if PASSES[index].1 != Kind::Required => set |= 1 << index,
                None if name != "translate" => {
                    return Err(format!("no pass is named {name}; there are {}", all()));
                }
                _ => required.push(name),
            }
        }
        Ok((Passes(set), required))
    }
}

/// Runs the passes that are not `disabled`, and shows `watch` the function after each that has changed it.
pub fn run(function: &mut Function, context: &mut Context, disabled: Passes, watch: Watch) {
    let has_loop = function.has_cycle();
    let passes =
        || PASSES.iter().zip(0..).filter(|(pass, bit)| disabled.0 >> bit & 1 == 0 && (has_loop || !pass.2));
    let mut run = |&(name, .., pass): &Pass| pass(function, context).then(|| watch(name, function)).is_some();
    for (pass, _) in passes() {
        // A counter's range can show that a store misses a variable, which matters only in a loop.
        let exposes = run(pass) && (pass.1 == Kind::Exposes || pass.0 == "ranges" && has_loop);
        passes()
            .filter(|(next, _)| exposes && next.1 == Kind::CleanUp && next.0 != pass.0)
            .for_each(|(next, _)| _ = run(next));
    }
}

//! Moves a loop's stores to variables onto its exits.
//!
//! That needs every way out to be an edge. So nothing in the loop may fault or call, and Ctrl-C is put
//! off while it runs: the loop looks for it itself, unless its count or its arrays keep it short.

use super::{Context, loops};
use crate::optimiser::ssa::{Area, Function, Location, LoopView, Op};

/// A loop that is known to have fewer iterations than this need not look for Ctrl-C.
const BRIEF: u64 = 1 << 16;

fn sink(function: &mut Function, context: &mut Context, view: &mut LoopView) -> Option<()> {
    let (this, accesses) = (view.this, function.accesses(&view.this.blocks));
    (view.is_plain(function) && !view.may_wait(function)).then_some(())?;
    let mut sunk: Vec<Location> = Vec::new();
    for &(value, location) in &accesses {
        // A variable that only some iterations store to must not be written back over another task's store.
        let is_rare =
            function.concurrent && function.is_store(value) && !view.is_unconditional(function, value);
        (!is_rare && !function.may_fail(value)).then_some(())?;
        let is_alone = || {
            accesses.iter().all(|(_, other)| other.is(&location) || !function.may_overlap(other, &location))
        };
        let is_whole =
            function.is_store(value) && location.access.bytes() == 8 && function.is_variable(&location);
        sunk.extend(
            (is_whole && !sunk.iter().any(|other| other.is(&location)) && is_alone()).then_some(location),
        );
    }
    sunk.first()?;
    let is_brief = view.bound(function).is_some_and(|(_, last)| last < BRIEF)
        || accesses.iter().any(|&(value, location)| {
            view.is_unconditional(function, value)
                && view.strided(function, location.base).is_some_and(|at| at.1 != 0)
        });
    (is_brief || sunk.len() > 1).then_some(())?;
    let mut exits: Vec<_> =
        view.flow.exits(function, view.id).into_iter().map(|edge| function.split_edge(edge)).collect();
    let (polling, at) = if is_brief { (this.preheader, None) } else { (this.header, Some(0)) };
    let rest = function.split_block(polling, at);
    exits.extend(Some(function.at(polling).poll(context.addresses, rest)).filter(|_| !is_brief));
    let entry = if is_brief { rest } else { this.preheader };
    for location in sunk {
        let (variable, first) = (
            function.new_variable(location.access.ty),
            function.at(entry).load(location.access, location.base),
        );
        function.at(entry).set(variable, first);
        for &(value, _) in accesses.iter().filter(|(_, other)| other.is(&location)) {
            function[value].op = if function.is_store(value) { Op::Set(variable) } else { Op::Get(variable) };
            function[value].args.remove(0);
        }
        // A parameter that has the value already spares the variable one of its own.
        if let Some(param) = function.carrier(this.header, &location) {
            function.at(this.header).set(variable, param);
            function[this.header].body.rotate_right(1);
        }
        for &exit in &exits {
            let last = function.at(exit).get(variable);
            function.at(exit).store(location.access, location.base, last);
        }
    }
    exits.into_iter().for_each(|exit| function.at(exit).write(Area::Signals, context.addresses.polling, 0));
    function.at(entry).write(Area::Signals, context.addresses.polling, 1);
    Some(())
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let changed = loops::each_loop(function, context, sink);
    function.carried.clear();
    changed
}

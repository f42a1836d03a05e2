//! Moves a loop's stores to variables onto its exits.
//!
//! That needs every way out to be an edge. So nothing in the loop may fault or call, and Ctrl-C is put
//! off while it runs: the loop looks for it itself, unless its count or its arrays keep it short.

use super::{Context, loops};
use crate::optimiser::ssa::{Area, Flow, Function, Homes, Location, LoopView, Op, Value};
use cranelift_codegen::ir::types::INVALID;

/// A loop that is known to make fewer turns than this need not look for Ctrl-C.
const BRIEF: u64 = 1 << 16;

fn is_brief(function: &mut Function, flow: &Flow, id: usize, accesses: &[(Value, Location)]) -> bool {
    let mut homes = Homes::default();
    let (mut view, latch) = (LoopView::new(flow, &mut homes, id), flow.loops[id].latch.0);
    let trips = view.trips(function).filter(|trips| function.constant(trips.valid) == Some(1));
    trips.is_some_and(|trips| function[trips.last].facts.unsigned().1 < BRIEF)
        || accesses.iter().any(|&(value, location)| {
            let always = function[value].block.is_some_and(|block| flow.dominates(block, latch));
            always && view.strided(function, location.base).is_some_and(|(_, stride)| stride != 0)
        })
}

fn sink(function: &mut Function, context: &mut Context, flow: &Flow, id: usize) -> bool {
    let (this, addresses) = (&flow.loops[id], context.addresses);
    let operations = loops::operations(function, &this.blocks);
    if !loops::is_plain(function, &this.blocks) || operations.iter().any(|&value| function.may_fail(value)) {
        return false;
    }
    // A variable that only some turns store to must not be written back over another task's store.
    let is_rare = |value: &Value| {
        function.is_store(*value)
            && function[*value].block.is_none_or(|block| !flow.dominates(block, this.latch.0))
    };
    if function.concurrent && operations.iter().any(is_rare) || loops::may_wait(function, flow, id) {
        return false;
    }
    let accesses: Vec<(Value, Location)> =
        operations.iter().filter_map(|&value| Some((value, function.location(value)?))).collect();
    let mut sunk: Vec<Location> = Vec::new();
    for &(_, location) in accesses.iter().filter(|&&(value, _)| function.is_store(value)) {
        let alone =
            accesses.iter().all(|(_, other)| other.is(&location) || !function.may_overlap(other, &location));
        let whole = location.access.bytes() == 8 && function.is_variable(&location);
        sunk.extend((whole && alone && !sunk.iter().any(|other| other.is(&location))).then_some(location));
    }
    let brief = !sunk.is_empty() && is_brief(function, flow, id, &accesses);
    if sunk.len() < if brief { 1 } else { 2 } {
        return false;
    }
    let mut exits: Vec<_> =
        flow.exits(function, id).into_iter().map(|(from, index)| function.split_edge(from, index)).collect();
    let mut entry = this.preheader;
    let rest = function.split_block(
        if brief { entry } else { this.header },
        if brief { function.blocks[entry].body.len() } else { 0 },
    );
    let pressed = function.at(if brief { entry } else { this.header }).poll(addresses, rest);
    if brief {
        entry = rest
    } else {
        exits.push(pressed)
    }
    for location in sunk {
        let variable = function.new_variable(location.access.ty);
        let mut b = function.at(entry);
        let first = b.load(location.access, location.base);
        b.set(variable, first);
        for &(value, _) in accesses.iter().filter(|(_, other)| other.is(&location)) {
            let node = &mut b[value];
            node.args.remove(0);
            node.op = if node.ty == INVALID { Op::Set(variable) } else { Op::Get(variable) };
        }
        // A parameter that has the value already spares the variable one of its own.
        if let Some(param) = b.carrier(this.header, &location) {
            b.block = this.header;
            b.set(variable, param);
            b.blocks[this.header].body.rotate_right(1);
        }
        for &exit in &exits {
            b.block = exit;
            let last = b.get(variable);
            b.store(location.access, location.base, last);
        }
    }
    for (block, putting_off) in exits.into_iter().map(|exit| (exit, 0)).chain([(entry, 1)]) {
        let flag = function.int(putting_off);
        function.at(block).write(Area::Signals, addresses.polling, flag);
    }
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let changed = loops::each_loop(function, context, sink);
    function.carried.clear();
    changed
}

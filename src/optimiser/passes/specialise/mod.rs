//! Gives an innermost loop a second copy, in which tests have proved what its code alone cannot: that
//! computed addresses miss its variables and cannot fault, and that cells which it rotates have 32 bits.
//!
//! A test of an address that moves by a constant stride is made once, before the loop. Any other is made
//! in place, and if it fails the turn goes on in the plain copy from that very point. So no turn is
//! repeated or reordered. The later passes do the rest: they see only accesses that are marked as proved.

mod rotations;
mod survey;

use super::Context;
use super::loops::{self, Span, Usage};
use crate::optimiser::ssa::{Access, BlockId, Edge, End, Facts, Flow, Function, Op, Substitution, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I64;
use survey::{Group, Proofs, Window};

const MAX_SIZE: usize = 600;

impl Window {
    /// The condition that `len` values from `base` on lie in it.
    fn holds(self, function: &mut Function, base: Value, len: Option<Value>) -> Value {
        let offset = function.with(Isub, base, self.start);
        let starts = function.compare_with(UnsignedLessThan, offset, self.len);
        let Some(len) = len else { return starts };
        let size = function.int(self.len);
        let room = function.pure(Isub, [size, offset]);
        let fits = function.compare(UnsignedLessThanOrEqual, len, room);
        function.pure(Band, [starts, fits])
    }
}

/// Ends the operations before position `at` with a test whose two edges both go on to the rest.
fn insert_test(
    function: &mut Function,
    blocks: &mut Vec<BlockId>,
    block: BlockId,
    at: usize,
    holds: Value,
) -> BlockId {
    let rest = function.split_block(block, at);
    function.at(block).branch(holds, rest, rest);
    blocks.insert(blocks.iter().position(|&other| other == block).map_or(0, |index| index + 1), rest);
    rest
}

/// The block of an operation or a parameter, and how many operations come before it there.
fn position(function: &Function, value: Value) -> (BlockId, Option<usize>) {
    let block = function[value].block.unwrap_or(0);
    (block, function.blocks[block].body.iter().position(|&other| other == value))
}

/// Puts in the tests that are made in place. Gives their blocks, and each `Checked` value.
fn insert_tests(
    function: &mut Function,
    blocks: &mut Vec<BlockId>,
    proofs: &Proofs,
    narrow: &[Value],
) -> (Vec<BlockId>, Vec<Value>) {
    let mut rests = Vec::new();
    for Group { base, windows, first_accesses, .. } in
        proofs.groups.iter().filter(|group| group.progression.is_none())
    {
        for (&access, window) in
            first_accesses.iter().flat_map(|access| windows.iter().map(move |window| (access, window)))
        {
            let ((block, at), holds) = (position(function, access), window.holds(function, *base, None));
            rests.push(insert_test(function, blocks, block, at.unwrap_or(0), holds));
        }
    }
    let (mut substitution, mut checks) = (Substitution::small(), Vec::new());
    for &value in narrow {
        let checked = function.add_node(Op::Checked, I64, &[value], function[value].block);
        substitution.set(value, *checks.push_mut(checked));
    }
    substitution.apply(function, blocks);
    for (&value, &checked) in narrow.iter().zip(&checks) {
        let ((block, at), high) = (position(function, value), function.with(Band, value, -1 << 32));
        let holds = function.compare_with(Equal, high, 0);
        let rest = insert_test(function, blocks, block, at.map_or(0, |at| at + 1), holds);
        function[checked].block = Some(rest);
        function.blocks[rest].body.insert(0, checked);
        rests.push(rest);
    }
    (rests, checks)
}

/// Makes the tests that come before the loop, and gives the block that follows them.
fn test_ahead(function: &mut Function, preheader: BlockId, proofs: &Proofs, plain: BlockId) -> BlockId {
    let mut b = function.at(preheader);
    let ahead: Vec<_> = proofs.groups.iter().filter_map(|group| Some((group, group.progression?))).collect();
    let Some(trips) = proofs.trips.filter(|_| !ahead.is_empty() || !proofs.steady.is_empty()) else {
        return preheader;
    };
    b.require_counted(trips, plain);
    let mut stored: Vec<Span> = proofs.stored.iter().map(|range| Span::fixed(&mut b, range)).collect();
    for (group, (first, stride)) in ahead {
        let bases = Span::of(&mut b, first, stride, 1, trips);
        for window in &group.windows {
            let holds = window.holds(&mut b, bases.start, Some(bases.len));
            b.require(holds, plain);
        }
        let start = b.with(Iadd, first, group.offsets.start);
        let bytes = Span::of(&mut b, start, stride, group.offsets.end - group.offsets.start, trips);
        if group.probed {
            b.require_accessible(bytes, Usage { writes: group.stores, dense: true }, plain);
        }
        stored.extend(group.stores.then_some(bytes));
    }
    for steady in &proofs.steady {
        for &bytes in &stored {
            let apart = steady.is_apart_from(&mut b, bytes);
            b.require(apart, plain);
        }
    }
    b.block
}

fn specialise(function: &mut Function, _: &mut Context, flow: &Flow, id: usize) -> bool {
    let this = &flow.loops[id];
    if !loops::is_plain(function, &this.blocks)
        || function.size(&this.blocks) > MAX_SIZE
        || loops::may_wait(function, flow, id)
    {
        return false;
    }
    let (proofs, narrow) = (survey::survey(function, flow, id), rotations::unproved(function, flow, id));
    if proofs.groups.is_empty() && narrow.is_empty() {
        return false;
    }
    let mut region = function.seal_loop(flow, id);
    let (rests, checks) = insert_tests(function, &mut region.blocks, &proofs, &narrow);
    if !rests.is_empty() {
        function.loosen(&region);
    }
    let mut substitution = Substitution::small();
    // Only the copies of these promise anything, and nothing in the plain loop is made anew meanwhile.
    checks.iter().for_each(|&checked| function[checked].facts = Facts::of_width(32, false));
    proofs.hoisted.iter().for_each(|&(load, hoisted)| substitution.set(load, hoisted));
    let copies = function.copy_blocks(&region.blocks, &mut substitution);
    for group in &proofs.groups {
        function.clearances.push(group.clear_of.clone());
        let clear_of = function.clearances.len() as u16 - 1;
        for &original in &group.accesses {
            let copy = substitution.get(function, original);
            if let Op::Load(access) | Op::Store(access) = &mut function[copy].op {
                *access = Access { clear_of, proved: group.safe, ..*access };
            }
        }
    }
    for (index, &block) in region.blocks.iter().enumerate() {
        function.blocks[block].cold = true;
        if let Some(rest) = function.blocks[block]
            .end
            .edges
            .first()
            .map(|edge| edge.block)
            .filter(|next| rests.contains(next))
        {
            function.blocks[block].end = End::jump(rest.into());
            function.edge_mut((copies[index], 1)).block = rest;
        }
    }
    checks.iter().for_each(|&checked| function[checked].facts = Facts::NONE);
    let (entry, plain) = (function.edge((this.preheader, 0)).clone(), function.new_block(true));
    function.blocks[plain].end = End::jump(entry.clone());
    let tested = test_ahead(function, this.preheader, &proofs, plain);
    function.blocks[tested].end = End::jump(Edge { block: copies[0], ..entry });
    true
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, specialise)
}

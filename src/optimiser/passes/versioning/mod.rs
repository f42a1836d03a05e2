//! Gives an innermost loop a second copy, in which tests have proved what its code alone cannot: that
//! computed addresses miss its variables and cannot fault.
//!
//! A test of an address that moves by a constant stride is made once, before the loop. Any other is made in place, and
//! if it fails the iteration goes on in the plain copy from that very point. So no iteration is repeated or
//! reordered. The later passes do the rest: they see only accesses that are marked as proved.

mod survey;

use super::Context;
use super::loops::{self, Span, Usage};
use crate::optimiser::ssa::{Access, BlockId, Builder, Edge, End, Expression, Function, LoopView, Op, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use survey::{Proofs, Window};

const MAX_SIZE: usize = 600;

impl Window {
    fn holds(self, base: Value) -> impl Expression {
        (UnsignedLessThan, (Isub, base, self.start), self.len)
    }

    fn holds_all(self, bases: Span) -> impl Expression {
        (
            Band,
            self.holds(bases.start),
            (UnsignedLessThanOrEqual, bases.len, (Isub, self.len, (Isub, bases.start, self.start))),
        )
    }
}

/// Puts in the tests that are made in place, with both edges leading on to the rest. Gives the blocks after them.
fn insert_tests(function: &mut Function, blocks: &mut Vec<BlockId>, proofs: &Proofs) -> Vec<BlockId> {
    let mut rests = Vec::new();
    for group in proofs.groups.iter().filter(|group| group.progression.is_none()) {
        for (&access, window) in
            group.first_accesses.iter().flat_map(|at| group.windows.iter().map(move |window| (at, window)))
        {
            let block = function[access].block.unwrap_or_default();
            let rest =
                function.split_block(block, function[block].body.iter().position(|&other| other == access));
            function.at(block).branch(window.holds(group.base), rest, rest);
            blocks.insert(
                blocks.iter().position(|&other| other == block).map_or(0, |index| index + 1),
                *rests.push_mut(rest),
            );
        }
    }
    rests
}

/// Makes the tests that come before the loop.
fn test_ahead(b: &mut Builder, proofs: &Proofs, plain: BlockId) {
    let ahead: Vec<_> = proofs.groups.iter().filter_map(|group| Some((group, group.progression?))).collect();
    let Some(trips) = proofs.trips.filter(|_| !ahead.is_empty()) else { return };
    b.require_counted(trips, plain);
    for (group, (first, stride)) in ahead {
        let bases = Span::of(b, first, stride, 1, trips);
        group.windows.iter().for_each(|window| b.require(window.holds_all(bases), plain));
        if group.probed {
            let bytes = Span::of(
                b,
                (Iadd, first, group.offsets.start),
                stride,
                group.offsets.end - group.offsets.start,
                trips,
            );
            b.require_accessible(bytes, Usage { writes: group.stores, dense: true }, plain);
        }
    }
}

fn version(function: &mut Function, _: &mut Context, view: &mut LoopView) -> Option<()> {
    (view.is_plain(function) && function.size(&view.this.blocks) <= MAX_SIZE && !view.may_wait(function))
        .then_some(())?;
    let mut proofs = survey::survey(function, view)?;
    let mut blocks = function.seal_loop(view.flow, view.id);
    let rests = insert_tests(function, &mut blocks, &proofs);
    function.demote(if rests.is_empty() { &[] } else { &blocks }, |home, _| blocks.contains(&home));
    let copies = function.copy_blocks(&blocks, &mut proofs.hoisted);
    for group in &proofs.groups {
        let clear_of = function.clearances.len() as u16;
        function.clearances.push(group.clear_of.clone());
        for &original in &group.accesses {
            let copy = proofs.hoisted.get(function, original);
            if let Op::Load(access) | Op::Store(access) = &mut function[copy].op {
                *access = Access { clear_of, proved: group.safe, ..*access };
            }
        }
    }
    for (&block, &copy) in blocks.iter().zip(&copies) {
        function[block].cold = true;
        if let Some(rest) =
            function[block].end.edges.first().map(|edge| edge.block).filter(|next| rests.contains(next))
        {
            function[block].end = End::jump(rest.into());
            function.edge_mut((copy, 1)).block = rest;
        }
    }
    let mut b = function.at(view.this.preheader);
    let plain = b.set_entry_aside(true);
    test_ahead(&mut b, &proofs, plain);
    let Edge { args, .. } = b.edge((plain, 0)).clone();
    b.jump(copies[0], &args);
    Some(())
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, version)
}

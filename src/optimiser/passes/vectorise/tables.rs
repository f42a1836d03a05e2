//! Look-ups: loads from a table at a computed index.
//!
//! Vectors may make one at any point of a round if every entry that it reads can be read, and is stored to by nothing
//! in the loop. Where a mask or the like bounds the index, that is tested beforehand for the whole range. Otherwise
//! the tests find a window of such entries around the first one, and a guard keeps each index in the window.

use super::plan::Plan;
use super::{Outcome, refuse_if};
use crate::ir::Effect;
use crate::optimiser::passes::loops::{Span, Usage};
use crate::optimiser::ssa::{
    Access, BlockId, Builder, Edge, Expression, Facts, Function, Location, LoopView, Op, Substitution, Touch,
    Value,
};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use forthlift_runtime::{Cell, heap::extents::readable_around};

/// An index with a wider range than this is not taken to be bounded by the size of its table.
const MAX_ENTRIES: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Proof {
    /// The range of the address shows it.
    Static,
    WholeRange,
    /// With the block whose parameters are the least and the greatest index.
    Window(BlockId),
}

pub struct LookUp {
    /// The load.
    pub value: Value,
    pub access: Access,
    /// The address is the table, and the index shifted left.
    pub table: Value,
    pub index: Value,
    pub shift: u8,
    pub proof: Proof,
}

/// What the rest of the loop means for a look-up.
pub struct Surroundings<'a> {
    pub stores: &'a [Location],
    pub follows_store: bool,
    /// What must hold for an iteration to make it, unless all do.
    pub condition: Option<Value>,
}

impl LookUp {
    pub fn of(
        function: &mut Function,
        view: &mut LoopView,
        value: Value,
        location: Location,
        around: Surroundings,
    ) -> Outcome<LookUp> {
        let (location, access) = (location.unproved(), location.access);
        let [mut table, mut index] = view.split(function, location.base);
        table.offset = table.offset.wrapping_add(access.offset);
        let is_far = table.offset.unsigned_abs() > MAX_ENTRIES || function.data_space.contains(&table.offset);
        refuse_if(table.terms.is_empty() && !is_far, "it follows pointers")?;
        let shift = index.terms.iter().fold(3, |shift, term| term.1.trailing_zeros().min(shift));
        index.terms.iter_mut().for_each(|term| term.1 >>= shift);
        // The range of an element's type says little about the size of a table.
        let is_element = index.terms.iter().any(|term| matches!(function[term.0].op, Op::Load(_)));
        let (table, mut index) = (table.value(function), index.value(function));
        let is_bounded = function[index].facts.max.abs_diff(function[index].facts.min) < MAX_ENTRIES;
        let is_untouched = around.stores.iter().all(|store| !function.may_overlap(store, &location));
        let proof = if function.is_safe(&location) && is_untouched {
            Proof::Static
        } else if is_bounded && (!is_element || around.follows_store) {
            Proof::WholeRange
        } else if around.follows_store {
            return Err("after a store, it looks up an index that has no known bound");
        } else {
            let bounds = function.new_block(false);
            index = around.condition.map_or(index, |holds| function.eval((Select, holds, index, 0)));
            for bound in function.add_parameters(bounds, &[index; 2]) {
                function[bound].facts = Facts { zeros: 0, ..function[index].facts };
            }
            Proof::Window(bounds)
        };
        Ok(LookUp { value, access, table, index, shift: shift as u8, proof })
    }

    fn address<E: Expression>(&self, index: E) -> impl Expression + use<E> {
        (Iadd, self.table, (Ishl, index, Cell::from(self.shift)))
    }

    fn test_whole_range(&self, b: &mut Builder, stored: &[Span], plain: BlockId) {
        let facts = b[self.index].facts;
        let span = Span::new(
            b,
            self.address(facts.min),
            ((facts.max - facts.min) << self.shift) + self.access.bytes(),
        );
        stored.iter().for_each(|&other| b.require(span.is_apart_from(other), plain));
        b.require_accessible(span, Usage { writes: false, dense: false }, plain);
    }

    /// The start and the end of readable memory that may hold the address.
    fn readable(&self, b: &mut Builder, address: Value) -> [Value; 2] {
        let space = [b.data_space.start, b.data_space.end].map(|bound| b.int(bound));
        if b.constant(self.table).is_some_and(|table| b.data_space.contains(&table)) {
            return space;
        }
        let (len, [outside, join]) = (b.int(1), [b.sibling(), b.sibling()]);
        let inside = b.is_in_data_space(Span { start: address, len });
        b.branch(inside, Edge { block: join, args: space[..].into() }, outside);
        b.block = outside;
        let found =
            b.call_c(readable_around as *const () as usize, Effect::cells(1, 2), Touch::Nothing, &[address]);
        let found = b.meet(join, &found);
        b.block = join;
        [found[0], found[1]]
    }

    /// Gives the bounds of the window around `first`, which is the first iteration's index.
    fn find_window(&self, b: &mut Builder, first: Value, stored: &[Span], plain: BlockId) -> [Value; 2] {
        let address = b.eval(self.address(first));
        let [mut start, mut end] = self.readable(b, address);
        for span in stored {
            let is_below = (SignedLessThan, address, span.start);
            start = b.eval((Select, is_below, start, (Smax, start, (Iadd, span.start, span.len))));
            end = b.eval((Select, is_below, (Smin, end, span.start), end));
        }
        let (last, shift, facts) =
            ((Isub, end, self.access.bytes()), Cell::from(self.shift), b[self.index].facts);
        let least = (Isub, first, (Ushr, (Isub, address, start), shift));
        let most = (Iadd, first, (Ushr, (Isub, last, address), shift));
        b.require(
            (Band, (SignedLessThanOrEqual, start, address), (SignedLessThanOrEqual, address, last)),
            plain,
        );
        // A bound that has wrapped would let in the indices at the far end.
        b.require((Band, (SignedLessThanOrEqual, least, first), (SignedLessThanOrEqual, first, most)), plain);
        [b.eval((Smax, least, facts.min)), b.eval((Smin, most, facts.max))]
    }
}

/// Goes on only if the look-ups may be made in vectors. The streams have been shown to be accessible.
pub fn test_ahead(b: &mut Builder, plan: &Plan, firsts: &[Value], plain: BlockId) {
    let stored: Vec<Span> = plan.body.stores().map(|stream| stream.span(b, plan.trips)).collect();
    // What the first iteration loads before its first store. Loads that no window needs are dropped later.
    let mut first = Substitution::of(&plan.params, firsts);
    let proved = |access: Access| Access { offset: 0, proved: true, ..access };
    for stream in plan.body.streams.iter().take_while(|stream| stream.stored.is_none()) {
        first.set(stream.value, b.load(proved(stream.access), stream.first));
    }
    let windowed = |look_up: &LookUp| matches!(look_up.proof, Proof::Window(_));
    let last_window = plan.body.look_ups.iter().rposition(windowed);
    for (position, look_up) in plan.body.look_ups.iter().enumerate() {
        let index = (Some(position) <= last_window).then(|| first.get(b, look_up.index));
        match (look_up.proof, index) {
            (Proof::Window(bounds), Some(index)) => {
                let ends = look_up.find_window(b, index, &stored, plain);
                b.jump(bounds, &ends);
                b.block = bounds;
            }
            (Proof::WholeRange, _) => look_up.test_whole_range(b, &stored, plain),
            _ => {}
        }
        index.into_iter().for_each(|index| {
            first.set(look_up.value, b.load(proved(look_up.access), look_up.address(index)))
        });
    }
}

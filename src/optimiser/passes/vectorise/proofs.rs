//! The tests before the loop which show that its arrays can be accessed, and that vectors keep the order of accesses.

use super::Outcome;
use super::body::Stream;
use super::plan::Plan;
use crate::optimiser::passes::loops::{Span, Usage};
use crate::optimiser::ssa::{BlockId, Builder, Expression, Facts, Function, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use forthlift_runtime::{Cell, platform::PAGE};

const MAX_OVERLAP_TESTS: usize = 24;

/// Each pair of streams of which one stores, the earlier first.
fn conflicts(plan: &Plan) -> impl Iterator<Item = [&Stream; 2]> {
    let streams = &plan.body.streams;
    let pairs = streams
        .iter()
        .enumerate()
        .flat_map(|(at, later)| streams[..at].iter().map(move |earlier| [earlier, later]));
    pairs.filter(|pair| pair.iter().any(|stream| stream.stored.is_some()))
}

fn are_apart(function: &mut Function, plan: &Plan, pair: [&Stream; 2]) -> Value {
    let [a, b] = pair.map(|stream| stream.span(function, plan.trips));
    function.eval(a.is_apart_from(b))
}

/// The conditions under which each access may be made for `lanes` iterations before the next access.
pub fn overlap_tests(function: &mut Function, plan: &Plan, lanes: usize) -> Outcome<Vec<Value>> {
    let mut tests = Vec::new();
    for [earlier, later] in conflicts(plan) {
        let test = if earlier.stride == later.stride {
            let (ahead, behind) = if later.stride > 0 { (later, earlier) } else { (earlier, later) };
            let lead = (Iadd, (Isub, ahead.first, behind.first), -1);
            function.eval((UnsignedGreaterThanOrEqual, lead, later.stride.abs() * lanes as Cell - 1))
        } else {
            are_apart(function, plan, [earlier, later])
        };
        match function.constant(test) {
            Some(0) => return Err("an iteration uses what an earlier one has stored"),
            None if !tests.contains(&test) => tests.push(test),
            _ => {}
        }
    }
    (tests.len() <= MAX_OVERLAP_TESTS).then_some(tests).ok_or("too many of its arrays may overlap")
}

/// The condition that an iteration may be run a second time: it only stores, and to no array that another access uses.
pub fn is_repeatable(function: &mut Function, plan: &Plan) -> Value {
    let mut holds = function.eval(plan.reductions().next().is_none() && !function.concurrent);
    for pair in conflicts(plan) {
        let apart = are_apart(function, plan, pair);
        holds = function.eval((Band, holds, (Band, apart, pair[0].first != pair[1].first)));
    }
    holds
}

pub fn is_within(value: Value, facts: Facts) -> impl Expression {
    (UnsignedLessThanOrEqual, (Isub, value, facts.min), facts.max - facts.min)
}

/// Takes the first stream out of `streams`, with all that run beside it. Gives what they cover, and how they use it.
fn take_neighbours(function: &mut Function, plan: &Plan, streams: &mut Vec<&Stream>) -> (Span, Usage) {
    let (stream, mut offsets, mut stores) = (streams[0], 0..=0, Vec::new());
    streams.retain(|other| {
        let distance = function.pure(Isub, [other.first, stream.first]);
        let is_near =
            |distance: &Cell| other.stride == stream.stride && distance.unsigned_abs() < PAGE as u64;
        let Some(distance) = function.constant(distance).filter(is_near) else { return true };
        offsets = distance.min(*offsets.start())..=distance.max(*offsets.end());
        stores.extend(other.stored.map(|_| other.condition));
        false
    });
    let first = (Iadd, stream.first, *offsets.start());
    let bytes = offsets.end() - offsets.start() + stream.access.bytes();
    // Reading a page commits no memory, and takes less time than the threaded engine spends on its elements.
    let usage = Usage { writes: !stores.is_empty(), dense: stores.is_empty() || stores.contains(&None) };
    (Span::of(function, first, stream.stride, bytes, plan.trips), usage)
}

/// Goes on only if the loop may run in vectors, as far as its streams and its invariants tell.
pub fn test_ahead(b: &mut Builder, plan: &Plan, overlaps: Vec<Value>, plain: BlockId) {
    overlaps.into_iter().for_each(|holds| b.require(holds, plain));
    plan.narrowed.iter().for_each(|&(value, facts)| b.require(is_within(value, facts), plain));
    let mut risky: Vec<&Stream> = plan.body.streams.iter().filter(|stream| !stream.safe).collect();
    while !risky.is_empty() {
        let (span, usage) = take_neighbours(b, plan, &mut risky);
        b.require_accessible(span, usage, plain);
    }
}

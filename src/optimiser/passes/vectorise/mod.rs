//! Runs a counted loop over arrays in vectors, ahead of the original, which does the iterations that are left.
//!
//! Tests before the loop show that no access faults, and that no store reaches an element which an earlier iteration
//! of the same vector has yet to use. Each lane then computes what its iteration would have, bit for bit. Only integer
//! sums and their kin are regrouped, so a loop that adds up floats stays as it is.
//!
//! What cannot be tested beforehand, such as an index that has been loaded, is tested by a guard. Guards come before
//! a vector's first store, so one that fails leaves that whole vector to the next loop.

mod body;
mod lanes;
mod plan;
mod proofs;
mod reductions;
mod stages;
mod tables;

use super::Context;
use super::interleave::Rounds;
use super::loops;
use crate::optimiser::ssa::{Area, BlockId, Flow, Function, Homes, LoopView, Substitution, Value};
use cranelift_codegen::ir::Opcode::*;
use forthlift_runtime::Cell;
use plan::{Plan, Role};
use stages::Progress;

/// Why a loop is not vectorised.
type Outcome<T> = Result<T, &'static str>;

/// Lets the exit's values be computed from the parameters after the last iteration, if they can be.
fn last_iteration(
    function: &mut Function,
    view: &mut LoopView,
    plan: &Plan,
    exit: BlockId,
    finals: &[Value],
) -> Option<Substitution> {
    let (mut substitution, mut whole) = (Substitution::small(), true);
    let nexts = function.edge(view.flow.loops[view.id].latch).args.clone();
    for (((param, role), &last), next) in plan.params.iter().zip(finals).zip(nexts) {
        match *role {
            Role::Counter(step) => substitution.set(*param, function.pure(Isub, [last, step])),
            Role::Reduction(_) => substitution.set(next, last),
        }
    }
    for value in function.uses(exit).collect::<Vec<_>>() {
        substitution.get_with(function, value, &mut |function, value| {
            let invariant = view.is_invariant(function, value);
            whole &= invariant || function[value].block.is_none();
            invariant.then_some(value)
        });
    }
    whole.then_some(substitution)
}

/// Gives the bytes of the widest vectors that the loop now has.
fn vectorise(function: &mut Function, context: &mut Context, flow: &Flow, id: usize) -> Outcome<usize> {
    let (mut homes, addresses) = (Homes::default(), context.addresses);
    let view = &mut LoopView::new(flow, &mut homes, id);
    let mut plan = Plan::of(function, view)?;
    let stages = plan.stages(function, view, context.vector_bytes)?;
    let bytes = stages[0].shape.bytes;
    let overlaps = proofs::overlap_tests(function, &plan, plan.lanes(bytes))?;
    let params: Vec<Value> = plan.params.iter().map(|&(param, _)| param).collect();
    let region = function.seal_loop(flow, id);
    let exit = region.blocks[region.blocks.len() - 1];
    let spare = Cell::from(last_iteration(function, view, &plan, exit, &params).is_none());
    let fewest = plan.iterations(&stages[stages.len() - 1].shape);
    let (rounds, entry) =
        Rounds::begin(function, region, flow.loops[id].preheader, plan.trips, fewest, spare);
    let (firsts, count) = (rounds.firsts(function), function.with(Iadd, plan.trips.last, 1 - spare));
    let mut b = function.at(entry);
    proofs::test_ahead(&mut b, &plan, overlaps, rounds.plain);
    tables::test_ahead(&mut b, &plan, &firsts, rounds.plain);
    // Ctrl-C must not find one array further on than another.
    let polling = (plan.body.stores().count() > 1).then(|| {
        let (rest, on) = (b.sibling(), b.int(1));
        b.poll(addresses, rest);
        let before = b.read(Area::Signals, addresses.polling);
        b.write(Area::Signals, addresses.polling, on);
        before
    });
    let mut progress = Progress::start(&mut b, &plan, &firsts, count);
    for stage in stages {
        progress = stage.append(&mut b, view, &plan, progress, &mut context.settled);
    }
    polling.into_iter().for_each(|before| b.write(Area::Signals, addresses.polling, before));
    let (after, finals) = (b.block, progress.finals(function, &plan, &firsts));
    let rounds = Rounds { covered: function.pure(Isub, [count, progress.left]), ..rounds };
    let mut last = last_iteration(function, view, &plan, exit, &finals).filter(|_| spare == 0);
    rounds.finish(function, after, plan.trips, &finals, last.as_mut());
    context.settled.push(flow.loops[id].header);
    Ok(bytes)
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, |function, context, flow, id| {
        let origin = function.blocks[flow.loops[id].latch.0].end.origin;
        let verdict = vectorise(function, context, flow, id);
        context.verdicts.push((origin, verdict.map(|bytes| 8 * bytes)));
        verdict.is_ok()
    })
}

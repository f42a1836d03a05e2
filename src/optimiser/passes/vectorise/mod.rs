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

use super::{Context, loops};
use crate::optimiser::ssa::{Area, BlockId, Edge, Function, LoopView, NARROW_BYTES, Substitution, Value};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::Equal;
use forthlift_runtime::Cell;
use plan::{Plan, Role};
use stages::Progress;

/// Why a loop is not vectorised.
type Outcome<T> = Result<T, &'static str>;

fn refuse_if(holds: bool, reason: &'static str) -> Outcome<()> {
    if holds { Err(reason) } else { Ok(()) }
}

/// Lets the exit's values be computed from the parameters after the last iteration, if they can be.
fn last_iteration(
    function: &mut Function,
    view: &mut LoopView,
    plan: &Plan,
    exit: BlockId,
    finals: &[Value],
) -> Option<Substitution> {
    let (mut substitution, mut whole) = (Substitution::default(), true);
    for (index, (&param, &last)) in plan.params.iter().zip(finals).enumerate() {
        match plan.roles[index] {
            Role::Counter(step) => substitution.set(param, function.pure(Isub, [last, step])),
            Role::Reduction(_) => substitution.set(function.edge(view.this.latch).args[index], last),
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
fn vectorise(function: &mut Function, context: &mut Context, view: &mut LoopView) -> Outcome<usize> {
    let (mut plan, addresses) = (Plan::of(function, view)?, context.addresses);
    let stages = plan.stages(function, view, context.vector_bytes)?;
    let bytes = stages[0].shape.bytes;
    let overlaps = proofs::overlap_tests(function, &plan, plan.lanes(bytes))?;
    let exit = function.seal_loop(view.flow, view.id).pop().unwrap_or_default();
    let spare = Cell::from(last_iteration(function, view, &plan, exit, &plan.params).is_none());
    let mut b = function.at(view.this.preheader);
    let (plain, firsts) = (b.set_entry_aside(false), b.edge((view.this.preheader, 0)).args.clone());
    b.require_iterations(plan.trips, plan.iterations(&stages[stages.len() - 1].shape) + spare, plain);
    proofs::test_ahead(&mut b, &plan, overlaps, plain);
    tables::test_ahead(&mut b, &plan, &firsts, plain);
    // Ctrl-C must not find one array further on than another.
    let polling = (plan.body.stores().count() > 1).then(|| {
        let rest = b.sibling();
        b.poll(addresses, rest);
        let before = b.read(Area::Signals, addresses.polling);
        b.write(Area::Signals, addresses.polling, 1);
        before
    });
    let mut progress = Progress::start(&mut b, &plan, &firsts, 1 - spare, NARROW_BYTES);
    for stage in stages {
        progress = stage.append(&mut b, view, &plan, progress, &mut context.settled);
    }
    polling.into_iter().for_each(|before| b.write(Area::Signals, addresses.polling, before));
    let rest = Edge { block: view.this.header, args: progress.finals(&mut b, &plan, &firsts) };
    // Where the vectors may have run every iteration, a copy of the exit follows them.
    match last_iteration(&mut b, view, &plan, exit, &rest.args).filter(|_| spare == 0) {
        Some(mut last) => {
            let exit = b.copy_blocks(&[exit], &mut last)[0];
            b.branch((Equal, progress.left, 0), exit, rest)
        }
        None => b.jump(rest.block, &rest.args),
    }
    context.settled.push(view.this.header);
    Ok(bytes)
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    loops::each_loop(function, context, |function, context, view| {
        let (origin, verdict) = (function[view.this.latch.0].end.origin, vectorise(function, context, view));
        context.verdicts.push((origin, verdict.map(|bytes| 8 * bytes)));
        verdict.ok().map(drop)
    })
}

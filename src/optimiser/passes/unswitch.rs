//! Moves a test that a loop cannot change to before the loop, with a copy of the loop for each outcome.
//!
//! The test is pure, so making it early shows nothing.

use super::{Context, loops};
use crate::optimiser::ssa::{Edge, Function, LoopView, Op, Substitution, Value};
use cranelift_codegen::ir::Opcode::{Band, Bor};

/// The largest loop that is copied; and the same if the test is one that hardly ever fails, or if the loop calls.
const MAX_SIZE: usize = 100;
const MAX_SLIGHT_SIZE: usize = 32;
/// How many tests are moved out of one loop; and how many if that adds little, as with a chain of guards.
const ROUNDS: usize = 2;
const MAX_ROUNDS: usize = 6;

/// The condition, or a part of it, if that is invariant.
fn invariant_part(function: &Function, view: &mut LoopView, condition: Value) -> Option<Value> {
    let node = &function[condition];
    let parts = node.args.iter().copied().filter(|_| matches!(node.op, Op::Pure(Band | Bor)));
    [condition].into_iter().chain(parts).find(|&part| view.is_invariant(function, part))
}

fn unswitch(function: &mut Function, _: &mut Context, view: &mut LoopView) -> Option<()> {
    let this = view.this;
    let found = this.blocks.iter().filter(|&&block| !function[block].cold).filter_map(|&block| {
        let (end, holds) = (&function[block].end, function[block].end.condition()?);
        Some((
            end.edges.iter().position(|edge| function[edge.block].cold),
            holds,
            invariant_part(function, view, holds)?,
        ))
    });
    let (rare, whole, test) = found.min_by_key(|&(rare, ..)| rare)?;
    let rare = rare.filter(|_| whole == test);
    let slight = rare.is_some() || view.flow.calls_often(function, view.id);
    let fits = function.size(&this.blocks) <= if slight { MAX_SLIGHT_SIZE } else { MAX_SIZE };
    (fits && view.can_copy(function) && !(slight && view.has(function, |op| matches!(op, Op::Divide(_)))))
        .then_some(())?;
    let blocks = function.seal_loop(view.flow, view.id);
    let [yes, no] = [0, 1].map(|side| {
        let outcome = function.eval(side == 0);
        let copies = function.copy_blocks(&blocks, &mut Substitution::of(&[test], &[outcome]));
        copies.iter().for_each(|&copy| function[copy].cold |= rare == Some(side));
        Edge { block: copies[0], ..function.edge((this.preheader, 0)).clone() }
    });
    function.at(this.preheader).branch(test, yes, no);
    Some(())
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let blocks = function.order().len();
    let mut goes_on = |round| {
        (round < ROUNDS || function.order().len() <= 2 * blocks)
            && loops::each_loop(function, context, unswitch)
    };
    (0..MAX_ROUNDS).take_while(|&round| goes_on(round)).count() > 0
}

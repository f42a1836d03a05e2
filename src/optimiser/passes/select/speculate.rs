//! Does away with branches that have gone either way often, as the processor is likely to guess those wrongly.
//!
//! An `if` becomes straight code, and a test that only leads to another becomes a part of that. Both run work that may
//! not be needed, so the threaded runs' odds must show that it pays. A steered access hides its address from other
//! passes, and so this one comes after them.

use super::sides::{self, Straightening};
use crate::optimiser::passes::Context;
use crate::optimiser::ssa::{BlockId, Edge, End, Function, Way};
use cranelift_codegen::ir::Opcode::Band;

/// How many instructions it is worth running to be rid of one run of a branch's rarer side, which the processor is
/// likely to guess wrongly.
const SURPRISE: f32 = 70.0;
/// The instructions that steer an access, and that join two conditions.
const STEERING: usize = 2;
const JOINING: usize = 2;

/// The share of its runs in which a branch with these odds goes the rarer way.
fn surprises(odds: f32) -> f32 {
    odds.min(1.0 - odds)
}

fn straighten(pass: &mut Straightening, block: BlockId) -> Option<()> {
    let (odds, fork) = (pass.function.blocks[block].end.odds?, pass.fork(block)?);
    let unneeded = fork.costs[0] as f32 * (1.0 - odds) + fork.costs[1] as f32 * odds;
    let waste = unneeded + (fork.choices + STEERING * fork.steered) as f32;
    (waste < SURPRISE * surprises(odds)).then(|| pass.straighten(fork))
}

/// Joins a branch with the one at the end of its edge `side`, if that one's edge `back` leads where its other does.
fn join(pass: &mut Straightening, block: BlockId, side: usize, back: usize) -> Option<()> {
    let share = |end: &End, edge: usize| end.odds.map(|odds| if edge == 0 { odds } else { 1.0 - odds });
    let first = &pass.function.blocks[block].end;
    let next = pass.own_block(first.edges.get(side).filter(|_| first.way == Way::Branch)?, Way::Branch)?;
    let (entered, passed) = (share(first, side)?, share(&next.end, 1 - back)?);
    let choices = pass.choices([&next.end.edges[back], &first.edges[1 - side]])?;
    let steered = pass.steered(&next.body)?;
    let (first, body, second) = (first.clone(), next.body.clone(), next.end.clone());
    let cost = pass.cost(&body, &[&second.args[..], &second.edges[back].args].concat())?;
    let waste = cost as f32 * (1.0 - entered) + (JOINING + choices + STEERING * steered) as f32;
    let saved = surprises(entered) + entered * surprises(passed) - surprises(entered * passed);
    (waste < SURPRISE * saved).then_some(())?;

    pass.adopt(block, side, &body);
    let mut b = pass.function.at(block);
    let [enters, passes] = [(&first, side), (&second, 1 - back)]
        .map(|(end, edge)| if edge == 0 { end.args[0] } else { b.not(end.args[0]) });
    let args = sides::choose(&mut b, enters, [&second.edges[back], &first.edges[1 - side]]);
    let both = b.pure(Band, [enters, passes]);
    b.branch(both, second.edges[1 - back].clone(), Edge { block: second.edges[back].block, args });
    b.blocks[block].end.odds = Some(entered * passed);
    Some(())
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    function.blocks.iter().any(|block| block.end.odds.is_some())
        && sides::each_block(function, |pass, block| {
            let mut ways = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
            straighten(pass, block).is_some()
                || ways.any(|(side, back)| join(pass, block, side, back).is_some())
        })
}

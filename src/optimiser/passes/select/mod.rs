//! Turns a short `if` into straight code that computes both sides and selects.
//!
//! This pass takes those in which nothing can fault, which other passes can then treat as any straight code.

mod sides;
pub mod speculate;

use super::Context;
use crate::optimiser::ssa::Function;

/// The most instructions that the two sides may take together.
const MAX_COST: usize = 7;

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    sides::each_block(function, |pass, block| {
        pass.fork(block)
            .filter(|fork| fork.steered == 0 && fork.costs[0] + fork.costs[1] + fork.choices <= MAX_COST)
            .map(|fork| pass.straighten(fork))
            .is_some()
    })
}

//! Puts one test before a run of tests for bits of one cell, if those have seldom been set. A path that finds none of
//! the bits goes past the whole run.

use super::{lead_past, loosen};
use crate::optimiser::passes::{Context, SURPRISE, tidy::tidy};
use crate::optimiser::ssa::{BlockId, EdgeId, Flow, Function, Op, Value, Way};
use cranelift_codegen::ir::Opcode::Band;
use cranelift_codegen::ir::condcodes::IntCC::{Equal, NotEqual};
use cranelift_codegen::ir::types::I64;
use forthlift_runtime::Cell;

/// The instructions of a test and its branch.
const TEST_COST: f32 = 2.0;
const MAX_TESTS: usize = 16;

/// A branch on whether a cell has any of some bits.
#[derive(Clone, Copy)]
struct BitTest {
    cell: Value,
    mask: Cell,
    /// The edge that is taken if it has none.
    clear: EdgeId,
    /// The share of the threaded runs that found some.
    odds: f32,
}

impl BitTest {
    fn ending(function: &Function, block: BlockId) -> Option<BitTest> {
        let end = &function.blocks[block].end;
        let condition = &function[*end.args.first().filter(|_| end.way == Way::Branch)?];
        let (side, odds) = match condition.op {
            Op::Compare(NotEqual) => (1, end.odds?),
            Op::Compare(Equal) => (0, 1.0 - end.odds?),
            _ => return None,
        };
        let (cell, mask) = function.with_constant(Band, condition.args[0])?;
        (function.constant(condition.args[1]) == Some(0) && function[cell].ty == I64).then_some(BitTest {
            cell,
            mask,
            clear: (block, side),
            odds,
        })
    }
}

/// The tests from the end of a block on that it pays to screen, if there are any. None ends a block that is `taken`.
fn run_from(function: &Function, flow: &Flow, block: BlockId, taken: &[bool]) -> Option<Vec<BitTest>> {
    let next = |test: &BitTest| {
        let block = function.edge(test.clear).block;
        let only_tests = function.blocks[block].body.is_empty() && !flow.closes_cycle(block);
        only_tests.then(|| BitTest::ending(function, block)).flatten().filter(|next| next.cell == test.cell)
    };
    let all = std::iter::successors(BitTest::ending(function, block), next);
    let mut tests: Vec<_> = all.take_while(|test| !taken[test.clear.0]).take(MAX_TESTS).collect();
    // A path that finds a bit pays for the screen, and is likely to be guessed wrongly there too.
    let gains = tests.iter().scan(-TEST_COST, |gain, test| {
        *gain += TEST_COST - test.odds * SURPRISE;
        Some(*gain)
    });
    let (best, _) = gains.enumerate().filter(|&(_, gain)| gain > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))?;
    tests.truncate(best + 1);
    Some(tests)
}

/// Ends the first test's block with a test of all the bits, whose second edge is like that test's clear one.
fn put_before(function: &mut Function, tests: &[BitTest]) {
    let BitTest { cell, clear: (block, side), .. } = tests[0];
    let first = function.split_block(block, function.blocks[block].body.len());
    let (clear, mut b) = (function.edge((first, side)).clone(), function.at(block));
    b.origin = b.blocks[first].end.origin;
    let bits = b.with(Band, cell, tests.iter().fold(0, |mask, test| mask | test.mask));
    let any = b.nonzero(bits);
    b.branch(any, first, clear);
    b.blocks[block].end.odds = Some(tests.iter().map(|test| test.odds).sum());
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    if (0..function.blocks.len()).filter_map(|block| BitTest::ending(function, block)).nth(1).is_none() {
        return false;
    }
    let (flow, mut runs, mut taken) = (Flow::of(function), Vec::new(), vec![false; function.blocks.len()]);
    for &block in flow.order.iter().filter(|&&block| !function.blocks[block].cold) {
        if let Some(tests) = run_from(function, &flow, block, &taken) {
            tests.iter().for_each(|test| taken[test.clear.0] = true);
            runs.push(tests);
        }
    }
    if runs.is_empty() {
        return false;
    }
    runs.iter().for_each(|tests| put_before(function, tests));
    let mut passed = vec![false; function.blocks.len()];
    runs.iter().flat_map(|tests| &tests[1..]).for_each(|test| passed[test.clear.0] = true);
    loosen(function, &Flow::of(function), &passed);
    for tests in runs {
        let start = (tests[0].clear.0, 1);
        tests[1..].iter().fold(start, |edge, test| (lead_past(function, edge, test.clear.1), 0));
    }
    tidy(function);
    true
}

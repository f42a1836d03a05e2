//! Leads a path straight past a test whose outcome it has already settled, as when a word leaves -1 on one path and an
//! index on another, and its caller tests the sign.
//!
//! Only a block that does nothing but test is passed, and never the header of a loop.

use super::{Context, tidy::tidy};
use crate::optimiser::ssa::{Block, EdgeId, Flow, Function, Substitution, Way};
use cranelift_entity::EntitySet;

/// How many edges back a path is searched for the same test.
const REACH: usize = 4;

fn only_tests(block: &Block) -> bool {
    block.end.way == Way::Branch && block.body.is_empty() && !block.params.is_empty() && !block.cold
}

/// The index of the edge by which the edge's target is then sure to be left.
fn outcome(function: &mut Function, flow: &Flow, edge: EdgeId) -> Option<usize> {
    let target = &function[function.edge(edge).block];
    let (test, mut given) = (target.end.args[0], Substitution::of(&target.params, &function.edge(edge).args));
    let holds = given.get(function, test);
    if let Some(known) = function.constant(holds) {
        return Some(usize::from(known == 0));
    }
    let fails = function.not(holds);
    let before = |edge: &EdgeId| if let [only] = flow.incoming[edge.0][..] { Some(only) } else { None };
    std::iter::successors(Some(edge), before).take(REACH).find_map(|(block, side)| {
        let test = function[block].end.condition()?;
        [holds, fails].iter().position(|&known| known == test).map(|negated| side ^ negated)
    })
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    if !function.blocks.values().any(only_tests) {
        return false;
    }
    let (flow, mut threads) = (Flow::of(function), Vec::new());
    let (mut passed, mut below) = (EntitySet::new(), EntitySet::new());
    for &block in &flow.order[1..] {
        below.extend(
            (passed.contains(flow.dominator[block]) || below.contains(flow.dominator[block]))
                .then_some(block),
        );
        if flow.incoming[block].len() > 1 && only_tests(&function[block]) && !flow.closes_cycle(block) {
            let settled =
                flow.incoming[block].iter().filter_map(|&edge| Some((edge, outcome(function, &flow, edge)?)));
            threads.extend(settled.inspect(|_| _ = passed.insert(block)));
        }
    }
    function.demote(&Vec::from_iter(below.iter()), |home, _| passed.contains(home));
    // The last come first, so that a copy leads on past the tests after it.
    for &(edge, side) in threads.iter().rev() {
        let copy = function.copy_blocks(&[function.edge(edge).block], &mut Substitution::default())[0];
        function[copy].end.decide(side);
        function.edge_mut(edge).block = copy;
    }
    threads.first().map(|_| tidy(function)).is_some()
}

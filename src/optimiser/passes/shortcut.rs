//! Leads a path straight past a test whose outcome it has already settled, as when an inlined word leaves
//! `true` on one path and `false` on another, and its caller tests that.
//!
//! Only a block that does nothing but test is passed, and never the head of a loop.

use super::{Context, tidy::tidy};
use crate::optimiser::ssa::{BlockId, EdgeId, Flow, Function, Substitution, Way};
use hashbrown::HashMap;

/// How many edges back a path is searched for the same test.
const REACH: usize = 4;

fn only_tests(function: &Function, block: BlockId) -> bool {
    let block = &function.blocks[block];
    block.end.way == Way::Branch && block.body.is_empty() && !block.params.is_empty() && !block.cold
}

/// The index of the edge by which the edge's target is then sure to be left.
fn outcome(function: &mut Function, flow: &Flow, edge: EdgeId) -> Option<usize> {
    let (target, mut given) = (&function.blocks[function.edge(edge).block], Substitution::small());
    target.params.iter().zip(&function.edge(edge).args).for_each(|(&param, &arg)| given.set(param, arg));
    let test = target.end.args[0];
    let holds = given.get(function, test);
    if let Some(known) = function.constant(holds) {
        return Some(usize::from(known == 0));
    }
    let fails = function.not(holds);
    let before = |edge: &EdgeId| if let [only] = flow.incoming[edge.0][..] { Some(only) } else { None };
    std::iter::successors(Some(edge), before).take(REACH).find_map(|(block, side)| {
        let end = &function.blocks[block].end;
        let test = *end.args.first().filter(|_| end.way == Way::Branch)?;
        [holds, fails].iter().position(|&known| known == test).map(|negated| side ^ negated)
    })
}

/// Has the parameters of the `passed` blocks reach others through variables, so that copies can supply them too.
fn loosen(function: &mut Function, flow: &Flow, passed: &[bool]) {
    let (mut variables, mut below) = (HashMap::new(), vec![false; passed.len()]);
    for &block in &flow.order[1..] {
        below[block] = below[flow.dominator[block]] || passed[flow.dominator[block]];
        if below[block] {
            function.read_through_variables(block, &mut variables, &mut |function, value| {
                function[value].block.map(|home| home != block && passed[home])
            });
        }
    }
    function.set_at_homes(variables);
}

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    if !(0..function.blocks.len()).any(|block| only_tests(function, block)) {
        return false;
    }
    let (flow, mut shortcuts) = (Flow::of(function), Vec::new());
    let mut passed = vec![false; function.blocks.len()];
    for &block in &flow.order {
        if flow.incoming[block].len() > 1 && only_tests(function, block) && !flow.closes_cycle(block) {
            for &edge in &flow.incoming[block] {
                if let Some(side) = outcome(function, &flow, edge) {
                    shortcuts.push((edge, side));
                    passed[block] = true;
                }
            }
        }
    }
    if shortcuts.is_empty() {
        return false;
    }
    loosen(function, &flow, &passed);
    // The last come first, so that a copy leads on by the shortcuts after it.
    for (edge, side) in shortcuts.into_iter().rev() {
        let copy = function.copy_blocks(&[function.edge(edge).block], &mut Substitution::small())[0];
        function.blocks[copy].end.decide(side);
        function.edge_mut(edge).block = copy;
    }
    tidy(function);
    true
}

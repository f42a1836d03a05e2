//! Finds the cells that a loop shifts both ways as if they had 32 bits.

use crate::optimiser::ssa::{Flow, Function, Op, Value};
use cranelift_codegen::ir::Opcode::{Band, Bor, Bxor, Iadd};

const MAX_TESTS: usize = 8;

/// Adds the loads and parameters of the loop that decide whether `value` has 32 bits, and says if those are all.
fn sources(
    function: &Function,
    flow: &Flow,
    id: usize,
    value: Value,
    depth: u8,
    found: &mut Vec<Value>,
) -> bool {
    let node = &function[value];
    match node.op {
        _ if node.facts.fits(32, false) || found.contains(&value) => true,
        Op::Pure(Band | Bor | Bxor) => {
            depth > 0 && node.args.iter().all(|&arg| sources(function, flow, id, arg, depth - 1, found))
        }
        Op::Load(_) | Op::Parameter if node.block.is_some_and(|block| flow.contains(id, block)) => {
            found.push(value);
            true
        }
        _ => false,
    }
}

/// The values that, once tested, make rotations of the loop's pairs of shifts.
pub fn unproved(function: &Function, flow: &Flow, id: usize) -> Vec<Value> {
    let (counts, mut found) = (function.use_counts(&flow.loops[id].blocks), Vec::new());
    for value in function.values().filter(|value| counts[value.index()] > 0) {
        let (Op::Pure(Bor | Bxor | Iadd), &[a, b]) = (function[value].op, &function[value].args[..]) else {
            continue;
        };
        let Some((rotated, _)) = function.rotation(function.unmasked(a), function.unmasked(b), 32) else {
            continue;
        };
        let count = found.len();
        if !sources(function, flow, id, rotated, 3, &mut found) || found.len() > MAX_TESTS {
            found.truncate(count);
        }
    }
    found
}

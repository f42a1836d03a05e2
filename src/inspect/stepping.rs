//! Makes definitions that stop before each of their words.
//!
//! Such a definition has its code twice: once as it was, and once with a call of the stepper before
//! each word of the source. A `break:` branches into the second half, and the stepper's answer can
//! branch back. So neither engine knows of stepping, and whether a call is being stepped through
//! is a matter of where it is, which a throw cannot leave stale.

use crate::ir::{Definition, Emitter, Kind, Op, Place, Xt, plain};
use forthlift_runtime::Cell;

/// The built-in words that such a definition calls.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// `( stop -- flag )`, where the flag says whether to go on stepping.
    pub step: Xt,
    /// `( xt1 -- i*x xt2 )`, which gives the word to run in place of a callee.
    pub nest: Xt,
    /// `( -- )`, which marks a `break:`.
    pub pause: Xt,
}

/// A place at which to stop.
#[derive(Clone, Copy)]
pub struct Stop {
    pub word: Xt,
    pub place: Place,
    pub op: Op,
    /// How many items the word has on the return stack there.
    pub returns: usize,
    /// A bit for each of its first 64 locals that every path to there has set.
    pub locals: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Stepping,
    Running,
}

fn return_depths(ops: &[Op]) -> Vec<Option<usize>> {
    let (mut depths, mut work) = (vec![None; ops.len()], vec![(0, 0usize)]);
    while let Some((pc, depth)) = work.pop() {
        if depths[pc].is_none() {
            depths[pc] = Some(depth);
            let (op, (takes, gives)) = (plain(ops[pc]), plain(ops[pc]).return_effect());
            let depth = depth.saturating_sub(takes.into()) + usize::from(gives);
            work.extend(op.target().map(|target| (target as usize, depth)));
            work.extend((!matches!(op, Op::Exit | Op::Branch(_))).then_some((pc + 1, depth)));
        }
    }
    depths
}

fn locals_set(ops: &[Op]) -> Vec<u64> {
    let (mut sets, mut work) = (vec![None; ops.len()], vec![(0, 0u64)]);
    while let Some((pc, set)) = work.pop() {
        let set = set & sets[pc].unwrap_or(set);
        if sets[pc].replace(set) != Some(set) {
            let op = plain(ops[pc]);
            let set = if let Op::SetLocal(slot @ 0..64) | Op::SetFloatLocal(slot @ 0..64) = op {
                set | 1 << slot
            } else {
                set
            };
            work.extend(op.target().map(|target| (target as usize, set)));
            work.extend((!matches!(op, Op::Exit | Op::Branch(_))).then_some((pc + 1, set)));
        }
    }
    sets.into_iter().map(Option::unwrap_or_default).collect()
}

/// `stops` gains those of the new definition, which knows them by their indexes.
pub fn with_stops(
    word: Xt,
    definition: &Definition,
    start: Start,
    hooks: Hooks,
    stops: &mut Vec<Stop>,
) -> Definition {
    const PLAIN: usize = 0;
    const STEPPED: usize = 1;
    let (ops, places, depths) = (&definition.ops, &definition.places, return_depths(&definition.ops));
    let locals = locals_set(ops);
    // Each operation with the old index that it stands for, and the half that it branches to.
    let mut code: Vec<(Op, usize, usize)> = Vec::new();
    let mut starts = [Vec::new(), Vec::new()];
    if start == Start::Stepping {
        code.push((Op::Branch(0), 0, STEPPED));
    }
    for half in [PLAIN, STEPPED] {
        let mut shown = None;
        for (pc, &op) in ops.iter().enumerate() {
            starts[half].push(code.len() as u32);
            let mut emit = |ops: &[Op], half| code.extend(ops.iter().map(|&op| (op, pc, half)));
            if matches!(op, Op::Frame(_) | Op::Split) {
                continue;
            }
            if half == STEPPED && shown.replace(places[pc]) != Some(places[pc]) {
                stops.push(Stop {
                    word,
                    place: places[pc],
                    op,
                    returns: depths[pc].unwrap_or(0),
                    locals: locals[pc],
                });
                let stop = Op::Literal(stops.len() as Cell - 1);
                emit(&[stop, Op::Call(hooks.step), Op::BranchIfZero(pc as u32)], PLAIN);
                match plain(op) {
                    Op::Execute | Op::Catch(_) => emit(&[Op::Call(hooks.nest)], half),
                    Op::Call(callee) if has_code(callee) => {
                        emit(&[Op::Literal(callee.cell()), Op::Call(hooks.nest), Op::Execute], half);
                        continue;
                    }
                    _ => {}
                }
            }
            emit(&[op], half);
            if half == PLAIN && op == Op::Call(hooks.pause) {
                emit(&[Op::Branch(pc as u32 + 1)], STEPPED);
            }
        }
    }
    let mut emitter = Emitter::default();
    definition.locals.iter().for_each(|local| _ = emitter.add_local(&local.name, local.float));
    for (mut op, pc, half) in code {
        op.target_mut().into_iter().for_each(|target| *target = starts[half][*target as usize]);
        emitter.place = places[pc];
        emitter.emit(op);
    }
    emitter.finish()
}

/// Whether running the word may lead to a colon definition.
fn has_code(xt: Xt) -> bool {
    matches!(xt.resolved().kind.get(), Kind::Colon | Kind::Does(_) | Kind::Defer)
}

//! The paths that a program may know never to run, although its code does not show that.

use super::paths::Footprint;
use super::state::State;
use crate::ir::{Definition, Kind, Op, Prim, plain};

/// A loop that starts with this many literals on the stack may be there to use them up.
const LIST_OF_LITERALS: usize = 3;

/// The comparison that makes the flag for the branch at `pc`, or the last part of it.
fn comparison(definition: &Definition, pc: u32) -> Option<Prim> {
    match definition.ops[..pc as usize].last_chunk()?.map(plain) {
        [Op::Prim(Prim::Eq), Op::Prim(Prim::Or)] => Some(Prim::Eq),
        [_, Op::Prim(prim)] => prim.info().name.contains(['<', '=', '>']).then_some(prim),
        _ => None,
    }
}

/// How many tests like the one for the branch at `pc` may cover every case; `None` if its flag comes from no test.
pub fn tests_to_cover(definition: &Definition, pc: u32) -> Option<u32> {
    match definition.ops[..pc as usize].last().copied().map(plain)? {
        _ if let Some(prim) = comparison(definition, pc) => {
            Some(if prim.info().name.contains('=') { 2 } else { 3 })
        }
        Op::Call(xt) if matches!(xt.resolved().kind.get(), Kind::Colon | Kind::Builtin(..)) => Some(2),
        Op::Prim(Prim::Within | Prim::And) => Some(2),
        _ => None,
    }
}

/// Whether the operation is none by which a program makes a flag.
fn makes_no_flag(op: Op) -> bool {
    match plain(op) {
        Op::Branch(_) | Op::BranchIfZero(_) | Op::Exit | Op::DropReturn(_) => true,
        Op::Prim(Prim::Negate | Prim::Abs) => true,
        Op::Prim(prim) => prim != Prim::Throw && prim.info().effect.gives == 0,
        Op::Call(xt) => {
            matches!(xt.resolved().kind.get(), Kind::Builtin(_, Some(effect)) if effect.gives == 0)
        }
        _ => false,
    }
}

/// Whether the branch at `pc`, which has led to `state`, goes past an `abort"` for which no flag has been made, or
/// past the last of several tests that have no default: those of a `case`, or others that may cover every case.
pub fn may_never_branch(definition: &Definition, pc: u32, target: u32, state: &State) -> bool {
    let ops = &definition.ops;
    match (&ops[..pc as usize], &ops[..target as usize], ops[target as usize]) {
        (&[.., last], [.., Op::Prim(Prim::Throw)], _) if makes_no_flag(last) => true,
        ([.., Op::Prim(Prim::Over), Op::Prim(Prim::Eq)], _, Op::Prim(Prim::Drop)) => true,
        (before, _, next) => {
            tests_to_cover(definition, pc).is_some_and(|enough| state.failed_tests >= enough)
                && (plain(next) == Op::Exit || before.contains(&Op::Branch(target)))
        }
    }
}

/// Whether the operation at `pc` is the last of an arm, where a handler of errors would be called.
pub fn ends_arm(definition: &Definition, pc: u32) -> bool {
    let next = pc + 1;
    matches!(definition.ops[next as usize], Op::Branch(target) if target > next)
        || definition.ops[..pc as usize]
            .iter()
            .any(|&op| op == Op::BranchIfZero(next) || op == Op::Branch(next))
}

/// Whether the `;` at `exit` comes after a loop and nothing but drops, as it does in a search that is sure to succeed.
pub fn ends_search(definition: &Definition, exit: u32) -> bool {
    match definition.ops[..exit as usize] {
        [.., Op::Loop(..), Op::DropReturn(2)] => true,
        [.., Op::Branch(start) | Op::BranchIfZero(start)] => start < exit,
        [.., last] if matches!(plain(last), Op::Prim(Prim::Drop | Prim::TwoDrop)) => {
            ends_search(definition, exit - 1)
        }
        _ => false,
    }
}

/// Whether one path has run through a counted loop to its end, and the other has gone out of it by `leave`.
pub fn misses_leave(definition: &Definition, [one, other]: &[Vec<Footprint>; 2]) -> bool {
    let op = |pc: u32| definition.ops[pc as usize];
    let comes_from = |trail: &[Footprint], end: u32| {
        trail.windows(2).find(|steps| steps[1].pc == end).map(|steps| op(steps[0].pc))
    };
    (1..definition.ops.len() as u32).filter(|&end| matches!(op(end - 1), Op::Loop(..))).any(|end| {
        matches!(
            (comes_from(one, end), comes_from(other, end)),
            (Some(Op::Loop(..) | Op::DoIf(..)), Some(Op::Branch(_)))
        )
    })
}

/// Whether the path has gone into two arms, one after the other, of which the program may know that only one
/// runs, as in `x 1 = if ... then x 2 = if`.
pub fn takes_two_cases(definition: &Definition, trail: &[Footprint]) -> bool {
    let arm = |steps: &[Footprint]| match definition.ops[steps[0].pc as usize] {
        Op::BranchIfZero(end) if steps[0].pc + 1 == steps[1].pc => Some(steps[0].pc..end),
        _ => None,
    };
    let arms: Vec<_> = trail.windows(2).filter_map(arm).collect();
    arms.windows(2).any(|pair| pair[0].end <= pair[1].start)
}

/// Whether the loop from `start` to `end` is a counted one of a single word, as `0 ?do drop loop` is.
pub fn repeats_one_word(definition: &Definition, start: u32, end: u32) -> bool {
    end == start + 1 && matches!(definition.ops[end as usize], Op::Loop(..))
}

/// Whether the definition is one `abort"` and no more, as a stub is whose author has left out the flag.
pub fn only_aborts(definition: &Definition) -> bool {
    matches!(definition.ops[..], [Op::BranchIfZero(end), Op::Text(..), .., Op::Prim(Prim::Throw), _]
        if end as usize == definition.ops.len() - 1)
}

pub fn holds_list(state: &State) -> bool {
    state.cells.iter().filter(|cell| cell.literal.is_some()).count() >= LIST_OF_LITERALS
}

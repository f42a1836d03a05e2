//! The paths that a program may know never to run, although its code does not show that.

use super::state::State;
use crate::ir::{Definition, Op, Prim, plain};

/// A loop that starts with this many literals on the stack may be there to use them up.
const LIST_OF_LITERALS: usize = 3;

/// The comparison that makes the flag for the branch at `pc`, or the last part of it.
pub fn comparison(definition: &Definition, pc: u32) -> Option<Prim> {
    match definition.ops[..pc as usize].last_chunk()?.map(plain) {
        [Op::Prim(Prim::Eq), Op::Prim(Prim::Or)] => Some(Prim::Eq),
        [_, Op::Prim(prim)] => prim.info().name.contains(['<', '=', '>']).then_some(prim),
        _ => None,
    }
}

/// Whether the branch at `pc`, which has led to `state`, goes past an `abort"` that starts an arm, or past the
/// last of several tests that have no default: those of a `case`, or one each for less, equal and greater.
pub fn may_never_branch(definition: &Definition, pc: u32, target: u32, state: &State) -> bool {
    let ops = &definition.ops;
    match (&ops[..pc as usize], &ops[..target as usize], ops[target as usize]) {
        ([.., Op::BranchIfZero(_) | Op::Branch(_)], [.., Op::Prim(Prim::Throw)], _) => true,
        ([.., Op::Prim(Prim::Over), Op::Prim(Prim::Eq)], _, Op::Prim(Prim::Drop)) => true,
        (before, _, next) => {
            let enough = if comparison(definition, pc) == Some(Prim::Eq) { 2 } else { 3 };
            state.failed_tests >= enough && (plain(next) == Op::Exit || before.contains(&Op::Branch(target)))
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

/// Whether the `;` at `exit` comes after a loop and at most a `drop`, as it does in a search that is sure to succeed.
pub fn ends_search(definition: &Definition, exit: u32) -> bool {
    match definition.ops[..exit as usize] {
        [.., Op::Loop(..), Op::DropReturn(2)] => true,
        [.., Op::Branch(start) | Op::BranchIfZero(start)] => start < exit,
        [.., last] if plain(last) == Op::Prim(Prim::Drop) => ends_search(definition, exit - 1),
        _ => false,
    }
}

/// Whether the definition is one `abort"` and no more, as a stub is whose author has left out the flag.
pub fn only_aborts(definition: &Definition) -> bool {
    matches!(definition.ops[..], [Op::BranchIfZero(end), Op::Text(..), .., Op::Prim(Prim::Throw), _]
        if end as usize == definition.ops.len() - 1)
}

pub fn holds_list(state: &State) -> bool {
    state.cells.iter().filter(|cell| cell.literal.is_some()).count() >= LIST_OF_LITERALS
}

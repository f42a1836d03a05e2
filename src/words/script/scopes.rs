//! Who frees what the library makes: a task's innermost scope, or else nobody.

use super::arena::Arena;
use super::lists::List;
use super::maps::Map;
use super::patterns::Matches;
use super::refusal::{OrThrow, check_length};
use super::store::{Store, Stored};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result};

/// The open scopes of one task. They end newest first, so they share stacks.
#[derive(Default)]
pub struct Scopes {
    depth: usize,
    strings: Arena,
    objects: Vec<Cell>,
    pub matches: Matches,
}

/// Runs `action` in a new scope, and frees that whatever happens.
#[inline(always)]
pub fn scoped<T>(vm: &mut Vm, action: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
    let scopes = vm.own_state::<Scopes>();
    let (depth, objects) = (scopes.depth, scopes.objects.len());
    let (strings, matches) = (scopes.strings.mark(), scopes.matches.open());
    scopes.depth += 1;
    let result = action(vm);
    let (store, scopes) = vm.both_states::<Store, Scopes>();
    while scopes.objects.len() > objects {
        scopes.objects.pop().into_iter().for_each(|handle| store.expire(handle));
    }
    scopes.strings.release(strings);
    scopes.matches.close(matches);
    scopes.depth = depth;
    result
}

pub fn is_in_scope(vm: &mut Vm) -> bool {
    vm.own_state::<Scopes>().depth > 0
}

/// One string of the two, in the innermost scope.
#[inline]
pub fn join(vm: &mut Vm, head: &[u8], tail: &[u8]) -> Result<Text> {
    check_length(head.len() + tail.len()).or_throw(vm)?;
    let (store, scopes) = vm.both_states::<Store, Scopes>();
    Ok(if scopes.depth > 0 { &mut scopes.strings } else { &mut store.lasting }.join(head, tail))
}

/// A copy in the innermost scope.
#[inline]
pub fn save(vm: &mut Vm, text: impl AsRef<[u8]>) -> Result<Text> {
    join(vm, b"", text.as_ref())
}

/// A copy that lasts as long as the machine.
pub fn save_lasting(vm: &mut Vm, text: &[u8]) -> Text {
    vm.state::<Store>().lasting.join(b"", text)
}

/// Puts an object in the innermost scope, and gives its handle.
#[inline]
pub fn adopt(vm: &mut Vm, object: impl Stored) -> Cell {
    let (store, scopes) = vm.both_states::<Store, Scopes>();
    let handle = store.add(object);
    if scopes.depth > 0 {
        scopes.objects.push(handle);
    }
    handle
}

builtins! {
    Open "scoped" "" "" |vm, xt: Xt| { scoped(vm, |vm| vm.execute(xt))? }
    Fixed "keep-text" "" "" |vm, text: Text| -> Text { save_lasting(vm, &text) }
    Fixed "keep" "" "" |vm, handle: Cell| -> Cell { vm.state::<Store>().keep(handle).or_throw(vm).map(|()| handle)? }
    Fixed "release" "" "" |vm, handle: Cell| {
        let store = vm.state::<Store>();
        let as_map = store.find::<Map>(handle).map_or(Ok(()), |map| map.walks.check());
        let as_list = store.find::<List>(handle).map_or(Ok(()), |list| list.walks.check());
        as_map.and(as_list).and_then(|()| store.remove(handle)).or_throw(vm)?
    }
}

//! Word lists, the search order and name tokens.

use crate::dictionary::Wid;
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::{Kind, Xt};
use forthlift_runtime::{Cell, Result, Throw, memory};
use smallvec::SmallVec;

const MAX_LISTS: usize = 1 << 21;

type Order = SmallVec<[Wid; 16]>;

/// Takes the arguments of `set-order`.
#[inline]
fn pop_order(vm: &mut Vm) -> Result<Order> {
    let (count, mut order): (Cell, _) = (vm.pop()?, Order::new());
    if count == -1 {
        return Ok(Order::from_elem(Wid::ROOT, 2));
    }
    vm.registers.data.with_top(count as usize, |_| ())?;
    for _ in 0..count {
        order.push(vm.pop()?);
    }
    Ok(order)
}

/// Pushes a found word as `find` does, for the state that `compiling` gives.
fn push_found(vm: &mut Vm, nt: Xt, compiling: bool) -> Result {
    let (compiled, immediate) = vm.compilation(nt);
    let xt = if compiling { compiled } else { vm.interpretation(nt) };
    vm.push((xt, if immediate { 1 as Cell } else { -1 }))
}

fn check_list_count(vm: &mut Vm) -> Result {
    if vm.dictionary.list_count() >= MAX_LISTS {
        return Err(vm.fail(Throw::DICTIONARY_OVERFLOW, "too many word lists"));
    }
    Ok(())
}

fn add_list(vm: &mut Vm, case_sensitive: bool) -> Result<Wid> {
    check_list_count(vm).map(|()| vm.dictionary.add_list(case_sensitive))
}

fn create_vocabulary(vm: &mut Vm, case_sensitive: bool) -> Result {
    check_list_count(vm)?;
    let xt = vm.create(Kind::Does(vm.system_word("(vocabulary)")?))?;
    let wid = add_list(vm, case_sensitive)?;
    let name = vm.name(xt);
    vm.dictionary.name_list(wid, name);
    vm.data.variable(wid.cell()).map(drop)
}

fn list_text(vm: &Vm, wid: Wid) -> String {
    vm.dictionary.list_name(wid).map_or_else(|| format!("<{}> ", wid.cell()), |name| format!("{name} "))
}

builtins! {
    Fixed "wordlist" "-- wid ; is: portable" "Makes an empty word list." |vm| -> Wid { add_list(vm, false)? }
    Fixed "table" "-- wid" "Makes an empty word list in which case matters." |vm| -> Wid { add_list(vm, true)? }
    Fixed "get-current" "-- wid ; is: portable" "Gives the word list that new words go into." |vm| -> Wid { vm.dictionary.current() }
    Fixed "set-current" "wid -- ; is: portable" "Sets the word list that new words go into." |vm, wid: Wid| { vm.dictionary.current.set(wid.cell()) }
    Open "get-order" "-- widn ... wid1 n ; is: portable" "Gives the search order, with the list that is searched first on top." |vm| {
        let (data, mut count) = (&vm.registers.data, 0);
        vm.dictionary.order().rev().try_for_each(|wid| data.push(wid.cell()).map(|()| count += 1))?;
        data.push(count)?
    }
    Open "set-order" "widn ... wid1 n -- ; is: portable" "Sets the search order; for n of -1, does what only does." |vm| {
        let order = pop_order(vm)?;
        vm.dictionary.set_order(&order)?
    }
    Fixed ">order" "wid --" "Adds a word list to the front of the search order." |vm, wid: Wid| {
        vm.dictionary.change_first(false, Some(wid))?
    }
    Fixed "also" "-- ; is: portable" "Repeats the first word list of the search order." |vm| {
        let first = vm.dictionary.order().next().ok_or(Throw::ORDER_UNDERFLOW)?;
        vm.dictionary.change_first(false, Some(first))?
    }
    Fixed "previous" "-- ; is: portable" "Removes the first word list of the search order." |vm| {
        vm.dictionary.order().nth(1).ok_or(Throw::ORDER_UNDERFLOW)?;
        vm.dictionary.change_first(true, None)?
    }
    Fixed "vocabulary" "\"name\" --" "Defines a word that puts a new word list first in the search order, in place of the one there." |vm| {
        create_vocabulary(vm, false)?
    }
    Fixed "(named-list)" "" "" |vm, case_sensitive: bool| { create_vocabulary(vm, case_sensitive)? }
    Fixed "(vocabulary)" "" "" |vm, body: Cell| {
        let wid = vm.dictionary.check(memory::fetch(body)?)?;
        vm.dictionary.change_first(true, Some(wid))?
    }
    Fixed "order" "-- ; is: portable" "Prints the search order, and then the word list that new words go into." |vm| {
        let order: String = vm.dictionary.order().map(|wid| list_text(vm, wid)).collect();
        vm.print(format!("{order}    {}", list_text(vm, vm.dictionary.current())))?
    }
    Fixed ".voc" "wid --" "Prints the name of a word list." |vm, wid: Wid| { vm.print(list_text(vm, wid))? }
    Fixed "vocs" "--" "Prints the names of the vocabularies." |vm| {
        let lists = (0..vm.dictionary.list_count()).rev().filter_map(|index| vm.dictionary.check(Wid::FORTH.cell() + index as Cell).ok());
        let named = lists.filter(|&wid| wid != Wid::SYSTEM && vm.dictionary.list_name(wid).is_some());
        vm.print(named.map(|wid| list_text(vm, wid)).collect::<String>())?
    }

    Open "find-name" "c-addr u -- nt | 0 ; is: exact" "Looks a name up in the search order." |vm, name: Text| -> Option<Xt> { vm.look_up(&name)? }
    Open "find-name-in" "c-addr u wid -- nt | 0 ; is: exact" "Looks a name up in one word list." |vm, name: Text, wid: Wid| -> Option<Xt> {
        vm.look_up_in(wid, &name)?
    }
    Open "find" "c-addr -- c-addr 0 | xt 1 | xt -1 ; is: portable exact" "Looks a counted string up; 1 says that the word is immediate." |vm, address: Cell| {
        let len = memory::bytes(address, 1)?[0];
        match vm.look_up(&memory::bytes(address + 1, len.into())?)? {
            Some(nt) => push_found(vm, nt, vm.variables.state.get() != 0)?,
            None => vm.push((address, false))?,
        }
    }
    Open "search-wordlist" "c-addr u wid -- 0 | xt 1 | xt -1 ; is: portable exact" "Looks a name up in one word list; 1 says that the word is immediate."
    |vm, name: Text, wid: Wid| {
        match vm.look_up_in(wid, &name)? {
            Some(nt) => push_found(vm, nt, vm.variables.state.get() != 0)?,
            None => vm.push(false)?,
        }
    }
    Fixed "(#members)" "" "" |vm, wid: Wid| -> Cell { vm.dictionary.members(wid).len() as Cell }
    Fixed "(member)" "" "" |vm, wid: Wid, position: Cell| -> (Xt, bool) {
        let nt = vm.words.at(vm.dictionary.member(wid, position as usize).ok_or(Throw::INVALID_ARGUMENT)?);
        (nt, vm.is_ready(nt))
    }
    Open "(ready)" "" "" |vm, nt: Xt| -> Xt { vm.ready(nt)? }
    Fixed "name>string" "nt -- c-addr u ; is: portable" "Gives a word's name." |vm, nt: Xt| -> Buffer { Buffer::of(&vm.header(nt).name) }
    Fixed "name>interpret" "nt -- xt ; is: portable" "Gives what interpreting a word runs." |vm, nt: Xt| -> Xt { vm.interpretation(nt) }
    Fixed "name>compile" "nt -- xt1 xt2 ; is: portable" "Gives what compiling a word does: xt2 is execute or compile, and takes xt1."
    |vm, nt: Xt| -> (Xt, Option<Xt>) {
        let (xt, immediate) = vm.compilation(nt);
        (xt, if immediate { vm.known.execute } else { vm.known.compile })
    }
    Fixed "immediate?" "nt -- flag" "Tells whether a word does something of its own when it is compiled." |vm, nt: Xt| -> bool {
        vm.compilation(nt).1
    }
    Fixed "compile-only?" "nt -- flag" "Tells whether interpreting a word is an error." |vm, nt: Xt| -> bool { vm.header(nt).compile_only }
    Fixed ">name" "xt -- nt | 0" "Gives the name token of an xt that has a name." |vm, x: Cell| -> Option<Xt> {
        vm.words.check(x).ok().filter(|&nt| !vm.header(nt).name.is_empty())
    }
}

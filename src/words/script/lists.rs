//! Lists of cells, floats or strings.

use super::items::{Container, Item, View, Walks, walking};
use super::refusal::{MAX_ITEMS, OrThrow, Outcome, check_count, position, refuse};
use super::scopes::{adopt, save};
use super::sorting::{ask, sorted};
use super::store::{Store, on};
use crate::interpreter::{Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result, Throw};
use std::collections::VecDeque;

#[derive(Default)]
pub struct List {
    /// All of one kind.
    items: VecDeque<Item>,
    /// What the parts among the items point into. It saves an allocation for each.
    whole: Vec<u8>,
    pub walks: Walks,
}

impl Container for List {
    fn walks(&mut self) -> &mut Walks {
        &mut self.walks
    }
}

impl List {
    pub fn of_texts(texts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> List {
        List::of(texts.into_iter().map(|text| Item::Text(text.as_ref().into())))
    }

    pub fn of(items: impl Iterator<Item = Item>) -> List {
        List { items: items.collect(), ..List::default() }
    }

    /// The list of `parts`, each of which is a slice of `text`.
    pub fn of_parts<'a>(text: &'a [u8], parts: impl Iterator<Item = &'a [u8]>) -> Outcome<List> {
        let mut list = List { whole: text.to_vec(), items: VecDeque::with_capacity(16), ..List::default() };
        for part in parts.take(MAX_ITEMS + 1) {
            let start = part.as_ptr() as usize - text.as_ptr() as usize;
            // SAFETY: the list keeps `whole` as it is.
            list.items.push_back(Item::Part(unsafe { Text::kept(&list.whole[start..start + part.len()]) }));
        }
        check_count(list.items.len()).map(|()| list)
    }

    pub fn views(&self) -> impl Iterator<Item = View> {
        self.items.iter().map(Item::view)
    }

    #[inline]
    fn get(&self, index: Cell) -> Outcome<View> {
        Ok(self.items[position(index, self.items.len(), "a list")?].view())
    }

    #[inline]
    pub fn push(&mut self, new: View) -> Outcome {
        self.items.front().map_or(Ok(()), |first| first.view().admit(new))?;
        check_count(self.items.len() + 1).map(|()| self.items.push_back(new.to_item()))
    }

    #[inline]
    fn set(&mut self, index: Cell, new: View) -> Outcome {
        self.get(index)?.admit(new)?;
        if let View::Text(_) = new {
            self.walks.check()?;
        }
        self.items[index as usize] = new.to_item();
        Ok(())
    }

    /// Takes out the last item, once `read` has accepted it.
    #[inline]
    fn pop<T>(&mut self, read: impl FnOnce(View) -> Outcome<T>) -> Outcome<T> {
        self.walks.check()?;
        let Some(last) = self.items.back() else { return refuse(Throw::BAD_INDEX, "the list is empty") };
        read(last.view()).inspect(|_| _ = self.items.pop_back())
    }
}

/// Copies of the strings of a list.
pub fn texts_of(vm: &mut Vm, list: Cell) -> Result<Vec<Vec<u8>>> {
    on(vm, list, |list: &mut List| list.views().map(|item| Ok(item.text()?.to_vec())).collect())
}

/// Leaves a list with the items at the positions that `choose` gives.
fn rearrange(vm: &mut Vm, list: Cell, choose: impl FnOnce(&mut Vm, &[View]) -> Result<Vec<usize>>) -> Result {
    let items: Vec<View> =
        on(vm, list, |list: &mut List| list.walks.check().map(|()| list.views().collect()))?;
    let order = walking::<List, _>(vm, list, |vm| choose(vm, &items))?;
    on(vm, list, |list: &mut List| {
        list.walks.check()?;
        // What has been pushed meanwhile stays at the end.
        let added = items.len()..list.items.len();
        let take = |index| std::mem::replace(&mut list.items[index], Item::Cell(0));
        list.items = order.into_iter().chain(added).map(take).collect();
        Ok(())
    })
}

fn remove(vm: &mut Vm, list: Cell, action: impl FnOnce(&mut VecDeque<Item>) -> Outcome) -> Result {
    on(vm, list, |list: &mut List| list.walks.check().and_then(|()| action(&mut list.items)))
}

builtins! {
    Fixed "new-list" "" "" |vm| -> Cell { vm.state::<Store>().add(List::default()) }
    Fixed "free-list" "" "" |vm, list: Cell| {
        on(vm, list, |list: &mut List| list.walks.check())?;
        vm.state::<Store>().remove(list).or_throw(vm)?
    }
    Fixed "list-size" "" "" |vm, list: Cell| -> Cell { on(vm, list, |list: &mut List| Ok(list.items.len() as Cell))? }

    Fixed "list-push" "" "" |vm, x: Cell, list: Cell| { on(vm, list, |list: &mut List| list.push(View::Cell(x)))? }
    Fixed "list-pop" "" "" |vm, list: Cell| -> Cell { on(vm, list, |list: &mut List| list.pop(View::cell))? }
    Fixed "list@" "" "" |vm, index: Cell, list: Cell| -> Cell { on(vm, list, |list: &mut List| list.get(index)?.cell())? }
    Fixed "list!" "" "" |vm, x: Cell, index: Cell, list: Cell| { on(vm, list, |list: &mut List| list.set(index, View::Cell(x)))? }

    Fixed "list-fpush" "" "" |vm, r: f64, list: Cell| { on(vm, list, |list: &mut List| list.push(View::Float(r)))? }
    Fixed "list-fpop" "" "" |vm, list: Cell| -> f64 { on(vm, list, |list: &mut List| list.pop(View::float))? }
    Fixed "list-f@" "" "" |vm, index: Cell, list: Cell| -> f64 { on(vm, list, |list: &mut List| list.get(index)?.float())? }
    Fixed "list-f!" "" "" |vm, r: f64, index: Cell, list: Cell| { on(vm, list, |list: &mut List| list.set(index, View::Float(r)))? }

    Fixed "list-$push" "" "" |vm, text: Text, list: Cell| { on(vm, list, |list: &mut List| list.push(View::Text(text)))? }
    Fixed "list-$pop" "" "" |vm, list: Cell| -> Text {
        let text = on(vm, list, |list: &mut List| list.pop(|item| Ok(item.text()?.to_vec())))?;
        save(vm, text)?
    }
    Fixed "list-$@" "" "" |vm, index: Cell, list: Cell| -> Text { on(vm, list, |list: &mut List| list.get(index)?.text())? }
    Fixed "list-$!" "" "" |vm, text: Text, index: Cell, list: Cell| {
        on(vm, list, |list: &mut List| list.set(index, View::Text(text)))?
    }

    Fixed "list-delete" "" "" |vm, index: Cell, list: Cell| {
        remove(vm, list, |items| position(index, items.len(), "a list").map(|index| _ = items.remove(index)))?
    }
    Fixed "list-truncate" "" "" |vm, len: Cell, list: Cell| {
        remove(vm, list, |items| usize::try_from(len).or(Err(Throw::BAD_NUMBER.into())).map(|len| items.truncate(len)))?
    }
    Fixed "list-reverse" "" "" |vm, list: Cell| { rearrange(vm, list, |_, items| Ok((0..items.len()).rev().collect()))? }
    Fixed "list-copy" "" "" |vm, list: Cell| -> Cell {
        let copy = on(vm, list, |list: &mut List| Ok(List::of(list.views().map(View::to_item))))?;
        adopt(vm, copy)
    }
    Open "list-each" "" "" |vm, list: Cell, xt: Xt| {
        walking::<List, _>(vm, list, |vm| {
            let mut index = 0;
            while let Some(item) = on(vm, list, |list: &mut List| Ok(list.items.get(index).map(Item::view)))? {
                item.push(vm)?;
                vm.execute(xt)?;
                vm.registers.poll_interrupt()?;
                index += 1;
            }
            Ok(())
        })?
    }
    Open "list-filter" "" "" |vm, list: Cell, xt: Xt| {
        rearrange(vm, list, |vm, items| {
            let test = |index| ask(vm, xt, &[items[index]]).map(|stays| stays.then_some(index)).transpose();
            (0..items.len()).filter_map(test).collect()
        })?
    }
    Open "list-sort" "" "" |vm, list: Cell, xt: Xt| { rearrange(vm, list, |vm, items| sorted(vm, xt, items))? }
}

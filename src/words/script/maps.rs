//! Hash maps that keep their entries in order.

use super::items::{Container, Item, View, Walks, walking};
use super::keys::{Key, StoredKey};
use super::lists::List;
use super::loans::on_map;
use super::refusal::{OrThrow, Outcome, check_count, refuse};
use super::scopes::adopt;
use super::sorting::sorted;
use super::store::{Store, on};
use crate::interpreter::{Runner, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result, Throw};
use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

type Entries = IndexMap<StoredKey, Entry, DefaultHashBuilder>;

struct Entry {
    /// Entries are in the order of their ranks.
    rank: u64,
    value: Item,
}

#[derive(Default)]
pub struct Map {
    /// Each map's hash has a random seed. The values are all of one kind.
    entries: Entries,
    /// Its keys are the bytes of cells.
    has_cell_keys: bool,
    next_rank: u64,
    /// To take constant time, a deletion moves the last entry into the gap. The order is put right when it is needed.
    is_shuffled: bool,
    pub walks: Walks,
}

impl Container for Map {
    fn walks(&mut self) -> &mut Walks {
        &mut self.walks
    }
}

impl Map {
    #[inline(always)]
    fn admit(&self, key: Key) -> Outcome {
        match (self.has_cell_keys, key.is_cell) {
            (true, false) if !self.entries.is_empty() => {
                refuse(Throw::TYPE_MISMATCH, "the map's keys are cells")
            }
            (false, true) if !self.entries.is_empty() => {
                refuse(Throw::TYPE_MISMATCH, "the map's keys are strings")
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn find(&mut self, key: Key) -> Outcome<Option<&mut Item>> {
        self.admit(key)?;
        Ok(self.entries.get_mut(&key).map(|entry| &mut entry.value))
    }

    #[inline(never)]
    fn add(&mut self, key: Key, new: View) -> Outcome {
        self.walks.check()?;
        self.entries.first().map_or(Ok(()), |(_, first)| first.value.view().admit(new))?;
        check_count(self.entries.len() + 1)?;
        self.entries.insert(key.stored(), Entry { rank: self.next_rank, value: new.to_item() });
        (self.has_cell_keys, self.next_rank) = (key.is_cell, self.next_rank + 1);
        Ok(())
    }

    #[inline(always)]
    fn set(&mut self, key: Key, new: View) -> Outcome {
        let may_free = if let View::Text(_) = new { self.walks.check() } else { Ok(()) };
        match self.find(key)? {
            Some(old) => old.view().admit(new).and(may_free).map(|()| *old = new.to_item()),
            None => self.add(key, new),
        }
    }

    #[inline(always)]
    fn increase(&mut self, key: Key, step: View) -> Outcome {
        match (self.find(key)?, step) {
            (Some(Item::Cell(sum)), View::Cell(x)) => *sum = sum.wrapping_add(x),
            (Some(Item::Float(sum)), View::Float(r)) => *sum += r,
            (Some(other), _) => other.view().admit(step)?,
            (None, _) => self.add(key, step)?,
        }
        Ok(())
    }

    /// The value that `read` makes of a key's item, or else `missing`, and whether the key is there.
    #[inline(always)]
    fn get<T>(&mut self, key: Key, read: fn(View) -> Outcome<T>, missing: T) -> Outcome<(T, bool)> {
        self.find(key)?.map_or(Ok((missing, false)), |item| Ok((read(item.view())?, true)))
    }

    fn delete(&mut self, key: Key) -> Outcome {
        self.walks.check().and(self.admit(key))?;
        let removed = self.entries.swap_remove_full(&key);
        self.is_shuffled |= removed.is_some_and(|(index, ..)| index < self.entries.len());
        Ok(())
    }

    /// The entries, once they are in order.
    fn ordered(&mut self) -> &mut Entries {
        if std::mem::take(&mut self.is_shuffled) {
            self.entries.sort_by(|_, a, _, b| a.rank.cmp(&b.rank));
        }
        &mut self.entries
    }

    /// The key and the value at a position.
    fn pair(&mut self, index: usize) -> Option<[View; 2]> {
        let has_cell_keys = self.has_cell_keys;
        let (key, entry) = self.ordered().get_index(index)?;
        let key = match key.bytes().try_into() {
            Ok(bytes) if has_cell_keys => View::Cell(Cell::from_ne_bytes(bytes)),
            // SAFETY: a key stays in place until it is deleted, which a walk refuses.
            _ => View::Text(unsafe { Text::kept(key.bytes()) }),
        };
        Some([key, entry.value.view()])
    }

    pub fn pairs(&mut self) -> impl Iterator<Item = [View; 2]> {
        (0..).map_while(|index| self.pair(index))
    }
}

#[inline(always)]
fn at_text<R>(
    own: &mut Runner,
    map: Cell,
    key: Text,
    action: impl FnOnce(&mut Map, Key) -> Outcome<R>,
) -> Result<R> {
    on_map(own, map, |map| action(map, Key::new(&key, false)))
}

#[inline(always)]
fn at_cell<R>(
    own: &mut Runner,
    map: Cell,
    key: Cell,
    action: impl FnOnce(&mut Map, Key) -> Outcome<R>,
) -> Result<R> {
    on_map(own, map, |map| action(map, Key::new(&key.to_ne_bytes(), true)))
}

const KEYS: usize = 0;
const VALUES: usize = 1;

fn sort(vm: &mut Vm, map: Cell, xt: Xt, side: usize) -> Result {
    let items: Vec<View> = on(vm, map, |map: &mut Map| {
        map.walks.check().map(|()| map.pairs().map(|pair| pair[side]).collect())
    })?;
    let order = walking::<Map, _>(vm, map, |vm| sorted(vm, xt, &items))?;
    on(vm, map, |map: &mut Map| {
        map.walks.check()?;
        (0..).zip(order).for_each(|(rank, index)| map.entries[index].rank = rank);
        map.is_shuffled = true;
        Ok(())
    })
}

fn list_of(vm: &mut Vm, map: Cell, side: usize) -> Result<Cell> {
    let list = on(vm, map, |map: &mut Map| Ok(List::of(map.pairs().map(|pair| pair[side].to_item()))))?;
    Ok(adopt(vm, list))
}

builtins! {
    Fixed "new-map" "" "" |vm| -> Cell { vm.state::<Store>().add(Map::default()) }
    Fixed "free-map" "" "" |vm, map: Cell| {
        on(vm, map, |map: &mut Map| map.walks.check())?;
        vm.state::<Store>().remove(map).or_throw(vm)?
    }
    Fixed "map-size" "" "" |own, map: Cell| -> Cell { on_map(own, map, |map| Ok(map.entries.len() as Cell))? }

    Fixed "map!" "" "" |own, x: Cell, key: Text, map: Cell| { at_text(own, map, key, |map, key| map.set(key, View::Cell(x)))? }
    Fixed "map+!" "" "" |own, x: Cell, key: Text, map: Cell| { at_text(own, map, key, |map, key| map.increase(key, View::Cell(x)))? }
    Fixed "(map@)" "" "" |own, key: Text, map: Cell| -> (Cell, bool) { at_text(own, map, key, |map, key| map.get(key, View::cell, 0))? }
    Fixed "map-has?" "" "" |own, key: Text, map: Cell| -> bool { at_text(own, map, key, |map, key| Ok(map.find(key)?.is_some()))? }
    Fixed "map-delete" "" "" |own, key: Text, map: Cell| { at_text(own, map, key, Map::delete)? }

    Fixed "map-f!" "" "" |own, r: f64, key: Text, map: Cell| { at_text(own, map, key, |map, key| map.set(key, View::Float(r)))? }
    Fixed "map-f+!" "" "" |own, r: f64, key: Text, map: Cell| { at_text(own, map, key, |map, key| map.increase(key, View::Float(r)))? }
    Fixed "(map-f@)" "" "" |own, key: Text, map: Cell| -> (f64, bool) { at_text(own, map, key, |map, key| map.get(key, View::float, 0.0))? }
    Fixed "map-$!" "" "" |own, text: Text, key: Text, map: Cell| { at_text(own, map, key, |map, key| map.set(key, View::Text(text)))? }
    Fixed "(map-$@)" "" "" |own, key: Text, map: Cell| -> (Text, bool) {
        at_text(own, map, key, |map, key| map.get(key, View::text, Text::of(b"")))?
    }

    Fixed "cell-map!" "" "" |own, x: Cell, key: Cell, map: Cell| { at_cell(own, map, key, |map, key| map.set(key, View::Cell(x)))? }
    Fixed "cell-map+!" "" "" |own, x: Cell, key: Cell, map: Cell| { at_cell(own, map, key, |map, key| map.increase(key, View::Cell(x)))? }
    Fixed "(cell-map@)" "" "" |own, key: Cell, map: Cell| -> (Cell, bool) { at_cell(own, map, key, |map, key| map.get(key, View::cell, 0))? }
    Fixed "cell-map-delete" "" "" |own, key: Cell, map: Cell| { at_cell(own, map, key, Map::delete)? }

    Fixed "map-keys" "" "" |vm, map: Cell| -> Cell { list_of(vm, map, KEYS)? }
    Fixed "map-values" "" "" |vm, map: Cell| -> Cell { list_of(vm, map, VALUES)? }
    Fixed "map-truncate" "" "" |vm, len: Cell, map: Cell| {
        let len = usize::try_from(len).or(Err(Throw::BAD_NUMBER))?;
        on(vm, map, |map: &mut Map| map.walks.check().map(|()| map.ordered().truncate(len)))?
    }
    Open "map-each" "" "" |vm, map: Cell, xt: Xt| {
        walking::<Map, _>(vm, map, |vm| {
            let mut index = 0;
            while let Some(pair) = on(vm, map, |map: &mut Map| Ok(map.pair(index)))? {
                pair.iter().try_for_each(|item| item.push(vm))?;
                vm.execute(xt)?;
                vm.registers.poll_interrupt()?;
                index += 1;
            }
            Ok(())
        })?
    }
    Open "map-sort" "" "" |vm, map: Cell, xt: Xt| { sort(vm, map, xt, VALUES)? }
    Open "map-sort-keys" "" "" |vm, map: Cell, xt: Xt| { sort(vm, map, xt, KEYS)? }
}

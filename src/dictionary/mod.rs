//! Names, word lists and the search order. A word's header has the same index as its [`Word`].
//!
//! [`Word`]: crate::ir::Word

mod bodies;

use crate::ir::{Place, Words, Xt};
use bodies::Bodies;
use forthlift_runtime::{Cell, Result, Throw, memory::Variable, platform::prefault};
use hashbrown::HashTable;
use std::borrow::Cow;

/// The most word lists in the search order.
pub const MAX_ORDER: usize = 64;
/// Keeps a stray small number from being a word list.
const FIRST_WID: Cell = 0x77_0000;

/// What `to` stores into a word's body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Contents {
    Cell,
    Double,
    Float,
    Xt,
}

/// What a word's kind does not tell of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Its code holds the same as its body, unless a program has stored there.
    Constant,
    /// A field that `to` works on. Its body is its offset, and the xts that fetch, store and add.
    ValueField,
    /// It stands for the next colon definition of its name.
    Forward,
    /// It is for `set-to`. Its body is an xt that gives a word's address, and a table of the xts that use that.
    ToClass,
}

#[derive(Default)]
pub struct Header {
    /// Empty for a word without a name.
    pub name: Cow<'static, [u8]>,
    pub immediate: bool,
    pub compile_only: bool,
    /// The word that `'` gives and the interpreter runs, if not this one.
    pub interpretation: Option<Xt>,
    /// The word that runs when this one is met in a definition.
    pub compilation: Option<Xt>,
    /// The word that `compile,` hands this one to.
    pub optimizer: Option<Xt>,
    /// What `set-to` has given it, which comes before its contents.
    pub to_class: Option<Xt>,
    pub contents: Option<Contents>,
    pub role: Option<Role>,
    pub place: Place,
    /// The word list that it is in, and the index of the word that it hides there.
    link: Option<(Wid, u32)>,
    /// The index of the first word that had its name there.
    oldest: u32,
}

impl Header {
    pub fn new(name: Cow<'static, [u8]>, place: Place) -> Header {
        Header { name, place, ..Header::default() }
    }
}

/// A word list's identifier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wid(u32);

impl Wid {
    pub const FORTH: Wid = Wid(0);
    pub const ROOT: Wid = Wid(1);
    pub const ENVIRONMENT: Wid = Wid(2);
    /// The words that only the system's own Forth source sees.
    pub const SYSTEM: Wid = Wid(3);

    pub fn cell(self) -> Cell {
        FIRST_WID + Cell::from(self.0)
    }
}

#[derive(Default)]
struct WordList {
    /// The hash and the index of the newest word of each name.
    newest: HashTable<(u32, u32)>,
    members: Vec<u32>,
    case_sensitive: bool,
    name: Option<String>,
}

pub struct Dictionary {
    headers: Vec<Header>,
    lists: Vec<WordList>,
    /// The last is searched first, and is overruled by what a program stores in `context`.
    order: Vec<Wid>,
    pub context: Variable,
    pub current: Variable,
    pub bodies: Bodies,
}

/// A hash that ignores ASCII case.
#[inline]
fn hash(name: &[u8]) -> u32 {
    name.iter().fold(0x811c_9dc5u32, |hash, &byte| (hash ^ u32::from(byte | 0x20)).wrapping_mul(0x0100_0193))
}

/// The table takes its tags from the top bits and its slots from the bottom ones.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26)
}

impl WordList {
    #[inline]
    fn same(case_sensitive: bool, a: &[u8], b: &[u8]) -> bool {
        if case_sensitive { a == b } else { a.eq_ignore_ascii_case(b) }
    }
}

impl Dictionary {
    pub fn new(context: Variable, current: Variable) -> Dictionary {
        let named = |name: &str| WordList { name: Some(name.into()), ..WordList::default() };
        let mut lists = Vec::from(["Forth", "Root", "environment", "system"].map(named));
        lists[0].newest = HashTable::with_capacity(1500);
        let mut headers = Vec::with_capacity(2000);
        headers.push(Header::default());
        prefault(headers.as_ptr() as usize, Words::AT_START * size_of::<Header>());
        context.set(Wid::FORTH.cell());
        current.set(Wid::FORTH.cell());
        let order = vec![Wid::ROOT, Wid::FORTH, Wid::FORTH];
        Dictionary { headers, lists, order, context, current, bodies: Bodies::default() }
    }

    /// The word list that new words go into.
    pub fn current(&self) -> Wid {
        self.check(self.current.get()).unwrap_or(Wid::FORTH)
    }

    /// The word lists in the search order, first searched first.
    #[inline]
    pub fn order(&self) -> impl DoubleEndedIterator<Item = Wid> {
        let top = self.check(self.context.get()).ok().filter(|_| !self.order.is_empty());
        top.into_iter().chain(self.order.iter().rev().skip(1).copied())
    }

    pub fn set_order(&mut self, order: &[Wid]) -> Result {
        if order.len() > MAX_ORDER {
            return Err(Throw::ORDER_OVERFLOW);
        }
        self.order.clear();
        self.order.extend(order.iter().rev());
        self.context.set(order.first().map_or(0, |wid| wid.cell()));
        Ok(())
    }

    /// Takes the first word list out of the search order if it is to be `dropped`, and then puts `new` first.
    pub fn change_first(&mut self, dropped: bool, new: Option<Wid>) -> Result {
        if self.order.pop().is_some() {
            self.order.extend(self.check(self.context.get()).ok());
        }
        self.order.pop_if(|_| dropped);
        let has_room = new.is_none() || self.order.len() < MAX_ORDER;
        self.order.extend(new.filter(|_| has_room));
        self.context.set(self.order.last().map_or(0, |wid| wid.cell()));
        if has_room { Ok(()) } else { Err(Throw::ORDER_OVERFLOW) }
    }

    pub fn add(&mut self, header: Header) {
        self.headers.push(header);
    }

    #[inline]
    pub fn header(&self, index: usize) -> &Header {
        &self.headers[index]
    }

    pub fn header_mut(&mut self, index: usize) -> &mut Header {
        &mut self.headers[index]
    }

    /// Makes a named word findable in `wid`, and says whether it hides another there.
    pub fn reveal(&mut self, index: usize, wid: Wid) -> bool {
        let (headers, header) = (&self.headers, &self.headers[index]);
        let Some(list) =
            self.lists.get_mut(wid.0 as usize).filter(|_| !header.name.is_empty() && header.link.is_none())
        else {
            return false;
        };
        let (key, exact) = (hash(&header.name), list.case_sensitive);
        let same =
            |&(_, other): &(u32, u32)| WordList::same(exact, &headers[other as usize].name, &header.name);
        let mut entry = list.newest.entry(spread(key), same, |&(key, _)| spread(key)).or_insert((key, 0));
        let hidden = std::mem::replace(&mut entry.get_mut().1, index as u32);
        list.members.push(index as u32);
        self.headers[index].link = Some((wid, hidden));
        self.headers[index].oldest =
            if hidden == 0 { index as u32 } else { self.headers[hidden as usize].oldest };
        hidden != 0
    }

    /// Makes the words from `first` on unfindable, and drops the word lists after the first `lists`.
    pub fn hide_from(&mut self, first: usize, lists: usize) {
        let wids: Vec<Wid> = self.headers[first..].iter().filter_map(|header| Some(header.link?.0)).collect();
        for wid in wids {
            let list = &mut self.lists[wid.0 as usize];
            let Some(position) = list.members.iter().rposition(|&index| index as usize >= first) else {
                continue;
            };
            let index = list.members.remove(position);
            let Some((_, hidden)) = self.headers[index as usize].link.take() else { continue };
            let key = spread(hash(&self.headers[index as usize].name));
            // A word that was finished later, though begun earlier, may hide this one in turn.
            for &later in &list.members[position..] {
                self.headers[later as usize]
                    .link
                    .iter_mut()
                    .filter(|link| link.1 == index)
                    .for_each(|link| link.1 = hidden);
            }
            match list.newest.find_entry(key, |&(_, other)| other == index) {
                Ok(entry) if hidden == 0 => _ = entry.remove(),
                Ok(mut entry) => entry.get_mut().1 = hidden,
                Err(_) => {}
            }
        }
        let lists = lists.min(self.lists.len());
        for index in self.lists.drain(lists..).flat_map(|list| list.members) {
            self.headers[index as usize].link = None;
        }
        let order: Vec<Wid> = self.order().filter(|wid| (wid.0 as usize) < lists).collect();
        self.order = order.iter().rev().copied().collect();
        self.context.set(order.first().map_or(0, |wid| wid.cell()));
        self.current.set(self.current().cell());
    }

    /// The headers from `len` on must be hidden.
    pub fn truncate(&mut self, len: usize) {
        self.headers.truncate(len);
        self.bodies.truncate(len);
    }

    #[inline]
    fn find_hashed(&self, wid: Wid, name: &[u8], key: u32) -> Option<usize> {
        let list = self.lists.get(wid.0 as usize)?;
        let same = |&(other_key, other): &(u32, u32)| {
            other_key == key && WordList::same(list.case_sensitive, &self.headers[other as usize].name, name)
        };
        list.newest.find(spread(key), same).map(|&(_, index)| index as usize)
    }

    pub fn find_in(&self, wid: Wid, name: &[u8]) -> Option<usize> {
        self.find_hashed(wid, name, hash(name))
    }

    /// The first word that was given this name in `wid`, which must be one that cannot be forgotten.
    pub fn find_oldest(&self, wid: Wid, name: &[u8]) -> Option<usize> {
        self.find_in(wid, name).map(|index| self.headers[index].oldest as usize)
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<usize> {
        let key = hash(name);
        let mut last = None;
        self.order()
            .filter(|&wid| last.replace(wid) != Some(wid))
            .find_map(|wid| self.find_hashed(wid, name, key))
    }

    pub fn list_count(&self) -> usize {
        self.lists.len()
    }

    pub fn add_list(&mut self, case_sensitive: bool) -> Wid {
        self.lists.push(WordList { case_sensitive, ..WordList::default() });
        Wid(self.lists.len() as u32 - 1)
    }

    /// The word list that a program's value stands for.
    pub fn check(&self, x: Cell) -> Result<Wid> {
        let index = u32::try_from(x.wrapping_sub(FIRST_WID))
            .ok()
            .filter(|&index| (index as usize) < self.lists.len());
        index.map(Wid).ok_or(Throw::BAD_ADDRESS)
    }

    pub fn list_name(&self, wid: Wid) -> Option<&str> {
        self.lists.get(wid.0 as usize)?.name.as_deref()
    }

    pub fn name_list(&mut self, wid: Wid, name: String) {
        self.lists[wid.0 as usize].name = Some(name);
    }

    /// The indexes of a list's words, newest first.
    pub fn members(&self, wid: Wid) -> impl ExactSizeIterator<Item = usize> {
        self.lists[wid.0 as usize].members.iter().rev().map(|&index| index as usize)
    }

    /// The word of a list that has `position` older ones.
    pub fn member(&self, wid: Wid, position: usize) -> Option<usize> {
        self.lists[wid.0 as usize].members.get(position).map(|&index| index as usize)
    }

    /// The names in the search order, first found first.
    pub fn visible_names(&self) -> impl Iterator<Item = &[u8]> {
        let mut order: Vec<Wid> = self.order().collect();
        order.dedup();
        order.into_iter().flat_map(|wid| self.members(wid)).map(|index| &*self.headers[index].name)
    }
}

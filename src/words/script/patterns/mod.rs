//! The literal `re"..."`, and the words that match patterns.

mod backtracker;
mod engine;

pub use engine::Pattern;

use super::refusal::{OrThrow, Outcome, append, quoted, refuse, utf8};
use super::scopes::{Scopes, adopt, join, save, scoped};
use super::store::{Store, copy_of, on};
use super::text::{adopt_parts, integer};
use super::{at_literal, pass_literal};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::Xt;
use engine::{Slot, span};
use forthlift_runtime::{Cell, Result, Throw};
use hashbrown::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// How many patterns from strings are remembered, so that a loop does not compile them again.
const MAX_RECENT: usize = 64;

#[derive(Default)]
struct Compiled {
    literals: HashMap<Vec<u8>, Cell>,
    recent: HashMap<Vec<u8>, Rc<Pattern>>,
}

#[derive(Clone, Copy)]
struct Match {
    pattern: Cell,
    /// The address of the text.
    text: Cell,
    /// The index of its first slot. It has all from there on.
    first: usize,
}

/// The last match of each open scope. A scope sees that of the scope around it until it has its own.
#[derive(Default)]
pub struct Matches {
    slots: Vec<Slot>,
    scope: Level,
}

#[derive(Clone, Copy, Default)]
pub struct Level {
    /// The slots before this belong to outer scopes.
    floor: usize,
    last: Option<Match>,
}

impl Matches {
    #[inline]
    pub fn open(&mut self) -> Level {
        let outer = self.scope;
        self.scope.floor = self.slots.len();
        outer
    }

    #[inline]
    pub fn close(&mut self, outer: Level) {
        self.slots.truncate(self.scope.floor);
        self.scope = outer;
    }

    /// Replaces this scope's match with the one that `find` puts in the slots, or with none.
    #[inline]
    fn replace(
        &mut self,
        (pattern, text, count): (Cell, Cell, usize),
        find: impl FnOnce(&mut [Slot]) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let first = self.scope.floor;
        self.slots.truncate(first);
        self.slots.resize(first + count, None);
        self.scope.last = None;
        let found = find(&mut self.slots[first..])?;
        self.scope.last = found.then_some(Match { pattern, text, first });
        Ok(found)
    }

    #[inline]
    fn last(&self) -> Outcome<Match> {
        self.scope.last.map_or_else(|| refuse(Throw::BAD_INDEX, "there is no match to take a group from"), Ok)
    }

    #[inline]
    fn group(&self, group: Cell) -> Outcome<Buffer> {
        let Match { text, first, .. } = self.last()?;
        let slots = &self.slots[first..];
        if group as usize >= slots.len() / 2 {
            return refuse(Throw::BAD_INDEX, format!("the pattern has no group {group}"));
        }
        Ok(span(slots, group as usize)
            .map_or(Buffer(0, 0), |span| Buffer(text + span.start as Cell, span.len() as Cell)))
    }
}

/// Compiles the literal whose `re"` is at `start` in the line, unless an equal one has been.
fn read_literal(vm: &mut Vm, start: usize) -> Result<Cell> {
    let (line, first) = (vm.input.current.text, start + 3);
    let reject = |vm: &mut Vm, problem: String, place| {
        vm.input.current.token = place;
        vm.fail(Throw::BAD_PATTERN, problem)
    };
    let mut end = first;
    while line.get(end).is_some_and(|&byte| byte != b'"') {
        end += 1 + usize::from(line[end] == b'\\');
    }
    match line.get(end..) {
        None | Some([]) => return Err(reject(vm, "it is not closed on this line".into(), start..first)),
        Some([_, b'!'..=0xff, ..]) => {
            return Err(reject(
                vm,
                "a blank must follow the closing quote; write \\\" for a quote".into(),
                end..end + 1,
            ));
        }
        _ => pass_literal(vm, start..end + 1),
    }
    let source = &line[first..end];
    // A program can release any handle, even this one.
    if let Some(&handle) = vm.state::<Compiled>().literals.get(source)
        && vm.state::<Store>().find::<Rc<Pattern>>(handle).is_some()
    {
        return Ok(handle);
    }
    let pattern = Pattern::new(source)
        .map_err(|(problem, place)| reject(vm, problem, first + place.start..first + place.end))?;
    let handle = vm.state::<Store>().add(Rc::new(pattern));
    vm.state::<Compiled>().literals.insert(source.to_vec(), handle);
    Ok(handle)
}

fn from_text(Compiled { recent, .. }: &mut Compiled, source: &[u8]) -> Outcome<Rc<Pattern>> {
    if let Some(pattern) = recent.get(source) {
        return Ok(Rc::clone(pattern));
    }
    let pattern = Pattern::new(source).map(Rc::new).or_else(|(problem, place)| {
        refuse(Throw::BAD_PATTERN, format!("{problem}, at offset {} of {}", place.start, quoted(source)))
    })?;
    if recent.len() >= MAX_RECENT {
        recent.clear();
    }
    recent.insert(source.to_vec(), Rc::clone(&pattern));
    Ok(pattern)
}

fn group_named(pattern: &Pattern, name: &[u8]) -> Outcome<usize> {
    let missing = || refuse(Throw::BAD_INDEX, format!("the pattern has no group {}", quoted(name)));
    let numbered =
        integer(name).map(|group| group as usize).filter(|&group| group < pattern.slot_count() / 2);
    numbered.or_else(|| pattern.group_named(name)).map_or_else(missing, Ok)
}

/// Where each match is.
fn spans(vm: &mut Vm, text: &[u8], pattern: Cell) -> Result<Vec<Range<usize>>> {
    let slots = on(vm, pattern, |pattern: &mut Rc<Pattern>| pattern.find_all(text, 2))?;
    Ok(slots.chunks(2).filter_map(|slots| span(slots, 0)).collect())
}

/// Runs `action` on the text of each match, in a scope that has that match.
fn each_match(
    vm: &mut Vm,
    text: Text,
    handle: Cell,
    mut action: impl FnMut(&mut Vm, Range<usize>) -> Result,
) -> Result {
    let (width, all) = on(vm, handle, |pattern: &mut Rc<Pattern>| {
        Ok((pattern.slot_count(), pattern.find_all(&text, pattern.slot_count())?))
    })?;
    all.chunks(width).try_for_each(|found| {
        scoped(vm, |vm| {
            let copy = |slots: &mut [Slot]| {
                slots.copy_from_slice(found);
                Ok(true)
            };
            vm.own_state::<Scopes>().matches.replace((handle, text.address, width), copy).or_throw(vm)?;
            let whole = span(found, 0).unwrap_or_default();
            vm.push(Buffer(text.address + whole.start as Cell, whole.len() as Cell))?;
            action(vm, whole).and_then(|()| vm.registers.poll_interrupt())
        })
    })
}

/// Cuts a replacement into pieces of text, each with the group that follows it.
fn read_replacement<'a>(pattern: &Pattern, mut rest: &'a [u8]) -> Outcome<Vec<(&'a [u8], Option<usize>)>> {
    let mut pieces = Vec::new();
    while let Some(at) = memchr::memchr(b'$', rest) {
        let (piece, len) = match &rest[at + 1..] {
            [b'$', ..] => ((&rest[..=at], None), 1),
            [digit @ b'0'..=b'9', ..] => ((&rest[..at], Some(group_named(pattern, &[*digit])?)), 1),
            [b'{', name @ ..] if let Some(len) = memchr::memchr(b'}', name) => {
                ((&rest[..at], Some(group_named(pattern, &name[..len])?)), len + 2)
            }
            _ => return refuse(Throw::BAD_PATTERN, "in a replacement, $ starts $1, ${name} or $$"),
        };
        pieces.push(piece);
        rest = &rest[at + 1 + len..];
    }
    pieces.push((rest, None));
    Ok(pieces)
}

fn replace_all(pattern: &Pattern, text: &[u8], replacement: &[u8]) -> Outcome<Vec<u8>> {
    let pieces = read_replacement(pattern, replacement)?;
    let width = 2 + 2 * pieces.iter().filter_map(|piece| piece.1).max().unwrap_or(0);
    let (mut result, mut done) = (Vec::with_capacity(text.len()), 0);
    for slots in pattern.find_all(text, width)?.chunks(width) {
        let whole = span(slots, 0).unwrap_or_default();
        append(&mut result, &text[done..whole.start])?;
        for &(piece, group) in &pieces {
            append(&mut result, piece)?;
            append(&mut result, &text[group.and_then(|group| span(slots, group)).unwrap_or_default()])?;
        }
        done = whole.end;
    }
    append(&mut result, &text[done..]).map(|()| result)
}

builtins! {
    Open "(pattern)" "" "" |vm, token: Text| {
        at_literal(vm, token, |vm, start| read_literal(vm, start).and_then(|handle| vm.push(handle)))?
    }
    Fixed ">regex" "" "" |vm, source: Text| -> Cell {
        let pattern = from_text(vm.state(), &source).or_throw(vm)?;
        adopt(vm, pattern)
    }
    Fixed "quote-regex" "" "" |vm, text: Text| -> Text {
        let source = utf8(&text).map(regex_syntax::escape).or_throw(vm)?;
        save(vm, source)?
    }
    Fixed "match?" "" "" |vm, text: Text, handle: Cell| -> bool {
        let (store, scopes) = vm.both_states::<Store, Scopes>();
        let found = store.with(handle, |pattern: &mut Rc<Pattern>| {
            scopes.matches.replace((handle, text.address, pattern.slot_count()), |slots| pattern.find(&text, slots))
        });
        found.or_throw(vm)?
    }
    Fixed "group" "" "" |vm, group: Cell| -> Buffer { vm.own_state::<Scopes>().matches.group(group).or_throw(vm)? }
    Fixed "named-group" "" "" |vm, name: Text| -> Buffer {
        let last = vm.own_state::<Scopes>().matches.last().or_throw(vm)?;
        let group = on(vm, last.pattern, |pattern: &mut Rc<Pattern>| group_named(pattern, &name))?;
        vm.own_state::<Scopes>().matches.group(group as Cell).or_throw(vm)?
    }
    Open "each-match" "" "" |vm, text: Text, pattern: Cell, xt: Xt| { each_match(vm, text, pattern, |vm, _| vm.execute(xt))? }
    Fixed "all-matches" "" "" |vm, text: Text, pattern: Cell| -> Cell {
        let spans = spans(vm, &text, pattern)?;
        adopt_parts(vm, &text, spans.into_iter().map(|span| &text[span]))?
    }
    Fixed "split-matches" "" "" |vm, text: Text, pattern: Cell| -> Cell {
        let spans = spans(vm, &text, pattern)?;
        let starts = [0].into_iter().chain(spans.iter().map(|span| span.end));
        let ends = spans.iter().map(|span| span.start).chain([text.len()]);
        adopt_parts(vm, &text, starts.zip(ends).map(|(start, end)| &text[start..end]))?
    }
    Fixed "replace-matches" "" "" |vm, text: Text, pattern: Cell, replacement: Text| -> Text {
        let pattern: Rc<Pattern> = copy_of(vm, pattern)?;
        let result = replace_all(&pattern, &text, &replacement).or_throw(vm)?;
        save(vm, result)?
    }
    Open "replace-each" "" "" |vm, text: Text, pattern: Cell, xt: Xt| -> Text {
        // The xt may change the original.
        let (copy, mut result, mut done) = (text.to_vec(), Vec::new(), 0);
        each_match(vm, Text::at(copy.as_ptr() as Cell, copy.len() as Cell)?, pattern, |vm, whole| {
            vm.execute(xt)?;
            let (new, before) = (vm.pop::<Text>()?, &copy[std::mem::replace(&mut done, whole.end)..whole.start]);
            append(&mut result, before).and_then(|()| append(&mut result, &new)).or_throw(vm)
        })?;
        join(vm, &result, &copy[done..])?
    }
}

//! The system's Forth words, each of which is compiled when it is first looked up.
//!
//! Start-up only reserves a named entry for each, below all that a program can forget. Compiling
//! one later fills that entry, and neither sees nor changes anything of the program's: it has its
//! own data space, recognizers and view of the names.

use super::{Known, Origin, Source};
use super::{Text, Vm};
use crate::dictionary::{Role, Wid};
use crate::ir::{Kind, Xt};
use forthlift_runtime::{Cell, Result, Throw};
use std::mem::{replace, swap, take};
use std::ops::Range;

/// The data space for the strings and variables of all of them.
const DATA_BYTES: Cell = 32 << 10;

/// A definition, as `build.rs` has found it in `fs-lib/system/`.
struct Entry {
    name: Range<u32>,
    text: Range<u32>,
    file: u8,
    line: u16,
    /// How many nameless words it may make, whose entries follow its own.
    nameless: u8,
    list: Wid,
}

include!(concat!(env!("OUT_DIR"), "/system.rs"));

fn part(whole: &'static str, range: &Range<u32>) -> &'static str {
    &whole[range.start as usize..range.end as usize]
}

/// The reserved words that a definition has not used yet.
struct Vacancies {
    named: Option<Xt>,
    nameless: Range<usize>,
}

#[derive(Default)]
pub struct SystemWords {
    /// The index of the first reserved word.
    first: usize,
    /// For each reserved word that is still to be compiled, the index of its entry.
    waiting: Vec<Option<u16>>,
    /// The data space that is left.
    data: Range<Cell>,
    /// Recognizers and translations that no program can reach.
    known: Known,
    /// Set while one is being compiled.
    vacancies: Option<Vacancies>,
}

impl Vm {
    /// Reserves the words. They must be the last of the system's.
    pub fn reserve_system_words(&mut self, known: Known) -> Result {
        let start = self.data.allot(DATA_BYTES)?;
        let (first, mut waiting) = (self.words.len(), Vec::with_capacity(2 * ENTRIES.len()));
        for (index, entry) in (0..).zip(ENTRIES) {
            let xt = self.add_word(part(NAMES, &entry.name).as_bytes().into(), Kind::Colon)?;
            self.reveal(xt, entry.list);
            waiting.push(Some(index));
            for _ in 0..entry.nameless {
                self.add_word([][..].into(), Kind::Colon)?;
                waiting.push(None);
            }
        }
        *self.system =
            SystemWords { first, waiting, data: start..start + DATA_BYTES, known, vacancies: None };
        Ok(())
    }

    /// The word of this name in the search order, ready for use.
    #[inline]
    pub fn look_up(&mut self, name: &[u8]) -> Result<Option<Xt>> {
        let found = match self.system.vacancies {
            None => self.find(name),
            Some(_) => self.find_original(name),
        };
        self.announce_name(name, found).map(|xt| self.ready(xt)).transpose()
    }

    pub fn is_compiling_system(&self) -> bool {
        self.system.vacancies.is_some()
    }

    #[cold]
    fn find_original(&self, name: &[u8]) -> Option<Xt> {
        let xt = self.system_word(str::from_utf8(name).ok()?).ok()?;
        (self.words.index(xt) < self.reserved().end).then_some(xt)
    }

    pub fn look_up_in(&mut self, wid: Wid, name: &[u8]) -> Result<Option<Xt>> {
        self.announce_name(name, self.find_in(wid, name)).map(|xt| self.ready(xt)).transpose()
    }

    pub fn ready_system_word(&mut self, name: &str) -> Result<Xt> {
        self.ready(self.system_word(name)?)
    }

    /// Compiles `xt`, if it is a system word that still waits for that, and brings a constant up to date.
    #[inline]
    pub fn ready(&mut self, xt: Xt) -> Result<Xt> {
        let offset = self.words.index(xt).wrapping_sub(self.system.first);
        if let Some(entry) = self.system.waiting.get_mut(offset).and_then(Option::take) {
            self.compile_reserved(xt, &ENTRIES[usize::from(entry)])
                .inspect_err(|_| self.system.waiting[offset] = Some(entry))?;
        } else if self.header(xt).role == Some(Role::Constant) {
            self.honour_store(xt)?;
        }
        Ok(xt)
    }

    /// Whether [`Self::ready`] has nothing to do.
    pub fn is_ready(&self, xt: Xt) -> bool {
        let offset = self.words.index(xt).wrapping_sub(self.system.first);
        self.system.waiting.get(offset).is_none_or(Option::is_none)
            && self.header(xt).role != Some(Role::Constant)
    }

    /// Compiles all that wait, before a program changes the words that compile them.
    pub fn ready_all(&mut self) -> Result {
        self.reserved().try_for_each(|index| self.ready(self.words.at(index)).map(drop))
    }

    fn reserved(&self) -> Range<usize> {
        self.system.first..self.system.first + self.system.waiting.len()
    }

    /// While a system word is being compiled, gives a new word one of the reserved entries.
    #[inline]
    pub fn fill_vacancy(&mut self, name: &[u8], kind: Kind) -> Result<Option<Xt>> {
        let Some(vacancies) = &mut self.system.vacancies else { return Ok(None) };
        let xt = match name {
            [] => vacancies.nameless.next().map(|index| self.words.at(index)),
            _ => vacancies.named.take(),
        };
        let xt = xt.ok_or(Throw::INTERNAL)?;
        self.data.align()?;
        xt.body.set(self.data.here());
        self.set_kind(xt, kind)?;
        self.header_mut(xt).place = self.place();
        Ok(Some(xt))
    }

    #[cold]
    fn compile_reserved(&mut self, xt: Xt, entry: &Entry) -> Result {
        let next = self.words.index(xt) + 1;
        let vacancies = Vacancies { named: Some(xt), nameless: next..next + usize::from(entry.nameless) };
        let outer = self.system.vacancies.replace(vacancies);
        let (state, compiler) = (self.variables.state.get(), take(&mut self.compiler));
        let (latest, next_name) = (self.latest.take(), self.next_name.take());
        self.variables.state.set(0);
        let compile = |vm: &mut Vm| vm.interpret_entry(entry);
        let result = if outer.is_some() { compile(self) } else { self.apart_from_program(compile) };
        self.variables.state.set(state);
        (self.compiler, self.latest, self.next_name) = (compiler, latest, next_name);
        self.system.vacancies = outer;
        result
    }

    fn apart_from_program(&mut self, action: impl FnOnce(&mut Vm) -> Result) -> Result {
        let (here, variables) = (self.data.pointer(), &self.variables);
        let saved = [here, variables.base, variables.dpl].map(|variable| (variable, variable.get()));
        here.set(self.system.data.start);
        variables.base.set(10);
        let faults = take(&mut self.faults);
        swap(&mut self.known, &mut self.system.known);
        self.history.seal(0);
        let result = action(self);
        let reserved = self.reserved();
        self.history.seal(reserved.end);
        swap(&mut self.known, &mut self.system.known);
        let own_faults = replace(&mut self.faults, faults);
        self.system.data.start = here.get();
        saved.into_iter().for_each(|(variable, x)| variable.set(x));
        // An undefined word or the like is a slip in the system's source, which its report should show.
        if cfg!(debug_assertions) && result == Err(Throw::UNDEFINED_WORD) {
            self.faults = own_faults;
        }
        if self.system.data.is_empty() { Err(Throw::INTERNAL) } else { result }
    }

    fn interpret_entry(&mut self, entry: &Entry) -> Result {
        let text = part(TEXT, &entry.text);
        if !text.starts_with(": ") {
            // It may lay down data, which that of the words that it uses must not come between.
            for code in text.split(" ( ").enumerate().filter_map(|(index, piece)| match index {
                0 => Some(piece),
                _ => Some(piece.split_once(" )")?.1),
            }) {
                code.split_whitespace().try_for_each(|token| self.look_up(token.as_bytes()).map(drop))?;
            }
        }
        let name = self.input.intern(&format!("<library>/system/{}", FILES[usize::from(entry.file)]));
        self.with_source(Source::new(Origin::String, Some(name)), |vm| {
            (u32::from(entry.line)..).zip(text.lines()).try_for_each(|(number, line)| {
                let source = &mut vm.input.current;
                (source.text, source.token, source.line) = (Text::of(line.as_bytes()), 0..0, number);
                vm.variables.to_in.set(0);
                vm.interpret()
            })
        })
    }
}

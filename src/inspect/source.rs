//! The text that a word was compiled from.

use crate::interpreter::Vm;
use crate::ir::{Place, Xt};
use hashbrown::HashMap;
use std::cell::RefCell;
use unicode_width::UnicodeWidthStr;

/// How many characters of a line are shown on each side of a token.
const CONTEXT: usize = 200;

/// Has each file that it has read, so it is not for use after one may have changed.
#[derive(Default)]
pub struct Sources {
    files: RefCell<HashMap<u32, Vec<Vec<u8>>>>,
}

/// A line, split around one token.
#[derive(Default)]
pub struct Spot {
    pub before: String,
    pub token: String,
    pub after: String,
}

pub fn place_text(vm: &Vm, place: Place) -> String {
    format!("{}:{}:{}", vm.input.name(place.source), place.line, place.column)
}

/// The word's name, which for one without says where it is.
pub fn title(vm: &Vm, xt: Xt) -> String {
    let header = vm.header(xt);
    if header.name.is_empty() { format!("(noname)@{}", place_text(vm, header.place)) } else { vm.name(xt) }
}

impl Sources {
    /// A line of the word's source; empty if it cannot be had.
    pub fn line(&self, vm: &Vm, xt: Xt, line: u32) -> String {
        self.line_after(vm, vm.words.index(xt), vm.header(xt).place, line)
    }

    /// A line of the text that had `start` when there were this many words.
    fn line_after(&self, vm: &Vm, words: usize, start: Place, line: u32) -> String {
        let text = |bytes: &[u8]| match str::from_utf8(bytes) {
            Ok(text) if !bytes.iter().fold(false, |any, byte| any | byte.is_ascii_control()) => text.into(),
            _ => String::from_utf8_lossy(bytes).replace(|c: char| c.is_ascii_control(), " "),
        };
        if let Some(kept) = vm.input.transcript.line(words, start, line) {
            return text(kept);
        }
        let mut files = self.files.borrow_mut();
        let lines = files
            .entry(start.source)
            .or_insert_with(|| vm.source_lines(vm.input.name(start.source), 1, usize::MAX));
        lines.get((line as usize).wrapping_sub(1)).map_or_else(String::new, |line| text(line))
    }

    pub fn spot(&self, vm: &Vm, xt: Xt, place: Place) -> Spot {
        if place.source != vm.header(xt).place.source {
            return Spot::default();
        }
        Spot::new(&self.line(vm, xt, place.line), place.column)
    }

    /// The same for a place in no known word.
    pub fn spot_at(&self, vm: &Vm, place: Place) -> Spot {
        Spot::new(&self.line_after(vm, usize::MAX, place, place.line), place.column)
    }
}

impl Spot {
    fn new(line: &str, column: u32) -> Spot {
        let before = (column as usize).saturating_sub(1);
        let start =
            if line.is_ascii() { Some(before) } else { line.char_indices().nth(before).map(|at| at.0) };
        let start = start.unwrap_or(usize::MAX).min(line.len());
        let end = line[start..].find(' ').map_or(line.len(), |len| start + len);
        Spot { before: line[..start].into(), token: line[start..end].into(), after: line[end..].into() }
    }

    /// The line and a row of carets, as an error report has them; nothing if the text is unknown.
    pub fn excerpt(&self, line: u32) -> String {
        let Spot { before, token, after } = self;
        if token.is_empty() {
            return String::new();
        }
        let before: String = before.chars().skip(before.chars().count().saturating_sub(CONTEXT)).collect();
        let after: String = after.trim_end().chars().take(CONTEXT).collect();
        let (gap, carets) = (" ".repeat(before.width()), "^".repeat(token.width().max(1)));
        format!("{line:>5} | {before}{token}{after}\n      | {gap}{carets}\n")
    }
}

//! Extended characters, which are code points held in memory as UTF-8.

use super::facility::finish_xchar;
use super::facility::key;
use crate::interpreter::{Text, builtins};
use forthlift_runtime::{Cell, Result, Throw, platform};
use smallvec::SmallVec;
use unicode_width::UnicodeWidthChar;

/// What a malformed xchar is read as.
pub(super) const INVALID: Cell = char::REPLACEMENT_CHARACTER as Cell;
const TAB: Cell = 9;
const TAB_STOP: Cell = 8;

/// The length of the sequence that starts with `lead`, or 1 for a stray byte.
pub(super) fn sequence_length(lead: u8) -> usize {
    match lead.leading_ones() {
        length @ 2.. => length.min(4) as usize,
        _ => 1,
    }
}

/// Surrogates are encoded like any other code point.
pub(super) fn encode(xchar: Cell) -> Result<SmallVec<[u8; 4]>> {
    let (lead, trailing) = match xchar {
        0..0x80 => (0, 0),
        0x80..0x800 => (0xc0, 1),
        0x800..0x1_0000 => (0xe0, 2),
        0x1_0000..0x20_0000 => (0xf0, 3),
        _ => return Err(Throw::MALFORMED_XCHAR),
    };
    let rest = (0..trailing).rev().map(|index| 0x80 | (xchar >> (6 * index)) as u8 & 0x3f);
    Ok([lead | (xchar >> (6 * trailing)) as u8].into_iter().chain(rest).collect())
}

/// The first xchar of `text` unless that is malformed, and its length.
pub(super) fn decode(text: &[u8]) -> (Option<Cell>, usize) {
    let [lead, rest @ ..] = text else { return (None, 0) };
    let length = sequence_length(*lead);
    let trailing = rest.iter().take(length - 1).take_while(|&&byte| is_trailing(byte));
    let first = if length == 1 { *lead } else { lead & (0xff >> length) };
    let (value, found) = trailing.fold((first.into(), 1), |(sum, found): (Cell, _), byte| {
        (sum << 6 | Cell::from(byte & 0x3f), found + 1)
    });
    let is_whole = if length == 1 { lead.is_ascii() } else { found == length && value <= char::MAX as Cell };
    (is_whole.then_some(value), found)
}

pub(super) fn is_trailing(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// The C library's answer, which terminals share, or Unicode's where it has no locale for UTF-8.
fn width(xchar: Cell) -> Cell {
    let Some(character) = u32::try_from(xchar).ok().and_then(char::from_u32) else { return -1 };
    platform::character_width(character)
        .map_or_else(|| character.width().map_or(-1, |width| width as Cell), Cell::from)
}

fn text_width(mut text: &[u8]) -> Cell {
    let mut columns = 0;
    while let (xchar, len @ 1..) = decode(text) {
        columns += match xchar.unwrap_or(INVALID) {
            0x20..0x7f => 1,
            TAB => TAB_STOP - columns % TAB_STOP,
            xchar => width(xchar).max(0),
        };
        text = &text[len..];
    }
    columns
}

builtins! {
    Fixed "(xc-width)" "" "" |_, xchar: Cell| -> Cell { width(xchar) }
    Fixed "x-width" "xc-addr u -- n" "Gives the columns that a string takes on a terminal, with a tab stop at every eighth." |_, text: Text| -> Cell {
        text_width(&text)
    }
    Fixed "xemit" "xchar -- ; is: printing" "Prints an xchar." |vm, xchar: Cell| { vm.print_by_emit(&encode(xchar)?)? }
    Fixed "xkey" "-- xchar ; is: external" "Waits for an xchar from the input." |task| -> Cell {
        let lead = key(task)?;
        finish_xchar(task, lead)?
    }
}

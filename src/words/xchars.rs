//! Extended characters, which are code points held in memory as UTF-8.

use super::facility::finish_xchar;
use super::facility::key;
use crate::interpreter::{Buffer, Text, builtins};
use forthlift_runtime::{Cell, Result, Throw};
use smallvec::SmallVec;
use unicode_width::UnicodeWidthChar;

/// The length of the sequence that starts with `lead`. A stray byte stands for itself.
pub(super) fn sequence_length(lead: u8) -> usize {
    match lead.leading_ones() {
        length @ 2..=4 => length as usize,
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

/// The first xchar of `text`, and its length.
pub(super) fn decode(text: &[u8]) -> Result<(Cell, usize)> {
    let lead = *text.first().ok_or(Throw::MALFORMED_XCHAR)?;
    let length = sequence_length(lead);
    let rest = text.get(1..length).filter(|rest| rest.iter().all(|&byte| is_trailing(byte)));
    let first = if length == 1 { lead } else { lead & (0x7f >> length) };
    let value = rest
        .ok_or(Throw::MALFORMED_XCHAR)?
        .iter()
        .fold(first.into(), |sum: Cell, byte| sum << 6 | Cell::from(byte & 0x3f));
    Ok((value, length))
}

fn is_trailing(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// Where the last xchar of `text` starts.
fn last_start(text: &[u8]) -> usize {
    text.iter().rposition(|&byte| !is_trailing(byte)).unwrap_or(0)
}

fn width(xchar: Cell) -> Cell {
    u32::try_from(xchar).ok().and_then(char::from_u32).and_then(UnicodeWidthChar::width).unwrap_or(1) as Cell
}

builtins! {
    Fixed "-trailing-garbage" "xc-addr u1 -- xc-addr u2" "Removes an incomplete xchar from the end of a string." |_, text: Text| -> Buffer {
        let start = last_start(&text);
        let whole = decode(&text[start..]).is_ok_and(|(_, length)| start + length == text.len());
        Buffer(text.address, if whole { text.len() } else { start } as Cell)
    }
    Fixed "(xc-width)" "" "" |_, xchar: Cell| -> Cell { width(xchar) }
    Fixed "x-width" "xc-addr u -- n" "Gives the columns that a string takes on a terminal." |_, text: Text| -> Cell {
        text.lossy().chars().map(|character| width(u32::from(character).into())).sum()
    }
    Fixed "xemit" "xchar -- ; is: printing" "Prints an xchar." |vm, xchar: Cell| { vm.print(encode(xchar)?)? }
    Fixed "xkey" "-- xchar ; is: external" "Waits for an xchar from the input." |task| -> Cell {
        let lead = key(task)?;
        finish_xchar(task, lead)?
    }
}

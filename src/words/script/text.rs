//! Strings: numbers in them, their pieces, and new ones. They are UTF-8, and any other byte is one character.

use super::lists::List;
use super::refusal::{OrThrow, Outcome, append, check_length, quoted, refuse};
use super::scopes::{adopt, join, save};
use super::store::{change, on};
use crate::interpreter::{Buffer, Text, Vm, builtins};
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result, Throw};
use memchr::memmem;

#[inline]
pub fn integer(text: &[u8]) -> Option<Cell> {
    let (is_negative, digits) = match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    };
    let step =
        |sum: u64, digit: &u8| sum.checked_mul(10)?.checked_add(char::from(*digit).to_digit(10)?.into());
    let magnitude = digits.iter().try_fold(0, step).filter(|_| !digits.is_empty())?;
    if is_negative { (0 as Cell).checked_sub_unsigned(magnitude) } else { magnitude.try_into().ok() }
}

/// A finite decimal number, with or without a point and an exponent.
pub fn float(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok().filter(|r: &f64| r.is_finite())
}

/// The fewest digits that read back as `r`.
pub fn float_text(r: f64) -> String {
    if r.is_nan() { "nan".into() } else { format!("{r:?}") }
}

#[cold]
fn not_a_number(vm: &mut Vm, text: &[u8], wanted: &str) -> Throw {
    vm.fail(Throw::BAD_NUMBER, format!("{} is not {wanted}", quoted(text)))
}

#[inline]
pub fn character_count(text: &[u8]) -> usize {
    if text.is_ascii() {
        return text.len();
    }
    text.utf8_chunks().map(|chunk| chunk.valid().chars().count() + chunk.invalid().len()).sum()
}

/// The first `count` characters, or all if there are fewer.
pub fn first_characters(text: &[u8], count: usize) -> &[u8] {
    let text = &text[..text.len().min(count.saturating_mul(4))];
    let lengths = text
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().map(char::len_utf8).chain(chunk.invalid().iter().map(|_| 1)));
    &text[..lengths.take(count).sum()]
}

fn trim_start(text: &[u8]) -> &[u8] {
    match text.trim_ascii_start() {
        rest @ [0x0b | 0x80.., ..] if let Some(chunk) = rest.utf8_chunks().next() => {
            &rest[chunk.valid().len() - chunk.valid().trim_start().len()..]
        }
        rest => rest,
    }
}

fn trim_end(text: &[u8]) -> &[u8] {
    match text.trim_ascii_end() {
        rest @ [.., 0x0b | 0x80..]
            if let Some(chunk) = rest.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty()) =>
        {
            &rest[..rest.len() - (chunk.valid().len() - chunk.valid().trim_end().len())]
        }
        rest => rest,
    }
}

/// Drops white space, also that of Unicode, at both ends.
pub fn trim(text: &[u8]) -> &[u8] {
    trim_end(trim_start(text))
}

/// The pieces between the separators, of which there is always one.
fn pieces<'a>(text: &'a [u8], separator: &'a [u8]) -> Outcome<impl Iterator<Item = &'a [u8]>> {
    if separator.is_empty() {
        return refuse(Throw::BAD_TEXT, "the string to look for is empty");
    }
    let mut rest = Some(text);
    Ok(std::iter::from_fn(move || {
        let text = rest?;
        let end = find(text, separator);
        rest = end.map(|end| &text[end + separator.len()..]);
        Some(&text[..end.unwrap_or(text.len())])
    }))
}

#[inline]
fn find(text: &[u8], wanted: &[u8]) -> Option<usize> {
    if let [byte] = *wanted { memchr::memchr(byte, text) } else { memmem::find(text, wanted) }
}

/// The lines without their ends, which are LF, CRLF or CR.
fn lines(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = memchr::memchr2(b'\n', b'\r', rest).or((!rest.is_empty()).then_some(rest.len()))?;
        let (line, after) = rest.split_at(end);
        rest = after.strip_prefix(b"\r\n").or(after.get(1..)).unwrap_or(after);
        Some(line)
    })
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
}

fn joined<'a>(pieces: impl Iterator<Item = &'a [u8]> + Clone, separator: &[u8]) -> Outcome<Vec<u8>> {
    let len = pieces.clone().fold(0usize, |sum, piece| sum.saturating_add(piece.len() + separator.len()));
    check_length(len.saturating_sub(separator.len()))?;
    let mut text = Vec::with_capacity(len);
    pieces.for_each(|piece| [piece, separator].iter().for_each(|part| text.extend_from_slice(part)));
    text.truncate(len.saturating_sub(separator.len()));
    Ok(text)
}

fn change_case(vm: &mut Vm, text: &[u8], ascii: fn(&mut [u8]), any: fn(&str) -> String) -> Result<Text> {
    if text.is_ascii() {
        let copy = save(vm, text)?;
        ascii(&mut Buffer(copy.address, text.len() as Cell).bytes_mut()?);
        return Ok(copy);
    }
    let chunks =
        text.utf8_chunks().flat_map(|chunk| [any(chunk.valid()).as_bytes(), chunk.invalid()].concat());
    save(vm, chunks.collect::<Vec<u8>>())
}

fn padding(text: &[u8], width: Cell) -> Outcome<Vec<u8>> {
    let count = (width.max(0) as usize).saturating_sub(character_count(text));
    check_length(count).map(|()| vec![b' '; count])
}

pub fn character(code: Cell) -> Outcome<char> {
    let found = u32::try_from(code).ok().and_then(char::from_u32);
    found.map_or_else(|| refuse(Throw::BAD_NUMBER, format!("{code} is not the code of a character")), Ok)
}

pub fn adopt_parts<'a>(vm: &mut Vm, text: &'a [u8], parts: impl Iterator<Item = &'a [u8]>) -> Result<Cell> {
    let list = List::of_parts(text, parts).or_throw(vm)?;
    Ok(adopt(vm, list))
}

builtins! {
    Fixed "text>n" "" "" |vm, text: Text| -> Cell {
        integer(&text).ok_or_else(|| not_a_number(vm, &text, "a decimal integer that fits in a cell"))?
    }
    Fixed "text>f" "" "" |vm, text: Text| -> f64 { float(&text).ok_or_else(|| not_a_number(vm, &text, "a plain decimal number"))? }
    Fixed "integer?" "" "" |_, text: Text| -> bool { integer(&text).is_some() }
    Fixed "decimal?" "" "" |_, text: Text| -> bool { float(&text).is_some() }
    Fixed "n>text" "" "" |vm, n: Cell| -> Text { save(vm, n.to_string())? }
    Fixed "f>text" "" "" |vm, r: f64| -> Text { save(vm, float_text(r))? }

    Fixed "trim" "" "" |_, text: Text| -> Text { text.part(trim) }
    Fixed "trim-start" "" "" |_, text: Text| -> Text { text.part(trim_start) }
    Fixed "trim-end" "" "" |_, text: Text| -> Text { text.part(trim_end) }
    Fixed "contains?" "" "" |_, text: Text, wanted: Text| -> bool { find(&text, &wanted).is_some() }
    Fixed "#characters" "" "" |_, text: Text| -> Cell { character_count(&text) as Cell }
    Fixed "characters" "" "" |_, text: Text, start: Cell, count: Cell| -> Text {
        let [start, count] = [start, count].map(|n| usize::try_from(n).or(Err(Throw::BAD_NUMBER)));
        let (start, count) = (start?, count?);
        text.part(|text| first_characters(&text[first_characters(text, start).len()..], count))
    }
    Fixed "split-once" "" "" |_, text: Text, separator: Text| -> (Text, Text) {
        let (end, start) = find(&text, &separator).map_or((text.len(), text.len()), |at| (at, at + separator.len()));
        (text.part(|text| &text[..end]), text.part(|text| &text[start..]))
    }
    Fixed "split" "" "" |vm, text: Text, separator: Text| -> Cell {
        let parts = pieces(&text, &separator).or_throw(vm)?;
        adopt_parts(vm, &text, parts)?
    }
    Fixed "split-words" "" "" |vm, text: Text| -> Cell { adopt_parts(vm, &text, words(&text))? }
    Fixed "split-lines" "" "" |vm, text: Text| -> Cell { adopt_parts(vm, &text, lines(&text))? }

    Fixed "concat" "" "" |vm, head: Text, tail: Text| -> Text { join(vm, &head, &tail)? }
    Fixed "joined" "" "" |vm, list: Cell, separator: Text| -> Text {
        let text = on(vm, list, |list: &mut List| {
            let texts: Vec<Text> = list.views().map(|item| item.text()).collect::<Outcome<_>>()?;
            joined(texts.iter().map(|text| &**text), &separator)
        })?;
        save(vm, text)?
    }
    Open "replace" "" "" |vm, text: Text, old: Text, new: Text| -> Text {
        let replaced = pieces(&text, &old).and_then(|pieces| joined(pieces.collect::<Vec<_>>().into_iter(), &new));
        let replaced = replaced.or_throw(vm)?;
        save(vm, replaced)?
    }
    Fixed ">upper" "" "" |vm, text: Text| -> Text { change_case(vm, &text, <[u8]>::make_ascii_uppercase, str::to_uppercase)? }
    Fixed ">lower" "" "" |vm, text: Text| -> Text { change_case(vm, &text, <[u8]>::make_ascii_lowercase, str::to_lowercase)? }
    Fixed "pad-start" "" "" |vm, text: Text, width: Cell| -> Text {
        let spaces = padding(&text, width).or_throw(vm)?;
        join(vm, &spaces, &text)?
    }
    Fixed "pad-end" "" "" |vm, text: Text, width: Cell| -> Text {
        let spaces = padding(&text, width).or_throw(vm)?;
        join(vm, &text, &spaces)?
    }
    Open "printed" "" "" |vm, xt: Xt| -> Text {
        let output = vm.capture(|vm| vm.execute(xt))?;
        save(vm, output)?
    }

    Fixed "new-builder" "" "" |vm| -> Cell { adopt(vm, Vec::<u8>::new()) }
    Fixed "+text" "" "" |vm, text: Text, builder: Cell| { on(vm, builder, |built| append(built, &text))? }
    Fixed "+character" "" "" |vm, code: Cell, builder: Cell| {
        on(vm, builder, |built| append(built, character(code)?.encode_utf8(&mut [0; 4]).as_bytes()))?
    }
    Fixed "builder>text" "" "" |vm, builder: Cell| -> Text {
        // SAFETY: saving a string changes no builder.
        let built = on(vm, builder, |built: &mut Vec<u8>| Ok(unsafe { Text::kept(built) }))?;
        save(vm, &*built)?
    }
    Fixed "clear-builder" "" "" |vm, builder: Cell| { change(vm, builder, Vec::<u8>::clear)?; }
}

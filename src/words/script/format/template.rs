//! Cuts the source of a format string into text and fields.

use super::spec::Spec;
use crate::interpreter::unescape;
use std::ops::Range;

/// A field, and the text before it.
pub struct Field {
    pub before: Vec<u8>,
    /// Where its Forth code is in the line.
    pub code: Range<usize>,
    pub spec: Spec,
}

pub struct Template {
    pub fields: Vec<Field>,
    pub tail: Vec<u8>,
    /// The offset after the closing quote.
    pub end: usize,
}

/// What is wrong, and where in the line.
pub struct Flaw(pub &'static str, pub Range<usize>);

/// The offset of the brace that closes a field, and those of the colons that may start its specification. Neither
/// counts inside a string, a character literal or an inner pair of braces.
fn scan_field(line: &[u8], start: usize) -> Option<(usize, Vec<usize>)> {
    let (mut at, mut depth, mut is_quoted, mut colons) = (start, 0, false, Vec::new());
    loop {
        let starts_token = at == start || line[at - 1] <= b' ';
        at += match *line.get(at..)? {
            [] => return None,
            [b'\\', _, ..] if is_quoted => 2,
            [b'\'', _, b'\'', ..] if starts_token && !is_quoted => 3,
            [b'}', ..] if !is_quoted && depth == 0 => return Some((at, colons)),
            [byte, ..] => {
                match byte {
                    b'"' => is_quoted = !is_quoted,
                    _ if is_quoted => {}
                    b'{' => depth += 1,
                    b'}' => depth -= 1,
                    b':' if depth == 0 => colons.push(at),
                    _ => {}
                }
                1
            }
        };
    }
}

/// The code and the specification of the field that opens at `open`, and the offset after it. Forth code has colons
/// too, so one starts a specification only if what follows has that form.
fn read_field(
    line: &[u8],
    open: usize,
    is_word: &mut impl FnMut(&[u8]) -> bool,
) -> Result<(Range<usize>, Spec, usize), Flaw> {
    let unclosed = Flaw("this { is not closed; write {{ for a brace", open..open + 1);
    let (close, colons) = scan_field(line, open + 1).ok_or(unclosed)?;
    let spec_after =
        |colon: usize| Some((colon, Spec::parse(str::from_utf8(&line[colon + 1..close]).ok()?)?));
    if let Some((colon, spec)) = colons.iter().copied().find_map(spec_after) {
        spec.check().map_err(|problem| Flaw(problem, colon + 1..close))?;
        return Ok((open + 1..colon, spec, close + 1));
    }
    let token = line[open + 1..close].rsplit(|&byte| byte <= b' ').next().unwrap_or_default();
    match colons.iter().find(|&&colon| colon >= close - token.len()) {
        Some(colon) if !is_word(token) => Err(Flaw(
            "a specification is [[fill]align][sign][#][0][width][,][.precision][type], with a type of dxbocfeg%s",
            colon + 1..close,
        )),
        _ => Ok((open + 1..close, Spec::PLAIN, close + 1)),
    }
}

/// Reads the literal whose `f"` is at `start`. `is_word` tells whether a token with a colon in it is a name.
pub fn read(line: &[u8], start: usize, mut is_word: impl FnMut(&[u8]) -> bool) -> Result<Template, Flaw> {
    let (mut at, mut raw, mut fields) = (start + 2, Vec::new(), Vec::new());
    loop {
        let (kept, len) = match line[at.min(line.len())..] {
            [] => return Err(Flaw("the format string is not closed on this line", start..start + 2)),
            [b'"', next, ..] if next > b' ' => {
                return Err(Flaw(
                    "a blank must follow the closing quote; write \\\" for a quote",
                    at..at + 1,
                ));
            }
            [b'"', ..] => return Ok(Template { fields, tail: unescape(&raw).0, end: at + 1 }),
            [b'{', b'{', ..] | [b'}', b'}', ..] => (1, 2),
            [b'}', ..] => return Err(Flaw("this } closes nothing; write }} for a brace", at..at + 1)),
            [b'{', ..] => {
                let (code, spec, end) = read_field(line, at, &mut is_word)?;
                fields.push(Field { before: unescape(&std::mem::take(&mut raw)).0, code, spec });
                (0, end - at)
            }
            [b'\\', _, ..] => (2, 2),
            _ => (1, 1),
        };
        raw.extend_from_slice(&line[at..at + kept]);
        at += len;
    }
}

//! Python's format specifications: `[[fill]align][sign][z][#][0][width][grouping][.precision][type]`.

use super::super::refusal::{Outcome, append};
use super::super::text::{character, character_count, first_characters};
use forthlift_runtime::Cell;
use std::io::Write;

const MAX_WIDTH: usize = 1_000_000;
const MAX_PRECISION: usize = 10_000;

/// What a field takes from the stacks.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Cell,
    Float,
    Text,
}

/// The fields that are bytes hold the characters of the syntax.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spec {
    fill: char,
    align: u8,
    sign: Option<u8>,
    has_no_negative_zero: bool,
    is_alternate: bool,
    width: usize,
    grouping: Option<u8>,
    precision: Option<usize>,
    kind: u8,
}

/// Takes the first character, if it is one of these.
fn take(text: &mut &str, choices: &[u8]) -> Option<u8> {
    let first = text.bytes().next().filter(|first| choices.contains(first))?;
    *text = &text[1..];
    Some(first)
}

fn take_number(text: &mut &str) -> Option<usize> {
    let digits;
    (digits, *text) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

impl Spec {
    /// That of a field which has none: a cell in decimal.
    pub const PLAIN: Spec = Spec {
        fill: ' ',
        align: b'>',
        sign: None,
        has_no_negative_zero: false,
        is_alternate: false,
        width: 0,
        grouping: None,
        precision: None,
        kind: b'd',
    };

    /// `None` if the text does not have the form of one. It may still fail [`Self::check`].
    pub fn parse(mut text: &str) -> Option<Spec> {
        const ALIGNMENTS: &[u8] = b"<>^=";
        let mut characters = text.chars();
        let fill = characters.next().filter(|_| take(&mut characters.as_str(), ALIGNMENTS).is_some());
        let text = &mut text;
        *text = &text[fill.map_or(0, char::len_utf8)..];
        let (align, sign) = (take(text, ALIGNMENTS), take(text, b"+- "));
        let (has_no_negative_zero, is_alternate) = (take(text, b"z").is_some(), take(text, b"#").is_some());
        let has_zeros = fill.is_none() && take(text, b"0").is_some();
        let (width, grouping) = (take_number(text).unwrap_or(0), take(text, b",_"));
        let precision = if take(text, b".").is_some() { Some(take_number(text)?) } else { None };
        let kind = take(text, b"dxXbocfFeEgG%s").unwrap_or(b'd');
        let fill = fill.unwrap_or(if has_zeros { '0' } else { ' ' });
        let align = align.unwrap_or(match kind {
            b's' => b'<',
            _ if has_zeros => b'=',
            _ => b'>',
        });
        let spec =
            Spec { fill, align, sign, has_no_negative_zero, is_alternate, width, grouping, precision, kind };
        text.is_empty().then_some(spec)
    }

    pub fn check(&self) -> Result<(), &'static str> {
        let (operand, is_number) = (self.operand(), !b"sc".contains(&self.kind));
        Err(match () {
            _ if self.width > MAX_WIDTH => "a width is at most 1000000",
            _ if self.precision > Some(MAX_PRECISION) => "a precision is at most 10000",
            _ if self.precision.is_some() && operand == Operand::Cell => {
                "a cell has no precision; the type f takes a float, and s a string"
            }
            _ if self.has_no_negative_zero && operand != Operand::Float => "z is only for floats",
            _ if !is_number && (self.sign.is_some() || self.is_alternate || self.grouping.is_some()) => {
                "a sign, # and grouping are only for numbers"
            }
            _ if operand == Operand::Text && self.align == b'=' => "= is only for numbers",
            _ if self.grouping == Some(b',') && self.is_binary() => {
                "only _ groups digits that are not decimal"
            }
            _ => return Ok(()),
        })
    }

    pub fn operand(&self) -> Operand {
        match self.kind {
            b's' => Operand::Text,
            b'd' | b'x' | b'X' | b'b' | b'o' | b'c' => Operand::Cell,
            _ => Operand::Float,
        }
    }

    /// Whether the base is a power of two.
    fn is_binary(&self) -> bool {
        b"xXbo".contains(&self.kind)
    }

    /// Fills up `out`, which has this many characters, of which `prefix` are a sign and the mark of a base.
    fn pad(&self, out: &mut Vec<u8>, characters: usize, prefix: usize) {
        let missing = self.width.saturating_sub(characters);
        let (at, before) = match self.align {
            _ if missing == 0 => return,
            b'<' => (0, 0),
            b'^' => (0, missing / 2),
            b'=' => (prefix, missing),
            _ => (0, missing),
        };
        let mut bytes = [0; 4];
        let fill = self.fill.encode_utf8(&mut bytes).as_bytes();
        out.extend(fill.iter().cycle().take(before * fill.len()));
        out[at..].rotate_right(before * fill.len());
        out.extend(fill.iter().cycle().take((missing - before) * fill.len()));
    }

    /// Finishes a number, of which `out` has the digits and what follows them.
    fn finish_number(&self, out: &mut Vec<u8>, is_negative: bool, digits: usize) {
        let sign = if is_negative { Some(b'-') } else { self.sign.filter(|&sign| sign != b'-') };
        let base = (self.is_alternate && self.is_binary()).then_some([b'0', self.kind]);
        let prefix = usize::from(sign.is_some()) + 2 * usize::from(base.is_some());
        if let Some(separator) = self.grouping.filter(|_| digits > 0) {
            // Zeros in front are grouped like any digits.
            let size = if self.is_binary() { 4 } else { 3 };
            let wanted = if (self.fill, self.align) == ('0', b'=') { self.width } else { 0 };
            let wanted = wanted.saturating_sub(prefix + out.len() - digits);
            let count = digits.max(wanted - wanted.saturating_sub(1) / (size + 1));
            let rest = out.split_off(digits);
            let plain = [vec![b'0'; count - digits], std::mem::take(out)].concat();
            *out = [plain.rchunks(size).rev().collect::<Vec<_>>().join(&separator), rest].concat();
        }
        if prefix > 0 {
            out.splice(..0, sign.into_iter().chain(base.into_iter().flatten()));
        }
        if self.kind.is_ascii_uppercase() {
            out.make_ascii_uppercase();
        }
        self.pad(out, out.len(), prefix);
    }

    /// Each of the three writes to an `out` that is empty.
    pub fn write_cell(&self, out: &mut Vec<u8>, x: Cell) -> Outcome {
        let magnitude = x.unsigned_abs();
        // Writing to memory cannot fail.
        let _ = match self.kind {
            b'c' => return self.write_text(out, character(x)?.encode_utf8(&mut [0; 4]).as_bytes()),
            b'd' => write!(out, "{magnitude}"),
            b'b' => write!(out, "{magnitude:b}"),
            b'o' => write!(out, "{magnitude:o}"),
            _ => write!(out, "{magnitude:x}"),
        };
        self.finish_number(out, x < 0, out.len());
        Ok(())
    }

    pub fn write_float(&self, out: &mut Vec<u8>, r: f64) -> Outcome {
        let magnitude = if self.kind == b'%' { r.abs() * 100.0 } else { r.abs() };
        let (mut digits, exponent) = match magnitude {
            _ if magnitude.is_finite() => self.digits_of(magnitude),
            _ => (if r.is_nan() { "nan" } else { "inf" }.into(), None),
        };
        if self.is_alternate && magnitude.is_finite() && !digits.contains('.') {
            digits.push('.');
        }
        let is_zero = digits.bytes().all(|byte| b"0.".contains(&byte));
        out.extend_from_slice(digits.as_bytes());
        if let Some(exponent) = exponent {
            let _ = write!(out, "e{exponent:+03}");
        }
        out.extend((self.kind == b'%').then_some(b'%'));
        let is_negative = r.is_sign_negative() && !r.is_nan() && !(is_zero && self.has_no_negative_zero);
        self.finish_number(out, is_negative, digits.bytes().take_while(u8::is_ascii_digit).count());
        Ok(())
    }

    /// The digits with their point, and the exponent if one is to be shown.
    fn digits_of(&self, magnitude: f64) -> (String, Option<i32>) {
        let scientific = |places: usize| {
            let text = format!("{magnitude:.places$e}");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            (digits.to_owned(), exponent.parse::<i32>().ok())
        };
        let precision = self.precision.unwrap_or(6);
        match self.kind.to_ascii_lowercase() {
            b'e' => scientific(precision),
            b'g' => {
                let places = precision.max(1) - 1;
                let (mut digits, exponent) = match scientific(places) {
                    (_, Some(exponent)) if (-4..=places as i32).contains(&exponent) => {
                        (format!("{magnitude:.*}", (places as i32 - exponent) as usize), None)
                    }
                    both => both,
                };
                if !self.is_alternate && digits.contains('.') {
                    digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
                }
                (digits, exponent)
            }
            _ => (format!("{magnitude:.precision$}"), None),
        }
    }

    pub fn write_text(&self, out: &mut Vec<u8>, text: &[u8]) -> Outcome {
        let text = self.precision.map_or(text, |count| first_characters(text, count));
        append(out, text)?;
        if self.width > 0 {
            self.pad(out, character_count(text), 0);
        }
        Ok(())
    }
}

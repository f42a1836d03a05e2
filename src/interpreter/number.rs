//! The syntax of numbers.

use forthlift_runtime::Cell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integer {
    pub value: i128,
    /// For a double, the number of digits after its point.
    pub point: Option<usize>,
}

fn digit(byte: u8, base: Cell) -> Option<u32> {
    char::from(byte).to_digit(36).filter(|&value| Cell::from(value) < base)
}

/// Takes digits into `value`, and gives how many there were.
fn accumulate(value: &mut i128, text: &[u8], base: Cell) -> usize {
    let digits = text.iter().map_while(|&byte| digit(byte, base));
    digits.map(|digit| *value = value.wrapping_mul(base.into()).wrapping_add(digit.into())).count()
}

fn strip_sign(text: &[u8]) -> (bool, &[u8]) {
    text.strip_prefix(b"-").map_or((false, text), |rest| (true, rest))
}

/// Reads `'c'`, or digits with a sign, a prefix for the base and a point where there are any.
pub fn integer(text: &[u8], base: Cell) -> Option<Integer> {
    if let [b'\'', rest @ ..] = text {
        let quoted = rest.strip_suffix(b"'").filter(|inner| !inner.is_empty()).unwrap_or(rest);
        let value = match quoted {
            [byte] => u32::from(*byte),
            _ => str::from_utf8(quoted).ok()?.parse::<char>().ok()?.into(),
        };
        return Some(Integer { value: value.into(), point: None });
    }
    let (early, text) = strip_sign(text);
    let (base, text) = match text {
        [b'$', rest @ ..] => (16, rest),
        [b'#' | b'&', rest @ ..] => (10, rest),
        [b'%', rest @ ..] => (2, rest),
        [b'0', b'x' | b'X', rest @ ..] if base < 34 => (16, rest),
        _ => (base, text),
    };
    let (late, mut text) = if early { (false, text) } else { strip_sign(text) };
    let (mut value, mut point, mut total) = (0, None, 0);
    loop {
        let count = accumulate(&mut value, text, base);
        (point, total) = (point.map(|digits| digits + count), total + count);
        text = match &text[count..] {
            [] if total > 0 => {
                return Some(Integer {
                    value: if early || late { value.wrapping_neg() } else { value },
                    point,
                });
            }
            [b'.', rest @ ..] => {
                point = Some(0);
                rest
            }
            [b'_', rest @ ..] if count > 0 && !rest.is_empty() => rest,
            _ => return None,
        };
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn split_sign(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(usize::from(matches!(text, [b'+' | b'-', ..])))
}

/// Reads a float. A `literal` needs its `e`; `>float` also takes `d`, a bare signed exponent or none.
pub fn float(text: &[u8], literal: bool) -> Option<f64> {
    let (sign, rest) = split_sign(text);
    let (whole, rest) = split_digits(rest);
    let (fraction, rest) = rest.strip_prefix(b".").map_or((&rest[..0], rest), split_digits);
    let (exponent_sign, rest) = match rest {
        [b'e' | b'E', rest @ ..] => split_sign(rest),
        _ if literal => return None,
        [b'd' | b'D', rest @ ..] => split_sign(rest),
        _ => split_sign(rest),
    };
    let (exponent, rest) = split_digits(rest);
    if !rest.is_empty() || whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let parse = |text: &[u8]| str::from_utf8(text).ok()?.parse().ok();
    parse(text)
        .or_else(|| parse(&[sign, b"0", whole, b".", fraction, b"e", exponent_sign, b"0", exponent].concat()))
}

/// Reads `-'c'`.
pub fn negated_character(text: &[u8]) -> Option<Cell> {
    let character = text.strip_prefix(b"-").filter(|rest| rest.starts_with(b"'"))?;
    Some(-(integer(character, 10)?.value as Cell))
}

/// The symbols that scale a float, with their powers of ten.
#[rustfmt::skip]
pub const SCALES: [(u8, i32); 23] = [
    (b'Q', 30), (b'R', 27), (b'Y', 24), (b'Z', 21), (b'X', 18), (b'P', 15), (b'T', 12), (b'G', 9), (b'M', 6),
    (b'k', 3), (b'h', 2), (b'd', -1), (b'%', -2), (b'm', -3), (b'u', -6), (b'n', -9), (b'p', -12), (b'f', -15),
    (b'a', -18), (b'z', -21), (b'y', -24), (b'r', -27), (b'q', -30),
];

/// Reads `1k5`, `1.5k`, and what `>float` takes if it has a point, such as `1.5+5`.
pub fn scaled_float(text: &[u8]) -> Option<f64> {
    let scale = |(at, byte): (usize, &u8)| Some((at, SCALES.iter().find(|(symbol, _)| symbol == byte)?.1));
    let Some((at, power)) = text.iter().enumerate().find_map(scale) else {
        return float(text, false).filter(|_| text.contains(&b'.'));
    };
    let (before, after) = (&text[..at], &text[at + 1..]);
    let pointed = before.contains(&b'.');
    if !before.iter().any(u8::is_ascii_digit) || pointed && !after.is_empty() {
        return None;
    }
    float(&[before, if pointed { b"" } else { b"." }, after, format!("e{power}").as_bytes()].concat(), true)
}

/// Reads two floats as in `2.5e+4ei`. The first `+` parts them.
pub fn complex(text: &[u8]) -> Option<(f64, f64)> {
    let part = |text| float(text, true).or_else(|| scaled_float(text));
    let mut parts = text.strip_suffix(b"i")?.splitn(2, |&byte| byte == b'+').map(part);
    parts.next()?.zip(parts.next()?)
}

/// The name of a float that is no number.
pub fn special(r: f64) -> Option<&'static str> {
    match r {
        f64::INFINITY => Some("infinity"),
        f64::NEG_INFINITY => Some("-infinity"),
        _ => r.is_nan().then_some("NaN"),
    }
}

/// The shortest text that reads back as the same float.
pub fn float_text(r: f64) -> String {
    match special(r) {
        Some(name) => name.into(),
        None if r == 0.0 || (1e-5..1e16).contains(&r.abs()) => format!("{r}e"),
        None => format!("{r:e}"),
    }
}

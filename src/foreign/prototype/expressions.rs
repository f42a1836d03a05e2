//! Constant expressions: the values of enums, and the sizes of arrays and bit-fields.

use super::records::bounded;
use super::tokens::is_name;
use super::types::Declared;
use super::{Parser, Result};
use forthlift_runtime::foreign::Type;

/// The binary operators, from the loosest to the tightest.
#[rustfmt::skip]
const LEVELS: [&[&str]; 10] = [
    &["||"], &["&&"], &["|"], &["^"], &["&"], &["==", "!="], &["<", ">", "<=", ">="], &["<<", ">>"], &["+", "-"],
    &["*", "/", "%"],
];

/// A value with its type, which decides where it wraps.
#[derive(Clone, Copy)]
pub struct Number {
    pub value: i128,
    bits: u8,
    signed: bool,
}

impl Number {
    /// Converts a value to a type, which is then promoted.
    pub fn new(value: i128, bits: u8, signed: bool) -> Number {
        let high = value << (128 - bits);
        let value = if signed { high >> (128 - bits) } else { (high as u128 >> (128 - bits)) as i128 };
        Number { value, bits: bits.max(32), signed: signed || bits < 32 }
    }

    fn flag(condition: bool) -> Number {
        Number::new(condition.into(), 32, true)
    }

    /// The value in the first of `int`, `unsigned` if that is allowed, `long` and `unsigned long` to hold it.
    pub fn narrowest(value: i128, allows_unsigned: bool) -> Number {
        let types = [(32, true), (32, !allows_unsigned), (64, true)];
        let found = types
            .map(|(bits, signed)| Number::new(value, bits, signed))
            .into_iter()
            .find(|number| number.value == value);
        found.unwrap_or(Number::new(value, 64, false))
    }

    fn with(self, value: i128) -> Number {
        Number::new(value, self.bits, self.signed)
    }

    /// The one whose type both get in arithmetic.
    fn wider(self, other: Number) -> Number {
        if (self.bits, !self.signed) >= (other.bits, !other.signed) { self } else { other }
    }

    fn apply(self, operator: &str, other: Number) -> Result<Number> {
        let common = self.wider(other);
        let (a, b) = (common.with(self.value).value, common.with(other.value).value);
        Ok(match operator {
            "||" => Number::flag(a != 0 || b != 0),
            "&&" => Number::flag(a != 0 && b != 0),
            "==" => Number::flag(a == b),
            "!=" => Number::flag(a != b),
            "<" => Number::flag(a < b),
            ">" => Number::flag(a > b),
            "<=" => Number::flag(a <= b),
            ">=" => Number::flag(a >= b),
            "<<" | ">>" if !(0..self.bits.into()).contains(&other.value) => {
                return Err("a shift is out of range".into());
            }
            "<<" => self.with(self.value << other.value),
            ">>" => self.with(self.value >> other.value),
            "|" => common.with(a | b),
            "^" => common.with(a ^ b),
            "&" => common.with(a & b),
            "+" => common.with(a + b),
            "-" => common.with(a - b),
            "*" => common.with(a.wrapping_mul(b)),
            _ if b == 0 => return Err("it divides by zero".into()),
            "/" => common.with(a / b),
            _ => common.with(a % b),
        })
    }
}

fn integer_literal(token: &str) -> Option<Number> {
    let token = token.to_ascii_lowercase();
    let (digits, suffix) = token.split_at(token.trim_end_matches(['u', 'l']).len());
    let (digits, base) = match digits.as_bytes() {
        [b'0', b'x', ..] => (&digits[2..], 16),
        [b'0', b'b', ..] => (&digits[2..], 2),
        [b'0', ..] => (digits, 8),
        _ => (digits, 10),
    };
    let value = i128::from(u64::from_str_radix(digits, base).ok()?);
    let bits = if suffix.contains('l') || value > u32::MAX.into() { 64 } else { 32 };
    Some(match suffix {
        "" => Number::narrowest(value, base != 10),
        _ => Number::new(value, bits, !suffix.contains('u') && value <= i64::MAX.into()),
    })
}

fn character_literal(token: &str) -> Option<Number> {
    let inner = token.strip_prefix('\'')?.strip_suffix('\'')?;
    let byte = match *inner.as_bytes() {
        [byte] => byte,
        [b'\\', b'x', ..] => u8::from_str_radix(&inner[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inner[1..], 8).ok()?,
        // These letters stand for the codes from 7 on.
        [b'\\', letter] if let Some(index) = b"abtnvfr".iter().position(|&other| other == letter) => {
            7 + index as u8
        }
        [b'\\', byte @ (b'\\' | b'\'' | b'"' | b'?')] => byte,
        _ => return None,
    };
    Some(Number::new(byte.into(), 8, std::ffi::c_char::MIN != 0))
}

impl Parser<'_> {
    /// An expression that is a size.
    pub(super) fn count(&mut self) -> Result<u64> {
        bounded(u64::try_from(self.expression()?.value).or(Err("a size is negative"))?)
    }

    pub(super) fn expression(&mut self) -> Result<Number> {
        let condition = self.binary(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let first = self.nested(Self::expression)?;
        self.expect(":")?;
        let second = self.nested(Self::expression)?;
        Ok(first.wider(second).with(if condition.value != 0 { first.value } else { second.value }))
    }

    /// Reads operators of this level and tighter ones.
    fn binary(&mut self, least: usize) -> Result<Number> {
        let mut left = self.nested(Self::unary)?;
        while let [operator, rest @ ..] = self.rest
            && let Some(level) =
                LEVELS.iter().position(|level| level.contains(operator)).filter(|&level| level >= least)
        {
            self.rest = rest;
            left = left.apply(operator, self.binary(level + 1)?)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Number> {
        match self.take_if(|_| true).ok_or_else(|| self.unexpected("a number"))? {
            "+" => self.nested(Self::unary),
            "-" => self.nested(Self::unary).map(|number| number.with(-number.value)),
            "~" => self.nested(Self::unary).map(|number| number.with(!number.value)),
            "!" => self.nested(Self::unary).map(|number| Number::flag(number.value == 0)),
            "(" if self.starts_type(self.rest) => {
                let cast = self.declaration()?.declared;
                self.expect(")")?;
                match (cast, self.nested(Self::unary)?.value) {
                    (Declared::Scalar(Type::Integer { bits, signed }), value) => {
                        Ok(Number::new(value, bits, signed))
                    }
                    _ => Err("a constant can only be cast to an integer".into()),
                }
            }
            "(" => self.expression().and_then(|number| self.expect(")").map(|()| number)),
            operator @ ("sizeof" | "alignof" | "_Alignof" | "__alignof__") => {
                let tokens = self.arguments()?;
                let layout = self.within(tokens, Self::declaration)?.declared.layout()?;
                Ok(Number::new(
                    if operator == "sizeof" { layout.size } else { layout.align }.into(),
                    64,
                    false,
                ))
            }
            name if is_name(name) => self.known.constants.get(name).copied().ok_or_else(|| {
                format!("the value of {name} is not known; write the number, or declare it in an enum")
            }),
            token => integer_literal(token)
                .or_else(|| character_literal(token))
                .ok_or_else(|| format!("expected a number before {token}")),
        }
    }
}

//! Reading JSON, with `serde_json` as the parser.

use super::super::refusal::{Outcome, refuse};
use super::super::text::character_count;
use super::fields::Field;
use super::value::Json;
use forthlift_runtime::{Cell, Throw};
use serde_core::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::fmt;
use std::rc::Rc;

const RECENT_NAMES: usize = 256;
const MAX_RECENT_LEN: usize = 64;

/// The names of fields that have been read lately. Records repeat theirs, and so share one copy of each.
pub struct Names([Option<Rc<str>>; RECENT_NAMES]);

impl Default for Names {
    fn default() -> Names {
        Names([const { None }; RECENT_NAMES])
    }
}

impl<'de> DeserializeSeed<'de> for &mut Names {
    type Value = Rc<str>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Rc<str>, D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for &mut Names {
    type Value = Rc<str>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a name")
    }

    fn visit_str<E>(self, name: &str) -> Result<Rc<str>, E> {
        if name.len() > MAX_RECENT_LEN {
            return Ok(name.into());
        }
        // Names that collide only take turns in their place.
        let hash = name.bytes().fold(0usize, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        Ok(Rc::clone(match &mut self.0[hash % RECENT_NAMES] {
            Some(recent) if **recent == *name => recent,
            place => place.insert(name.into()),
        }))
    }
}

/// Builds values. The parser rounds a number that is no small integer, so its digits are taken from the source.
struct Builder<'a> {
    /// The source after the last number that has been looked up, and how many have been read since.
    rest: &'a [u8],
    skipped: usize,
    names: &'a mut Names,
    /// Those of the objects that are being read, so that each is made at its final size.
    fields: Vec<Field>,
}

impl<'a> Builder<'a> {
    /// The parser has been past the next number, so all before it is well formed.
    fn next_number(&mut self) -> &'a [u8] {
        let (text, mut at, mut is_quoted) = (self.rest, 0, false);
        while let Some(&byte) = text.get(at).filter(|byte| is_quoted || !matches!(byte, b'-' | b'0'..=b'9')) {
            is_quoted ^= byte == b'"';
            at += 1 + usize::from(byte == b'\\');
        }
        let text = text.get(at..).unwrap_or_default();
        let len = text
            .iter()
            .take_while(|byte| matches!(byte, b'-' | b'+' | b'.' | b'e' | b'E' | b'0'..=b'9'))
            .count();
        self.rest = &text[len..];
        &text[..len]
    }

    fn number_as_written(&mut self) -> Json {
        (0..std::mem::take(&mut self.skipped)).for_each(|_| _ = self.next_number());
        Json::Number(String::from_utf8_lossy(self.next_number()).into())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Json, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Json, E> {
        Ok(Json::Boolean(flag))
    }

    fn visit_i64<E>(self, n: i64) -> Result<Json, E> {
        self.skipped += 1;
        Ok(Json::Integer(n))
    }

    fn visit_u64<E: serde_core::de::Error>(self, n: u64) -> Result<Json, E> {
        match Cell::try_from(n) {
            Ok(n) => self.visit_i64(n),
            Err(_) => Ok(self.number_as_written()),
        }
    }

    fn visit_f64<E>(self, _: f64) -> Result<Json, E> {
        Ok(self.number_as_written())
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = source.next_element_seed(&mut *self)? {
            items.push(item);
        }
        Ok(Json::array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Json, A::Error> {
        let first = self.fields.len();
        while let Some(name) = source.next_key_seed(&mut *self.names)? {
            let value = source.next_value_seed(&mut *self)?;
            self.fields.push((name, value));
        }
        Ok(Json::object(self.fields.drain(first..).collect()))
    }
}

pub fn parse(text: &[u8], names: &mut Names) -> Outcome<Json> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    let mut parser = serde_json::Deserializer::from_slice(text);
    let value =
        Builder { rest: text, skipped: 0, names, fields: Vec::with_capacity(16) }.deserialize(&mut parser);
    value.and_then(|value| parser.end().map(|()| value)).or_else(|error| {
        let message = error.to_string();
        let problem = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
        let problem = problem.replace("recursion limit exceeded", "it is nested more than 127 deep");
        // The parser counts bytes.
        let line = text.split(|&byte| byte == b'\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
        let column = character_count(&line[..error.column().min(line.len())]).max(1);
        refuse(Throw::BAD_JSON, format!("line {}, column {column}: {problem}", error.line()))
    })
}

//! JSON values. An array or an object is shared by all that hold it, so a change shows in each place.

use super::super::refusal::{Outcome, check_length, quoted, refuse};
use super::super::text::integer;
use super::fields::Fields;
use forthlift_runtime::{Cell, Throw};
use hashbrown::HashSet;
use std::cell::RefCell;
use std::io::Write;
use std::rc::Rc;

/// How deep arrays and objects may lie in each other, which is as deep as `serde_json` reads.
const MAX_DEPTH: usize = 127;
/// A float this large may stand for more than one integer.
const FIRST_INEXACT: f64 = (1u64 << 53) as f64;

#[derive(Clone, Default)]
pub enum Json {
    #[default]
    Null,
    Boolean(bool),
    Integer(Cell),
    /// Any other number, as it was written, so that no digit is lost on the way through.
    Number(Rc<str>),
    Text(Rc<str>),
    Array(Rc<RefCell<Vec<Json>>>),
    Object(Rc<RefCell<Fields>>),
}

impl Drop for Json {
    /// A program can build a chain that is too long to drop by recursion.
    #[inline]
    fn drop(&mut self) {
        if self.identity().is_some() {
            let mut orphans = Vec::new();
            self.give_up_children(&mut orphans);
            while let Some(orphan) = orphans.pop() {
                orphan.give_up_children(&mut orphans);
            }
        }
    }
}

impl Json {
    pub fn array(items: Vec<Json>) -> Json {
        Json::Array(Rc::new(items.into()))
    }

    pub fn object(fields: Fields) -> Json {
        Json::Object(Rc::new(fields.into()))
    }

    /// The address of an array or an object.
    #[inline]
    fn identity(&self) -> Option<usize> {
        match self {
            Json::Array(items) => Some(Rc::as_ptr(items) as usize),
            Json::Object(fields) => Some(Rc::as_ptr(fields) as usize),
            _ => None,
        }
    }

    /// Empties an array or an object that nothing else holds, and keeps those in it that have children too.
    fn give_up_children(&self, orphans: &mut Vec<Json>) {
        let is_parent = |child: &Json| child.identity().is_some();
        match self {
            Json::Array(items) if Rc::strong_count(items) == 1 => {
                orphans.extend(items.take().into_iter().filter(is_parent))
            }
            Json::Object(fields) if Rc::strong_count(fields) == 1 => {
                orphans.extend(fields.take().into_values().filter(is_parent))
            }
            _ => {}
        }
    }

    /// The number that `json-kind` gives.
    pub fn kind(&self) -> usize {
        match self {
            Json::Null => 1,
            Json::Boolean(_) => 2,
            Json::Integer(_) | Json::Number(_) => 3,
            Json::Text(_) => 4,
            Json::Array(_) => 5,
            Json::Object(_) => 6,
        }
    }

    #[cold]
    pub fn mismatch<T>(&self, wanted: &str) -> Outcome<T> {
        let found = match self {
            Json::Null => "null".into(),
            Json::Boolean(flag) => flag.to_string(),
            Json::Integer(n) => format!("the number {n}"),
            Json::Number(digits) => format!("the number {digits:.60}"),
            Json::Text(text) => format!("the string {}", quoted(text.as_bytes())),
            Json::Array(_) => "an array".into(),
            Json::Object(_) => "an object".into(),
        };
        refuse(Throw::TYPE_MISMATCH, format!("expected {wanted}, but the JSON value is {found}"))
    }

    pub fn items(&self) -> Outcome<&RefCell<Vec<Json>>> {
        if let Json::Array(items) = self { Ok(items) } else { self.mismatch("an array") }
    }

    pub fn fields(&self) -> Outcome<&RefCell<Fields>> {
        if let Json::Object(fields) = self { Ok(fields) } else { self.mismatch("an object") }
    }

    pub fn float(&self) -> Outcome<f64> {
        match self {
            Json::Integer(n) => Ok(*n as f64),
            Json::Number(digits) if let Ok(r) = digits.parse() => Ok(r),
            _ => self.mismatch("a number"),
        }
    }

    pub fn integer(&self) -> Outcome<Cell> {
        match self {
            Json::Integer(n) => Ok(*n),
            Json::Number(_)
                if let Ok(r) = self.float()
                    && r.fract() == 0.0
                    && r.abs() < FIRST_INEXACT =>
            {
                Ok(r as Cell)
            }
            _ => self.mismatch("an integer that fits in a cell"),
        }
    }

    /// The field of an object, or the item of an array, that one part of a JSON Pointer names.
    fn child(&self, token: &str) -> Option<Json> {
        match self {
            Json::Object(fields) if token.contains('~') => {
                fields.borrow().get(&token.replace("~1", "/").replace("~0", "~")).cloned()
            }
            Json::Object(fields) => fields.borrow().get(token).cloned(),
            Json::Array(items) if matches!(token.as_bytes(), [b'0'] | [b'1'..=b'9', ..]) => {
                items.borrow().get(integer(token.as_bytes())? as usize).cloned()
            }
            _ => None,
        }
    }

    /// Follows a JSON Pointer, as RFC 6901 defines it.
    pub fn at(&self, pointer: &str) -> Outcome<Option<Json>> {
        let mut tokens = pointer.split('/');
        if tokens.next() != Some("") || !pointer.split('~').skip(1).all(|rest| rest.starts_with(['0', '1'])) {
            let pointer = quoted(pointer.as_bytes());
            return refuse(
                Throw::BAD_TEXT,
                format!("{pointer} is no JSON Pointer, which starts with / and has ~0 for ~"),
            );
        }
        Ok(tokens.try_fold(self.clone(), |parent, token| parent.child(token)))
    }

    /// Refuses to become a part of `parent` if that is a part of this.
    pub fn check_fits_in(&self, parent: &Json) -> Outcome {
        let (mut waiting, mut seen) = (Vec::from_iter(self.identity().map(|_| self.clone())), HashSet::new());
        while let Some(next) = waiting.pop() {
            if next.identity() == parent.identity() {
                return refuse(Throw::BAD_JSON, "a value cannot hold itself");
            }
            let is_new = |child: &&Json| child.identity().is_some_and(|identity| seen.insert(identity));
            match &next {
                Json::Array(items) => waiting.extend(items.borrow().iter().filter(is_new).cloned()),
                Json::Object(fields) => {
                    waiting.extend(fields.borrow().all().iter().map(|field| &field.1).filter(is_new).cloned())
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// With no blanks, or else `pretty`: an item to a line, indented by two.
    pub fn text(&self, pretty: bool) -> Outcome<Vec<u8>> {
        let mut out = Vec::new();
        self.write(&mut out, pretty, 0).map(|()| out)
    }

    fn write(&self, out: &mut Vec<u8>, pretty: bool, depth: usize) -> Outcome {
        // Writing to memory cannot fail.
        match self {
            Json::Null => out.extend_from_slice(b"null"),
            Json::Boolean(flag) => _ = write!(out, "{flag}"),
            Json::Integer(n) => _ = write!(out, "{n}"),
            Json::Number(digits) => out.extend_from_slice(digits.as_bytes()),
            Json::Text(text) => _ = serde_json::to_writer(&mut *out, &**text),
            Json::Array(items) => {
                write_all(out, *b"[]", items.borrow().iter().map(|item| (None, item)), pretty, depth)?
            }
            Json::Object(fields) => write_all(
                out,
                *b"{}",
                fields.borrow().all().iter().map(|(name, item)| (Some(&**name), item)),
                pretty,
                depth,
            )?,
        }
        check_length(out.len())
    }
}

fn write_all<'a>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    children: impl Iterator<Item = (Option<&'a str>, &'a Json)>,
    pretty: bool,
    depth: usize,
) -> Outcome {
    if depth >= MAX_DEPTH {
        return refuse(Throw::PAST_LIMIT, format!("JSON is nested at most {MAX_DEPTH} deep"));
    }
    let start_line = |out: &mut Vec<u8>, depth: usize| {
        if pretty {
            out.push(b'\n');
            out.resize(out.len() + 2 * depth, b' ');
        }
    };
    out.push(open);
    let start = out.len();
    for (name, child) in children {
        out.extend((out.len() > start).then_some(b','));
        start_line(out, depth + 1);
        if let Some(name) = name {
            let _ = serde_json::to_writer(&mut *out, name);
            out.extend_from_slice(if pretty { b": " } else { b":" });
        }
        child.write(out, pretty, depth + 1)?;
    }
    if out.len() > start {
        start_line(out, depth);
    }
    out.push(close);
    Ok(())
}

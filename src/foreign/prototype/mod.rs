//! Reads one C declaration, as a header or a manual page writes it.

mod attributes;
mod declarators;
mod expressions;
mod records;
mod tokens;
mod types;

pub use tokens::quoted_len;
pub use types::Declared;

use expressions::Number;
use forthlift_runtime::Cell;
use hashbrown::HashMap;
use records::Record;
use std::rc::Rc;

type Result<T> = std::result::Result<T, String>;

const MAX_NESTING: usize = 64;

#[derive(Debug, PartialEq)]
pub struct Declaration {
    pub name: String,
    /// What the linker calls it, which an `asm` label can make differ from the name.
    pub symbol: String,
    pub declared: Declared,
}

/// A word that the body of an enum, a struct or a union gives.
#[derive(Debug, PartialEq)]
pub enum Member {
    Constant(String, Cell),
    /// With its offset.
    Field(String, Cell),
}

/// What the program's declarations have named.
#[derive(Default)]
pub struct Typedefs {
    /// A tag is there with its keyword, as in `struct tm`.
    types: HashMap<String, Declared>,
    constants: HashMap<String, Number>,
}

struct Parser<'a> {
    rest: &'a [&'a str],
    known: &'a mut Typedefs,
    depth: usize,
    /// The names of the enums that it has read, and the structs and unions.
    members: Vec<Member>,
    records: Vec<Rc<Record>>,
}

impl<'a> Parser<'a> {
    fn new(rest: &'a [&'a str], known: &'a mut Typedefs) -> Parser<'a> {
        Parser { rest, known, depth: 0, members: Vec::new(), records: Vec::new() }
    }

    fn take_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        self.rest.first().filter(|token| wanted(token))?;
        self.rest.split_off_first().copied()
    }

    fn take(&mut self, wanted: &str) -> bool {
        self.take_if(|token| token == wanted).is_some()
    }

    fn unexpected(&self, wanted: &str) -> String {
        format!("expected {wanted} before {}", self.rest.first().unwrap_or(&";"))
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.take(wanted) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn expect_end(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.unexpected(";")) }
    }

    /// Takes what follows an opening bracket, with the closing one, and gives the tokens between.
    fn bracketed(&mut self, closing: &str) -> Result<&'a [&'a str]> {
        let mut open = 0;
        let len = self.rest.iter().position(|token| {
            open += i32::from(matches!(*token, "(" | "[")) - i32::from(matches!(*token, ")" | "]"));
            open < 0
        });
        let inner;
        (inner, self.rest) = self.rest.split_at(len.unwrap_or(self.rest.len()));
        self.expect(closing).map(|()| inner)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        let result =
            if self.depth > MAX_NESTING { Err("it is nested too deeply".into()) } else { read(self) };
        self.depth -= 1;
        result
    }

    /// Reads all of `tokens`, in place of what comes next.
    fn within<T>(&mut self, tokens: &'a [&'a str], read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.rest, tokens);
        let result = self.nested(read).and_then(|value| self.expect_end().map(|()| value));
        self.rest = outer;
        result
    }
}

impl Typedefs {
    /// Reads the declaration of a function or a variable, which has neither comments nor its `;`.
    pub fn parse(&mut self, text: &str) -> Result<Declaration> {
        let tokens = tokens::split(text);
        let mut parser = Parser::new(&tokens, self);
        let declarator = parser.declaration()?;
        parser.expect_end()?;
        let name = String::from(declarator.name.ok_or("the declaration needs a type and a name")?);
        let symbol = declarator.attributes.symbol.unwrap_or_else(|| name.clone());
        Ok(Declaration { name, symbol, declared: declarator.declared })
    }

    /// Reads a declaration of types, keeps their names, and gives the words of the bodies in it.
    pub fn define(&mut self, text: &str) -> Result<Vec<Member>> {
        let tokens = tokens::split(text);
        let mut parser = Parser::new(&tokens, self);
        let (base, attributes) = parser.base_type()?;
        let has_tag = tokens.iter().any(|token| matches!(*token, "enum" | "struct" | "union"));
        let mut names = Vec::new();
        while if names.is_empty() { !has_tag || !parser.rest.is_empty() } else { parser.take(",") } {
            let declarator = parser.declarator(&base, &attributes)?;
            let name = declarator.name.ok_or("the declaration needs a type and a name")?;
            if declarator.attributes.align > 0 {
                return Err(format!(
                    "aligned cannot apply to the name {name}; put it after the body, or on a field"
                ));
            }
            names.push((String::from(name), declarator.declared));
        }
        parser.expect_end()?;
        let Parser { mut members, records, .. } = parser;
        for record in records {
            let is_record = |declared: &Declared| matches!(declared, Declared::Record(other) if Rc::ptr_eq(other, &record));
            let name = names.iter().find(|(_, declared)| is_record(declared)).map(|(name, _)| name);
            members.extend(name.or(record.tag.as_ref()).into_iter().flat_map(|name| record.members(name)));
        }
        self.types.extend(names);
        Ok(members)
    }

    fn named(&self, name: &str) -> Option<Declared> {
        match self.types.get(name) {
            // A struct may get its body after it has been given another name.
            Some(unknown @ Declared::Unknown(tag)) => Some(self.types.get(tag).unwrap_or(unknown).clone()),
            found => found.cloned().or_else(|| types::standard_type(name).map(Declared::Scalar)),
        }
    }
}

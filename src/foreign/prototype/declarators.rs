//! A type, and the stars and brackets around the name that has it.

use super::attributes::{Attributes, is_qualifier, starts_attribute};
use super::records::bounded;
use super::tokens::{is_capitalised, is_name};
use super::types::{Declared, Layout, arithmetic, is_arithmetic};
use super::{Parser, Result};
use forthlift_runtime::foreign::Type;

pub struct Declarator<'a> {
    pub name: Option<&'a str>,
    pub declared: Declared,
    pub attributes: Attributes,
}

/// What a declarator does to the type before it.
enum Step {
    Pointer,
    /// The count matters only in a struct, so one that cannot be read is no error yet.
    Array(Result<u64>),
    Function(Vec<Declared>, Option<usize>),
}

impl Step {
    fn apply(self, declared: Declared) -> Declared {
        match self {
            Step::Pointer => Declared::Scalar(Type::CELL),
            Step::Array(count) => Declared::Array(declared.layout().and_then(|element| {
                Ok(Layout { size: bounded(element.size.saturating_mul(count?))?, ..element })
            })),
            Step::Function(parameters, fixed) => {
                Declared::Function(declared.returned_from(parameters, fixed))
            }
        }
    }
}

fn is_type_keyword(token: &str) -> bool {
    is_arithmetic(token) || matches!(token, "enum" | "struct" | "union")
}

impl<'a> Parser<'a> {
    pub(super) fn starts_type(&self, tokens: &[&str]) -> bool {
        tokens.first().is_some_and(|first| {
            is_type_keyword(first) || is_qualifier(first) || self.known.named(first).is_some()
        })
    }

    /// Whether a macro such as `SQLITE_API` comes next: a name in capitals that stands before a whole type.
    fn macro_precedes_type(&self) -> bool {
        let [first, rest @ ..] = self.rest else { return false };
        let precedes = match rest[rest.iter().take_while(|token| is_qualifier(token)).count()..] {
            [next, ..] if is_type_keyword(next) => true,
            [next, after, ..] => {
                is_name(next) && (after == "*" || is_name(after) && !starts_attribute(after))
            }
            _ => false,
        };
        precedes && is_capitalised(first) && self.known.named(first).is_none()
    }

    pub(super) fn base_type(&mut self) -> Result<(Declared, Attributes)> {
        let (mut words, mut attributes) = (Vec::new(), Attributes::default());
        loop {
            self.attributes(&mut attributes)?;
            match self.take_if(is_arithmetic) {
                Some(word) => words.push(word),
                None if !words.is_empty() => return Ok((arithmetic(&words)?, attributes)),
                None if self.macro_precedes_type() => self.rest = &self.rest[1..],
                None => break,
            }
        }
        let declared = match self.take_if(is_name).ok_or_else(|| self.unexpected("a type"))? {
            keyword @ ("enum" | "struct" | "union") => self.nested(|parser| parser.tagged_type(keyword))?,
            name => self.known.named(name).unwrap_or_else(|| Declared::Unknown(name.into())),
        };
        Ok((declared, attributes))
    }

    /// The name, if there is one, and the steps in the order in which they apply.
    fn steps(&mut self, attributes: &mut Attributes) -> Result<(Option<&'a str>, Vec<Step>)> {
        let mut steps = Vec::new();
        loop {
            self.attributes(attributes)?;
            match *self.rest {
                ["*", ..] => steps.push(Step::Pointer),
                // A macro such as ZEXPORT, before the name.
                [first, next, ..] if is_capitalised(first) && is_name(next) && !starts_attribute(next) => {}
                _ => break,
            }
            self.rest = &self.rest[1..];
        }
        let (name, inner) =
            if matches!(self.rest, ["(", "*" | "(", ..] | ["(", _, ")", "(", ..]) && self.take("(") {
                self.nested(|parser| parser.steps(attributes))
                    .and_then(|inner| self.expect(")").map(|()| inner))?
            } else {
                (self.take_if(is_name), Vec::new())
            };
        let suffixes = steps.len();
        loop {
            self.attributes(attributes)?;
            let step = if self.take("(") {
                self.nested(Self::parameters)?
            } else if self.take("[") {
                let count = self.bracketed("]")?;
                Step::Array(if count.is_empty() { Ok(0) } else { self.within(count, Self::count) })
            } else if matches!(steps.get(suffixes), Some(Step::Function(..)))
                && self.take_if(|token| is_capitalised(token) || token.starts_with("__")).is_some()
            {
                // Only a macro for an attribute can follow the parameters.
                self.arguments()?;
                continue;
            } else {
                break;
            };
            steps.insert(suffixes, step);
        }
        steps.extend(inner);
        Ok((name, steps))
    }

    fn parameters(&mut self) -> Result<Step> {
        let (mut parameters, mut fixed) = (Vec::new(), None);
        while !self.take(")") {
            if (fixed.is_some() || !parameters.is_empty()) && !self.take(",") {
                return Err(self.unexpected(", or )"));
            }
            if fixed.is_none() && self.take("...") {
                fixed = Some(parameters.len());
            } else {
                parameters.push(self.declaration()?.declared);
            }
        }
        Ok(Step::Function(parameters, fixed))
    }

    pub(super) fn declarator(&mut self, base: &Declared, attributes: &Attributes) -> Result<Declarator<'a>> {
        let mut attributes = attributes.clone();
        let (name, steps) = self.steps(&mut attributes)?;
        let declared = steps.into_iter().fold(base.clone(), |declared, step| step.apply(declared));
        Ok(Declarator { name, declared, attributes })
    }

    pub(super) fn declaration(&mut self) -> Result<Declarator<'a>> {
        let (base, attributes) = self.base_type()?;
        self.declarator(&base, &attributes)
    }
}

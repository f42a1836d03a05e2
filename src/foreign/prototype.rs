//! Reads one C declaration.

use forthlift_runtime::foreign::{Signature, Type, WCHAR_IS_SIGNED};
use hashbrown::HashMap;

type Result<T> = std::result::Result<T, String>;

const MAX_NESTING: usize = 32;

/// A type, as far as calls tell types apart.
#[derive(Clone, Debug, PartialEq)]
pub enum Declared {
    Scalar(Type),
    Array,
    /// With its signature, or the reason why it cannot be called.
    Function(Result<Signature>),
    /// It can be pointed to, and this says why it cannot be passed.
    Opaque(String),
}

#[derive(Debug, PartialEq)]
pub struct Declaration {
    pub name: String,
    pub declared: Declared,
}

/// The names that the program has given to types.
#[derive(Default)]
pub struct Typedefs(HashMap<String, Declared>);

const fn integer(bits: u8, signed: bool) -> Type {
    Type::Integer { bits, signed }
}

/// The types of the standard headers.
fn standard_type(name: &str) -> Option<Type> {
    let (signed, rest) = name.strip_prefix('u').map_or((true, name), |rest| (false, rest));
    Some(match rest.strip_prefix("int").and_then(|rest| rest.strip_suffix("_t")) {
        Some("8" | "_least8" | "_fast8") => integer(8, signed),
        Some("16" | "_least16") => integer(16, signed),
        Some("32" | "_least32") => integer(32, signed),
        Some("64" | "_least64" | "_fast16" | "_fast32" | "_fast64" | "ptr" | "max") => integer(64, signed),
        _ => match name {
            "bool" | "_Bool" => Type::Bool,
            "char8_t" => integer(8, false),
            "char16_t" => integer(16, false),
            "wchar_t" => integer(32, WCHAR_IS_SIGNED),
            "pid_t" | "clockid_t" => integer(32, true),
            "char32_t" | "wint_t" | "mode_t" | "uid_t" | "gid_t" | "socklen_t" | "useconds_t" => {
                integer(32, false)
            }
            "ssize_t" | "ptrdiff_t" | "off_t" | "off64_t" | "time_t" | "clock_t" => integer(64, true),
            "size_t" | "rsize_t" | "dev_t" | "ino_t" | "nfds_t" | "pthread_t" => integer(64, false),
            _ => return None,
        },
    })
}

fn is_qualifier(token: &str) -> bool {
    let bare = token.trim_matches('_');
    matches!(token, "extern" | "register" | "_Noreturn" | "_Nullable" | "_Nonnull" | "__extension__")
        || matches!(bare, "const" | "volatile" | "restrict")
}

fn is_arithmetic(token: &str) -> bool {
    matches!(token, "void" | "char" | "short" | "int" | "long" | "signed" | "unsigned" | "float" | "double")
        || matches!(token, "_Complex" | "complex" | "__int128")
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

fn arithmetic(words: &[&str]) -> Result<Declared> {
    let mut sizes: Vec<&str> = words.iter().copied().filter(|word| !word.ends_with("signed")).collect();
    let (signs, signed) = (words.len() - sizes.len(), !words.contains(&"unsigned"));
    sizes.sort_unstable();
    Ok(Declared::Scalar(match (signs, &sizes[..]) {
        (0, ["void"]) => Type::Void,
        (0, ["float"]) => Type::Float,
        (0, ["double"]) => Type::Double,
        (0, ["char"]) => integer(8, std::ffi::c_char::MIN != 0),
        (1, ["char"]) => integer(8, signed),
        (..2, ["short"] | ["int", "short"]) => integer(16, signed),
        (..2, [] | ["int"]) => integer(32, signed),
        (..2, ["long"] | ["long", "long"] | ["int", "long"] | ["int", "long", "long"]) => integer(64, signed),
        (_, ["double", "long"] | ["__int128"] | ["_Complex" | "complex", ..]) => {
            return Ok(Declared::Opaque(format!("{} cannot be passed or returned", words.join(" "))));
        }
        _ => return Err(format!("{} is not a type", words.join(" "))),
    }))
}

fn tokens(mut text: &str) -> Vec<&str> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let len = match first {
            _ if in_word(first) => text.find(|c| !in_word(c)).unwrap_or(text.len()),
            '.' if text.starts_with("...") => 3,
            _ => first.len_utf8(),
        };
        tokens.extend(Some(&text[..len]).filter(|_| !first.is_whitespace()));
        text = &text[len..];
    }
    tokens
}

/// What a declarator does to the type before it.
enum Step {
    Pointer,
    Array,
    Function(Vec<Declared>, Option<usize>),
}

impl Declared {
    fn passed(self) -> Result<Type> {
        match self {
            Declared::Scalar(ty) => Ok(ty),
            Declared::Array | Declared::Function(_) => Ok(Type::CELL),
            Declared::Opaque(reason) => Err(reason),
        }
    }

    /// The parameters from `fixed` on follow a `...`.
    fn returned_from(self, parameters: Vec<Declared>, fixed: Option<usize>) -> Result<Signature> {
        let mut parameters = parameters.into_iter().map(Declared::passed).collect::<Result<Vec<_>>>()?;
        parameters
            .iter_mut()
            .skip(fixed.unwrap_or(usize::MAX))
            .filter(|ty| ty.is_float())
            .for_each(|ty| *ty = Type::Double);
        match parameters[..] {
            [Type::Void] => parameters.clear(),
            _ if parameters.contains(&Type::Void) => return Err("a parameter cannot be void".into()),
            _ if parameters.len() > Signature::MAX_PARAMETERS => {
                return Err("there are too many parameters".into());
            }
            _ => {}
        }
        Ok(Signature { parameters, result: self.passed()?, variadic: fixed.is_some() })
    }
}

struct Parser<'a> {
    rest: &'a [&'a str],
    typedefs: &'a Typedefs,
    depth: usize,
}

impl<'a> Parser<'a> {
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

    fn skip_qualifiers(&mut self) {
        while self.take_if(is_qualifier).is_some() {}
    }

    fn base_type(&mut self) -> Result<Declared> {
        let mut words = Vec::new();
        while let Some(word) = self.take_if(|token| is_qualifier(token) || is_arithmetic(token)) {
            words.extend(Some(word).filter(|word| is_arithmetic(word)));
        }
        if !words.is_empty() {
            return arithmetic(&words);
        }
        let name = self.take_if(is_name).ok_or_else(|| self.unexpected("a type"))?;
        Ok(match name {
            "enum" | "struct" | "union" => {
                let tag = self.take_if(is_name).ok_or_else(|| self.unexpected("a name"))?;
                let reason = format!("{name} {tag} cannot be passed or returned by value; use a pointer, or a c-library");
                if name == "enum" { Declared::Scalar(integer(32, true)) } else { Declared::Opaque(reason) }
            }
            _ => (self.typedefs.0.get(name).cloned().or(standard_type(name).map(Declared::Scalar))).unwrap_or_else(|| {
                Declared::Opaque(format!("the type {name} is not known; declare it with typedef:, unless it is a struct, which cannot be passed or returned by value"))
            }),
        })
    }

    /// The name, if there is one, and the steps in the order in which they apply.
    fn declarator(&mut self) -> Result<(Option<&'a str>, Vec<Step>)> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err("it is nested too deeply".into());
        }
        let mut steps = Vec::new();
        self.skip_qualifiers();
        while self.take("*") {
            steps.push(Step::Pointer);
            self.skip_qualifiers();
        }
        let (name, inner) =
            if matches!(self.rest, ["(", "*" | "(", ..] | ["(", _, ")", "(", ..]) && self.take("(") {
                self.declarator().and_then(|inner| self.expect(")").map(|()| inner))?
            } else {
                (self.take_if(is_name), Vec::new())
            };
        let suffixes = steps.len();
        while let Some(opening) = self.take_if(|token| token == "(" || token == "[") {
            let step = if opening == "(" {
                self.parameters()?
            } else {
                while self.take_if(|token| token != "]").is_some() {}
                self.expect("]").map(|()| Step::Array)?
            };
            steps.insert(suffixes, step);
        }
        steps.extend(inner);
        self.depth -= 1;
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
                parameters.push(self.declaration()?.1);
            }
        }
        Ok(Step::Function(parameters, fixed))
    }

    fn declaration(&mut self) -> Result<(Option<&'a str>, Declared)> {
        let base = self.base_type()?;
        let (name, steps) = self.declarator()?;
        let apply = |declared: Declared, step| match step {
            Step::Pointer => Declared::Scalar(Type::CELL),
            Step::Array => Declared::Array,
            Step::Function(parameters, fixed) => {
                Declared::Function(declared.returned_from(parameters, fixed))
            }
        };
        Ok((name, steps.into_iter().fold(base, apply)))
    }
}

impl Typedefs {
    /// Reads a declaration that has neither comments nor its `;`.
    pub fn parse(&self, text: &str) -> Result<Declaration> {
        let mut parser = Parser { rest: &tokens(text), typedefs: self, depth: 0 };
        let (name, declared) = parser.declaration()?;
        if !parser.rest.is_empty() {
            return Err(parser.unexpected(";"));
        }
        Ok(Declaration { name: name.ok_or("the declaration needs a type and a name")?.into(), declared })
    }

    pub fn add(&mut self, Declaration { name, declared }: Declaration) {
        self.0.insert(name, declared);
    }
}

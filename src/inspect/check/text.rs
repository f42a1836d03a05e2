//! Reads what the source of a word tells and its code does not.

use super::comment::Comment;
use crate::inspect::Declarations;
use crate::inspect::source::{Sources, Spot};
use crate::interpreter::Vm;
use crate::ir::{Kind, Op, Place, Step, Xt};

/// How many lines a word's comments may take.
const HEAD_LINES: u32 = 20;
/// In a comment within a definition, it silences that one.
const SILENCER: &str = "no-check";

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub vm: &'a Vm,
    pub sources: &'a Sources,
    pub declarations: &'a Declarations,
    pub xt: Xt,
}

impl Text<'_> {
    pub fn start(&self) -> Place {
        self.vm.header(self.xt).place
    }

    pub fn spot(&self, place: Place) -> Spot {
        self.sources.spot(self.vm, self.xt, place)
    }

    pub fn line(&self, line: u32) -> String {
        self.sources.line(self.vm, self.xt, line)
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        (self.start().line..=self.last_line()).map(|line| self.line(line))
    }

    fn last_line(&self) -> u32 {
        let end = self.vm.words.definition(self.xt).and_then(|definition| definition.places.last());
        end.filter(|end| end.source == self.start().source).unwrap_or(&self.start()).line
    }

    pub fn is_in_library(&self) -> bool {
        self.vm.input.name(self.start().source).starts_with("<library>")
    }

    /// The token that has begun the word, in lower case, unless the word was made by code or from a string.
    fn opening(&self) -> Option<String> {
        let name = String::from_utf8_lossy(&self.vm.header(self.xt).name).to_lowercase();
        Some(self.spot(self.start()).token.to_lowercase()).filter(|token| match &**token {
            ":noname" | "[:" => name.is_empty(),
            "does>" => name.is_empty() || name.starts_with("does>"),
            _ => !name.is_empty() && *token == name,
        })
    }

    /// Whether it follows `does>`, or is a quotation for `set-does>`.
    pub fn is_action(&self) -> bool {
        let is_given =
            |line: &str| line.split(";]").skip(1).any(|rest| rest.trim_start().starts_with("set-does>"));
        let is_quoted_action = |token| token == "[:" && is_given(&self.line(self.last_line()).to_lowercase());
        self.opening().is_some_and(|token| token == "does>" || is_quoted_action(token))
    }

    /// Whether the word that has begun it has compiled code of its own, as one for methods does.
    pub fn has_prologue(&self) -> bool {
        let mut ops =
            self.vm.words.definition(self.xt).into_iter().flat_map(|own| own.ops.iter().zip(&own.places));
        ops.any(|(op, &place)| place == self.start() && !matches!(op, Op::Frame(_)))
    }

    /// Whether the word is empty, with room or a remark in place of its code.
    pub fn is_stub(&self) -> bool {
        let has_remark = |rest: &str| rest.split(' ').any(|token| matches!(token, "\\" | "("));
        self.vm.words.definition(self.xt).is_some_and(|definition| definition.ops.len() == 1)
            && (self.last_line() > self.start().line
                || self.spot(self.start()).after.split_once(')').is_some_and(|(_, rest)| has_remark(rest)))
    }

    pub fn comment(&self) -> Comment {
        let later = self.lines().skip(1).take(HEAD_LINES as usize);
        let lines = [self.spot(self.start()).after].into_iter().chain(later).map(|line| line + "\n");
        self.opening().map_or_else(Comment::default, |_| Comment::read(&lines.collect::<String>()))
    }

    pub fn is_marked(&self) -> bool {
        let is_code = |&token: &&str| token != "\\" && token != "(";
        self.lines().any(|line| {
            line.contains(SILENCER) && line.split(' ').skip_while(is_code).any(|token| token == SILENCER)
        })
    }

    /// Whether a word such as `c,` stands between `[` and `]`.
    pub fn lays_down_code(&self) -> bool {
        let mut interpreting = false;
        self.lines().any(|line| {
            (interpreting || line.contains('['))
                && line.split(' ').take_while(|&token| token != "\\").any(|token| {
                    interpreting = token == "[" || interpreting && !token.starts_with(']');
                    interpreting && token.ends_with(',')
                })
        })
    }

    pub fn is_variable(&self, name: &str) -> bool {
        let is_own = |&xt: &Xt| !self.vm.history.is_sealed(self.vm.words.index(xt));
        self.vm
            .find(name.as_bytes())
            .filter(is_own)
            .is_some_and(|xt| matches!(xt.kind.get(), Kind::Created | Kind::Value))
    }

    /// A sample of the syntax of the token that has compiled `ops`, if that is not portable. Elsewhere `"` may give
    /// a counted string, `2.5` a float, and `3e8` a number in a base of sixteen, and `for` may take two bounds.
    pub fn unportable_syntax(&self, ops: &[Op], place: Place) -> Option<&'static str> {
        let is = |test: fn(&str) -> bool| test(&self.spot(place).token.to_lowercase());
        match ops {
            [Op::Text(..)] if is(|token| token.starts_with('"')) => Some("\"\""),
            [Op::Literal(_), Op::Literal(_)] if is(has_fraction) => Some("2.5"),
            [Op::Float(_)] if is(|token| u128::from_str_radix(token, 16).is_ok_and(|x| x > 0x1e)) => {
                Some("3e8")
            }
            [Op::Loop(Step::Next, _), ..] => Some("for"),
            _ => None,
        }
    }
}

fn has_fraction(token: &str) -> bool {
    token.contains('.') && !token.ends_with('.') && token.parse::<f64>().is_ok()
}

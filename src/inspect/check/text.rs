//! Reads what the source of a word tells and its code does not.

use super::comment::Comment;
use super::words::Knowledge;
use crate::ir::{Definition, Xt};

/// How many lines a word's comments may take.
const HEAD_LINES: u32 = 20;
/// In a comment within a definition, it silences that one.
const SILENCER: &str = "no-check";

impl Knowledge<'_> {
    /// The token that has begun the word, in lower case, unless the word was made by code or from a string.
    pub fn opening(&self, xt: Xt) -> Option<String> {
        let token = self.sources.spot(self.vm, xt, self.vm.header(xt).place).token.to_lowercase();
        let name = String::from_utf8_lossy(&self.vm.header(xt).name).to_lowercase();
        let fits = match &*token {
            ":noname" | "[:" => name.is_empty(),
            "does>" => name.is_empty() || name.starts_with("does>"),
            _ => !name.is_empty() && token == name,
        };
        fits.then_some(token)
    }

    fn last_line(&self, xt: Xt) -> u32 {
        let start = self.vm.header(xt).place;
        let end = self.vm.words.definition(xt).and_then(|definition| definition.places.last());
        end.filter(|end| end.source == start.source).map_or(start.line, |end| end.line)
    }

    pub fn is_given_to_does(&self, quotation: Xt) -> bool {
        let line = self.sources.line(self.vm, quotation, self.last_line(quotation)).to_lowercase();
        line.split(";]").skip(1).any(|rest| rest.trim_start().starts_with("set-does>"))
    }

    /// Whether the word is empty, with room or a remark in place of its code.
    pub fn is_stub(&self, xt: Xt, definition: &Definition) -> bool {
        let start = self.vm.header(xt).place;
        let has_remark = || {
            let rest = self.sources.spot(self.vm, xt, start).after;
            rest.split_once(')')
                .is_some_and(|(_, rest)| rest.split(' ').any(|token| matches!(token, "\\" | "(")))
        };
        definition.ops.len() == 1 && (self.last_line(xt) > start.line || has_remark())
    }

    pub fn comment(&self, xt: Xt) -> Comment {
        if self.opening(xt).is_none() {
            return Comment::default();
        }
        let start = self.vm.header(xt).place;
        let mut text = self.sources.spot(self.vm, xt, start).after + "\n";
        for line in start.line + 1..=self.last_line(xt).min(start.line + HEAD_LINES) {
            text += &(self.sources.line(self.vm, xt, line) + "\n");
        }
        Comment::read(&text)
    }

    pub fn silence(&self, xt: Xt) -> Option<&'static str> {
        let (mut interpreting, mut reason) = (false, None);
        for line in self.vm.header(xt).place.line..=self.last_line(xt) {
            let line = self.sources.line(self.vm, xt, line);
            if line
                .split(' ')
                .skip_while(|&token| token != "\\" && token != "(")
                .any(|token| token == SILENCER)
            {
                return Some("it is marked no-check");
            }
            for token in line.split(' ').take_while(|&token| token != "\\") {
                interpreting = token == "[" || interpreting && !token.starts_with(']');
                if interpreting && token.ends_with(',') {
                    reason = Some("it lays down code of its own");
                }
            }
        }
        reason
    }
}

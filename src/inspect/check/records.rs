//! Learns which of a program's own names in comments stand for one cell, and which for a record of several.

use super::comment::Comment;
use super::items;
use super::verdict::{Finding, Verdict};
use hashbrown::HashMap;

const SEVERAL: &str = "a name in its comment may stand for several cells";

#[derive(Clone, Copy, PartialEq)]
enum Width {
    Cell,
    Record,
}

/// What the first definition to tell has told of each name.
#[derive(Default)]
pub struct Records(HashMap<String, Width>);

impl Records {
    pub fn is_named_in(&self, comment: &Comment) -> bool {
        comment.invented_names().iter().any(|&(name, _)| self.0.get(name) == Some(&Width::Record))
    }

    fn is_cell(&self, name: &str) -> bool {
        self.0.get(items::stem(name)) == Some(&Width::Cell)
    }

    /// How many of the names on one side may be no items, as the first of `start address` is not. Several
    /// such words may be a sentence.
    fn qualifiers(&self, side: &[String], other_side: &[String]) -> i32 {
        let is_word =
            |name: &&String| items::is_english(name) && !self.is_cell(name) && !other_side.contains(name);
        let count = match (side.iter().filter(is_word).count(), side) {
            (words @ 2.., _) if words > 2 || words == side.len() => side.len(),
            (_, [before @ .., _]) => before.iter().filter(is_word).count(),
            (_, []) => 0,
        };
        count as i32
    }

    /// Withdraws a finding that a record would explain. To be off by one cell is the commonest of slips, so
    /// a new name is taken for a pair only in code that works with `pairs`.
    pub fn review<'a>(&mut self, verdict: Verdict<'a>, comment: &Comment, pairs: bool) -> Verdict<'a> {
        let mut names = comment.invented_names();
        let (excess, unused) = match &verdict {
            Verdict::Wrong(Finding::Depths { path, fitting: None, .. }, Some(reading)) => (
                path.depths()[0] + reading.takes[0] - reading.outcomes[0].gives[0],
                reading.takes[0] - path.reach[0],
            ),
            Verdict::Wrong(Finding::Reach { .. }, _) => (0, 0),
            Verdict::Wrong(Finding::Turn { change, .. }, _) => {
                let side = if change[0] < 0 { comment.inputs() } else { comment.outputs() };
                let is_list = |name: &String| items::is_plural(name) && !self.is_cell(name);
                return if change[0] != 0 && side.iter().any(is_list) {
                    Verdict::Unchecked(SEVERAL)
                } else {
                    verdict
                };
            }
            Verdict::Agrees(_) => {
                for (name, _) in names.into_iter().filter(|&(_, gained)| gained != 0) {
                    self.0.entry_ref(name).or_insert(Width::Cell);
                }
                return verdict;
            }
            _ => return verdict,
        };
        let is_phrase = match excess {
            1.. => {
                excess
                    <= unused
                        .min(self.qualifiers(comment.inputs(), comment.outputs()))
                        .min(comment.inputs().len() as i32 - 1)
            }
            0 => false,
            _ => -excess <= self.qualifiers(comment.outputs(), comment.inputs()),
        };
        if is_phrase {
            return Verdict::Unchecked("its comment may name one item with several words");
        }
        let reaches = matches!(verdict, Verdict::Wrong(Finding::Reach { .. }, _));
        names.retain(|&(name, gained)| {
            let extra = match gained {
                0 => i32::from(reaches),
                _ if excess % gained == 0 => excess / gained,
                _ => 0,
            };
            match self.0.get(name) {
                Some(&width) => width == Width::Record && extra > 0,
                None => extra > 1 || extra == 1 && pairs,
            }
        });
        if names.is_empty() {
            return verdict;
        }
        if let [(name, _), others @ ..] = &names[..]
            && others.iter().all(|other| other.0 == *name)
        {
            self.0.insert((*name).into(), Width::Record);
        }
        Verdict::Unchecked(SEVERAL)
    }
}

//! Learns which of a program's own names in comments stand for one cell, and which for a record of several.

use super::comment::Comment;
use super::verdict::{Finding, Verdict};
use hashbrown::HashMap;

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

    /// Withdraws a finding that a record would explain. To be off by one cell is the commonest of slips, so
    /// a new name is taken for a pair only in code that works with `pairs`.
    pub fn review<'a>(&mut self, verdict: Verdict<'a>, comment: &Comment, pairs: bool) -> Verdict<'a> {
        let mut names = comment.invented_names();
        let excess = match &verdict {
            Verdict::Wrong(Finding::Depths { path, fitting: None, .. }, Some(reading)) => {
                path.depths()[0] + reading.takes[0] - reading.outcomes[0].gives[0]
            }
            Verdict::Wrong(Finding::Reach { .. }, _) => 0,
            Verdict::Agrees(_) => {
                for (name, _) in names.into_iter().filter(|&(_, gained)| gained != 0) {
                    self.0.entry_ref(name).or_insert(Width::Cell);
                }
                return verdict;
            }
            _ => return verdict,
        };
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
        Verdict::Unchecked("a name in its comment may stand for several cells")
    }
}

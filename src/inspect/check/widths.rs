//! A name that a program has made up may stand for any number of items: `point` for two, or the `start`
//! of `start address` for none. It counts as one only once a definition has shown that it is.

use super::comment::{Comment, Reading, Use};
use super::excuses::Excuse;
use super::items;
use super::paths::difference;
use super::state::State;
use super::verdict::{Finding, Verdict};
use hashbrown::HashMap;
use std::collections::BTreeSet;

/// The most items that one name is taken to stand for.
const WIDEST: i32 = 8;
/// More unknown names than this may explain anything.
const MAX_NAMES: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Width {
    One,
    Other,
}

/// What the first definition to tell has told of each name.
#[derive(Default)]
pub struct Widths(HashMap<String, Width>);

/// Whether some widths of the names account for `excess` more items, and for at least `deeper` more inputs.
fn reconcile(names: &[Use], excess: i32, deeper: i32) -> bool {
    if names.len() > MAX_NAMES {
        return true;
    }
    let mut totals = BTreeSet::from([(0, 0)]);
    for name in names {
        let widen = |&(gained, taken): &(i32, i32)| {
            (-1..WIDEST).map(move |extra| (gained + extra * name.gained(), taken + extra * name.taken))
        };
        totals = totals.iter().flat_map(widen).collect();
    }
    totals.iter().any(|&(gained, taken)| gained == excess && taken >= deeper)
}

/// Whether the path fits exactly if all the names outside the standard are records of one width, as in
/// `( a b -- c )` for vectors. A difference of one cell is more likely a slip.
fn are_records(comment: &Comment, reading: &Reading, path: &State) -> bool {
    let may_be_record =
        |name: &&String| !items::is_conventional(name) && *name != "f" && !name.ends_with('?');
    let [taken, given] =
        [comment.inputs(), comment.outputs()].map(|names| names.iter().filter(may_be_record).count() as i32);
    let excess = difference(path.depths(), reading.change());
    let deeper = path.reach[0] - reading.takes[0];
    (excess[0].abs() > 1 || deeper > 1)
        && (1..WIDEST).any(|extra| excess == [extra * (given - taken), 0] && deeper == extra * taken)
}

impl Widths {
    /// The names of unknown width that may be on the data stack, and those that may be on the float stack.
    fn unknown<'c>(&self, comment: &'c Comment) -> [Vec<Use<'c>>; 2] {
        comment.invented_names().map(|mut names| {
            names.retain(|name| self.0.get(name.kind) != Some(&Width::One));
            names
        })
    }

    /// Whether the change in depth that the comment promises rests on no unknown width.
    pub fn are_known(&self, comment: &Comment) -> bool {
        self.unknown(comment).iter().flatten().all(|name| name.gained() == 0)
    }

    fn explain(&self, comment: &Comment, reading: &Reading, path: &State) -> bool {
        let excess = difference(path.depths(), reading.change());
        let deeper = difference(path.reach, reading.takes);
        let names = self.unknown(comment);
        if excess == [0, 0] {
            return reconcile(&names[0], 0, deeper[0]);
        }
        // The comment may leave out inputs that the word only reads, but a name that it takes is no mere word.
        (0..2).all(|stack| reconcile(&names[stack], excess[stack], deeper[stack].min(0)))
    }

    fn may_explain(&self, comment: &Comment, reading: &Reading, finding: &Finding) -> bool {
        let is_unproven = |name: &&String| self.0.get(items::kind(name)) != Some(&Width::One);
        match *finding {
            _ if !reading.is_single() && !self.are_known(comment) => true,
            Finding::Depths { .. } if !reading.is_single() => false,
            Finding::Depths { path, fitting: None, .. } | Finding::Reach { path, .. } => {
                self.explain(comment, reading, path) || are_records(comment, reading, path)
            }
            Finding::Iteration { change: [cells, _], .. } if cells < 0 => {
                comment.inputs().iter().filter(is_unproven).any(|name| items::is_plural(name))
            }
            Finding::Iteration { change: [cells, _], .. } if cells > 0 => {
                let may_be_list = |name: &String| items::is_plural(name) || items::has_unknown_width(name);
                comment.outputs().iter().filter(is_unproven).any(may_be_list)
            }
            _ => false,
        }
    }

    /// Withdraws a finding that unknown widths would explain, and learns from the verdict.
    pub fn review<'a>(
        &mut self,
        verdict: Verdict<'a>,
        comment: &Comment,
        readings: &[Reading],
    ) -> Verdict<'a> {
        let items = |reading: &Reading| {
            [reading.takes, reading.outcomes[0].gives].map(|[cells, floats]| cells + floats)
        };
        let (verdict, width) = match verdict {
            Verdict::Agrees(reading) | Verdict::Fits(reading, _) if !self.are_known(comment) => {
                // A reading with further items has taken some name for a pair.
                let [own, usual] = [reading, &readings[0]].map(items);
                let width = if own[0] > usual[0] || own[1] > usual[1] { Width::Other } else { Width::One };
                (Verdict::Fits(reading, Excuse::Width), width)
            }
            Verdict::Wrong(finding, Some(reading)) if self.may_explain(comment, reading, &finding) => {
                (Verdict::Unchecked(Excuse::Width), Width::Other)
            }
            _ => return verdict,
        };
        for name in self.unknown(comment).iter().flatten().filter(|name| name.gained() != 0) {
            self.0.entry_ref(name.kind).or_insert(width);
        }
        verdict
    }
}

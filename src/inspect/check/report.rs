//! Puts a finding into words.

use super::comment::Reading;
use super::items::{Size, sum};
use super::paths::{Footprint, difference};
use super::state::State;
use super::text::Text;
use super::verdict::{Finding, Verdict};
use super::words::Case;
use crate::inspect::declarations::JOINING;
use crate::inspect::source::Spot;
use crate::inspect::{Diagnostic, Severity};
use crate::ir::{Op, Place};

/// How many words of a path are shown.
const SHOWN: usize = 16;

/// A place, a message and its notes.
type Wording = (Place, String, Vec<String>);

struct Report<'a> {
    case: &'a Case<'a>,
    reading: Option<&'a Reading>,
}

fn counted(count: i32, stack: usize) -> String {
    format!("{count} {}{}", ["cell", "float"][stack], if count.abs() == 1 { "" } else { "s" })
}

/// The counts on the stacks on which `size` differs from `other`.
fn contrast(size: Size, other: Size) -> String {
    let stacks = (0..2).filter(|&stack| size[stack] != other[stack] || size == other && stack == 0);
    stacks.map(|stack| counted(size[stack], stack)).collect::<Vec<_>>().join(" and ")
}

impl Report<'_> {
    fn name(&self) -> String {
        let Text { vm, xt, .. } = self.case.text;
        if vm.header(xt).name.is_empty() { "this definition".into() } else { vm.name(xt) }
    }

    fn place(&self, pc: u32) -> Place {
        self.case.definition.places[pc as usize]
    }

    fn token(&self, place: Place) -> String {
        self.case.text.spot(place).token
    }

    /// Depths count the inputs that the comment names.
    fn absolute(&self, depths: Size) -> Size {
        sum([depths, self.reading.map_or([0, 0], |reading| reading.takes)])
    }

    /// The words of a path, each with the depths after it.
    fn path(&self, label: &str, from: Size, trail: &[Footprint]) -> String {
        let depths = |depths: Size| match self.absolute(depths) {
            [cells, floats] if self.case.survey.uses_floats => format!("({cells} F:{floats})"),
            [cells, _] => format!("({cells})"),
        };
        let steps: Vec<_> = trail
            .chunk_by(|one, next| self.place(one.pc) == self.place(next.pc))
            .flat_map(<[_]>::last)
            .collect();
        let skipped = steps.len().saturating_sub(SHOWN);
        let start =
            if skipped > 0 { format!("... {}", depths(steps[skipped - 1].depths)) } else { depths(from) };
        let words = steps[skipped..]
            .iter()
            .map(|step| format!(" {} {}", self.token(self.place(step.pc)), depths(step.depths)));
        format!("{label}: {start}{}", words.collect::<String>())
    }

    /// The `then` or the like that comes last before an operation.
    fn join_before(&self, pc: u32) -> Place {
        let (from, to) = (self.place(pc.saturating_sub(1)), self.place(pc));
        let mut found = to;
        for line in from.line..=to.line {
            let mut column = 1;
            for token in self.case.text.line(line).split(' ').take_while(|&token| token != "\\") {
                let between = ((from.line, from.column)..(to.line, to.column)).contains(&(line, column));
                if between && self.case.text.declarations.traits(token.as_bytes()).has(JOINING) {
                    found = Place { line, column, ..to };
                }
                column += token.chars().count() as u32 + 1;
            }
        }
        found
    }

    /// The step of each path at which the two meet, with the difference in depths that they end with.
    fn meeting([one, other]: &[Vec<Footprint>; 2]) -> Option<[usize; 2]> {
        let gap = |here: usize, there: usize| difference(one[here - 1].depths, other[there - 1].depths);
        let shared = (1..one.len())
            .rev()
            .filter_map(|index| Some([index, other.iter().rposition(|step| step.pc == one[index].pc)?]));
        let apart =
            shared.take_while(|&[here, there]| there > 0 && gap(here, there) == gap(one.len(), other.len()));
        apart.filter(|&[here, there]| one[here - 1].pc != other[there - 1].pc).last()
    }

    fn two_paths(&self, exits: [u32; 2], paths: [&State; 2]) -> Wording {
        let trails = paths.map(|path| self.case.survey.trail(path));
        let whole = [trails[0].len(), trails[1].len()];
        let last_steps = trails.each_ref().map(|trail| trail.last().map(|step| step.pc));
        let (place, ends) = match Report::meeting(&trails) {
            Some(ends) => (self.join_before(trails[0][ends[0]].pc), ends),
            None if exits[0] == exits[1] && last_steps[0] != last_steps[1] => {
                (self.join_before(exits[0]), whole)
            }
            None => (self.place(exits[0]), whole),
        };
        let [wrong, right] = [0, 1].map(|index| &trails[index][..ends[index]]);
        let [here, there] =
            [wrong, right].map(|trail| self.absolute(trail.last().map_or([0, 0], |step| step.depths)));
        let message = format!(
            "one path through {} leaves {} here, and another {}",
            self.name(),
            contrast(here, there),
            contrast(there, here)
        );
        (place, message, vec![self.path("this path", [0, 0], wrong), self.path("the other", [0, 0], right)])
    }

    /// The first word that takes more than the comment provides, and the path up to it.
    fn overdraft(&self, path: &State, short: [bool; 2]) -> Option<Wording> {
        let (trail, takes) = (self.case.survey.trail(path), self.reading?.takes);
        let exceeds =
            |step: &Footprint| (0..2).find(|&stack| short[stack] && step.reach[stack] > takes[stack]);
        let (index, stack) =
            trail.iter().enumerate().find_map(|(index, step)| Some((index, exceeds(step)?)))?;
        let (needed, place) = (counted(path.reach[stack], stack), self.place(trail[index].pc));
        let message = format!("{} takes {needed}, but its comment says {}", self.name(), takes[stack]);
        let end = index + trail[index..].iter().take_while(|step| self.place(step.pc) == place).count();
        Some((place, message, vec![self.path("depths", [0, 0], &trail[..end])]))
    }

    fn mismatch(&self, exit: u32, path: &State) -> Wording {
        let left = self.absolute(path.depths());
        let outcomes = self.reading.map_or(&[][..], |reading| &reading.outcomes);
        let possible = outcomes
            .iter()
            .filter(|outcome| outcome.top.zip(path.top()).is_none_or(|(said, known)| said == known));
        let mut promised: Vec<Size> = possible.map(|outcome| outcome.gives).collect();
        promised.dedup();
        let first =
            promised.first().copied().or(outcomes.first().map(|outcome| outcome.gives)).unwrap_or_default();
        self.overdraft(path, [0, 1].map(|stack| left[stack] < first[stack])).unwrap_or_else(|| {
            let others: String =
                promised.iter().skip(1).map(|&size| format!(" or {}", contrast(size, left))).collect();
            let message = format!(
                "{} leaves {}, but its comment says {}{others}",
                self.name(),
                contrast(left, first),
                contrast(first, left)
            );
            (self.place(exit), message, vec![self.path("depths", [0, 0], &self.case.survey.trail(path))])
        })
    }

    fn iteration(&self, start: u32, end: u32, change: Size, path: &State) -> Wording {
        let trail = self.case.survey.trail(path);
        let last = trail.iter().position(|step| step.pc == end).map_or(trail.len(), |index| index + 1);
        let iterations: Vec<_> = (0..trail.len()).filter(|&index| trail[index].pc == start).collect();
        let (first, last) = match path.repeated {
            Some(_) => (iterations.first().copied().unwrap_or(0).min(last), last),
            None => (iterations.last().copied().unwrap_or(0), trail.len()),
        };
        let changes = (0..2).filter(|&stack| change[stack] != 0).map(|stack| {
            format!(
                "{} {}",
                if change[stack] > 0 { "adds" } else { "removes" },
                counted(change[stack].abs(), stack)
            )
        });
        let message = format!(
            "an iteration of this loop in {} {}",
            self.name(),
            changes.collect::<Vec<_>>().join(" and ")
        );
        let from = first.checked_sub(1).map_or([0, 0], |before| trail[before].depths);
        (self.place(end), message, vec![self.path("one iteration", from, &trail[first..last])])
    }

    fn held(&self, exit: u32, by: u32) -> Wording {
        let (name, place) = (self.name(), self.place(by));
        let (word, at) = (self.token(place), format!("{}:{}", place.line, place.column));
        let message = match self.case.definition.ops[by as usize] {
            Op::Do | Op::DoIf(..) => format!("{name} leaves the loop of the {word} at {at} with no unloop"),
            _ => format!("{name} returns with what the {word} at {at} has put on the return stack"),
        };
        (self.place(exit), message, Vec::new())
    }

    fn warning(&self, finding: &Finding) -> Wording {
        match *finding {
            Finding::Depths { exit, path, fitting: Some((other, fitting)) } => {
                self.two_paths([exit, *other], [path, fitting])
            }
            Finding::Depths { exit, path, fitting: None } => self.mismatch(exit, path),
            Finding::Reach { exit, path } => {
                self.overdraft(path, [true, false]).unwrap_or_else(|| self.mismatch(exit, path))
            }
            Finding::Iteration { start, end, change, path } => self.iteration(start, end, change, path),
            Finding::Held { exit, by } => self.held(exit, by),
        }
    }
}

/// The warning for a finding, or else a note if one is wanted.
pub fn diagnostic(case: &Case, verdict: &Verdict, wants_note: bool) -> Option<Diagnostic> {
    let note = |text: &str, reason: &str| {
        let message = format!("{} {text}{reason}", Report { case, reading: None }.name());
        (Severity::Note, (case.text.start(), message, Vec::new()))
    };
    let (severity, (place, message, notes)) = match *verdict {
        Verdict::Wrong(ref finding, reading) => {
            (Severity::Warning, Report { case, reading }.warning(finding))
        }
        _ if !wants_note => return None,
        Verdict::Agrees(_) => note("agrees with its comment", ""),
        Verdict::Fits(_, excuse) => note("fits its comment, but a slip may not show, as ", excuse.reason()),
        Verdict::Unchecked(excuse) => note("is not checked, as ", excuse.reason()),
    };
    let spot = if severity == Severity::Note { Spot::default() } else { case.text.spot(place) };
    let source = case.text.vm.input.name(place.source);
    Some(Diagnostic {
        notes,
        ..Diagnostic::new(severity, source, [place.line, place.column], &spot, message)
    })
}

//! Puts a finding into words.

use super::comment::Reading;
use super::items::Size;
use super::paths::{Footprint, Survey, difference};
use super::state::State;
use super::verdict::Finding;
use super::words::Knowledge;
use crate::inspect::source::place_text;
use crate::ir::{Definition, Op, Place, Xt};

/// How many words of a path are shown.
const SHOWN: usize = 16;
/// The words at which paths meet, which compile nothing.
const JOINS: [&str; 4] = ["then", "endif", "endcase", "repeat"];

pub struct Report<'a> {
    pub knowledge: &'a Knowledge<'a>,
    pub xt: Xt,
    pub definition: &'a Definition,
    pub survey: &'a Survey,
    pub reading: Option<&'a Reading>,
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
    pub fn name(&self) -> String {
        let vm = self.knowledge.vm;
        if vm.header(self.xt).name.is_empty() { "this definition".into() } else { vm.name(self.xt) }
    }

    fn place(&self, pc: u32) -> Place {
        self.definition.places[pc as usize]
    }

    fn token(&self, place: Place) -> String {
        self.knowledge.sources.spot(self.knowledge.vm, self.xt, place).token
    }

    /// Depths count the inputs that the comment names.
    fn absolute(&self, depths: Size) -> Size {
        let takes = self.reading.map_or([0, 0], |reading| reading.takes);
        [depths[0] + takes[0], depths[1] + takes[1]]
    }

    /// The words of a path, each with the depths after it.
    fn path(&self, label: &str, from: Size, trail: &[Footprint]) -> String {
        let depths = |depths: Size| match self.absolute(depths) {
            [cells, floats] if self.survey.uses_floats => format!("({cells} F:{floats})"),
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
        format!("  {label}: {start}{}\n", words.collect::<String>())
    }

    /// The `then` or the like that comes last before an operation.
    fn join_before(&self, pc: u32) -> Place {
        let (from, to) = (self.place(pc.saturating_sub(1)), self.place(pc));
        let mut found = to;
        for line in from.line..=to.line {
            let mut column = 1;
            for token in self
                .knowledge
                .sources
                .line(self.knowledge.vm, self.xt, line)
                .split(' ')
                .take_while(|&token| token != "\\")
            {
                let between = ((from.line, from.column)..(to.line, to.column)).contains(&(line, column));
                if between && JOINS.iter().any(|join| join.eq_ignore_ascii_case(token)) {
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

    fn two_paths(&self, exits: [u32; 2], paths: [&State; 2]) -> (Place, String, String) {
        let trails = paths.map(|path| self.survey.trail(path));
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
        (place, message, self.path("this path", [0, 0], wrong) + &self.path("the other", [0, 0], right))
    }

    /// The first word that takes more than the comment provides, and the path up to it.
    fn overdraft(&self, path: &State, short: [bool; 2]) -> Option<(Place, String, String)> {
        let (trail, takes) = (self.survey.trail(path), self.reading?.takes);
        let exceeds =
            |step: &Footprint| (0..2).find(|&stack| short[stack] && step.reach[stack] > takes[stack]);
        let (index, stack) =
            trail.iter().enumerate().find_map(|(index, step)| Some((index, exceeds(step)?)))?;
        let (needed, place) = (counted(path.reach[stack], stack), self.place(trail[index].pc));
        let message = format!("{} takes {needed}, but its comment says {}", self.name(), takes[stack]);
        let end = index + trail[index..].iter().take_while(|step| self.place(step.pc) == place).count();
        Some((place, message, self.path("depths", [0, 0], &trail[..end])))
    }

    fn mismatch(&self, exit: u32, path: &State) -> (Place, String, String) {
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
            (self.place(exit), message, self.path("depths", [0, 0], &self.survey.trail(path)))
        })
    }

    fn turn(&self, start: u32, end: u32, change: Size, path: &State) -> (Place, String, String) {
        let trail = self.survey.trail(path);
        let last = trail.iter().position(|step| step.pc == end).map_or(trail.len(), |index| index + 1);
        let turns: Vec<_> = (0..trail.len()).filter(|&index| trail[index].pc == start).collect();
        let (first, last) = match path.repeated {
            Some(_) => (turns.first().copied().unwrap_or(0).min(last), last),
            None => (turns.last().copied().unwrap_or(0), trail.len()),
        };
        let changes = (0..2).filter(|&stack| change[stack] != 0).map(|stack| {
            format!(
                "{} {}",
                if change[stack] > 0 { "adds" } else { "removes" },
                counted(change[stack].abs(), stack)
            )
        });
        let message =
            format!("a turn of this loop in {} {}", self.name(), changes.collect::<Vec<_>>().join(" and "));
        let from = first.checked_sub(1).map_or([0, 0], |before| trail[before].depths);
        (self.place(end), message, self.path("one turn", from, &trail[first..last]))
    }

    fn held(&self, exit: u32, by: u32) -> (Place, String, String) {
        let (name, place) = (self.name(), self.place(by));
        let (word, at) = (self.token(place), format!("{}:{}", place.line, place.column));
        let message = match self.definition.ops[by as usize] {
            Op::Do | Op::DoIf(..) => format!("{name} leaves the loop of the {word} at {at} with no unloop"),
            _ => format!("{name} returns with what the {word} at {at} has put on the return stack"),
        };
        (self.place(exit), message, String::new())
    }

    pub fn warning(&self, finding: &Finding) -> String {
        let (place, message, notes) = match *finding {
            Finding::Depths { exit, path, fitting: Some((other, fitting)) } => {
                self.two_paths([exit, *other], [path, fitting])
            }
            Finding::Depths { exit, path, fitting: None } => self.mismatch(exit, path),
            Finding::Reach { exit, path } => {
                self.overdraft(path, [true, false]).unwrap_or_else(|| self.mismatch(exit, path))
            }
            Finding::Turn { start, end, change, path } => self.turn(start, end, change, path),
            Finding::Held { exit, by } => self.held(exit, by),
        };
        let Knowledge { vm, sources, .. } = self.knowledge;
        let excerpt = sources.spot(vm, self.xt, place).excerpt(place.line);
        format!("{}: warning: {message}\n{excerpt}{notes}", place_text(vm, place))
    }
}

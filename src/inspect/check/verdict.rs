//! Holds the paths through a definition against its comment.

use super::comment::Reading;
use super::doubts;
use super::excuses::{Excuse, Scope};
use super::items::Size;
use super::paths::{Survey, difference};
use super::state::{Held, State, Value};
use super::words::Case;
use crate::ir::{Op, plain};

const MAX_LACKING_ITERATIONS: i32 = 32;

pub enum Finding<'a> {
    /// A path that leaves at `exit` does not fit the comment. Another may.
    Depths {
        exit: u32,
        path: &'a State,
        fitting: Option<&'a (u32, State)>,
    },
    /// The depths are right, but a path changes items below those that the comment names.
    Reach {
        exit: u32,
        path: &'a State,
    },
    Iteration {
        end: u32,
        start: u32,
        change: Size,
        path: &'a State,
    },
    /// A path leaves at `exit` with an item on the return stack that the operation `by` put there.
    Held {
        exit: u32,
        by: u32,
    },
}

pub enum Verdict<'a> {
    Agrees(&'a Reading),
    /// It agrees, but for this reason a finding might have been withheld.
    Fits(&'a Reading, Excuse),
    Unchecked(Excuse),
    /// With the reading of the comment that comes nearest.
    Wrong(Finding<'a>, Option<&'a Reading>),
}

pub fn has_depths(reading: &Reading, path: &State) -> bool {
    reading.outcomes.iter().any(|outcome| {
        let contradicts = outcome.top.zip(path.top()).is_some_and(|(said, known)| said != known);
        difference(outcome.gives, reading.takes) == path.depths() && (reading.is_single() || !contradicts)
    })
}

/// Whether the cells that the comment leaves out are still where they were.
fn passes_through(reading: &Reading, path: &State) -> bool {
    let unnamed = (reading.takes[0]..path.reach[0]).rev().map(|index| Value::input(index as usize).identity);
    unnamed.zip(&path.cells).all(|(identity, cell)| cell.identity == identity)
}

/// Whether some changes go up and others down, so that the program may know them to cancel.
fn cancel(changes: &[Size]) -> bool {
    (0..2)
        .any(|stack| changes.iter().any(|size| size[stack] > 0) && changes.iter().any(|size| size[stack] < 0))
}

fn left_on_return_stack<'a>(Case { definition, survey, comment, .. }: &Case) -> Option<Finding<'a>> {
    survey.exits.iter().filter(|(_, path)| !path.doubtful).find_map(|&(exit, ref path)| {
        let Held { value, by } = *path.returns.last()?;
        let in_loop = matches!(definition.ops[by as usize], Op::Do | Op::DoIf(..));
        // `>r ;` goes to an address, and `>r >r ;` to two.
        let last_moves = &definition.ops[(exit as usize).saturating_sub(path.returns.len())..exit as usize];
        let jumps = last_moves.iter().all(|&op| plain(op) == Op::ToReturn(1)) && !comment.takes_number();
        // With no comment to go by, a computed cell may be code to run on the way out, and a word of
        // unknown effect may have taken any cell back.
        let is_computed = value.input_index().is_none() && value.literal.is_none();
        let unsure = !comment.exists() && (is_computed || path.lost);
        (in_loop || !jumps && !unsure && !comment.returns).then_some(Finding::Held { exit, by })
    })
}

/// Whether each path would fit after further iterations, as in a loop that fetches the three fields of a record.
fn needs_more_iterations(reading: &Reading, survey: &Survey, change: Size) -> bool {
    let lacks_iterations = |path: &State| {
        let lack = difference(reading.change(), path.depths());
        (1..=MAX_LACKING_ITERATIONS).any(|iterations| lack == change.map(|change| change * iterations))
    };
    let mut paths = survey.paths().filter(|path| !path.lost && !path.is_doubtful()).peekable();
    paths.peek().is_some() && paths.all(lacks_iterations)
}

/// What is wrong under one reading. The error says why that cannot be told.
fn under<'a>(
    reading: &Reading,
    Case { definition, survey, .. }: &'a Case,
) -> Result<Option<Finding<'a>>, Excuse> {
    if cancel(&survey.iterations.iter().map(|iteration| iteration.change).collect::<Vec<_>>()) {
        return Err(Excuse::Cancels);
    }
    if survey.iterations.iter().any(|iteration| iteration.takes_list) {
        return Err(Excuse::TakesList);
    }
    if let Some(iteration) = survey.iterations.iter().find(|iteration| !iteration.state.is_doubtful()) {
        if survey.unknown.iter().any(|&pc| pc > iteration.end) {
            return Err(Excuse::TakenLater);
        }
        if needs_more_iterations(reading, survey, iteration.change) {
            return Err(Excuse::MoreTurns);
        }
        return Ok(Some(Finding::Iteration {
            start: iteration.start,
            end: iteration.end,
            change: iteration.change,
            path: &iteration.state,
        }));
    }
    if !survey.iterations.is_empty() {
        return Err(Excuse::Untested);
    }
    let exits = || survey.exits.iter().filter(|(_, path)| !path.lost);
    let fitting = exits().find(|(_, path)| has_depths(reading, path));
    let excused = fitting.is_some() || exits().count() < survey.exits.len();
    let finds = |end| reading.outcomes[0].gives != [0, 0] && fitting.is_some_and(|&(exit, _)| exit < end);
    let lacks_result = |path: &State| {
        fitting.is_some_and(|(_, found)| {
            (path.depths()[0] < found.depths()[0] || reading.outcomes[0].gives != [0, 0])
                && doubts::misses_leave(definition, &[path, found].map(|path| survey.trail(path)))
        })
    };
    let may_never_run = |exit, path: &State| {
        excused && path.is_doubtful()
            || finds(exit) && doubts::ends_search(definition, exit)
            || lacks_result(path)
    };
    let wrong = || exits().filter(|(exit, path)| !has_depths(reading, path) && !may_never_run(*exit, path));
    let Some(&(exit, ref path)) = wrong().next() else {
        // A callee's comment does not tell which of its inputs it gives back.
        let reaching = exits().find(|(_, path)| {
            !survey.trusts
                && !path.is_doubtful()
                && has_depths(reading, path)
                && !passes_through(reading, path)
        });
        return Ok(reaching.map(|&(exit, ref path)| Finding::Reach { exit, path }));
    };
    // Two branches on one condition give paths that never run, some too deep and some too shallow.
    let promised = reading.change();
    let error = |(_, path): &(u32, State)| difference(path.depths(), promised);
    // The path that takes no case is doubtful, but it still cancels one that takes two.
    let errors: Vec<_> = if doubts::takes_two_cases(definition, &survey.trail(path)) {
        exits().map(error).collect()
    } else {
        wrong().map(error).collect()
    };
    if fitting.is_some() && cancel(&errors) {
        return Err(Excuse::Cancels);
    }
    // One slip gives one wrong depth, where the arguments of a format give several.
    if fitting.is_some()
        && wrong().all(|(_, path)| path.reach[0] > reading.takes[0] && path.depths()[0] < promised[0])
        && errors.iter().any(|error| *error != errors[0])
    {
        return Err(Excuse::Format);
    }
    Ok(Some(match path.repeated {
        Some((end, change)) => Finding::Iteration {
            start: definition.ops[end as usize].target().unwrap_or(0),
            end,
            change,
            path,
        },
        None => Finding::Depths { exit, path, fitting: fitting.filter(|_| reading.is_single()) },
    }))
}

pub fn verdict<'a>(case: &'a Case) -> Verdict<'a> {
    let unless = |scopes: &[Scope], verdict| case.excuse(scopes).map_or(verdict, Verdict::Unchecked);
    if let Some(excuse) = case.excuse(&[Scope::Code, Scope::Everything]) {
        return Verdict::Unchecked(excuse);
    }
    if let Some(finding) = left_on_return_stack(case) {
        return unless(&[Scope::Effect], Verdict::Wrong(finding, None));
    }
    if let Some(excuse) = case.excuse(&[Scope::Depths]) {
        return Verdict::Unchecked(excuse);
    }
    let (mut findings, mut unsure) = (Vec::new(), None);
    for reading in &case.readings {
        match under(reading, case) {
            Ok(None) if !case.survey.unknown.is_empty() => return Verdict::Unchecked(Excuse::UnknownCallee),
            Ok(None) if case.unconfirmed.is_empty() => return Verdict::Agrees(reading),
            Ok(None) => return Verdict::Fits(reading, Excuse::Unconfirmed),
            Ok(Some(finding)) => findings.push((finding, reading)),
            Err(excuse) => unsure = Some(excuse),
        }
    }
    // A reading that some path fits is nearer than the conventional one.
    let is_near = |(finding, reading): &(Finding, &Reading)| {
        matches!(finding, Finding::Depths { .. })
            && case.survey.paths().any(|path| !path.lost && has_depths(reading, path))
    };
    unsure.map(Verdict::Unchecked).unwrap_or_else(|| {
        let (finding, reading) = findings.swap_remove(findings.iter().position(is_near).unwrap_or(0));
        unless(&[Scope::Effect, Scope::Subject, Scope::Difference], Verdict::Wrong(finding, Some(reading)))
    })
}

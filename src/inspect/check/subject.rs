//! Tells when a comment may be about something else than the effect of its definition.

use super::comment::{Comment, Reading};
use super::habits::Habits;
use super::paths::{Survey, difference};

pub const LOOKS: &str = "its effect may rest on the state or the depth that it looks at";

/// Whether every path fits, and reaches no deeper, without the items that have the names of variables.
pub fn names_variables(
    comment: &Comment,
    readings: &[Reading],
    survey: &Survey,
    is_variable: impl Fn(&str) -> bool,
) -> bool {
    let [taken, given] = [comment.inputs(), comment.outputs()]
        .map(|names| names.iter().filter(|name| is_variable(name)).count() as i32);
    let fits = |reading: &Reading| {
        let takes = difference(reading.takes, [taken, 0]);
        let change = difference(difference(reading.outcomes[0].gives, [given, 0]), takes);
        survey.exits.iter().all(|(_, path)| path.depths() == change && path.reach[0] <= takes[0])
    };
    taken + given > 0 && survey.turns.is_empty() && readings.iter().any(fits)
}

/// What else the comment may be about, as a reason to say nothing.
pub fn other(
    comment: &Comment,
    readings: &[Reading],
    survey: &Survey,
    habits: Habits,
) -> Option<&'static str> {
    let paths = || survey.exits.iter().map(|(_, path)| path);
    let leaves_stacks_alone =
        survey.turns.is_empty() && paths().all(|path| path.depths() == [0, 0] && path.reach == [0, 0]);
    let leaves_nothing = survey.turns.is_empty()
        && paths()
            .all(|path| readings.iter().any(|reading| difference([0, 0], reading.takes) == path.depths()));
    let lacks_result = leaves_nothing && comment.has_new_output();
    let takes_floats = paths().any(|path| path.reach[1] > 0);
    let has_floats_right = paths().all(|path| {
        readings.iter().any(|reading| reading.outcomes[0].gives[1] - reading.takes[1] == path.floats)
    });
    Some(match () {
        _ if habits.looks_at_system => LOOKS,
        _ if habits.prints && lacks_result => "its comment may be about what it prints",
        _ if habits.defines
            && (!comment.quotes() || habits.has_does)
            && (!comment.outputs().is_empty() || comment.names_floats() || leaves_stacks_alone) =>
        {
            "its comment may be about the words that it defines"
        }
        _ if habits.starts_compiling => "its comment may leave out what the compiler keeps on the stack",
        _ if takes_floats && comment.locals.is_some_and(|[_, floats]| floats == 0) => {
            "its list of locals need not name the floats that it takes"
        }
        _ if habits.lays_down && (leaves_stacks_alone || lacks_result && !habits.allots) => {
            "its comment may be about the code that it lays down"
        }
        _ if comment.names_floats()
            && (habits.stacks_floats && !has_floats_right || !habits.floats && habits.stores) =>
        {
            "its floats may be on a stack of the program's own"
        }
        _ => return None,
    })
}

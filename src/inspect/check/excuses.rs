//! Every reason for which a definition gets no warning. `--check=verbose` prints the first that holds.

use super::comment::Reading;
use super::doubts;
use super::paths::difference;
use super::words::Case;
use crate::inspect::declarations::*;
use crate::ir::Op;

/// What an excuse withdraws.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Everything, and callers go by the comment.
    Code,
    Everything,
    /// All but what is left on the return stack.
    Depths,
    /// Any finding, as the comment may be about something else than the definition's own effect.
    Effect,
    /// The same, for a difference from the comment only.
    Subject,
    /// A difference from the comment.
    Difference,
    /// What one reading of the comment would find. `verdict` and `widths` raise these as they compare.
    Comparison,
}

macro_rules! excuses {
    (|$case:ident| $($scope:ident $name:ident $reason:literal $(if $test:expr)?;)*) => {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Excuse { $($name),* }

        #[allow(unused_variables, clippy::type_complexity)]
        const EXCUSES: &[(Scope, Excuse, &str, fn(&Case) -> bool)] =
            &[$((Scope::$scope, Excuse::$name, $reason, |$case| false $(|| $test)?)),*];
    };
}

excuses! { |case|
    Code Marked "it is marked no-check" if case.text.is_marked();
    Code Assembles "it lays down code of its own" if case.text.lays_down_code();
    Everything Reaches "it works on its caller's part of the return stack" if case.survey.reaches;
    Depths NoComment "it has no stack comment" if !case.comment.exists();
    Depths Vague "its comment promises no depths" if case.readings.is_empty();
    Depths SuspectCallee "it calls a word that has a warning" if case.survey.suspects;
    Depths TooLong "it has too many paths" if case.survey.too_long;
    Depths Compiles "its comment may be about the code that it compiles" if case.survey.compiles;
    Depths NeverReturns "it never returns" if case.survey.exits.is_empty() && case.survey.iterations.is_empty();
    Depths Holds "it leaves items on the return stack" if case.survey.paths().any(|path| !path.returns.is_empty());
    Effect Prologue "its defining word has added code to it" if case.text.has_prologue();
    Subject StackAtStart "its comment may give the stack at its start" if case.is_action && case.comment.only_adds_address();
    Subject Stub "its code may be still to come" if case.text.is_stub();
    Subject Variables "its comment may name variables" if case.fits_without_variables();
    Effect Looks "its effect may rest on the state or the depth that it looks at" if case.habits.has(LOOKING);
    Subject Prints "its comment may be about what it prints" if case.habits.has(PRINTING) && case.lacks_result();
    Subject Defines "its comment may be about the words that it defines"
        if case.habits.has(DEFINING) && (!case.comment.quotes() || case.habits.has(DOES))
            && (!case.comment.outputs().is_empty() || case.comment.names_floats() || case.leaves_stacks_alone());
    Subject Opens "its comment may leave out what the compiler keeps on the stack" if case.habits.has(OPENING);
    Subject FloatLocals "its list of locals need not name the floats that it takes"
        if case.survey.paths().any(|path| path.reach[1] > 0) && matches!(case.comment.locals, Some([_, 0]));
    Subject LaysDown "its comment may be about the code that it lays down"
        if case.habits.has(LAYING) && (case.leaves_stacks_alone() || case.lacks_result() && !case.habits.has(ALLOTTING));
    Subject OwnFloatStack "its floats may be on a stack of the program's own"
        if case.comment.names_floats()
            && (case.habits.has(FLOAT_STACK) && !case.has_floats_right() || case.habits & (FLOATS | STORING) == STORING);
    Difference OnlyAborts "it may never return" if doubts::only_aborts(case.definition);
    Difference Recursive "it calls itself, and its comment has several readings"
        if case.readings.len() > 1 && case.definition.ops.contains(&Op::Call(case.text.xt));
    Difference Unconfirmed "it rests on a word that may be meant to have another effect" if !case.unconfirmed.is_empty();
    Comparison UnknownCallee "it calls a word of unknown effect";
    Comparison Cancels "its changes of depth may cancel";
    Comparison TakesList "its loop may use up a list";
    Comparison TakenLater "a word of unknown effect may take what its loop leaves";
    Comparison MoreTurns "its loop may run as often as its comment needs";
    Comparison Untested "the depth in its loop rests on an outcome that it does not test";
    Comparison Format "its paths may take further items, each as many as it needs";
    Comparison Width "a name in its comment may stand for several items or none";
}

impl Excuse {
    pub fn scope(self) -> Scope {
        EXCUSES[self as usize].0
    }

    pub fn reason(self) -> &'static str {
        EXCUSES[self as usize].2
    }
}

impl Case<'_> {
    pub fn excuse(&self, scopes: &[Scope]) -> Option<Excuse> {
        EXCUSES.iter().find(|(scope, .., holds)| scopes.contains(scope) && holds(self)).map(|row| row.1)
    }

    fn leaves_stacks_alone(&self) -> bool {
        self.survey.iterations.is_empty()
            && self.survey.paths().all(|path| [path.depths(), path.reach] == [[0, 0]; 2])
    }

    /// Whether it only takes its inputs, although the comment has an output.
    fn lacks_result(&self) -> bool {
        let takes = |depths| self.readings.iter().any(|reading| difference([0, 0], reading.takes) == depths);
        self.survey.iterations.is_empty()
            && self.survey.paths().all(|path| takes(path.depths()))
            && self.comment.has_new_output()
    }

    fn has_floats_right(&self) -> bool {
        self.survey.paths().all(|path| self.readings.iter().any(|reading| reading.change()[1] == path.floats))
    }

    /// Whether every path fits, and reaches no deeper, without the items that have the names of variables.
    fn fits_without_variables(&self) -> bool {
        let [taken, given] = [self.comment.inputs(), self.comment.outputs()]
            .map(|names| names.iter().filter(|name| self.text.is_variable(name)).count() as i32);
        let fits = |reading: &Reading| {
            let change = difference(reading.change(), [given - taken, 0]);
            self.survey
                .paths()
                .all(|path| path.depths() == change && path.reach[0] <= reading.takes[0] - taken)
        };
        taken + given > 0 && self.survey.iterations.is_empty() && self.readings.iter().any(fits)
    }
}

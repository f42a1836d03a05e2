//! Checks each colon definition against its stack comment.
//!
//! `comment` reads what a definition promises, `paths` follows what it does, `verdict` compares the
//! two, and `report` words the result. A false alarm is worse than a miss, so each of them gives
//! the program the benefit of a doubt.

mod comment;
mod dialect;
mod doubts;
mod habits;
mod items;
mod paths;
mod report;
mod state;
mod subject;
mod summary;
mod text;
mod verdict;
mod widths;
mod words;

use super::source::{Sources, place_text};
use crate::interpreter::{Keep, Vm, Watchers};
use crate::ir::Xt;
use report::Report;
use verdict::Verdict;
use words::{Knowledge, Learnt};

/// Which definitions are checked, and what is said of them.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Checking {
    /// Those that are typed at the prompt, while `warnings` is set.
    #[default]
    Typed,
    All,
    /// Each one that has no finding gets a note.
    Verbose,
}

#[derive(Default)]
struct Checker {
    checking: Checking,
    findings: usize,
    sources: Sources,
    learnt: Learnt,
}

/// Checks definitions from now on.
pub fn start_checking(vm: &mut Vm, checking: Checking) {
    vm.state::<Checker>().checking = checking;
    vm.state::<Watchers>().checker = Some(check);
    if checking != Checking::Typed {
        vm.input.transcript.keep = Keep::All;
    }
}

pub fn has_findings(vm: &mut Vm) -> bool {
    vm.state::<Checker>().findings > 0
}

fn check(vm: &mut Vm, xt: Xt) {
    let typed_only = vm.state::<Checker>().checking == Checking::Typed;
    if typed_only && !(vm.is_typing() && vm.variables.common.warnings.get() != 0) {
        return;
    }
    let mut checker = std::mem::take(vm.state::<Checker>());
    if typed_only {
        checker.sources = Sources::default();
    }
    let text = checker.remarks(vm, xt);
    *vm.state() = checker;
    if let Some(text) = text {
        vm.tell(&text);
    }
}

impl Checker {
    fn remarks(&mut self, vm: &Vm, xt: Xt) -> Option<String> {
        let definition = vm.words.definition(xt)?;
        let mut knowledge = Knowledge::new(vm, &self.sources, &mut self.learnt);
        let examination = knowledge.examine(xt, definition);
        let verdict = knowledge.judge(xt, definition, &examination);
        knowledge.conclude(xt, definition, &examination, &verdict);
        let report =
            Report { knowledge: &knowledge, xt, definition, survey: &examination.survey, reading: None };
        let (place, name) = (place_text(vm, vm.header(xt).place), report.name());
        match verdict {
            Verdict::Wrong(finding, reading) => {
                self.findings += 1;
                Some(Report { reading, ..report }.warning(&finding))
            }
            _ if self.checking != Checking::Verbose => None,
            Verdict::Agrees(_) => Some(format!("{place}: note: {name} agrees with its comment\n")),
            Verdict::Fits(_, reason) => Some(format!(
                "{place}: note: {name} fits its comment, but a slip may not show, as {reason}\n"
            )),
            Verdict::Unchecked(reason) => {
                Some(format!("{place}: note: {name} is not checked, as {reason}\n"))
            }
        }
    }
}

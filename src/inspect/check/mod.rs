//! Checks each colon definition against its stack comment.
//!
//! `comment` reads what a definition promises, `paths` follows what it does, `verdict` compares the
//! two, and `report` words the result. A false alarm is worse than a miss, so `excuses` lists the
//! doubts of which the program gets the benefit.

mod comment;
mod doubts;
mod excuses;
mod habits;
mod items;
mod paths;
mod report;
mod state;
mod summary;
mod text;
mod verdict;
mod widths;
mod words;

use super::source::Sources;
use super::{Declarations, Diagnostic, Severity};
use crate::interpreter::{Keep, Vm, Watchers};
use crate::ir::Xt;
use words::{Knowledge, Learnt};

/// The cells and floats that a definition takes, and each such pair that it may leave.
pub type Inferred = ([i32; 2], std::collections::BTreeSet<[i32; 2]>);

/// Which definitions are checked, and what is said of them.
#[derive(Clone, Copy, Default)]
pub enum Checking {
    /// Those that are typed at the prompt, while `warnings` is set.
    #[default]
    Typed,
    All,
    /// Each one outside the library that has no finding gets a note.
    Verbose,
    /// Nothing is printed, and this hears of each one, with its finding and its inferred effect.
    For(fn(&mut Vm, Xt, Option<Diagnostic>, Option<Inferred>)),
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
    if !matches!(checking, Checking::Typed) {
        vm.input.transcript.keep = Keep::All;
    }
}

pub fn has_findings(vm: &mut Vm) -> bool {
    vm.state::<Checker>().findings > 0
}

fn check(vm: &mut Vm, xt: Xt) {
    let checking = vm.state::<Checker>().checking;
    if let Checking::Typed = checking {
        if !vm.is_typing() || vm.variables.common.warnings.get() == 0 {
            return;
        }
        vm.state::<Checker>().sources = Sources::default();
    }
    let Some(definition) = vm.words.definition(xt).cloned() else { return };
    let (mut checker, declarations) = (std::mem::take(vm.state::<Checker>()), Declarations::of(vm));
    let mut knowledge = Knowledge::new(vm, &checker.sources, &declarations, &mut checker.learnt);
    let case = knowledge.examine(xt, &definition);
    let (verdict, _) = knowledge.judge(&case);
    let wants_note = matches!(checking, Checking::Verbose) && !case.text.is_in_library();
    let (remark, effect) = (report::diagnostic(&case, &verdict, wants_note), case.survey.effect());
    checker.findings +=
        usize::from(remark.as_ref().is_some_and(|remark| remark.severity == Severity::Warning));
    *vm.state() = checker;
    match checking {
        Checking::For(listener) => listener(vm, xt, remark, effect),
        _ => remark.iter().for_each(|remark| vm.tell(&remark.to_string())),
    }
}

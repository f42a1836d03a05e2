//! What is known of each word: from its code where that tells, and else from its comment.

use super::comment::{Comment, Reading};
use super::dialect;
use super::doubts;
use super::habits::Habits;
use super::paths::{Callees, Survey, survey};
use super::state::{State, Values};
use super::subject;
use super::summary::{Summary, Way};
use super::verdict::{Finding, Verdict, has_depths, verdict};
use super::widths::{self, Widths};
use crate::dictionary::Wid;
use crate::inspect::source::Sources;
use crate::interpreter::Vm;
use crate::ir::{Definition, Effect, Kind, Op, Xt, plain};
use forthlift_runtime::{Cell, memory};
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// How far down a chain of callees is followed.
const MAX_NESTING: usize = 200;
/// A comment with more readings than this is not trusted.
const MAX_TRUSTED: usize = 4;
const UNCONFIRMED: &str = "it rests on a word that may be meant to have another effect";
const PROLOGUE: &str = "its defining word has added code to it";

/// The built-in words whose effect is fixed, although they may run Forth code or look at the stacks.
#[rustfmt::skip]
const FIXED: &[(&[&str], u8, u8)] = &[
    (&[":", "synonym", "help", "see", "locate", "(break)"], 0, 0),
    (&["'", "(')", ":noname"], 0, 1),
    (&["set-does>", "(.s)", "(f.s)"], 1, 0),
    (&["(deferred)"], 1, 1),
    (&["find"], 1, 2),
    (&["(~~)", "(becomes)"], 2, 0),
    (&["find-name"], 2, 1),
    (&["find-name-in"], 3, 1),
];

/// What the definitions so far have shown.
#[derive(Default)]
pub struct Learnt {
    /// A marker may give an xt a new definition, so each summary has the one that it is of.
    summaries: HashMap<Xt, (Rc<Definition>, Summary, Habits)>,
    widths: Widths,
    /// The doubtful words that a definition has used in a way that fits its comment.
    confirmed: HashSet<String>,
    /// The doubtful words on which the effect of each definition rests.
    rests_on: HashMap<Xt, Vec<String>>,
}

pub struct Knowledge<'a> {
    pub vm: &'a Vm,
    pub sources: &'a Sources,
    learnt: &'a mut Learnt,
    /// The words that are being looked at.
    open: Vec<Xt>,
}

/// A definition with all that has been found out about it.
pub struct Examination {
    pub survey: Survey,
    pub comment: Comment,
    pub readings: Vec<Reading>,
    /// Why only its comment tells what it does, if that is so.
    silenced: Option<&'static str>,
    /// The words that it may have been written to use otherwise than they work here: those of `dialect`,
    /// and unchecked ones that hide a built-in word, that only a comment tells of, or whose comments fit only
    /// by a name of unknown width or by another subject.
    unconfirmed: Vec<String>,
    /// The word that has begun it has compiled code of its own, as one for methods does.
    has_prologue: bool,
    habits: Habits,
    /// Why the comment may be about something else than the definition's own effect, if it may.
    other_subject: Option<&'static str>,
}

/// Ways of which one, but not each, is right.
fn any_of(summaries: impl IntoIterator<Item = Summary>) -> Summary {
    let mut all = Vec::new();
    for summary in summaries {
        let Summary::Ways(ways) = summary else { return summary };
        all.extend(ways.into_iter().map(|way| Way { doubtful: true, ..way }));
    }
    Summary::of(all)
}

impl<'a> Knowledge<'a> {
    pub fn new(vm: &'a Vm, sources: &'a Sources, learnt: &'a mut Learnt) -> Knowledge<'a> {
        Knowledge { vm, sources, learnt, open: Vec::new() }
    }

    fn unconfirmed(&self, xt: Xt, definition: &Definition) -> Vec<String> {
        if self.is_sealed(xt) {
            return Vec::new();
        }
        let (mut words, mut pc) = (Vec::new(), 0);
        for places in definition.places.chunk_by(|one, next| one == next) {
            let ops: Vec<_> = definition.ops[pc..][..places.len()].iter().map(|&op| plain(op)).collect();
            pc += places.len();
            let token = || self.sources.spot(self.vm, xt, places[0]).token;
            words.extend(dialect::of_syntax(&ops, token));
            for op in ops {
                let Op::Call(callee) = op else { continue };
                if self.is_sealed(callee) {
                    // A word that another has compiled, as `."` does, is not the program's choice.
                    let name = token();
                    let is_named = self
                        .vm
                        .find(name.as_bytes())
                        .is_some_and(|named| named.resolved() == callee.resolved() && self.is_sealed(named));
                    words.extend((is_named && !dialect::is_portable(&name)).then(|| name.to_lowercase()));
                } else if let Some(theirs) = self.learnt.rests_on.get(&callee.resolved()) {
                    words.extend_from_slice(theirs);
                }
            }
        }
        words.retain(|word| !self.learnt.confirmed.contains(word));
        words.sort();
        words.dedup();
        words
    }

    fn is_sealed(&self, xt: Xt) -> bool {
        self.vm.history.is_sealed(self.vm.words.index(xt))
    }

    fn is_variable(&self, name: &str) -> bool {
        self.vm
            .find(name.as_bytes())
            .is_some_and(|xt| !self.is_sealed(xt) && matches!(xt.kind.get(), Kind::Created | Kind::Value))
    }

    fn hides_builtin(&self, xt: Xt) -> bool {
        let oldest = self.vm.dictionary.find_oldest(Wid::FORTH, &self.vm.header(xt).name);
        oldest.is_some_and(|index| self.vm.history.is_sealed(index))
    }

    fn is_builtin(&self, op: Op, name: &str) -> bool {
        matches!(op, Op::Call(xt) if self.is_sealed(xt) && *self.vm.header(xt).name == *name.as_bytes())
    }

    pub fn examine(&mut self, xt: Xt, definition: &Definition) -> Examination {
        self.open.push(xt);
        let survey = survey(definition, self);
        self.open.pop();
        let comment = self.comment(xt);
        let habits = Habits::of(self.vm, definition, survey.uses_floats, |callee| {
            self.learnt.summaries.get(&callee).map(|&(.., habits)| habits).unwrap_or_default()
        });
        let mut readings = comment.readings(habits);
        let is_action = self
            .opening(xt)
            .is_some_and(|token| token == "does>" || token == "[:" && self.is_given_to_does(xt));
        if is_action {
            // The comment after `does>` may or may not name the address of the body.
            let with_body = |reading: &Reading| Reading {
                takes: [reading.takes[0] + 1, reading.takes[1]],
                ..reading.clone()
            };
            readings = readings
                .iter()
                .map(with_body)
                .chain(readings.iter().filter(|reading| reading.takes[0] > 0).cloned())
                .collect();
        }
        let start = self.vm.header(xt).place;
        let has_prologue = definition
            .ops
            .iter()
            .zip(&definition.places)
            .any(|(op, &place)| place == start && !matches!(op, Op::Frame(_)));
        let (silenced, unconfirmed) = (self.silence(xt), self.unconfirmed(xt, definition));
        let other_subject = match () {
            _ if has_prologue => Some(PROLOGUE),
            _ if is_action && comment.only_adds_address() => {
                Some("its comment may give the stack at its start")
            }
            _ if self.is_stub(xt, definition) => Some("its code may be still to come"),
            _ if subject::names_variables(&comment, &readings, &survey, |name| self.is_variable(name)) => {
                Some("its comment may name variables")
            }
            _ => subject::other(&comment, &readings, &survey, habits),
        };
        Examination { survey, comment, readings, habits, has_prologue, silenced, unconfirmed, other_subject }
    }

    pub fn judge<'e>(
        &mut self,
        xt: Xt,
        definition: &Definition,
        examination: &'e Examination,
    ) -> Verdict<'e> {
        let Examination { survey, comment, readings, silenced, unconfirmed, .. } = examination;
        if let Some(reason) = silenced {
            return Verdict::Unchecked(reason);
        }
        let calls_itself = definition.ops.contains(&Op::Call(xt));
        let verdict = match verdict(definition, survey, comment, readings) {
            Verdict::Wrong(_, Some(_)) if let Some(reason) = examination.other_subject => {
                Verdict::Unchecked(reason)
            }
            Verdict::Wrong(Finding::Held { .. }, _) if examination.has_prologue => {
                Verdict::Unchecked(PROLOGUE)
            }
            Verdict::Wrong(Finding::Held { .. }, _) if examination.habits.looks_at_system => {
                Verdict::Unchecked(subject::LOOKS)
            }
            Verdict::Wrong(..) if doubts::only_aborts(definition) => {
                Verdict::Unchecked("it may never return")
            }
            Verdict::Wrong(_, Some(_)) if readings.len() > 1 && calls_itself => {
                Verdict::Unchecked("it calls itself, and its comment has several readings")
            }
            Verdict::Wrong(_, Some(_)) if !unconfirmed.is_empty() => Verdict::Unchecked(UNCONFIRMED),
            Verdict::Agrees(reading) if !unconfirmed.is_empty() => {
                self.learnt.confirmed.extend(unconfirmed.iter().cloned());
                Verdict::Fits(reading, UNCONFIRMED)
            }
            verdict => verdict,
        };
        self.learnt.widths.review(verdict, comment, readings)
    }

    /// Notes what callers may assume of a definition.
    pub fn conclude(
        &mut self,
        xt: Xt,
        definition: &Rc<Definition>,
        examination: &Examination,
        verdict: &Verdict,
    ) -> Summary {
        let Examination { survey, comment, readings, silenced, habits, .. } = examination;
        let paths = || survey.exits.iter().map(|(_, path)| path);
        let followed = survey.unknown.is_empty() && survey.turns.is_empty() && !survey.too_long;
        let from_code =
            || if followed { Summary::of(paths().map(Way::of).collect()) } else { Summary::Unknown };
        // What an xt or a string does is seldom in the comment of a word that runs it.
        let runs = |op| {
            plain(op) == Op::Execute || self.is_builtin(op, "evaluate") || self.is_builtin(op, "perform")
        };
        let runs_input =
            !survey.unknown.is_empty() && (comment.takes_code() || definition.ops.iter().copied().any(runs));
        let summary = match verdict {
            _ if survey.reaches || paths().any(|path| !path.returns.is_empty()) => Summary::Reaches,
            _ if survey.compiles => Summary::Compiles,
            _ if silenced.is_some() => self.trust(comment, readings),
            Verdict::Wrong(..) => Summary::Suspect,
            _ if survey.exits.is_empty() && survey.turns.is_empty() && !survey.too_long => {
                Summary::Ways(Vec::new())
            }
            _ if survey.suspects => Summary::Suspect,
            Verdict::Agrees(reading) | Verdict::Fits(reading, _) => {
                let ways = paths()
                    .filter(|path| has_depths(reading, path))
                    .map(|path| Way { doubtful: false, ..Way::of(path) });
                match Summary::of(ways.collect()) {
                    Summary::Unknown => Summary::promised(reading),
                    summary => summary,
                }
            }
            Verdict::Unchecked(_) => match from_code() {
                Summary::Unknown if !runs_input && examination.other_subject.is_none() => {
                    self.trust(comment, readings)
                }
                summary => summary,
            },
        };
        let mut rests_on = examination.unconfirmed.clone();
        let is_trusted = matches!(&summary, Summary::Ways(ways) if ways.iter().any(|way| way.trusted));
        let is_doubtful = |reason| {
            reason == widths::UNKNOWN
                || Some(reason) == examination.other_subject
                || silenced.is_none() && (is_trusted || self.hides_builtin(xt))
        };
        if matches!(*verdict, Verdict::Unchecked(reason) if is_doubtful(reason)) && !self.is_sealed(xt) {
            rests_on.push(self.vm.name(xt));
        }
        self.learnt.rests_on.insert(xt, rests_on);
        self.learnt.summaries.insert(xt, (Rc::clone(definition), summary.clone(), *habits));
        summary
    }

    fn trust(&self, comment: &Comment, readings: &[Reading]) -> Summary {
        match readings {
            _ if !self.learnt.widths.are_known(comment) => Summary::Unknown,
            [reading] => Summary::promised(reading),
            _ if (2..=MAX_TRUSTED).contains(&readings.len()) => {
                any_of(readings.iter().map(Summary::promised))
            }
            _ => Summary::Unknown,
        }
    }

    fn of_comment(&self, xt: Xt) -> Summary {
        let comment = self.comment(xt);
        // `defer hook ( -- xt )` may say what the word holds, and not what it does.
        if comment.inputs().is_empty() && comment.outputs() == ["xt"] {
            return Summary::Unknown;
        }
        self.trust(&comment, &comment.readings(Habits { parses: comment.quotes(), ..Habits::default() }))
    }

    /// Its comment is trusted, unless the word that it holds does something else.
    fn of_deferred(&mut self, xt: Xt) -> Summary {
        let held = memory::fetch(xt.body.get()).ok().and_then(|x| self.word(x)).map(Xt::resolved);
        let action = held.filter(|held| held.kind.get() != Kind::Defer && self.vm.name(*held) != "noop");
        match (self.of_comment(xt), action.map(|action| self.summary(action))) {
            (Summary::Ways(said), Some(Summary::Ways(done)))
                if done
                    .iter()
                    .any(|way| !way.doubtful && said.iter().all(|other| other.change() != way.change())) =>
            {
                Summary::Unknown
            }
            (promised, _) => promised,
        }
    }

    fn of_colon(&mut self, xt: Xt) -> Summary {
        let definition = self.vm.words.definition(xt);
        let Some(definition) =
            definition.filter(|_| !self.open.contains(&xt) && self.open.len() < MAX_NESTING)
        else {
            return self.of_comment(xt);
        };
        match self.learnt.summaries.get(&xt) {
            Some((known, summary, _)) if Rc::ptr_eq(known, definition) => summary.clone(),
            _ => {
                let examination = self.examine(xt, definition);
                let verdict = self.judge(xt, definition, &examination);
                self.conclude(xt, definition, &examination, &verdict)
            }
        }
    }

    fn of_builtin(&self, xt: Xt, effect: Option<Effect>) -> Summary {
        let name = if self.is_sealed(xt) { self.vm.name(xt) } else { String::new() };
        let listed = FIXED.iter().find(|(names, ..)| names.contains(&&*name));
        match &*name {
            "bye" | "(bye)" | "quit" | "(unsupported)" => Summary::Ways(Vec::new()),
            "search-wordlist" => Summary::Ways(vec![
                Way::new([3, 0], [1, 0], Some(false)),
                Way::new([3, 0], [2, 0], Some(true)),
            ]),
            "compile," => Summary::Compiles,
            "rp!" | "nr>" => Summary::Reaches,
            // A word that counts its items may know better which of its paths can run.
            "depth" | "fdepth" => any_of([Summary::fixed(Effect::cells(0, 1), None)]),
            _ => match effect.or(listed.map(|&(_, takes, gives)| Effect::cells(takes, gives))) {
                Some(effect) => Summary::fixed(effect, (name == "exception").then_some(true)),

                None => Summary::Unknown,
            },
        }
    }

    fn of_child(&mut self, xt: Xt, action: Xt) -> Summary {
        let after_body = |way: &Way| {
            let (mut state, mut fresh) = (State::default(), Values::default());
            state.cells.push(fresh.with_truth(Some(true)));
            way.follow(&mut state, &mut fresh).then(|| Way::of(&state))
        };
        match self.summary(action) {
            Summary::Ways(ways) if !self.vm.name(action).eq("(unresolved)") => {
                Summary::Ways(ways.iter().filter_map(after_body).collect())
            }
            Summary::Ways(_) | Summary::Unknown => self.of_comment(xt),
            other => other,
        }
    }
}

impl Callees for Knowledge<'_> {
    fn summary(&mut self, xt: Xt) -> Summary {
        let xt = xt.resolved();
        match xt.kind.get() {
            _ if self.vm.header(xt).immediate || self.is_builtin(Op::Call(xt), "lit,") => Summary::Compiles,
            Kind::Colon => self.of_colon(xt),
            Kind::Builtin(routine, effect) => {
                self.of_builtin(xt, effect.or_else(|| self.vm.words.intrinsic(routine)?.effect()))
            }
            Kind::Reflective(_) => self.of_builtin(xt, None),
            Kind::Created => Summary::fixed(Effect::cells(0, 1), Some(true)),
            Kind::Value | Kind::Op(Op::Literal(_)) => Summary::fixed(Effect::cells(0, 1), None),
            Kind::Field(_) => Summary::fixed(Effect::cells(1, 1), None),
            Kind::Op(Op::Prim(prim)) => Summary::fixed(prim.info().effect, None),
            Kind::Op(Op::Float(_)) => Summary::fixed(Effect::floats(0, 1), None),
            Kind::Op(op) if op.return_effect() != (0, 0) || op == Op::Exit => Summary::Reaches,
            Kind::Op(_) | Kind::Alias(_) => Summary::Unknown,
            Kind::Does(action) => self.of_child(xt, action),
            Kind::Defer => self.of_deferred(xt),
        }
    }

    fn word(&self, x: Cell) -> Option<Xt> {
        self.vm.words.check(x).ok()
    }
}

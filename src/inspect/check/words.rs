//! What is known of each word: from its code where that tells, and else from its comment or its declaration.

use super::comment::{Comment, Reading};
use super::excuses::{Excuse, Scope};
use super::habits;
use super::paths::{Survey, survey};
use super::state::{State, Values};
use super::summary::{Summary, Way};
use super::text::Text;
use super::verdict::{Verdict, has_depths, verdict};
use super::widths::Widths;
use crate::dictionary::Wid;
use crate::inspect::declarations::*;
use crate::inspect::source::Sources;
use crate::interpreter::Vm;
use crate::ir::{Definition, Effect, Kind, Op, Xt, plain};
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// How far down a chain of callees is followed.
const MAX_NESTING: usize = 200;
/// A comment with more readings than this is not trusted.
const MAX_TRUSTED: usize = 4;

/// What the definitions so far have shown.
#[derive(Default)]
pub struct Learnt {
    /// A marker may give an xt a new definition, so each summary has the one that it is of.
    summaries: HashMap<Xt, (Rc<Definition>, Summary, Traits)>,
    widths: Widths,
    /// The doubtful words that a definition has used in a way that fits its comment.
    confirmed: HashSet<String>,
    /// The doubtful words on which the effect of each definition rests.
    rests_on: HashMap<Xt, Vec<String>>,
}

pub struct Knowledge<'a> {
    pub vm: &'a Vm,
    sources: &'a Sources,
    declarations: &'a Declarations,
    learnt: &'a mut Learnt,
    /// The words that are being looked at.
    open: Vec<Xt>,
}

/// A definition with all that has been found out about it.
pub struct Case<'a> {
    pub text: Text<'a>,
    pub definition: &'a Rc<Definition>,
    pub survey: Survey,
    pub comment: Comment,
    pub readings: Vec<Reading>,
    pub habits: Traits,
    pub is_action: bool,
    /// The words that it may have been written to use otherwise than they work here: built-in words and syntax
    /// that are not portable, and unchecked words that hide a built-in one, that only a comment tells of, or
    /// whose comments fit only by a name of unknown width or by another subject.
    pub unconfirmed: Vec<String>,
}

impl<'a> Knowledge<'a> {
    pub fn new(
        vm: &'a Vm,
        sources: &'a Sources,
        declarations: &'a Declarations,
        learnt: &'a mut Learnt,
    ) -> Self {
        Knowledge { vm, sources, declarations, learnt, open: Vec::new() }
    }

    fn text(&self, xt: Xt) -> Text<'a> {
        Text { vm: self.vm, sources: self.sources, declarations: self.declarations, xt }
    }

    fn is_sealed(&self, xt: Xt) -> bool {
        self.vm.history.is_sealed(self.vm.words.index(xt))
    }

    fn declared(&self, xt: Xt) -> Traits {
        if self.is_sealed(xt) {
            self.declarations.traits(&self.vm.header(xt).name)
        } else {
            Traits::default()
        }
    }

    fn unconfirmed(&self, text: Text, definition: &Definition) -> Vec<String> {
        let (mut words, mut pc) = (Vec::new(), 0);
        for places in definition.places.chunk_by(|one, next| one == next) {
            let ops: Vec<_> = definition.ops[pc..][..places.len()].iter().map(|&op| plain(op)).collect();
            pc += places.len();
            words.extend(text.unportable_syntax(&ops, places[0]).map(String::from));
            for op in ops {
                let Op::Call(callee) = op else { continue };
                if self.is_sealed(callee) {
                    // A word that another has compiled, as `."` does, is not the program's choice.
                    let name = text.spot(places[0]).token.to_lowercase();
                    let is_callee =
                        |named: Xt| named.resolved() == callee.resolved() && self.is_sealed(named);
                    let named = self.vm.find(name.as_bytes()).filter(|&named| is_callee(named));
                    words.extend(named.filter(|&named| !self.declared(named).has(PORTABLE)).map(|_| name));
                } else if let Some(theirs) = self.learnt.rests_on.get(&callee.resolved()) {
                    words.extend_from_slice(theirs);
                }
            }
        }
        words.retain(|word| !self.learnt.confirmed.contains(word) && !self.is_sealed(text.xt));
        words.sort();
        words.dedup();
        words
    }

    pub fn examine(&mut self, xt: Xt, definition: &'a Rc<Definition>) -> Case<'a> {
        self.open.push(xt);
        let (survey, text) = (survey(definition, self), self.text(xt));
        self.open.pop();
        let (comment, is_action) = (text.comment(), text.is_action());
        let of_callee = |callee| self.learnt.summaries.get(&callee).map(|known| known.2).unwrap_or_default();
        let habits = habits::of(text, definition, of_callee) | FLOATS.only_if(survey.uses_floats);
        let mut readings = comment.readings(habits);
        if is_action {
            // The comment after `does>` may or may not name the address of the body.
            let named: Vec<_> = readings.iter().filter(|reading| reading.takes[0] > 0).cloned().collect();
            readings.iter_mut().for_each(|reading| reading.takes[0] += 1);
            readings.extend(named);
        }
        Case {
            unconfirmed: self.unconfirmed(text, definition),
            text,
            definition,
            survey,
            comment,
            readings,
            habits,
            is_action,
        }
    }

    /// Gives the verdict, and notes what callers may assume from now on.
    pub fn judge<'c>(&mut self, case: &'c Case) -> (Verdict<'c>, Summary) {
        let (xt, verdict) = (case.text.xt, verdict(case));
        if let Verdict::Fits(..) = verdict {
            self.learnt.confirmed.extend(case.unconfirmed.iter().cloned());
        }
        let verdict = self.learnt.widths.review(verdict, &case.comment, &case.readings);
        let summary = self.summarise(case, &verdict);
        let is_trusted = matches!(&summary, Summary::Ways(ways) if ways.iter().any(|way| way.trusted));
        let is_doubtful = |excuse: Excuse| match excuse.scope() {
            Scope::Code => false,
            Scope::Effect | Scope::Subject => true,
            _ => {
                let oldest = self.vm.dictionary.find_oldest(Wid::FORTH, &self.vm.header(xt).name);
                excuse == Excuse::Width
                    || is_trusted
                    || oldest.is_some_and(|index| self.vm.history.is_sealed(index))
            }
        };
        let own = matches!(verdict, Verdict::Unchecked(excuse) if !self.is_sealed(xt) && is_doubtful(excuse));
        let rests_on = case.unconfirmed.iter().cloned().chain(own.then(|| self.vm.name(xt)));
        self.learnt.rests_on.insert(xt, rests_on.collect());
        let habits = case.habits | COMPLEX.only_if(case.survey.uses_floats && case.comment.names_complex());
        self.learnt.summaries.insert(xt, (Rc::clone(case.definition), summary.clone(), habits));
        (verdict, summary)
    }

    fn summarise(&self, case: &Case, verdict: &Verdict) -> Summary {
        let Case { survey, comment, readings, .. } = case;
        // What an xt or a string does is seldom in the comment of a word that runs it.
        let runs =
            |&op| plain(op) == Op::Execute || matches!(op, Op::Call(xt) if self.declared(xt).has(RUNNING));
        let runs_input =
            || !survey.unknown.is_empty() && (comment.takes_code() || case.definition.ops.iter().any(runs));
        match verdict {
            _ if survey.reaches || survey.paths().any(|path| !path.returns.is_empty()) => Summary::Reaches,
            _ if survey.compiles => Summary::Compiles,
            Verdict::Unchecked(excuse) if excuse.scope() == Scope::Code => self.trust(comment, readings),
            Verdict::Wrong(..) => Summary::Suspect,
            _ if survey.exits.is_empty() && survey.iterations.is_empty() && !survey.too_long => {
                Summary::Ways(Vec::new())
            }
            _ if survey.suspects => Summary::Suspect,
            Verdict::Agrees(reading) | Verdict::Fits(reading, _) => {
                let fitting = survey.paths().filter(|path| has_depths(reading, path));
                Summary::of(fitting.map(|path| Way { doubtful: false, ..Way::of(path) }).collect())
                    .or(|| Summary::promised(reading, true))
            }
            Verdict::Unchecked(_) => {
                let ways = survey.is_complete().then(|| survey.paths().map(Way::of).collect());
                ways.map_or(Summary::Unknown, Summary::of).or(|| {
                    let is_apt = !runs_input() && case.excuse(&[Scope::Effect, Scope::Subject]).is_none();
                    if is_apt { self.trust(comment, readings) } else { Summary::Unknown }
                })
            }
        }
    }

    fn trust(&self, comment: &Comment, readings: &[Reading]) -> Summary {
        match readings {
            _ if !self.learnt.widths.are_known(comment) || !(1..=MAX_TRUSTED).contains(&readings.len()) => {
                Summary::Unknown
            }
            [reading] => Summary::promised(reading, true),
            _ => Summary::any_of(readings.iter().map(|reading| Summary::promised(reading, true))),
        }
    }

    fn of_comment(&self, xt: Xt) -> Summary {
        let comment = self.text(xt).comment();
        // `defer hook ( -- xt )` may say what the word holds, and not what it does.
        if comment.inputs().is_empty() && comment.outputs() == ["xt"] {
            return Summary::Unknown;
        }
        self.trust(&comment, &comment.readings(PARSING.only_if(comment.quotes())))
    }

    /// Its comment is trusted, unless the word that it holds does something else.
    fn of_deferred(&mut self, xt: Xt) -> Summary {
        let held = self.vm.words.action_of(xt).ok().map(Xt::resolved);
        let action = held.filter(|held| held.kind.get() != Kind::Defer && self.vm.name(*held) != "noop");
        let is_among =
            |said: &[Way], way: &Way| way.doubtful || said.iter().any(|other| other.change() == way.change());
        match (self.of_comment(xt), action.map(|action| self.summary(action))) {
            (Summary::Ways(said), Some(Summary::Ways(done)))
                if !done.iter().all(|way| is_among(&said, way)) =>
            {
                Summary::Unknown
            }
            (promised, _) => promised,
        }
    }

    fn of_colon(&mut self, xt: Xt) -> Summary {
        let is_open = self.open.contains(&xt) || self.open.len() >= MAX_NESTING;
        match (self.vm.words.definition(xt).filter(|_| !is_open), self.learnt.summaries.get(&xt)) {
            (None, _) => self.of_comment(xt),
            (Some(definition), Some((known, summary, _))) if Rc::ptr_eq(known, definition) => summary.clone(),
            (Some(definition), _) => {
                let case = self.examine(xt, definition);
                self.judge(&case).1
            }
        }
    }

    fn of_builtin(&self, xt: Xt, effect: Option<Effect>) -> Summary {
        let traits = self.declared(xt);
        match effect {
            _ if traits.has(ENDING) => Summary::Ways(Vec::new()),
            _ if traits.has(REACHING) => Summary::Reaches,
            _ if traits.has(EXACT)
                && let Some(entry) = self.declarations.get(&self.vm.header(xt).name) =>
            {
                Summary::promised(&Comment::read(&entry.stack).readings(PARSING)[0], false)
            }
            // A word that counts its items may know better which of its paths can run.
            Some(effect) if traits.has(LOOKING) => Summary::any_of([Summary::fixed(effect, None)]),
            Some(effect) => Summary::fixed(effect, traits.has(NONZERO).then_some(true)),
            None => Summary::Unknown,
        }
    }

    fn of_child(&mut self, xt: Xt, action: Xt) -> Summary {
        let after_body = |way: &Way| {
            let (mut state, mut fresh) = (State::default(), Values::default());
            state.cells.push(fresh.with_truth(Some(true)));
            way.follow(&mut state, &mut fresh).then(|| Way::of(&state))
        };
        match self.summary(action) {
            Summary::Ways(ways) => Summary::Ways(ways.iter().filter_map(after_body).collect()),
            other => other.or(|| self.of_comment(xt)),
        }
    }

    pub fn summary(&mut self, xt: Xt) -> Summary {
        let xt = xt.resolved();
        match xt.kind.get() {
            _ if self.vm.header(xt).immediate || self.declared(xt).has(COMPILING) => Summary::Compiles,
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
}

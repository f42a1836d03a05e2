//! Runs an xt that is not known until then, by speculating that it is one of those that have been seen there.

use super::builder::Builder;
use super::calls::{BUDGET, HARD_BUDGET};
use super::path::{Flow, Outcome, Path};
use super::summary::Exit;
use super::{Action, End, Part};
use crate::ir::{Kind, MAX_TARGETS, Op, Prim, Shape, Targets, Word, Xt};
use crate::threaded::{Guard, Reason};
use Action::{Literal, Prim as Run, Read};
use forthlift_runtime::Cell;

/// A `defer` or an `execute` that has run at most this many words is not expected to run others.
pub const FEW_TARGETS: usize = 3;
/// How many candidates are tested in turn, which is predicted better than an indirect call.
const MAX_TESTED: usize = 16;
const TEST_SIZE: usize = 5;
/// How many actions before a call are searched for its xt.
const NEAR_CALL: usize = 6;

/// How the xt on top of the stack is to be run.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Given,
    /// It has been fetched for a `defer`.
    Fetched,
    /// Under `catch`, for which this word serves in general.
    Caught(Xt),
}

/// What a guard tests the xt for.
#[derive(Clone, Copy)]
enum Candidate {
    Word(Xt),
    /// A deferred word, while it has this action.
    Deferred(Xt, Xt),
    /// Any word in the family of this one, such as all the children of one `does>`.
    Family(Xt),
}

impl Candidate {
    /// The word whose effect it has.
    fn runs(self) -> Xt {
        let (Candidate::Word(xt) | Candidate::Deferred(_, xt) | Candidate::Family(xt)) = self;
        xt
    }

    fn is_family(&self) -> bool {
        matches!(self, Candidate::Family(_))
    }
}

/// Replaces the candidates of a family's members by one for them all.
fn by_family(candidates: &[Candidate]) -> Vec<Candidate> {
    let family =
        |candidate: &Candidate| if let Candidate::Word(xt) = candidate { xt.family.get() } else { 0 };
    let merged = |(index, candidate): (usize, &Candidate)| {
        let is_kin = |other: &Candidate| family(candidate) != 0 && family(other) == family(candidate);
        match (candidates[..index].iter().any(is_kin), candidates[index + 1..].iter().any(is_kin)) {
            (true, _) => None,
            (false, true) => Some(Candidate::Family(candidate.runs())),
            (false, false) => Some(*candidate),
        }
    };
    candidates.iter().enumerate().filter_map(merged).collect()
}

impl Builder<'_> {
    /// Runs the xt on top of the stack, for the operation at the site.
    pub fn dispatch(&mut self, target: Target) -> Outcome<Flow> {
        let may_guard = self.size < HARD_BUDGET && !self.path.is_protected() && self.path.carried.is_empty();
        let targets = if may_guard { self.expected_targets() } else { Targets::new() };
        let each: Vec<Candidate> = targets.iter().map(|&xt| self.candidate_for(xt)).collect();
        let is_caught = matches!(target, Target::Caught(_));
        let general = |builder: &mut Self| match target {
            Target::Caught(general) => builder.catch_any(general),
            _ => builder.call_opaque(None),
        };
        if each.is_empty() || !each.iter().all(|candidate| self.may_expect(candidate.runs(), is_caught)) {
            return general(self);
        }
        let fail = |builder: &mut Self| {
            builder.path.emit((target == Target::Fetched).then_some(Run(Prim::Drop)))?;
            builder.deoptimise(Reason::Failed(Guard::Target))
        };
        if each.len() <= FEW_TARGETS {
            each.into_iter().try_for_each(|candidate| self.test_for(candidate, target))?;
            return fail(self);
        }

        let shape = self.common_shape(&targets);
        let most = if shape.is_some() { MAX_TESTED } else { MAX_TARGETS - 1 };
        let is_worth = !is_caught && each.len() <= most && self.is_worth_testing(&each);
        if is_worth && each.len() > MAX_TESTED {
            self.look_up(&each)?;
            return general(self);
        }
        let mut candidates = by_family(&each);
        let all = candidates.len();
        if !is_worth {
            // Among words of unknown effect, one with a known effect would be called through its adapter.
            let is_mixed = shape.is_none() && each.len() <= MAX_TESTED && self.size <= BUDGET;
            candidates.retain(|candidate| {
                let is_known = is_mixed && self.summaries.shape(self.words, candidate.runs()).is_some();
                !is_caught && (candidate.is_family() || is_known)
            });
            candidates.truncate(FEW_TARGETS);
        }
        // The throw for a cell that is no xt is the threaded engine's, as a `catch` may have to take it.
        if shape.is_some() || candidates.iter().any(Candidate::is_family) {
            self.path.emit([Run(Prim::Dup), Action::CheckXt])?;
            self.aside(true, fail)?;
        }
        candidates.iter().try_for_each(|&candidate| self.test_for(candidate, target))?;
        self.block().cold |= candidates.len() == all;
        let Some(shape) = shape else {
            return if candidates.len() == all && each.len() <= MAX_TESTED {
                fail(self)
            } else {
                general(self)
            };
        };
        self.path.emit([Run(Prim::Dup), Action::Fits(shape)])?;
        self.aside(false, fail)?;
        if is_caught {
            self.catch_shaped(shape)
        } else {
            self.path.emit([Action::CallXt(shape)]).map(|()| Flow::Next)
        }
    }

    /// Runs the word that a guard has shown to be the target.
    pub fn run_target(&mut self, xt: Xt, target: Target) -> Outcome<Flow> {
        self.path.is_midway = true;
        match if let Target::Caught(_) = target { self.catch_word(xt) } else { self.operation(Op::Call(xt)) }?
        {
            Flow::Next => self.go_to(self.path.next_site()),
            flow => Ok(flow),
        }
    }

    fn may_expect(&mut self, xt: Xt, is_caught: bool) -> bool {
        if is_caught {
            return self.summaries.catch_reach(self.words, xt).is_some();
        }
        let runs = if let Kind::Does(action) = xt.resolved().kind.get() { action } else { xt }.resolved();
        // A definition that works on its caller's return stack does the same when it is executed. A primitive does not.
        let is_plain = !self.resumes && !self.graph.has_real_returns
            || self.words.definition(runs).is_some_and(|definition| definition.locals.is_empty());
        !self.summaries.uses_caller_frame(self.words, xt)
            || runs.kind.get() == Kind::Colon && is_plain && self.frames.may_nest(&self.path)
    }

    fn candidate_for(&self, xt: Xt) -> Candidate {
        let action =
            (xt.kind.get() == Kind::Defer && self.request.is_bold).then(|| self.words.action_of(xt).ok());
        action.flatten().map_or(Candidate::Word(xt), |action| Candidate::Deferred(xt, action))
    }

    /// Jumps by the low bits of the word's number to the candidates that have the same, and goes on where none holds.
    fn look_up(&mut self, candidates: &[Candidate]) -> Outcome {
        let (shift, mask) = (size_of::<Word>().ilog2(), candidates.len().next_power_of_two() as Cell * 2 - 1);
        let slot = |candidate: &Candidate| {
            let (Candidate::Word(xt) | Candidate::Deferred(xt, _) | Candidate::Family(xt)) = candidate;
            (xt.cell() >> shift & mask) as usize
        };
        self.path.emit([
            Run(Prim::Dup),
            Literal(shift.into()),
            Run(Prim::RShift),
            Literal(mask),
            Run(Prim::And),
        ])?;
        self.end(End::Never)?;
        let (start, [vacant, rest]) = (self.path.block, [self.new_block(), self.new_block()]);
        let (mut blocks, mut sorted) = (vec![vacant; mask as usize + 2], candidates.to_vec());
        sorted.sort_by_key(slot);
        for sharing in sorted.chunk_by(|a, b| slot(a) == slot(b)).chain([&[][..]]) {
            self.path.block = if sharing.is_empty() { vacant } else { self.new_block() };
            sharing.iter().for_each(|candidate| blocks[slot(candidate)] = self.path.block);
            self.path.emit([Run(Prim::Drop)])?;
            sharing.iter().try_for_each(|&candidate| self.test_for(candidate, Target::Given))?;
            self.block().cold = true;
            self.end(End::Jump(rest))?;
        }
        (self.graph.blocks[start].end, self.path.block) = (End::Switch { first: 0, blocks }, rest);
        self.block().cold = true;
        Ok(())
    }

    /// Runs the xt on a path of its own if it is the candidate, and goes on where it is not.
    fn test_for(&mut self, candidate: Candidate, target: Target) -> Outcome {
        self.size += TEST_SIZE;
        let rest = Path { block: self.new_block(), nodes: Vec::new(), ..self.path.clone() };
        let require = |builder: &mut Self, found: &[Action], wanted: Cell| {
            builder.path.emit(found.iter().copied().chain([Literal(wanted), Run(Prim::Eq)]))?;
            let hit = builder.new_block();
            builder.end(End::Branch([hit, rest.block])).map(|_| builder.path.block = hit)
        };
        match candidate {
            Candidate::Family(xt) => require(self, &[Run(Prim::Dup), Read(Part::Family)], xt.family.get())?,
            Candidate::Word(xt) | Candidate::Deferred(xt, _) => require(self, &[Run(Prim::Dup)], xt.cell())?,
        }
        if let Candidate::Deferred(xt, action) = candidate {
            self.graph.uses.push_mut(xt).bound.set(true);
            require(self, &[Literal(xt.body.get()), Run(Prim::Fetch)], action.cell())?;
        }
        // A member of a family does its own part, up to the action that it may have.
        let (actions, then): (&[Action], _) = match candidate.runs().kind.get() {
            _ if !candidate.is_family() => (&[Run(Prim::Drop)], Some(candidate.runs())),
            kind @ Kind::Op(_) => (&[Read(Part::Number(kind))], None),
            kind @ Kind::Field(_) => (&[Read(Part::Number(kind)), Run(Prim::Add)], None),
            Kind::Value => (&[Read(Part::Body), Run(Prim::Fetch)], None),
            Kind::Does(action) => (&[Read(Part::Body)], Some(action)),
            _ => (&[Read(Part::Body)], None),
        };
        self.path.emit(actions.iter().copied())?;
        match then {
            Some(xt) => self.work.push((self.path.clone(), Some((xt, target)))),
            None => _ = self.jump(self.path.next_site())?,
        }
        self.path = Path { rarity: rest.rarity + 1.0, ..rest };
        Ok(())
    }

    /// Whether to test many candidates in turn. One of unknown effect gains nothing and may bring more tests, so
    /// no more than a third may be such.
    fn is_worth_testing(&mut self, candidates: &[Candidate]) -> bool {
        let is_opaque = |candidate: &&Candidate| {
            self.summaries.of(self.words, candidate.runs()).is_ok_and(|known| known.exit == Exit::Unknown)
        };
        3 * candidates.iter().filter(is_opaque).count() <= candidates.len() && self.size <= BUDGET
    }

    fn expected_targets(&self) -> Targets {
        let (site, frames) = (self.path.site, &self.frames);
        let caller = frames.at(site).caller.filter(|_| self.request.is_bold).map(|site| frames.place(site));
        let seen = || self.request.profile.targets(frames.place(site), caller);
        let seen = self.request.may_speculate.then(seen).unwrap_or_default();
        let given = frames.chain(site).find_map(|site| self.given.get(&site.frame));
        given
            .filter(|xt| seen.contains(xt) && frames.op(site) == Op::Execute)
            .map_or(seen, |&xt| [xt].into_iter().collect())
    }

    /// An xt that a call here seems to pass as a literal. An iterator is inlined, and expected to run that one.
    pub fn given_xt(&self) -> Option<Xt> {
        let mut recent = self.path.nodes.iter().rev().take(NEAR_CALL).filter(|_| self.request.may_specialise);
        recent.find_map(|node| if let Literal(x) = node.action { self.words.check(x).ok() } else { None })
    }

    /// How many candidates there are for the operation at the site.
    pub fn candidate_count(&self) -> usize {
        by_family(&Vec::from_iter(self.expected_targets().into_iter().map(Candidate::Word))).len()
    }

    /// The shape that all of `targets` can be called with.
    fn common_shape(&mut self, targets: &[Xt]) -> Option<Shape> {
        let shapes = targets.iter().map(|&xt| self.summaries.shape(self.words, xt));
        shapes.reduce(|a, b| {
            a.zip(b).filter(|(a, b)| a.effect == b.effect).map(|(a, b)| if a.throws { a } else { b })
        })?
    }
}

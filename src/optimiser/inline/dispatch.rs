//! Runs an xt that is not known until then, by guessing from those that the threaded engine has seen.

use super::builder::{Builder, Flow, Path};
use super::summary::Behaviour;
use super::{Action, End, Miss, Obstacle, Part, Profile, Site};
use crate::ir::{Kind, MAX_TARGETS, Prim, Shape, Targets, Word, Xt};
use Action::{Literal, Prim as Run, Read};
use forthlift_runtime::Cell;

/// A `defer` or an `execute` that has run at most this many words is not expected to run others.
pub const FEW_TARGETS: usize = 3;
/// How many guesses are tested in turn, which is predicted better than an indirect call.
const MAX_TESTED: usize = 16;
const TEST_SIZE: usize = 5;

/// How the xt on top of the stack is to be run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Given,
    /// It has been fetched for a `defer`.
    Fetched,
    /// Under `catch`, for which this word serves in general.
    Caught(Xt),
}

/// A word to run, once a guard has shown that it is the target.
#[derive(Clone, Copy)]
pub(super) enum Pending {
    Run(Xt),
    Catch(Xt),
}

#[derive(Clone, Copy)]
enum Guess {
    Word(Xt),
    /// A deferred word, while it has this action.
    Deferred(Xt, Xt),
    /// Any word in the family of this one, such as all the children of one `does>`.
    Family(Xt),
}

impl Guess {
    /// The word whose effect it has.
    fn runs(self) -> Xt {
        let (Guess::Word(xt) | Guess::Deferred(_, xt) | Guess::Family(xt)) = self;
        xt
    }

    fn is_family(&self) -> bool {
        matches!(self, Guess::Family(_))
    }
}

/// Replaces the guesses of a family's members by one for them all.
fn by_family(guesses: &[Guess]) -> Vec<Guess> {
    let family = |guess: &Guess| if let Guess::Word(xt) = guess { xt.family.get() } else { 0 };
    let merged = |(index, guess): (usize, &Guess)| {
        let is_kin = |other: &Guess| family(guess) != 0 && family(other) == family(guess);
        match (guesses[..index].iter().any(is_kin), guesses[index + 1..].iter().any(is_kin)) {
            (true, _) => None,
            (false, true) => Some(Guess::Family(guess.runs())),
            (false, false) => Some(*guess),
        }
    };
    guesses.iter().enumerate().filter_map(merged).collect()
}

impl Builder<'_> {
    /// Runs the xt on top of the stack, for the operation at the site.
    pub(super) fn dispatch(&mut self, target: Target) -> Result<Flow, Obstacle> {
        let may_miss = self.may_grow() && self.path.protections.is_empty() && self.path.carried.is_empty();
        let targets = if may_miss { self.expected_targets() } else { Targets::new() };
        let each: Vec<Guess> = targets.iter().map(|&xt| self.guess_for(xt)).collect();
        let caught = matches!(target, Target::Caught(_));
        let general = |builder: &mut Self| match target {
            Target::Caught(general) => builder.general_catch(general),
            _ => builder.open_call(None),
        };
        if each.is_empty() || !each.iter().all(|guess| self.may_guess(guess.runs(), caught)) {
            return general(self);
        }
        let miss = |builder: &mut Self| {
            builder.emit_all((target == Target::Fetched).then_some(Run(Prim::Drop)))?;
            builder.leave(Some(Miss::Target))
        };
        if each.len() <= FEW_TARGETS {
            each.into_iter().try_for_each(|guess| self.test_guess(guess, caught))?;
            return miss(self);
        }

        let shape = self.common_shape(&targets);
        let most = if shape.is_some() { MAX_TESTED } else { MAX_TARGETS - 1 };
        let is_worth = !caught && each.len() <= most && self.is_worth_testing(&each);
        if is_worth && each.len() > MAX_TESTED {
            self.look_up(&each)?;
            return general(self);
        }
        let mut guesses = by_family(&each);
        let all = guesses.len();
        if !is_worth {
            guesses.retain(|guess| !caught && guess.is_family());
            guesses.truncate(FEW_TARGETS);
        }
        // The throw for a cell that is no xt is the threaded engine's, as a `catch` may have to take it.
        if shape.is_some() || guesses.iter().any(Guess::is_family) {
            self.emit_all([Run(Prim::Dup), Action::Stray])?;
            self.aside(true, miss)?;
        }
        guesses.iter().try_for_each(|&guess| self.test_guess(guess, caught))?;
        self.block().cold |= guesses.len() == all;
        match shape {
            Some(shape) => {
                self.emit_all([Run(Prim::Dup), Action::Fits(shape)])?;
                self.aside(false, miss)?;
                if caught { self.catch_shaped(shape) } else { self.emit(Action::CallXt(shape)) }
            }
            None if guesses.len() == all && each.len() <= MAX_TESTED => miss(self),
            None => general(self),
        }
    }

    fn may_guess(&mut self, xt: Xt, caught: bool) -> bool {
        if caught {
            return self.is_catchable(xt);
        }
        let runs = if let Kind::Does(action) = xt.resolved().kind.get() { action } else { xt };
        // A definition that works on its caller's return stack does the same when it is executed. A primitive does not.
        let is_unruly = self.is_unruly(xt);
        let may = !is_unruly || runs.resolved().kind.get() == Kind::Colon && !self.lessons.spare_unruly;
        self.has_guessed_unruly |= is_unruly && may;
        may
    }

    fn guess_for(&self, xt: Xt) -> Guess {
        let is_bold =
            xt.kind.get() == Kind::Defer && self.request.profile.is_some_and(Profile::may_guess_boldly);
        let action = is_bold.then(|| self.words.action_of(xt).ok()).flatten();
        action.map_or(Guess::Word(xt), |action| Guess::Deferred(xt, action))
    }

    /// Jumps by the low bits of the word's number to the guesses that have the same, and goes on where none holds.
    fn look_up(&mut self, guesses: &[Guess]) -> Result<(), Obstacle> {
        let (shift, mask) = (size_of::<Word>().ilog2(), guesses.len().next_power_of_two() as Cell * 2 - 1);
        let slot = |guess: &Guess| {
            let (Guess::Word(xt) | Guess::Deferred(xt, _) | Guess::Family(xt)) = guess;
            (xt.cell() >> shift & mask) as usize
        };
        self.emit_all([
            Run(Prim::Dup),
            Literal(shift.into()),
            Run(Prim::RShift),
            Literal(mask),
            Run(Prim::And),
        ])?;
        let (start, [vacant, rest]) = (self.path.block, [self.new_block(), self.new_block()]);
        let mut blocks = vec![vacant; mask as usize + 2];
        let mut sorted = guesses.to_vec();
        sorted.sort_by_key(slot);
        for sharing in sorted.chunk_by(|a, b| slot(a) == slot(b)).chain([&[][..]]) {
            self.path.block = if sharing.is_empty() { vacant } else { self.new_block() };
            sharing.iter().for_each(|guess| blocks[slot(guess)] = self.path.block);
            self.emit(Run(Prim::Drop))?;
            sharing.iter().try_for_each(|&guess| self.test_guess(guess, false))?;
            self.block().cold = true;
            self.end(End::Jump(rest))?;
        }
        self.path.block = start;
        self.end(End::Switch { first: 0, blocks })?;
        self.path.block = rest;
        self.block().cold = true;
        Ok(())
    }

    /// Runs the xt on a path of its own if the guess holds, and goes on where it does not.
    fn test_guess(&mut self, guess: Guess, caught: bool) -> Result<(), Obstacle> {
        self.nodes += TEST_SIZE;
        let miss = self.new_block();
        let rest = Path { block: miss, ..self.path.clone() };
        let require = |builder: &mut Self, found: &[Action], wanted: Cell| {
            builder.emit_all(found.iter().copied().chain([Literal(wanted), Run(Prim::Eq)]))?;
            let hit = builder.new_block();
            builder.end(End::Branch([hit, miss])).map(|_| builder.path.block = hit)
        };
        match guess {
            Guess::Word(xt) => require(self, &[Run(Prim::Dup)], xt.cell())?,
            Guess::Deferred(xt, action) => {
                xt.bound.set(true);
                self.graph.uses.push(xt);
                require(self, &[Run(Prim::Dup)], xt.cell())?;
                require(self, &[Literal(xt.body.get()), Run(Prim::Fetch)], action.cell())?
            }
            Guess::Family(xt) => require(self, &[Run(Prim::Dup), Read(Part::Family)], xt.family.get())?,
        }
        let action = match guess {
            Guess::Family(xt) => self.run_member(xt.kind.get())?,
            _ => self.emit(Run(Prim::Drop)).map(|_| Some(guess.runs()))?,
        };
        match action.map(if caught { Pending::Catch } else { Pending::Run }) {
            None => _ = self.jump(self.next_site())?,
            pending => self.work.push(Path { pending, ..self.path.clone() }),
        }
        self.path = rest;
        Ok(())
    }

    /// Does what the xt does, which is in the family of this kind, up to the action that it may have.
    fn run_member(&mut self, kind: Kind) -> Result<Option<Xt>, Obstacle> {
        match kind {
            Kind::Op(_) => self.emit(Read(Part::Number(kind))),
            Kind::Field(_) => self.emit_all([Read(Part::Number(kind)), Run(Prim::Add)]),
            Kind::Value => self.emit_all([Read(Part::Body), Run(Prim::Fetch)]),
            _ => self.emit(Read(Part::Body)),
        }?;
        Ok(if let Kind::Does(action) = kind { Some(action) } else { None })
    }

    /// Whether to test many guesses in turn. One with an open effect gains nothing and may bring more tests, so
    /// no more than a third may be such.
    fn is_worth_testing(&mut self, guesses: &[Guess]) -> bool {
        let is_open = |guess: &&Guess| {
            self.summaries
                .of(self.words, guess.runs())
                .is_ok_and(|summary| summary.behaviour == Behaviour::Open)
        };
        3 * guesses.iter().filter(is_open).count() <= guesses.len()
            && self.unless_hurried(|builder, hurried| !hurried && builder.has_room(0, false))
    }

    fn expected_targets(&self) -> Targets {
        let (frames, site) = (&self.graph.frames, self.path.site);
        let place = |site: Site| (frames[site.frame as usize].xt, site.pc);
        let ((xt, pc), caller) = (place(site), frames[site.frame as usize].caller.map(place));
        self.request.profile.map(|profile| profile.targets(xt, pc, caller)).unwrap_or_default()
    }

    /// How many guesses there are for the operation at the site.
    pub(super) fn guess_count(&self) -> usize {
        by_family(&Vec::from_iter(self.expected_targets().into_iter().map(Guess::Word))).len()
    }

    /// The shape that all of `targets` can be called with.
    fn common_shape(&mut self, targets: &[Xt]) -> Option<Shape> {
        let shapes = targets.iter().map(|&xt| self.summaries.shape(self.words, xt));
        shapes.reduce(|a, b| {
            a.zip(b).filter(|(a, b)| a.effect == b.effect).map(|(a, b)| if a.throws { a } else { b })
        })?
    }
}

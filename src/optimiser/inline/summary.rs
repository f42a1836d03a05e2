//! What a caller needs to know of a word. The summaries of words that call each other are found as a fixed point.

use super::analysis::Analysis;
use super::exposure::Exposures;
use super::{Counts, Depths, Place};
use crate::ir::{Effect, Kind, Op, Shape, Words, Xt};
use std::collections::BTreeMap;

/// How deep a chain of callees is followed.
const MAX_DEPTH: usize = 200;
/// How often the words of a cycle are analysed again before their effects count as unknown.
const MAX_ROUNDS: usize = 8;
/// The most values that a word takes or gives in registers, and that a handler holds, on each stack.
const MAX_PASSED: isize = 8;
const MAX_HELD: usize = 12;

/// Why a word, or a loop, is not optimised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    CallerFrame,
    ReturnAddress,
    ReturnDepth,
    Reflective,
    Try,
    TooLarge,
    Unfinished,
    Compiler,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refusal {
    pub obstacle: Obstacle,
    /// The operation that is in the way, unless it is the whole word.
    pub place: Option<Place>,
    /// Another path gets to the end of the word, or round the loop; and some path puts a return address back.
    pub is_avoidable: bool,
    pub resumes: bool,
}

impl From<Obstacle> for Refusal {
    fn from(obstacle: Obstacle) -> Refusal {
        Refusal { obstacle, place: None, is_avoidable: false, resumes: false }
    }
}

/// The depths at which a word returns, from the least that can be said to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Exit {
    #[default]
    Never,
    At(Depths),
    /// Each path's are known, but they differ.
    Uneven,
    Unknown,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Summary {
    pub exit: Exit,
    /// How many items its paths take at most.
    pub reach: Counts,
    /// Its actions, and those of them that do more than name and move values.
    pub size: usize,
    pub work: usize,
    pub is_recursive: bool,
    /// Its calls of itself and of other words, beside those that are always inlined.
    pub self_calls: usize,
    pub other_calls: usize,
    pub exposed: bool,
    /// It may reach a `throw` that a `catch` may take.
    pub throws: bool,
    /// It, or a word that it calls, has a `catch` or a `try`.
    pub catches: bool,
    /// A word that is inlined into it takes a return address, and puts one back.
    pub is_rerouted: bool,
    pub resumes: bool,
    /// It may change what a word means.
    pub redefines: bool,
}

impl Summary {
    /// Its effect, if that is always the same and fits in registers.
    pub fn effect(&self) -> Option<Effect> {
        let [takes, float_takes] = self.reach.map(|count| count as isize);
        let [gives, float_gives] = match self.exit {
            Exit::Never => [0, 0],
            Exit::At([cells, floats]) => [takes + cells, float_takes + floats],
            Exit::Uneven | Exit::Unknown => return None,
        };
        let counts = Some([takes, gives, float_takes, float_gives])
            .filter(|all| all.iter().all(|&n| n <= MAX_PASSED))?;
        let [takes, gives, float_takes, float_gives] = counts.map(|count| count as u8);
        Some(Effect { takes, gives, float_takes, float_gives })
    }
}

#[derive(Default)]
pub struct Summaries {
    known: BTreeMap<Xt, Result<Summary, Refusal>>,
    /// By its handler, how far the work of each `try` reaches into the stacks, if that is known.
    tries: BTreeMap<Place, Option<Counts>>,
    pub(super) exposures: Exposures,
    /// The program has a `catch` or a `try`. Until it has, no `throw` need leave the data stack in memory.
    pub catching: bool,
    /// The words whose summaries are still assumed, as they are being analysed or rely on one that is. `relied_on` is
    /// the first of them that the current analysis has asked about.
    unsettled: Vec<Xt>,
    relied_on: Option<usize>,
}

impl Summaries {
    pub fn effect(&mut self, words: &Words, xt: Xt) -> Option<Effect> {
        self.of(words, xt).ok()?.effect()
    }

    /// Whether running the word works on its caller's part of the return stack.
    pub fn uses_caller_frame(&mut self, words: &Words, xt: Xt) -> bool {
        match xt.kind.get() {
            Kind::Colon => self.of(words, xt).is_err_and(|refusal| refusal.obstacle == Obstacle::CallerFrame),
            Kind::Op(op) => op.return_effect() != (0, 0) || op == Op::Exit,
            Kind::Does(next) | Kind::Alias(next) => self.uses_caller_frame(words, next),
            kind => matches!(kind, Kind::Reflective(_)),
        }
    }

    /// How a word can be called in registers.
    pub fn shape(&mut self, words: &Words, xt: Xt) -> Option<Shape> {
        let effect = match xt.kind.get() {
            Kind::Op(Op::Literal(_)) | Kind::Created | Kind::Value => Effect::cells(0, 1),
            Kind::Field(_) => Effect::cells(1, 1),
            Kind::Builtin(_, effect) => effect?,
            Kind::Does(action) if action.kind.get() == Kind::Colon => {
                let Shape { effect, throws } = self.shape(words, action)?;
                return Some(Shape {
                    effect: Effect { takes: effect.takes.checked_sub(1)?, ..effect },
                    throws,
                });
            }
            Kind::Colon | Kind::Op(_) => {
                let summary = self.of(words, xt).ok().filter(|summary| summary.exit != Exit::Never)?;
                return Some(Shape { effect: summary.effect()?, throws: summary.throws });
            }
            _ => return None,
        };
        Some(Shape { effect, throws: false })
    }

    /// How many items a `catch` of the word must hold, if the depths are known all through it.
    pub(super) fn catch_reach(&mut self, words: &Words, xt: Xt) -> Option<Counts> {
        if let Some(shape) = self.shape(words, xt) {
            return Some(shape.effect.per_stack().map(|(takes, _)| takes));
        }
        let summary = self.of(words, xt.resolved()).ok().filter(|summary| summary.exit != Exit::Unknown)?;
        let is_followed = summary.effect().is_some() || summary.is_always_inlined(true) && !summary.resumes;
        Some(summary.reach).filter(|reach| is_followed && reach.iter().all(|&count| count <= MAX_HELD))
    }

    /// The same for the `try` that has this handler.
    pub(super) fn try_reach(&self, handler: Place) -> Option<Counts> {
        self.tries.get(&handler)?.filter(|reach| reach.iter().all(|&count| count <= MAX_HELD))
    }

    pub(super) fn note_try(&mut self, handler: Place, reach: Option<Counts>) {
        let known = self.tries.entry(handler).or_insert(reach);
        *known = known.zip(reach).map(|(old, new)| [0, 1].map(|stack| old[stack].max(new[stack])));
    }

    /// Forgets what is known of the words from `first` on, or of all.
    pub fn forget(&mut self, first: Option<Xt>) {
        let Some(first) = first else {
            return *self = Summaries { catching: self.catching, ..Summaries::default() };
        };
        _ = (
            self.known.split_off(&first),
            self.tries.split_off(&(first, 0)),
            self.exposures.0.split_off(&first),
        );
    }

    /// A call of a word that is being analysed is first assumed not to return, which gives the effect of the base
    /// cases. The first word of a cycle then has all of it analysed again, until nothing changes.
    pub fn of(&mut self, words: &Words, xt: Xt) -> Result<Summary, Refusal> {
        if let Some(&known) = self.known.get(&xt) {
            let assumed = self.unsettled.iter().position(|&other| other == xt);
            self.relied_on = assumed.into_iter().chain(self.relied_on).min();
            return known;
        }
        let (position, definition) = (self.unsettled.len(), words.definition(xt));
        if definition.filter(|_| position <= MAX_DEPTH).ok_or(Obstacle::Unfinished)?.is_split() {
            return Err(Obstacle::TooLarge.into());
        }
        let outer = self.relied_on.take();
        self.unsettled.push(xt);
        self.known.insert(xt, Ok(Summary { is_recursive: true, ..Summary::default() }));
        self.update(words, xt, false);
        for round in 1.. {
            let cycle =
                if self.relied_on == Some(position) { self.unsettled[position..].to_vec() } else { break };
            let changes =
                cycle.iter().rev().filter(|&&xt| self.update(words, xt, round > MAX_ROUNDS)).count();
            // Endless recursion must overflow the stack that it would in threaded code, so it keeps both in memory.
            let is_endless =
                |xt: &&Xt| changes == 0 && self.known[xt].is_ok_and(|known| known.exit == Exit::Never);
            let endless: Vec<_> = cycle.iter().filter(is_endless).collect();
            if changes + endless.into_iter().filter(|&&xt| self.update(words, xt, true)).count() == 0 {
                break;
            }
        }
        if self.relied_on.is_none_or(|first| first >= position) {
            self.unsettled.truncate(position);
            self.relied_on = None;
        }
        self.relied_on = self.relied_on.into_iter().chain(outer).min();
        self.known[&xt]
    }

    /// Analyses a word with what is known now, and says whether its callers must be analysed again.
    fn update(&mut self, words: &Words, xt: Xt, gives_up: bool) -> bool {
        let Ok(old) = self.known[&xt] else { return false };
        let mut new = Analysis::new(words, self, None).run(xt);
        match &mut new {
            Ok(summary) => {
                (summary.is_recursive, summary.exposed) =
                    (self.relied_on.is_some(), self.exposures.of(words, xt).stacks);
                if summary.is_recursive
                    && (gives_up || old.exit == Exit::Unknown || summary.effect().is_none())
                {
                    summary.exit = Exit::Unknown;
                }
            }
            Err(Refusal {
                obstacle: obstacle @ (Obstacle::ReturnAddress | Obstacle::ReturnDepth), ..
            }) if words.definition(xt).is_some_and(|definition| definition.reaches_caller) => {
                *obstacle = Obstacle::CallerFrame
            }
            Err(_) => {}
        }
        self.known.insert(xt, new);
        let seen = |summary: Summary| {
            (summary.effect(), summary.exit, summary.throws, summary.catches, summary.redefines)
        };
        new.map(seen) != Ok(seen(old))
    }
}

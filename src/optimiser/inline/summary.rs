//! What a caller needs to know of a word, inferred from its operations and remembered.

use super::exposure::Exposures;
use super::{Action, Request, Returns, flatten};
use crate::ir::{Effect, Kind, Op, Prim, Shape, Words, Xt};
use std::collections::BTreeMap;
use std::fmt;

/// How deep a chain of callees is followed.
const MAX_DEPTH: usize = 200;
/// How often a recursive word's effect may be refined.
const MAX_ROUNDS: usize = 4;

/// Why a word, or a loop, stays threaded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    ReachesCaller,
    ReturnAddress,
    ReturnDepth,
    Reflective,
    Try,
    TooLarge,
    Unfinished,
    Compiler,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Obstacle::ReachesCaller => {
                "it uses its caller's return stack, so it is native only where it is inlined"
            }
            Obstacle::ReturnAddress => "it, or a word that it calls, works on a return address",
            Obstacle::ReturnDepth => "the depth of its return stack varies",
            Obstacle::Reflective => "it uses a word such as rp@",
            Obstacle::Try => "a path leaves its try without endtry",
            Obstacle::TooLarge => "it is too large",
            Obstacle::Unfinished => "its definition is not finished",
            Obstacle::Compiler => "the code generator could not compile it",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Behaviour {
    Fixed {
        effect: Effect,
        returns: bool,
    },
    /// Its own paths leave different depths.
    Uneven,
    Open,
}

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub behaviour: Behaviour,
    pub size: usize,
    pub work: usize,
    pub recursive: bool,
    pub self_calls: usize,
    /// How many calls of other words it has, beside those that are always inlined.
    pub other_calls: usize,
    pub exposed: bool,
    /// It may reach a `throw` that a `catch` may take.
    pub throws: bool,
    /// It, or a word that it calls, has a `catch` or a `try` inlined.
    pub catches: bool,
    /// A word that is inlined into it drops or moves a return address.
    pub rerouted: bool,
    /// It may change what a word means.
    pub redefines: bool,
}

#[derive(Default)]
pub struct Summaries {
    known: BTreeMap<Xt, Result<Summary, Obstacle>>,
    pub exposures: Exposures,
    /// The program has a `catch` or a `try`. Until it has, no `throw` need leave the data stack in memory.
    pub catching: bool,
    /// The words that are being worked out, outermost first.
    active: Vec<Xt>,
}

impl Summaries {
    /// The word's effect, if it is always the same.
    pub fn effect(&mut self, words: &Words, xt: Xt) -> Option<Effect> {
        match self.of(words, xt).ok()?.behaviour {
            Behaviour::Fixed { effect, .. } => Some(effect),
            _ => None,
        }
    }

    /// Whether the word works on its caller's part of the return stack.
    pub fn reaches_caller(&mut self, words: &Words, xt: Xt) -> bool {
        matches!(self.of(words, xt), Err(Obstacle::ReachesCaller))
    }

    /// Whether the word's return stack can be followed, with those of all the words that it must inline.
    pub fn is_followed(&mut self, words: &Words, xt: Xt) -> bool {
        self.of(words, xt).is_ok()
    }

    /// Whether the request is for a loop of a word that runs `rp@`, or for an innermost one that often calls such
    /// a word.
    pub fn loop_takes_return_pointer(&mut self, words: &Words, request: &Request) -> bool {
        let (Some(region), Some(definition)) = (request.region.clone(), words.definition(request.xt)) else {
            return false;
        };
        let mut takes = |xt| self.exposures.of(words, xt).returns;
        let is_hot = |pc| request.profile.is_some_and(|profile| profile.usage(request.xt, pc).1);
        let mut ops = region.clone().map(|pc| (pc, definition.ops[pc as usize]));
        let nests = |(pc, op): (u32, Op)| {
            op.target().is_some_and(|target| (region.start() + 1..=pc).contains(&target))
        };
        takes(request.xt)
            || !ops.clone().any(nests)
                && ops.any(|(pc, op)| matches!(op, Op::Call(xt) if takes(xt) && is_hot(pc)))
    }

    /// How a word can be called in registers.
    pub fn shape(&mut self, words: &Words, xt: Xt) -> Option<Shape> {
        let effect = match xt.kind.get() {
            Kind::Op(Op::Literal(_)) | Kind::Created | Kind::Value => Effect::cells(0, 1),
            Kind::Field(_) => Effect::cells(1, 1),
            Kind::Builtin(_, effect) => effect?,
            Kind::Does(action) if action.kind.get() == Kind::Colon => {
                let shape = self.shape(words, action)?;
                return Some(Shape {
                    effect: Effect { takes: shape.effect.takes.checked_sub(1)?, ..shape.effect },
                    ..shape
                });
            }
            Kind::Colon | Kind::Op(_) => match self.of(words, xt).ok()? {
                Summary { behaviour: Behaviour::Fixed { effect, returns: true }, throws, .. } => {
                    return Some(Shape { effect, throws });
                }
                _ => return None,
            },
            _ => return None,
        };
        Some(Shape { effect, throws: false })
    }

    /// After a panic, which may have left guesses behind.
    pub fn start_afresh(&mut self) {
        *self = Summaries { catching: self.catching, ..Summaries::default() };
    }

    /// Forgets what is known of the words from `first` on, or of all.
    pub fn forget(&mut self, first: Option<Xt>) {
        match first {
            Some(first) => _ = (self.known.split_off(&first), self.exposures.0.split_off(&first)),
            None => (self.known, self.exposures) = Default::default(),
        }
    }

    pub(super) fn of(&mut self, words: &Words, xt: Xt) -> Result<Summary, Obstacle> {
        // What is assumed of a word in progress holds for the word itself, not for others in a cycle.
        if self.active.contains(&xt) && self.active.last() != Some(&xt) || self.active.len() > MAX_DEPTH {
            return Err(Obstacle::Unfinished);
        }
        if let Some(&known) = self.known.get(&xt) {
            return known;
        }
        let definition = words.definition(xt).ok_or(Obstacle::Unfinished)?;
        if definition.is_split() {
            return Err(Obstacle::TooLarge);
        }
        self.active.push(xt);
        let summary = self.infer(words, xt).map_err(|obstacle| match obstacle {
            Obstacle::ReturnAddress | Obstacle::ReturnDepth if definition.reaches_caller => {
                Obstacle::ReachesCaller
            }
            other => other,
        });
        self.active.pop();
        self.known.insert(xt, summary);
        summary
    }

    /// A recursive call is first assumed not to return, which gives the effect of the base cases.
    /// That effect is then assumed and checked, until it confirms itself.
    fn infer(&mut self, words: &Words, xt: Xt) -> Result<Summary, Obstacle> {
        let mut assumed = Behaviour::Fixed { effect: Effect::default(), returns: false };
        for round in 0.. {
            let guess = Summary {
                behaviour: assumed,
                size: 0,
                work: 0,
                recursive: true,
                self_calls: 0,
                other_calls: 0,
                exposed: false,
                throws: false,
                catches: false,
                rerouted: false,
                redefines: false,
            };
            self.known.insert(xt, Ok(guess));
            let graph = flatten(
                words,
                self,
                &Request { xt, region: None, profile: None, returns: Returns::Followed(&[]) },
            )?;
            let calls_itself = |action: &Action| match *action {
                Action::Call { xt: callee, .. } | Action::OpenCall { xt: Some(callee), .. } => callee == xt,
                _ => false,
            };
            let is_call = |action: &Action| {
                matches!(action, Action::Call { .. } | Action::OpenCall { xt: Some(_), .. })
            };
            let self_calls = graph.actions().filter(calls_itself).count();
            let throws = self.catching
                && graph.actions().any(|action| {
                    matches!(action, Action::Prim(Prim::Throw) | Action::Call { throws: true, .. })
                });
            let callee_catches = |action| matches!(action, Action::Call { xt, .. } if matches!(self.known.get(&xt), Some(Ok(Summary { catches: true, .. }))));
            let (behaviour, recursive) = (graph.behaviour(), self_calls > 0);
            let summary = Summary {
                behaviour,
                size: graph.size(),
                work: graph.work(),
                recursive,
                self_calls,
                other_calls: graph.actions().filter(is_call).count() - self_calls,
                exposed: graph.exposed,
                throws,
                catches: graph.protections > 0 || graph.actions().any(callee_catches),
                rerouted: graph.rerouted,
                redefines: graph
                    .actions()
                    .any(|action| matches!(action, Action::OpenCall { redefines: true, .. })),
            };
            assumed = match behaviour {
                _ if assumed == Behaviour::Open => return Ok(Summary { behaviour: assumed, ..summary }),
                _ if !recursive => return Ok(summary),
                Behaviour::Fixed { returns: true, .. } if behaviour == assumed => return Ok(summary),
                Behaviour::Fixed { returns: true, .. } if round < MAX_ROUNDS => behaviour,
                _ => Behaviour::Open,
            };
        }
        unreachable!("an open effect ends the search")
    }
}

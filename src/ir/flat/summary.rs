//! What a caller needs to know of a word, inferred from its operations and remembered.

use super::catch::is_checkable;
use super::{Action, Graph, Request, flatten};
use crate::ir::{Effect, Kind, Prim, Shape, Words, Xt};
use hashbrown::HashMap;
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
            Obstacle::Reflective => "it uses a word such as rp@ or n>r",
            Obstacle::Try => "it contains try",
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
    pub recursive: bool,
    pub self_calls: usize,
    pub exposed: bool,
    pub throws: bool,
    /// Its size with all that it calls, if it could be inlined into a `catch`.
    pub straight: Option<usize>,
}

#[derive(Default)]
pub struct Summaries {
    known: HashMap<Xt, Result<Summary, Obstacle>>,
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

    /// How a colon definition or a primitive can be called in registers.
    pub fn shape(&mut self, words: &Words, xt: Xt) -> Option<Shape> {
        match self.of(words, xt).ok().filter(|_| matches!(xt.kind.get(), Kind::Colon | Kind::Op(_)))? {
            Summary { behaviour: Behaviour::Fixed { effect, returns: true }, throws, .. } => {
                Some(Shape { effect, throws })
            }
            _ => None,
        }
    }

    /// See [`Summary::straight`].
    fn straight_size(&self, graph: &Graph) -> Option<usize> {
        let loops = graph
            .blocks
            .iter()
            .enumerate()
            .any(|(id, block)| block.end.successors().iter().any(|&next| next <= id));
        let added = |action: Action| match action {
            Action::Prim(prim) => is_checkable(prim).then_some(0),
            Action::Call { xt, .. } => self.known.get(&xt)?.ok()?.straight,
            _ => action.effect().map(|_| 0),
        };
        graph
            .actions()
            .try_fold(graph.size(), |size, action| size.checked_add(added(action)?))
            .filter(|_| !loops)
    }

    pub fn retain(&mut self, keep: impl Fn(Xt) -> bool) {
        self.known.retain(|&xt, _| keep(xt));
    }

    pub(super) fn of(&mut self, words: &Words, xt: Xt) -> Result<Summary, Obstacle> {
        // What is assumed of a word in progress holds for the word itself, not for others in a cycle.
        if self.active.contains(&xt) && self.active.last() != Some(&xt) || self.active.len() > MAX_DEPTH {
            return Err(Obstacle::Unfinished);
        }
        if let Some(&known) = self.known.get(&xt) {
            return known;
        }
        words.definition(xt).ok_or(Obstacle::Unfinished)?;
        self.active.push(xt);
        let summary = self.infer(words, xt);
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
                recursive: true,
                self_calls: 0,
                exposed: false,
                throws: false,
                straight: None,
            };
            self.known.insert(xt, Ok(guess));
            let graph = flatten(words, self, &Request { xt, region: None, profile: None })?;
            let calls_itself = |action: &Action| match *action {
                Action::Call { xt: callee, .. } | Action::OpenCall(Some(callee), _) => callee == xt,
                _ => false,
            };
            let self_calls = graph.actions().filter(calls_itself).count();
            let throws = graph.actions().any(|action| {
                matches!(action, Action::Prim(Prim::Throw) | Action::Call { throws: true, .. })
            });
            let (behaviour, recursive) = (graph.behaviour(), self_calls > 0);
            let summary = Summary {
                behaviour,
                size: graph.size(),
                recursive,
                self_calls,
                exposed: graph.exposed,
                throws,
                straight: self.straight_size(&graph),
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

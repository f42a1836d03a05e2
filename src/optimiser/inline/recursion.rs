//! Turns a word's last call of itself into a loop, also when the result is then added to something.

use super::builder::Builder;
use super::path::{Flow, Outcome};
use super::summary::Summary;
use super::{Action, Site, Var};
use crate::ir::{Definition, Op, Prim, Xt, plain};

/// What follows a call in tail position.
#[derive(Clone, Copy, PartialEq)]
enum Tail {
    Nothing,
    /// An addition of the cell under the arguments.
    AddBelow,
    /// An addition of what this operation pushes.
    Add(Op),
}

/// The variables of a copy of a word that loops instead of calling itself.
#[derive(Clone, Copy)]
pub struct Looping {
    takes: u8,
    /// Counts down the calls that are left out, so that endless recursion still overflows.
    room: Var,
    /// What is to be added to the result.
    pub sum: Option<Var>,
    adds: Adds,
}

/// Which additions after a call may be put off.
#[derive(Clone, Copy, PartialEq)]
enum Adds {
    None,
    /// Only of what is not on the data stack, where a `catch` may look for it after a throw.
    Aside,
    Any,
}

/// The operations that run after the one at `pc`, through any branches forwards.
fn following(definition: &Definition, pc: usize) -> impl Iterator<Item = Op> {
    let next = |&pc: &usize| match plain(definition.ops[pc]) {
        Op::Exit => None,
        Op::Branch(target) if target as usize > pc => Some(target as usize),
        _ => Some(pc + 1),
    };
    let ops = std::iter::successors(Some(pc + 1), next).map(|pc| (pc, plain(definition.ops[pc])));
    ops.filter(|&(pc, op)| !matches!(op, Op::Branch(target) if target as usize > pc)).map(|(_, op)| op)
}

fn tail(definition: &Definition, pc: usize, adds: Adds) -> Option<Tail> {
    const ADD: Op = Op::Prim(Prim::Add);
    match following(definition, pc).take(3).collect::<Vec<_>>()[..] {
        [Op::Exit] => Some(Tail::Nothing),
        _ if adds == Adds::None => None,
        [ADD, Op::Exit] if adds == Adds::Any => Some(Tail::AddBelow),
        [Op::Prim(Prim::OnePlus), Op::Exit] => Some(Tail::Add(Op::Literal(1))),
        [op @ (Op::FromReturn(1) | Op::Literal(_) | Op::Local(_)), ADD, Op::Exit] => Some(Tail::Add(op)),
        _ => None,
    }
}

/// What the word takes and which additions it may put off, if it may loop at all.
///
/// With a fixed effect, nothing that it calls can miss the return addresses. But each of its exits must be
/// its own, and no part of it may deoptimise, as the threaded engine knows nothing of a pending sum.
fn looping(summary: &Summary) -> Option<(u8, Adds)> {
    let effect = summary.effect()?;
    let adds = match (effect.gives, summary.throws) {
        (1, false) => Adds::Any,
        (1, true) => Adds::Aside,
        _ => Adds::None,
    };
    (!summary.is_rerouted && !summary.catches).then_some((effect.takes, adds))
}

fn tails(xt: Xt, definition: &Definition, summary: &Summary) -> impl Iterator<Item = Tail> {
    let adds = looping(summary).map(|(_, adds)| adds).filter(|_| definition.regular);
    let calls = (0..definition.ops.len()).filter(move |&pc| definition.ops[pc] == Op::Call(xt));
    calls.filter_map(move |pc| tail(definition, pc, adds?))
}

/// How many of a word's calls of itself become loops.
pub fn tail_calls(xt: Xt, definition: &Definition, summary: &Summary) -> usize {
    tails(xt, definition, summary).count()
}

/// How many cells such a loop carries: the arguments, the count and any sum.
pub fn loop_variables(xt: Xt, definition: &Definition, summary: &Summary) -> usize {
    let own = tails(xt, definition, summary).map(|tail| 1 + usize::from(tail != Tail::Nothing)).max();
    own.zip(looping(summary)).map_or(0, |(own, (takes, _))| own + usize::from(takes))
}

impl Builder<'_> {
    /// Readies the frame that the path has just entered for its tail calls, and says whether it has any.
    pub fn begin_looping(&mut self) -> Outcome<bool> {
        let (xt, definition) = (self.frames.at(self.path.site).xt, self.frames.definition(self.path.site));
        let summary = self.summaries.of(self.words, xt).ok().filter(|summary| summary.self_calls > 0);
        let found: Vec<Tail> = summary.iter().flat_map(|summary| tails(xt, definition, summary)).collect();
        let Some((takes, adds)) = summary.as_ref().and_then(looping).filter(|_| !found.is_empty()) else {
            return Ok(false);
        };
        let room = self.new_variable(false);
        let sum = found.iter().any(|&tail| tail != Tail::Nothing).then(|| self.new_variable(false));
        self.path.emit([Action::Literal(self.request.return_cells), Action::Set(room)])?;
        self.path.emit(sum.into_iter().flat_map(|sum| [Action::Literal(0), Action::Set(sum)]))?;
        self.loops.insert(self.path.site.frame, Looping { takes, room, sum, adds });
        Ok(true)
    }

    /// Goes back to the start of the frame, if the call of `xt` at the site is one of its tail calls.
    pub fn loop_back(&mut self, xt: Xt) -> Outcome<Option<Flow>> {
        use Action::{Get, Prim as Run, Set};
        let site = self.path.site;
        let is_own = xt == self.frames.at(site).xt && self.frames.op(site) == Op::Call(xt);
        let Some(&Looping { takes, room, sum, adds }) = self.loops.get(&site.frame).filter(|_| is_own) else {
            return Ok(None);
        };
        let Some(tail) = tail(self.frames.definition(site), site.pc as usize, adds) else { return Ok(None) };
        if let Some(sum) = sum.filter(|_| tail != Tail::Nothing) {
            match tail {
                Tail::Add(op) => _ = self.operation(op)?,
                _ => self.path.emit([Action::Rotate(takes)])?,
            }
            self.path.emit([Get(sum), Run(Prim::Add), Set(sum)])?;
        }
        self.path.emit([Get(room), Run(Prim::Descend), Set(room)])?;
        self.jump(Site { pc: 0, ..site }).map(Some)
    }
}

//! Turns a word's last call of itself into a loop, also when the result is then added to something.

use super::builder::{Builder, Flow};
use super::{Action, Obstacle, Site, Var};
use crate::ir::{Definition, Effect, Op, Prim, Xt, plain};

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
pub(super) struct Looping {
    takes: u8,
    /// Counts down the calls that are left out, so that endless recursion still overflows.
    room: Var,
    /// What is to be added to the result.
    pub sum: Option<Var>,
    single: bool,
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

/// `single` says that the word's one result is a cell.
fn tail(definition: &Definition, pc: usize, single: bool) -> Option<Tail> {
    const ADD: Op = Op::Prim(Prim::Add);
    match following(definition, pc).take(3).collect::<Vec<_>>()[..] {
        [Op::Exit] => Some(Tail::Nothing),
        _ if !single => None,
        [ADD, Op::Exit] => Some(Tail::AddBelow),
        [Op::Prim(Prim::OnePlus), Op::Exit] => Some(Tail::Add(Op::Literal(1))),
        [op @ (Op::FromReturn(1) | Op::Literal(_) | Op::Local(_)), ADD, Op::Exit] => Some(Tail::Add(op)),
        _ => None,
    }
}

fn tails(xt: Xt, definition: &Definition, effect: Effect) -> impl Iterator<Item = Tail> {
    let calls =
        (0..definition.ops.len()).filter(move |&pc| definition.regular && definition.ops[pc] == Op::Call(xt));
    calls.filter_map(move |pc| tail(definition, pc, effect.gives == 1))
}

/// How many of a word's calls of itself become loops.
pub(super) fn tail_calls(xt: Xt, definition: &Definition, effect: Effect) -> usize {
    tails(xt, definition, effect).count()
}

/// How many cells such a loop carries: the arguments, the count and any sum.
pub(super) fn loop_variables(xt: Xt, definition: &Definition, effect: Effect) -> usize {
    let own = tails(xt, definition, effect).map(|tail| 1 + usize::from(tail != Tail::Nothing)).max();
    own.map_or(0, |own| own + usize::from(effect.takes))
}

impl Builder<'_> {
    /// Readies the frame that the path is about to enter for its tail calls, if it has any.
    pub(super) fn begin_looping(&mut self, frame: u32) -> Result<(), Obstacle> {
        let (xt, definition) =
            (self.graph.frames[frame as usize].xt, self.sources[frame as usize].definition.clone());
        let Some(profile) = self.request.profile.filter(|_| definition.ops.contains(&Op::Call(xt))) else {
            return Ok(());
        };
        // With a fixed effect, nothing that it calls can miss the return addresses.
        let Some(effect) =
            self.summaries.effect(self.words, xt).filter(|&effect| tail_calls(xt, &definition, effect) > 0)
        else {
            return Ok(());
        };
        let room = self.new_variable(false);
        let sum = tails(xt, &definition, effect)
            .any(|tail| tail != Tail::Nothing)
            .then(|| self.new_variable(false));
        self.emit_all([Action::Literal(profile.return_cells()), Action::Set(room)])?;
        self.emit_all(sum.into_iter().flat_map(|sum| [Action::Literal(0), Action::Set(sum)]))?;
        let source = &mut self.sources[frame as usize];
        source.labels[0] = true;
        source.looping = Some(Looping { takes: effect.takes, room, sum, single: effect.gives == 1 });
        Ok(())
    }

    /// Goes back to the start of the frame, if the call of `xt` at the site is one of its tail calls.
    pub(super) fn loop_back(&mut self, xt: Xt) -> Result<Option<Flow>, Obstacle> {
        use Action::{Get, Prim as Run, Set};
        let Site { frame, pc } = self.path.site;
        let source = &self.sources[frame as usize];
        let own =
            xt == self.graph.frames[frame as usize].xt && source.definition.ops[pc as usize] == Op::Call(xt);
        let Some(Looping { takes, room, sum, single }) = source.looping.filter(|_| own) else {
            return Ok(None);
        };
        let Some(tail) = tail(&source.definition, pc as usize, single) else { return Ok(None) };
        if let Some(sum) = sum.filter(|_| tail != Tail::Nothing) {
            match tail {
                Tail::Add(op) => self.operation(op, false)?,
                _ => self.emit(Action::Rotate(takes))?,
            };
            self.emit_all([Get(sum), Run(Prim::Add), Set(sum)])?;
        }
        self.emit_all([Get(room), Run(Prim::Descend), Set(room)])?;
        self.jump(Site { frame, pc: 0 }).map(Some)
    }
}

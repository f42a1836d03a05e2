//! `catch` of a known word that has no loop and no call becomes plain branches.
//!
//! Nothing in such a word may fault, as no handler is in place. So each access and each division is
//! checked first, and a failed check branches just as a `throw` does.

use super::builder::{Builder, Flow};
use super::summary::{Behaviour, Summary};
use super::{Action, End, Obstacle, Site, Var};
use crate::ir::{Class, Kind, Prim, Xt};
use forthlift_runtime::{Cell, Throw};

/// The largest word, with all that it calls, that is inlined into its `catch`.
const MAX_CAUGHT: usize = 200;

/// An inlined `catch` that the path is inside of.
#[derive(Clone)]
pub(super) struct Catch {
    resume: Site,
    /// The number of return-stack items outside it.
    pub height: usize,
    /// The word's inputs on each stack, deepest first.
    saved: [Vec<Var>; 2],
    code: Var,
    /// The depths of the stacks, relative to those at the `catch`.
    pub depths: [isize; 2],
}

/// The bytes that a primitive accesses at the address on top of the stack, and whether it stores.
pub(super) fn access(prim: Prim) -> Option<(Cell, bool)> {
    Some(match prim {
        Prim::CFetch | Prim::Count => (1, false),
        Prim::WFetch | Prim::SWFetch => (2, false),
        Prim::LFetch | Prim::SLFetch | Prim::SFFetch => (4, false),
        Prim::Fetch | Prim::FFetch => (8, false),
        Prim::TwoFetch => (16, false),
        Prim::CStore => (1, true),
        Prim::WStore => (2, true),
        Prim::LStore | Prim::SFStore => (4, true),
        Prim::Store | Prim::PlusStore | Prim::FStore => (8, true),
        _ => return None,
    })
}

/// Whether the ways in which a primitive can fail can be checked in advance.
pub(super) fn is_checkable(prim: Prim) -> bool {
    match prim.info().class {
        Class::Memory => access(prim).is_some(),
        Class::Throws => matches!(prim, Prim::Throw | Prim::Div | Prim::Mod | Prim::DivMod),
        _ => true,
    }
}

impl Builder<'_> {
    /// Inlines a `catch` if it can, and otherwise calls the `general` one.
    pub(super) fn catch(&mut self, general: Xt, fresh: bool) -> Result<Flow, Obstacle> {
        let (words, wanted) =
            (self.words, fresh && self.request.profile.is_some() && self.has_room(MAX_CAUGHT));
        let Some(xt) = self.take_literal(|x| words.check(x).ok().filter(|_| wanted)) else {
            return self.invoke(general, false);
        };
        let summary = (xt.kind.get() == Kind::Colon).then(|| self.summaries.of(words, xt).ok()).flatten();
        let Some(Summary {
            behaviour: Behaviour::Fixed { effect, .. }, straight: Some(..=MAX_CAUGHT), ..
        }) = summary
        else {
            self.emit(Action::Literal(xt.cell()))?;
            return self.invoke(general, false);
        };
        // Missing inputs are for a real handler to catch.
        self.emit(Action::Enough([effect.takes, effect.float_takes]))?;
        self.aside(false, |builder| {
            builder.emit(Action::Literal(xt.cell())).and_then(|_| builder.leave(true))
        })?;
        let mut saved = [Vec::new(), Vec::new()];
        for (stack, count) in [effect.takes, effect.float_takes].into_iter().enumerate() {
            for index in (0..count).rev() {
                let var = self.new_variable(stack == 1);
                self.emit_all([
                    if stack == 1 { Action::FloatCopy(index) } else { Action::Copy(index) },
                    Action::Set(var),
                ])?;
                saved[stack].push(var);
            }
        }
        let (resume, height, code) = (self.next_site(), self.path.returns.len(), self.new_variable(false));
        self.path.catch = Some(Catch { resume, height, saved, code, depths: [0, 0] });
        self.invoke(xt, false)
    }

    /// A primitive inside an inlined `catch`.
    pub(super) fn checked(&mut self, prim: Prim) -> Result<Flow, Obstacle> {
        use Action::{Literal, Prim as Run};
        let fault = |throw: Throw| {
            move |builder: &mut Self| builder.emit(Literal(throw.0)).and_then(|_| builder.unwind(false))
        };
        let operand = self.last_literal();
        match (prim, access(prim), self.request.profile) {
            (Prim::Throw, ..) => {
                self.emit(Run(Prim::Dup))?;
                return match self.aside(true, |builder| builder.unwind(true))? {
                    Flow::Next => self.emit(Run(Prim::Drop)),
                    flow => Ok(flow),
                };
            }
            (Prim::Div | Prim::Mod | Prim::DivMod, ..) if operand.is_none_or(|divisor| divisor <= 0) => {
                self.emit_all([Run(Prim::Dup), Run(Prim::ZeroEq)])?;
                if self.aside(true, fault(Throw::DIVISION_BY_ZERO))? == Flow::Ended {
                    return Ok(Flow::Ended);
                }
                self.emit_all([
                    Run(Prim::TwoDup),
                    Run(Prim::Invert),
                    Run(Prim::Swap),
                    Literal(Cell::MIN),
                    Run(Prim::Xor),
                    Run(Prim::Or),
                    Run(Prim::ZeroEq),
                ])?;
                if self.aside(true, fault(Throw::OUT_OF_RANGE))? == Flow::Ended {
                    return Ok(Flow::Ended);
                }
            }
            (_, Some((bytes, stores)), Some(profile)) => {
                let (space, prober) = (profile.data_space(), profile.prober());
                let Kind::Builtin(_, Some(effect)) = prober.kind.get() else {
                    return Err(Obstacle::Compiler);
                };
                self.emit_all([
                    Run(Prim::Dup),
                    Literal(space.start),
                    Literal(space.end - bytes),
                    Run(Prim::Within),
                ])?;
                self.aside(false, |builder| {
                    let call = Action::Call { xt: prober, effect, builtin: true, throws: false };
                    builder.emit_all([
                        Run(Prim::Dup),
                        Literal(bytes),
                        Literal(stores.into()),
                        call,
                        Run(Prim::Dup),
                    ])?;
                    builder.aside(true, |builder| builder.unwind(false))?;
                    builder.emit(Run(Prim::Drop))
                })?;
            }
            _ if !is_checkable(prim) => return Err(Obstacle::Compiler),
            _ => {}
        }
        self.emit(Run(prim))
    }

    /// Goes to after the `catch`, with the code that is on top of the stack. As in a real one, only
    /// a `throw` keeps the cells that are still there.
    fn unwind(&mut self, keep: bool) -> Result<Flow, Obstacle> {
        let Catch { resume, height, saved, code, mut depths } =
            self.path.catch.take().ok_or(Obstacle::Compiler)?;
        let known = self.take_literal(Some);
        if known.is_none() {
            self.emit(Action::Set(code))?;
        }
        depths[0] -= 1;
        for (stack, drop) in [Prim::Drop, Prim::FDrop].into_iter().enumerate() {
            let inputs = saved[stack].len();
            let present = inputs.saturating_add_signed(depths[stack]);
            let kept = if keep && stack == 0 { present.min(inputs) } else { 0 };
            self.emit_all(std::iter::repeat_n(Action::Prim(drop), present - kept))?;
            self.emit_all(saved[stack][kept..].iter().map(|&var| Action::Get(var)))?;
        }
        self.emit(known.map_or(Action::Get(code), Action::Literal))?;
        self.path.returns.truncate(height);
        self.jump(resume)
    }

    /// Takes a flag. If it is nonzero or zero, as `nonzero` says, runs `rare` in a cold block, which
    /// may end its path or come back.
    pub(super) fn aside(
        &mut self,
        nonzero: bool,
        rare: impl FnOnce(&mut Self) -> Result<Flow, Obstacle>,
    ) -> Result<Flow, Obstacle> {
        self.count(End::Branch([0, 0]).effect());
        if let Some(flag) = self.block().take_known_flag() {
            return if flag == nonzero { rare(self) } else { Ok(Flow::Next) };
        }
        let [cold, rest] = [self.new_block(), self.new_block()];
        self.end(End::Branch(if nonzero { [cold, rest] } else { [rest, cold] }))?;
        let path = self.path.clone();
        self.path.block = cold;
        self.block().cold = true;
        if rare(self)? != Flow::Ended {
            self.end(End::Jump(rest))?;
        }
        self.path = path;
        self.path.block = rest;
        Ok(Flow::Next)
    }
}

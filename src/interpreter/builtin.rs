//! How a word is written in Rust.

use super::value::{Cells, Part};
use super::vm::guarded;
use super::{Runner, Value, Vm};
use crate::ir::{Direct, Effect, Returned};
use forthlift_runtime::{Cell, Registers, Result};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    /// Uses the stacks only through its parameters and its result, and runs no Forth code. Native
    /// callers keep their other values in registers.
    Fixed,
    /// May do anything with the data and float stacks.
    Open,
    Immediate,
    /// Immediate, and an error to interpret.
    Compiler,
    /// What the entry before it does inside a definition.
    Compiling,
    /// See [`crate::ir::Kind::Reflective`].
    Reflective,
}

pub struct Builtin {
    pub name: &'static str,
    pub stack: &'static str,
    /// Empty for a word that only the system's own Forth source sees.
    pub help: &'static str,
    pub flavour: Flavour,
    pub effect: Effect,
    pub run: fn(&mut Vm) -> Result,
    /// The same, for a word that needs no lock.
    pub lock_free: Option<LockFree>,
    /// For a word that is [`Flavour::Fixed`].
    pub direct: Option<Direct>,
}

pub type LockFree = fn(&mut Runner) -> Result;

#[derive(Clone)]
pub enum Routine {
    Function(fn(&mut Vm) -> Result),
    /// One word, for a caller that has the lock and for one that has none.
    LockFree(fn(&mut Vm) -> Result, LockFree),
    Closure(Rc<dyn Fn(&mut Vm) -> Result>),
}

/// Declares `WORDS`. Each entry has its [`Flavour`], name, stack comment and help text, and a
/// closure whose parameters are popped and whose result is pushed. The closure's first name asks for the
/// narrowest part that will do: `_` or `own` for what is the task's own, with no lock; `task` for the
/// lock and the files, words and data space; and `vm` for the interpreter too.
macro_rules! builtins {
    ($($flavour:ident $name:literal $stack:literal $help:literal
        |$vm:tt $(, $parameter:ident: $type:ty)*| $(-> $result:ty)? $body:block)*) => {
        pub static WORDS: &[$crate::interpreter::Builtin] = &[$({
            use $crate::interpreter::{Builtin, DataStack, Flavour, Value};
            #[inline(always)]
            #[allow(unreachable_code, unused_parens, clippy::unit_arg, clippy::diverging_sub_expression)]
            fn body(
                $vm: &mut $crate::interpreter::part!($vm),
                ($($parameter,)*): ($($type,)*),
            ) -> ::forthlift_runtime::Result<($($result)?)> {
                Ok($body)
            }
            unsafe extern "C" fn direct(
                registers: &::forthlift_runtime::Registers, a: i64, b: i64, c: i64, d: i64, e: i64,
            ) -> $crate::ir::Returned {
                // SAFETY: only native code calls it.
                let runner = &mut unsafe { $crate::interpreter::Runner::calling(registers) };
                Builtin::run_directly(registers, [a, b, c, d, e], <($($type,)*) as Value>::CELLS, <($($result,)?) as Value>::CELLS, #[inline(always)] |cells| {
                    $crate::interpreter::part!($vm, runner, |part| Builtin::run_guarded(part, cells, |part, parameters| body(part, parameters)))
                })
            }
            let effect = Builtin::effect::<($($type,)*), ($($result,)?)>();
            Builtin {
                name: $name,
                stack: $stack,
                help: $help,
                flavour: Flavour::$flavour,
                effect,
                run: |vm| {
                    let part = $crate::interpreter::part!($vm from vm);
                    Builtin::run_on(part, &mut DataStack, |part, parameters| body(part, parameters))
                },
                lock_free: $crate::interpreter::part!($vm unless locked, |own| {
                    Builtin::run_on(own, &mut DataStack, |own, parameters| body(own, parameters))
                }),
                direct: match Flavour::$flavour {
                    Flavour::Fixed => Some($crate::ir::Direct::new(direct, effect)),
                    _ => None,
                },
            }
        }),*];
    };
}

/// What a built-in word's first name stands for: its type, and the ways to it from a runner and from the guard.
#[rustfmt::skip]
macro_rules! part {
    (vm) => { $crate::interpreter::Vm };
    (task) => { $crate::task::Task };
    ($own:tt) => { $crate::interpreter::Runner };
    (vm, $runner:ident, |$part:ident| $action:expr) => { $runner.locked(#[inline(always)] |$part| $action) };
    (task, $runner:ident, |$part:ident| $action:expr) => { $runner.locked(#[inline(always)] |$part| $action) };
    ($own:tt, $runner:ident, |$part:ident| $action:expr) => {{ let $part = &mut *$runner; $action }};
    (vm from $guard:ident) => { $guard };
    (task from $guard:ident) => { $guard };
    ($own:tt from $guard:ident) => { &mut $crate::interpreter::Runner::new($guard) };
    (vm unless locked, $function:expr) => { None };
    (task unless locked, $function:expr) => { None };
    ($own:tt unless locked, $function:expr) => { Some($function) };
}

pub(crate) use {builtins, part};

/// The cells of a direct call.
pub struct Passed {
    cells: [Cell; Direct::MAX_RESULTS],
    len: usize,
}

impl Cells for Passed {
    #[inline(always)]
    fn take(&mut self, _: &Registers) -> Result<Cell> {
        self.len -= 1;
        Ok(self.cells[self.len])
    }

    #[inline(always)]
    fn give(&mut self, _: &Registers, x: Cell) -> Result {
        (self.cells[self.len], self.len) = (x, self.len + 1);
        Ok(())
    }

    #[inline(always)]
    fn require(&self, _: &Registers, _: u8) -> Result {
        Ok(())
    }
}

impl Builtin {
    pub const fn effect<In: Value, Out: Value>() -> Effect {
        Effect { takes: In::CELLS, gives: Out::CELLS, float_takes: In::FLOATS, float_gives: Out::FLOATS }
    }

    pub fn routine(&self) -> Routine {
        self.lock_free.map_or(Routine::Function(self.run), |lock_free| Routine::LockFree(self.run, lock_free))
    }

    #[inline(always)]
    pub fn run_on<P, In: Value<P>, Out: Value<P>>(
        part: &mut P,
        cells: &mut impl Cells,
        body: impl FnOnce(&mut P, In) -> Result<Out>,
    ) -> Result {
        let parameters = In::pop(part, cells)?;
        body(part, parameters)?.push(part, cells)
    }

    /// The same for native code's direct call, around which nothing else looks for a panic or a full stack.
    #[inline(always)]
    pub fn run_guarded<P: Part, In: Value<P>, Out: Value<P>>(
        part: &mut P,
        cells: &mut Passed,
        body: impl FnOnce(&mut P, In) -> Result<Out>,
    ) -> Result {
        guarded(
            part,
            #[inline(always)]
            |part| Builtin::run_on(part, cells, body),
        )
    }

    /// Runs a word that `takes` and `gives` so many cells, for native code. A signal cannot throw out of Rust code, so
    /// this throws for one that has come during an earlier call.
    #[inline(always)]
    pub fn run_directly(
        registers: &Registers,
        [a, b, c, d, e]: [Cell; Direct::MAX_ARGUMENTS],
        takes: u8,
        gives: u8,
        word: impl FnOnce(&mut Passed) -> Result,
    ) -> Returned {
        let mut passed = Passed { cells: [a, b, c, d, e, 0], len: takes.into() };
        let outcome = match registers.poll_interrupt() {
            Ok(()) => registers.unlinked(
                #[inline(always)]
                || word(&mut passed),
            ),
            interrupt => interrupt,
        };
        let last = usize::from(gives.saturating_sub(1));
        registers.results.iter().zip(&passed.cells[..last]).for_each(|(slot, &x)| slot.set(x));
        Returned { code: outcome.map_or_else(|throw| throw.0, |()| 0), last: passed.cells[last] }
    }
}

//! How a word is written in Rust.

use super::value::Cells;
use super::{Value, Vm};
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
    /// For a word that is [`Flavour::Fixed`].
    pub direct: Option<Direct>,
}

#[derive(Clone)]
pub enum Routine {
    Function(fn(&mut Vm) -> Result),
    Closure(Rc<dyn Fn(&mut Vm) -> Result>),
}

/// Declares `WORDS`. Each entry has its [`Flavour`], name, stack comment and help text, and a
/// closure whose parameters are popped and whose result is pushed. A closure that starts with `task`
/// is given only the task, and one that starts with `vm` the interpreter too.
macro_rules! builtins {
    ($($flavour:ident $name:literal $stack:literal $help:literal
        |$vm:tt $(, $parameter:ident: $type:ty)*| $(-> $result:ty)? $body:block)*) => {
        pub static WORDS: &[$crate::interpreter::Builtin] = &[$({
            use $crate::interpreter::{Builtin, DataStack, Flavour};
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
                unsafe { Builtin::run_directly(registers, [a, b, c, d, e], |vm, parameters| body(vm, parameters)) }
            }
            let effect = Builtin::effect::<($($type,)*), ($($result,)?)>();
            Builtin {
                name: $name,
                stack: $stack,
                help: $help,
                flavour: Flavour::$flavour,
                effect,
                run: |vm| Builtin::run_on(vm, &mut DataStack, |vm, parameters| body(vm, parameters)),
                direct: match Flavour::$flavour {
                    Flavour::Fixed => Some($crate::ir::Direct::new(direct, effect)),
                    _ => None,
                },
            }
        }),*];
    };
}

macro_rules! part {
    (vm) => {
        $crate::interpreter::Vm
    };
    ($task:tt) => {
        $crate::task::Task
    };
}

pub(crate) use {builtins, part};

/// The cells of a direct call.
struct Passed {
    cells: [Cell; Direct::MAX_RESULTS],
    len: usize,
}

impl Cells for Passed {
    #[inline(always)]
    fn take(&mut self, _: &Vm) -> Result<Cell> {
        self.len -= 1;
        Ok(self.cells[self.len])
    }

    #[inline(always)]
    fn give(&mut self, _: &Vm, x: Cell) -> Result {
        (self.cells[self.len], self.len) = (x, self.len + 1);
        Ok(())
    }

    #[inline(always)]
    fn require(&self, _: &Vm, _: u8) -> Result {
        Ok(())
    }
}

impl Builtin {
    pub const fn effect<In: Value, Out: Value>() -> Effect {
        Effect { takes: In::CELLS, gives: Out::CELLS, float_takes: In::FLOATS, float_gives: Out::FLOATS }
    }

    #[inline(always)]
    pub fn run_on<In: Value, Out: Value>(
        vm: &mut Vm,
        cells: &mut impl Cells,
        body: impl FnOnce(&mut Vm, In) -> Result<Out>,
    ) -> Result {
        let parameters = In::pop(vm, cells)?;
        body(vm, parameters)?.push(vm, cells)
    }

    /// # Safety
    /// Native code of the task with these registers is calling.
    #[inline(always)]
    pub unsafe fn run_directly<In: Value, Out: Value>(
        registers: &Registers,
        [a, b, c, d, e]: [Cell; Direct::MAX_ARGUMENTS],
        body: impl FnOnce(&mut Vm, In) -> Result<Out>,
    ) -> Returned {
        // SAFETY: each entry into Forth names its machine.
        let vm = unsafe { &mut *registers.machine.get().cast::<Vm>() };
        let mut passed = Passed { cells: [a, b, c, d, e, 0], len: In::CELLS.into() };
        registers.hold();
        let outcome = registers.unlinked(|| vm.guarded(|vm| Builtin::run_on(vm, &mut passed, body)));
        registers.let_go();
        let last = usize::from(Out::CELLS.saturating_sub(1));
        registers.results.iter().zip(&passed.cells[..last]).for_each(|(slot, &x)| slot.set(x));
        Returned { code: outcome.map_or_else(|throw| throw.0, |()| 0), last: passed.cells[last] }
    }
}

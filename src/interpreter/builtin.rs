//! How a word is written in Rust.

use super::Vm;
use crate::dictionary::Wid;
use crate::ir::{Effect, Xt};
use forthlift_runtime::{Cell, Result, arith, flag, memory};
use std::{ops::Deref, rc::Rc};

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
        pub static WORDS: &[$crate::interpreter::Builtin] = &[$($crate::interpreter::Builtin {
            name: $name,
            stack: $stack,
            help: $help,
            flavour: $crate::interpreter::Flavour::$flavour,
            effect: $crate::interpreter::Builtin::effect::<($($type,)*), ($($result,)?)>(),
            run: |vm| {
                #[inline(always)]
                #[allow(unreachable_code, unused_parens, clippy::unit_arg, clippy::diverging_sub_expression)]
                fn body($vm: &mut $crate::interpreter::part!($vm) $(, $parameter: $type)*) -> ::forthlift_runtime::Result<($($result)?)> {
                    Ok($body)
                }
                let ($($parameter,)*) = vm.pop()?;
                let result = body(vm $(, $parameter)*)?;
                vm.push(result)
            },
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

impl Builtin {
    pub const fn effect<In: Value, Out: Value>() -> Effect {
        Effect { takes: In::CELLS, gives: Out::CELLS, float_takes: In::FLOATS, float_gives: Out::FLOATS }
    }
}

/// Something that has a form on the stacks.
pub trait Value: Sized {
    const CELLS: u8;
    const FLOATS: u8 = 0;
    fn pop(vm: &mut Vm) -> Result<Self>;
    fn push(self, vm: &mut Vm) -> Result;
}

/// A string that has been checked to be readable.
#[derive(Clone, Copy)]
pub struct Text {
    pub address: Cell,
    bytes: &'static [u8],
}

impl Text {
    #[inline]
    pub fn at(address: Cell, len: Cell) -> Result<Text> {
        Ok(Text { address, bytes: memory::bytes(address, len)? })
    }

    /// Bytes that the machine keeps in place for as long as the program may use them.
    #[inline]
    pub fn of(bytes: &[u8]) -> Text {
        // SAFETY: the callers pass the machine's buffers, or parts of another `Text`.
        Text { address: bytes.as_ptr() as Cell, bytes: unsafe { &*std::ptr::from_ref(bytes) } }
    }

    pub fn lossy(&self) -> String {
        String::from_utf8_lossy(self).into_owned()
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.bytes
    }
}

/// An address and a length that have not been checked.
#[derive(Clone, Copy)]
pub struct Buffer(pub Cell, pub Cell);

impl Buffer {
    pub fn bytes_mut<'a>(self) -> Result<&'a mut [u8]> {
        memory::bytes_mut(self.0, self.1)
    }
}

/// Gives a type the stack form of another.
macro_rules! values {
    ($($type:ty: $form:ty, |$vm:tt, $from:pat_param| $decode:expr, |$value:ident| $encode:expr;)*) => {$(
        impl Value for $type {
            const CELLS: u8 = <$form>::CELLS;

            #[inline(always)]
            fn pop(vm: &mut Vm) -> Result<Self> {
                let $from = <$form>::pop(vm)?;
                let $vm = vm;
                $decode
            }

            #[inline(always)]
            fn push(self, vm: &mut Vm) -> Result {
                let $value = self;
                <$form>::push($encode, vm)
            }
        }
    )*};
}

values! {
    bool: Cell, |_, x| Ok(x != 0), |condition| flag(condition);
    i128: (Cell, Cell), |_, (low, high)| Ok(arith::join(low, high)), |d| arith::split(d);
    Text: (Cell, Cell), |_, (address, len)| Text::at(address, len), |text| (text.address, text.len() as Cell);
    Buffer: (Cell, Cell), |_, (address, len)| Ok(Buffer(address, len)), |buffer| (buffer.0, buffer.1);
    Xt: Cell, |vm, x| vm.words.check(x), |xt| xt.cell();
    Option<Xt>: Cell, |vm, x| (x != 0).then(|| vm.words.check(x)).transpose(), |xt| xt.map_or(0, Xt::cell);
    Wid: Cell, |vm, x| vm.dictionary.check(x), |wid| wid.cell();
    Result: Cell, |_, x| Ok(if x == 0 { Ok(()) } else { Err(forthlift_runtime::Throw(x)) }), |ior| ior.map_or_else(|throw| throw.0, |()| 0);
}

impl Value for Cell {
    const CELLS: u8 = 1;

    #[inline(always)]
    fn pop(vm: &mut Vm) -> Result<Cell> {
        vm.registers.data.pop()
    }

    #[inline(always)]
    fn push(self, vm: &mut Vm) -> Result {
        vm.registers.data.push(self)
    }
}

impl Value for f64 {
    const CELLS: u8 = 0;
    const FLOATS: u8 = 1;

    fn pop(vm: &mut Vm) -> Result<f64> {
        vm.registers.fpop()
    }

    fn push(self, vm: &mut Vm) -> Result {
        vm.registers.fpush(self)
    }
}

macro_rules! tuples {
    ($([$($item:ident)*] [$($reversed:ident)*])*) => {$(
        #[allow(non_snake_case, unused_variables)]
        impl<$($item: Value),*> Value for ($($item,)*) {
            const CELLS: u8 = 0 $(+ $item::CELLS)*;
            const FLOATS: u8 = 0 $(+ $item::FLOATS)*;

            #[inline(always)]
            fn pop(vm: &mut Vm) -> Result<Self> {
                // An underflow comes before any complaint about an item, as in native code.
                if Self::CELLS > 2 {
                    vm.registers.data.with_top(Self::CELLS.into(), |_| ())?;
                }
                $(let $reversed = $reversed::pop(vm)?;)*
                Ok(($($item,)*))
            }

            #[inline(always)]
            fn push(self, vm: &mut Vm) -> Result {
                let ($($item,)*) = self;
                $($item.push(vm)?;)*
                Ok(())
            }
        }
    )*};
}

tuples!([] [] [A] [A] [A B] [B A] [A B C] [C B A] [A B C D] [D C B A] [A B C D E F] [F E D C B A]);

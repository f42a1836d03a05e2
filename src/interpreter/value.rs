//! The forms that the parameters and results of built-in words have on the stacks.

use super::{Runner, Vm};
use crate::dictionary::Wid;
use crate::ir::Xt;
use crate::task::Own;
use forthlift_runtime::memory::{self, Span, SpanMut};
use forthlift_runtime::{Cell, Registers, Result, arith, flag};
use std::ops::Deref;

/// Where cells are taken from and given to. Floats are always on their stack.
pub trait Cells {
    fn take(&mut self, registers: &Registers) -> Result<Cell>;
    fn give(&mut self, registers: &Registers, x: Cell) -> Result;
    /// Throws unless there are this many to take.
    fn require(&self, registers: &Registers, count: u8) -> Result;
}

pub struct DataStack;

impl Cells for DataStack {
    #[inline(always)]
    fn take(&mut self, registers: &Registers) -> Result<Cell> {
        registers.data.pop()
    }

    #[inline(always)]
    fn give(&mut self, registers: &Registers, x: Cell) -> Result {
        registers.data.push(x)
    }

    #[inline(always)]
    fn require(&self, registers: &Registers, count: u8) -> Result {
        registers.data.with_top(count.into(), |_| ())
    }
}

/// What a built-in word runs on: the guard of the lock, or a runner that has no lock.
pub trait Part {
    fn registers(&self) -> &'static Registers;
    fn own(&mut self) -> &mut Own;
}

macro_rules! parts {
    ($($type:ty),*) => {$(
        impl Part for $type {
            #[inline(always)]
            fn registers(&self) -> &'static Registers {
                self.registers
            }

            #[inline(always)]
            fn own(&mut self) -> &mut Own {
                self
            }
        }
    )*};
}

parts!(Vm, Runner<'_>);

/// Something that has a form on the stacks, and that a `P` is enough to check.
pub trait Value<P = Vm>: Sized {
    const CELLS: u8;
    const FLOATS: u8 = 0;
    fn pop(vm: &mut P, cells: &mut impl Cells) -> Result<Self>;
    fn push(self, vm: &mut P, cells: &mut impl Cells) -> Result;
}

/// A string that has been checked to be readable.
#[derive(Clone, Copy)]
pub struct Text {
    pub address: Cell,
    bytes: Span,
}

impl Text {
    #[inline]
    pub fn at(address: Cell, len: Cell) -> Result<Text> {
        Ok(Text { address, bytes: memory::bytes(address, len)? })
    }

    #[inline]
    pub fn of(bytes: &'static [u8]) -> Text {
        // SAFETY: they never move.
        unsafe { Text::kept(bytes) }
    }

    /// # Safety
    /// The machine keeps the bytes in place for as long as Rust code reads the text.
    #[inline]
    pub unsafe fn kept(bytes: &[u8]) -> Text {
        // SAFETY: passed on to the caller.
        Text { address: bytes.as_ptr() as Cell, bytes: unsafe { Span::of(bytes) } }
    }

    /// The piece of this text that `choose` gives.
    #[inline]
    pub fn part(self, choose: impl FnOnce(&[u8]) -> &[u8]) -> Text {
        // SAFETY: the signature of `choose` lets it give only a piece of this text, or bytes that never move.
        unsafe { Text::kept(choose(&self)) }
    }

    pub fn lossy(&self) -> String {
        String::from_utf8_lossy(self).into_owned()
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

/// An address and a length that have not been checked.
#[derive(Clone, Copy)]
pub struct Buffer(pub Cell, pub Cell);

impl Buffer {
    /// The place of bytes that the program is to be given.
    #[inline]
    pub fn of(bytes: &[u8]) -> Buffer {
        Buffer(bytes.as_ptr() as Cell, bytes.len() as Cell)
    }

    pub fn bytes_mut(self) -> Result<SpanMut> {
        memory::bytes_mut(self.0, self.1)
    }
}

/// Gives a type the stack form of another.
macro_rules! values {
    ($($type:ty: $form:ty, |$vm:tt, $from:pat_param| $decode:expr, |$value:ident| $encode:expr;)*) => {$(
        impl<P: Part> Value<P> for $type {
            const CELLS: u8 = <$form as Value<P>>::CELLS;

            #[inline(always)]
            fn pop(vm: &mut P, cells: &mut impl Cells) -> Result<Self> {
                let $from = <$form as Value<P>>::pop(vm, cells)?;
                let $vm = vm;
                $decode
            }

            #[inline(always)]
            fn push(self, vm: &mut P, cells: &mut impl Cells) -> Result {
                let $value = self;
                <$form as Value<P>>::push($encode, vm, cells)
            }
        }
    )*};
}

values! {
    bool: Cell, |_, x| Ok(x != 0), |condition| flag(condition);
    i128: (Cell, Cell), |_, (low, high)| Ok(arith::join(low, high)), |d| arith::split(d);
    Text: (Cell, Cell), |_, (address, len)| Text::at(address, len), |text| (text.address, text.len() as Cell);
    Buffer: (Cell, Cell), |_, (address, len)| Ok(Buffer(address, len)), |buffer| (buffer.0, buffer.1);
    Xt: Cell, |vm, x| vm.own().table.check(x), |xt| xt.cell();
    Option<Xt>: Cell, |vm, x| (x != 0).then(|| vm.own().table.check(x)).transpose(), |xt| xt.map_or(0, Xt::cell);
    Result: Cell, |_, x| Ok(if x == 0 { Ok(()) } else { Err(forthlift_runtime::Throw(x)) }), |ior| ior.map_or_else(|throw| throw.0, |()| 0);
}

impl Value for Wid {
    const CELLS: u8 = 1;

    fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Wid> {
        vm.dictionary.check(cells.take(vm.registers)?)
    }

    fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
        cells.give(vm.registers, self.cell())
    }
}

impl<P: Part> Value<P> for Cell {
    const CELLS: u8 = 1;

    #[inline(always)]
    fn pop(vm: &mut P, cells: &mut impl Cells) -> Result<Cell> {
        cells.take(vm.registers())
    }

    #[inline(always)]
    fn push(self, vm: &mut P, cells: &mut impl Cells) -> Result {
        cells.give(vm.registers(), self)
    }
}

impl<P: Part> Value<P> for f64 {
    const CELLS: u8 = 0;
    const FLOATS: u8 = 1;

    fn pop(vm: &mut P, _: &mut impl Cells) -> Result<f64> {
        vm.registers().fpop()
    }

    fn push(self, vm: &mut P, _: &mut impl Cells) -> Result {
        vm.registers().fpush(self)
    }
}

macro_rules! tuples {
    ($([$($item:ident)*] [$($reversed:ident)*])*) => {$(
        #[allow(non_snake_case, unused_variables)]
        impl<P: Part, $($item: Value<P>),*> Value<P> for ($($item,)*) {
            const CELLS: u8 = 0 $(+ $item::CELLS)*;
            const FLOATS: u8 = 0 $(+ $item::FLOATS)*;

            #[inline(always)]
            fn pop(vm: &mut P, cells: &mut impl Cells) -> Result<Self> {
                // An underflow comes before any complaint about an item, as in native code.
                let count = <Self as Value<P>>::CELLS;
                if count > 2 {
                    cells.require(vm.registers(), count)?;
                }
                $(let $reversed = $reversed::pop(vm, cells)?;)*
                Ok(($($item,)*))
            }

            #[inline(always)]
            fn push(self, vm: &mut P, cells: &mut impl Cells) -> Result {
                let ($($item,)*) = self;
                $($item.push(vm, cells)?;)*
                Ok(())
            }
        }
    )*};
}

tuples!([] [] [A] [A] [A B] [B A] [A B C] [C B A] [A B C D] [D C B A] [A B C D E F] [F E D C B A]);

//! The forms that the parameters and results of built-in words have on the stacks.

use super::Vm;
use crate::dictionary::Wid;
use crate::ir::Xt;
use forthlift_runtime::{Cell, Result, arith, flag, memory};
use std::ops::Deref;

/// Where cells are taken from and given to. Floats are always on their stack.
pub trait Cells {
    fn take(&mut self, vm: &Vm) -> Result<Cell>;
    fn give(&mut self, vm: &Vm, x: Cell) -> Result;
    /// Throws unless there are this many to take.
    fn require(&self, vm: &Vm, count: u8) -> Result;
}

pub struct DataStack;

impl Cells for DataStack {
    #[inline(always)]
    fn take(&mut self, vm: &Vm) -> Result<Cell> {
        vm.registers.data.pop()
    }

    #[inline(always)]
    fn give(&mut self, vm: &Vm, x: Cell) -> Result {
        vm.registers.data.push(x)
    }

    #[inline(always)]
    fn require(&self, vm: &Vm, count: u8) -> Result {
        vm.registers.data.with_top(count.into(), |_| ())
    }
}

/// Something that has a form on the stacks.
pub trait Value: Sized {
    const CELLS: u8;
    const FLOATS: u8 = 0;
    fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Self>;
    fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result;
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
            fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Self> {
                let $from = <$form>::pop(vm, cells)?;
                let $vm = vm;
                $decode
            }

            #[inline(always)]
            fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
                let $value = self;
                <$form>::push($encode, vm, cells)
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
    fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Cell> {
        cells.take(vm)
    }

    #[inline(always)]
    fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
        cells.give(vm, self)
    }
}

impl Value for f64 {
    const CELLS: u8 = 0;
    const FLOATS: u8 = 1;

    fn pop(vm: &mut Vm, _: &mut impl Cells) -> Result<f64> {
        vm.registers.fpop()
    }

    fn push(self, vm: &mut Vm, _: &mut impl Cells) -> Result {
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
            fn pop(vm: &mut Vm, cells: &mut impl Cells) -> Result<Self> {
                // An underflow comes before any complaint about an item, as in native code.
                if Self::CELLS > 2 {
                    cells.require(vm, Self::CELLS)?;
                }
                $(let $reversed = $reversed::pop(vm, cells)?;)*
                Ok(($($item,)*))
            }

            #[inline(always)]
            fn push(self, vm: &mut Vm, cells: &mut impl Cells) -> Result {
                let ($($item,)*) = self;
                $($item.push(vm, cells)?;)*
                Ok(())
            }
        }
    )*};
}

tuples!([] [] [A] [A] [A B] [B A] [A B C] [C B A] [A B C D] [D C B A] [A B C D E F] [F E D C B A]);

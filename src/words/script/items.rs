//! What lists and maps hold, and how they are kept steady while Forth code goes through them.

use super::refusal::{Outcome, refuse};
use super::store::{Store, Stored, on};
use crate::interpreter::{Text, Vm};
use forthlift_runtime::{Cell, Result, Throw};
use std::mem::discriminant;

pub enum Item {
    Cell(Cell),
    Float(f64),
    Text(Box<[u8]>),
    /// A piece of a string that the list itself holds.
    Part(Text),
}

/// An item as it is on the stacks.
#[derive(Clone, Copy)]
pub enum View {
    Cell(Cell),
    Float(f64),
    Text(Text),
}

impl Item {
    #[inline(always)]
    pub fn view(&self) -> View {
        match *self {
            Item::Cell(x) => View::Cell(x),
            Item::Float(r) => View::Float(r),
            // SAFETY: an item stays in place until it is replaced or removed, which a walk refuses.
            Item::Text(ref text) => View::Text(unsafe { Text::kept(text) }),
            Item::Part(text) => View::Text(text),
        }
    }
}

const NAMES: [&str; 3] = ["cells", "floats", "strings"];

impl View {
    #[inline(always)]
    pub fn to_item(self) -> Item {
        match self {
            View::Cell(x) => Item::Cell(x),
            View::Float(r) => Item::Float(r),
            View::Text(text) => Item::Text((*text).into()),
        }
    }

    #[inline(always)]
    pub fn push(self, vm: &mut Vm) -> Result {
        match self {
            View::Cell(x) => vm.push(x),
            View::Float(r) => vm.push(r),
            View::Text(text) => vm.push(text),
        }
    }

    fn name(self) -> &'static str {
        match self {
            View::Cell(_) => NAMES[0],
            View::Float(_) => NAMES[1],
            View::Text(_) => NAMES[2],
        }
    }

    #[cold]
    fn mismatch<T>(self, wanted: &str) -> Outcome<T> {
        refuse(Throw::TYPE_MISMATCH, format!("the list or map holds {}, and not {wanted}", self.name()))
    }

    /// Refuses an item of another kind than this one.
    #[inline(always)]
    pub fn admit(self, new: View) -> Outcome {
        if discriminant(&self) == discriminant(&new) { Ok(()) } else { self.mismatch(new.name()) }
    }

    #[inline(always)]
    pub fn cell(self) -> Outcome<Cell> {
        if let View::Cell(x) = self { Ok(x) } else { self.mismatch(NAMES[0]) }
    }

    #[inline(always)]
    pub fn float(self) -> Outcome<f64> {
        if let View::Float(r) = self { Ok(r) } else { self.mismatch(NAMES[1]) }
    }

    #[inline(always)]
    pub fn text(self) -> Outcome<Text> {
        if let View::Text(text) = self { Ok(text) } else { self.mismatch(NAMES[2]) }
    }
}

/// How many words are going through a container. They have given out its strings, and count on its order.
#[derive(Default)]
pub struct Walks(usize);

impl Walks {
    /// Refuses a change, unless there are none.
    #[inline]
    pub fn check(&self) -> Outcome {
        match self.0 {
            0 => Ok(()),
            _ => refuse(
                Throw::IN_USE,
                "a list or a map cannot be changed in this way while a word goes through it",
            ),
        }
    }
}

pub trait Container: Stored {
    fn walks(&mut self) -> &mut Walks;
}

/// Runs `action`, which goes through a container and runs Forth code on the way.
pub fn walking<C: Container, T>(
    vm: &mut Vm,
    handle: Cell,
    action: impl FnOnce(&mut Vm) -> Result<T>,
) -> Result<T> {
    on(vm, handle, |_: &mut C| Ok(()))?;
    let count = |vm: &mut Vm, step| {
        if let Some(Walks(walks)) = vm.state::<Store>().find(handle).map(C::walks) {
            *walks = walks.saturating_add_signed(step);
        }
    };
    count(vm, 1);
    let result = action(vm);
    count(vm, -1);
    result
}

//! What Forthlift needs at run time and that does not depend on Cranelift: guarded stacks, data
//! space, throws and faults, I/O, and the arithmetic helpers that native code calls.
//!
//! This crate is an implementation detail of `forthlift` and has no stable interface.
#![doc(hidden)]

mod arena;
pub mod arith;
pub mod bulk;
pub mod foreign;
pub mod heap;
pub mod io;
mod landings;
pub mod memory;
pub mod platform;
mod registers;
mod relaxed;
pub mod scan;
mod sharing;
mod sizes;
mod stack;
mod throw;
mod trace;
pub mod unwind;

pub use arena::Arena;
pub use registers::{BaselineRegions, Registers, Storage};
pub use relaxed::Relaxed;
pub use sizes::{Region, Sizes};
pub use stack::Stack;
pub use throw::{Result, Throw, panic_text};
pub use trace::{Crossing, NativeFrame};

/// One item of the data stack.
pub type Cell = i64;

/// The size of a [`Cell`] in bytes.
pub const CELL: usize = size_of::<Cell>();

/// The well-formed Forth flag for `condition`.
pub const fn flag(condition: bool) -> Cell {
    -(condition as Cell)
}

//! How native code calls a built-in word that has a fixed effect.

use super::Effect;
use forthlift_runtime::{Cell, Registers};

/// The throw code or zero, and the last cell that the word gives. The others are in [`Registers::results`].
#[repr(C)]
pub struct Returned {
    pub code: Cell,
    pub last: Cell,
}

type Function = unsafe extern "C" fn(&Registers, Cell, Cell, Cell, Cell, Cell) -> Returned;

/// A function that takes the word's cells as arguments, deepest first. Floats stay on their stack.
#[derive(Clone, Copy)]
pub struct Direct(Function);

impl Direct {
    pub const MAX_ARGUMENTS: usize = 5;
    pub const MAX_RESULTS: usize = Registers::RESULTS + 1;

    pub const fn new(function: Function, effect: Effect) -> Direct {
        assert!(effect.takes as usize <= Self::MAX_ARGUMENTS && effect.gives as usize <= Self::MAX_RESULTS);
        Direct(function)
    }

    pub fn address(self) -> usize {
        self.0 as usize
    }
}

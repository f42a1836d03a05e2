//! Stack effects.

use std::fmt;

/// How many cells and floats something takes and leaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effect {
    pub takes: u8,
    pub gives: u8,
    pub float_takes: u8,
    pub float_gives: u8,
}

impl Effect {
    pub const fn cells(takes: u8, gives: u8) -> Effect {
        Effect { takes, gives, float_takes: 0, float_gives: 0 }
    }

    pub const fn floats(float_takes: u8, float_gives: u8) -> Effect {
        Effect { takes: 0, gives: 0, float_takes, float_gives }
    }

    /// What is taken and given on the data stack, and then on the float stack.
    pub fn per_stack(self) -> [(usize, usize); 2] {
        [(self.takes.into(), self.gives.into()), (self.float_takes.into(), self.float_gives.into())]
    }
}

/// All that a caller in registers relies on, when it does not know the word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub effect: Effect,
    /// The word may reach a `throw`.
    pub throws: bool,
}

impl Shape {
    /// The tags of a word that has not been looked at, and of one that has no shape.
    pub const UNKNOWN: u16 = 0;
    pub const NONE: u16 = 1;

    /// A number for a shape whose counts are at most eight. Its lowest bit says that it throws.
    pub fn tag(self) -> u16 {
        let Effect { takes, gives, float_takes, float_gives } = self.effect;
        let index = [takes, gives, float_takes, float_gives]
            .iter()
            .fold(1, |index, &count| index * 9 + u16::from(count));
        index << 1 | u16::from(self.throws)
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "( {} -- {} )", self.takes, self.gives)?;
        if self.float_takes + self.float_gives > 0 {
            write!(f, " ( F: {} -- {} )", self.float_takes, self.float_gives)?;
        }
        Ok(())
    }
}

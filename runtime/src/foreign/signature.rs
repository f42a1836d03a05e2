//! The types of C's parameters and results, and how stack items become them.

use crate::Cell;

pub const WCHAR_IS_SIGNED: bool = libc::wchar_t::MIN != 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Void,
    Bool,
    Integer {
        bits: u8,
        signed: bool,
    },
    Float,
    Double,
    /// A result that is a structure of two cells.
    Pair,
}

impl Type {
    /// A pointer, or an integer of that size.
    pub const CELL: Type = Type::Integer { bits: 64, signed: true };

    pub fn is_float(self) -> bool {
        matches!(self, Type::Float | Type::Double)
    }

    /// What a register holds for a cell, or for the bits of a float.
    pub fn to_c(self, x: Cell) -> Cell {
        match self {
            Type::Bool => (x != 0).into(),
            Type::Float => (f64::from_bits(x as u64) as f32).to_bits().into(),
            _ => self.to_forth(x),
        }
    }

    /// The other way. C leaves anything in the part of a register that a narrow value does not fill.
    pub fn to_forth(self, x: Cell) -> Cell {
        match self {
            Type::Bool => x & 0xff,
            Type::Integer { bits, signed: true } => x << (64 - bits) >> (64 - bits),
            Type::Integer { bits, signed: false } => x & (u64::MAX >> (64 - bits)) as Cell,
            Type::Float => f64::from(f32::from_bits(x as u32)).to_bits() as Cell,
            Type::Void | Type::Double | Type::Pair => x,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
    pub variadic: bool,
}

impl Signature {
    /// The most parameters that the C standard has every compiler take.
    pub const MAX_PARAMETERS: usize = 127;

    /// How many cells and how many floats the parameters are.
    pub fn takes(&self) -> [usize; 2] {
        let floats = self.parameters.iter().filter(|ty| ty.is_float()).count();
        [self.parameters.len() - floats, floats]
    }

    /// The same for the result.
    pub fn gives(&self) -> [usize; 2] {
        match self.result {
            Type::Void => [0, 0],
            Type::Pair => [2, 0],
            Type::Float | Type::Double => [0, 1],
            Type::Bool | Type::Integer { .. } => [1, 0],
        }
    }
}

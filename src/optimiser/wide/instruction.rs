//! The AVX2 instructions of a kernel, before and after they have registers.

use super::mnemonic::{Form, Mnemonic};
use crate::optimiser::ssa::{Value, WIDE_BYTES};
use smallvec::SmallVec;

/// What a general register holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
    /// With its index in [`Selected::scalars`].
    Scalar(usize),
    /// The kernel's scratch memory, and its constants.
    Frame,
    Pool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub base: Base,
    pub offset: i32,
}

impl Address {
    /// The place of the vector with this number.
    pub fn of_slot(base: Base, slot: usize) -> Address {
        Address { base, offset: (slot * WIDE_BYTES) as i32 }
    }

    pub fn plus(self, bytes: u32) -> Address {
        Address { offset: self.offset + bytes as i32, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// A virtual register, which is set once, until it is replaced by a real one.
    Register(usize),
    /// With its index in [`Selected::invariants`]. It gets a register if one is left over.
    Invariant(usize),
    Memory(Address),
}

/// One lane of a look-up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub index: Address,
    pub index_bits: u32,
    pub signed: bool,
    pub table: Base,
    pub shift: u8,
    pub bits: u32,
    /// In a vector's low half.
    pub lane: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    /// With its immediate byte, if it has one.
    Plain(Mnemonic, u8),
    /// Of a vector, or of its low half.
    Store { to: Address, half: bool },
    /// Stores the first operand, but to the first slot of the frame if the second has no bit set.
    StoreIfAny(Address),
    /// Leaves the loop if its two operands have a bit in common.
    Guard,
    /// Puts a general register into a vector's first lane.
    FromScalar(Base),
    /// Loads an entry into a lane of its operand, or without an operand into the first.
    Entry(Entry),
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub to: Option<usize>,
    pub operands: SmallVec<[Operand; 3]>,
    pub origin: u32,
}

impl Instruction {
    pub fn is_store(&self) -> bool {
        matches!(self.operation, Operation::Store { .. } | Operation::StoreIfAny(_))
    }

    /// Which operand may be in memory. If that is not `wanted`, and the operands can change places, they do.
    pub fn memory_operand(&mut self, wanted: impl Fn(Operand) -> bool) -> Option<usize> {
        let Operation::Plain(mnemonic, _) = self.operation else { return None };
        if mnemonic.form() == Form::Commutative
            && wanted(self.operands[0])
            && matches!(self.operands[1], Operand::Register(_))
        {
            self.operands.swap(0, 1);
        }
        mnemonic.form().memory_operand()
    }

    pub fn registers(&self) -> impl Iterator<Item = usize> {
        self.operands.iter().filter_map(|operand| match *operand {
            Operand::Register(register) => Some(register),
            _ => None,
        })
    }
}

/// A vector that is the same in all rounds.
#[derive(PartialEq)]
pub enum Invariant {
    Constant(Vec<u8>),
    /// An argument in each lane, and the instruction that puts it there.
    Splat(Value, Mnemonic),
}

impl Invariant {
    pub fn argument(&self) -> Option<Value> {
        if let Invariant::Splat(value, _) = *self { Some(value) } else { None }
    }
}

/// An argument that stays in a general register, and what each round adds to it.
pub struct Scalar {
    pub value: Value,
    pub step: i32,
}

/// One round, on virtual registers. The first of those are the accumulators.
#[derive(Default)]
pub struct Selected {
    pub instructions: Vec<Instruction>,
    pub registers: usize,
    pub scalars: Vec<Scalar>,
    pub invariants: Vec<Invariant>,
    /// The invariant that each accumulator starts as, and the place where it ends.
    pub accumulators: Vec<(usize, Address)>,
    /// How many vectors of scratch memory the instructions use.
    pub slots: usize,
}

impl Selected {
    /// Where an invariant lies while it is in no register.
    pub fn home(&self, invariant: usize) -> Address {
        match self.invariants[invariant] {
            Invariant::Constant(_) => Address::of_slot(Base::Pool, invariant),
            Invariant::Splat(..) => Address::of_slot(Base::Frame, self.slots + invariant),
        }
    }
}

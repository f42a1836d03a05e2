//! The few machine instructions that baseline code is made of. Each processor has a file, and the files
//! define the same registers and the same methods of [`Assembler`].

use cranelift_codegen::ir::condcodes::IntCC;
use forthlift_runtime::Cell;

#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod own;

pub use own::*;

/// A register for cells or for floats, by the number that instructions have for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Register(pub u8);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Register(Register),
    Constant(Cell),
}

impl From<Register> for Operand {
    fn from(register: Register) -> Operand {
        Operand::Register(register)
    }
}

impl From<Cell> for Operand {
    fn from(x: Cell) -> Operand {
        Operand::Constant(x)
    }
}

#[derive(Clone, Copy)]
pub struct Address {
    pub base: Option<Register>,
    pub offset: Cell,
}

impl Register {
    pub fn at(self, offset: Cell) -> Address {
        Address { base: Some(self), offset }
    }
}

impl From<Operand> for Address {
    fn from(operand: Operand) -> Address {
        match operand {
            Operand::Register(register) => register.at(0),
            Operand::Constant(offset) => Address { base: None, offset },
        }
    }
}

/// A comparison that has not been made yet.
pub type Condition = (IntCC, Register, Operand);

#[derive(Clone, Copy)]
pub struct Label(u32);

#[derive(Clone, Copy)]
enum Place {
    Offset(usize),
    /// In other code, which has its address already.
    Fixed(usize),
}

#[derive(Default)]
pub struct Assembler {
    pub bytes: Vec<u8>,
    labels: Vec<Option<Place>>,
    /// The offset of each branch's distance, and its target.
    branches: Vec<(usize, Label)>,
}

impl Assembler {
    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() as u32 - 1)
    }

    pub fn label_at(&mut self, address: usize) -> Label {
        self.labels.push(Some(Place::Fixed(address)));
        Label(self.labels.len() as u32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = Some(Place::Offset(self.bytes.len()));
    }

    /// A point to go back to.
    pub fn mark(&self) -> [usize; 2] {
        [self.bytes.len(), self.branches.len()]
    }

    pub fn rewind(&mut self, [bytes, branches]: [usize; 2]) {
        self.bytes.truncate(bytes);
        self.branches.truncate(branches);
    }

    /// The four bytes that come next lead to `label`.
    fn refer_to(&mut self, label: Label) {
        self.branches.push((self.bytes.len(), label));
    }

    /// Fills in the branches for code that will lie at `start`, unless one of them cannot reach.
    pub fn link(&mut self, start: usize) -> Option<()> {
        self.branches.iter().try_for_each(|&(offset, label)| {
            let target = match self.labels[label.0 as usize]? {
                Place::Offset(offset) => start + offset,
                Place::Fixed(address) => address,
            };
            let field = self.bytes[offset..].first_chunk_mut()?;
            *field =
                aimed(u32::from_le_bytes(*field), target.wrapping_sub(start + offset) as Cell)?.to_le_bytes();
            Some(())
        })
    }
}

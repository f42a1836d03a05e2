//! The data stack and the float stack while a word is compiled.
//!
//! Between labels and calls their top items are constants or lie in registers, and the pointers do not move. So a
//! shuffle makes no code. An item that is taken is always read, as that is what finds an underflow.

use super::cpu::{Address, Assembler, Operand, POOL, Register};
use super::stubs::{DATA, FLOATS};
use forthlift_runtime::{CELL, Cell};
use smallvec::SmallVec;

const FLOAT_POOL: [Register; 8] =
    [Register(0), Register(1), Register(2), Register(3), Register(4), Register(5), Register(6), Register(7)];
/// No more items than this are held, which bounds the work for each operation.
const MAX_HELD: usize = 8;

#[derive(Clone, Copy)]
struct Item {
    value: Operand,
    /// Its place in memory has it too.
    is_stored: bool,
}

#[derive(Clone)]
pub struct Stack {
    pointer: Register,
    /// How many cells from the pointer the top item belongs.
    top: Cell,
    /// Deepest first.
    held: SmallVec<[Item; MAX_HELD]>,
    /// What the current operation has taken, top first.
    taken: SmallVec<[(Cell, Item); 6]>,
    /// The registers that the current operation uses, as bits.
    reserved: u32,
}

fn bit(value: Operand) -> u32 {
    if let Operand::Register(Register(number)) = value { 1 << number } else { 0 }
}

impl Stack {
    pub fn data() -> Stack {
        Stack { pointer: DATA, top: 0, held: SmallVec::new(), taken: SmallVec::new(), reserved: 0 }
    }

    pub fn floats() -> Stack {
        Stack { pointer: FLOATS, ..Stack::data() }
    }

    /// Where the item belongs that has `depth` others above it.
    fn place(&self, depth: usize) -> Address {
        self.pointer.at((self.top + depth as Cell) * CELL as Cell)
    }

    /// Starts an operation.
    pub fn begin(&mut self) {
        self.taken.clear();
        self.reserved = 0;
    }

    /// Puts back what the operation has taken.
    pub fn undo(&mut self) {
        while let Some((top, item)) = self.taken.pop() {
            self.held.push(item);
            self.top = top;
        }
    }

    /// A register for the current operation, unless that has them all.
    pub fn allocate(&mut self, asm: &mut Assembler) -> Option<Register> {
        let pool: &[Register] = if self.pointer == DATA { &POOL } else { &FLOAT_POOL };
        loop {
            let used = self.held.iter().fold(self.reserved, |used, item| used | bit(item.value));
            if let Some(&free) = pool.iter().find(|&&register| used & bit(register.into()) == 0) {
                self.reserved |= bit(free.into());
                return Some(free);
            }
            self.held.first()?;
            self.spill(asm);
        }
    }

    fn spill(&mut self, asm: &mut Assembler) {
        self.store(asm, 0);
        self.held.remove(0);
    }

    fn store(&mut self, asm: &mut Assembler, index: usize) {
        let (place, item) = (self.place(self.held.len() - 1 - index), &mut self.held[index]);
        match item.value {
            _ if std::mem::replace(&mut item.is_stored, true) => {}
            Operand::Register(register) if self.pointer == FLOATS => {
                asm.store_float(CELL as u32, place, register)
            }
            value => asm.store_cell(place, value),
        }
    }

    /// The item that has `depth` others above it, if it is held.
    pub fn held(&self, depth: usize) -> Option<Operand> {
        self.held.iter().rev().nth(depth).map(|item| item.value)
    }

    /// The same from anywhere. No operation takes more items than there are registers.
    pub fn peek(&mut self, asm: &mut Assembler, depth: usize) -> Operand {
        let value = self.held(depth).unwrap_or_else(|| {
            let register = self.allocate(asm).expect("an operation's inputs fit in registers");
            match self.pointer {
                DATA => asm.load_cell(register, self.place(depth)),
                _ => asm.load_float(CELL as u32, register, self.place(depth)),
            }
            register.into()
        });
        self.reserved |= bit(value);
        value
    }

    pub fn pop(&mut self, asm: &mut Assembler) -> Operand {
        let value = self.peek(asm, 0);
        self.taken.push((self.top, self.held.pop().unwrap_or(Item { value, is_stored: true })));
        self.top += 1;
        value
    }

    pub fn push(&mut self, asm: &mut Assembler, value: Operand) {
        if self.held.len() >= MAX_HELD {
            self.spill(asm);
        }
        self.top -= 1;
        let is_back = |&(top, item): &(Cell, Item)| top == self.top && item.is_stored && item.value == value;
        self.held.push(Item { value, is_stored: self.taken.iter().any(is_back) });
    }

    /// Brings memory and the pointer up to date. The items stay in their registers too.
    pub fn store_all(&mut self, asm: &mut Assembler) {
        (0..self.held.len()).for_each(|index| self.store(asm, index));
        if self.top != 0 {
            asm.binary(
                cranelift_codegen::ir::Opcode::Iadd,
                self.pointer,
                self.pointer,
                self.top * CELL as Cell,
            );
            self.taken.iter_mut().for_each(|(top, _)| *top -= self.top);
            self.top = 0;
        }
    }

    /// The same, and no register holds an item afterwards.
    pub fn flush(&mut self, asm: &mut Assembler) {
        self.store_all(asm);
        self.held.clear();
    }
}

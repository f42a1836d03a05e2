//! Operations on the real return stack.

use super::{DATA, Translation};
use crate::optimiser::inline::{Real, Var};
use crate::threaded::Code;
use cranelift_codegen::ir::{Opcode::Iadd, types::I64};
use forthlift_runtime::{CELL, Cell};

impl Translation<'_> {
    pub(super) fn real_returns(&mut self, operation: Real) {
        let mut pointer = self.get(Var::ReturnPointer);
        let (e, data) = (&mut self.e, &mut self.stacks[DATA]);
        match operation {
            Real::Pointer => return data.push(pointer),
            Real::Floor => return data.push(self.floor.unwrap_or(pointer)),
            Real::Peek(depth) => return data.push(e.read_slot(I64, pointer, depth.into())),
            Real::Address(site) => {
                let code = self.plan.code[site.frame as usize];
                return data.push(e.address(code + site.pc as usize * Code::STRIDE));
            }
            Real::Poke(depth) => {
                let x = data.pop(e);
                return e.write_slot(x, pointer, depth.into());
            }
            // The store faults before the pointer moves.
            Real::Push => {
                let x = data.pop(e);
                e.write_slot(x, pointer, -1);
                pointer = e.eval((Iadd, pointer, -(CELL as Cell)));
            }
            Real::Drop(count) => pointer = e.eval((Iadd, pointer, Cell::from(count) * CELL as Cell)),
            Real::Reset => pointer = data.pop(e),
        }
        e.write_register(e.addresses.return_pointer, pointer);
        self.set(Var::ReturnPointer, pointer);
    }
}

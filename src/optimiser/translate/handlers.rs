//! The two ends of an inlined `catch` or `try`.

use super::{Convention, DATA, Translation};
use crate::ir::Shape;
use crate::optimiser::inline::{Action, BlockId, Var};
use crate::optimiser::ssa::{Access, Area, Op, Value, Way};
use crate::threaded::LOCALS_HEADER;
use cranelift_codegen::ir::Opcode::{Iadd, Select};
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::{I64, INVALID};
use forthlift_runtime::Cell;

impl Translation<'_> {
    pub(super) fn protect(&mut self, id: u32, blocks: [BlockId; 2]) {
        // The work may write over the slots that cached items came from.
        self.stacks.iter_mut().for_each(|stack| stack.detach(&mut self.e));
        let pointers = self.stacks.each_ref().map(|stack| stack.pointer(&mut self.e));
        self.protected.insert(blocks[1], pointers);
        let edges = blocks.map(|block| self.edge(block));
        self.e.finish(Way::Protect(id), &[], edges);
    }

    pub(super) fn unprotect(&mut self, id: u32) {
        self.e.append(Op::Unprotect(id), INVALID, &[]);
    }

    pub(super) fn checkpoint_address(&mut self, level: u8) -> Value {
        let offset = usize::from(level) * self.e.addresses.helpers.checkpoint_size;
        self.e.frame(self.checkpoints + offset as Cell)
    }

    pub(super) fn checkpoint(&mut self, level: u8) {
        let (place, addresses) = (self.checkpoint_address(level), self.e.addresses);
        self.stacks[DATA].publish(&mut self.e, addresses.pointers[DATA]);
        let registers = self.e.registers();
        self.e.call_helper(addresses.helpers.checkpoint, place, registers);
    }

    pub(super) fn roll_back(&mut self, level: u8, in_sight: bool) {
        let (checkpoint, e) = (self.checkpoint_address(level), &mut self.e);
        if in_sight {
            let top = self.stacks[DATA].pointer(e);
            e.write_register(e.addresses.thrown_at, top);
        }
        let (helpers, registers) = (e.addresses.helpers, e.registers());
        let sp = e.call_helper(helpers.roll_back, checkpoint, registers);
        self.stacks[DATA].set_pointer(e, sp);
    }

    /// Puts the stack pointers back. Of the top `held` cells, those that a callee's `throw` has left on
    /// the stack get their values from there.
    pub(super) fn land(&mut self, block: BlockId, held: u8) {
        let e = &mut self.e;
        let code = e.append(Op::Landed, I64, &[]);
        self.stacks
            .iter()
            .zip(self.protected[&block])
            .for_each(|(stack, pointer)| stack.set_pointer(e, pointer));
        let throws = |action| {
            matches!(action, Action::Call { throws: true, .. } | Action::CallXt(Shape { throws: true, .. }))
        };
        if self.plan.graph.actions().any(throws) {
            let (data, thrown_at) = (&mut self.stacks[DATA], e.read_register(e.addresses.thrown_at));
            for value in data.take(e, held.into()) {
                let above = data.top(e);
                let (is_left, thrown) = (
                    (UnsignedLessThan, (Iadd, thrown_at, -1), (Iadd, above, -8)),
                    e.read_slot(I64, above, -1),
                );
                data.push(e.eval((Select, is_left, thrown, value)));
            }
            e.write_register(e.addresses.thrown_at, 0);
        }
        self.stacks[DATA].push(code);
    }

    /// Where a handler finds a local: in the threaded frame of a running loop's word, or else in a slot.
    fn home_of(&mut self, var: Var) -> (Access, Value) {
        let (ty, outermost) =
            (super::type_of(var), self.plan.graph.frames[0].locals.iter().position(|&local| local == var));
        match outermost.filter(|_| matches!(self.plan.convention, Convention::Loop(_))) {
            Some(index) => {
                let offset = ((LOCALS_HEADER + index) * size_of::<Cell>()) as Cell;
                (Access { offset, proved: true, ..Access::new(Area::Stacks, ty) }, self.locals_frame)
            }
            None => {
                let offset = *self.kept.entry(var).or_insert_with(|| self.e.reserve(8));
                (Access { offset, ..Access::new(Area::Frame, ty) }, self.e.frame(0))
            }
        }
    }

    pub(super) fn keep(&mut self, var: Var) {
        let ((access, base), value) = (self.home_of(var), self.get(var));
        self.e.store(access, base, value);
    }

    pub(super) fn recall(&mut self, var: Var) {
        let (access, base) = self.home_of(var);
        let value = self.e.load(access, base);
        self.set(var, value);
    }
}

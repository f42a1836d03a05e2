//! The built-in words that are done in line.

use super::emitter::Emitter;
use super::{DATA, Translation};
use crate::ir::{Effect, Intrinsic, Word};
use crate::optimiser::ssa::{Access, Area, Edge, Function, Touch, Value, Values};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::IntCC::*;
use cranelift_codegen::ir::types::I8;
use forthlift_runtime::heap::{self, CLASSES, FreeList, GRANULE, Heap};
use forthlift_runtime::{CELL, Cell, Stack, Throw};
use smallvec::smallvec;
use std::mem::offset_of;

const GRANULE_BITS: Cell = GRANULE.ilog2() as Cell;
/// A block of a constant size is cleared without a loop if it has at most this many granules.
const FEW_GRANULES: Cell = 6;

impl Emitter<'_> {
    /// The access and the base for a field of the task's heap, `index` bytes further on.
    fn heap_place(&mut self, offset: usize, index: Value) -> (Value, Access) {
        let addresses = self.addresses;
        if !addresses.concurrent {
            return (index, Access::cell(Area::Heap, (addresses.heap + offset) as Cell));
        }
        let heap = self.read_register(addresses.own_heap);
        (self.pure(Iadd, [heap, index]), Access::cell(Area::Heap, offset as Cell))
    }

    fn heap_field(&mut self, offset: usize, index: Value) -> Value {
        let (base, access) = self.heap_place(offset, index);
        self.load(access, base)
    }

    /// The place of the top of a class's list, or of another of its fields.
    fn free_list(&mut self, class: Value, field: usize) -> (Value, Access) {
        let index = self.with(Imul, class, size_of::<FreeList>() as Cell);
        self.heap_place(Heap::LISTS + field, index)
    }

    /// The address of the mark of the granule that has this number.
    fn mark(&mut self, granule: Value) -> Value {
        let zero = self.int(0);
        let marks = self.heap_field(Heap::MARKS, zero);
        self.pure(Iadd, [marks, granule])
    }

    /// The number of the granule that starts at `block`. It is huge if none does.
    fn granule(&mut self, block: Value) -> Value {
        let zero = self.int(0);
        let start = self.heap_field(Heap::START, zero);
        let offset = self.pure(Isub, [block, start]);
        self.with(Rotr, offset, GRANULE_BITS)
    }

    fn clear(&mut self, block: Value, class: Value) {
        let zero = self.int(0);
        let clear = |e: &mut Self, offset: Value| {
            let address = e.pure(Iadd, [block, offset]);
            let access = |offset| Access {
                proved: true,
                clear_of: Function::CLEAR_OF_DATA_SPACE,
                ..Access::cell(Area::Program, offset)
            };
            (0..GRANULE as Cell).step_by(8).for_each(|offset| e.store(access(offset), address, zero));
        };
        let last = self.with(Ishl, class, GRANULE_BITS);
        if let Some(class) = self.constant(class).filter(|&class| class < FEW_GRANULES) {
            return (0..=class).for_each(|granule| {
                let offset = self.int(granule << GRANULE_BITS);
                clear(self, offset);
            });
        }
        let [turn, rest] = [self.sibling(), self.sibling()];
        let offset = self.meet(turn, &[last])[0];
        self.block = turn;
        clear(self, offset);
        let next = self.with(Isub, offset, GRANULE as Cell);
        let again = self.compare_with(SignedGreaterThan, offset, 0);
        self.branch(again, Edge { block: turn, args: smallvec![next] }, rest);
        self.block = rest;
    }

    /// Ends the block, goes on with `slow` in a cold one, and gives what either has made.
    fn or_else(&mut self, results: &[Value], slow: usize, function: usize, argument: Value) -> Values {
        let rest = self.sibling();
        self.meet(rest, results);
        self.block = slow;
        let addresses = self.addresses;
        let heap = self.per_task(addresses, addresses.heap, addresses.own_heap);
        let results =
            self.call_c(function, Effect::cells(2, results.len() as u8), Touch::Writes, &[heap, argument]);
        let results = self.meet(rest, &results);
        self.block = rest;
        results
    }

    fn allocate(&mut self, bytes: Value) -> Values {
        let (slow, less) = (self.new_block(true), self.with(Iadd, bytes, -1));
        let class = self.with(Ushr, less, GRANULE_BITS);
        let small = self.compare_with(UnsignedLessThan, class, CLASSES as Cell);
        self.require(small, slow);
        let [(list, access), (_, bottom)] = [offset_of!(FreeList, top), offset_of!(FreeList, bottom)]
            .map(|field| self.free_list(class, field));
        let (top, bottom) = (self.load(access, list), self.load(bottom, list));
        let any = self.compare(NotEqual, top, bottom);
        self.require(any, slow);
        let top = self.with(Isub, top, 8);
        let block = self.load(Access::cell(Area::Heap, 0), top);
        let granule = self.granule(block);
        let (mark, live) = (self.mark(granule), self.with(Iadd, class, 1));
        self.store(access, list, top);
        self.store(Access::new(Area::Heap, I8), mark, live);
        self.clear(block, class);
        let results = [block, self.int(0)];
        self.or_else(&results, slow, heap::allocate as *const () as usize, bytes)
    }

    fn free(&mut self, block: Value) -> Values {
        let (slow, zero, granule) = (self.new_block(true), self.int(0), self.granule(block));
        let used = self.heap_field(Heap::GRANULES, zero);
        let ours = self.compare(UnsignedLessThan, granule, used);
        self.require(ours, slow);
        let mark = self.mark(granule);
        let live = self.load(Access::new(Area::Heap, I8), mark);
        let (is_live, class) = (self.nonzero(live), self.with(Isub, live, 1));
        self.require(is_live, slow);
        let [(list, access), (_, end)] =
            [offset_of!(FreeList, top), offset_of!(FreeList, end)].map(|field| self.free_list(class, field));
        let top = self.load(access, list);
        if self.addresses.concurrent {
            let end = self.load(end, list);
            let has_room = self.compare(NotEqual, top, end);
            self.require(has_room, slow);
        }
        // In this order, Ctrl-C between the stores at worst loses the block.
        self.store(Access::new(Area::Heap, I8), mark, zero);
        self.store(Access::cell(Area::Heap, 0), top, block);
        let top = self.with(Iadd, top, 8);
        self.store(access, list, top);
        self.or_else(&[zero], slow, heap::free as *const () as usize, block)
    }

    fn body_of(&mut self, xt: Value) -> Value {
        self.check_xt(xt);
        let entry = self.read_field(xt, offset_of!(Word, entry));
        let vacant = self.compare_with(Equal, entry, 0);
        self.fail_if(vacant, Throw::BAD_ADDRESS);
        self.read_field(xt, offset_of!(Word, body))
    }

    /// Throws unless the address can be the pointer of the data stack or the float stack.
    fn check_pointer(&mut self, stack: usize, pointer: Value) {
        let (addresses, base) = (self.addresses, self.pointer_at(stack, 0));
        let limit = self.read_register(addresses.pointers[stack] + Stack::LIMIT);
        let [depth, capacity] = [pointer, limit].map(|address| {
            let bytes = self.pure(Isub, [base, address]);
            self.with(Rotr, bytes, CELL.ilog2().into())
        });
        let stray = self.compare(UnsignedGreaterThan, depth, capacity);
        self.throw_when(stray, |e| {
            let registers = e.registers(addresses);
            let stack = e.with(Iadd, registers, (addresses.pointers[stack] - addresses.registers) as Cell);
            e.call_c(
                Stack::refusal as *const () as usize,
                Effect::cells(2, 1),
                Touch::Nothing,
                &[stack, pointer],
            )[0]
        });
    }

    fn move_buffers(&mut self, bytes: Value) -> Value {
        let (addresses, register) = (self.addresses, self.addresses.buffers_pointer);
        let old = self.read_register(register);
        let new = self.pure(Iadd, [old, bytes]);
        if self[bytes].facts.min < 0 {
            let limit = self.per_task(addresses, addresses.buffers_limit, register + Stack::LIMIT);
            let full = self.compare(SignedLessThan, new, limit);
            self.fail_if(full, Throw::RETURN_OVERFLOW);
        }
        self.write_register(register, new);
        new
    }
}

impl Translation<'_> {
    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic) {
        let e = &mut self.e;
        let results = match intrinsic {
            Intrinsic::Foreign(function) => return self.call_foreign(function),
            Intrinsic::SetPointer(stack) => {
                let pointer = self.stacks[DATA].pop(e);
                self.stacks[DATA].settle(e, 0);
                e.check_pointer(stack, pointer);
                return self.stacks[stack].set_pointer(e, pointer);
            }
            Intrinsic::Depth(stack) => {
                let (base, top) =
                    (e.pointer_at(stack, e.addresses.spare_cells[stack]), self.stacks[stack].top(e));
                let bytes = e.pure(Isub, [base, top]);
                smallvec![e.with(Sshr, bytes, 3)]
            }
            _ => match (intrinsic, self.stacks[DATA].pop(e)) {
                (Intrinsic::Allocate, bytes) => e.allocate(bytes),
                (Intrinsic::Free, block) => e.free(block),
                (Intrinsic::Body, xt) => smallvec![e.body_of(xt)],
                (_, bytes) => smallvec![e.move_buffers(bytes)],
            },
        };
        results.into_iter().for_each(|result| self.stacks[DATA].push(result));
    }
}

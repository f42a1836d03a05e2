//! The built-in words that are done in line.

use super::emitter::Emitter;
use super::{DATA, Translation};
use crate::ir::{Effect, Intrinsic, Word};
use crate::optimiser::ssa::{Access, Area, BlockId, Edge, Expression, Function, Touch, Value, Values};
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
const HEAP_CELL: Access = Access::cell(Area::Heap, 0);

impl Emitter<'_> {
    /// The address of a field of the task's heap.
    fn heap(&mut self, offset: usize) -> Value {
        let heap = self.heap;
        self.eval((Iadd, heap, offset as Cell))
    }

    fn heap_field(&mut self, offset: usize) -> Value {
        let address = self.heap(offset);
        self.load(HEAP_CELL, address)
    }

    /// The address of a field of a class's list.
    fn free_list(&mut self, class: Value, field: usize) -> impl Expression + use<> {
        (Iadd, self.heap(Heap::LISTS + field), (Imul, class, size_of::<FreeList>() as Cell))
    }

    /// The number of the granule that starts at `block`, which is huge if none does, and the address of its mark.
    fn granule(&mut self, block: Value) -> (impl Expression + use<>, impl Expression + use<>) {
        let granule = (Rotr, (Isub, block, self.heap_field(Heap::START)), GRANULE_BITS);
        (granule, (Iadd, self.heap_field(Heap::MARKS), granule))
    }

    fn clear(&mut self, block: Value, class: Value) {
        let access = Access {
            proved: true,
            clear_of: Function::CLEAR_OF_DATA_SPACE,
            ..Access::cell(Area::Program, 0)
        };
        let clear = |e: &mut Self, start: Value, granules: Cell| {
            (0..granules << GRANULE_BITS)
                .step_by(CELL)
                .for_each(|offset| _ = e.store(access, (Iadd, start, offset), 0))
        };
        if let Some(class) = self.constant(class).filter(|&class| class < FEW_GRANULES) {
            return clear(self, block, class + 1);
        }
        let (last, [body, rest]) = (self.eval((Ishl, class, GRANULE_BITS)), [self.sibling(), self.sibling()]);
        let offset = self.meet(body, &[last])[0];
        self.block = body;
        let [start, next] = [self.eval((Iadd, block, offset)), self.eval((Isub, offset, GRANULE as Cell))];
        clear(self, start, 1);
        self.branch((SignedGreaterThan, offset, 0), Edge { block: body, args: smallvec![next] }, rest);
        self.block = rest;
    }

    /// Ends the block, goes on with `slow` in a cold one, and gives what either has made.
    fn or_else(&mut self, results: &[Value], slow: BlockId, function: usize, argument: Value) -> Values {
        let rest = self.sibling();
        self.meet(rest, results);
        self.block = slow;
        let args = [self.heap(0), argument];
        let results = self.call_c(function, Effect::cells(2, results.len() as u8), Touch::Writes, &args);
        let results = self.meet(rest, &results);
        self.block = rest;
        results
    }

    fn allocate(&mut self, bytes: Value) -> Values {
        let (slow, class) = (self.new_block(true), self.eval((Ushr, (Iadd, bytes, -1), GRANULE_BITS)));
        self.require((UnsignedLessThan, class, CLASSES as Cell), slow);
        let places = [offset_of!(FreeList, top), offset_of!(FreeList, bottom)]
            .map(|field| self.free_list(class, field));
        let [top, bottom] = places.map(|place| self.load(HEAP_CELL, place));
        self.require((NotEqual, top, bottom), slow);
        let block = self.load(HEAP_CELL, (Isub, top, 8));
        let (_, mark) = self.granule(block);
        self.store(HEAP_CELL, places[0], (Isub, top, 8));
        self.store(Access::new(Area::Heap, I8), mark, (Iadd, class, 1));
        self.clear(block, class);
        let results = [block, self.int(0)];
        self.or_else(&results, slow, heap::allocate as *const () as usize, bytes)
    }

    fn free(&mut self, block: Value) -> Values {
        let (slow, (granule, mark), used) =
            (self.new_block(true), self.granule(block), self.heap_field(Heap::GRANULES));
        self.require((UnsignedLessThan, granule, used), slow);
        let live = self.load(Access::new(Area::Heap, I8), mark);
        self.require((NotEqual, live, 0), slow);
        let class = self.eval((Isub, live, 1));
        let places =
            [offset_of!(FreeList, top), offset_of!(FreeList, end)].map(|field| self.free_list(class, field));
        let top = self.load(HEAP_CELL, places[0]);
        if self.addresses.concurrent {
            let end = self.load(HEAP_CELL, places[1]);
            self.require((NotEqual, top, end), slow);
        }
        // In this order, Ctrl-C between the stores at worst loses the block.
        self.store(Access::new(Area::Heap, I8), mark, 0);
        self.store(HEAP_CELL, top, block);
        self.store(HEAP_CELL, places[0], (Iadd, top, 8));
        let results = [self.int(0)];
        self.or_else(&results, slow, heap::free as *const () as usize, block)
    }

    fn body_of(&mut self, xt: Value) -> Value {
        self.check_xt(xt);
        let entry = self.read_field(xt, offset_of!(Word, entry));
        self.fail_if((Equal, entry, 0), Throw::BAD_ADDRESS);
        self.read_field(xt, offset_of!(Word, body))
    }

    /// Throws unless the address can be the pointer of the data stack or the float stack.
    fn check_pointer(&mut self, stack: usize, pointer: Value) {
        let (addresses, base) = (self.addresses, self.pointer_at(stack, 0));
        let limit = self.read_register(addresses.pointers[stack] + Stack::LIMIT);
        let [depth, capacity] =
            [pointer, limit].map(|address| (Rotr, (Isub, base, address), Cell::from(CELL.ilog2())));
        self.throw_when((UnsignedGreaterThan, depth, capacity), |e| {
            let stack = (Iadd, e.registers(), (addresses.pointers[stack] - addresses.registers) as Cell);
            let args = [e.eval(stack), pointer];
            e.call_c(Stack::refusal as *const () as usize, Effect::cells(2, 1), Touch::Nothing, &args)[0]
        });
    }

    fn move_buffers(&mut self, bytes: Value) -> Value {
        let (addresses, register) = (self.addresses, self.addresses.buffers_pointer);
        let old = self.read_register(register);
        let new = self.pure(Iadd, [old, bytes]);
        if self[bytes].facts.min < 0 {
            let limit = self.per_task(addresses.buffers_limit, register + Stack::LIMIT);
            self.fail_if((SignedLessThan, new, limit), Throw::RETURN_OVERFLOW);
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
                smallvec![e.eval((Sshr, bytes, 3))]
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

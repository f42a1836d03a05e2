//! A stack whose top items are SSA values and whose rest is in memory.

use super::emitter::Emitter;
use crate::optimiser::ssa::{Value, Values, Variable};
use cranelift_codegen::ir::{Opcode::Iadd, Type, types::I64};
use smallvec::SmallVec;

/// Where the pointer to the part in memory is kept.
#[derive(Clone, Copy)]
pub enum Pointer {
    In(Variable),
    At(usize),
}

#[derive(Clone, Copy)]
struct Item {
    value: Value,
    /// The memory slot, counted from the pointer, that still holds this value.
    home: Option<i32>,
}

#[derive(Clone)]
pub struct VirtualStack {
    ty: Type,
    pointer: Pointer,
    cached: SmallVec<[Item; 8]>,
    /// How many items have been taken from memory since the pointer was last moved.
    taken: i32,
}

impl VirtualStack {
    pub fn new(ty: Type, pointer: Pointer) -> VirtualStack {
        VirtualStack { ty, pointer, cached: SmallVec::new(), taken: 0 }
    }

    /// A data stack that keeps its pointer in a register.
    pub fn with_pointer(e: &mut Emitter, pointer: Value) -> VirtualStack {
        let variable = e.new_variable(I64);
        e.set(variable, pointer);
        VirtualStack::new(I64, Pointer::In(variable))
    }

    pub fn emptied(self) -> VirtualStack {
        VirtualStack::new(self.ty, self.pointer)
    }

    pub fn cached(&self) -> usize {
        self.cached.len()
    }

    /// The pointer as last moved; all that lies below it is free.
    pub fn pointer(&self, e: &mut Emitter) -> Value {
        match self.pointer {
            Pointer::In(variable) => e.get(variable),
            Pointer::At(address) => e.read_register(address),
        }
    }

    pub fn set_pointer(&self, e: &mut Emitter, value: Value) {
        match self.pointer {
            Pointer::In(variable) => e.set(variable, value),
            Pointer::At(address) => e.write_register(address, value),
        }
    }

    /// Makes sure that the pointer is also at `address`, where a direct callee looks for free space.
    pub fn publish(&self, e: &mut Emitter, address: usize) {
        if let Pointer::In(variable) = self.pointer {
            let pointer = e.get(variable);
            e.write_register(address, pointer);
        }
    }

    /// Brings the top `count` items out of memory. The loads fault if the items are not there.
    pub fn need(&mut self, e: &mut Emitter, count: usize) {
        while self.cached.len() < count {
            let pointer = self.pointer(e);
            let value = e.read_slot(self.ty, pointer, self.taken);
            self.cached.insert(0, Item { value, home: Some(self.taken) });
            self.taken += 1;
        }
    }

    pub fn push(&mut self, value: Value) {
        self.cached.push(Item { value, home: None });
    }

    pub fn pop(&mut self, e: &mut Emitter) -> Value {
        self.take(e, 1)[0]
    }

    /// Pops `count` items, and gives them deepest first.
    pub fn take(&mut self, e: &mut Emitter, count: usize) -> Values {
        self.need(e, count);
        self.cached.drain(self.cached.len() - count..).map(|item| item.value).collect()
    }

    /// The cached items, deepest first.
    pub fn items(&self) -> impl DoubleEndedIterator<Item = Value> {
        self.cached.iter().map(|item| item.value)
    }

    /// The address that the top item has, or would have in memory.
    pub fn top(&self, e: &mut Emitter) -> Value {
        let pointer = self.pointer(e);
        e.eval((Iadd, pointer, (i64::from(self.taken) - self.cached.len() as i64) * 8))
    }

    pub fn copy(&mut self, e: &mut Emitter, depth: usize) {
        self.need(e, depth + 1);
        self.cached.push(self.cached[self.cached.len() - 1 - depth]);
    }

    /// Replaces the top `count` items by those of them that `order` lists.
    pub fn shuffle(&mut self, e: &mut Emitter, count: u8, order: impl Iterator<Item = u8>) {
        self.need(e, count.into());
        let inputs: SmallVec<[Item; 8]> =
            self.cached.drain(self.cached.len() - usize::from(count)..).collect();
        self.cached.extend(order.map(|index| inputs[usize::from(index)]));
    }

    /// Stores the cached items in their places, and gives the address of the top one. The pointer
    /// does not move.
    pub fn write_through(&mut self, e: &mut Emitter) -> Value {
        let (pointer, mut slot) = (self.pointer(e), self.taken);
        for item in &mut self.cached {
            slot -= 1;
            if item.home != Some(slot) {
                e.write_slot(item.value, pointer, slot);
            }
            // The next callee may use what lies below the pointer.
            item.home = Some(slot).filter(|&slot| slot >= 0);
        }
        e.eval((Iadd, pointer, i64::from(slot) * 8))
    }

    /// How many slots from the pointer on must exist for there to be `count` items, unless those are cached.
    pub fn reach(&self, count: usize) -> Option<i64> {
        count
            .checked_sub(self.cached.len())
            .filter(|&missing| missing > 0)
            .map(|missing| i64::from(self.taken) + missing as i64)
    }

    /// Whether the pointer is kept in the registers, where callees look for it.
    pub fn is_published(&self) -> bool {
        matches!(self.pointer, Pointer::At(_))
    }

    pub fn is_settled(&self, keep: usize) -> bool {
        self.cached.len() == keep && self.taken == 0
    }

    /// Keeps all cached items, and relies on no copy of them in memory.
    pub fn detach(&mut self, e: &mut Emitter) {
        self.settle(e, self.cached.len());
        self.cached.iter_mut().for_each(|item| item.home = None);
    }

    /// Leaves exactly `keep` items cached, and the pointer at the top of the rest.
    pub fn settle(&mut self, e: &mut Emitter, keep: usize) {
        self.need(e, keep);
        if self.is_settled(keep) {
            return;
        }
        let pointer = self.pointer(e);
        for item in self.cached.drain(..self.cached.len() - keep) {
            self.taken -= 1;
            if item.home != Some(self.taken) {
                e.write_slot(item.value, pointer, self.taken);
            }
        }
        self.cached.iter_mut().for_each(|item| item.home = None);
        if self.taken != 0 {
            let moved = e.eval((Iadd, pointer, i64::from(std::mem::take(&mut self.taken)) * 8));
            self.set_pointer(e, moved);
        }
    }
}

//! The building blocks that translations are written with.

use crate::ir::Effect;
use crate::optimiser::ssa::{
    Access, Area, Builder, ENTRY, Expression, Function, Op, Touch, Value, Values, flag,
};
use crate::optimiser::{Addresses, Convention};
use cranelift_codegen::ir::Opcode::{self, Iadd, Iconcat};
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64, I128};
use forthlift_runtime::{Cell, Stack, Throw, unwind::native_throw};
use std::ops::{Deref, DerefMut};

pub struct Emitter<'a> {
    builder: Builder<'a>,
    pub addresses: &'a Addresses,
    /// The body of the primitive that is being translated, as a C function, and its effect.
    pub(super) body: (usize, Effect),
    /// The program's own, if it has taken a stack's address.
    stacks: Area,
    /// The address of the task's heap, in code that allocates or frees. It is found once, at the entry.
    pub(super) heap: Value,
}

impl<'a> Deref for Emitter<'a> {
    type Target = Builder<'a>;

    fn deref(&self) -> &Builder<'a> {
        &self.builder
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

impl<'a> Emitter<'a> {
    /// Opens the entry block, and gives its parameters.
    pub fn start(
        function: &'a mut Function,
        convention: Convention,
        addresses: &'a Addresses,
        exposed: bool,
    ) -> (Emitter<'a>, Values) {
        let effect = if let Convention::Direct(effect) = convention { effect } else { Effect::cells(1, 1) };
        let types = (0..=effect.takes).map(|_| I64).chain((0..effect.float_takes).map(|_| F64));
        let parameters = types.map(|ty| function.add_parameter(ENTRY, ty)).collect();
        let stacks = if exposed { Area::Program } else { Area::Stacks };
        let (body, heap) = Default::default();
        (Emitter { builder: function.at(ENTRY), addresses, body, stacks, heap }, parameters)
    }

    /// This and the next five are how the table of primitives writes operations.
    pub fn with(&mut self, opcode: Opcode, a: Value, k: Cell) -> Value {
        self.eval((opcode, a, k))
    }

    pub fn nonzero(&mut self, x: Value) -> Value {
        self.eval((IntCC::NotEqual, x, 0))
    }

    pub fn compare_floats(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        self.eval((test, a, b))
    }

    /// The Forth flag of a comparison.
    pub fn test(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        self.eval(flag((test, a, b)))
    }

    pub fn test_sign(&mut self, test: IntCC, a: Value) -> Value {
        self.eval(flag((test, a, 0)))
    }

    pub fn test_floats(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        self.eval(flag((test, a, b)))
    }

    /// Fetches a `ty`, widening an integer with zeroes.
    pub fn fetch(&mut self, ty: Type, address: impl Expression) -> Value {
        self.load(Access::new(Area::Program, ty), address)
    }

    pub fn fetch_signed(&mut self, ty: Type, address: impl Expression) -> Value {
        self.load(Access { signed: true, ..Access::new(Area::Program, ty) }, address)
    }

    pub fn put(&mut self, ty: Type, value: Value, address: impl Expression) {
        self.store(Access::new(Area::Program, ty), address, value);
    }

    pub fn read_slot(&mut self, ty: Type, pointer: impl Expression, slot: i32) -> Value {
        self.builder.load(Access::new(self.stacks, ty), (Iadd, pointer, Cell::from(slot) * 8))
    }

    pub fn write_slot(&mut self, value: Value, pointer: Value, slot: i32) {
        self.builder.store(
            Access::new(self.stacks, self.builder[value].ty),
            (Iadd, pointer, Cell::from(slot) * 8),
            value,
        );
    }

    /// Loads a cell of a word's entry in the table.
    pub fn read_field(&mut self, xt: Value, offset: usize) -> Value {
        self.load(Access::cell(Area::Words, offset as Cell), xt)
    }

    pub fn read_register(&mut self, address: usize) -> Value {
        self.read(Area::Machine, address)
    }

    pub fn write_register(&mut self, address: usize, value: impl Expression) {
        self.write(Area::Machine, address, value);
    }

    /// Calls the body of the current primitive.
    pub fn call_body(&mut self, touch: Touch, arguments: &[Value]) -> Values {
        let (function, effect) = self.body;
        self.call_c(function, effect, touch, arguments)
    }

    /// The same, for one that only computes a float.
    pub fn math(&mut self, arguments: &[Value]) -> Value {
        let function = self.body.0;
        self.make(Op::Math(function), F64, arguments)
    }

    /// Runs `rare` out of line if `condition` holds. Control comes back from it if it says so.
    pub fn rarely(&mut self, condition: impl Expression, rare: impl FnOnce(&mut Self) -> bool) {
        let condition = self.eval(condition);
        if self.constant(condition) != Some(0) {
            let (taken, rest) = (self.new_block(true), self.sibling());
            self.branch(condition, taken, rest);
            self.block = taken;
            rare(self).then(|| self.jump(rest, &[]));
            self.block = rest;
        }
    }

    /// The values from `usual` if `condition` holds, and otherwise those from `other`, which is rare.
    pub fn either(
        &mut self,
        condition: impl Expression,
        usual: impl FnOnce(&mut Self) -> Values,
        other: impl FnOnce(&mut Self) -> Values,
    ) -> Values {
        let condition = self.eval(condition);
        if let Some(holds) = self.constant(condition) {
            return if holds != 0 { usual(self) } else { other(self) };
        }
        let (first, second, rest) = (self.sibling(), self.new_block(true), self.sibling());
        self.branch(condition, first, second);
        self.block = first;
        let values = usual(self);
        self.meet(rest, &values);
        self.block = second;
        let values = other(self);
        let results = self.meet(rest, &values);
        self.block = rest;
        results
    }

    pub fn throw_unless_zero(&mut self, code: Value) {
        self.throw_when((IntCC::NotEqual, code, 0), |_| code);
    }

    pub fn fail_if(&mut self, condition: impl Expression, throw: Throw) {
        self.throw_when(condition, |e| e.int(throw.0));
    }

    pub fn throw_when(&mut self, condition: impl Expression, code: impl FnOnce(&mut Self) -> Value) {
        self.rarely(condition, |e| {
            let (code, registers) = (code(e), e.registers());
            e.call_helper(native_throw as *const () as usize, registers, code);
            false
        });
    }

    pub fn registers(&mut self) -> Value {
        self.builder.registers(self.addresses)
    }

    pub fn per_task(&mut self, value: usize, register: usize) -> Value {
        self.builder.per_task(self.addresses, value, register)
    }

    pub fn address(&mut self, address: usize) -> Value {
        self.int(address as Cell)
    }

    /// The pointer of the data stack or the float stack when it has `items`.
    pub fn pointer_at(&mut self, stack: usize, items: usize) -> Value {
        let base = self.per_task(self.addresses.bases[stack], self.addresses.pointers[stack] + Stack::BASE);
        self.eval((Iadd, base, items as Cell * -8))
    }

    /// This task's counterpart of an address in the main task's user area.
    pub fn in_own_area(&mut self, address: Value) -> Value {
        let shift = self.per_task(0, self.addresses.user_shift);
        self.pure(Iadd, [address, shift])
    }

    pub fn joined(&mut self, low: Value, high: Value) -> Value {
        self.make(Op::Pure(Iconcat), I128, &[low, high])
    }

    /// Applies `opcode` to two doubles, given as their low and high cells.
    pub fn wide(&mut self, opcode: Opcode, cells: [Value; 4]) -> (Value, Value) {
        let operands = [self.joined(cells[0], cells[1]), self.joined(cells[2], cells[3])];
        let result = self.pure(opcode, operands);
        [0, 1].map(|half| self.make(Op::Part(half), I64, &[result])).into()
    }
}

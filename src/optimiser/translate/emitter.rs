//! The building blocks that translations are written with.

use crate::ir::Effect;
use crate::optimiser::ssa::{Access, Area, Builder, Function, Op, Touch, Value, Values, Way};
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
        let parameters = types.map(|ty| function.add_parameter(0, ty)).collect();
        let stacks = if exposed { Area::Program } else { Area::Stacks };
        (Emitter { builder: function.at(0), addresses, body: (0, Effect::default()), stacks }, parameters)
    }

    /// The Forth flag of a comparison.
    pub fn test(&mut self, test: IntCC, a: Value, b: Value) -> Value {
        let holds = self.compare(test, a, b);
        self.flag(holds)
    }

    pub fn test_sign(&mut self, test: IntCC, a: Value) -> Value {
        let holds = self.compare_with(test, a, 0);
        self.flag(holds)
    }

    pub fn test_floats(&mut self, test: FloatCC, a: Value, b: Value) -> Value {
        let holds = self.compare_floats(test, a, b);
        self.flag(holds)
    }

    /// Fetches a `ty`, widening an integer with zeroes.
    pub fn fetch(&mut self, ty: Type, address: Value) -> Value {
        self.load(Access::new(Area::Program, ty), address)
    }

    pub fn fetch_signed(&mut self, ty: Type, address: Value) -> Value {
        self.load(Access { signed: true, ..Access::new(Area::Program, ty) }, address)
    }

    pub fn put(&mut self, ty: Type, value: Value, address: Value) {
        self.store(Access::new(Area::Program, ty), address, value);
    }

    fn slot(&self, ty: Type, slot: i32) -> Access {
        Access { offset: Cell::from(slot) * 8, ..Access::new(self.stacks, ty) }
    }

    pub fn read_slot(&mut self, ty: Type, pointer: Value, slot: i32) -> Value {
        let access = self.slot(ty, slot);
        self.load(access, pointer)
    }

    pub fn write_slot(&mut self, value: Value, pointer: Value, slot: i32) {
        let access = self.slot(self[value].ty, slot);
        self.store(access, pointer, value);
    }

    /// Loads a cell of a word's entry in the table.
    pub fn read_field(&mut self, xt: Value, offset: usize) -> Value {
        self.load(Access::cell(Area::Words, offset as Cell), xt)
    }

    pub fn read_register(&mut self, address: usize) -> Value {
        self.read(Area::Machine, address)
    }

    pub fn write_register(&mut self, address: usize, value: Value) {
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

    /// Runs `rare` out of line if `condition` holds. It says whether control comes back from it.
    pub fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self) -> bool) {
        if self.constant(condition) == Some(0) {
            return;
        }
        let (taken, rest) = (self.new_block(true), self.sibling());
        self.branch(condition, taken, rest);
        self.block = taken;
        if rare(self) {
            self.jump(rest, &[]);
        }
        self.block = rest;
    }

    /// The values from `usual` if `condition` holds, and otherwise those from `other`, which is rare.
    pub fn either(
        &mut self,
        condition: Value,
        usual: impl FnOnce(&mut Self) -> Values,
        other: impl FnOnce(&mut Self) -> Values,
    ) -> Values {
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
        let condition = self.nonzero(code);
        self.throw_when(condition, |_| code);
    }

    pub fn fail_if(&mut self, condition: Value, throw: Throw) {
        self.throw_when(condition, |e| e.int(throw.0));
    }

    pub fn throw_when(&mut self, condition: Value, code: impl FnOnce(&mut Self) -> Value) {
        self.rarely(condition, |e| {
            let (addresses, code) = (e.addresses, code(e));
            let registers = e.registers(addresses);
            e.call_helper(native_throw as *const () as usize, registers, code);
            e.finish(Way::Never, &[], []);
            false
        });
    }

    pub fn address(&mut self, address: usize) -> Value {
        self.int(address as Cell)
    }

    /// The pointer of the data stack or the float stack when it has `items`.
    pub fn pointer_at(&mut self, stack: usize, items: usize) -> Value {
        let addresses = self.addresses;
        let base = self.per_task(addresses, addresses.bases[stack], addresses.pointers[stack] + Stack::BASE);
        self.with(Iadd, base, items as Cell * -8)
    }

    /// This task's counterpart of an address in the main task's user area.
    pub fn in_own_area(&mut self, address: Value) -> Value {
        let addresses = self.addresses;
        let shift = self.per_task(addresses, 0, addresses.user_shift);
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

//! Appends operations and branches to a function's blocks.

use super::{Access, Area, BlockId, Callee, Edge, End, Function, Op, Touch, Value, Values, Variable, Way};
use crate::ir::Effect;
use crate::optimiser::Addresses;
use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{F64, I64, INVALID};
use forthlift_runtime::Cell;
use std::ops::{Deref, DerefMut};

pub struct Builder<'f> {
    function: &'f mut Function,
    pub block: BlockId,
}

impl Deref for Builder<'_> {
    type Target = Function;

    fn deref(&self) -> &Function {
        self.function
    }
}

impl DerefMut for Builder<'_> {
    fn deref_mut(&mut self) -> &mut Function {
        self.function
    }
}

impl Function {
    /// Goes on at the end of a block's operations.
    pub fn at(&mut self, block: BlockId) -> Builder<'_> {
        Builder { function: self, block }
    }
}

impl Builder<'_> {
    pub fn append(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        let block = self.block;
        let value = self.add_node(op, ty, args, Some(block));
        self.blocks[block].body.push(value);
        value
    }

    fn based(&mut self, access: Access, address: Value) -> (Access, Value) {
        let (base, offset) = self.split_offset(address);
        (Access { offset: access.offset.wrapping_add(offset), ..access }, base)
    }

    pub fn load(&mut self, access: Access, address: Value) -> Value {
        let (access, base) = self.based(access, address);
        self.append(Op::Load(access), if access.ty.is_int() { I64 } else { access.ty }, &[base])
    }

    pub fn store(&mut self, access: Access, address: Value, value: Value) {
        self.store_masked(access, address, value, None);
    }

    /// See [`Op::Store`].
    pub fn store_masked(&mut self, access: Access, address: Value, value: Value, mask: Option<Value>) {
        let (access, base) = self.based(access, address);
        let store = self.append(Op::Store(access), INVALID, &[base, value]);
        self[store].args.extend(mask);
    }

    /// Loads the cell at a fixed address.
    pub fn read(&mut self, area: Area, address: usize) -> Value {
        let zero = self.int(0);
        self.load(Access::cell(area, address as Cell), zero)
    }

    pub fn write(&mut self, area: Area, address: usize, value: Value) {
        let zero = self.int(0);
        self.store(Access::cell(area, address as Cell), zero, value);
    }

    /// The main task's `value`, or with several tasks, what each keeps at `register` in its place.
    pub fn per_task(&mut self, addresses: &Addresses, value: usize, register: usize) -> Value {
        if addresses.concurrent { self.read(Area::Machine, register) } else { self.int(value as Cell) }
    }

    /// The address of the task's registers.
    pub fn registers(&mut self, addresses: &Addresses) -> Value {
        self.per_task(addresses, addresses.registers, addresses.own)
    }

    pub fn get(&mut self, variable: Variable) -> Value {
        let ty = self.variables[variable.0 as usize];
        self.append(Op::Get(variable), ty, &[])
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        self.append(Op::Set(variable), INVALID, &[value]);
    }

    pub fn call(&mut self, callee: Callee, effect: Effect, touch: Touch, args: &[Value]) -> Values {
        self.append(Op::Call(callee, effect, touch), INVALID, args);
        let results = 0..effect.gives + effect.float_gives;
        results
            .map(|index| self.append(Op::Result(index), if index < effect.gives { I64 } else { F64 }, &[]))
            .collect()
    }

    pub fn call_c(&mut self, function: usize, effect: Effect, touch: Touch, args: &[Value]) -> Values {
        let address = self.int(function as Cell);
        self.call(Callee::C, effect, touch, &[&[address], args].concat())
    }

    /// Calls one of the [`crate::optimiser::Helpers`] that may do anything.
    pub fn call_helper(&mut self, helper: usize, a: Value, b: Value) -> Value {
        self.call_c(helper, Effect::cells(2, 1), Touch::Writes, &[a, b])[0]
    }

    pub fn finish(&mut self, way: Way, args: &[Value], edges: impl IntoIterator<Item = Edge>) {
        let (block, origin) = (self.block, self.origin);
        self.blocks[block].end =
            End { way, args: args.into(), edges: edges.into_iter().collect(), odds: None, origin };
    }

    pub fn jump(&mut self, block: BlockId, args: &[Value]) {
        self.finish(Way::Jump, &[], [Edge { block, args: args.into() }]);
    }

    pub fn branch(&mut self, holds: Value, yes: impl Into<Edge>, no: impl Into<Edge>) {
        self.finish(Way::Branch, &[holds], [yes.into(), no.into()]);
    }

    /// A new block that is as rare as the current one.
    pub fn sibling(&mut self) -> BlockId {
        let cold = self.blocks[self.block].cold;
        self.new_block(cold)
    }

    /// Goes on in a new block if `holds`, and otherwise takes the edge.
    pub fn require(&mut self, holds: Value, otherwise: impl Into<Edge>) {
        if self.constant(holds) != Some(1) {
            let rest = self.sibling();
            self.branch(holds, rest, otherwise);
            self.block = rest;
        }
    }

    /// Ends the block with a jump to `join`, which is given parameters for the values if it lacks them.
    pub fn meet(&mut self, join: BlockId, values: &[Value]) -> Values {
        for &value in values.iter().skip(self.blocks[join].params.len()) {
            let ty = self[value].ty;
            self.add_parameter(join, ty);
        }
        self.jump(join, values);
        self.blocks[join].params[..].into()
    }
}

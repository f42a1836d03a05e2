//! Appends operations and branches to a function's blocks.

use super::{
    Access, Area, BlockId, Callee, Edge, End, Expression, Function, Op, Touch, Value, Values, Variable, Way,
};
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
        self[block].body.push(value);
        value
    }

    /// Appends an access, whose offset takes in the constant part of the address.
    fn access(&mut self, op: fn(Access) -> Op, access: Access, ty: Type, args: &[Value]) -> Value {
        let value = self.append(op(access), ty, args);
        self.relocate(value, access, args[0]);
        value
    }

    pub fn load(&mut self, access: Access, address: impl Expression) -> Value {
        let address = self.eval(address);
        self.access(Op::Load, access, if access.ty.is_int() { I64 } else { access.ty }, &[address])
    }

    pub fn store(&mut self, access: Access, address: impl Expression, value: impl Expression) -> Value {
        let args = [self.eval(address), self.eval(value)];
        self.access(Op::Store, access, INVALID, &args)
    }

    /// Loads the cell at a fixed address.
    pub fn read(&mut self, area: Area, address: usize) -> Value {
        self.load(Access::cell(area, 0), address as Cell)
    }

    pub fn write(&mut self, area: Area, address: usize, value: impl Expression) {
        self.store(Access::cell(area, 0), address as Cell, value);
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
        let ty = self.variables[variable];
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
        self[block].end =
            End { way, args: args.into(), edges: edges.into_iter().collect(), odds: None, origin };
    }

    pub fn jump(&mut self, block: BlockId, args: &[Value]) {
        self.finish(Way::Jump, &[], [Edge { block, args: args.into() }]);
    }

    pub fn branch(&mut self, holds: impl Expression, yes: impl Into<Edge>, no: impl Into<Edge>) {
        let holds = self.eval(holds);
        self.finish(Way::Branch, &[holds], [yes.into(), no.into()]);
    }

    /// A new block that is as rare as the current one.
    pub fn sibling(&mut self) -> BlockId {
        let cold = self[self.block].cold;
        self.new_block(cold)
    }

    /// Goes on in a new block if `holds`, and otherwise takes the edge.
    pub fn require(&mut self, holds: impl Expression, otherwise: impl Into<Edge>) {
        let holds = self.eval(holds);
        if self.constant(holds) != Some(1) {
            let rest = self.sibling();
            self.branch(holds, rest, otherwise);
            self.block = rest;
        }
    }

    /// Ends the block with a jump to `join`, which is given parameters for the values if it lacks them.
    pub fn meet(&mut self, join: BlockId, values: &[Value]) -> Values {
        let count = self[join].params.len();
        self.add_parameters(join, &values[count..]);
        self.jump(join, values);
        self[join].params[..].into()
    }
}

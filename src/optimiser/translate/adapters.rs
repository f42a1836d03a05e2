//! The entries that many words share: those that convert between the memory and the direct convention,
//! and the direct entries of words that have no definition.

use super::emitter::Emitter;
use super::stack::{Pointer, VirtualStack};
use super::{DATA, FLOATS, Stacks, TYPES, pop_all, push_all};
use crate::ir::{Effect, Kind, Op, Word};
use crate::optimiser::ssa::{Function, Value, Values, Way};
use crate::optimiser::{Adapter, Addresses};
use cranelift_codegen::ir::{Opcode::Iadd, condcodes::IntCC, types::I64};
use smallvec::smallvec;
use std::mem::offset_of;

pub fn adapter(adapter: Adapter, addresses: &Addresses) -> Function {
    let mut function = Function::new(addresses.data_space.clone());
    let (mut e, parameters) = Emitter::start(&mut function, adapter.convention(), addresses, false);
    let xt = parameters[0];
    let body = e.read_field(xt, offset_of!(Word, body));
    let results = match adapter {
        Adapter::Inward(effect) => smallvec![e.call_inward(effect, xt, parameters[1])],
        Adapter::Outward(effect) => e.call_through_memory(effect, &parameters),
        Adapter::Child(effect) => {
            let mut arguments = parameters;
            arguments[0] = e.read_field(xt, Kind::action_offset());
            arguments.insert(usize::from(effect.takes) + 1, body);
            e.call_direct_entry(Effect { takes: effect.takes + 1, ..effect }, &arguments)
        }
        Adapter::Constant => smallvec![e.read_field(xt, Kind::Op(Op::Literal(0)).operand_offset())],
        Adapter::Created => smallvec![body],
        Adapter::Value => smallvec![e.fetch(I64, body)],
        Adapter::Field => {
            let offset = e.read_field(xt, Kind::Field(0).operand_offset());
            smallvec![e.pure(Iadd, [parameters[1], offset])]
        }
    };
    e.finish(Way::Return, &results, []);
    function.name_variables();
    function
}

impl Emitter<'_> {
    pub(super) fn stacks_in_memory(&self) -> Stacks {
        [DATA, FLOATS]
            .map(|stack| VirtualStack::new(TYPES[stack], Pointer::At(self.addresses.pointers[stack])))
    }

    /// Passes the arguments of a memory entry to the direct one, and gives the new stack pointer.
    fn call_inward(&mut self, effect: Effect, xt: Value, sp: Value) -> Value {
        let (addresses, mut stacks) = (self.addresses, self.stacks_in_memory());
        stacks[DATA] = VirtualStack::with_pointer(self, sp);
        // With too few items, only the threaded engine can tell whether this path needs them.
        for (stack, (takes, _)) in
            effect.per_stack().into_iter().enumerate().filter(|(_, (takes, _))| *takes > 0)
        {
            let (pointer, highest) = (stacks[stack].pointer(self), self.pointer_at(stack, takes));
            self.rarely((IntCC::UnsignedGreaterThan, pointer, highest), |e| {
                let sp = e.call_helper(addresses.helpers.interpret, xt, sp);
                e.finish(Way::Return, &[sp], []);
                false
            });
        }
        let mut arguments = pop_all(&mut stacks, self, effect.takes, effect.float_takes);
        arguments.insert(0, xt);
        stacks.iter_mut().for_each(|stack| stack.settle(self, 0));
        stacks[DATA].publish(self, addresses.pointers[DATA]);
        let results = self.call_direct_entry(effect, &arguments);
        push_all(&mut stacks, &results, effect.gives);
        stacks.iter_mut().for_each(|stack| stack.settle(self, 0));
        stacks[DATA].pointer(self)
    }

    /// Passes the arguments of a direct call to the memory entry.
    fn call_through_memory(&mut self, effect: Effect, arguments: &[Value]) -> Values {
        let (addresses, xt) = (self.addresses, arguments[0]);
        let mut stacks = self.stacks_in_memory();
        let start = stacks[DATA].pointer(self);
        stacks[DATA] = VirtualStack::with_pointer(self, start);
        push_all(&mut stacks, &arguments[1..], effect.takes);
        stacks.iter_mut().for_each(|stack| stack.settle(self, 0));
        let sp = stacks[DATA].pointer(self);
        let sp = self.call_memory_entry(xt, sp);
        stacks[DATA].set_pointer(self, sp);
        let results = pop_all(&mut stacks, self, effect.gives, effect.float_gives);
        stacks[FLOATS].settle(self, 0);
        self.write_register(addresses.pointers[DATA], start);
        results
    }
}

//! The code that converts between the memory and the direct convention.

use super::emitter::{Emitter, Values};
use super::stack::{Pointer, VirtualStack};
use super::{DATA, FLOATS, Stacks, pop_all, push_all};
use crate::ir::Effect;
use crate::jit::abi::{self, Adapter, Addresses, TYPES};
use cranelift_codegen::ir::{Function, InstBuilder, Value, condcodes::IntCC};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::FunctionBuilderContext;
use forthlift_runtime::Cell;

pub fn lower_adapter(
    adapter: Adapter,
    addresses: &Addresses,
    isa: &dyn TargetIsa,
    function: &mut Function,
    scratch: &mut FunctionBuilderContext,
) {
    let signature = match adapter {
        Adapter::Inward(_) => abi::memory_signature(isa.default_call_conv()),
        Adapter::Outward(effect) => abi::direct_signature(effect),
    };
    let (mut emitter, parameters) = Emitter::start(function, scratch, signature, addresses, isa, false);
    let (e, xt) = (&mut emitter, parameters[0]);
    match adapter {
        Adapter::Inward(effect) => {
            let mut stacks = e.stacks_in_memory();
            stacks[DATA] = VirtualStack::with_pointer(e, parameters[1]);
            // With too few items, only the threaded engine can tell whether this path needs them.
            for (stack, (takes, _)) in
                effect.per_stack().into_iter().enumerate().filter(|(_, (takes, _))| *takes > 0)
            {
                let (pointer, highest) = (stacks[stack].pointer(e), addresses.bases[stack] - takes * 8);
                let short = e.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, pointer, highest as Cell);
                let [threaded, rest] = [(); 2].map(|()| e.builder.create_block());
                e.builder.set_cold_block(threaded);
                e.ins().brif(short, threaded, &[], rest, &[]);
                e.enter(threaded);
                let sp = e.call_helper(addresses.helpers.interpret, xt, parameters[1]);
                e.ins().return_(&[sp]);
                e.enter(rest);
            }
            let mut arguments = pop_all(&mut stacks, e, effect.takes, effect.float_takes);
            arguments.insert(0, xt);
            stacks[DATA].settle(e, 0);
            stacks[DATA].publish(e, addresses.pointers[DATA]);
            let results = e.call_direct_entry(effect, &arguments);
            push_all(&mut stacks, &results, effect.gives);
            stacks.iter_mut().for_each(|stack| stack.settle(e, 0));
            let sp = stacks[DATA].pointer(e);
            e.ins().return_(&[sp]);
        }
        Adapter::Outward(effect) => {
            let results = e.call_through_memory(effect, &parameters, false);
            e.ins().return_(&results);
        }
    }
    emitter.finish();
}

impl Emitter<'_> {
    fn stacks_in_memory(&self) -> Stacks {
        [DATA, FLOATS]
            .map(|stack| VirtualStack::new(TYPES[stack], Pointer::At(self.addresses.pointers[stack])))
    }

    /// Passes the arguments of a direct call on the stacks, to a `builtin` word or to a memory entry.
    pub(super) fn call_through_memory(
        &mut self,
        effect: Effect,
        arguments: &[Value],
        builtin: bool,
    ) -> Values {
        let (pointers, xt) = (self.addresses.pointers, arguments[0]);
        let mut stacks = self.stacks_in_memory();
        let start = stacks[DATA].pointer(self);
        stacks[DATA] = VirtualStack::with_pointer(self, start);
        push_all(&mut stacks, &arguments[1..], effect.takes);
        stacks.iter_mut().for_each(|stack| stack.settle(self, 0));
        let sp = stacks[DATA].pointer(self);
        let sp = if builtin {
            let code = self.call_helper(self.addresses.helpers.fixed, xt, sp);
            self.throw_if(code, code);
            self.offset(start, Cell::from(effect.gives) * -8)
        } else {
            self.call_memory_entry(xt, sp)
        };
        stacks[DATA].set_pointer(self, sp);
        let results = pop_all(&mut stacks, self, effect.gives, effect.float_gives);
        stacks[FLOATS].settle(self, 0);
        self.write_register(pointers[DATA], start);
        results
    }
}

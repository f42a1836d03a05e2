//! Direct calls of C functions. They do what [`Function::call`] does for the threaded engine.

use super::emitter::Emitter;
use super::{DATA, FLOATS, Translation};
use crate::ir::Effect;
use crate::optimiser::ssa::{Area, Callee, Expression, Op, Touch, Value};
use cranelift_codegen::ir::Opcode::{Bor, Fdemote, Fpromote, Uextend};
use cranelift_codegen::ir::condcodes::IntCC::NotEqual;
use cranelift_codegen::ir::types::{F32, F64, INVALID};
use forthlift_runtime::foreign::{self, Function, Type};

impl Emitter<'_> {
    /// Extends an integer from the width of its type.
    fn extend(&mut self, ty: Type, x: Value) -> Value {
        match ty {
            Type::Bool => self.extended(x, 8, false),
            Type::Integer { bits, signed } => self.extended(x, bits.into(), signed),
            _ => x,
        }
    }

    fn argument(&mut self, ty: Type, x: Value) -> Value {
        match ty {
            Type::Float => self.convert(Fdemote, F32, x),
            Type::Bool => self.eval((Uextend, (NotEqual, x, 0))),
            // A callee looks at no more of the register than an `int` fills.
            Type::Integer { bits: ..32, .. } => self.extend(ty, x),
            _ => x,
        }
    }

    /// Unless `needed` is zero, calls a helper that takes the registers and gives a throw code.
    fn attend(&mut self, needed: impl Expression, helper: usize) {
        self.rarely((NotEqual, needed, 0), |e| {
            let registers = e.registers();
            let code = e.call_c(helper, Effect::cells(1, 1), Touch::Writes, &[registers])[0];
            e.throw_unless_zero(code);
            true
        });
    }
}

impl Translation<'_> {
    pub(super) fn call_foreign(&mut self, function: &'static Function) {
        // C may be given an address in a stack.
        if self.plan.graph.exposed {
            self.flush();
        }
        let (e, signature) = (&mut self.e, &function.signature);
        let target = match function.address {
            Some(address) => e.address(address),
            None => self.stacks[DATA].pop(e),
        };
        let mut items =
            [DATA, FLOATS].map(|stack| self.stacks[stack].take(e, signature.takes()[stack]).into_iter());
        let mut operands = vec![target];
        for &ty in &signature.parameters {
            operands.extend(items[usize::from(ty.is_float())].next().map(|x| e.argument(ty, x)));
        }
        if self.plan.graph.exposed {
            self.flush();
        }
        // A callback works below what the stacks hold in memory.
        let (addresses, e) = (self.e.addresses, &mut self.e);
        self.stacks[DATA].publish(e, addresses.pointers[DATA]);
        let waiting = e.read(Area::Signals, foreign::attention_address());
        e.attend(waiting, function.show_output as usize);

        e.write(Area::Signals, addresses.c_function, std::ptr::from_ref(function) as i64);
        let [gives, float_gives] = signature.gives().map(|count| count as u8);
        let effect = Effect { gives, float_gives, ..Effect::default() };
        let single = signature.result == Type::Float;
        let results = if single {
            e.append(Op::Call(Callee::Foreign { single }, effect, Touch::Writes), INVALID, &operands);
            let result = e.append(Op::Result(0), F32, &[]);
            [e.convert(Fpromote, F64, result)].into_iter().collect()
        } else {
            e.call(Callee::Foreign { single }, effect, Touch::Writes, &operands)
        };
        e.write(Area::Signals, addresses.c_function, 0);

        let needed = (Bor, e.read(Area::Signals, foreign::attention_address()), e.interrupted(addresses));
        e.attend(needed, foreign::after_call as *const () as usize);
        for result in results {
            self.stacks[usize::from(float_gives > 0)].push(e.extend(signature.result, result));
        }
    }
}

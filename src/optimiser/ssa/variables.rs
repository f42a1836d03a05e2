//! Replaces variables by values and block parameters.
//!
//! The stack code's locals start out as variables, and so does whatever a pass gives a second
//! definition, as by copying a loop. This is the one place that finds where definitions meet.

use super::{BlockId, Function, Op, Substitution, Value, Variable};
use cranelift_codegen::ir::{Opcode, Type, types::I128};
use hashbrown::HashMap;

impl Function {
    pub fn new_variable(&mut self, ty: Type) -> Variable {
        self.variables.push(ty)
    }

    /// What a variable holds on a path that has not set it, where it is never used.
    fn unset(&mut self, ty: Type) -> Value {
        if ty == I128 {
            let zero = self.int(0);
            return self.convert(Opcode::Uextend, ty, zero);
        }
        self.intern(if ty.is_float() { Op::Float(0) } else { Op::Int(0) }, ty, &[])
    }

    pub fn name_variables(&mut self) {
        if self.variables.is_empty() {
            return;
        }
        let order = self.order();
        let incoming = self.incoming(&order);
        let mut last: HashMap<(BlockId, Variable), Value> = HashMap::new();
        let (mut substitution, mut exposed) = (Substitution::default(), Vec::new());
        for &block in &order {
            self.retain(block, |function, value| {
                match function[value].op {
                    Op::Set(variable) => _ = last.insert((block, variable), function[value].args[0]),
                    Op::Get(variable) => match *last.entry((block, variable)).or_insert(value) {
                        first if first == value => exposed.push((block, variable, value)),
                        known => substitution.alias(value, known),
                    },
                    _ => return true,
                }
                false
            });
        }
        let mut unfilled = Vec::new();
        // The value at the start of a block. Blocks that are passed on the way up remember it.
        let on_entry = |function: &mut Function,
                        last: &mut HashMap<_, _>,
                        unfilled: &mut Vec<_>,
                        mut block: BlockId,
                        variable: Variable| {
            let (ty, mut passed) = (function.variables[variable], Vec::new());
            let value = loop {
                match incoming[block][..] {
                    [] => break function.unset(ty),
                    [(from, _)] if let Some(&known) = last.get(&(from, variable)) => break known,
                    [(from, _)] => block = *passed.push_mut(from),
                    _ => {
                        unfilled.push((block, variable));
                        break function.add_parameter(block, ty);
                    }
                }
            };
            last.extend(passed.into_iter().map(|block| ((block, variable), value)));
            value
        };
        for (block, variable, get) in exposed {
            substitution.alias(get, on_entry(self, &mut last, &mut unfilled, block, variable));
        }
        // In the order of their making, so that arguments line up with parameters.
        let mut filled = 0;
        while let Some(&(block, variable)) = unfilled.get(filled) {
            filled += 1;
            for &edge in &incoming[block] {
                let known = last.get(&(edge.0, variable)).copied();
                let value =
                    known.unwrap_or_else(|| on_entry(self, &mut last, &mut unfilled, edge.0, variable));
                last.insert((edge.0, variable), value);
                self.edge_mut(edge).args.push(value);
            }
        }
        substitution.apply(self, &order);
        self.variables.clear();
    }
}

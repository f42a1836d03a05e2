//! Interpreting a name. As in Gforth, `>r` and its kin work outside a definition, here on a stack
//! of their own.

use crate::interpreter::Origin;
use crate::ir::{Kind, Op, Xt};
use crate::vm::Vm;
use forthlift_runtime::{Cell, Result, Throw};

/// Sends the words that no single operation stands for the way of the others.
pub(super) fn install(vm: &mut Vm) -> Result {
    ["n>r", "nr>"]
        .into_iter()
        .try_for_each(|name| vm.system_word(name).map(|xt| vm.header_mut(xt).compile_only = true))
}

impl Vm {
    #[inline]
    pub(super) fn interpret_name(&mut self, nt: Xt) -> Result {
        if self.header(nt).compile_only {
            return self.interpret_compile_only(nt);
        }
        let xt = self.interpretation(nt);
        if matches!(xt.kind.get(), Kind::Op(Op::Execute))
            && let Ok(executed) = self.registers.data.peek(0).and_then(|x| self.words.check(x))
            && self.uses_return_stack(executed)
        {
            return self.pop().and_then(|_: Cell| self.interpret_compile_only(executed));
        }
        self.execute(xt)
    }

    fn is_named(&self, xt: Xt, name: &str) -> bool {
        self.system_word(name) == Ok(xt.resolved())
    }

    fn uses_return_stack(&self, xt: Xt) -> bool {
        match xt.resolved().kind.get() {
            Kind::Op(op) if op.return_effect() != (0, 0) => true,
            _ => self.header(xt).compile_only && (self.is_named(xt, "n>r") || self.is_named(xt, "nr>")),
        }
    }

    #[cold]
    fn interpret_compile_only(&mut self, nt: Xt) -> Result {
        if self.is_named(nt, ";s") {
            return self.end_source();
        }
        let (saves, restores) = (self.is_named(nt, "n>r"), self.is_named(nt, "nr>"));
        if saves {
            let cells = self.pop_counted()?;
            self.scratch.returns.extend(cells.iter().rev().chain(&[cells.len() as Cell]));
            return Ok(());
        }
        let returns = &mut self.scratch.returns;
        let top = |count: usize| returns.len().checked_sub(count);
        let cells = match nt.resolved().kind.get() {
            _ if restores
                && let Some(start) =
                    returns.last().and_then(|&count| top((count as usize).checked_add(1)?)) =>
            {
                returns.split_off(start)
            }
            Kind::Op(Op::ToReturn(count)) => {
                let cells = (0..count).map(|_| self.registers.data.pop()).collect::<Result<Vec<Cell>>>()?;
                returns.extend(cells.iter().rev());
                Vec::new()
            }
            Kind::Op(Op::FromReturn(count)) if let Some(start) = top(count.into()) => {
                returns.split_off(start)
            }
            Kind::Op(Op::DropReturn(count)) if let Some(start) = top(count.into()) => {
                returns.truncate(start);
                Vec::new()
            }
            Kind::Op(Op::PeekReturn(0)) if let Some(start) = top(1) => returns[start..].to_vec(),
            Kind::Op(Op::PeekReturnPair) if let Some(start) = top(2) => returns[start..].to_vec(),
            _ => return Err(self.fail(Throw::COMPILE_ONLY, self.name(nt))),
        };
        cells.into_iter().try_for_each(|x| self.push(x))
    }

    /// Skips the rest of a file, or else of the line or the block.
    fn end_source(&mut self) -> Result {
        while matches!(self.input.current.origin, Origin::File(_)) && self.refill()? {}
        self.input.current.conditionals.clear();
        self.skip(self.input.current.text.len());
        Ok(())
    }
}

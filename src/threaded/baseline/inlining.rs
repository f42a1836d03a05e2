//! Writes a short word with no branches in place of its call.
//!
//! Such words, like the accessors of fields and the children of `does>`, make most of a Forth program's calls. The
//! copy has no frame. If it needs the engine in a rare case, the frame is made then.

use super::compiler::{Body, Compiler};
use crate::ir::{Definition, Words, Xt};
use crate::threaded::instruction::Opcode;

/// The most instructions that take the place of one call, with those of the calls among them.
const BUDGET: usize = 32;

/// Whether a word is worth a try.
pub fn is_short(words: &Words, xt: Xt) -> bool {
    let suits = |Definition { ops, regular, locals, .. }: &Definition| {
        ops.len() <= BUDGET && *regular && locals.is_empty() && ops.iter().all(|op| op.target().is_none())
    };
    words.definition(xt).is_some_and(|definition| suits(definition))
}

impl Compiler<'_> {
    /// Compiles the current call of `xt` in line, or else leaves all as it was and says so.
    pub(super) fn inline(&mut self, xt: Xt) -> bool {
        if xt.code.get() == 0 || !is_short(self.context.words, xt) {
            return false;
        }
        if self.callers.is_empty() {
            self.budget = BUDGET;
        }
        let (mark, stacks, known_returns) = (self.asm.mark(), self.stacks.clone(), self.known_returns);
        let lengths = [self.detours.len(), self.output.origins.len(), self.output.inlined.len()];
        self.output.inlined.push(xt);
        let caller = std::mem::replace(&mut self.body, Body::of(self.context, xt));
        self.callers.push((caller, self.output.origins.len() as u32 - 1));
        let is_whole = self.copy_body();
        self.body = self.callers.pop().expect("it has just been pushed").0;
        if !is_whole {
            self.asm.rewind(mark);
            (self.stacks, self.known_returns) = (stacks, known_returns);
            self.detours.truncate(lengths[0]);
            self.output.origins.truncate(lengths[1]);
            self.output.inlined.truncate(lengths[2]);
        }
        is_whole
    }

    fn copy_body(&mut self) -> bool {
        for pc in 0..self.body.instructions.len() {
            let instruction = self.body.instructions[pc];
            if matches!(instruction.opcode, Opcode::Exit | Opcode::CheckedExit) {
                return self.body.returns == 0;
            }
            let Some(budget) = self.budget.checked_sub(1) else { break };
            self.budget = budget;
            self.begin_instruction(pc);
            self.instruction(instruction);
            if std::mem::take(&mut self.needs_frame) {
                break;
            }
        }
        false
    }
}

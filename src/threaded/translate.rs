//! From operations to instructions.

use super::instruction::{Instruction, Opcode};
use super::uses::Uses;
use crate::ir::{Definition, Kind, Op, Prim, Step, Words, Xt};
use std::ops::Range;

/// No fused run has more steps than this.
pub(super) const LONGEST_RUN: usize = 8;

/// The instructions for the operations in `part`. `iterations` is how often a backward branch is taken before
/// the host hears of it.
pub(super) fn translate(
    words: &Words,
    definition: &Definition,
    part: Range<usize>,
    uses: Option<&Uses>,
    iterations: u16,
    checks_exits: bool,
) -> Vec<Instruction> {
    let translator = Translator { words, definition, uses, iterations, checks_exits };
    let with_runs = part.start..definition.ops.len().min(part.end + LONGEST_RUN);
    let mut code: Vec<_> = with_runs.map(|pc| translator.operation(definition.ops[pc], pc)).collect();
    let opcodes: Vec<_> = code.iter().map(|instruction| instruction.opcode).collect();
    code.truncate(part.len());
    for (pc, instruction) in code.iter_mut().enumerate() {
        instruction.opcode = Opcode::fuse(&opcodes[pc..]);
    }
    code
}

/// The word on whose kind the operation's instruction depends.
pub(super) fn callee(op: Op) -> Option<Xt> {
    match op {
        Op::Call(xt) | Op::Roll(xt) | Op::FloatPick(xt) => Some(xt),
        _ => None,
    }
}

struct Translator<'a> {
    words: &'a Words,
    definition: &'a Definition,
    uses: Option<&'a Uses>,
    iterations: u16,
    checks_exits: bool,
}

pub(super) fn with(opcode: Opcode, operand: i64) -> Instruction {
    Instruction { opcode, count: 0, near: 0, operand }
}

impl Translator<'_> {
    fn operation(&self, op: Op, pc: usize) -> Instruction {
        let bare = |opcode| with(opcode, 0);
        let branch = |opcode, target: u32| {
            let near = (target as i32 - pc as i32 - 1) * size_of::<Instruction>() as i32;
            Instruction { near, count: self.iterations, ..bare(opcode) }
        };
        match op {
            Op::Literal(x) => with(Opcode::Literal, x),
            Op::Float(r) => with(Opcode::Float, r.to_bits() as i64),
            Op::Text(address, len) => Instruction { near: len as i32, ..with(Opcode::Text, address) },
            Op::Prim(Prim::Throw) => bare(Opcode::Raise),
            Op::Prim(prim) => bare(Opcode::of(prim)),
            Op::Call(xt) | Op::Roll(xt) | Op::FloatPick(xt) => self.call(xt, pc),
            Op::Catch(_) => bare(Opcode::Catch),
            Op::Split => branch(Opcode::Again, pc as u32 + 1),
            Op::Execute => bare(Opcode::Execute),
            Op::DupIfNonzero => bare(Opcode::DupIfNonzero),
            Op::Pick => bare(Opcode::Pick),
            Op::StackPointer => bare(Opcode::StackPointer),
            Op::FloatPointer => bare(Opcode::FloatPointer),
            Op::ToReturn(1) => bare(Opcode::ToR),
            Op::ToReturn(_) | Op::Do => bare(Opcode::TwoToR),
            Op::FromReturn(1) => bare(Opcode::RFrom),
            Op::FromReturn(_) => bare(Opcode::TwoRFrom),
            Op::DropReturn(count) => with(Opcode::DropReturn, count.into()),
            Op::PeekReturn(0) => bare(Opcode::RFetch),
            Op::PeekReturn(depth) => with(Opcode::PeekReturn, depth.into()),
            Op::PeekReturnPair => bare(Opcode::TwoRFetch),
            Op::Branch(target) if target as usize > pc => branch(Opcode::Branch, target),
            Op::Branch(target) => branch(Opcode::Again, target),
            Op::BranchIfZero(target) if target as usize > pc => branch(Opcode::If, target),
            Op::BranchIfZero(target) => branch(Opcode::Until, target),
            Op::DoIf(test, target) => Instruction { operand: test as i64, ..branch(Opcode::DoIf, target) },
            Op::Loop(Step::One, target) => branch(Opcode::Loop, target),
            Op::Loop(Step::Up, target) => branch(Opcode::PlusLoop, target),
            Op::Loop(Step::Down, target) => branch(Opcode::MinusLoop, target),
            Op::Loop(Step::Next, target) => branch(Opcode::Next, target),
            Op::Exit => self.exit(pc),
            Op::Frame(count) => with(Opcode::Frame, count.into()),
            Op::Local(index) => with(Opcode::Local, index.into()),
            Op::SetLocal(index) => with(Opcode::SetLocal, index.into()),
            Op::FloatLocal(index) => with(Opcode::FloatLocal, index.into()),
            Op::SetFloatLocal(index) => with(Opcode::SetFloatLocal, index.into()),
            Op::Try(target) => branch(Opcode::Try, target),
            Op::EndTry => bare(Opcode::EndTry),
            Op::Unnested => bare(Opcode::Unnest),
        }
    }

    fn exit(&self, pc: usize) -> Instruction {
        let Definition { ops, locals, regular, .. } = self.definition;
        let opcode = match (regular, locals.is_empty()) {
            _ if ops[0] == Op::Unnested && pc == ops.len() - 1 => Opcode::ExitUnnested,
            (false, _) => Opcode::ExitIrregular,
            _ if self.checks_exits => Opcode::CheckedExit,
            (true, true) => Opcode::Exit,
            (true, false) => Opcode::ExitFrame,
        };
        with(opcode, locals.len() as i64)
    }

    fn call(&self, xt: Xt, pc: usize) -> Instruction {
        xt.bound.set(true);
        let naming =
            |opcode, xt, operand| Instruction { near: self.words.index(xt) as i32, ..with(opcode, operand) };
        match xt.kind.get() {
            _ if self.uses.is_some_and(|uses| uses.is_indirect(xt)) => naming(Opcode::Defer, xt, 0),
            Kind::Colon => with(Opcode::Call, xt.cell()),
            Kind::Op(op) => self.operation(op, pc),
            Kind::Builtin(index, _) => with(Opcode::Builtin, index.into()),
            Kind::Reflective(index) => with(Opcode::Reflective, index.into()),
            Kind::Created => with(Opcode::Literal, xt.body.get()),
            Kind::Does(action) if action.kind.get() == Kind::Colon => {
                action.bound.set(true);
                naming(Opcode::Does, action, xt.body.get())
            }
            Kind::Does(_) | Kind::Defer => naming(Opcode::Defer, xt, 0),
            Kind::Value => with(Opcode::FetchAt, xt.body.get()),
            Kind::Field(offset) => with(Opcode::AddLiteral, offset),
            Kind::Alias(target) => self.call(target, pc),
        }
    }
}

//! The machine code for each of the engine's own instructions.

use super::compiler::{Body, Compiler};
use super::cpu::{Address, Condition, Operand, Register};
use super::stacks::Stack;
use super::stubs::{DATA, FLOATS, FLOOR, INDEX, IP, LOCALS, RETURNS, STEP, Slot, TARGET, THREADED, XT, slot};
use crate::ir::{Kind, Prim, Word, Words, Xt};
use crate::threaded::control::WATCHED_RUNS;
use crate::threaded::instruction::{Instruction, Opcode};
use crate::threaded::{Code, LOCALS_HEADER};
use cranelift_codegen::ir::Opcode::*;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC::*};
use forthlift_runtime::{Registers, platform::GUARD};
use std::mem::offset_of;

type Cell = forthlift_runtime::Cell;

const CELL: Cell = forthlift_runtime::CELL as Cell;
/// An access this many cells beyond the end of a stack still lands in its guard.
const GUARDED: Cell = GUARD as Cell / CELL - LOCALS_HEADER as Cell;

const COUNT: usize = offset_of!(Instruction, count);
const OPERAND: usize = offset_of!(Instruction, operand);
/// The halves of a test's operand.
const NONZERO_OUTCOMES: usize = OPERAND;
const ALL_OUTCOMES: usize = OPERAND + 4;

fn local(index: Cell) -> Address {
    LOCALS.at((LOCALS_HEADER as Cell + index) * CELL)
}

impl Compiler<'_> {
    /// What a call runs before the word's first instruction. [`XT`] holds the word.
    pub(super) fn prologue(&mut self) {
        self.asm.drop_return_address();
        if self.options.profiles {
            let due = self.asm.label_at(self.context.stubs.word_is_due);
            self.asm.count_down(4, XT.at(offset_of!(Word, fuel) as Cell), due);
        }
    }

    pub(super) fn instruction(&mut self, Instruction { opcode, near, operand, .. }: Instruction) {
        let words = self.context.words;
        match opcode {
            Opcode::Literal => self.push(operand),
            Opcode::Text => [operand, Cell::from(near as u32)].into_iter().for_each(|x| self.push(x)),
            Opcode::Float => self.push_float(self.field(OPERAND)),
            Opcode::FetchAt => self.push_cell(Operand::Constant(operand).into()),
            Opcode::AddLiteral => {
                let (x, sum) = (self.pop(), self.temporary(0));
                self.asm.binary(Iadd, sum, x, operand);
                self.push(sum);
            }
            Opcode::DupIfNonzero => self.dup_if_nonzero(),
            Opcode::Pick => match self.stacks[0].held(0) {
                Some(Operand::Constant(depth @ 0..GUARDED)) => {
                    self.pop();
                    let x = self.stacks[0].peek(self.asm, depth as usize);
                    self.push(x);
                }
                _ => self.step(),
            },
            Opcode::StackPointer => self.push_pointer(DATA),
            Opcode::FloatPointer => self.push_pointer(FLOATS),

            Opcode::ToR => _ = self.move_to_returns::<1>(),
            Opcode::TwoToR => _ = self.move_to_returns::<2>(),
            Opcode::RFetch => self.copy_returns(0..1),
            Opcode::PeekReturn => self.copy_returns(operand..operand + 1),
            Opcode::TwoRFetch => self.copy_returns(0..2),
            Opcode::RFrom | Opcode::TwoRFrom => {
                let count = if opcode == Opcode::RFrom { 1 } else { 2 };
                self.copy_returns(0..count);
                self.drop_returns(count);
            }
            Opcode::DropReturn => self.drop_returns(operand),

            Opcode::Frame if operand < GUARDED => self.frame(operand),
            Opcode::Local => self.push_cell(local(operand)),
            Opcode::FloatLocal => self.push_float(local(operand)),
            Opcode::SetLocal => {
                let x = self.pop();
                self.asm.store_cell(local(operand), x);
            }
            Opcode::SetFloatLocal => {
                let r = self.stacks[1].pop(self.asm);
                let r = self.in_register(r);
                self.asm.store_float(CELL as u32, local(operand), r);
            }

            Opcode::Branch => {
                self.flush();
                self.asm.jump(self.target());
            }
            Opcode::Again => {
                self.flush();
                self.jump_back();
            }
            Opcode::If | Opcode::Until => self.test(opcode == Opcode::Until),
            Opcode::DoIf => self.do_if(Prim::ALL[operand as usize]),
            Opcode::Loop | Opcode::PlusLoop | Opcode::MinusLoop | Opcode::Next => self.step_loop(opcode),

            // SAFETY: the operand of a call is an xt.
            Opcode::Call => self.call(unsafe { Xt::at(operand as usize) }),
            Opcode::Does => {
                self.push(operand);
                self.call(words.at(near as usize));
            }
            Opcode::Execute | Opcode::Defer if self.lacks_frame() => {}
            Opcode::Execute => {
                let x = self.pop();
                self.flush();
                self.asm.set(XT, x);
                let mut stacks = self.stacks.clone();
                stacks[0].begin();
                stacks[0].push(self.asm, XT.into());
                self.call_xt(stacks);
            }
            Opcode::Defer => self.defer(words.at(near as usize)),
            Opcode::Exit => self.exit(false, false),
            Opcode::ExitFrame => self.exit(false, true),
            Opcode::CheckedExit => self.exit(true, operand != 0),
            Opcode::ExitIrregular | Opcode::ExitUnnested => {
                self.prepare_step(opcode);
                self.jump_to_stub(self.context.stubs.exit_by_step);
            }
            _ => {
                let prim = if opcode == Opcode::Raise { Some(Prim::Throw) } else { opcode.primitive() };
                if !prim.is_some_and(|prim| self.primitive(prim, self.is_tested())) {
                    self.step();
                }
            }
        }
    }

    fn push_cell(&mut self, from: Address) {
        let register = self.temporary(0);
        self.asm.load_cell(register, from);
        self.push(register);
    }

    fn push_float(&mut self, from: Address) {
        let register = self.temporary(1);
        self.asm.load_float(CELL as u32, register, from);
        self.stacks[1].push(self.asm, register.into());
    }

    fn push_pointer(&mut self, pointer: Register) {
        self.flush();
        let register = self.temporary(0);
        self.asm.set(register, pointer);
        self.push(register);
    }

    fn count(&mut self, field: usize) {
        match field {
            _ if !self.options.profiles => {}
            COUNT => self.asm.increment_saturating(self.field(field)),
            _ => self.asm.increment(self.field(field)),
        }
    }

    fn dup_if_nonzero(&mut self) {
        let (x, end) = (self.pop(), self.asm.label());
        let register = self.in_register(x);
        self.push(x);
        self.flush();
        self.count(ALL_OUTCOMES);
        self.asm.jump_if((Equal, register, 0.into()), end);
        self.count(NONZERO_OUTCOMES);
        self.asm.store_cell(DATA.at(-CELL), register);
        self.asm.binary(Isub, DATA, DATA, CELL);
        self.asm.bind(end);
    }

    /// Pushes cells on the return stack, deepest first. The stores fault before the pointer moves.
    pub(super) fn push_returns(&mut self, values: &[Operand]) {
        (1..).zip(values).for_each(|(depth, &value)| self.asm.store_cell(RETURNS.at(-depth * CELL), value));
        self.asm.binary(Isub, RETURNS, RETURNS, values.len() as Cell * CELL);
        self.known_returns = self.known_returns.saturating_add(values.len() as u8);
    }

    fn move_to_returns<const N: usize>(&mut self) -> [Operand; N] {
        let mut values = std::array::from_fn(|_| self.pop());
        values.reverse();
        self.push_returns(&values);
        self.body.returns += N as Cell;
        values
    }

    /// Makes sure that this many return-stack items are this run's.
    fn require_returns(&mut self, count: Cell) {
        // A name in an inlined word may have become an operation on the return stack.
        self.needs_frame |= !self.callers.is_empty() && count > self.body.returns;
        if self.checks_floor && count > self.known_returns.into() {
            let end = self.temporary(0);
            self.asm.binary(Iadd, end, RETURNS, count * CELL);
            self.step_if((UnsignedGreaterThan, end, FLOOR.into()));
            self.known_returns = count as u8;
        }
    }

    fn copy_returns(&mut self, depths: std::ops::Range<Cell>) {
        self.require_returns(depths.end);
        depths.rev().for_each(|depth| self.push_cell(RETURNS.at(depth * CELL)));
    }

    fn drop_returns(&mut self, count: Cell) {
        self.require_returns(count);
        self.asm.binary(Iadd, RETURNS, RETURNS, count * CELL);
        self.known_returns = self.known_returns.saturating_sub(count as u8);
        self.body.returns -= count;
    }

    fn frame(&mut self, count: Cell) {
        let (size, cell) = ((LOCALS_HEADER as Cell + count) * CELL, self.temporary(0));
        let header = |index: Cell| LOCALS.at(index * CELL - size);
        self.asm.store_cell(header(0), LOCALS);
        self.asm.store_cell(header(1), RETURNS);
        self.asm.load_cell(cell, RETURNS.at(0));
        self.asm.store_cell(header(2), cell);
        self.asm.binary(Iadd, cell, THREADED, self.field(0).offset);
        self.asm.store_cell(header(3), cell);
        self.asm.binary(Isub, LOCALS, LOCALS, size);
    }

    /// Counts an iteration, and goes round. When the count has run out, the engine does that, and asks the host.
    fn jump_back(&mut self) {
        if self.options.profiles {
            let due = self.detour(self.stacks.clone(), Opcode::Again, None);
            self.asm.count_down(2, self.field(COUNT), due);
        }
        self.asm.jump(self.target());
    }

    /// The stacks must be in memory.
    fn jump_back_if(&mut self, (test, a, b): Condition) {
        if !self.options.profiles {
            return self.asm.jump_if((test, a, b), self.target());
        }
        let end = self.asm.label();
        self.asm.jump_if((test.complement(), a, b), end);
        self.jump_back();
        self.asm.bind(end);
    }

    fn test(&mut self, goes_back: bool) {
        let (test, a, b) = self.condition.take().unwrap_or_else(|| {
            let flag = self.pop();
            (NotEqual, self.in_register(flag), 0.into())
        });
        self.store_all();
        self.count(ALL_OUTCOMES);
        let is_zero = (test.complement(), a, b);
        if goes_back {
            self.jump_back_if(is_zero)
        } else {
            self.asm.jump_if(is_zero, self.target())
        }
        self.count(NONZERO_OUTCOMES);
    }

    fn do_if(&mut self, comparison: Prim) {
        let [limit, index] = self.move_to_returns();
        let skips = match comparison {
            Prim::Gt => SignedLessThanOrEqual,
            Prim::Lt => SignedGreaterThanOrEqual,
            Prim::UGt => UnsignedLessThanOrEqual,
            Prim::ULt => UnsignedGreaterThanOrEqual,
            _ => Equal,
        };
        let limit = self.in_register(limit);
        self.store_all();
        self.asm.jump_if((skips, limit, index), self.target());
    }

    fn step_loop(&mut self, opcode: Opcode) {
        self.require_returns(if opcode == Opcode::Next { 1 } else { 2 });
        let step = if matches!(opcode, Opcode::Loop | Opcode::Next) { 1.into() } else { self.pop() };
        let (index, other) = (self.temporary(0), self.temporary(0));
        self.store_all();
        let (asm, limit) = (&mut *self.asm, RETURNS.at(CELL));
        asm.load_cell(index, RETURNS.at(0));
        let rises = matches!(opcode, Opcode::Loop | Opcode::PlusLoop);
        asm.binary(if rises { Iadd } else { Isub }, other, index, step);
        asm.store_cell(RETURNS.at(0), other);
        let again = match opcode {
            Opcode::Next => (NotEqual, index, 0.into()),
            Opcode::Loop => {
                asm.load_cell(index, limit);
                (NotEqual, other, index.into())
            }
            _ => {
                asm.load_cell(other, limit);
                asm.binary(Isub, index, index, other);
                if rises {
                    // The loop ends where the distance from the limit changes its sign against the step's.
                    asm.binary(Iadd, other, index, step);
                    asm.binary(Bxor, other, other, index);
                    asm.binary(Bxor, index, index, step);
                    asm.binary(Band, index, index, other);
                }
                if rises {
                    (SignedGreaterThanOrEqual, index, 0.into())
                } else {
                    (UnsignedGreaterThan, index, step)
                }
            }
        };
        self.jump_back_if(again);
    }

    /// The first call in a run of straight code counts for those after it. An inlined word is one such run, so its
    /// calls need only show that they have run.
    fn count_call(&mut self) {
        let Body { pc, ref instructions, .. } = self.body;
        if !self.callers.is_empty() {
            if instructions[pc].count == 0 {
                self.count(COUNT);
            }
        } else if self.counted.is_none_or(|counted| pc - counted > Code::SHARED_COUNT) {
            self.counted = Some(pc);
            self.count(COUNT);
        }
    }

    /// Pushes the return address that threaded code would.
    fn begin_call(&mut self) {
        self.next_address(IP);
        self.push_returns(&[IP.into()]);
    }

    fn call(&mut self, xt: Xt) {
        self.count_call();
        if self.inline(xt) || self.lacks_frame() {
            return;
        }
        let (layout, stubs) = (self.context.layout, self.context.stubs);
        let code = layout.call_slot(self.context.words, xt);
        _ = code.compare_exchange(0, stubs.call_word, super::ORDER, super::ORDER);
        self.flush();
        self.begin_call();
        self.asm.set(XT, xt.cell());
        self.asm.load_cell(TARGET, THREADED.at(layout.offset(code.as_ptr() as usize).into()));
        self.call_target();
    }

    fn defer(&mut self, xt: Xt) {
        // The kind of a word that is called through its xt may change unseen.
        if xt.kind.get() != Kind::Defer || self.context.uses.is_some_and(|uses| uses.is_indirect(xt)) {
            return self.step();
        }
        self.flush();
        self.asm.load_cell(XT, Operand::Constant(xt.body.get()).into());
        self.call_xt(self.stacks.clone());
    }

    /// Calls [`XT`] if it has a slot, and is not to be noted. Otherwise the engine runs the instruction,
    /// which finds these `stacks`.
    fn call_xt(&mut self, stacks: [Stack; 2]) {
        let (call, layout) = (self.asm.label(), self.context.layout);
        let by_step = self.detour(stacks, self.opcode(), Some(call));
        if self.options.profiles {
            let known = self.asm.label();
            self.asm.load_cell(STEP, self.field(OPERAND));
            self.asm.jump_if((Equal, XT, STEP.into()), known);
            self.asm.load(2, false, STEP, self.field(COUNT));
            self.asm.jump_if((UnsignedLessThan, STEP, Cell::from(WATCHED_RUNS).into()), by_step);
            self.asm.load_cell(STEP, slot(Slot::Registers));
            self.asm.count_down(4, STEP.at(offset_of!(Registers, unsampled) as Cell), by_step);
            self.asm.bind(known);
        }
        self.asm.binary(Isub, INDEX, XT, self.context.words.start() as Cell);
        self.asm.binary(Rotr, INDEX, INDEX, Cell::from(size_of::<Word>().ilog2()));
        self.asm.jump_if((UnsignedGreaterThanOrEqual, INDEX, (Words::CAPACITY as Cell).into()), by_step);
        self.asm.load_entry(TARGET, THREADED, layout.offset(layout.calls), INDEX);
        self.asm.jump_if((Equal, TARGET, 0.into()), by_step);
        self.count(COUNT);
        self.begin_call();
        self.asm.bind(call);
        self.call_target();
    }

    fn exit(&mut self, checks_exits: bool, has_frame: bool) {
        self.flush();
        self.next_address(IP);
        self.jump_to_stub(self.context.stubs.exits[usize::from(checks_exits)][usize::from(has_frame)]);
    }
}

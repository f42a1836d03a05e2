//! The code that all baseline code shares: the ways in and out, the exits, and the calls of the threaded engine.
//!
//! A call of the engine is made from here and comes back through the table of entries. So the processor's stack
//! never holds an address in a word's code, and that code can be freed at any time.

use super::Layout;
use super::cpu::{ARGUMENTS, Address, Assembler, FRAME, KEPT, Label, POOL, RESULTS, Register};
use crate::ir::Word;
use crate::threaded::Code;
use crate::threaded::steps::{FINISHED, Run};
use cranelift_codegen::ir::{Opcode::*, condcodes::IntCC::*};
use forthlift_runtime::{CELL, Cell, Registers, Stack};
use std::mem::offset_of;

/// The pointers of the stacks.
pub const RETURNS: Register = KEPT[0];
pub const DATA: Register = KEPT[1];
pub const FLOATS: Register = KEPT[2];
pub const LOCALS: Register = KEPT[3];
/// The start of threaded code, from which its instructions and the tables are addressed.
pub const THREADED: Register = KEPT[4];
/// Where this run's part of the return stack ends.
pub const FLOOR: Register = KEPT[5];

/// What a stub is given: the instruction after the current one, the word to call, and the step to run.
pub const IP: Register = POOL[0];
pub const XT: Register = POOL[1];
pub const STEP: Register = POOL[2];
/// The code to go to, and two more that are free whenever the stacks are in memory.
pub const TARGET: Register = POOL[3];
pub const INDEX: Register = POOL[4];
const SPARE: Register = POOL[5];

/// The cells of the frame.
#[derive(Clone, Copy)]
pub enum Slot {
    Run,
    Registers,
    /// The pointer of the empty locals stack.
    NoLocals,
    /// The instruction that the last call is expected to go on at.
    Expected,
}

pub fn slot(slot: Slot) -> Address {
    FRAME.at(slot as Cell * CELL as Cell)
}

/// The pointers that are in registers here and in memory for the engine, which is given that of the data stack.
const SHARED: [(Register, usize); 3] = [
    (RETURNS, offset_of!(Registers, returns)),
    (FLOATS, offset_of!(Registers, floats)),
    (LOCALS, offset_of!(Registers, locals)),
];

/// How the code after a step is reached, which keeps the processor's prediction of returns in step.
#[derive(Clone, Copy, PartialEq)]
enum Onward {
    /// The stub has been called: it returns, unless the step has itself made a call.
    Call,
    Jump,
    Return,
}

/// Their addresses. The way in comes first, at the start of the region.
#[derive(Clone, Copy)]
pub struct Stubs {
    /// Each runs [`STEP`]. The first is called, and the second is jumped to.
    pub call_step: usize,
    pub jump_to_step: usize,
    /// Stands in for the code of a word that has none.
    pub call_word: usize,
    /// The same, for code that has been called and has no fuel.
    pub word_is_due: usize,
    /// Runs [`STEP`] as an exit.
    pub exit_by_step: usize,
    /// By whether they look for the locals of dropped words, and then by whether the word has locals.
    pub exits: [[usize; 2]; 2],
}

struct Writer<'a> {
    asm: &'a mut Assembler,
    layout: &'a Layout,
    leave: Label,
}

impl Stubs {
    /// Writes them for a region that starts at `start`.
    pub fn assemble(asm: &mut Assembler, layout: &Layout, start: usize) -> Stubs {
        let mut writer = Writer { leave: asm.label(), asm, layout };
        writer.enter_and_leave();
        let mut add = |write: &dyn Fn(&mut Writer)| {
            writer.asm.align(32);
            let address = start + writer.asm.bytes.len();
            write(&mut writer);
            address
        };
        let call_step = add(&|writer| {
            writer.asm.drop_return_address();
            writer.step(Onward::Call);
        });
        let call_word = add(&|writer| {
            writer.asm.drop_return_address();
            writer.call_word();
        });
        Stubs {
            call_step,
            call_word,
            jump_to_step: add(&|writer| writer.step(Onward::Jump)),
            word_is_due: add(&|writer| writer.call_word()),
            exit_by_step: add(&|writer| writer.step(Onward::Return)),
            exits: [false, true].map(|checks_exits| {
                [false, true].map(|frame| add(&|writer| writer.exit(checks_exits, frame)))
            }),
        }
    }
}

impl Assembler {
    pub fn load_cell(&mut self, to: Register, from: Address) {
        self.load(CELL as u32, false, to, from);
    }

    pub fn store_cell(&mut self, to: Address, from: impl Into<super::cpu::Operand>) {
        self.store(CELL as u32, to, from.into());
    }
}

impl Writer<'_> {
    /// The C function `(run, code, sp) -> (ip, sp)`.
    fn enter_and_leave(&mut self) {
        let (asm, [run, code, sp, _]) = (&mut *self.asm, ARGUMENTS);
        asm.prologue();
        asm.set(DATA, sp);
        asm.store_cell(slot(Slot::Run), run);
        asm.load_cell(FLOOR, run.at(Run::FLOOR as Cell));
        asm.load_cell(INDEX, run.at(Run::REGISTERS as Cell));
        asm.store_cell(slot(Slot::Registers), INDEX);
        asm.load_cell(SPARE, INDEX.at((offset_of!(Registers, locals) + Stack::BASE) as Cell));
        asm.store_cell(slot(Slot::NoLocals), SPARE);
        SHARED.iter().for_each(|&(register, offset)| asm.load_cell(register, INDEX.at(offset as Cell)));
        asm.set(THREADED, self.layout.threaded.start as Cell);
        asm.jump_to(code);

        // The other pointers are in memory by now.
        asm.bind(self.leave);
        asm.set(RESULTS[0], IP);
        asm.set(RESULTS[1], DATA);
        asm.epilogue();
    }

    /// Gives the number of the instruction at `address`. That of any other address is out of range.
    fn index(&mut self, address: Register) {
        self.asm.binary(Isub, INDEX, address, THREADED);
        self.asm.binary(Rotr, INDEX, INDEX, Cell::from(Code::STRIDE.ilog2()));
    }

    fn look_up(&mut self, missing: Label) {
        self.asm.load_entry(TARGET, THREADED, self.layout.offset(self.layout.entries), INDEX);
        self.asm.jump_if((Equal, TARGET, 0.into()), missing);
    }

    fn step(&mut self, onward: Onward) {
        let asm = &mut *self.asm;
        if onward == Onward::Call {
            asm.store_cell(slot(Slot::Expected), IP);
        }
        asm.load_cell(INDEX, slot(Slot::Registers));
        SHARED.iter().for_each(|&(register, offset)| asm.store_cell(INDEX.at(offset as Cell), register));
        asm.set(ARGUMENTS[2], DATA);
        asm.load_cell(ARGUMENTS[3], slot(Slot::Run));
        asm.call_to(STEP);
        asm.set(DATA, RESULTS[1]);
        asm.set(IP, RESULTS[0]);
        asm.binary(Band, INDEX, DATA, FINISHED as Cell);
        asm.jump_if((NotEqual, INDEX, 0.into()), self.leave);
        asm.load_cell(INDEX, slot(Slot::Registers));
        SHARED.iter().for_each(|&(register, offset)| asm.load_cell(register, INDEX.at(offset as Cell)));
        self.index(IP);
        self.look_up(self.leave);
        let (elsewhere, asm) = (self.asm.label(), &mut *self.asm);
        if onward == Onward::Call {
            asm.load_cell(INDEX, slot(Slot::Expected));
            asm.jump_if((NotEqual, IP, INDEX.into()), elsewhere);
        }
        if onward != Onward::Jump {
            asm.return_to(TARGET);
        }
        asm.bind(elsewhere);
        asm.jump_to(TARGET);
    }

    /// Calls native code as the engine would. For any other word it takes the return address back, and has the engine
    /// make the call.
    fn call_word(&mut self) {
        let (by_step, asm) = (self.asm.label(), &mut *self.asm);
        asm.load_cell(IP, RETURNS.at(0));
        asm.load(1, false, INDEX, XT.at(offset_of!(Word, native) as Cell));
        asm.jump_if((Equal, INDEX, 0.into()), by_step);
        asm.store_cell(slot(Slot::Expected), IP);
        asm.load_cell(INDEX, slot(Slot::Registers));
        SHARED.iter().for_each(|&(register, offset)| asm.store_cell(INDEX.at(offset as Cell), register));
        asm.store_cell(INDEX.at(offset_of!(Registers, data) as Cell), DATA);
        asm.store_cell(INDEX.at(offset_of!(Registers, ip) as Cell), 0);
        asm.load_cell(TARGET, XT.at(offset_of!(Word, entry) as Cell));
        asm.set(ARGUMENTS[0], XT);
        asm.set(ARGUMENTS[1], DATA);
        asm.call_to(TARGET);
        asm.set(DATA, RESULTS[0]);
        asm.binary(Iadd, RETURNS, RETURNS, CELL as Cell);
        asm.load_cell(INDEX, slot(Slot::Registers));
        asm.store_cell(INDEX.at(SHARED[0].1 as Cell), RETURNS);
        SHARED[1..].iter().for_each(|&(register, offset)| asm.load_cell(register, INDEX.at(offset as Cell)));
        asm.load_cell(IP, slot(Slot::Expected));
        self.index(IP);
        self.look_up(self.leave);
        self.asm.return_to(TARGET);

        self.asm.bind(by_step);
        self.asm.binary(Iadd, RETURNS, RETURNS, CELL as Cell);
        self.asm.set(STEP, self.layout.steps.call as Cell);
        self.step(Onward::Call);
    }

    /// Returns to baseline code or to native code. It changes nothing until that is sure, and leaves any other case to the engine.
    fn exit(&mut self, checks_exits: bool, has_frame: bool) {
        let [at_floor, by_step, no_locals] = [(); 3].map(|()| self.asm.label());
        let (outer, asm) = (if has_frame { STEP } else { LOCALS }, &mut *self.asm);
        asm.jump_if((UnsignedGreaterThanOrEqual, RETURNS, FLOOR.into()), at_floor);
        if has_frame {
            asm.load_cell(outer, LOCALS.at(0));
        }
        if checks_exits {
            asm.load_cell(SPARE, slot(Slot::NoLocals));
            asm.jump_if((Equal, outer, SPARE.into()), no_locals);
            asm.load_cell(SPARE, outer.at(CELL as Cell));
            asm.jump_if((UnsignedLessThanOrEqual, SPARE, RETURNS.into()), by_step);
            asm.bind(no_locals);
        }
        asm.load_cell(SPARE, RETURNS.at(0));
        self.index(SPARE);
        let count = (self.layout.threaded.len() / Code::STRIDE) as Cell;
        self.asm.jump_if((UnsignedGreaterThanOrEqual, INDEX, count.into()), by_step);
        self.look_up(by_step);
        self.asm.set(LOCALS, outer);
        self.asm.binary(Iadd, RETURNS, RETURNS, CELL as Cell);
        self.asm.return_to(TARGET);

        // An exit to native code ends the run, and whoever has begun that puts the locals back.
        let asm = &mut *self.asm;
        asm.bind(at_floor);
        asm.jump_if((NotEqual, RETURNS, FLOOR.into()), by_step);
        asm.load_cell(SPARE, slot(Slot::Run));
        asm.load(1, false, SPARE, SPARE.at(Run::FROM_NATIVE as Cell));
        asm.jump_if((Equal, SPARE, 0.into()), by_step);
        asm.load_cell(INDEX, slot(Slot::Registers));
        SHARED.iter().for_each(|&(register, offset)| asm.store_cell(INDEX.at(offset as Cell), register));
        asm.binary(Iadd, DATA, DATA, FINISHED as Cell);
        asm.jump(self.leave);

        self.asm.bind(by_step);
        self.asm.set(STEP, self.layout.steps.exit(checks_exits, has_frame) as Cell);
        self.step(Onward::Return);
    }
}

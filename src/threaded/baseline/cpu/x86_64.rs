//! x86-64, with no extensions beyond SSE2.
//!
//! `rax`, `rcx`, `rdx` and `xmm15` are scratch. Moves, loads, stores, additions and comparisons leave them alone
//! while their constants fit in 32 bits.

use super::{Address, Assembler, Condition, Label, Operand, Register};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use forthlift_runtime::Cell;

const RAX: Register = Register(0);
const RCX: Register = Register(1);
const RDX: Register = Register(2);
const XMM15: Register = Register(15);

/// The processor's stack pointer.
pub const FRAME: Register = Register(4);
/// Those that C functions keep. A signal handler knows that the first holds the return-stack pointer.
pub const KEPT: [Register; 6] =
    [Register(3), Register(5), Register(12), Register(13), Register(14), Register(15)];
/// Those for stack items. The first two are also the first two arguments of a C function.
pub const POOL: [Register; 6] =
    [Register(7), Register(6), Register(8), Register(9), Register(10), Register(11)];
pub const ARGUMENTS: [Register; 4] = [POOL[0], POOL[1], RDX, RCX];
pub const RESULTS: [Register; 2] = [RAX, RDX];
/// Whether [`Assembler::divide_wide`] takes a high half.
pub const HAS_WIDE_DIVISION: bool = true;

/// The bytes at [`FRAME`] that are the code's own. They leave the stack aligned for calls.
const FRAME_BYTES: Cell = 40;

/// The field of a branch that leads this far from the field's start.
pub(super) fn aimed(_: u32, distance: Cell) -> Option<u32> {
    i32::try_from(distance - 4).ok().map(|distance| distance as u32)
}

/// What the ModRM byte names beside its register.
#[derive(Clone, Copy)]
enum Rm {
    Register(Register),
    /// A base, an index of cells, and a displacement.
    Memory(Option<Register>, Option<Register>, i32),
}

#[derive(Clone, Copy, PartialEq)]
enum Size {
    Byte,
    Default,
    Wide,
}

fn condition_code(test: IntCC) -> u8 {
    match test {
        IntCC::UnsignedLessThan => 0x2,
        IntCC::UnsignedGreaterThanOrEqual => 0x3,
        IntCC::Equal => 0x4,
        IntCC::NotEqual => 0x5,
        IntCC::UnsignedLessThanOrEqual => 0x6,
        IntCC::UnsignedGreaterThan => 0x7,
        IntCC::SignedLessThan => 0xc,
        IntCC::SignedGreaterThanOrEqual => 0xd,
        IntCC::SignedLessThanOrEqual => 0xe,
        IntCC::SignedGreaterThan => 0xf,
    }
}

fn small(operand: Operand) -> Option<i32> {
    if let Operand::Constant(x) = operand { i32::try_from(x).ok() } else { None }
}

/// The digit that picks an operation among those with an immediate.
const ADD: u8 = 0;
const OR: u8 = 1;
const ADC: u8 = 2;
const AND: u8 = 4;
const SUB: u8 = 5;
const XOR: u8 = 6;
const CMP: u8 = 7;

impl Assembler {
    /// `code` is the opcode, after at most one prefix.
    fn encode(&mut self, size: Size, code: &[u8], field: u8, rm: Rm) {
        let (prefix, code) = code.split_at(usize::from(matches!(code[0], 0x66 | 0xf2 | 0xf3)));
        let high = |register: Option<Register>| register.map_or(0, |register| register.0 >> 3);
        let (base, index) = match rm {
            Rm::Register(register) => (Some(register), None),
            Rm::Memory(base, index, _) => (base, index),
        };
        let rex = u8::from(size == Size::Wide) << 3 | field >> 3 << 2 | high(index) << 1 | high(base);
        prefix.iter().for_each(|&byte| self.bytes.push(byte));
        if rex != 0 || size == Size::Byte {
            self.bytes.push(0x40 | rex);
        }
        code.iter().for_each(|&byte| self.bytes.push(byte));
        let field = (field & 7) << 3;
        match rm {
            Rm::Register(register) => self.bytes.push(0xc0 | field | register.0 & 7),
            Rm::Memory(None, _, offset) => {
                self.bytes.extend([field | 4, 0x25]);
                self.bytes.extend(offset.to_le_bytes());
            }
            Rm::Memory(Some(Register(base)), index, offset) => {
                let (mode, len) = match offset {
                    0 if base & 7 != 5 => (0x00, 0),
                    -128..=127 => (0x40, 1),
                    _ => (0x80, 4),
                };
                match index {
                    Some(index) => {
                        self.bytes.extend([mode | field | 4, 0xc0 | (index.0 & 7) << 3 | base & 7])
                    }
                    None if base & 7 == 4 => self.bytes.extend([mode | field | 4, 0x24]),
                    None => self.bytes.push(mode | field | base & 7),
                }
                offset.to_le_bytes()[..len].iter().for_each(|&byte| self.bytes.push(byte));
            }
        }
    }

    fn wide(&mut self, code: &[u8], field: u8, register: Register) {
        self.encode(Size::Wide, code, field, Rm::Register(register));
    }

    fn plain(&mut self, code: &[u8], field: u8, register: Register) {
        self.encode(Size::Default, code, field, Rm::Register(register));
    }

    /// An instruction whose last three bits name a register.
    fn short(&mut self, rex: u8, code: u8, register: Register) {
        if rex | register.0 >> 3 != 0 {
            self.bytes.push(0x40 | rex | register.0 >> 3);
        }
        self.bytes.push(code | register.0 & 7);
    }

    fn memory(&mut self, Address { base, offset }: Address) -> Rm {
        if let Ok(offset) = i32::try_from(offset) {
            return Rm::Memory(base, None, offset);
        }
        self.set(RAX, offset);
        base.into_iter().for_each(|base| self.wide(&[0x03], RAX.0, base));
        Rm::Memory(Some(RAX), None, 0)
    }

    fn in_register(&mut self, operand: Operand, scratch: Register) -> Register {
        if let Operand::Register(register) = operand {
            return register;
        }
        self.set(scratch, operand);
        scratch
    }

    /// One of the operations that have a digit, in place.
    fn arithmetic(&mut self, digit: u8, to: Register, operand: Operand) {
        match small(operand) {
            Some(x @ -128..=127) => {
                self.wide(&[0x83], digit, to);
                self.bytes.push(x as u8);
            }
            Some(x) => {
                self.wide(&[0x81], digit, to);
                self.bytes.extend(x.to_le_bytes());
            }
            None => {
                let from = self.in_register(operand, RCX);
                self.wide(&[digit << 3 | 3], to.0, from);
            }
        }
    }

    fn compare(&mut self, (test, a, b): Condition) -> u8 {
        if b == Operand::Constant(0) {
            self.wide(&[0x85], a.0, a)
        } else {
            self.arithmetic(CMP, a, b)
        }
        condition_code(test)
    }

    pub fn set(&mut self, to: Register, from: impl Into<Operand>) {
        match from.into() {
            Operand::Register(from) if from == to => {}
            Operand::Register(from) => self.wide(&[0x8b], to.0, from),
            Operand::Constant(x @ 0..=0xffff_ffff) => {
                self.short(0, 0xb8, to);
                self.bytes.extend((x as u32).to_le_bytes());
            }
            Operand::Constant(x @ -0x8000_0000..0) => {
                self.wide(&[0xc7], 0, to);
                self.bytes.extend((x as u32).to_le_bytes());
            }
            Operand::Constant(x) => {
                self.short(8, 0xb8, to);
                self.bytes.extend(x.to_le_bytes());
            }
        }
    }

    /// An operation on two cells, by Cranelift's name. `to` may be `a`, and is otherwise not `b`.
    pub fn binary(&mut self, opcode: Opcode, to: Register, a: impl Into<Operand>, b: impl Into<Operand>) {
        let (a, b) = (a.into(), b.into());
        match (opcode, a, small(b)) {
            (Iadd, Operand::Register(a), Some(x)) if a != to => {
                return self.encode(Size::Wide, &[0x8d], to.0, Rm::Memory(Some(a), None, x));
            }
            (Umulhi | Smulhi, ..) => {
                let b = self.in_register(b, RCX);
                self.set(RAX, a);
                self.wide(&[0xf7], if opcode == Umulhi { 4 } else { 5 }, b);
                return self.set(to, RDX);
            }
            _ => self.set(to, a),
        }
        let mut shift = |digit| match b {
            Operand::Constant(count) => {
                self.wide(&[0xc1], digit, to);
                self.bytes.push(count as u8 & 63);
            }
            Operand::Register(count) => {
                self.set(RCX, count);
                self.wide(&[0xd3], digit, to);
            }
        };
        match opcode {
            Rotl => shift(0),
            Rotr => shift(1),
            Ishl => shift(4),
            Ushr => shift(5),
            Sshr => shift(7),
            Iadd => self.arithmetic(ADD, to, b),
            Isub => self.arithmetic(SUB, to, b),
            Band => self.arithmetic(AND, to, b),
            Bor => self.arithmetic(OR, to, b),
            Bxor => self.arithmetic(XOR, to, b),
            Imul => {
                let b = self.in_register(b, RCX);
                self.wide(&[0x0f, 0xaf], to.0, b);
            }
            _ => unreachable!("{opcode} is not an operation on two cells"),
        }
    }

    /// The symmetric remainder and quotient by a positive divisor.
    pub fn divide(&mut self, [remainder, quotient]: [Register; 2], dividend: Operand, divisor: Operand) {
        const CQO: [u8; 2] = [0x48, 0x99];
        let divisor = self.in_register(divisor, RCX);
        self.set(RAX, dividend);
        self.bytes.extend(CQO);
        self.wide(&[0xf7], 7, divisor);
        self.set(remainder, RDX);
        self.set(quotient, RAX);
    }

    /// The unsigned remainder and quotient of a double, whose high half is below the divisor.
    pub fn divide_wide(
        &mut self,
        [remainder, quotient]: [Register; 2],
        [low, high]: [Operand; 2],
        divisor: Operand,
    ) {
        let divisor = self.in_register(divisor, RCX);
        self.set(RAX, low);
        self.set(RDX, high);
        self.wide(&[0xf7], 6, divisor);
        self.set(remainder, RDX);
        self.set(quotient, RAX);
    }

    /// Gives the Forth flag. `to` is not one of the operands.
    pub fn flag(&mut self, to: Register, condition: Condition) {
        self.plain(&[0x33], to.0, to);
        let code = self.compare(condition);
        self.encode(Size::Byte, &[0x0f, 0x90 | code], 0, Rm::Register(to));
        self.wide(&[0xf7], 3, to);
    }

    /// Copies `from` if the condition holds.
    pub fn set_if(&mut self, condition: Condition, to: Register, from: Register) {
        let code = self.compare(condition);
        self.wide(&[0x0f, 0x40 | code], to.0, from);
    }

    pub fn load(&mut self, bytes: u32, is_signed: bool, to: Register, from: Address) {
        let (size, code): (_, &[u8]) = match (bytes, is_signed) {
            (1, false) => (Size::Default, &[0x0f, 0xb6]),
            (1, true) => (Size::Wide, &[0x0f, 0xbe]),
            (2, false) => (Size::Default, &[0x0f, 0xb7]),
            (2, true) => (Size::Wide, &[0x0f, 0xbf]),
            (4, false) => (Size::Default, &[0x8b]),
            (4, true) => (Size::Wide, &[0x63]),
            _ => (Size::Wide, &[0x8b]),
        };
        let from = self.memory(from);
        self.encode(size, code, to.0, from);
    }

    /// Loads the cell with this index, of a table that lies `offset` bytes after `base`.
    pub fn load_entry(&mut self, to: Register, base: Register, offset: i32, index: Register) {
        self.encode(Size::Wide, &[0x8b], to.0, Rm::Memory(Some(base), Some(index), offset));
    }

    pub fn store(&mut self, bytes: u32, to: Address, from: Operand) {
        let to = self.memory(to);
        if let (8, Some(x)) = (bytes, small(from)) {
            self.encode(Size::Wide, &[0xc7], 0, to);
            return self.bytes.extend(x.to_le_bytes());
        }
        let from = self.in_register(from, RCX).0;
        match bytes {
            1 => self.encode(Size::Byte, &[0x88], from, to),
            2 => self.encode(Size::Default, &[0x66, 0x89], from, to),
            4 => self.encode(Size::Default, &[0x89], from, to),
            _ => self.encode(Size::Wide, &[0x89], from, to),
        }
    }

    /// Adds one to a count of 32 bits.
    pub fn increment(&mut self, count: Address) {
        let count = self.memory(count);
        self.encode(Size::Default, &[0xff], 0, count);
    }

    /// Adds one to a count of 16 bits, unless it is full.
    pub fn increment_saturating(&mut self, count: Address) {
        let count = self.memory(count);
        for (digit, immediate) in [(CMP, 0xff), (ADC, 0)] {
            self.encode(Size::Default, &[0x66, 0x83], digit, count);
            self.bytes.push(immediate);
        }
    }

    /// Takes one from a count of 16 or 32 bits, or else jumps because it is zero.
    pub fn count_down(&mut self, bytes: u32, count: Address, at_zero: Label) {
        self.load(bytes, false, RDX, count);
        self.arithmetic(SUB, RDX, Operand::Constant(1));
        self.jump_on(condition_code(IntCC::UnsignedLessThan), at_zero);
        self.store(bytes, count, RDX.into());
    }

    /// Loads a float of 4 or 8 bytes, as one of 8.
    pub fn load_float(&mut self, bytes: u32, to: Register, from: Address) {
        let from = self.memory(from);
        self.encode(Size::Default, &[if bytes == 4 { 0xf3 } else { 0xf2 }, 0x0f, 0x10], to.0, from);
        if bytes == 4 {
            self.plain(&[0xf3, 0x0f, 0x5a], to.0, to);
        }
    }

    pub fn store_float(&mut self, bytes: u32, to: Address, from: Register) {
        let to = self.memory(to);
        if bytes == 8 {
            return self.encode(Size::Default, &[0xf2, 0x0f, 0x11], from.0, to);
        }
        self.set_float(XMM15, from);
        self.plain(&[0xf2, 0x0f, 0x5a], XMM15.0, XMM15);
        self.encode(Size::Default, &[0xf3, 0x0f, 0x11], XMM15.0, to);
    }

    fn set_float(&mut self, to: Register, from: Register) {
        self.plain(&[0x0f, 0x28], to.0, from);
    }

    /// An operation on two floats, by Cranelift's name. `to` is neither of them.
    pub fn float_binary(&mut self, opcode: Opcode, to: Register, a: Register, b: Register) {
        let code = match opcode {
            Fadd => 0x58,
            Fmul => 0x59,
            Fsub => 0x5c,
            Fdiv => 0x5e,
            _ => unreachable!("{opcode} is not an operation on two floats"),
        };
        self.set_float(to, a);
        self.plain(&[0xf2, 0x0f, code], to.0, b);
    }

    pub fn float_unary(&mut self, opcode: Opcode, to: Register, from: Register) {
        const SIGN_BIT: u8 = 63;
        if opcode == Sqrt {
            self.set_float(to, from);
            return self.plain(&[0xf2, 0x0f, 0x51], to.0, to);
        }
        self.wide(&[0x66, 0x0f, 0x7e], from.0, RAX);
        self.wide(&[0x0f, 0xba], if opcode == Fneg { 7 } else { 6 }, RAX);
        self.bytes.push(SIGN_BIT);
        self.wide(&[0x66, 0x0f, 0x6e], to.0, RAX);
    }

    /// Gives the Forth flag of a comparison of floats.
    pub fn float_flag(&mut self, to: Register, test: FloatCC, a: Register, b: Register) {
        let (predicate, a, b) = match test {
            FloatCC::Equal => (0, a, b),
            FloatCC::LessThan => (1, a, b),
            FloatCC::GreaterThan => (1, b, a),
            FloatCC::LessThanOrEqual => (2, a, b),
            FloatCC::GreaterThanOrEqual => (2, b, a),
            FloatCC::NotEqual => (4, a, b),
            _ => unreachable!("no primitive tests for {test}"),
        };
        self.set_float(XMM15, a);
        self.plain(&[0xf2, 0x0f, 0xc2], XMM15.0, b);
        self.bytes.push(predicate);
        self.wide(&[0x66, 0x0f, 0x7e], XMM15.0, to);
    }

    pub fn cell_to_float(&mut self, to: Register, from: Register) {
        // The conversion would otherwise wait for the register's old value.
        self.plain(&[0x0f, 0x57], to.0, to);
        self.wide(&[0xf2, 0x0f, 0x2a], to.0, from);
    }

    /// Rounds towards zero. The result is exact unless it is the least cell.
    pub fn float_to_cell(&mut self, to: Register, from: Register) {
        self.wide(&[0xf2, 0x0f, 0x2c], to.0, from);
    }

    fn branch(&mut self, code: &[u8], target: Label) {
        self.bytes.extend_from_slice(code);
        self.refer_to(target);
        self.bytes.extend([0; 4]);
    }

    fn jump_on(&mut self, code: u8, target: Label) {
        self.branch(&[0x0f, 0x80 | code], target);
    }

    pub fn jump(&mut self, target: Label) {
        self.branch(&[0xe9], target);
    }

    pub fn jump_if(&mut self, condition: Condition, target: Label) {
        let code = self.compare(condition);
        self.jump_on(code, target);
    }

    pub fn jump_to(&mut self, target: Register) {
        self.plain(&[0xff], 4, target);
    }

    pub fn call(&mut self, target: Label) {
        self.branch(&[0xe8], target);
    }

    pub fn call_to(&mut self, target: Register) {
        self.plain(&[0xff], 2, target);
    }

    /// Starts code that has been called, but will not return by the processor's stack.
    pub fn drop_return_address(&mut self) {
        self.short(0, 0x58, RAX);
    }

    /// A jump that the processor expects to lead behind the last call.
    pub fn return_to(&mut self, target: Register) {
        self.short(0, 0x50, target);
        self.bytes.push(0xc3);
    }

    /// Starts a C function that may use [`KEPT`], and five cells at [`FRAME`].
    pub fn prologue(&mut self) {
        KEPT.iter().for_each(|&register| self.short(0, 0x50, register));
        self.arithmetic(SUB, FRAME, FRAME_BYTES.into());
    }

    pub fn epilogue(&mut self) {
        self.arithmetic(ADD, FRAME, FRAME_BYTES.into());
        KEPT.iter().rev().for_each(|&register| self.short(0, 0x58, register));
        self.bytes.push(0xc3);
    }

    /// Pads the code with traps to a multiple of `size`.
    pub fn align(&mut self, size: usize) {
        self.bytes.resize(self.bytes.len().next_multiple_of(size), 0xcc);
    }
}

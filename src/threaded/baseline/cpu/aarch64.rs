//! 64-bit ARM, with no extensions. `x16`, `x17` and `d31` are scratch.

use super::{Address, Assembler, Condition, Label, Operand, Register};
use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use forthlift_runtime::Cell;

/// For addresses, and for first operands.
const X16: Register = Register(16);
/// For values, and for second operands.
const X17: Register = Register(17);
const ZERO: Register = Register(31);
const D31: Register = Register(31);

/// The processor's stack pointer, which serves only as the base of an address.
pub const FRAME: Register = Register(31);
/// Those that C functions keep. A signal handler knows that the first holds the return-stack pointer.
pub const KEPT: [Register; 6] =
    [Register(19), Register(20), Register(21), Register(22), Register(23), Register(24)];
/// Those for stack items. The first two are also the first two arguments of a C function.
pub const POOL: [Register; 8] =
    [Register(0), Register(1), Register(4), Register(5), Register(6), Register(7), Register(8), Register(9)];
pub const ARGUMENTS: [Register; 4] = [Register(0), Register(1), Register(2), Register(3)];
pub const RESULTS: [Register; 2] = [Register(0), Register(1)];
/// Whether [`Assembler::divide_wide`] takes a high half.
pub const HAS_WIDE_DIVISION: bool = false;

/// The code's own bytes at [`FRAME`], and all with the registers that are saved above them.
const OWN_BYTES: u32 = 48;
const FRAME_BYTES: u32 = OWN_BYTES + 64;

/// A branch that leads this far from itself.
pub(super) fn aimed(instruction: u32, distance: Cell) -> Option<u32> {
    let is_conditional = instruction >> 24 == 0x54;
    let (bits, shift) = if is_conditional { (19, 5) } else { (26, 0) };
    let words = distance / 4;
    (-1 << (bits - 1)..1 << (bits - 1))
        .contains(&words)
        .then(|| instruction | (words as u32 & ((1 << bits) - 1)) << shift)
}

fn condition_code(test: IntCC) -> u32 {
    match test {
        IntCC::Equal => 0x0,
        IntCC::NotEqual => 0x1,
        IntCC::UnsignedGreaterThanOrEqual => 0x2,
        IntCC::UnsignedLessThan => 0x3,
        IntCC::UnsignedGreaterThan => 0x8,
        IntCC::UnsignedLessThanOrEqual => 0x9,
        IntCC::SignedGreaterThanOrEqual => 0xa,
        IntCC::SignedLessThan => 0xb,
        IntCC::SignedGreaterThan => 0xc,
        IntCC::SignedLessThanOrEqual => 0xd,
    }
}

const ADD_IMMEDIATE: u32 = 0x9100_0000;
const SUB_IMMEDIATE: u32 = 0xd100_0000;
const SUB: u32 = 0xcb00_0000;
const MSUB: u32 = 0x9b00_8000;

/// The bits that pick a kind of load or store.
const STORE: u32 = 0;
const LOAD: u32 = 1 << 22;
const LOAD_SIGNED: u32 = 2 << 22;
const OF_FLOAT: u32 = 1 << 26;

impl Assembler {
    fn emit(&mut self, instruction: u32) {
        self.bytes.extend(instruction.to_le_bytes());
    }

    fn two(&mut self, code: u32, to: Register, from: Register) {
        self.emit(code | u32::from(from.0) << 5 | u32::from(to.0));
    }

    fn three(&mut self, code: u32, to: Register, a: Register, b: Register) {
        self.two(code | u32::from(b.0) << 16, to, a);
    }

    fn in_register(&mut self, operand: Operand, scratch: Register) -> Register {
        if let Operand::Register(register) = operand {
            return register;
        }
        self.set(scratch, operand);
        scratch
    }

    fn access(&mut self, kind: u32, bytes: u32, register: Register, Address { base, offset }: Address) {
        let (code, size) = (bytes.ilog2() << 30 | 0x3800_0000 | kind, Cell::from(bytes));
        match base {
            Some(base) if (0..4096 * size).contains(&offset) && offset % size == 0 => {
                self.two(code | 1 << 24 | ((offset / size) as u32) << 10, register, base)
            }
            Some(base) if (-256..256).contains(&offset) => {
                self.two(code | (offset as u32 & 0x1ff) << 12, register, base)
            }
            Some(base) => {
                self.set(X16, offset);
                self.three(code | 0x0020_6800, register, base, X16);
            }
            None => {
                self.set(X16, offset);
                self.two(code | 1 << 24, register, X16);
            }
        }
    }

    /// The same address, in a form that two accesses can share.
    fn near(&mut self, address: Address) -> Address {
        match address.base {
            Some(_) if (0..256).contains(&address.offset) => return address,
            Some(base) => self.binary(Iadd, X16, base, address.offset),
            None => self.set(X16, address.offset),
        }
        X16.at(0)
    }

    fn compare(&mut self, (test, a, b): Condition) -> u32 {
        match b {
            Operand::Constant(x @ 0..4096) => self.two(0xf100_0000 | (x as u32) << 10, ZERO, a),
            _ => {
                let b = self.in_register(b, X17);
                self.three(0xeb00_0000, ZERO, a, b);
            }
        }
        condition_code(test)
    }

    /// `csetm`
    fn mask(&mut self, to: Register, code: u32) {
        self.three(0xda80_0000 | (code ^ 1) << 12, to, ZERO, ZERO);
    }

    pub fn set(&mut self, to: Register, from: impl Into<Operand>) {
        const MOVN: u32 = 0x9280_0000;
        const MOVZ: u32 = 0xd280_0000;
        const MOVK: u32 = 0xf280_0000;
        match from.into() {
            Operand::Register(from) if from == to => {}
            Operand::Register(from) => self.three(0xaa00_0000, to, ZERO, from),
            Operand::Constant(x) => {
                let (first, fill) = if x < 0 { (MOVN, 0xffff) } else { (MOVZ, 0) };
                let part = |index: u32| (x >> (16 * index)) as u32 & 0xffff;
                self.emit(first | (part(0) ^ fill) << 5 | u32::from(to.0));
                for index in (1..4).filter(|&index| part(index) != fill) {
                    self.emit(MOVK | index << 21 | part(index) << 5 | u32::from(to.0));
                }
            }
        }
    }

    /// An operation on two cells, by Cranelift's name. `to` may be `a`, and is otherwise not `b`.
    pub fn binary(&mut self, opcode: Opcode, to: Register, a: impl Into<Operand>, b: impl Into<Operand>) {
        let (a, b) = (self.in_register(a.into(), X16), b.into());
        if let Operand::Constant(x) = b {
            let (size, count) = (x.unsigned_abs(), x as u32 & 63);
            match opcode {
                Iadd | Isub if size < 4096 => {
                    let code = if (opcode == Iadd) == (x >= 0) { ADD_IMMEDIATE } else { SUB_IMMEDIATE };
                    return self.two(code | (size as u32) << 10, to, a);
                }
                Ishl => return self.two(0xd340_0000 | ((64 - count) % 64) << 16 | (63 - count) << 10, to, a),
                Ushr => return self.two(0xd340_fc00 | count << 16, to, a),
                Sshr => return self.two(0x9340_fc00 | count << 16, to, a),
                Rotr => return self.three(0x93c0_0000 | count << 10, to, a, a),
                _ => {}
            }
        }
        let mut b = self.in_register(b, X17);
        if opcode == Rotl {
            self.three(SUB, X17, ZERO, b);
            b = X17;
        }
        let code = match opcode {
            Iadd => 0x8b00_0000,
            Isub => SUB,
            Band => 0x8a00_0000,
            Bor => 0xaa00_0000,
            Bxor => 0xca00_0000,
            Imul => 0x9b00_7c00,
            Smulhi => 0x9b40_7c00,
            Umulhi => 0x9bc0_7c00,
            Ishl => 0x9ac0_2000,
            Ushr => 0x9ac0_2400,
            Sshr => 0x9ac0_2800,
            Rotl | Rotr => 0x9ac0_2c00,
            _ => unreachable!("{opcode} is not an operation on two cells"),
        };
        self.three(code, to, a, b);
    }

    fn division(
        &mut self,
        code: u32,
        [remainder, quotient]: [Register; 2],
        dividend: Operand,
        divisor: Operand,
    ) {
        let (dividend, divisor) = (self.in_register(dividend, X16), self.in_register(divisor, X17));
        self.three(code, quotient, dividend, divisor);
        self.three(MSUB | u32::from(dividend.0) << 10, remainder, quotient, divisor);
    }

    /// The symmetric remainder and quotient by a positive divisor.
    pub fn divide(&mut self, results: [Register; 2], dividend: Operand, divisor: Operand) {
        self.division(0x9ac0_0c00, results, dividend, divisor);
    }

    /// The unsigned remainder and quotient of a double, whose high half is zero.
    pub fn divide_wide(&mut self, results: [Register; 2], [low, _]: [Operand; 2], divisor: Operand) {
        self.division(0x9ac0_0800, results, low, divisor);
    }

    /// Gives the Forth flag. `to` is not one of the operands.
    pub fn flag(&mut self, to: Register, condition: Condition) {
        let code = self.compare(condition);
        self.mask(to, code);
    }

    /// Copies `from` if the condition holds.
    pub fn set_if(&mut self, condition: Condition, to: Register, from: Register) {
        let code = self.compare(condition);
        self.three(0x9a80_0000 | code << 12, to, from, to);
    }

    pub fn load(&mut self, bytes: u32, is_signed: bool, to: Register, from: Address) {
        self.access(if is_signed && bytes < 8 { LOAD_SIGNED } else { LOAD }, bytes, to, from);
    }

    /// Loads the cell with this index, of a table that lies `offset` bytes after `base`.
    pub fn load_entry(&mut self, to: Register, base: Register, offset: i32, index: Register) {
        self.binary(Iadd, X16, base, Cell::from(offset));
        self.three(0xf860_7800, to, X16, index);
    }

    pub fn store(&mut self, bytes: u32, to: Address, from: Operand) {
        let from = self.in_register(from, X17);
        self.access(STORE, bytes, from, to);
    }

    /// Adds one to a count of 32 bits.
    pub fn increment(&mut self, count: Address) {
        let count = self.near(count);
        self.access(LOAD, 4, X17, count);
        self.binary(Iadd, X17, X17, 1);
        self.access(STORE, 4, X17, count);
    }

    /// Adds one to a count of 16 bits, unless it is full.
    pub fn increment_saturating(&mut self, count: Address) {
        const LSR_16: u32 = 1 << 22 | 16 << 10;
        let count = self.near(count);
        self.access(LOAD, 2, X17, count);
        self.binary(Iadd, X17, X17, 1);
        self.three(SUB | LSR_16, X17, X17, X17);
        self.access(STORE, 2, X17, count);
    }

    /// Takes one from a count of 16 or 32 bits, or else jumps because it is zero.
    pub fn count_down(&mut self, bytes: u32, count: Address, at_zero: Label) {
        let count = self.near(count);
        self.access(LOAD, bytes, X17, count);
        self.jump_if((IntCC::Equal, X17, Operand::Constant(0)), at_zero);
        self.binary(Isub, X17, X17, 1);
        self.access(STORE, bytes, X17, count);
    }

    /// Loads a float of 4 or 8 bytes, as one of 8.
    pub fn load_float(&mut self, bytes: u32, to: Register, from: Address) {
        self.access(LOAD | OF_FLOAT, bytes, to, from);
        if bytes == 4 {
            self.two(0x1e22_c000, to, to);
        }
    }

    pub fn store_float(&mut self, bytes: u32, to: Address, mut from: Register) {
        if bytes == 4 {
            self.two(0x1e62_4000, D31, from);
            from = D31;
        }
        self.access(STORE | OF_FLOAT, bytes, from, to);
    }

    /// An operation on two floats, by Cranelift's name. `to` is neither of them.
    pub fn float_binary(&mut self, opcode: Opcode, to: Register, a: Register, b: Register) {
        let code = match opcode {
            Fmul => 0x1e60_0800,
            Fdiv => 0x1e60_1800,
            Fadd => 0x1e60_2800,
            Fsub => 0x1e60_3800,
            _ => unreachable!("{opcode} is not an operation on two floats"),
        };
        self.three(code, to, a, b);
    }

    pub fn float_unary(&mut self, opcode: Opcode, to: Register, from: Register) {
        let code = match opcode {
            Fabs => 0x1e60_c000,
            Fneg => 0x1e61_4000,
            _ => 0x1e61_c000,
        };
        self.two(code, to, from);
    }

    /// Gives the Forth flag of a comparison of floats.
    pub fn float_flag(&mut self, to: Register, test: FloatCC, a: Register, b: Register) {
        // But for the second, each of these is false for a NaN.
        let code = match test {
            FloatCC::Equal => 0x0,
            FloatCC::NotEqual => 0x1,
            FloatCC::LessThan => 0x4,
            FloatCC::LessThanOrEqual => 0x9,
            FloatCC::GreaterThanOrEqual => 0xa,
            FloatCC::GreaterThan => 0xc,
            _ => unreachable!("no primitive tests for {test}"),
        };
        self.three(0x1e60_2000, Register(0), a, b);
        self.mask(to, code);
    }

    pub fn cell_to_float(&mut self, to: Register, from: Register) {
        self.two(0x9e62_0000, to, from);
    }

    /// Rounds towards zero. The result is exact unless it is the least cell.
    pub fn float_to_cell(&mut self, to: Register, from: Register) {
        self.two(0x9e78_0000, to, from);
    }

    fn branch(&mut self, code: u32, target: Label) {
        self.refer_to(target);
        self.emit(code);
    }

    pub fn jump(&mut self, target: Label) {
        self.branch(0x1400_0000, target);
    }

    pub fn jump_if(&mut self, condition: Condition, target: Label) {
        let code = self.compare(condition);
        self.branch(0x5400_0000 | code, target);
    }

    pub fn jump_to(&mut self, target: Register) {
        self.two(0xd61f_0000, Register(0), target);
    }

    pub fn call(&mut self, target: Label) {
        self.branch(0x9400_0000, target);
    }

    pub fn call_to(&mut self, target: Register) {
        self.two(0xd63f_0000, Register(0), target);
    }

    /// A call leaves its return address in a register, which nothing reads.
    pub fn drop_return_address(&mut self) {}

    /// A jump that the processor expects to lead behind the last call.
    pub fn return_to(&mut self, target: Register) {
        self.two(0xd65f_0000, Register(0), target);
    }

    /// Stores or loads, by `stp` or `ldp`, [`KEPT`] and the frame record.
    fn transfer_saved(&mut self, code: u32) {
        for (pair, first) in (0..).zip([KEPT[0], KEPT[2], KEPT[4], Register(29)]) {
            self.two(code | (OWN_BYTES / 8 + 2 * pair) << 15 | u32::from(first.0 + 1) << 10, first, FRAME);
        }
    }

    /// Starts a C function that may use [`KEPT`], and five cells at [`FRAME`].
    pub fn prologue(&mut self) {
        self.two(SUB_IMMEDIATE | FRAME_BYTES << 10, FRAME, FRAME);
        self.transfer_saved(0xa900_0000);
    }

    pub fn epilogue(&mut self) {
        self.transfer_saved(0xa940_0000);
        self.two(ADD_IMMEDIATE | FRAME_BYTES << 10, FRAME, FRAME);
        self.return_to(Register(30));
    }

    /// Pads the code with traps to a multiple of `size`.
    pub fn align(&mut self, size: usize) {
        self.bytes.resize(self.bytes.len().next_multiple_of(size), 0);
    }
}

//! Encodes a kernel as a C function. Its constants come after its code.

use super::Kernel;
use super::allocate::Allocated;
use super::instruction::{Address, Base, Entry, Invariant, Operand, Operation, Selected};
use super::mnemonic::{Form, Mnemonic};
use crate::optimiser::ssa::WIDE_BYTES;
use iced_x86::Register::{self, *};
use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand};
use std::option::Option::None;

/// For indices, and other values that are used at once.
const SCRATCH: Register = RAX;
const ROUNDS: Register = RDI;
const POOL: Register = R10;
const FRAME: Register = R11;
/// The registers of the scalars. The first five hold the arguments after the count, and the others must be saved.
const SCALARS: [Register; 10] = [RSI, RDX, RCX, R8, R9, RBX, R12, R13, R14, R15];
const PASSED_IN_REGISTERS: usize = 5;
const MAX_ARGUMENTS: usize = 40;

fn general(base: Base) -> Register {
    match base {
        Base::Scalar(index) => SCALARS[index],
        Base::Frame => FRAME,
        Base::Pool => POOL,
    }
}

fn memory(base: Register, offset: i32) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, offset.into())
}

fn place(Address { base, offset }: Address) -> MemoryOperand {
    memory(general(base), offset)
}

fn whole(register: usize) -> Register {
    YMM0 + register as u32
}

fn low_half(register: usize) -> Register {
    XMM0 + register as u32
}

/// The places that are referred to before they are reached.
#[derive(Clone, Copy, Default)]
struct Labels {
    exit: u64,
    pool: u64,
}

struct Assembler {
    encoder: Encoder,
    instructions: Vec<(Instruction, u32)>,
    origin: u32,
    labels: Labels,
}

impl Assembler {
    fn here(&self) -> u64 {
        self.instructions.last().map_or(0, |(last, _)| last.next_ip())
    }

    fn emit(&mut self, instruction: Result<Instruction, IcedError>) -> Option<()> {
        let (mut instruction, start) = (instruction.ok()?, self.here());
        let len = self.encoder.encode(&instruction, start).ok()?;
        instruction.set_len(len);
        instruction.set_ip(start);
        self.instructions.push((instruction, self.origin));
        Some(())
    }

    fn plain(&mut self, mnemonic: Mnemonic, byte: u8, to: usize, operands: &[Operand]) -> Option<()> {
        use Operand::{Memory as M, Register as R};
        let (code, byte) = (mnemonic.code(), u32::from(byte));
        self.emit(match (mnemonic.form(), operands) {
            (Form::Commutative | Form::Binary, &[R(a), R(b)]) => {
                Instruction::with3(code, whole(to), whole(a), whole(b))
            }
            (Form::Commutative | Form::Binary, &[R(a), M(b)]) => {
                Instruction::with3(code, whole(to), whole(a), place(b))
            }
            (Form::BinaryWithByte, &[R(a), R(b)]) => {
                Instruction::with4(code, whole(to), whole(a), whole(b), byte)
            }
            (Form::BinaryWithByte, &[R(a), M(b)]) => {
                Instruction::with4(code, whole(to), whole(a), place(b), byte)
            }
            (Form::Unary, &[R(a)]) => Instruction::with2(code, whole(to), whole(a)),
            (Form::Unary | Form::Widening, &[M(a)]) => Instruction::with2(code, whole(to), place(a)),
            (Form::UnaryWithByte, &[R(a)]) => Instruction::with3(code, whole(to), whole(a), byte),
            (Form::Widening, &[R(a)]) => Instruction::with2(code, whole(to), low_half(a)),
            (Form::Narrowing, &[R(a)]) => Instruction::with2(code, low_half(to), whole(a)),
            (Form::Extract, &[R(a)]) => Instruction::with3(code, low_half(to), whole(a), byte),
            (Form::Insert, &[R(a), R(b)]) => Instruction::with4(code, whole(to), whole(a), low_half(b), byte),
            (Form::Blend, &[R(a), R(b), R(mask)]) => {
                Instruction::with4(code, whole(to), whole(a), whole(b), whole(mask))
            }
            (Form::Blend, &[R(a), M(b), R(mask)]) => {
                Instruction::with4(code, whole(to), whole(a), place(b), whole(mask))
            }
            _ => return None,
        })
    }

    fn load(&mut self, to: usize, from: Address) -> Option<()> {
        self.plain(Mnemonic::vmovdqu, 0, to, &[Operand::Memory(from)])
    }

    fn store(&mut self, from: usize, to: MemoryOperand) -> Option<()> {
        self.emit(Instruction::with2(Code::VEX_Vmovdqu_ymmm256_ymm, to, whole(from)))
    }

    fn test(&mut self, a: usize, b: usize) -> Option<()> {
        self.emit(Instruction::with2(Code::VEX_Vptest_ymm_ymmm256, whole(a), whole(b)))
    }

    fn first_lane(&mut self, to: usize, from: Register) -> Option<()> {
        self.emit(Instruction::with2(Code::VEX_Vmovq_xmm_rm64, low_half(to), from))
    }

    fn add(&mut self, register: Register, n: i32) -> Option<()> {
        let code = if i8::try_from(n).is_ok() { Code::Add_rm64_imm8 } else { Code::Add_rm64_imm32 };
        self.emit(Instruction::with2(code, register, n))
    }

    fn entry(&mut self, entry: Entry, to: usize, into: Option<usize>) -> Option<()> {
        let (load, index) = match (entry.index_bits, entry.signed) {
            (8, false) => (Code::Movzx_r32_rm8, EAX),
            (8, true) => (Code::Movsx_r64_rm8, SCRATCH),
            (16, false) => (Code::Movzx_r32_rm16, EAX),
            (16, true) => (Code::Movsx_r64_rm16, SCRATCH),
            (32, false) => (Code::Mov_r32_rm32, EAX),
            (32, true) => (Code::Movsxd_r64_rm32, SCRATCH),
            _ => (Code::Mov_r64_rm64, SCRATCH),
        };
        self.emit(Instruction::with2(load, index, place(entry.index)))?;
        let from = MemoryOperand::with_base_index_scale(general(entry.table), SCRATCH, 1 << entry.shift);
        let insert =
            |code| Some(Instruction::with4(code, low_half(to), low_half(into?), from, u32::from(entry.lane)));
        self.emit(match (entry.bits, into) {
            (32, None) => Instruction::with2(Code::VEX_Vmovd_xmm_rm32, low_half(to), from),
            (64, None) => Instruction::with2(Code::VEX_Vmovq_xmm_xmmm64, low_half(to), from),
            (8, _) => insert(Code::VEX_Vpinsrb_xmm_xmm_r32m8_imm8)?,
            (16, _) => insert(Code::VEX_Vpinsrw_xmm_xmm_r32m16_imm8)?,
            (32, _) => insert(Code::VEX_Vpinsrd_xmm_xmm_rm32_imm8)?,
            _ => insert(Code::VEX_Vpinsrq_xmm_xmm_rm64_imm8)?,
        })
    }

    fn operation(&mut self, operation: Operation, to: Option<usize>, operands: &[Operand]) -> Option<()> {
        let register = |at: usize| if let Operand::Register(n) = *operands.get(at)? { Some(n) } else { None };
        match operation {
            Operation::Plain(mnemonic, byte) => self.plain(mnemonic, byte, to?, operands),
            Operation::Store { to, half: false } => self.store(register(0)?, place(to)),
            Operation::Store { to, half: true } => self.emit(Instruction::with2(
                Code::VEX_Vmovdqu_xmmm128_xmm,
                place(to),
                low_half(register(0)?),
            )),
            Operation::StoreIfAny(to) => {
                self.emit(Instruction::with2(Code::Lea_r64_m, SCRATCH, place(to)))?;
                self.test(register(1)?, register(1)?)?;
                self.emit(Instruction::with2(Code::Cmove_r64_rm64, SCRATCH, FRAME))?;
                self.store(register(0)?, memory(SCRATCH, 0))
            }
            Operation::Guard => {
                self.test(register(0)?, register(1)?)?;
                self.emit(Instruction::with_branch(Code::Jne_rel32_64, self.labels.exit))
            }
            Operation::FromScalar(base) => self.first_lane(to?, general(base)),
            Operation::Entry(entry) => self.entry(entry, to?, register(0)),
        }
    }

    /// Gives the register that holds an argument, which is `into` if it comes on the stack. `depth` is how far the
    /// stack pointer has gone down.
    fn argument(&mut self, index: usize, into: Register, depth: i32) -> Option<Register> {
        let Some(on_stack) = index.checked_sub(PASSED_IN_REGISTERS) else { return Some(SCALARS[index]) };
        self.emit(Instruction::with2(
            Code::Mov_r64_rm64,
            into,
            memory(RSP, depth + 8 + 8 * on_stack as i32),
        ))?;
        Some(into)
    }

    fn set_up_vectors(&mut self, selected: &Selected, allocated: &Allocated, depth: i32) -> Option<()> {
        let mut arguments = selected.scalars.len()..MAX_ARGUMENTS;
        for (index, (invariant, &pinned)) in selected.invariants.iter().zip(&allocated.pinned).enumerate() {
            match (invariant, pinned) {
                (Invariant::Constant(_), Some(to)) => self.load(to, selected.home(index))?,
                (Invariant::Constant(_), None) => {}
                (&Invariant::Splat(_, broadcast), _) => {
                    let (to, from) = (
                        pinned.unwrap_or(allocated.spare),
                        self.argument(arguments.next()?, SCRATCH, depth)?,
                    );
                    self.first_lane(to, from)?;
                    self.plain(broadcast, 0, to, &[Operand::Register(to)])?;
                    if pinned.is_none() {
                        self.store(to, place(selected.home(index)))?;
                    }
                }
            }
        }
        let mut accumulators = selected.accumulators.iter().enumerate();
        accumulators.try_for_each(|(register, &(start, _))| self.load(register, selected.home(start)))
    }

    /// Leaves the true places of the labels.
    fn kernel(&mut self, selected: &Selected, allocated: &Allocated) -> Option<()> {
        let (origin, scalars) = (self.origin, SCALARS.get(..selected.scalars.len())?);
        let saved = scalars.get(PASSED_IN_REGISTERS..).unwrap_or_default();
        let (vector, slots) = (WIDE_BYTES as i32, selected.slots + selected.invariants.len());
        let frame = vector * (slots as i32 + 1);
        let depth = frame + 8 * saved.len() as i32;
        saved.iter().try_for_each(|&register| self.emit(Instruction::with1(Code::Push_r64, register)))?;
        self.add(RSP, -frame)?;
        self.emit(Instruction::with2(Code::Lea_r64_m, FRAME, memory(RSP, vector - 1)))?;
        self.emit(Instruction::with2(Code::And_rm64_imm8, FRAME, -vector))?;
        self.emit(Instruction::with2(Code::Lea_r64_m, POOL, memory(RIP, self.labels.pool as i32)))?;
        for (&register, index) in saved.iter().zip(PASSED_IN_REGISTERS..) {
            self.argument(index, register, depth)?;
        }
        self.set_up_vectors(selected, allocated, depth)?;
        let round = self.here();
        for instruction in &allocated.instructions {
            self.origin = instruction.origin;
            self.operation(instruction.operation, instruction.to, &instruction.operands)?;
        }
        self.origin = origin;
        for (scalar, &register) in selected.scalars.iter().zip(scalars).filter(|(scalar, _)| scalar.step != 0)
        {
            self.add(register, scalar.step)?;
        }
        self.add(ROUNDS, -1)?;
        self.emit(Instruction::with_branch(Code::Jne_rel32_64, round))?;
        self.labels.exit = self.here();
        for (register, &(_, result)) in selected.accumulators.iter().enumerate() {
            self.store(register, place(result))?;
        }
        self.emit(Instruction::with2(Code::Mov_r64_rm64, RAX, ROUNDS))?;
        // Code with 128-bit instructions of the older encoding is slow while the high halves are in use.
        self.emit(Ok(Instruction::with(Code::VEX_Vzeroupper)))?;
        self.add(RSP, frame)?;
        saved
            .iter()
            .rev()
            .try_for_each(|&register| self.emit(Instruction::with1(Code::Pop_r64, register)))?;
        self.emit(Ok(Instruction::with(Code::Retnq)))?;
        self.labels.pool = self.here().next_multiple_of(WIDE_BYTES as u64);
        Some(())
    }
}

pub fn encode(selected: &Selected, allocated: &Allocated, origin: u32) -> Option<Kernel> {
    let pass = |labels| {
        let mut assembler = Assembler { encoder: Encoder::new(64), instructions: Vec::new(), origin, labels };
        assembler.kernel(selected, allocated).map(|()| assembler)
    };
    // No instruction's length depends on a label, so the first pass finds them all.
    let Assembler { mut encoder, instructions, labels, .. } = pass(pass(Labels::default())?.labels)?;
    let mut code = encoder.take_buffer();
    code.resize(labels.pool as usize, 0);
    for invariant in &selected.invariants {
        code.extend(if let Invariant::Constant(bytes) = invariant { &bytes[..] } else { &[0; WIDE_BYTES] });
    }
    Some(Kernel { code, instructions })
}

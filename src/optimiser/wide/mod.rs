//! Machine code for a loop of 256-bit vectors, which Cranelift does not have.
//!
//! The vectoriser builds one round of such a loop as SSA, in blocks that the function never enters. The round is
//! straight code, so it takes three short steps: `select` picks AVX2 instructions, `allocate` gives them registers,
//! and `encode` wraps them in a C function. Cranelift's code calls that kernel with the number of rounds, the first
//! addresses and the invariants. It returns the rounds that it has not run, which are none unless a guard has failed.
//!
//! A kernel makes no access that can fault, and leaves the frame pointer alone. So to a backtrace, to the profiler and
//! to Ctrl-C it is a part of its caller.

mod allocate;
mod encode;
mod instruction;
mod mnemonic;
mod select;

use super::ssa::{BlockId, Function, Substitution, Value};
use iced_x86::{Formatter, GasFormatter};
use std::fmt;

/// A vector that is carried from round to round.
pub struct Accumulator {
    pub param: Value,
    /// A constant.
    pub start: Value,
    pub next: Value,
}

/// One round of a loop.
pub struct Body {
    /// Each block but the last ends in a guard, whose second edge leads to the next block.
    pub entry: BlockId,
    pub accumulators: Vec<Accumulator>,
    /// The address at which the accumulators are stored in the end, one after the other.
    pub results: Value,
    /// The origin of the loop's own instructions.
    pub origin: u32,
}

pub struct Kernel {
    /// It runs best from the start of a cache line, and has no relocations.
    pub code: Vec<u8>,
    /// Its instructions, which know their places in the code, each with its origin.
    instructions: Vec<(iced_x86::Instruction, u32)>,
}

impl Kernel {
    /// The start and the end of each instruction, and its origin.
    pub fn origins(&self) -> impl Iterator<Item = (u32, u32, u32)> {
        self.instructions
            .iter()
            .map(|(instruction, origin)| (instruction.ip32(), instruction.next_ip32(), *origin))
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut formatter = GasFormatter::new();
        formatter.options_mut().set_branch_leading_zeros(false);
        formatter.options_mut().set_uppercase_hex(false);
        formatter.options_mut().set_signed_immediate_operands(true);
        formatter.options_mut().set_space_after_operand_separator(true);
        self.instructions.iter().try_for_each(|(instruction, _)| {
            let mut text = String::new();
            formatter.format(instruction, &mut text);
            writeln!(f, "  {:#6x}  {text}", instruction.ip())
        })
    }
}

/// Gives the kernel, and the cells that it takes after the number of rounds. There is none if an operation has no
/// wide form, or if the registers do not suffice. `next_round` steps the parameters.
pub fn compile(
    function: &mut Function,
    body: &Body,
    next_round: Substitution,
) -> Option<(Kernel, Vec<Value>)> {
    let selected = select::select(function, body, next_round)?;
    let allocated = allocate::allocate(&selected)?;
    let kernel = encode::encode(&selected, &allocated, body.origin)?;
    let pointers = selected.scalars.iter().map(|scalar| scalar.value);
    let splats = selected.invariants.iter().filter_map(instruction::Invariant::argument);
    Some((kernel, pointers.chain(splats).collect()))
}

//! Calling conventions, and the addresses that compiled code is built around.
//!
//! Every word has a memory entry, `(xt, sp) -> sp`, in the C convention. A word with a fixed effect
//! also has a direct entry, `(xt, inputs) -> outputs`, in registers. It leaves the stack pointers
//! as it found them, and may use the memory below them.

use crate::ir::Effect;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, Signature, Type};
use cranelift_codegen::isa::CallConv;
use std::ops::Range;

/// The Rust functions that native code calls. Each takes two arguments and gives one.
#[derive(Clone, Copy)]
pub struct Helpers {
    /// `(xt, sp)`: the memory entry of a word that has no native code.
    pub enter_threaded: usize,
    /// `(xt, sp)`: runs a word threaded even though it has native code.
    pub interpret: usize,
    /// `(xt, sp)`: finishes a word from the instruction in `ip`. The top of the return stack counts
    /// the word's items below it in its low half, and its cells on the locals stack in its high half.
    pub finish_threaded: usize,
    /// `(xt, sp)`: gives up all native frames if that is possible, after an epoch has passed.
    pub abandon: usize,
    /// `(xt, sp)`: runs a built-in word that has a fixed effect, and gives its throw code or 0.
    pub fixed: usize,
}

/// One machine's fixed addresses.
#[derive(Clone)]
pub struct Addresses {
    pub registers: usize,
    /// Where the pointers of the data stack and the float stack are kept, and their empty values.
    pub pointers: [usize; 2],
    pub bases: [usize; 2],
    pub return_pointer: usize,
    pub locals_pointer: usize,
    pub ip: usize,
    pub epoch: usize,
    pub thrown_at: usize,
    pub word_table: usize,
    pub data_space: Range<usize>,
    pub helpers: Helpers,
}

/// The types of the data stack and the float stack.
pub const TYPES: [Type; 2] = [I64, F64];

/// Converts between the two conventions, for all words of one effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Adapter {
    /// A memory entry that calls the direct entry.
    Inward(Effect),
    /// A direct entry that calls the memory entry.
    Outward(Effect),
}

fn signature(
    convention: CallConv,
    params: impl Iterator<Item = Type>,
    results: impl Iterator<Item = Type>,
) -> Signature {
    Signature {
        params: params.map(AbiParam::new).collect(),
        returns: results.map(AbiParam::new).collect(),
        call_conv: convention,
    }
}

fn values(cells: u8, floats: u8) -> impl Iterator<Item = Type> {
    std::iter::repeat_n(I64, cells.into()).chain(std::iter::repeat_n(F64, floats.into()))
}

pub fn memory_signature(c: CallConv) -> Signature {
    c_signature(c, Effect::cells(2, 1))
}

pub fn c_signature(c: CallConv, effect: Effect) -> Signature {
    signature(c, values(effect.takes, effect.float_takes), values(effect.gives, effect.float_gives))
}

/// Cranelift's tail convention returns up to eight values of each type in registers.
pub fn direct_signature(effect: Effect) -> Signature {
    c_signature(CallConv::Tail, Effect { takes: effect.takes + 1, ..effect })
}

//! The operations on vectors that are not one Cranelift instruction, and the types of vectors.

use cranelift_codegen::ir::Type;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};

/// The bytes of the vectors that Cranelift has, and of those in a wide loop.
pub const NARROW_BYTES: usize = 16;
pub const WIDE_BYTES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VectorOp {
    /// The low halves of the 64-bit lanes of two vectors.
    Truncate,
    /// The low or the high half of a vector of singles, as doubles.
    Promote { high: bool },
    /// Two vectors of doubles, as singles.
    Demote,
    /// The lanes in the opposite order.
    Reverse,
    /// Only in wide loops: the sum of the eight unsigned bytes in each 64-bit lane.
    SumBytes,
    /// Only in wide loops: the whole product of the low halves of two lanes. Of 32-bit lanes, which must be `signed`,
    /// it is added to the product of their high halves.
    MultiplyHalves { signed: bool },
    /// Only in wide loops: the high half of the product of two 16-bit lanes.
    MultiplyHigh { signed: bool },
}

/// How a look-up finds its entries, which are as wide as the lanes of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Indexing {
    /// The lane that has the first index. The others follow it, into the next operands if need be.
    pub first: u8,
    pub signed: bool,
    /// An entry lies this far from the table for each unit of its index, as a power of two up to 8.
    pub shift: u8,
}

/// The vector of `bytes` whose lanes have this type.
pub fn vector_of(lane: Type, bytes: usize) -> Type {
    lane.by(bytes as u32 / lane.bytes()).unwrap_or(lane)
}

pub fn integer_of(bits: u32) -> Type {
    [I8, I16, I32, I64][bits.ilog2() as usize - 3]
}

/// The bytes of the vector whose lanes start at `first`, and differ by `step`.
pub fn ramp_bytes(ty: Type, first: i64, step: i64) -> Vec<u8> {
    let lanes = (0..ty.lane_count().into()).map(|index: i64| first.wrapping_add(index.wrapping_mul(step)));
    lanes.flat_map(|lane| lane.to_le_bytes().into_iter().take(ty.lane_type().bytes() as usize)).collect()
}

/// For each of 16 bytes, where it comes from when lanes of `ty` are reversed.
pub fn reversal_bytes(ty: Type) -> Vec<u8> {
    let size = ty.lane_type().bytes() as u8;
    (0..16).map(|byte| (15 - byte) / size * size + byte % size).collect()
}

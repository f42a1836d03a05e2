//! Cranelift IR for the operations on 128-bit vectors that are not one instruction.

use crate::optimiser::ssa::{Indexing, NARROW_BYTES, VectorOp, reversal_bytes};
use cranelift_codegen::ir::types::{F32X4, I8X16, I64};
use cranelift_codegen::ir::{
    Endianness, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Type, Value,
};
use cranelift_frontend::FunctionBuilder;

pub fn cast(builder: &mut FunctionBuilder, ty: Type, value: Value) -> Value {
    builder.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
}

pub fn constant(builder: &mut FunctionBuilder, ty: Type, bytes: Vec<u8>) -> Value {
    let constant = builder.func.dfg.constants.insert(bytes.into());
    builder.ins().vconst(ty, constant)
}

fn shuffle(builder: &mut FunctionBuilder, ty: Type, pair: [Value; 2], bytes: Vec<u8>) -> Value {
    let (mask, [a, b]) =
        (builder.func.dfg.immediates.push(bytes.into()), pair.map(|x| cast(builder, I8X16, x)));
    let shuffled = builder.ins().shuffle(a, b, mask);
    cast(builder, ty, shuffled)
}

/// Four of the eight 32-bit lanes of two vectors.
fn pick(builder: &mut FunctionBuilder, ty: Type, pair: [Value; 2], lanes: [u8; 4]) -> Value {
    shuffle(builder, ty, pair, lanes.iter().flat_map(|lane| lane * 4..lane * 4 + 4).collect())
}

pub fn operation(builder: &mut FunctionBuilder, op: VectorOp, ty: Type, args: &[Value]) -> Value {
    match op {
        VectorOp::Truncate => pick(builder, ty, [args[0], args[1]], [0, 2, 4, 6]),
        VectorOp::Promote { high } => {
            let low = if high { pick(builder, F32X4, [args[0]; 2], [2, 3, 2, 3]) } else { args[0] };
            builder.ins().fvpromote_low(low)
        }
        VectorOp::Demote => {
            let halves = [0, 1].map(|index| builder.ins().fvdemote(args[index]));
            pick(builder, ty, halves, [0, 1, 4, 5])
        }
        VectorOp::Reverse => shuffle(builder, ty, [args[0]; 2], reversal_bytes(ty)),
        VectorOp::SumBytes | VectorOp::MultiplyHalves { .. } | VectorOp::MultiplyHigh { .. } => {
            unreachable!("only wide loops have {op:?}")
        }
    }
}

fn scratch(builder: &mut FunctionBuilder, vectors: usize) -> StackSlot {
    let bytes = (vectors * NARROW_BYTES) as u32;
    builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 4))
}

/// The indices go through memory, as loading one takes less of the processor than taking it out of its vector.
pub fn look_up(
    builder: &mut FunctionBuilder,
    indexing: Indexing,
    ty: Type,
    table: Value,
    indices: &[Value],
) -> Value {
    let (slot, flags) = (scratch(builder, indices.len()), MemFlagsData::new().with_notrap());
    let (spilled, index_ty) =
        (builder.ins().stack_addr(I64, slot, 0), builder.func.dfg.value_type(indices[0]).lane_type());
    for (&vector, offset) in indices.iter().zip((0..).step_by(NARROW_BYTES)) {
        builder.ins().store(flags, vector, spilled, offset);
    }
    let mut entries = constant(builder, ty, vec![0; NARROW_BYTES]);
    for lane in 0..ty.lane_count() as u8 {
        let offset = i32::from(indexing.first + lane) * index_ty.bytes() as i32;
        let index = match builder.ins().load(index_ty, flags, spilled, offset) {
            index if index_ty == I64 => index,
            index if indexing.signed => builder.ins().sextend(I64, index),
            index => builder.ins().uextend(I64, index),
        };
        let shift = builder.ins().iconst(I64, i64::from(indexing.shift));
        let distance = builder.ins().ishl(index, shift);
        let address = builder.ins().iadd(table, distance);
        let entry = builder.ins().load(ty.lane_type(), flags, address, 0);
        entries = builder.ins().insertlane(entries, entry, lane);
    }
    entries
}

/// The address `base + offset` if the mask has a bit set, and otherwise that of scratch memory.
pub fn steered(builder: &mut FunctionBuilder, mask: Value, base: Value, offset: i32) -> Value {
    let (slot, offset) = (scratch(builder, 1), builder.ins().iconst(I64, i64::from(offset)));
    let (address, harmless) = (builder.ins().iadd(base, offset), builder.ins().stack_addr(I64, slot, 0));
    let any = builder.ins().vany_true(mask);
    builder.ins().select(any, address, harmless)
}

//! Under `FORTHLIFT_VERIFY`, has native code check the ranges and the known bits that the optimiser has inferred.

use crate::optimiser::ssa::Facts;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, TrapCode, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;

extern "C" fn fail(x: i64, min: i64, max: i64, zeros: u64) -> ! {
    eprintln!(
        "forthlift: the optimiser has taken {x} to be in {min}..={max}, with the bits {zeros:#x} clear"
    );
    std::process::abort()
}

/// Goes on in a new block if `x` agrees with the facts, and otherwise ends the process.
pub fn check(builder: &mut FunctionBuilder, convention: CallConv, x: Value, facts: Facts) {
    if facts == Facts::NONE {
        return;
    }
    let [min, max, zeros] = [facts.min, facts.max, facts.zeros as i64].map(|k| builder.ins().iconst(I64, k));
    let [above_min, bits] = [builder.ins().smax(x, min), builder.ins().band_not(x, zeros)];
    let within = builder.ins().smin(above_min, max);
    let [differences, more] = [within, bits].map(|allowed| builder.ins().bxor(x, allowed));
    let (wrong, failed, rest) =
        (builder.ins().bor(differences, more), builder.create_block(), builder.create_block());
    builder.ins().brif(wrong, failed, &[], rest, &[]);
    let signature = Signature { params: vec![AbiParam::new(I64); 4], ..Signature::new(convention) };
    let signature = builder.import_signature(signature);
    builder.set_cold_block(failed);
    builder.switch_to_block(failed);
    let callee = builder.ins().iconst(I64, fail as *const () as i64);
    builder.ins().call_indirect(signature, callee, &[x, min, max, zeros]);
    builder.ins().trap(TrapCode::unwrap_user(1));
    builder.switch_to_block(rest);
}

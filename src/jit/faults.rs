//! Finds the place in the source of each instruction that may fault.
//!
//! Cranelift merges a load into the instruction that uses it, under that one's source location. It keeps the load's
//! trap code, though. So that code holds what it can of the load's origin.

use crate::optimiser::ssa::Function;
use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::TrapCode;
use hashbrown::HashMap;

/// How many trap codes are free to use.
const CODES: u32 = 240;

pub fn trap_code(origin: u32) -> TrapCode {
    TrapCode::unwrap_user((origin % CODES + 1) as u8)
}

/// The offset of each access whose instruction has another source location than its own, and its origin.
pub fn merged_accesses(source: &Function, code: &CompiledCode) -> Vec<(u32, u32)> {
    let (spans, mut origins) = (code.buffer.get_srclocs_sorted(), HashMap::<TrapCode, Vec<u32>>::new());
    let operations = source.blocks.values().flat_map(|block| &block.body);
    for &access in operations.filter(|&&value| source.location(value).is_some() && source.may_fail(value)) {
        origins.entry(trap_code(source[access].origin)).or_default().push(source[access].origin);
    }
    let merged = code.buffer.traps().iter().filter_map(|trap| {
        let span = spans.get(spans.partition_point(|span| span.end <= trap.offset));
        let given = span.filter(|span| span.start <= trap.offset).map_or(0, |span| span.loc.bits());
        let origin = *origins.get(&trap.code)?.iter().min_by_key(|origin| origin.abs_diff(given))?;
        (origin != given).then_some((trap.offset, origin))
    });
    merged.collect()
}

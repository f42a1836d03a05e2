//! Takes the idle work out of the code that Cranelift has made for returns.

use cranelift_codegen::CompiledCode;
use forthlift_runtime::platform::shorten_return;
use hashbrown::HashSet;

/// The function's code. Only the last instructions of a block that leads to no other are looked at, as the same bytes
/// elsewhere may be a constant.
pub fn shortened(code: &CompiledCode) -> Vec<u8> {
    let mut bytes = code.code_buffer().to_vec();
    let leading: HashSet<u32> = code.bb_edges.iter().map(|&(from, _)| from).collect();
    let block_at =
        |offset: u32| code.bb_starts[..code.bb_starts.partition_point(|&start| start <= offset)].last();
    for spans in code.buffer.get_srclocs_sorted().chunk_by(|a, b| block_at(a.start) == block_at(b.start)) {
        let last = &spans[spans.len() - 1];
        if block_at(last.start).is_some_and(|block| !leading.contains(block)) {
            shorten_return(&mut bytes[last.start as usize..last.end as usize]);
        }
    }
    bytes
}

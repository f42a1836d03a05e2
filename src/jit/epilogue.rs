//! Takes the idle work out of the code that Cranelift has made for returns.

use cranelift_codegen::CompiledCode;
use forthlift_runtime::platform::shorten_return;

/// The source location of each return, and of nothing else: its bytes elsewhere may be a constant.
pub const RETURN: u32 = 1 << 31;

/// The function's code.
pub fn shortened(code: &CompiledCode) -> Vec<u8> {
    let mut bytes = code.code_buffer().to_vec();
    for span in code.buffer.get_srclocs_sorted().iter().filter(|span| span.loc.bits() == RETURN) {
        shorten_return(&mut bytes[span.start as usize..span.end as usize]);
    }
    bytes
}

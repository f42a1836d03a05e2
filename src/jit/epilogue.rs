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

/// The same for its listing.
pub fn shortened_listing(listing: &str) -> String {
    listing.replace("  movq %rbp, %rsp\n  popq %rbp\n  retq\n", "  popq %rbp\n  retq\n")
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::jit::backend::Target;
    use cranelift_codegen::Context;
    use cranelift_codegen::cursor::{Cursor, FuncCursor};
    use cranelift_codegen::ir::{AbiParam, InstBuilder, SourceLoc, types::I64};

    #[test]
    fn a_return_is_shortened_and_a_constant_like_it_is_not() {
        let (long, mut context) = ([0x48, 0x89, 0xec, 0x5d, 0xc3], Context::new());
        context.func.signature.returns.push(AbiParam::new(I64));
        let block = context.func.dfg.make_block();
        let mut cursor = FuncCursor::new(&mut context.func);
        cursor.insert_block(block);
        cursor.set_srcloc(SourceLoc::new(1));
        let constant = cursor.ins().iconst(I64, i64::from_le_bytes([0, 0, 0, 0x48, 0x89, 0xec, 0x5d, 0xc3]));
        cursor.set_srcloc(SourceLoc::new(RETURN));
        cursor.ins().return_(&[constant]);
        let code = context
            .compile(&*Target::host(&Default::default()).unwrap().isa, &mut Default::default())
            .unwrap();
        let count = |bytes: &[u8]| bytes.windows(long.len()).filter(|&bytes| bytes == long).count();
        assert_eq!([count(code.code_buffer()), count(&shortened(code))], [2, 1]);
    }
}

//! Data space and the heap.

use crate::interpreter::{Buffer, Text, builtins};
use forthlift_runtime::{Cell, Result};

/// A value and an ior from what may have failed.
pub(super) fn with_ior<T>(result: Result<T>, otherwise: T) -> (T, Result) {
    result.map_or_else(|throw| (otherwise, Err(throw)), |value| (value, Ok(())))
}

builtins! {
    Fixed "allocate" "u -- addr ior ; is: portable" "Gets u bytes from the heap." |own, bytes: Cell| -> (Cell, Result) {
        with_ior(own.heap.allocate(bytes), 0)
    }
    Fixed "resize" "addr1 u -- addr2 ior ; is: portable" "Changes the size of a heap block, which may move; addr1 may be 0."
    |own, block: Cell, bytes: Cell| -> (Cell, Result) { with_ior(own.heap.resize(block, bytes), block) }
    Fixed "free" "addr -- ior ; is: portable" "Gives a block back to the heap." |own, block: Cell| -> Result { own.heap.free(block) }
    Fixed "save-mem" "addr1 u -- addr2 u" "Copies u bytes into a new heap block." |own, bytes: Text| -> Buffer {
        Buffer(own.heap.save(&bytes)?, bytes.len() as Cell)
    }
}

//! Data space and the heap.

use crate::interpreter::{Buffer, Text, builtins};
use forthlift_runtime::{Cell, Result};

/// A value and an ior from what may have failed.
pub(super) fn with_ior<T>(result: Result<T>, otherwise: T) -> (T, Result) {
    result.map_or_else(|throw| (otherwise, Err(throw)), |value| (value, Ok(())))
}

builtins! {
    Fixed "allocate" "u -- addr ior ; is: portable" "Gets u bytes from the heap." |task, bytes: Cell| -> (Cell, Result) {
        with_ior(task.heap.allocate(bytes), 0)
    }
    Fixed "resize" "addr1 u -- addr2 ior ; is: portable" "Changes the size of a heap block, which may move; addr1 may be 0."
    |task, block: Cell, bytes: Cell| -> (Cell, Result) { with_ior(task.heap.resize(block, bytes), block) }
    Fixed "free" "addr -- ior ; is: portable" "Gives a block back to the heap." |task, block: Cell| -> Result { task.heap.free(block) }
    Fixed "save-mem" "addr1 u -- addr2 u" "Copies u bytes into a new heap block." |task, bytes: Text| -> Buffer {
        Buffer(task.heap.save(&bytes)?, bytes.len() as Cell)
    }
}

//! Data space and the heap.

use crate::vm::{Buffer, Text, builtins};
use forthlift_runtime::{Cell, Result};

/// A value and an ior from what may have failed.
pub(super) fn with_ior<T>(result: Result<T>, otherwise: T) -> (T, Result) {
    result.map_or_else(|throw| (otherwise, Err(throw)), |value| (value, Ok(())))
}

builtins! {
    Fixed "allocate" "u -- addr ior" "Gets u bytes from the heap." |vm, bytes: Cell| -> (Cell, Result) {
        with_ior(vm.heap.allocate(bytes), 0)
    }
    Fixed "resize" "addr1 u -- addr2 ior" "Changes the size of a heap block, which may move; addr1 may be 0."
    |vm, block: Cell, bytes: Cell| -> (Cell, Result) { with_ior(vm.heap.resize(block, bytes), block) }
    Fixed "free" "addr -- ior" "Gives a block back to the heap." |vm, block: Cell| -> Result { vm.heap.free(block) }
    Fixed "save-mem" "addr1 u -- addr2 u" "Copies u bytes into a new heap block." |vm, bytes: Text| -> Buffer {
        Buffer(vm.heap.save(&bytes)?, bytes.len() as Cell)
    }
}

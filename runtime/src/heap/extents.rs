//! What native code asks before a loop whose accesses must not fault.
//!
//! Probing a page costs time, and probing it for writing commits it. So the extents of the heap's blocks are kept,
//! and a long span is looked up there. Other memory is probed only if the loop would touch each page anyway.

use crate::platform::PAGE;
use crate::{Cell, memory};
use parking_lot::RwLock;
use std::collections::BTreeMap;
use std::ops::Range;

/// Probing this many bytes takes about as long as a look-up.
const QUICK_TO_PROBE: Cell = 16 * PAGE as Cell;

/// The start and the end of each block of over a page, for all machines of the process.
static EXTENTS: RwLock<BTreeMap<Cell, Cell>> = RwLock::new(BTreeMap::new());

pub(super) fn add(address: Cell, room: usize) {
    if room > PAGE {
        EXTENTS.write().insert(address, address + room as Cell);
    }
}

pub(super) fn remove(address: Cell, room: usize) {
    if room > PAGE {
        EXTENTS.write().remove(&address);
    }
}

fn block_around(address: Cell) -> Option<Range<Cell>> {
    let extents = EXTENTS.read();
    let (&start, &end) = extents.range(..=address).next_back()?;
    (address < end).then_some(start..end)
}

/// 1 if the span is known to be readable, or with `WRITES` also writable, and otherwise 0. `DENSE` says that the
/// loop will touch each of its pages in that way.
pub extern "C" fn is_accessible<const WRITES: bool, const DENSE: bool>(start: Cell, len: Cell) -> Cell {
    let probe =
        || if WRITES { memory::bytes_mut(start, len).is_ok() } else { memory::bytes(start, len).is_ok() };
    if (0..=if DENSE { QUICK_TO_PROBE } else { PAGE as Cell }).contains(&len) {
        return probe().into();
    }
    let is_in_block = block_around(start).is_some_and(|block| (0..=block.end - start).contains(&len));
    (is_in_block || DENSE && probe()).into()
}

#[repr(C)]
pub struct Readable {
    start: Cell,
    end: Cell,
}

/// Bytes around `address` that can be read: its block, or else what is mapped of its page and the two beside it.
/// There are none if the address itself cannot be read.
pub extern "C" fn readable_around(address: Cell) -> Readable {
    if let Some(Range { start, end }) = block_around(address) {
        return Readable { start, end };
    }
    let (size, page) = (PAGE as Cell, address & -(PAGE as Cell));
    let if_mapped = |page: Cell| if memory::bytes(page, 1).is_ok() { size } else { 0 };
    match if_mapped(page) {
        0 => Readable { start: 0, end: 0 },
        _ => Readable { start: page - if_mapped(page - size), end: page + size + if_mapped(page + size) },
    }
}

//! The memory in which built-in words keep the strings that they give.

use crate::interpreter::{Origin, Text, Vm};
use forthlift_runtime::{Cell, Result, Throw, memory};
use hashbrown::HashSet;
use std::ops::Range;

const WORD_BYTES: Cell = 264;
const MORE_WORD_BYTES: Cell = 16 << 10;
const PAD_BYTES: Cell = 1 << 20;

#[derive(Default)]
pub(super) struct Buffers {
    /// The room for what `word` gives, its last result's length, and `here` at that time.
    word: (Range<Cell>, Cell, Cell),
    pub pad: Cell,
    /// The address that stands for the loader's search path.
    pub fpath: Cell,
    interned: HashSet<Box<[u8]>>,
}

pub(super) fn install(vm: &mut Vm) -> Result {
    let (fpath, word, pad) =
        (vm.data.variable(0)?.address(), vm.data.allot(WORD_BYTES)?, vm.data.allot(PAD_BYTES)?);
    *vm.state() =
        Buffers { word: (word..word + WORD_BYTES, 0, Cell::MAX), pad, fpath, interned: HashSet::new() };
    Ok(())
}

/// A copy that lasts as long as the machine, and is shared with equal ones.
pub(super) fn intern(vm: &mut Vm, text: &[u8]) -> Text {
    // SAFETY: the set never gives up a copy.
    unsafe { Text::kept(vm.state::<Buffers>().interned.get_or_insert_with(text, |text| text.into())) }
}

/// Stores the result of `word`, with its count and a space. Old programs expect it at `here`, and keep it with
/// `allot`, so the last one stays in place if that much has been allotted since.
pub(super) fn keep_word(vm: &mut Vm, text: &[u8]) -> Result<Cell> {
    let (mut room, last, here) = vm.state::<Buffers>().word.clone();
    let count = u8::try_from(text.len()).or(Err(Throw::STRING_OVERFLOW))?;
    let len = Cell::from(count) + 2;
    if vm.data.here().saturating_sub(here) >= last - 1 {
        room.start += last;
    }
    if room.end - room.start < WORD_BYTES {
        room = vm.heap.allocate(MORE_WORD_BYTES).map(|block| block..block + MORE_WORD_BYTES)?;
    }
    // The text may be the last result, if that is being evaluated.
    memory::copy(text, room.start + 1)?;
    memory::copy(&[count], room.start)?;
    memory::copy(b" ", room.start + len - 1)?;
    vm.state::<Buffers>().word = (room.clone(), len, vm.data.here());
    Ok(room.start)
}

/// A lasting copy of an interpreted string. Text that is evaluated may be so without end, so
/// its strings are shared.
pub(super) fn keep(vm: &mut Vm, text: &[u8]) -> Result<Text> {
    if vm.input.current.origin == Origin::String {
        return Ok(intern(vm, text));
    }
    Text::at(vm.heap.save(text)?, text.len() as Cell)
}

//! The buffers and small tables that built-in words keep between calls.

use super::closures::Closures;
use super::conditionals::InterpretedLoop;
use crate::interpreter::Origin;
use crate::vm::{Text, Vm};
use forthlift_runtime::io::STDERR;
use forthlift_runtime::memory::{self, DataSpace, Variable};
use forthlift_runtime::{Cell, Result};
use hashbrown::{HashMap, HashSet};
use std::{ffi::OsString, ops::Range, path::PathBuf};

const WORD_BYTES: Cell = 264;
const MORE_WORD_BYTES: Cell = 16 << 10;
const PAD_BYTES: Cell = 1 << 20;

pub struct Scratch {
    /// What `>r` has been given outside definitions.
    pub(super) returns: Vec<Cell>,
    /// The room for what `word` gives, its last result's length, and `here` at that time.
    word: (Range<Cell>, Cell, Cell),
    pub(super) pad: Cell,
    /// The address that stands for the loader's search path, and the program's other paths.
    pub(super) fpath: Cell,
    pub(super) paths: HashMap<Cell, Vec<PathBuf>>,
    pub(super) folders: HashMap<Cell, Box<dyn Iterator<Item = OsString>>>,
    pub(super) substitutions: HashMap<Vec<u8>, Vec<u8>>,
    pub(super) loops: Vec<InterpretedLoop>,
    /// The wait status of the last command.
    pub(super) status: Cell,
    /// `forward` has been used.
    pub(super) has_forwards: bool,
    pub(super) closures: Closures,
    /// The bytes that have been printed since the last `cr`.
    pub column: Variable,
    /// The file that `~~` writes to.
    pub(super) debug_file: Variable,
    interned: HashSet<Box<[u8]>>,
}

impl Scratch {
    pub fn new(data: &mut DataSpace) -> Result<Scratch> {
        let fpath = data.variable(0)?.address();
        let word = data.allot(WORD_BYTES)?;
        Ok(Scratch {
            word: (word..word + WORD_BYTES, 0, Cell::MAX),
            pad: data.allot(PAD_BYTES)?,
            returns: Vec::new(),
            fpath,
            paths: HashMap::new(),
            folders: HashMap::new(),
            substitutions: HashMap::new(),
            loops: Vec::new(),
            status: 0,
            has_forwards: false,
            closures: Closures::default(),
            column: data.variable(0)?,
            debug_file: data.variable(STDERR)?,
            interned: HashSet::new(),
        })
    }

    /// Drops what an uncaught error has left half done.
    pub fn reset(&mut self) {
        self.returns.clear();
        self.loops.clear();
    }

    /// A copy that lasts as long as the machine, and is shared with equal ones.
    pub fn intern(&mut self, text: &[u8]) -> Text {
        Text::of(self.interned.get_or_insert_with(text, |text| text.into()))
    }
}

impl Vm {
    /// Stores the result of `word`. Old programs expect it at `here`, and keep it with `allot`, so the
    /// last one stays in place if that much has been allotted since.
    pub(super) fn keep_word(&mut self, text: &[u8]) -> Result<Cell> {
        let (mut room, last, here) = self.scratch.word.clone();
        let len = text.len() as Cell;
        if self.data.here().saturating_sub(here) >= last - 1 {
            room.start += last;
        }
        if room.end - room.start < WORD_BYTES {
            room = self.heap.allocate(MORE_WORD_BYTES).map(|block| block..block + MORE_WORD_BYTES)?;
        }
        memory::copy(text, room.start)?;
        self.scratch.word = (room.clone(), len, self.data.here());
        Ok(room.start)
    }

    /// A lasting copy of an interpreted string. Text that is evaluated may be so without end, so
    /// its strings are shared.
    pub(super) fn keep(&mut self, text: &[u8]) -> Result<Text> {
        if self.input.current.origin == Origin::String {
            return Ok(self.scratch.intern(text));
        }
        Text::at(self.heap.save(text)?, text.len() as Cell)
    }
}

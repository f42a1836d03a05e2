//! The table of words as the engines see them. Names live in the dictionary.

use super::{Definition, Direct, Effect, Intrinsic, Op, Shape};
use forthlift_runtime::platform::{Pages, prefault, release};
use forthlift_runtime::{Cell, Relaxed, Result, Throw, memory::fetch};
use std::cell::Cell as Local;
use std::{io, ops::Deref, rc::Rc, sync::Arc};

/// What running a word does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Colon,
    /// A single operation, which callers contain instead of a call.
    Op(Op),
    /// A Rust function, with its effect if that is fixed.
    Builtin(u32, Option<Effect>),
    /// A Rust function that reads or moves the return stack, or changes what compiled words mean.
    /// Only threaded code calls it.
    Reflective(u32),
    /// Pushes its body.
    Created,
    /// Pushes its body and runs another word.
    Does(Xt),
    Value,
    Defer,
    /// Adds an offset.
    Field(Cell),
    /// Runs another word.
    Alias(Xt),
}

impl Kind {
    /// The same number for words that differ only in their body and their operand, and zero for the rest.
    fn family(self) -> Cell {
        match self {
            Kind::Op(Op::Literal(_)) => 1,
            Kind::Op(Op::Float(_)) => 2,
            Kind::Created => 3,
            Kind::Value => 4,
            Kind::Field(_) => 5,
            Kind::Does(action) => action.cell(),
            _ => 0,
        }
    }

    /// The same as [`Self::operand_offset`], for a `does>` word.
    pub fn action_offset() -> usize {
        Kind::Does(Xt(std::num::NonZeroUsize::MIN)).operand_offset()
    }

    /// Where in a [`Word`] of this kind its number or its action lies, for native code to read.
    pub fn operand_offset(&self) -> usize {
        let operand: *const u8 = match self {
            Kind::Op(Op::Literal(x)) | Kind::Field(x) => std::ptr::from_ref(x).cast(),
            Kind::Op(Op::Float(r)) => std::ptr::from_ref(r).cast(),
            Kind::Does(action) => std::ptr::from_ref(action).cast(),
            _ => std::ptr::from_ref(self).cast(),
        };
        std::mem::offset_of!(Word, kind) + (operand as usize - std::ptr::from_ref(self) as usize)
    }
}

/// The words that a `defer`, an `execute` or a `catch` is expected to run; none if there is no telling.
pub type Targets = smallvec::SmallVec<[Xt; 3]>;
/// How many are remembered for one place.
pub const MAX_TARGETS: usize = 64;

/// Native code reads `entry`, `direct`, `shape`, `body`, `family` and the operand of `kind`.
#[repr(C, align(64))]
pub struct Word {
    /// Called with the xt and the data-stack pointer; returns the new pointer.
    pub entry: Relaxed<usize>,
    /// Called with the xt and the word's inputs in registers, if its effect is known.
    pub direct: Relaxed<usize>,
    /// The first threaded instruction, once the word has been translated.
    pub code: Relaxed<usize>,
    /// Calls left until the threaded engine asks what to do with the word.
    pub fuel: Relaxed<u32>,
    /// Whether `entry` is compiled code.
    pub native: Relaxed<bool>,
    /// Whether some translated or compiled code relies on the kind.
    pub bound: Relaxed<bool>,
    /// The tag of the shape with which `direct` may be called.
    pub shape: Relaxed<u16>,
    /// It changes only while no other task can be running the word.
    pub kind: Local<Kind>,
    pub body: Relaxed<Cell>,
    /// See [`Kind::family`].
    pub family: Relaxed<Cell>,
}

impl Word {
    pub fn set_kind(&self, kind: Kind) {
        self.kind.set(kind);
        self.family.set(kind.family());
    }
}

/// An execution token, which is also the word's name token: the address of its [`Word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Xt(std::num::NonZeroUsize);

impl Xt {
    /// # Safety
    /// `address` is that of an entry in a live [`Words`].
    #[inline(always)]
    pub unsafe fn at(address: usize) -> Xt {
        // SAFETY: no entry lies at zero.
        Xt(unsafe { std::num::NonZeroUsize::new_unchecked(address) })
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.get()
    }

    #[inline(always)]
    pub fn cell(self) -> Cell {
        self.address() as Cell
    }
}

impl Deref for Xt {
    type Target = Word;

    #[inline(always)]
    fn deref(&self) -> &Word {
        // SAFETY: the table lives as long as its machine, and an entry is vacated only when no
        // code that refers to it is left.
        unsafe { &*(self.address() as *const Word) }
    }
}

/// The entries. Their number only grows while several tasks run.
pub struct WordTable {
    pages: Pages,
    len: Relaxed<usize>,
}

impl WordTable {
    pub fn start(&self) -> usize {
        self.pages.range().start
    }

    #[inline]
    pub fn index(&self, xt: Xt) -> usize {
        (xt.address() - self.start()) / size_of::<Word>()
    }

    #[inline]
    pub fn at(&self, index: usize) -> Xt {
        // SAFETY: the remainder keeps the address inside the table.
        unsafe { Xt::at(self.start() + index % Words::CAPACITY * size_of::<Word>()) }
    }

    /// The word that a program's value stands for.
    #[inline]
    pub fn check(&self, x: Cell) -> Result<Xt> {
        let index = (x as usize).wrapping_sub(self.start()).rotate_right(size_of::<Word>().ilog2());
        if (1..self.len.get()).contains(&index) { Ok(self.at(index)) } else { Err(Throw::BAD_ADDRESS) }
    }

    /// The word that a deferred one would run now.
    #[inline]
    pub fn action_of(&self, deferred: Xt) -> Result<Xt> {
        self.check(fetch(deferred.body.get())?)
    }
}

pub struct Words {
    table: Arc<WordTable>,
    definitions: Vec<Option<Rc<Definition>>>,
    /// By the index of a built-in word's routine, in rising order.
    intrinsics: Vec<(u32, Intrinsic)>,
    /// By the index of the routine.
    pub directs: Vec<Option<Direct>>,
}

impl Deref for Words {
    type Target = WordTable;

    #[inline(always)]
    fn deref(&self) -> &WordTable {
        &self.table
    }
}

impl Words {
    pub const CAPACITY: usize = 1 << 21;
    /// About how many the system has.
    pub const AT_START: usize = 1500;

    pub fn new() -> io::Result<Words> {
        let pages = Pages::low(Self::CAPACITY * size_of::<Word>())?;
        let table = Arc::new(WordTable { pages, len: Relaxed::new(1) });
        prefault(table.start(), Self::AT_START * size_of::<Word>());
        let mut definitions = Vec::with_capacity(2 * Self::AT_START);
        // Index 0 stays vacant, so that it can stand for no word.
        definitions.push(None);
        Ok(Words { table, definitions, intrinsics: Vec::new(), directs: Vec::new() })
    }

    pub fn intrinsic(&self, routine: u32) -> Option<Intrinsic> {
        self.intrinsics
            .binary_search_by_key(&routine, |known| known.0)
            .ok()
            .map(|index| self.intrinsics[index].1)
    }

    pub fn add_intrinsic(&mut self, routine: u32, intrinsic: Intrinsic) {
        self.intrinsics
            .insert(self.intrinsics.partition_point(|known| known.0 < routine), (routine, intrinsic));
    }

    /// What a task may use without the lock.
    pub fn table(&self) -> Arc<WordTable> {
        Arc::clone(&self.table)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.definitions.len()
    }

    pub fn add(&mut self, kind: Kind, body: Cell, entry: usize) -> Result<Xt> {
        if self.len() == Self::CAPACITY {
            return Err(Throw::DICTIONARY_OVERFLOW);
        }
        let xt = self.at(self.len());
        let word = Word {
            entry: Relaxed::new(entry),
            direct: Relaxed::new(0),
            code: Relaxed::new(0),
            fuel: Relaxed::new(0),
            native: Relaxed::new(false),
            bound: Relaxed::new(false),
            shape: Relaxed::new(Shape::UNKNOWN),
            kind: Local::new(kind),
            body: Relaxed::new(body),
            family: Relaxed::new(kind.family()),
        };
        // SAFETY: the entry is vacant and inside the table.
        unsafe { (xt.address() as *mut Word).write(word) };
        self.definitions.push(None);
        self.table.len.set(self.len());
        Ok(xt)
    }

    /// Vacates the entries from `len` on.
    pub fn truncate(&mut self, len: usize) {
        let start = self.at(len).address();
        // SAFETY: the range is inside the table. Native code that executes a zeroed entry faults.
        unsafe { release(start..start + (self.len() - len) * size_of::<Word>()) };
        self.definitions.truncate(len);
        self.table.len.set(len);
    }

    pub fn definition(&self, xt: Xt) -> Option<&Rc<Definition>> {
        self.definitions.get(self.index(xt))?.as_ref()
    }

    pub fn define(&mut self, xt: Xt, definition: Definition) {
        let index = self.index(xt);
        self.definitions[index] = Some(Rc::new(definition));
    }
}

const _: () = assert!(size_of::<Word>() == 64);

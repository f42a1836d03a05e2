//! The whole of one Forth system, and the glue between its parts.

mod builtin;
mod catch;
mod define;
mod entries;
mod execute;
mod fault;
mod forget;
mod output;
mod redirect;
mod reserve;

pub(crate) use builtin::builtins;
pub use builtin::{Buffer, Builtin, Flavour, Routine, Text, Value};
pub use fault::Location;
pub use reserve::StartFailure;

use crate::Error;
use crate::dictionary::{Dictionary, Header};
use crate::interpreter::{Compiler, Input, Known, Loader, SystemWords};
use crate::ir::{Intrinsic, Kind, Words, Xt};
use crate::jit::{Jit, Mode, Program, Settings};
use crate::optimiser::Addresses;
use crate::threaded::Code;
use crate::words::{Blocks, Scratch};
use forthlift_runtime::heap::Heap;
use forthlift_runtime::io::{Files, STDIN, STDOUT};
use forthlift_runtime::memory::{DataSpace, Variable};
use forthlift_runtime::{Cell, Region, Registers, Result, Sizes, Storage, Throw, platform};

#[derive(Clone, Copy, Default)]
pub struct Config {
    pub sizes: Sizes,
    pub jit: Settings,
}

/// The system variables that Rust code uses too.
pub struct Variables {
    pub state: Variable,
    pub base: Variable,
    pub to_in: Variable,
    pub blk: Variable,
    pub dpl: Variable,
    pub precision: Variable,
    pub warnings: Variable,
    pub infile: Variable,
    pub outfile: Variable,
    pub argc: Variable,
    pub argv: Variable,
}

/// A way out that no `catch` stops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leaving {
    Bye(u8),
    Quit,
}

pub struct Vm {
    pub registers: &'static Registers,
    pub jit: Jit,
    pub code: Code,
    pub words: Words,
    pub dictionary: Dictionary,
    pub data: DataSpace,
    pub heap: Heap,
    pub files: Files,
    pub variables: Variables,
    pub input: Input,
    pub loader: Loader,
    pub compiler: Compiler,
    pub known: Known,
    pub system: SystemWords,
    pub scratch: Scratch,
    pub blocks: Blocks,
    pub leaving: Option<Leaving>,
    pub faults: fault::Faults,
    pub routines: Vec<Routine>,
    pub history: forget::History,
    /// The newest word, which `immediate` and `does>` change.
    pub latest: Option<Xt>,
    /// The name of the next word, if `nextname` or `noname` has given it.
    pub next_name: Option<Vec<u8>>,
    deferrable: Vec<redirect::Deferrable>,
    /// `type` or `emit` has become a deferred word.
    redirected: bool,
    /// A return address that the threaded engine holds aside.
    held: usize,
    /// Last, as the rest refers to it.
    _storage: Storage,
}

impl Vm {
    pub fn new(config: &Config) -> std::result::Result<Box<Vm>, StartFailure> {
        let mut vm = Vm::reserve(config)?;
        vm.jit.settings.mode = Mode::Off;
        vm.enter(|vm| crate::words::install(vm).map_err(|throw| Error::from_vm(vm, throw)))?;
        vm.jit.settings.mode = config.jit.mode;
        for &(name, intrinsic) in Intrinsic::NAMES {
            if let Ok(Kind::Builtin(routine, _) | Kind::Reflective(routine)) =
                vm.system_word(name).map(|xt| xt.kind.get())
            {
                vm.words.intrinsics.push((routine, intrinsic));
            }
        }
        vm.jit.addresses.heap = &raw const vm.heap as usize;
        vm.system_word("(catch)").map_err(Error::bare)?.entry.set(entries::enter_catch as *const () as usize);
        (1..vm.words.len()).for_each(|index| vm.words.at(index).fuel.set(0));
        vm.history.seal(vm.words.len());
        Ok(vm)
    }

    fn empty(config: &Config) -> Result<Box<Vm>> {
        let storage = Storage::new(&config.sizes)?;
        // SAFETY: the machine owns the storage and drops it last.
        let registers = unsafe { storage.registers() };
        let mut data = DataSpace::new(config.sizes.bytes(Region::DataSpace))?;
        let words = Words::new(registers)?;
        let variables = Variables {
            state: data.variable(0)?,
            base: data.variable(10)?,
            to_in: data.variable(0)?,
            blk: data.variable(0)?,
            dpl: data.variable(-1)?,
            precision: data.variable(15)?,
            warnings: data.variable(-1)?,
            infile: data.variable(STDIN)?,
            outfile: data.variable(STDOUT)?,
            argc: data.variable(0)?,
            argv: data.variable(0)?,
        };
        Ok(Box::new(Vm {
            registers,
            jit: Jit::new(
                config.jit,
                registers,
                Addresses::new(registers, words.start(), data.range(), entries::helpers()),
            ),
            code: Code::new(registers, config.jit.turns()),
            words,
            dictionary: Dictionary::new(data.variable(0)?, data.variable(0)?),
            heap: Heap::default(),
            files: Files::default(),
            variables,
            input: Input::default(),
            loader: Loader::default(),
            compiler: Compiler::default(),
            known: Known::default(),
            system: SystemWords::default(),
            scratch: Scratch::new(&mut data)?,
            data,
            blocks: Blocks::default(),
            leaving: None,
            faults: fault::Faults::default(),
            routines: Vec::new(),
            history: forget::History::default(),
            latest: None,
            next_name: None,
            deferrable: Vec::new(),
            redirected: false,
            held: 0,
            _storage: storage,
        }))
    }

    /// The way in from outside: runs `action` on the machine's own stack, with faults handled.
    pub fn enter<T>(&mut self, action: impl FnOnce(&mut Vm) -> T) -> T {
        platform::run_guarded(self.registers, || action(self))
    }

    #[inline(always)]
    pub fn push<T: Value>(&mut self, value: T) -> Result {
        value.push(self)
    }

    #[inline(always)]
    pub fn pop<T: Value>(&mut self) -> Result<T> {
        T::pop(self)
    }

    /// Pops a count and then that many cells, which it gives top first.
    pub fn pop_counted(&mut self) -> Result<Vec<Cell>> {
        let count: Cell = self.pop()?;
        self.registers.data.with_top(count as usize, |_| ())?;
        (0..count).map(|_| self.pop()).collect()
    }

    /// Undoes [`Self::pop_counted`].
    pub fn push_counted(&mut self, items: &[Cell]) -> Result {
        items.iter().rev().try_for_each(|&x| self.push(x))?;
        self.push(items.len() as Cell)
    }

    #[inline]
    pub fn header(&self, xt: Xt) -> &Header {
        self.dictionary.header(self.words.index(xt))
    }

    pub fn header_mut(&mut self, xt: Xt) -> &mut Header {
        self.dictionary.header_mut(self.words.index(xt))
    }

    /// The word's name, for people.
    pub fn name(&self, xt: Xt) -> String {
        display_name(&self.dictionary, &self.words, xt)
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<Xt> {
        self.dictionary.find(name).map(|index| self.words.at(index))
    }

    pub fn find_in(&self, wid: crate::dictionary::Wid, name: &[u8]) -> Option<Xt> {
        self.dictionary.find_in(wid, name).map(|index| self.words.at(index))
    }

    /// The xt of a name token's interpretation semantics.
    #[inline]
    pub fn interpretation(&self, nt: Xt) -> Xt {
        self.header(nt).interpretation.unwrap_or(nt)
    }

    pub fn with_jit<T>(&mut self, action: impl FnOnce(&mut Jit, &mut Program) -> T) -> T {
        let name = |xt| match self.dictionary.header(self.words.index(xt)) {
            Header { name, place, .. } if name.is_empty() => {
                format!("(noname)@{}:{}:{}", self.input.name(place.source), place.line, place.column)
            }
            _ => display_name(&self.dictionary, &self.words, xt),
        };
        let result =
            action(&mut self.jit, &mut Program { words: &self.words, code: &mut self.code, name: &name });
        if let Some(notice) = self.jit.notice.take() {
            self.warn(&notice);
        }
        result
    }

    pub fn leave(&mut self, way: Leaving) -> Throw {
        self.leaving = Some(way);
        Throw::BYE
    }

    /// The way out that `throw` is, if no `catch` may stop it: the program's own, or a signal's.
    #[inline]
    pub fn way_out(&self, throw: Throw) -> Option<Leaving> {
        let signalled = || throw == Throw::BYE && platform::ending::is_requested();
        self.leaving.or_else(|| signalled().then_some(Leaving::Bye(1)))
    }
}

fn display_name(dictionary: &Dictionary, words: &Words, xt: Xt) -> String {
    match &*dictionary.header(words.index(xt)).name {
        [] => "(noname)".into(),
        name => String::from_utf8_lossy(name).into_owned(),
    }
}

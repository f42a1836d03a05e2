//! A task with its interpreter: all that a built-in word may ask for.

use super::builtin::LockFree;
use super::closures::Closures;
use super::forget::History;
use super::redirect::Deferrables;
use super::value::Part;
use super::{Compiler, DataStack, Input, Known, Loader, Routine, SystemWords, Value};
use crate::dictionary::{Dictionary, Header};
use crate::ir::{Words, Xt};
use crate::jit::{Jit, Program};
use crate::task::{self, Config, Idle, Own, Owner, Shared, States, Task};
use forthlift_runtime::foreign::keeping_errno;
use forthlift_runtime::{Cell, Result, Throw, panic_text, platform};
use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Gives the text of a block.
pub type BlockReader = fn(&mut Vm, Cell) -> Result<Vec<u8>>;

/// What a built-in word that needs no lock is given.
pub type Runner<'a> = task::Runner<'a, Vm>;

/// Each task has one, which is its guard of the machine's lock. What is [`Shared`] belongs to the whole machine.
pub struct Vm {
    pub input: Input,
    pub compiler: Compiler,
    pub known: Known,
    /// The newest word, which `immediate` and `does>` change.
    pub latest: Option<Xt>,
    /// The name of the next word, if `nextname` or `noname` has given it.
    pub next_name: Option<Vec<u8>>,
    pub(super) read_block: BlockReader,
    pub dictionary: Shared<Dictionary>,
    pub loader: Shared<Loader>,
    pub history: Shared<History>,
    pub(super) system: Shared<SystemWords>,
    pub(super) routines: Shared<Vec<Routine>>,
    pub(super) closures: Shared<Closures>,
    pub(super) deferrable: Shared<Deferrables>,
    pub(super) states: Shared<States>,
    /// Last, as the rest refers to its memory. It is private so that a wait borrows the fields above too.
    task: Task,
}

impl Deref for Vm {
    type Target = Task;

    #[inline(always)]
    fn deref(&self) -> &Task {
        &self.task
    }
}

impl DerefMut for Vm {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Task {
        &mut self.task
    }
}

/// The routines that need no lock and that this task has met, by their indexes. No index is ever used again.
#[derive(Default)]
struct LockFreeRoutines(Vec<Option<LockFree>>);

/// Runs a built-in word, with room on the processor stack. A panic becomes a throw.
#[inline(always)]
pub(super) fn guarded<P: Part>(part: &mut P, word: impl FnOnce(&mut P) -> Result) -> Result {
    #[cold]
    #[inline(never)]
    fn panicked(own: &mut Own, panic: Box<dyn Any + Send>) -> Throw {
        own.fail(Throw::INTERNAL, panic_text(&*panic))
    }
    part.registers().check_headroom()?;
    catch_unwind(AssertUnwindSafe(|| word(part))).unwrap_or_else(|panic| Err(panicked(part.own(), panic)))
}

impl Owner for Vm {
    #[inline(always)]
    fn call_routine(&mut self, index: u32) -> Result {
        guarded(self, |vm| match &vm.routines[index as usize] {
            &(Routine::Function(function) | Routine::LockFree(function, _)) => function(vm),
            Routine::Closure(closure) => std::rc::Rc::clone(closure)(vm),
        })
    }

    #[inline]
    fn call_concurrently(runner: &mut Runner, index: u32) -> Result {
        if let Some(&Some(function)) = runner.own_state::<LockFreeRoutines>().0.get(index as usize) {
            return guarded(runner, function);
        }
        runner.locked(|vm| {
            if let Routine::LockFree(_, function) = vm.routines[index as usize] {
                let LockFreeRoutines(known) = vm.own_state();
                known.resize(known.len().max(index as usize + 1), None);
                known[index as usize] = Some(function);
            }
            vm.call_routine(index)
        })
    }

    fn with_jit<T>(&mut self, action: impl FnOnce(&mut Jit, &mut Program) -> T) -> T {
        Vm::with_jit(self, action)
    }

    #[inline(always)]
    fn open_definitions(&self) -> usize {
        self.compiler.depth()
    }

    fn abandon_definitions(&mut self, depth: usize) {
        Vm::abandon_definitions(self, depth)
    }
}

impl Vm {
    /// The main task of a machine that has no words yet.
    pub fn empty(config: &Config, read_block: BlockReader) -> Result<Box<Vm>> {
        let mut task = Task::new::<Vm>(config)?;
        let dictionary = Dictionary::new(task.data.variable(0)?, task.data.variable(0)?);
        // SAFETY: the handles are the guard's.
        Ok(Box::new(unsafe {
            Vm {
                input: Input::new(),
                compiler: Compiler::default(),
                known: Known::default(),
                latest: None,
                next_name: None,
                read_block,
                dictionary: Shared::new(dictionary),
                loader: Shared::new(Default::default()),
                history: Shared::new(Default::default()),
                system: Shared::new(Default::default()),
                routines: Shared::new(Default::default()),
                closures: Shared::new(Default::default()),
                deferrable: Shared::new(Default::default()),
                states: Shared::new(Default::default()),
                task,
            }
        }))
    }

    /// The interpreter of the task `id`, which counts as running from now on.
    ///
    /// # Safety
    /// As for [`Task::launch`].
    pub unsafe fn sibling(&mut self, id: Cell) -> Result<Idle<Vm>> {
        // SAFETY: passed on to the caller.
        unsafe {
            Ok(Idle::new(Box::new(Vm {
                task: self.task.launch(id)?,
                input: self.input.sibling(),
                compiler: Compiler::default(),
                known: self.known.clone(),
                latest: None,
                next_name: None,
                read_block: self.read_block,
                dictionary: self.dictionary.share(),
                loader: self.loader.share(),
                history: self.history.share(),
                system: self.system.share(),
                routines: self.routines.share(),
                closures: self.closures.share(),
                deferrable: self.deferrable.share(),
                states: self.states.share(),
            })))
        }
    }

    /// The way in from outside: runs `action` on the machine's own stack, with faults handled.
    pub fn enter<T>(&mut self, action: impl FnOnce(&mut Vm) -> T) -> T {
        platform::run_guarded(self.registers, || action(self))
    }

    /// The machine's one `T`, which all tasks share.
    #[inline]
    pub fn state<T: Any + Default>(&mut self) -> &mut T {
        self.states.get()
    }

    /// [`Self::state`] and [`Own::own_state`] at once.
    #[inline]
    pub fn both_states<S: Any + Default, T: Any + Default>(&mut self) -> (&mut S, &mut T) {
        (self.states.get(), self.task.own_state())
    }

    /// The dictionary, together with the words that it names.
    pub fn dictionary_and_words(&mut self) -> (&mut Dictionary, &Words) {
        (&mut self.dictionary, &self.task.words)
    }

    #[inline(always)]
    pub fn push<T: Value>(&mut self, value: T) -> Result {
        value.push(self, &mut DataStack)
    }

    #[inline(always)]
    pub fn pop<T: Value>(&mut self) -> Result<T> {
        T::pop(self, &mut DataStack)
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
        self.dictionary.header_mut(self.task.words.index(xt))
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

    #[inline]
    pub fn execute(&mut self, xt: Xt) -> Result {
        task::execute(self, xt)
    }

    /// Executes a value that a program supplied.
    #[inline]
    pub fn execute_cell(&mut self, x: Cell) -> Result {
        self.execute(self.words.check(x)?)
    }

    /// [`Own::fail`], with a detail that may be made from the interpreter.
    pub fn fail(&mut self, throw: Throw, detail: impl Into<String>) -> Throw {
        self.task.fail(throw, detail)
    }

    /// [`Task::warn`], likewise.
    pub fn warn(&mut self, message: &str) {
        self.task.warn(message)
    }

    /// Makes the task and its interpreter fit to go on after an error that nothing caught.
    pub fn recover(&mut self) {
        self.task.recover();
        self.abandon_definitions(0);
        self.next_name = None;
        self.own_states = States::default();
    }

    pub fn with_jit<T>(&mut self, action: impl FnOnce(&mut Jit, &mut Program) -> T) -> T {
        let (registers, Task { jit, words, code, .. }) = (self.task.registers, &mut self.task);
        let name = |xt| match self.dictionary.header(words.index(xt)) {
            Header { name, place, .. } if name.is_empty() => {
                format!("(noname)@{}:{}:{}", self.input.name(place.source), place.line, place.column)
            }
            _ => display_name(&self.dictionary, words, xt),
        };
        let result = keeping_errno(|| action(jit, &mut Program { registers, words, code, name: &name }));
        if let Some(notice) = self.jit.notice.take() {
            self.warn(&notice);
        }
        result
    }
}

fn display_name(dictionary: &Dictionary, words: &Words, xt: Xt) -> String {
    match &*dictionary.header(words.index(xt)).name {
        [] => "(noname)".into(),
        name => String::from_utf8_lossy(name).into_owned(),
    }
}

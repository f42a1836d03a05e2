//! A task with its interpreter: all that a built-in word may ask for.

use super::closures::Closures;
use super::forget::History;
use super::redirect::Deferrables;
use super::state::States;
use super::{Compiler, DataStack, Input, Known, Loader, Routine, SystemWords, Value};
use crate::dictionary::{Dictionary, Header};
use crate::ir::{Words, Xt};
use crate::jit::{Jit, Program};
use crate::task::{self, Config, Owner, Shared, Task};
use forthlift_runtime::foreign::keeping_errno;
use forthlift_runtime::{Cell, Result, Throw, panic_text, platform};
use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Gives the text of a block.
pub type BlockReader = fn(&mut Vm, Cell) -> Result<Vec<u8>>;

/// Each task has one. What is [`Shared`] belongs to the whole machine.
pub struct Vm {
    pub input: Input,
    pub compiler: Compiler,
    pub known: Known,
    /// The newest word, which `immediate` and `does>` change.
    pub latest: Option<Xt>,
    /// The name of the next word, if `nextname` or `noname` has given it.
    pub next_name: Option<Vec<u8>>,
    pub(super) own_states: States,
    pub(super) read_block: BlockReader,
    pub dictionary: Shared<Dictionary>,
    pub loader: Shared<Loader>,
    pub history: Shared<History>,
    pub(super) system: Shared<SystemWords>,
    pub(super) routines: Shared<Vec<Routine>>,
    pub(super) closures: Shared<Closures>,
    pub(super) deferrable: Shared<Deferrables>,
    pub(super) states: Shared<States>,
    /// Last, as the rest refers to its memory.
    pub task: Task,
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

impl Owner for Vm {
    #[inline(always)]
    fn call_routine(&mut self, index: u32) -> Result {
        self.guarded(|vm| match &vm.routines[index as usize] {
            &Routine::Function(function) => function(vm),
            Routine::Closure(closure) => std::rc::Rc::clone(closure)(vm),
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
        Ok(Box::new(Vm {
            input: Input::default(),
            compiler: Compiler::default(),
            known: Known::default(),
            latest: None,
            next_name: None,
            own_states: States::default(),
            read_block,
            dictionary: Shared::new(Dictionary::new(task.data.variable(0)?, task.data.variable(0)?)),
            loader: Shared::default(),
            history: Shared::default(),
            system: Shared::default(),
            routines: Shared::default(),
            closures: Shared::default(),
            deferrable: Shared::default(),
            states: Shared::default(),
            task,
        }))
    }

    /// The interpreter of the task `id`, which counts as running from now on.
    ///
    /// # Safety
    /// As for [`Task::launch`].
    pub unsafe fn sibling(&mut self, id: Cell) -> Result<Box<Vm>> {
        // SAFETY: passed on to the caller.
        unsafe {
            Ok(Box::new(Vm {
                task: self.task.launch(id)?,
                input: self.input.sibling(),
                compiler: Compiler::default(),
                known: self.known.clone(),
                latest: None,
                next_name: None,
                own_states: States::default(),
                read_block: self.read_block,
                dictionary: self.dictionary.share(),
                loader: self.loader.share(),
                history: self.history.share(),
                system: self.system.share(),
                routines: self.routines.share(),
                closures: self.closures.share(),
                deferrable: self.deferrable.share(),
                states: self.states.share(),
            }))
        }
    }

    /// The way in from outside: runs `action` on the machine's own stack, with faults handled.
    pub fn enter<T>(&mut self, action: impl FnOnce(&mut Vm) -> T) -> T {
        platform::run_guarded(self.registers, || action(self))
    }

    /// Runs a built-in word, with room on the processor stack. A panic becomes a throw.
    #[inline(always)]
    pub(super) fn guarded(&mut self, word: impl FnOnce(&mut Vm) -> Result) -> Result {
        self.registers.check_headroom()?;
        catch_unwind(AssertUnwindSafe(|| word(self))).unwrap_or_else(|panic| Err(self.panicked(panic)))
    }

    #[cold]
    #[inline(never)]
    fn panicked(&mut self, panic: Box<dyn Any + Send>) -> Throw {
        self.fail(Throw::INTERNAL, panic_text(&*panic))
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

    /// [`Task::fail`], with a detail that may be made from the interpreter.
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
        let Task { registers, jit, words, code, .. } = &mut self.task;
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

//! The state that Rust, the threaded engine, native code and the signal handlers share.

use crate::landings::Landings;
use crate::platform::{self, GUARD, PAGE, Pages};
use crate::sharing::{Lock, Sharing};
use crate::{CELL, Cell, Crossing, Region, Result, Sizes, Stack, Throw, trace::Trace, unwind::Handler};
use std::cell::Cell as Local;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, ptr};

/// Rust code is not entered with less processor stack than this.
const RUST_HEADROOM: usize = 1 << 20;

/// The part of a task's block that its registers take.
const HEAD: usize = size_of::<Registers>().next_multiple_of(PAGE);

#[repr(C)]
pub struct Registers {
    pub data: Stack,
    /// Holds the bits of each float.
    pub floats: Stack,
    pub returns: Stack,
    pub locals: Stack,
    /// Storage for locals whose address is taken.
    pub buffers: Stack,
    /// The instruction after the one that the threaded engine is running; 0 in native code.
    pub ip: Local<usize>,
    /// Counts the changes to the meaning of words that have already been compiled.
    pub epoch: Local<u64>,
    /// The machine that owns these registers, for the functions that native code calls.
    pub machine: Local<*mut ()>,
    /// The address of the task's heap, for native code that any task may run.
    pub heap: Local<usize>,
    /// The number of active `catch` frames. A backtrace is taken only when there are none.
    pub catches: Local<usize>,
    /// The data-stack pointer at the `throw` that is under way; 0 for a throw from anything else.
    pub thrown_at: Local<usize>,
    /// Set while the embedding program's code runs, whose faults are not ours.
    pub in_host: Local<bool>,
    /// Nonzero while a native loop keeps variables in registers, and looks for Ctrl-C itself.
    pub polling: Local<usize>,
    /// The cells that a built-in word has given to native code, deepest first, but for the last.
    pub results: [Local<Cell>; Registers::RESULTS],
    /// Where its part of the return stack ends, when code that uses that stack is entered or deoptimises.
    pub floor: Local<usize>,
    /// The checkpoints of the `try`s that native code is in when it deoptimises.
    pub checkpoints: Local<usize>,
    /// How many more runs of well-known `execute`s go by before the target of one is noted.
    pub unsampled: Local<u32>,
    pub foreign: crate::foreign::State,
    /// The address of these registers, for native code that any task may run.
    pub own: usize,
    /// How far this task's user area lies from the main task's.
    pub user_shift: Cell,
    pub(crate) sharing: Sharing,
    pub crossing: Local<*const Crossing>,
    /// Some Forth frame lies under no crossing.
    pub(crate) is_unlinked: Local<bool>,
    pub(crate) handler: Local<*const Handler>,
    /// Set while Ctrl-C or an order to end has not been thrown yet. The second stays set.
    pub(crate) interrupted: AtomicBool,
    pub(crate) trace: Trace,
    pub landings: Landings,
    /// The processor stack that all Forth code runs on.
    pub call_stack: Range<usize>,
    pub threaded_code: Range<usize>,
    pub native_code: Range<usize>,
    pub baseline: BaselineRegions,
}

/// Where the baseline tier keeps its tables and its code.
#[derive(Clone)]
pub struct BaselineRegions {
    /// A cell for each 16 bytes of threaded code, and one for each word. Both tables follow that code.
    pub entries: usize,
    pub calls: usize,
    /// The code that all words share, in which a signal handler knows nothing of the registers.
    pub stubs: usize,
    pub code: Range<usize>,
}

impl BaselineRegions {
    pub const CALL_SLOTS: usize = 1 << 21;
}

impl Registers {
    pub const RESULTS: usize = 5;

    /// The registers of a task other than the main one start a block of this size and alignment, in which its call
    /// stack lies too. So native code finds them from the stack pointer. The block has room for a call stack as large as
    /// the main task's.
    pub fn task_block(main_call_stack: usize) -> usize {
        (main_call_stack + HEAD + 2 * GUARD).next_power_of_two().max(1 << 28)
    }

    /// Whether the processor's stack is the task's, and not one that C has made.
    pub fn is_on_own_stack(&self) -> bool {
        self.call_stack.contains(&platform::stack_pointer())
    }

    /// Throws if Ctrl-C has been pressed since the last call, or if the process is to end.
    #[inline]
    pub fn poll_interrupt(&self) -> Result {
        if self.is_interrupted() { Err(self.take_interrupt()) } else { Ok(()) }
    }

    /// Whether [`Self::poll_interrupt`] would throw.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    #[cold]
    pub(crate) fn take_interrupt(&self) -> Throw {
        self.interrupted.store(false, Ordering::SeqCst);
        if !platform::ending::is_requested() && self.stop_status().is_none() {
            return Throw::INTERRUPT;
        }
        self.interrupted.store(true, Ordering::SeqCst);
        Throw::BYE
    }

    /// Where native code finds the innermost handler, and the byte that [`Self::poll_interrupt`] looks at.
    pub fn handler_address(&self) -> usize {
        self.handler.as_ptr() as usize
    }

    pub fn interrupted_address(&self) -> usize {
        self.interrupted.as_ptr() as usize
    }

    /// Throws unless the processor stack has room for any built-in word, so that an overflow never
    /// happens inside Rust code.
    #[inline]
    pub fn check_headroom(&self) -> Result {
        if platform::stack_pointer().wrapping_sub(self.call_stack.start) < RUST_HEADROOM {
            return Err(Throw::RETURN_OVERFLOW);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn fpush(&self, r: f64) -> Result {
        self.floats.push(r.to_bits() as Cell)
    }

    #[inline(always)]
    pub fn fpop(&self) -> Result<f64> {
        Ok(f64::from_bits(self.floats.pop()? as u64))
    }

    /// The throw for an access to `address` that has failed.
    pub fn fault_at(&self, address: usize) -> Throw {
        if (self.call_stack.start - GUARD..self.call_stack.start).contains(&address) {
            return Throw::RETURN_OVERFLOW;
        }
        [&self.data, &self.floats, &self.returns, &self.locals, &self.buffers]
            .iter()
            .find_map(|stack| stack.fault_at(address))
            .unwrap_or(Throw::BAD_ADDRESS)
    }
}

/// Owns a task's registers and the regions that they point into.
pub struct Storage {
    registers: Pages,
    _regions: Vec<Pages>,
    lock: Option<Arc<Lock>>,
    /// The size of the main task's call stack.
    main_call_stack: usize,
}

impl Storage {
    /// For the main task.
    pub fn new(sizes: &Sizes) -> io::Result<Storage> {
        let (threaded, native) = (sizes.threaded_code(), sizes.native_code());
        let tables = threaded / 2 + BaselineRegions::CALL_SLOTS * CELL;
        let bytes = [Storage::call_stack(sizes), threaded + tables, native + sizes.baseline_code()];
        let regions = bytes.into_iter().map(Pages::guarded).collect::<io::Result<Vec<_>>>()?;
        let [call_stack, data, code] = [0, 1, 2].map(|index| regions[index].range());
        let (entries, stubs) = (data.start + threaded, code.start + native);
        let baseline =
            BaselineRegions { entries, calls: entries + threaded / 2, stubs, code: stubs + GUARD..code.end };
        let ranges = [call_stack, data.start..entries, code.start..stubs];
        Storage::fill(Pages::low(size_of::<Registers>())?, regions, ranges, baseline, sizes, 0)
    }

    fn call_stack(sizes: &Sizes) -> usize {
        sizes.call_stack().saturating_add(16 * RUST_HEADROOM)
    }

    /// Gives the main task's machine its lock, which the caller then holds.
    pub fn share(&mut self) {
        platform::expect_tasks();
        self.use_lock(Lock::new()).attach();
    }

    fn use_lock(&mut self, lock: Arc<Lock>) -> &Registers {
        // SAFETY: the storage keeps the lock for as long as the registers.
        let (registers, lasting) = unsafe { (self.registers(), &*Arc::as_ptr(self.lock.insert(lock))) };
        registers.sharing.lock.set(Some(lasting));
        registers
    }

    /// For another task of this machine, which has been shared.
    pub fn sibling(&self, sizes: &Sizes, user_shift: Cell) -> io::Result<Storage> {
        let alignment = Registers::task_block(self.main_call_stack);
        let bytes = Storage::call_stack(sizes).saturating_add(HEAD + GUARD).min(alignment);
        let block = Pages::aligned(bytes, alignment)?;
        // SAFETY: the reference does not outlive this call.
        let own = unsafe { self.registers() };
        let ranges = [block.guard_at(HEAD)?, own.threaded_code.clone(), own.native_code.clone()];
        let mut storage = Storage::fill(block, Vec::new(), ranges, own.baseline.clone(), sizes, user_shift)?;
        storage.main_call_stack = self.main_call_stack;
        storage.use_lock(self.lock.clone().ok_or(io::ErrorKind::Unsupported)?).epoch.set(own.epoch.get());
        Ok(storage)
    }

    /// Adds the stacks, and writes the registers.
    fn fill(
        registers: Pages,
        mut regions: Vec<Pages>,
        [call_stack, threaded_code, native_code]: [Range<usize>; 3],
        baseline: BaselineRegions,
        sizes: &Sizes,
        user_shift: Cell,
    ) -> io::Result<Storage> {
        let mut reserve = |bytes: usize| Pages::guarded(bytes).map(|pages| regions.push_mut(pages).range());
        let mut stack = |bytes: usize, underflow: Throw, overflow: Throw| {
            reserve(bytes).map(|range| Stack::new(range.start, range.end, underflow, overflow))
        };
        let (under, over) = (Throw::RETURN_UNDERFLOW, Throw::RETURN_OVERFLOW);
        let value = Registers {
            data: stack(sizes.bytes(Region::DataStack), Throw::STACK_UNDERFLOW, Throw::STACK_OVERFLOW)?
                .with_spare(sizes.spare_cells),
            floats: stack(sizes.bytes(Region::FloatStack), Throw::FLOAT_UNDERFLOW, Throw::FLOAT_OVERFLOW)?
                .with_spare(sizes.spare_cells),
            returns: stack(sizes.bytes(Region::ReturnStack), under, over)?,
            locals: stack(sizes.bytes(Region::LocalsStack), under, over)?,
            buffers: stack(sizes.bytes(Region::LocalsStack) / 4, under, over)?,
            ip: Local::new(0),
            epoch: Local::new(0),
            machine: Local::new(ptr::null_mut()),
            heap: Local::new(0),
            catches: Local::new(0),
            thrown_at: Local::new(0),
            in_host: Local::new(false),
            polling: Local::new(0),
            results: Default::default(),
            floor: Local::new(0),
            checkpoints: Local::new(0),
            unsampled: Local::new(0),
            foreign: Default::default(),
            own: registers.range().start,
            user_shift,
            sharing: Sharing::default(),
            crossing: Local::new(ptr::null()),
            is_unlinked: Local::new(false),
            handler: Local::new(ptr::null()),
            interrupted: AtomicBool::new(false),
            trace: Trace::default(),
            landings: Landings::default(),
            call_stack,
            threaded_code,
            native_code,
            baseline,
        };
        let main_call_stack = value.call_stack.len();
        // SAFETY: the pages are fresh, aligned and large enough.
        unsafe { (registers.range().start as *mut Registers).write(value) };
        Ok(Storage { registers, _regions: regions, lock: None, main_call_stack })
    }

    /// # Safety
    /// The reference must not be used after the storage is dropped.
    pub unsafe fn registers(&self) -> &'static Registers {
        // SAFETY: `new` initialised them, and the caller bounds the lifetime.
        unsafe { &*(self.registers.range().start as *const Registers) }
    }
}

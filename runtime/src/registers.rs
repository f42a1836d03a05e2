//! The state that Rust, the threaded engine, native code and the signal handlers share.

use crate::platform::{self, GUARD, Pages};
use crate::{Cell, Crossing, Region, Result, Sizes, Stack, Throw, trace::Trace, unwind::Handler};
use std::cell::Cell as Shared;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, ptr};

/// Rust code is not entered with less processor stack than this.
const RUST_HEADROOM: usize = 1 << 20;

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
    pub ip: Shared<usize>,
    /// Counts the changes to the meaning of words that have already been compiled.
    pub epoch: Shared<u64>,
    /// The machine that owns these registers, for the functions that native code calls.
    pub machine: Shared<*mut ()>,
    /// The number of active `catch` frames. A backtrace is taken only when there are none.
    pub catches: Shared<usize>,
    /// The data-stack pointer at the `throw` that is under way; 0 for a throw from anything else.
    pub thrown_at: Shared<usize>,
    /// Set while the embedding program's code runs, whose faults are not ours.
    pub in_host: Shared<bool>,
    /// Nonzero while a native loop keeps variables in registers, and looks for Ctrl-C itself.
    pub polling: Shared<usize>,
    pub foreign: crate::foreign::State,
    pub crossing: Shared<*const Crossing>,
    pub(crate) handler: Shared<*const Handler>,
    /// Set while Ctrl-C or an order to end has not been thrown yet. The second stays set.
    pub(crate) interrupted: AtomicBool,
    pub(crate) trace: Trace,
    /// The processor stack that all Forth code runs on.
    pub call_stack: Range<usize>,
    pub threaded_code: Range<usize>,
    pub native_code: Range<usize>,
}

impl Registers {
    /// Throws if Ctrl-C has been pressed since the last call, or if the process is to end.
    #[inline]
    pub fn poll_interrupt(&self) -> Result {
        if self.interrupted.load(Ordering::Relaxed) { Err(self.take_interrupt()) } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn take_interrupt(&self) -> Throw {
        self.interrupted.store(false, Ordering::SeqCst);
        if !platform::ending::is_requested() {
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

/// Owns a machine's registers and the regions that they point into.
pub struct Storage {
    registers: Pages,
    _regions: Vec<Pages>,
}

impl Storage {
    pub fn new(sizes: &Sizes) -> io::Result<Storage> {
        let mut regions = Vec::new();
        let mut reserve = |bytes: usize| -> io::Result<Range<usize>> {
            let pages = Pages::guarded(bytes)?;
            let range = pages.range();
            regions.push(pages);
            Ok(range)
        };
        let call_stack = reserve(sizes.call_stack().saturating_add(16 * RUST_HEADROOM))?;
        let threaded_code = reserve(sizes.threaded_code())?;
        let native_code = reserve(sizes.native_code())?;
        let mut stack = |bytes: usize, underflow: Throw, overflow: Throw| {
            reserve(bytes).map(|range| Stack::new(range.start, range.end, underflow, overflow))
        };
        let (under, over) = (Throw::RETURN_UNDERFLOW, Throw::RETURN_OVERFLOW);
        let value = Registers {
            data: stack(sizes.bytes(Region::DataStack), Throw::STACK_UNDERFLOW, Throw::STACK_OVERFLOW)?,
            floats: stack(sizes.bytes(Region::FloatStack), Throw::FLOAT_UNDERFLOW, Throw::FLOAT_OVERFLOW)?,
            returns: stack(sizes.bytes(Region::ReturnStack), under, over)?,
            locals: stack(sizes.bytes(Region::LocalsStack), under, over)?,
            buffers: stack(sizes.bytes(Region::LocalsStack) / 4, under, over)?,
            ip: Shared::new(0),
            epoch: Shared::new(0),
            machine: Shared::new(ptr::null_mut()),
            catches: Shared::new(0),
            thrown_at: Shared::new(0),
            in_host: Shared::new(false),
            polling: Shared::new(0),
            foreign: Default::default(),
            crossing: Shared::new(ptr::null()),
            handler: Shared::new(ptr::null()),
            interrupted: AtomicBool::new(false),
            trace: Trace::default(),
            call_stack,
            threaded_code,
            native_code,
        };
        let registers = Pages::low(size_of::<Registers>())?;
        // SAFETY: the pages are fresh, aligned and large enough.
        unsafe { (registers.range().start as *mut Registers).write(value) };
        Ok(Storage { registers, _regions: regions })
    }

    /// # Safety
    /// The reference must not be used after the storage is dropped.
    pub unsafe fn registers(&self) -> &'static Registers {
        // SAFETY: `new` initialised them, and the caller bounds the lifetime.
        unsafe { &*(self.registers.range().start as *const Registers) }
    }
}

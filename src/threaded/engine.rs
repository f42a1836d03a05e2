//! The dispatch loop and its state.

use super::instruction::{Instruction, Opcode, Site, from_primitives};
use crate::ir::{Intrinsic, WordTable, Xt, primitives};
use forthlift_runtime::unwind::{self, Jump};
use forthlift_runtime::{CELL, Cell, Registers, Result, Throw};

/// A loop's native code. It takes the xt and the stack pointer, returns the new pointer, and leaves
/// the instruction to go on at in [`Registers::ip`].
#[derive(Clone, Copy)]
pub struct LoopEntry {
    pub xt: Xt,
    pub code: usize,
    /// It may take the return stack's address, so no native frame may lie under it.
    pub shows_returns: bool,
}

/// What the engine needs of the machine. These calls return; they never jump.
pub trait Host {
    fn words(&self) -> &WordTable;
    fn intrinsic(&mut self, routine: u32) -> Option<Intrinsic>;
    fn call_builtin(&mut self, index: u32) -> Result;
    /// The word `catch`.
    fn catch(&mut self) -> Result;
    /// Readies a word whose fuel has run out, and gives it more.
    fn word_is_due(&mut self, xt: Xt) -> Result;
    /// Gives the loop or the stretch that starts at `header` more iterations, or native code, which may take up to
    /// `available` items from the return stack.
    fn loop_is_due(&mut self, header: usize, available: usize) -> Result<(u16, Option<LoopEntry>)>;
    /// The instruction at `site` runs `xt`, perhaps as its `first` target. Says whether the host
    /// has heard enough until the target changes.
    fn note_target(&mut self, site: usize, xt: Xt, first: bool) -> bool;
    /// Runs from `body` to an `EndTry`, restarting at `handler` after a throw, and says where it got to.
    fn run_try(&mut self, body: usize, handler: usize) -> Result<usize>;
    /// Throws if the word at `ip` has locals, and its code does not start at `owner`.
    fn check_locals(&mut self, ip: usize, owner: usize) -> Result;
    /// Whether the native frames under the innermost handler keep a copy on the return stack.
    fn can_resume(&self) -> bool;
    /// Where `Unnest` keeps the return address.
    fn held(&mut self) -> &mut usize;
}

/// Where this run's part of the return stack ends, and what lies beyond.
#[derive(Clone, Copy)]
pub enum Floor {
    /// Rust called, and the run ends at a `Halt` or an `EndTry`.
    Rust(usize),
    /// Native code called, and the run ends when an exit finds the stack at this height.
    Native(usize),
}

/// It stays in processor registers only while no reference to it leaves [`run`], not even in a closure.
pub(super) struct Engine<'a, H> {
    /// The instruction after the one that is running.
    pub ip: *mut Instruction,
    pub sp: *mut Cell,
    pub floor: usize,
    pub registers: &'a Registers,
    pub host: &'a mut H,
    pub from_native: bool,
}

/// The run is over.
pub(super) struct Done;

pub(super) type Step = std::result::Result<(), Done>;

macro_rules! dispatch {
    (primitives { $($prim:ident)* } own { $($own:ident)* } runs { $($run:ident [$($step:ident)*])* }) => {
        impl<H: Host> Engine<'_, H> {
            #[inline(always)]
            unsafe fn step(&mut self) -> Step {
                // SAFETY: as for `run`.
                unsafe {
                    match (*self.ip.cast::<Site>()).opcode() {
                        $(Opcode::$prim => self.advance().$prim(),)*
                        $(Opcode::$own => self.advance().$own(),)*
                        $(Opcode::$run => { $(self.advance().$step()?;)* Ok(()) })*
                    }
                }
            }
        }
    };
}

from_primitives!($ declare dispatch);
primitives!(declare);

/// Runs threaded code from `ip`, and returns the instruction after the last one run.
///
/// # Safety
/// `ip` is threaded code, and a handler is in place: throws and faults jump to it.
#[inline(never)]
pub unsafe fn run<H: Host>(host: &mut H, registers: &Registers, ip: usize, floor: Floor) -> usize {
    let (Floor::Rust(height) | Floor::Native(height)) = floor;
    let from_native = matches!(floor, Floor::Native(_));
    let sp = registers.data.pointer() as *mut Cell;
    let mut engine = Engine { ip: ip as *mut _, sp, floor: height, registers, host, from_native };
    // SAFETY: passed on to the caller.
    unsafe {
        while engine.step().is_ok() {}
        engine.park();
    }
    engine.ip as usize
}

impl<H: Host> Engine<'_, H> {
    #[inline(always)]
    unsafe fn advance(&mut self) -> &mut Self {
        self.ip = self.ip.wrapping_add(1);
        self.registers.ip.set(self.ip as usize);
        self
    }

    /// The instruction that is running, which must keep no profile.
    #[inline(always)]
    pub(super) unsafe fn current(&self) -> &Instruction {
        // SAFETY: `ip` has just moved past it.
        unsafe { &*self.ip.sub(1) }
    }

    /// The same for one that does.
    #[inline(always)]
    pub(super) unsafe fn site<'i>(&self) -> &'i Site {
        // SAFETY: as above, and the two types have one layout.
        unsafe { &*self.ip.sub(1).cast() }
    }

    /// Publishes the stack pointer before other code runs.
    #[inline(always)]
    pub(super) unsafe fn park(&self) {
        // SAFETY: an operation that left the stack would have hit a guard.
        unsafe { self.registers.data.set_pointer(self.sp as usize) };
        self.registers.ip.set(0);
    }

    #[inline(always)]
    pub(super) fn unpark(&mut self) {
        self.sp = self.registers.data.pointer() as *mut Cell;
    }

    #[inline(always)]
    pub(super) unsafe fn or_throw<T>(&self, result: Result<T>) -> T {
        let registers = self.registers;
        // SAFETY: there is a handler, and the engine owns nothing.
        result.unwrap_or_else(|throw| unsafe { unwind::throw(registers, throw) })
    }

    #[inline(always)]
    pub(super) unsafe fn push(&mut self, x: Cell) -> Step {
        self.sp = self.sp.wrapping_sub(1);
        // SAFETY: the stack is guarded.
        unsafe { self.sp.write(x) };
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn pop(&mut self) -> Cell {
        self.sp = self.sp.wrapping_add(1);
        // SAFETY: the stack is guarded.
        unsafe { self.sp.wrapping_sub(1).read() }
    }

    /// The top of the return stack, of which the operation is about to use `count` items.
    #[inline(always)]
    pub(super) unsafe fn returns(&mut self, count: usize) -> *mut Cell {
        let rp = self.registers.returns.pointer();
        if rp + count * CELL > self.floor {
            // SAFETY: the operation has not changed anything yet.
            unsafe { breach(self.host, self.registers, self.ip, self.sp, self.from_native) }
        }
        rp as *mut Cell
    }

    #[inline(always)]
    pub(super) unsafe fn set_returns(&self, rp: *mut Cell) {
        // SAFETY: the callers have checked or touched the new top.
        unsafe { self.registers.returns.set_pointer(rp as usize) }
    }

    #[inline(always)]
    pub(super) unsafe fn push_return(&mut self, x: Cell) {
        let rp = (self.registers.returns.pointer() as *mut Cell).wrapping_sub(1);
        // SAFETY: the stack is guarded, and the volatile write faults before the pointer moves.
        unsafe {
            rp.write_volatile(x);
            self.set_returns(rp);
        }
    }
}

/// An operation reaches into return-stack items that are not this run's. If they stand for native
/// frames, gives those up, so that the outer run redoes the operation with all of the stack.
#[cold]
pub(super) unsafe fn breach<H: Host>(
    host: &H,
    registers: &Registers,
    ip: *mut Instruction,
    sp: *mut Cell,
    from_native: bool,
) -> ! {
    // SAFETY: there is a handler, and neither the engine nor native code owns anything.
    unsafe {
        if from_native && host.can_resume() {
            registers.data.set_pointer(sp as usize);
            unwind::jump(registers, Jump::Resume(ip.sub(1) as usize));
        }
        unwind::throw(registers, if from_native { Throw::UNSUPPORTED } else { Throw::RETURN_UNDERFLOW })
    }
}

//! Calls between Forth and C.
//!
//! A call has little to do besides the call itself. Before it, Forth's buffered output goes out.
//! During it, the registers name the function, for a fault to be reported by. After it, whatever
//! could not be thrown through C is thrown. One counter tells native code that there is such work.

mod callback;
mod library;
mod signature;
pub(crate) mod stdio;

pub use crate::platform::{errno, keeping_errno, set_errno};
pub use callback::{Callback, Received};
pub use library::{Library, trap_missing};
pub use signature::{Signature, Type, WCHAR_IS_SIGNED};

use crate::platform::{self, Arguments};
use crate::{Cell, Registers, Result, Throw, unwind};
use std::cell::Cell as Local;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Counts the standard outputs that hold bytes, the throws that are held and the refused callbacks.
static ATTENTION: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The throw that has last come from C, until its report is made.
    static MISHAP: Local<Option<(Throw, Mishap)>> = const { Local::new(None) };
}

#[derive(Clone, Copy)]
enum Mishap {
    Fault(&'static Function),
    Missing(&'static str),
    Refused(&'static Callback),
    ForeignStack(&'static Callback),
}

/// What a thread's registers hold for C.
#[derive(Default)]
pub struct State {
    /// The innermost call of C, unless Forth code runs inside it.
    running: Local<Option<&'static Function>>,
    /// What a callback has thrown.
    held: Local<Option<Throw>>,
}

impl State {
    pub fn running_address(&self) -> usize {
        self.running.as_ptr() as usize
    }

    fn hold(&self, throw: Throw) {
        if self.held.replace(Some(throw)).is_none() {
            ATTENTION.fetch_add(1, Relaxed);
        }
    }

    fn release(&self) -> Option<Throw> {
        self.held.take().inspect(|_| _ = ATTENTION.fetch_sub(1, Relaxed))
    }

    pub(crate) fn function(&self) -> Option<&'static Function> {
        self.running.get()
    }

    /// Gives up the running call of C, if there is one, and says what to throw for a fault in it.
    pub(crate) fn abandon(&self, fault: Throw) -> Throw {
        let mishap = self.running.take().map(|function| (fault, Mishap::Fault(function)));
        // C may have been misled by the zero that a callback gave when it threw.
        self.release().unwrap_or_else(|| {
            MISHAP.set(mishap);
            fault
        })
    }
}

/// The address of a cell that is zero unless a call needs [`Function::show_output`] or [`after_call`].
pub fn attention_address() -> usize {
    ATTENTION.as_ptr() as usize
}

#[inline]
pub fn has_mishap() -> bool {
    MISHAP.get().is_some()
}

/// The throw that has just come from C, if one has, and what to say of it.
#[inline]
pub fn take_mishap() -> Option<(Throw, String)> {
    #[cold]
    fn describe(mishap: Mishap) -> String {
        match mishap {
            Mishap::Fault(function) => format!("in the C function {}", function.name),
            Mishap::Missing(name) => format!(
                "no library has the C function {name}; name its library with add-lib, or install a version that has it"
            ),
            Mishap::Refused(callback) => callback.refusal(),
            Mishap::ForeignStack(callback) => format!(
                "C has called the callback {} on a stack of its own, which cannot be done once there are tasks",
                callback.name
            ),
        }
    }
    MISHAP.get()?;
    MISHAP.take().map(|(throw, mishap)| (throw, describe(mishap)))
}

/// The code that a call which has just returned must throw, or 0.
pub extern "C" fn after_call(registers: &Registers) -> Cell {
    let refused = || {
        let callback = callback::take_refused(registers)?;
        MISHAP.set(Some((Throw::UNSUPPORTED, Mishap::Refused(callback))));
        Some(Throw::UNSUPPORTED)
    };
    let held = (ATTENTION.load(Relaxed) != 0).then(|| registers.foreign.release().or_else(refused)).flatten();
    held.or_else(|| registers.poll_interrupt().err()).map_or(0, |throw| throw.0)
}

/// A C function as a word sees it.
#[derive(Debug)]
pub struct Function {
    pub name: String,
    pub signature: Signature,
    /// `None` if each call finds it on top of the data stack.
    pub address: Option<usize>,
    /// Writes out the machine's standard output, and gives a throw code or 0.
    pub show_output: extern "C" fn(&Registers) -> Cell,
}

impl PartialEq for Function {
    fn eq(&self, other: &Function) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Function {
    /// Readies it for calls. It is never freed, as native code and reports refer to it.
    pub fn install(mut self) -> Result<&'static Function> {
        stdio::share();
        platform::prepare_for_c();
        if let Some(address) = self.address.filter(|_| self.signature.variadic) {
            self.address = Some(platform::thunk(0, address)?);
        }
        Ok(Box::leak(Box::new(self)))
    }

    /// Whether Cranelift can make the call. It knows nothing of variadic functions, and only one that
    /// has an address has a thunk to make up for that.
    pub fn suits_native_code(&self) -> bool {
        self.address.is_some() || !self.signature.variadic
    }

    /// Calls it with the items on the stacks, as native code does with those in its registers.
    pub fn call(&'static self, registers: &Registers) -> Result {
        let address = self.address.map_or_else(|| registers.data.pop().map(|x| x as usize), Ok)?;
        let [cells, floats] = self.signature.takes();
        let (mut arguments, mut left) = (Arguments::default(), [cells, floats]);
        for &ty in &self.signature.parameters {
            let stack = usize::from(ty.is_float());
            left[stack] -= 1;
            arguments
                .push(ty.is_float(), ty.to_c([&registers.data, &registers.floats][stack].peek(left[stack])?));
        }
        (0..cells).try_for_each(|_| registers.data.pop().map(drop))?;
        (0..floats).try_for_each(|_| registers.floats.pop().map(drop))?;
        let [low, high, float] = self.call_with(registers, address, &mut arguments)?;
        match self.signature.result {
            Type::Void => Ok(()),
            Type::Pair => registers.data.push(low).and_then(|()| registers.data.push(high)),
            ty if ty.is_float() => registers.floats.push(ty.to_forth(float)),
            ty => registers.data.push(ty.to_forth(low)),
        }
    }

    /// Calls a function that takes the pointers of the data stack and the float stack, and returns them.
    pub fn call_with_stacks(&'static self, registers: &Registers, address: usize) -> Result {
        let (stacks, mut arguments) = ([&registers.data, &registers.floats], Arguments::default());
        stacks.iter().for_each(|stack| arguments.push(false, stack.pointer() as Cell));
        let pointers = self.call_with(registers, address, &mut arguments)?;
        stacks.iter().zip(pointers).try_for_each(|(stack, pointer)| stack.move_to(pointer as usize))
    }

    fn call_with(
        &'static self,
        registers: &Registers,
        address: usize,
        arguments: &mut Arguments,
    ) -> Result<[Cell; 3]> {
        let check = |code| if code == 0 { Ok(()) } else { Err(Throw(code)) };
        if ATTENTION.load(Relaxed) != 0 {
            check((self.show_output)(registers))?;
        }
        let block = arguments.block();
        registers.foreign.running.set(Some(self));
        // SAFETY: the program vouches for the prototype. A jump out of the call is for a fault.
        let outcome = unsafe { unwind::protect(registers, platform::call_c, block, address) };
        registers.foreign.running.set(None);
        if let Err(unwind::Jump::Throw(throw)) = outcome {
            return Err(throw);
        }
        check(after_call(registers)).map(|()| arguments.results())
    }
}

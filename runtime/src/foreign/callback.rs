//! C function pointers that run Forth words.

use super::{ATTENTION, MISHAP, Mishap, Signature, Type, keeping_errno};
use crate::platform::{self, Incoming};
use crate::{Cell, Registers, Result, Throw};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// The callbacks that have been refused, until their makers throw for it.
static REFUSED: Mutex<Vec<&'static Callback>> = Mutex::new(Vec::new());

/// What the word gets for an argument.
#[derive(Clone, Copy, PartialEq)]
pub enum Received {
    Item,
    /// A double-cell number, signed or not.
    Double(bool),
    /// The address and the length of a C string.
    Text,
}

pub struct Callback {
    pub(super) name: String,
    signature: Signature,
    received: Vec<Received>,
    /// The word leaves a double-cell number for an integer result.
    gives_double: bool,
    xt: Cell,
    execute: fn(&Registers, Cell) -> Result,
    /// The address of the registers that it was made under, only to be compared.
    maker: usize,
    complained: AtomicBool,
}

pub(super) fn take_refused(registers: &Registers) -> Option<&'static Callback> {
    let mut refused = REFUSED.lock().unwrap_or_else(PoisonError::into_inner);
    let index =
        refused.iter().position(|callback| callback.maker == std::ptr::from_ref(registers) as usize)?;
    ATTENTION.fetch_sub(1, Relaxed);
    Some(refused.remove(index))
}

impl Callback {
    pub fn new(
        name: String,
        signature: Signature,
        xt: Cell,
        execute: fn(&Registers, Cell) -> Result,
    ) -> Callback {
        let received = vec![Received::Item; signature.parameters.len()];
        Callback {
            name,
            signature,
            received,
            gives_double: false,
            xt,
            execute,
            maker: 0,
            complained: false.into(),
        }
    }

    pub fn with_forms(self, received: Vec<Received>, gives_double: bool) -> Callback {
        Callback { received, gives_double, ..self }
    }

    /// Gives the function pointer, which stays valid for the life of the process.
    pub fn install(mut self, registers: &Registers) -> Result<usize> {
        self.maker = std::ptr::from_ref(registers) as usize;
        Ok(platform::thunk(
            Box::into_raw(Box::new(self)) as usize,
            platform::receive_c::<Callback> as *const () as usize,
        )?)
    }

    pub(super) fn refusal(&self) -> String {
        format!(
            "C has called the callback {} from a thread of its own, or outside any call from Forth",
            self.name
        )
    }

    fn refuse(&'static self) {
        if !self.complained.swap(true, Relaxed) {
            // The program may never make the call that would throw.
            let _ = writeln!(std::io::stderr(), "forthlift: {}; it was not run", self.refusal());
        }
        let mut refused = REFUSED.lock().unwrap_or_else(PoisonError::into_inner);
        if !refused.iter().any(|&other| std::ptr::eq(other, self)) {
            refused.push(self);
            ATTENTION.fetch_add(1, Relaxed);
        }
    }

    fn run(&'static self, registers: &Registers, incoming: &mut Incoming) -> Result<Cell> {
        if registers.is_shared() && !registers.is_on_own_stack() {
            MISHAP.set(Some((Throw::UNSUPPORTED, Mishap::ForeignStack(self))));
            return Err(Throw::UNSUPPORTED);
        }
        let (data, floats) = (&registers.data, &registers.floats);
        let floors = [data.pointer(), floats.pointer()];
        for (&ty, &received) in self.signature.parameters.iter().zip(&self.received) {
            let x = ty.to_forth(incoming.next(ty.is_float()));
            if ty.is_float() { floats } else { data }.push(x)?;
            match received {
                Received::Item => {}
                Received::Double(signed) => data.push(if signed { x >> 63 } else { 0 })?,
                Received::Text => data.push(crate::memory::c_string(x)?.len() as Cell)?,
            }
        }
        (self.execute)(registers, self.xt)?;
        if self.gives_double {
            data.pop()?;
        }
        let result = match self.signature.result {
            Type::Void => 0,
            ty => ty.to_c(if ty.is_float() { floats } else { data }.pop()?),
        };
        // What lies below the arguments may be in a native caller's registers instead.
        match [data.pointer() > floors[0], floats.pointer() > floors[1]] {
            [true, _] => Err(Throw::STACK_UNDERFLOW),
            [_, true] => Err(Throw::FLOAT_UNDERFLOW),
            _ => Ok(result),
        }
    }
}

impl platform::Receiver for Callback {
    /// After a throw it gives zero, and so does every callback until the call of C returns.
    fn receive(&'static self, incoming: &mut Incoming) -> Cell {
        // SAFETY: the reference does not outlive this call.
        let running = unsafe { platform::running() };
        let Some((registers, function)) = running.and_then(|own| Some((own, own.foreign.running.take()?)))
        else {
            keeping_errno(|| self.refuse());
            return 0;
        };
        let stacks = [&registers.data, &registers.floats, &registers.locals, &registers.buffers];
        let (pointers, mut result) = (stacks.map(|stack| stack.pointer()), 0);
        if registers.foreign.held.get().is_none() {
            let outcome = registers.poll_interrupt().and_then(|()| self.run(registers, incoming));
            let shown = (ATTENTION.load(Relaxed) != 0).then(|| Throw((function.show_output)(registers)));
            match (outcome, shown.filter(|throw| throw.0 != 0)) {
                (Ok(x), None) => result = x,
                (Err(throw), _) | (_, Some(throw)) => {
                    registers.thrown_at.set(0);
                    registers.foreign.hold(throw);
                }
            }
            // SAFETY: the stacks have had these pointers.
            stacks.iter().zip(pointers).for_each(|(stack, pointer)| unsafe { stack.set_pointer(pointer) });
        }
        registers.foreign.running.set(Some(function));
        result
    }
}

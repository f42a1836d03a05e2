//! Calling conventions, and the addresses that compiled code is built around.
//!
//! Every word has a memory entry, `(xt, sp) -> sp`, in the C convention. A word with a fixed effect
//! also has a direct entry, `(xt, inputs) -> outputs`, in registers. It leaves the stack pointers
//! as it found them, and may use the memory below them.

use super::inline::Counts;
use crate::ir::{Effect, Kind, Op, Xt};
use forthlift_runtime::{Cell, Registers};
use std::ops::Range;

/// The Rust functions that native code calls. Each takes two arguments and gives one.
#[derive(Clone, Copy, Default)]
pub struct Helpers {
    /// `(xt, sp)`: the memory entry of a word that has no native code.
    pub enter_threaded: usize,
    /// `(xt, sp)`: runs a word threaded, as the stacks hold too little for its direct entry.
    pub interpret: usize,
    /// `(frame_state, sp)`: rebuilds threaded frames from the cells on top of the stack. It finishes a word
    /// there; for a loop it leaves the instruction to go on at in `ip`.
    pub deoptimise: usize,
    /// `(handler, registers)`: puts the machine back after a throw to a native handler, and gives the code.
    /// It gives 0 if the native frames have been given up instead.
    pub landed: usize,
    /// `(place, registers)`: notes what a throw puts back, in `checkpoint_size` bytes.
    pub checkpoint: usize,
    /// `(checkpoint, registers)`: puts that back, and gives the stack pointer.
    pub roll_back: usize,
    pub checkpoint_size: usize,
}

/// One machine's fixed addresses.
#[derive(Clone, Default)]
pub struct Addresses {
    /// The machine has several tasks. The addresses of registers are then the main task's, and each access
    /// moves by the distance to those of the task that makes it.
    pub concurrent: bool,
    /// The main task's processor stack.
    pub call_stack: Range<usize>,
    pub registers: usize,
    /// Where the registers hold their own address, and the distance of the task's user area.
    pub own: usize,
    pub user_shift: usize,
    /// Where the pointers of the data stack and the float stack are kept, and their empty values.
    pub pointers: [usize; 2],
    pub bases: [usize; 2],
    /// How many cells at the bottom of each do not count in its depth.
    pub spare_cells: [usize; 2],
    pub return_pointer: usize,
    pub locals_pointer: usize,
    pub buffers_pointer: usize,
    /// The lowest that pointer may be.
    pub buffers_limit: usize,
    pub epoch: usize,
    pub thrown_at: usize,
    pub handler: usize,
    pub interrupted: usize,
    pub polling: usize,
    pub results: usize,
    pub floor: usize,
    pub checkpoints: usize,
    /// Where the C function that is running is named.
    pub c_function: usize,
    pub word_table: usize,
    /// The main task's heap, and where each task names its own.
    pub heap: usize,
    pub own_heap: usize,
    pub data_space: Range<Cell>,
    pub helpers: Helpers,
}

impl Addresses {
    pub fn new(
        registers: &Registers,
        word_table: usize,
        data_space: Range<usize>,
        helpers: Helpers,
    ) -> Addresses {
        let stacks = [&registers.data, &registers.floats];
        Addresses {
            concurrent: false,
            call_stack: registers.call_stack.clone(),
            own: &raw const registers.own as usize,
            user_shift: &raw const registers.user_shift as usize,
            registers: std::ptr::from_ref(registers) as usize,
            pointers: stacks.map(|stack| stack.pointer_address()),
            bases: stacks.map(|stack| stack.base()),
            spare_cells: stacks.map(|stack| stack.spare()),
            return_pointer: registers.returns.pointer_address(),
            locals_pointer: registers.locals.pointer_address(),
            buffers_pointer: registers.buffers.pointer_address(),
            buffers_limit: registers.buffers.base() - registers.buffers.capacity() * size_of::<Cell>(),
            epoch: registers.epoch.as_ptr() as usize,
            thrown_at: registers.thrown_at.as_ptr() as usize,
            handler: registers.handler_address(),
            interrupted: registers.interrupted_address(),
            polling: registers.polling.as_ptr() as usize,
            results: registers.results.as_ptr() as usize,
            floor: registers.floor.as_ptr() as usize,
            checkpoints: registers.checkpoints.as_ptr() as usize,
            c_function: registers.foreign.running_address(),
            word_table,
            heap: registers.heap.get(),
            own_heap: registers.heap.as_ptr() as usize,
            data_space: data_space.start as Cell..data_space.end as Cell,
            helpers,
        }
    }
}

/// How a piece of code is entered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Convention {
    Direct(Effect),
    Memory,
    /// From a running loop, which is known to have this much on the stacks.
    Loop(Counts),
}

/// An entry that serves all words of one kind and effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Adapter {
    /// A memory entry that calls the direct entry.
    Inward(Effect),
    /// A direct entry that calls the memory entry.
    Outward(Effect),
    /// The direct entries of words that have no definition.
    Child(Effect),
    Constant,
    Created,
    Value,
    Field,
}

impl Adapter {
    /// The direct entry of a word of this effect that has no native code.
    pub fn of(xt: Xt, effect: Effect) -> Adapter {
        match xt.kind.get() {
            Kind::Does(_) => Adapter::Child(effect),
            Kind::Op(Op::Literal(_)) => Adapter::Constant,
            Kind::Created => Adapter::Created,
            Kind::Value => Adapter::Value,
            Kind::Field(_) => Adapter::Field,
            _ => Adapter::Outward(effect),
        }
    }

    /// All that a call of an unknown word of this effect may lead to.
    pub fn all_for(effect: Effect) -> impl Iterator<Item = Adapter> {
        let action = Effect { takes: effect.takes + 1, ..effect };
        let data = [Adapter::Constant, Adapter::Created, Adapter::Value, Adapter::Field];
        let fitting =
            data.into_iter().filter(move |adapter| adapter.convention() == Convention::Direct(effect));
        [Adapter::Outward(effect), Adapter::Child(effect), Adapter::Outward(action)]
            .into_iter()
            .chain(fitting)
    }

    pub fn convention(self) -> Convention {
        match self {
            Adapter::Inward(_) => Convention::Memory,
            Adapter::Outward(effect) | Adapter::Child(effect) => Convention::Direct(effect),
            Adapter::Constant | Adapter::Created | Adapter::Value => Convention::Direct(Effect::cells(0, 1)),
            Adapter::Field => Convention::Direct(Effect::cells(1, 1)),
        }
    }
}

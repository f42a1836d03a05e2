//! The crossings between the engine and baseline code, which has the engine run one instruction at a time.
#![allow(non_snake_case, unsafe_op_in_unsafe_fn)]

use super::engine::{Done, Engine, Floor, Host, Step};
use super::instruction::{Instruction, Opcode, from_primitives};
use super::operations::instructions;
use crate::ir::{Xt, primitives};
use forthlift_runtime::{Cell, Registers};
use std::mem::offset_of;
use std::sync::atomic::Ordering::Relaxed;

/// What stays the same throughout a run of the engine.
#[repr(C)]
pub struct Run {
    floor: usize,
    registers: *const Registers,
    host: *mut (),
    from_native: bool,
}

impl Run {
    pub const FLOOR: usize = offset_of!(Run, floor);
    pub const FROM_NATIVE: usize = offset_of!(Run, from_native);
    pub const REGISTERS: usize = offset_of!(Run, registers);
}

/// Where a step, or baseline code, has got to.
#[repr(C)]
struct Position {
    ip: *mut Instruction,
    sp: usize,
}

/// The bit of [`Position::sp`] that says that the run is over.
pub const FINISHED: usize = 1;

/// The addresses of C functions `(ip, xt, sp, run) -> position`. `ip` is the instruction after the one to run.
#[derive(Clone, Copy)]
pub struct Steps {
    /// The one that runs an opcode.
    pub of: fn(Opcode) -> usize,
    /// The one that calls `xt`. The others do not look at that.
    pub call: usize,
}

impl Steps {
    pub fn new<H: Host>() -> Steps {
        Steps { of: step_of::<H>, call: call::<H> as *const () as usize }
    }

    pub fn exit(&self, checks_exits: bool, has_frame: bool) -> usize {
        (self.of)(match (checks_exits, has_frame) {
            (true, _) => Opcode::CheckedExit,
            (false, true) => Opcode::ExitFrame,
            (false, false) => Opcode::Exit,
        })
    }
}

/// # Safety
/// The arguments are those of a step, from a run whose host is an `H`.
#[inline(always)]
unsafe fn step<H: Host>(
    ip: *mut Instruction,
    sp: *mut Cell,
    run: &Run,
    action: impl FnOnce(&mut Engine<H>) -> Step,
) -> Position {
    let (registers, host) = (&*run.registers, &mut *run.host.cast());
    let mut engine = Engine { ip, sp, floor: run.floor, registers, host, from_native: run.from_native };
    registers.ip.set(ip as usize);
    let finished = if action(&mut engine).is_ok() { 0 } else { FINISHED };
    Position { ip: engine.ip, sp: engine.sp as usize | finished }
}

unsafe extern "C" fn call<H: Host>(ip: *mut Instruction, xt: Xt, sp: *mut Cell, run: &Run) -> Position {
    step::<H>(ip, sp, run, |engine| engine.call(xt))
}

macro_rules! define {
    (primitives { $($prim:ident)* } own { $($own:ident)* } runs $runs:tt) => {
        fn step_of<H: Host>(opcode: Opcode) -> usize {
            match opcode {
                $(Opcode::$prim => define!(@step $prim),)*
                $(Opcode::$own => define!(@step $own),)*
                _ => unreachable!("{opcode:?} is a fused run"),
            }
        }
    };
    (@step $name:ident) => {{
        unsafe extern "C" fn $name<H: Host>(ip: *mut Instruction, _: usize, sp: *mut Cell, run: &Run) -> Position {
            step::<H>(ip, sp, run, |engine| engine.$name())
        }
        $name::<H> as *const () as usize
    }};
}

from_primitives!($ declare define);
primitives!(declare);

/// Runs baseline code from `code`, until that comes to an instruction which has none.
#[inline(always)]
unsafe fn enter(run: &Run, code: usize, sp: *mut Cell) -> Position {
    type Enter = unsafe extern "C" fn(&Run, usize, *mut Cell) -> Position;
    std::mem::transmute::<usize, Enter>((*run.registers).baseline.stubs)(run, code, sp)
}

/// Runs from `ip` until an exit to native code finds the return stack at `floor`. Baseline code needs no engine for that.
///
/// # Safety
/// As for [`super::run`].
#[inline(always)]
pub unsafe fn run_for_native<H: Host>(host: &mut H, registers: &Registers, mut ip: usize, floor: usize) {
    let code = super::baseline::entry(registers, ip).load(Relaxed);
    if code != 0 {
        let run = Run { floor, registers, host: std::ptr::from_mut(host).cast(), from_native: true };
        let position = enter(&run, code, registers.data.pointer() as *mut Cell);
        registers.data.set_pointer(position.sp & !FINISHED);
        registers.ip.set(0);
        if position.sp & FINISHED != 0 {
            return;
        }
        ip = position.ip as usize;
    }
    super::run(host, registers, ip, Floor::Native(floor));
}

instructions! {
    /// Runs baseline code in place of this instruction, until that comes to one which has none.
    fn Baseline(self) {
        let (registers, host) = (self.registers, std::ptr::from_mut(self.host).cast());
        let run = Run { floor: self.floor, registers, host, from_native: self.from_native };
        let code = super::baseline::entry(registers, self.ip.sub(1) as usize).load(Relaxed);
        let Position { ip, sp } = enter(&run, code, self.sp);
        (self.ip, self.sp) = (ip, (sp & !FINISHED) as *mut Cell);
        if sp & FINISHED == 0 { Ok(()) } else { Err(Done) }
    }
}

//! The instructions that branch, call and return.
//!
//! SAFETY, for the whole file: as in [`super::operations`]. A return address comes from a stack
//! that the program can write, so it is checked before it is followed.
#![allow(non_snake_case, unsafe_op_in_unsafe_fn)]

use super::engine::{Done, Engine, Host, Step, breach};
use super::instruction::Instruction;
use super::operations::{instructions, top};
use super::store::LOCALS_HEADER;
use crate::ir::{Intrinsic, Kind, Op, Prim, Xt, body};
use forthlift_runtime::{CELL, Cell, Throw, bulk::peek, unwind};
use std::hint::cold_path;

type Entry = unsafe extern "C" fn(Xt, *mut Cell) -> *mut Cell;
/// From a step, an index and a limit, gives the next index and whether to go round again.
type Stepper = unsafe fn(Cell, Cell, Cell) -> Result<(Cell, Cell), Throw>;

/// The iterations after which a loop that could not enter its code tries again.
const PUT_OFF: u16 = 100;
/// Noting a target costs as much as twenty calls. So after this many runs of a site, only a sample is noted.
pub(super) const WATCHED_RUNS: u16 = 1000;
const SAMPLING_PERIOD: u32 = 41;

impl<H: Host> Engine<'_, H> {
    #[inline(always)]
    unsafe fn jump(&mut self) -> Step {
        self.ip = self.ip.byte_offset(self.site().near as isize);
        Ok(())
    }

    /// Tests a flag, and counts the outcome.
    #[inline(always)]
    pub(super) unsafe fn finds_zero(&self, flag: Cell) -> bool {
        let counts = &self.site().operand;
        counts.set(counts.get().wrapping_add(1 << 32 | i64::from(flag != 0)));
        flag == 0
    }

    #[inline(always)]
    unsafe fn jump_back(&mut self) -> Step {
        let branch = self.site();
        self.jump()?;
        if let Some(left) = branch.count.get().checked_sub(1) {
            branch.count.set(left);
            return Ok(());
        }
        cold_path();
        self.registers.data.set_pointer(self.sp as usize);
        let available = (self.floor - self.registers.returns.pointer()) / CELL;
        let header = self.ip as usize;
        let due = self.host.loop_is_due(header, available);
        let (iterations, entry) = self.or_throw(due);
        branch.count.set(iterations);
        if let Some(entry) = entry {
            // Only an `rp@` that really runs may give up the native frames. A caller that has seen that none can
            // keeps no copy of them.
            if entry.shows_returns && self.from_native && self.host.can_resume() {
                branch.count.set(PUT_OFF);
                return Ok(());
            }
            self.registers.ip.set(0);
            self.registers.floor.set(self.floor.min(self.innermost_frame()));
            self.sp = std::mem::transmute::<usize, Entry>(entry.code)(entry.xt, self.sp);
            self.ip = self.registers.ip.get() as *mut Instruction;
        }
        Ok(())
    }

    /// Where the return address lies of the innermost word that has locals. Only this engine exits there.
    #[inline(always)]
    unsafe fn innermost_frame(&self) -> usize {
        let locals = &self.registers.locals;
        if locals.depth() > 0 { (locals.pointer() as *const usize).add(1).read() } else { usize::MAX }
    }

    /// Whether a reflective word may look below the floor. A native caller keeps no frame there for a
    /// word whose `n>r` and `nr>` match.
    #[inline(always)]
    unsafe fn sees_caller(&mut self, routine: u32) -> bool {
        let returns = &self.registers.returns;
        match self.host.intrinsic(routine) {
            Some(Intrinsic::SaveCounted) => false,
            Some(Intrinsic::RestoreCounted) => {
                !returns.peek(0).is_ok_and(|count| (count as usize) < (self.floor - returns.pointer()) / CELL)
            }
            _ => true,
        }
    }

    #[inline(always)]
    unsafe fn go_to(&mut self, address: usize) -> Step {
        if !self.registers.threaded_code.contains(&address)
            || !address.is_multiple_of(size_of::<Instruction>())
        {
            self.Invalid()?;
        }
        self.ip = address as *mut Instruction;
        Ok(())
    }

    /// Runs `action` with the return address on the return stack, where a backtrace, a marker and a
    /// resumed native frame all look for it.
    #[inline(always)]
    unsafe fn call_out<T>(&mut self, action: impl FnOnce(&mut H) -> T) -> T {
        let rp = self.registers.returns.pointer();
        self.push_return(self.ip as Cell);
        self.park();
        let result = action(self.host);
        self.set_returns(rp as *mut Cell);
        result
    }

    /// Calls a word that has a definition.
    #[inline(always)]
    pub(super) unsafe fn call(&mut self, xt: Xt) -> Step {
        match xt.fuel.get().checked_sub(1) {
            Some(fuel) => xt.fuel.set(fuel),
            None => {
                if !xt.native.get() {
                    cold_path();
                    let ready = self.host.word_is_due(xt);
                    self.or_throw(ready);
                }
                if xt.native.get() {
                    let entry = std::mem::transmute::<usize, Entry>(xt.entry.get());
                    let sp = self.sp;
                    self.sp = self.call_out(|_| entry(xt, sp));
                    return Ok(());
                }
            }
        }
        self.push_return(self.ip as Cell);
        self.ip = xt.code.get() as *mut Instruction;
        Ok(())
    }

    #[inline(always)]
    unsafe fn in_rust(&mut self, action: impl FnOnce(&mut H) -> forthlift_runtime::Result) -> Step {
        let registers = self.registers;
        self.call_out(
            #[inline(always)]
            |host| action(host).unwrap_or_else(|throw| unwind::throw(registers, throw)),
        );
        self.unpark();
        Ok(())
    }

    #[inline(always)]
    unsafe fn builtin(&mut self, index: u32) -> Step {
        self.in_rust(
            #[inline(always)]
            |host| host.call_builtin(index),
        )
    }

    /// Counts a run of the current instruction, and tells the host of its target if that is news.
    #[inline(always)]
    unsafe fn note_target(&mut self, xt: Xt) {
        let site = self.site();
        site.count_run();
        if site.operand.get() != xt.cell() && (site.count.get() <= WATCHED_RUNS || self.takes_sample(xt)) {
            let settled = self.host.note_target(&raw const *site as usize, xt, site.operand.get() == 0);
            site.operand.set(if settled { xt.cell() } else { -1 });
        }
    }

    /// The period varies with the target, so that it keeps step with no cycle of them.
    #[inline(always)]
    fn takes_sample(&self, xt: Xt) -> bool {
        let (unsampled, words) = (&self.registers.unsampled, self.host.words());
        let left = unsampled.get().checked_sub(1);
        unsampled.set(left.unwrap_or_else(|| SAMPLING_PERIOD + words.index(xt) as u32 % SAMPLING_PERIOD));
        left.is_none()
    }

    #[inline(always)]
    unsafe fn execute(&mut self, x: Cell) -> Step {
        let mut xt = self.or_throw(self.host.words().check(x));
        self.note_target(xt);
        loop {
            match xt.kind.get() {
                Kind::Op(Op::Literal(x)) => return self.push(x),
                Kind::Colon | Kind::Op(_) | Kind::Reflective(_) => return self.call(xt),
                Kind::Builtin(index, _) => return self.builtin(index),
                Kind::Created => return self.push(xt.body.get()),
                Kind::Value => return self.push(peek(xt.body.get())),
                Kind::Field(offset) => {
                    let x = self.pop();
                    return self.push(x.wrapping_add(offset));
                }
                Kind::Does(action) => {
                    self.push(xt.body.get())?;
                    xt = action;
                }
                Kind::Defer => {
                    self.or_throw(self.registers.poll_interrupt());
                    xt = self.or_throw(self.host.words().check(peek(xt.body.get())));
                }
                Kind::Alias(target) => xt = target,
            }
        }
    }

    /// Pops the innermost frame of locals.
    #[inline(always)]
    unsafe fn pop_frame(&self) {
        let locals = &self.registers.locals;
        locals.set_pointer((locals.pointer() as *const usize).read());
    }

    #[inline(always)]
    unsafe fn step_loop(&mut self, step: Stepper) -> Step {
        let rp = self.returns(2);
        let n = self.pop();
        let (index, again) = self.or_throw(step(n, rp.read(), rp.add(1).read()));
        rp.write(index);
        if again != 0 { self.jump_back() } else { Ok(()) }
    }
}

instructions! {
    fn Invalid(self) { self.or_throw(Err(Throw::BAD_ADDRESS)) }
    fn Halt(self) { self.EndTry() }

    fn EndTry(self) {
        // Under native code, only an exit may end the run.
        if self.from_native { self.Invalid() } else { Err(Done) }
    }

    fn Branch(self) { self.jump() }
    fn Again(self) { self.jump_back() }
    fn If(self) { let flag = self.pop(); if self.finds_zero(flag) { self.jump() } else { Ok(()) } }
    fn Until(self) { let flag = self.pop(); if self.finds_zero(flag) { self.jump_back() } else { Ok(()) } }

    fn DoIf(self) {
        let [limit, index] = top(self.sp);
        self.TwoToR()?;
        let test = match Prim::ALL[self.current().operand as usize] {
            Prim::Gt => body::Gt(limit, index),
            Prim::Lt => body::Lt(limit, index),
            Prim::UGt => body::UGt(limit, index),
            Prim::ULt => body::ULt(limit, index),
            _ => body::Ne(limit, index),
        };
        if test == Ok(0) { self.jump() } else { Ok(()) }
    }

    fn Loop(self) {
        let rp = self.returns(2);
        let index = rp.read().wrapping_add(1);
        rp.write(index);
        if index != rp.add(1).read() { self.jump_back() } else { Ok(()) }
    }

    fn PlusLoop(self) { self.step_loop(body::StepUp) }
    fn MinusLoop(self) { self.step_loop(body::StepDown) }

    fn Next(self) {
        let rp = self.returns(1);
        let count = rp.read();
        rp.write(count.wrapping_sub(1));
        if count != 0 { self.jump_back() } else { Ok(()) }
    }

    fn Call(self) {
        let site = self.site();
        site.count_run();
        self.call(Xt::at(site.operand.get() as usize))
    }

    fn Does(self) {
        let site = self.site();
        site.count_run();
        self.push(site.operand.get())?;
        self.call(self.host.words().at(site.near as usize))
    }

    fn Builtin(self) { self.builtin(self.current().operand as u32) }

    fn Execute(self) {
        let x = self.pop();
        self.execute(x)
    }

    /// Also runs a `does>` word whose action is not a colon definition.
    fn Defer(self) {
        let xt = self.host.words().at(self.site().near as usize);
        self.execute(if xt.kind.get() == Kind::Defer { peek(xt.body.get()) } else { xt.cell() })
    }

    fn Catch(self) {
        if let Ok(xt) = self.host.words().check(self.sp.read()) {
            self.note_target(xt);
        }
        self.in_rust(H::catch)
    }

    fn Reflective(self) {
        if self.from_native && self.sees_caller(self.current().operand as u32) && self.host.can_resume() {
            breach(self.host, self.registers, self.ip, self.sp, true);
        }
        self.registers.data.set_pointer(self.sp as usize);
        let result = self.host.call_builtin(self.current().operand as u32);
        self.or_throw(result);
        self.unpark();
        self.returns(0);
        Ok(())
    }

    fn Exit(self) {
        if self.registers.returns.pointer() == self.floor && self.from_native {
            return Err(Done);
        }
        let rp = self.returns(1);
        self.set_returns(rp.add(1));
        self.go_to(rp.read() as usize)
    }

    fn ExitFrame(self) {
        self.pop_frame();
        self.Exit()
    }

    /// The exit of a word that works on return addresses. Locals are a stack, so it cannot go to a
    /// word whose locals lie under those of one that is suspended.
    fn ExitIrregular(self) {
        self.CheckedExit()?;
        self.registers.landings.note(self.ip as usize);
        if self.registers.locals.depth() > 0 {
            let [.., owner] = (self.registers.locals.pointer() as *const [usize; LOCALS_HEADER]).read();
            let checked = self.host.check_locals(self.ip as usize, owner);
            self.or_throw(checked);
        }
        Ok(())
    }

    /// An exit that also pops the locals of the words whose return addresses have been dropped. If it
    /// ends the run, that is left to the host, as a native loop's frame may have the same height.
    fn CheckedExit(self) {
        let slot = self.registers.returns.pointer();
        if self.current().operand != 0 {
            self.pop_frame();
        }
        self.Exit()?;
        while self.registers.locals.depth() > 0 {
            let [_, height, address, _] = (self.registers.locals.pointer() as *const [usize; LOCALS_HEADER]).read();
            if height > slot || (height == slot && address != (slot as *const usize).read()) {
                break;
            }
            self.pop_frame();
        }
        Ok(())
    }

    fn Unnest(self) {
        let rp = self.returns(1);
        self.set_returns(rp.add(1));
        *self.host.held() = rp.read() as usize;
        Ok(())
    }

    fn ExitUnnested(self) {
        let address = *self.host.held();
        self.go_to(address)
    }

    /// `throw`, which leaves word of how much of the stack is intact.
    fn Raise(self) {
        if self.sp.read() != 0 {
            self.registers.thrown_at.set(self.sp.add(1) as usize);
        }
        self.Throw()
    }

    fn Try(self) {
        let (body, handler) = (self.ip as usize, self.ip.byte_offset(self.current().near as isize) as usize);
        self.park();
        let end = self.host.run_try(body, handler);
        self.ip = self.or_throw(end) as *mut Instruction;
        self.unpark();
        Ok(())
    }
}

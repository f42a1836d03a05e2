//! Notes which Forth code is running, at even steps of a thread's processor time.

use super::{cpu, running::running};
use crate::{CELL, NativeFrame, Registers};
use libc::{c_int, c_void, siginfo_t, ucontext_t};
use std::sync::Mutex;
use std::time::Duration;
use std::{io, mem, ptr};

/// The processor time that a sample of weight one stands for.
pub const SAMPLE_PERIOD: Duration = Duration::from_millis(1);
const MAX_FRAMES: usize = 128;
const MAX_TRIES: usize = 200;
/// How much of the return stack is searched for return addresses, and how many frames of Rust for native code.
const MAX_SCAN: usize = 2048;
const MAX_RUST_FRAMES: usize = 32;
/// The cells that samples may take, which are only address space until they are used.
const CAPACITY: usize = 1 << 22;

/// Each sample is its weight, its length and its addresses.
static SAMPLES: Mutex<Vec<usize>> = Mutex::new(Vec::new());

unsafe extern "C" {
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void)
    -> c_int;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
    fn _Unwind_GetGR(context: *mut c_void, register: c_int) -> usize;
}

/// Samples the thread that has made it, until it is dropped.
pub struct Sampler(libc::timer_t);

impl Sampler {
    pub fn start() -> io::Result<Sampler> {
        if let Ok(mut samples) = SAMPLES.lock() {
            let wanted = CAPACITY.saturating_sub(samples.len());
            samples.try_reserve_exact(wanted)?;
        }
        // The unwinder sets itself up at its first use, which must not be in the handler.
        native_caller(0..0);
        // SAFETY: all zeroes is valid for each structure, and the handler is async-signal-safe.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_tick as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
            libc::sigfillset(&mut action.sa_mask);
            libc::sigaction(libc::SIGPROF, &action, ptr::null_mut());
            super::signals::unblock(&[libc::SIGPROF]);

            let (mut event, mut timer): (libc::sigevent, libc::timer_t) = mem::zeroed();
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_THREAD_ID, libc::SIGPROF);
            event.sigev_notify_thread_id = libc::gettid();
            if libc::timer_create(libc::CLOCK_THREAD_CPUTIME_ID, &mut event, &mut timer) != 0 {
                return Err(io::Error::last_os_error());
            }
            let period = libc::timespec { tv_sec: 0, tv_nsec: SAMPLE_PERIOD.subsec_nanos().into() };
            libc::timer_settime(
                timer,
                0,
                &libc::itimerspec { it_interval: period, it_value: period },
                ptr::null_mut(),
            );
            Ok(Sampler(timer))
        }
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        // SAFETY: the timer is ours.
        unsafe { libc::timer_delete(self.0) };
    }
}

/// Hands over the samples so far: each one's weight, and its addresses, innermost first. Each address
/// lies just after an instruction.
pub fn take_samples(mut take: impl FnMut(usize, &[usize])) {
    let Ok(mut samples) = SAMPLES.lock() else { return };
    let mut rest = &samples[..];
    while let [weight, len, later @ ..] = rest {
        take(*weight, &later[..*len]);
        rest = &later[*len..];
    }
    samples.clear();
}

/// Makes room by letting every other sample stand for the next one too.
fn thin(samples: &mut Vec<usize>) {
    let (mut from, mut to) = (0, 0);
    while from < samples.len() {
        let next = from + 2 + samples[from + 1];
        let (weight, len) = samples.get(next..next + 2).map_or((0, 0), |head| (head[0], 2 + head[1]));
        samples[from] += weight;
        samples.copy_within(from..next, to);
        (from, to) = (next + len, to + next - from);
    }
    samples.truncate(to);
}

unsafe extern "C" fn on_tick(_: c_int, info: *mut siginfo_t, context: *mut c_void) {
    // SAFETY: the reference does not outlive the handler.
    let Some(registers) = (unsafe { running() }) else { return };
    // SAFETY: the kernel passes valid pointers. A timer's count of missed ticks lies where a sender's uid would.
    let (state, missed) = unsafe { (&*context.cast::<ucontext_t>(), (*info).si_uid()) };
    let [pc, frame, stack] = cpu::interrupted(state);
    let mut walk = Walk { registers, addresses: [0; MAX_FRAMES], len: 0 };
    let in_baseline = registers.baseline.code.contains(&pc);
    let returns = if in_baseline { cpu::baseline_returns(state) } else { registers.returns.pointer() };
    walk.all(NativeFrame { frame, pc: pc + 1 }, stack, returns);
    // Another task may have had its tick at the same moment, but this thread may also hold the lock itself.
    let Some(mut samples) = (0..MAX_TRIES).find_map(|_| SAMPLES.try_lock().ok()) else { return };
    if samples.capacity() - samples.len() < 2 + walk.len {
        thin(&mut samples);
    }
    samples.extend([1 + missed as usize, walk.len]);
    samples.extend_from_slice(&walk.addresses[..walk.len]);
}

/// The frame of native code that has called the Rust or C code which is running, if there is one. Such
/// code need not keep frame pointers, but has unwinding tables, and those end where native code begins.
fn native_caller(native: std::ops::Range<usize>) -> Option<NativeFrame> {
    extern "C" fn visit(context: *mut c_void, last: *mut c_void) -> c_int {
        const GO_ON: c_int = 0;
        const STOP: c_int = 4;
        // SAFETY: the unwinder passes its context, and the state below.
        unsafe {
            let (native, found, count) =
                &mut *last.cast::<(std::ops::Range<usize>, Option<NativeFrame>, usize)>();
            let pc = _Unwind_GetIP(context);
            *found = native
                .contains(&pc)
                .then(|| NativeFrame { pc, frame: _Unwind_GetGR(context, cpu::FRAME_REGISTER) });
            *count += 1;
            if found.is_some() || *count > MAX_RUST_FRAMES { STOP } else { GO_ON }
        }
    }
    let mut state = (native, None::<NativeFrame>, 0usize);
    // SAFETY: `visit` takes this state.
    unsafe { _Unwind_Backtrace(visit, (&raw mut state).cast()) };
    state.1
}

/// Unlike a backtrace, it may start at any instruction, so it trusts no pointer.
struct Walk<'a> {
    registers: &'a Registers,
    addresses: [usize; MAX_FRAMES],
    len: usize,
}

impl Walk<'_> {
    fn all(&mut self, top: NativeFrame, stack: usize, mut from: usize) {
        let registers = self.registers;
        let (mut crossing, mut below) = (registers.crossing.get(), stack.max(registers.call_stack.start));
        let is_live = |crossing: *const crate::Crossing, below| {
            crossing.is_aligned()
                && (below..registers.call_stack.end - size_of::<crate::Crossing>())
                    .contains(&(crossing as usize))
        };
        if registers.native_code.contains(&top.pc) {
            self.native(top);
        } else if registers.baseline.code.contains(&top.pc) {
            self.note(top.pc);
        } else if registers.ip.get() != 0 {
            self.note(registers.ip.get());
        } else if let Some(caller) = native_caller(registers.native_code.clone())
            // SAFETY: the crossing lies on the call stack.
            && !(is_live(crossing, below) && unsafe { (*crossing).caller.frame } == caller.frame)
        {
            self.native(caller);
        }
        while is_live(crossing, below) && self.len < MAX_FRAMES {
            // SAFETY: as above.
            let current = unsafe { crossing.read() };
            self.threaded(from, current.return_stack);
            self.native(current.caller);
            (from, below, crossing) = (current.return_stack, crossing as usize + 1, current.outer);
        }
        self.threaded(from, registers.returns.base());
    }

    fn native(&mut self, NativeFrame { mut frame, mut pc }: NativeFrame) {
        let Registers { native_code, call_stack, .. } = self.registers;
        while native_code.contains(&pc) && self.len < MAX_FRAMES {
            self.note(pc);
            if !(call_stack.start..call_stack.end - 2 * CELL).contains(&frame) {
                return;
            }
            // SAFETY: the two words lie on the call stack.
            [frame, pc] = unsafe { (frame as *const [usize; 2]).read_unaligned() };
        }
    }

    fn threaded(&mut self, from: usize, to: usize) {
        let returns = &self.registers.returns;
        let slots = from.max(returns.base() - returns.capacity() * CELL)..to.min(returns.base() - CELL + 1);
        for slot in slots.step_by(CELL).take(MAX_SCAN) {
            // SAFETY: the slot lies on the return stack.
            let item = unsafe { (slot as *const usize).read_unaligned() };
            if self.len == MAX_FRAMES {
                return;
            } else if self.registers.threaded_code.contains(&item) {
                self.note(item);
            }
        }
    }

    fn note(&mut self, address: usize) {
        if let Some(slot) = self.addresses.get_mut(self.len) {
            *slot = address;
            self.len += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn thinning_keeps_the_total_weight() {
        let mut samples = vec![1, 2, 10, 11, 2, 0, 4, 1, 12, 8, 3, 13, 14, 15, 16, 1, 17];
        super::thin(&mut samples);
        assert_eq!(samples, [3, 2, 10, 11, 12, 1, 12, 16, 1, 17]);
    }
}

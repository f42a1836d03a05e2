//! How the command ends when it is not the program's choice: by a signal, or for lack of memory.
//!
//! As a rule a throw unwinds the program, and the command flushes its files and then calls
//! [`end_if_requested`]. Where no throw is possible, the rescue that the command has left flushes
//! them from wherever the program stands.

use super::interrupts::RETRY;
use super::signals::{raise_default, running};
use super::terminal::restore_terminal;
use super::ticker::{TICK, now, tick_after};
use libc::{c_int, ucontext_t};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::time::Duration;

/// How many milliseconds the last flush may take after a signal.
const GRACE: u64 = 3000;
const RESCUE_STACK_CELLS: usize = 8192;
const OUT_OF_MEMORY: c_int = -1;
const EXIT: c_int = -2;

struct Rescue {
    flush: unsafe fn(usize),
    argument: usize,
    thread: libc::pthread_t,
}

static RESCUE: OnceLock<Rescue> = OnceLock::new();
static RESCUED: AtomicBool = AtomicBool::new(false);
/// The signal to end by, `OUT_OF_MEMORY`, `EXIT` less an exit status, or 0.
static CAUSE: AtomicI32 = AtomicI32::new(0);
static IDLE: AtomicBool = AtomicBool::new(false);
static FLUSHING: AtomicBool = AtomicBool::new(false);
static DEADLINE: AtomicU64 = AtomicU64::new(u64::MAX);

/// Leaves `flush(argument)` to be run on this thread if the process must end without a throw.
///
/// # Safety
/// The call must stay valid for the life of the process, and must not allocate.
pub unsafe fn set_rescue(flush: unsafe fn(usize), argument: usize) {
    // SAFETY: the call has no conditions.
    RESCUE.get_or_init(|| Rescue { flush, argument, thread: unsafe { libc::pthread_self() } });
}

/// Whether the process is to end. No `catch` stops the throw that brings that about.
#[inline]
pub fn is_requested() -> bool {
    CAUSE.load(SeqCst) != 0
}

pub(super) fn request(cause: c_int) {
    let _ = CAUSE.try_update(SeqCst, SeqCst, |old| matches!(old, 0 | libc::SIGINT).then_some(cause));
}

/// Runs `wait`, which neither polls for signals nor touches the machine's files.
pub fn while_idle<T>(wait: impl FnOnce() -> T) -> T {
    IDLE.store(true, SeqCst);
    let result = wait();
    IDLE.store(false, SeqCst);
    result
}

pub(super) fn is_idle() -> bool {
    IDLE.load(SeqCst)
}

/// Has the command flush and exit, if its thread is this one and is in a wait that no throw can end.
pub(super) fn exit_if_idle(status: u8, state: &mut ucontext_t) {
    if is_idle() && can_rescue() && !is_flushing() {
        request(EXIT - c_int::from(status));
        rescue_on_return(state);
    }
}

pub(super) fn is_flushing() -> bool {
    FLUSHING.load(SeqCst)
}

/// Says that the program is over, perhaps `by_ctrl_c`. No signal throws from here on.
pub fn begin_last_flush(by_ctrl_c: bool) {
    FLUSHING.store(true, SeqCst);
    // SAFETY: the reference does not outlive this call.
    let pending = unsafe { running() }.is_some_and(|registers| {
        registers.interrupted.swap(false, SeqCst) && registers.stop_status().is_none()
    });
    if by_ctrl_c || pending {
        request(libc::SIGINT);
    }
    if !matches!(CAUSE.load(SeqCst), 0 | libc::SIGINT | OUT_OF_MEMORY) {
        enforce_deadline();
    }
}

/// The first Ctrl-C lets the last flush finish. A second, or any other signal, puts a limit on it.
pub(super) fn while_flushing(signal: c_int) {
    match (signal, CAUSE.load(SeqCst)) {
        (libc::SIGINT, 0) => request(signal),
        (TICK, _) if DEADLINE.load(SeqCst) == u64::MAX => {}
        _ => enforce_deadline(),
    }
}

fn enforce_deadline() {
    let now = now();
    match DEADLINE.fetch_min(now + GRACE, SeqCst).min(now + GRACE).saturating_sub(now) {
        0 => end_if_requested(),
        left => tick_after(Duration::from_millis(left)),
    }
}

/// Ends the process as it has been asked to, if it has.
pub fn end_if_requested() {
    const REPORT: &str = "forthlift: error: out of memory (-59)\n";
    let cause = CAUSE.load(SeqCst);
    if cause == 0 {
        return;
    }
    restore_terminal();
    // SAFETY: the calls are async-signal-safe, and the report is this long.
    unsafe {
        if cause == OUT_OF_MEMORY {
            libc::write(2, REPORT.as_ptr().cast(), REPORT.len());
            libc::_exit(1);
        }
        if cause <= EXIT {
            libc::_exit(EXIT - cause);
        }
        raise_default(cause);
        // The first process of a container is not ended by its own signal.
        libc::_exit(128 + cause);
    }
}

fn own_rescue() -> Option<&'static Rescue> {
    // SAFETY: the call has no conditions.
    RESCUE.get().filter(|rescue| rescue.thread == unsafe { libc::pthread_self() })
}

pub(super) fn can_rescue() -> bool {
    own_rescue().is_some()
}

/// Passes a signal that has come to a task's thread on to the command's own, and says whether it has.
pub(super) fn forward(signal: c_int) -> bool {
    // SAFETY: that thread lasts as long as the process.
    !can_rescue()
        && RESCUE.get().is_some_and(|rescue| unsafe { libc::pthread_kill(rescue.thread, signal) } == 0)
}

/// Runs the rescue, unless that has been done. C's `exit` calls this too.
pub(super) extern "C" fn flush_at_exit() {
    begin_last_flush(false);
    // SAFETY: the reference does not outlive this call.
    let task = unsafe { running() }.filter(|task| task.is_shared());
    if let Some(rescue) = own_rescue().or(task.and(RESCUE.get())).filter(|_| !RESCUED.swap(true, SeqCst)) {
        if let Some(task) = task {
            task.seize();
            task.forget_stop();
        }
        // SAFETY: see `set_rescue`. The code that was using the machine never goes on.
        unsafe { (rescue.flush)(rescue.argument) };
    }
}

extern "C" fn rescue() -> ! {
    flush_at_exit();
    end_if_requested();
    std::process::abort()
}

/// Makes the interrupted thread run the rescue: outside the handler, so that the deadline can
/// reach it, and on a stack that is sure to have room.
pub(super) fn rescue_on_return(state: &mut ucontext_t) {
    static STACK: [AtomicU64; RESCUE_STACK_CELLS] = [const { AtomicU64::new(0) }; _];
    FLUSHING.store(true, SeqCst);
    super::cpu::restart(state, rescue, STACK.as_ptr_range().end as usize & !15);
}

/// Flushes, reports and exits, if the command has left a rescue.
#[cold]
pub(super) fn out_of_memory() {
    if RESCUE.get().is_none() {
        return;
    }
    request(OUT_OF_MEMORY);
    if can_rescue() {
        rescue();
    }
    leave_to_machine()
}

/// Stops another thread for good, and has the machine's own end the process: only that one may
/// touch its files.
pub(super) fn leave_to_machine() -> ! {
    if is_flushing() {
        enforce_deadline()
    } else {
        tick_after(RETRY)
    }
    loop {
        std::thread::sleep(Duration::MAX);
    }
}

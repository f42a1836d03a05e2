//! How the command ends when it is not the program's choice: by a signal, for lack of memory, or by C's `exit`.
//!
//! As a rule a throw unwinds the program, and the command flushes its files and then calls
//! [`end_if_requested`]. Where no throw is possible, the rescue that the command has left flushes
//! them from wherever the program stands.

mod state;

pub(super) use state::Cause;

use super::c_library::flush_all_of_stdio;
use super::running::running;
use super::signals::raise_default;
use super::terminal::restore_terminal;
use super::threads::{signal_thread, thread_id};
use super::ticker::{RETRY, TICK, now, tick_after};
use libc::{c_int, ucontext_t};
use state::{Event, Phase, State};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::time::Duration;

const RESCUE_STACK_CELLS: usize = 8192;
/// How many milliseconds a thread of C's that has called `exit` waits for the flush to begin.
const PATIENCE: u64 = 10_000;

struct Rescue {
    flush: unsafe fn(usize) -> bool,
    argument: usize,
    /// The command's own thread.
    thread: AtomicI32,
    has_run: AtomicBool,
}

static RESCUE: OnceLock<Rescue> = OnceLock::new();
static STATE: AtomicU64 = AtomicU64::new(0);

#[inline]
fn state() -> State {
    State::unpack(STATE.load(SeqCst))
}

/// Gives the new state. A signal handler may call this.
fn apply(event: Event) -> State {
    let change = |bits| State::unpack(bits).after(event);
    change(STATE.update(SeqCst, SeqCst, |bits| change(bits).pack()))
}

/// Leaves `flush(argument)` to be run if the process must end without a throw. It says whether nothing was lost.
///
/// # Safety
/// The call must stay valid for the life of the process, and must not allocate.
pub unsafe fn set_rescue(flush: unsafe fn(usize) -> bool, argument: usize) {
    RESCUE.get_or_init(|| Rescue { flush, argument, thread: thread_id().into(), has_run: false.into() });
}

/// Makes this thread the command's own, in the child of a `fork`.
pub(super) fn adopt_rescue() {
    RESCUE.get().into_iter().for_each(|rescue| rescue.thread.store(thread_id(), SeqCst));
}

pub(super) fn can_rescue() -> bool {
    RESCUE.get().is_some_and(|rescue| rescue.thread.load(SeqCst) == thread_id())
}

/// Whether the process is to end. No `catch` stops the throw that brings that about.
#[inline]
pub fn is_requested() -> bool {
    state().cause.is_some()
}

pub(super) fn is_exit_in_c() -> bool {
    state().cause == Some(Cause::ExitInC)
}

pub(super) fn is_idle() -> bool {
    state().phase == Phase::Idle
}

pub(super) fn is_flushing() -> bool {
    state().phase >= Phase::Flushing
}

pub(super) fn request(cause: Cause) {
    apply(Event::Request(cause));
}

/// Runs `wait`, which neither polls for signals nor touches the machine's files.
pub fn while_idle<T>(wait: impl FnOnce() -> T) -> T {
    apply(Event::Idle(true));
    let result = wait();
    apply(Event::Idle(false));
    result
}

/// Has the command flush and exit, if its thread is this one and is in a wait that no throw can end.
pub(super) fn exit_if_idle(status: u8, context: &mut ucontext_t) {
    if is_idle() && can_rescue() {
        request(Cause::Bye(status));
        rescue_on_return(context);
    }
}

/// Says that the program is over, perhaps `by_ctrl_c`. No signal throws from here on.
pub fn begin_last_flush(by_ctrl_c: bool) {
    let flushing = apply(Event::Flush(now()));
    // SAFETY: the reference does not outlive this call.
    let pending = unsafe { running() }.is_some_and(|registers| {
        registers.interrupted.swap(false, SeqCst) && registers.stop_status().is_none()
    });
    if by_ctrl_c || pending {
        request(Cause::Signal(libc::SIGINT));
    }
    keep_deadline(flushing);
}

/// Deals with a signal that comes during the last flush.
pub(super) fn while_flushing(signal: c_int) {
    keep_deadline(match signal {
        TICK => state(),
        libc::SIGINT => apply(Event::CtrlC(now())),
        _ => apply(Event::Hurry(now())),
    })
}

fn keep_deadline(state: State) {
    match state.deadline.map(|deadline| deadline.saturating_sub(now())) {
        None => {}
        Some(0) => end_if_requested(),
        Some(left) => tick_after(Duration::from_millis(left)),
    }
}

/// Reports and exits with status 1. A signal handler may call this.
fn fail(report: &str) -> ! {
    // SAFETY: the calls are async-signal-safe, and the report is this long.
    unsafe {
        libc::write(2, report.as_ptr().cast(), report.len());
        libc::_exit(1)
    }
}

/// Says that the last flush is over, and ends the process as it has been asked to, if it has.
pub fn end_if_requested() {
    let Some(cause) = apply(Event::Flushed).cause else { return };
    restore_terminal();
    let status = match cause {
        Cause::OutOfMemory => fail("forthlift: error: out of memory (-59)\n"),
        Cause::ExitInC => sleep_for_good(),
        Cause::Bye(status) => status.into(),
        Cause::Signal(signal) => {
            raise_default(signal);
            // The first process of a container is not ended by its own signal.
            128 + signal
        }
    };
    // SAFETY: the call is async-signal-safe.
    unsafe { libc::_exit(status) }
}

/// Passes a signal that has come to another thread on to the command's own, and says whether it has.
pub(super) fn forward(signal: c_int) -> bool {
    !can_rescue() && RESCUE.get().is_some_and(|rescue| signal_thread(rescue.thread.load(SeqCst), signal))
}

/// Runs the rescue, unless that has been done, and says whether nothing was lost.
fn run_rescue(rescue: &Rescue) -> bool {
    begin_last_flush(false);
    if state().phase == Phase::Flushed || rescue.has_run.swap(true, SeqCst) {
        return true;
    }
    // SAFETY: the reference does not outlive this call.
    if let Some(task) = unsafe { running() }.filter(|task| task.is_shared()) {
        task.seize();
        task.forget_stop();
    }
    // SAFETY: see `set_rescue`. The code that was using the machine never goes on.
    unsafe { (rescue.flush)(rescue.argument) }
}

fn fail_for_lost_output() -> ! {
    flush_all_of_stdio();
    restore_terminal();
    fail("forthlift: error: a file could not be written before C's exit (-37)\n")
}

/// What C's `exit` calls, on any thread.
pub(super) extern "C" fn flush_at_exit() {
    let Some(rescue) = RESCUE.get() else { return };
    // SAFETY: the reference does not outlive this call.
    if can_rescue() || unsafe { running() }.is_some() {
        return if run_rescue(rescue) {
        } else {
            fail_for_lost_output()
        };
    }
    // A thread of C's has no task, and so cannot take the files from the machine.
    request(Cause::ExitInC);
    tick_after(RETRY);
    let limit = now() + PATIENCE;
    while state().phase != Phase::Flushed && (is_flushing() || now() < limit) {
        std::thread::sleep(RETRY);
    }
}

extern "C" fn rescue() -> ! {
    if !RESCUE.get().is_none_or(run_rescue) && is_exit_in_c() {
        fail_for_lost_output();
    }
    end_if_requested();
    std::process::abort()
}

/// Makes the interrupted thread run the rescue: outside the handler, so that the deadline can
/// reach it, and on a stack that is sure to have room.
pub(super) fn rescue_on_return(context: &mut ucontext_t) {
    static STACK: [AtomicU64; RESCUE_STACK_CELLS] = [const { AtomicU64::new(0) }; _];
    apply(Event::Flush(now()));
    super::cpu::restart(context, rescue, STACK.as_ptr_range().end as usize & !15);
}

/// Flushes, reports and exits, if the command has left a rescue.
#[cold]
pub(super) fn out_of_memory() {
    if RESCUE.get().is_none() {
        return;
    }
    request(Cause::OutOfMemory);
    if can_rescue() {
        rescue();
    }
    leave_to_machine()
}

/// Stops another thread for good, and has the machine's own end the process: only that one may
/// touch its files.
pub(super) fn leave_to_machine() -> ! {
    if is_flushing() {
        keep_deadline(apply(Event::Hurry(now())))
    } else {
        tick_after(RETRY)
    }
    sleep_for_good()
}

fn sleep_for_good() -> ! {
    loop {
        std::thread::sleep(Duration::MAX);
    }
}

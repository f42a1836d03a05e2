//! How the tasks of one machine keep out of each other's way.
//!
//! Forth code runs freely, threaded or native. Rust code that touches what tasks share holds the
//! machine's one lock, and lets go of it to run Forth code or to wait. Until a machine has a second
//! task it has no lock, and until it has a second thread the lock is only nominal. All that lets go of it
//! is unsafe here: `forthlift`'s `Task` is the guard that makes it safe.
//!
//! A fibre is a task that has no thread. It shares the main task's, and they switch stacks.

use crate::foreign::keeping_errno;
use crate::{Registers, platform};
use parking_lot::{RawMutex, lock_api::RawMutex as _};
use std::cell::Cell as Local;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU16, AtomicU32};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The child of a `fork` takes a new mutex, as the old one may be promised to a thread that it lacks.
struct Mutexes(RawMutex, OnceLock<Box<Mutexes>>);

impl Mutexes {
    const fn new() -> Mutexes {
        Mutexes(RawMutex::INIT, OnceLock::new())
    }

    #[inline]
    fn newest(&self) -> &Mutexes {
        std::iter::successors(Some(self), |older| older.1.get().map(|newer| &**newer)).last().unwrap_or(self)
    }
}

pub(crate) struct Lock {
    mutexes: Mutexes,
    /// The mutex is in use, as there has been a second thread.
    is_real: AtomicBool,
}

impl Lock {
    pub(crate) fn new() -> Arc<Lock> {
        Arc::new(Lock { mutexes: Mutexes::new(), is_real: AtomicBool::new(false) })
    }

    /// Takes the mutex, or gives it up.
    #[inline(never)]
    fn set(&self, held: bool) {
        let mutex = &self.mutexes.newest().0;
        // SAFETY: only the task that holds it gives it up.
        keeping_errno(|| if held { _ = mutex.lock() } else { unsafe { mutex.unlock(Default::default()) } })
    }
}

/// A task's part in this. Other tasks touch only the atomic fields.
#[derive(Default)]
pub(crate) struct Sharing {
    pub(crate) lock: Local<Option<&'static Lock>>,
    holding: Local<bool>,
    /// The thread that is running the task, or 0.
    thread: AtomicI32,
    /// Counts the calls of [`Registers::unpark`].
    unparks: AtomicU32,
    /// One more than the exit status with which the task is to stop, or 0.
    stop: AtomicU16,
    /// The main task, if this is a fibre.
    host: Local<Option<&'static Registers>>,
    /// Its stack pointer, while another task has its thread.
    suspended: Local<usize>,
}

impl Registers {
    /// Whether the machine has ever had a second task.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.sharing.lock.get().is_some()
    }

    /// Takes the lock, unless this task has it.
    #[inline(always)]
    pub fn hold(&self) {
        if self.is_shared() {
            self.set_holding(true);
        }
    }

    #[inline(always)]
    pub fn is_holding(&self) -> bool {
        self.sharing.holding.get()
    }

    /// Gives up the lock, if this task has it.
    ///
    /// # Safety
    /// No reference to what tasks share is used afterwards.
    #[inline(always)]
    pub unsafe fn let_go(&self) {
        if self.is_holding() {
            self.set_holding(false);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_holding(&self, wanted: bool) {
        match self.sharing.lock.get().filter(|_| self.is_holding() != wanted) {
            None => return,
            Some(lock) if lock.is_real.load(Relaxed) => lock.set(wanted),
            Some(_) => {}
        }
        self.sharing.holding.set(wanted);
    }

    /// Called with the lock, before a task is given a thread.
    pub fn expect_threads(&self) {
        let lock = self.sharing.lock.get().filter(|lock| !lock.is_real.swap(true, Relaxed));
        lock.into_iter().for_each(|lock| lock.set(true));
    }

    /// Whether a task has ever had a thread besides the main one's.
    #[inline(always)]
    pub fn has_threads(&self) -> bool {
        self.sharing.lock.get().is_some_and(|lock| lock.is_real.load(Relaxed))
    }

    /// In the child of a `fork`, gives the machine a lock that is free.
    pub(crate) fn renew_lock(&self) {
        let Some(lock) = self.sharing.lock.get() else { return };
        lock.mutexes.newest().1.get_or_init(|| Box::new(Mutexes::new()));
        self.sharing.holding.set(false);
        self.sharing.thread.store(platform::thread_id(), SeqCst);
    }

    /// The main task, if this one is a fibre on its thread.
    #[inline(always)]
    pub fn host(&self) -> Option<&'static Registers> {
        self.sharing.host.get()
    }

    /// Makes the task a fibre. The first [`Self::switch_to`] it calls `start(argument)` on its own stack.
    ///
    /// # Safety
    /// The task is not running.
    pub unsafe fn make_fibre(
        &self,
        host: &'static Registers,
        start: extern "C" fn(usize) -> !,
        argument: usize,
    ) {
        let frame = platform::first_frame(start as usize, argument);
        let bottom = self.call_stack.end - size_of_val(&frame);
        // SAFETY: the stack is mapped and free.
        unsafe { (bottom as *mut usize).copy_from_nonoverlapping(frame.as_ptr(), frame.len()) };
        self.sharing.host.set(Some(host));
        self.sharing.suspended.set(bottom);
    }

    /// Hands the thread and the lock to `next`, and returns when some task hands them back.
    ///
    /// # Safety
    /// This task is running and holds the lock. `next` shares its thread, and has been made a fibre or is in such a call.
    #[inline(always)]
    pub unsafe fn switch_to(&self, next: &Registers) {
        let (own, theirs) = (&self.sharing, &next.sharing);
        theirs.holding.set(own.holding.replace(false));
        theirs.thread.store(own.thread.load(Relaxed), Relaxed);
        platform::set_running(next);
        // SAFETY: passed on to the caller.
        keeping_errno(|| unsafe { platform::switch(own.suspended.as_ptr(), theirs.suspended.get()) });
    }

    /// Runs `action` without the lock. If it makes the machine's second task, the lock is held afterwards.
    ///
    /// # Safety
    /// As for [`Self::let_go`].
    #[inline(always)]
    pub unsafe fn unlocked<T>(&self, action: impl FnOnce() -> T) -> T {
        let free = self.is_shared() && !self.is_holding();
        // SAFETY: passed on to the caller.
        unsafe { self.let_go() };
        let result = action();
        if self.is_shared() {
            self.set_holding(!free);
        }
        result
    }

    /// Takes the lock for the last flush, but goes on without it if another task is stuck with it.
    pub(crate) fn seize(&self) {
        let Some(lock) = self.sharing.lock.get().filter(|_| !self.is_holding()) else { return };
        for _ in 0..10_000 {
            if lock.mutexes.newest().0.try_lock().is_some() {
                return self.sharing.holding.set(true);
            }
            std::thread::sleep(Duration::from_micros(50));
        }
    }

    /// The calling thread starts to run this task, and takes the lock.
    pub fn attach(&self) {
        if self.is_shared() {
            platform::accept_prods();
            self.sharing.thread.store(platform::thread_id(), SeqCst);
            self.hold();
        }
    }

    /// Undoes [`Self::attach`].
    ///
    /// # Safety
    /// As for [`Self::let_go`].
    pub unsafe fn detach(&self) {
        self.sharing.thread.store(0, SeqCst);
        // SAFETY: passed on to the caller.
        unsafe { self.let_go() };
    }

    /// Sleeps without the lock, until an [`Self::unpark`], a signal or the deadline.
    ///
    /// # Safety
    /// As for [`Self::let_go`].
    pub unsafe fn park(&self, deadline: Option<Instant>) {
        let timeout = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let (unparks, seen) = (&self.sharing.unparks, self.sharing.unparks.load(SeqCst));
        // SAFETY: passed on to the caller.
        unsafe { self.unlocked(|| platform::sleep_on(unparks, seen, timeout)) };
    }

    /// Wakes the task if it is parked. The caller holds the lock.
    pub fn unpark(&self) {
        self.sharing.unparks.fetch_add(1, SeqCst);
        platform::wake_one(&self.sharing.unparks);
    }

    /// Asks the task to leave with a throw that nothing catches. The task may be at a point where it
    /// misses the request, so the caller repeats it.
    pub fn ask_to_stop(&self, status: u8) {
        self.note_stop(status);
        if let thread @ 1.. = self.sharing.thread.load(SeqCst) {
            platform::prod(thread);
        }
    }

    pub(crate) fn note_stop(&self, status: u8) {
        self.sharing.stop.store(u16::from(status) + 1, SeqCst);
        self.interrupted.store(true, SeqCst);
    }

    /// The exit status with which the task has been asked to stop.
    #[inline]
    pub fn stop_status(&self) -> Option<u8> {
        self.sharing.stop.load(SeqCst).checked_sub(1).map(|status| status as u8)
    }

    /// The task has stopped, and may be used again.
    pub fn forget_stop(&self) {
        if self.sharing.stop.swap(0, SeqCst) != 0 {
            self.interrupted.store(false, SeqCst);
        }
    }
}

//! Cooperative tasks as fibres on the main task's thread, so that a `pause` only switches stacks.
//!
//! To the rest of the scheduler a fibre is a task like any other, which parks until it is unparked. Here parking hands the
//! thread to another task that has been unparked, and the thread sleeps only if there is none.

use super::{Idle, Owner, Task};
use forthlift_runtime::Registers;
use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::ptr;
use std::time::Instant;

pub(super) struct Fibres {
    host: &'static Registers,
    /// The tasks that are to get the thread, the host among them.
    unparked: VecDeque<&'static Registers>,
    /// Those that park until a deadline.
    alarms: BTreeMap<(Instant, usize), &'static Registers>,
    /// The one in which the thread sleeps.
    sleeper: Option<&'static Registers>,
    /// One that has ended, and could not free the stack that it was on.
    ended: Option<Box<dyn Any>>,
}

impl Fibres {
    pub fn new(host: &'static Registers) -> Fibres {
        Fibres { host, unparked: VecDeque::new(), alarms: BTreeMap::new(), sleeper: None, ended: None }
    }

    #[inline(always)]
    pub fn shares_thread(&self, task: &Registers) -> bool {
        ptr::eq(task, self.host) || task.host().is_some()
    }

    /// Wakes any task, if it is parked.
    pub fn unpark(&mut self, task: &'static Registers) {
        if !self.shares_thread(task) {
            return task.unpark();
        }
        self.unparked.push_back(task);
        self.sleeper.take().into_iter().for_each(Registers::unpark);
    }

    /// Whether [`Self::next`] may find a task.
    #[inline(always)]
    pub fn has_news(&self) -> bool {
        !self.unparked.is_empty() || !self.alarms.is_empty() || self.host.is_interrupted()
    }

    /// The task that is to have the thread after `current`, which may be that one.
    fn next(&mut self, current: &Registers) -> Option<&'static Registers> {
        if self.host.is_interrupted() && !ptr::eq(current, self.host) {
            return Some(self.host);
        }
        let due = self.alarms.first_entry().filter(|alarm| alarm.key().0 <= Instant::now());
        due.map(|alarm| alarm.remove()).or_else(|| self.unparked.pop_front())
    }
}

/// Runs a fibre from its start, and leaves it for good.
extern "C" fn visit<M: Owner + 'static, F: FnOnce(&mut M)>(parcel: usize) -> ! {
    // SAFETY: `Task::start_fibre` has boxed these.
    let (mut fibre, body) = *unsafe { Box::from_raw(parcel as *mut (Box<M>, F)) };
    fibre.scheduler.fibres.ended = None;
    body(&mut fibre);
    let registers = fibre.registers;
    fibre.scheduler.fibres.unparked.retain(|&other| !ptr::eq(other, registers));
    let next = loop {
        if let Some(next) = fibre.await_next() {
            break next;
        }
    };
    // SAFETY: the main task outlives its fibres. This one's stack stays until the next task has the thread.
    unsafe {
        let mut scheduler = fibre.scheduler.share();
        scheduler.fibres.ended = Some(fibre);
        registers.switch_to(next);
    }
    unreachable!("nothing switches to a task that has ended")
}

impl Task {
    /// Has a task that has just been launched run `body` as a fibre.
    pub fn start_fibre<M: Owner + 'static, F: FnOnce(&mut M) + 'static>(&mut self, fibre: Idle<M>, body: F) {
        let (registers, fibres) = (fibre.registers, &mut self.scheduler.fibres);
        // SAFETY: it has not run yet.
        unsafe {
            registers.make_fibre(
                fibres.host,
                visit::<M, F>,
                Box::into_raw(Box::new((fibre.0, body))) as usize,
            )
        };
        fibres.unpark(registers);
    }

    /// Goes on with a task that shares this one's thread, until some task switches back.
    #[inline(always)]
    pub(super) fn switch_to(&mut self, next: &Registers) {
        if !ptr::eq(next, self.registers) {
            // SAFETY: the guard is borrowed, and only one of the tasks on a thread is not suspended.
            unsafe { self.registers.switch_to(next) };
            if self.scheduler.fibres.ended.is_some() {
                self.scheduler.fibres.ended = None;
            }
        }
    }

    /// The next task for the thread, after a sleep if there is none yet. A signal may end that early.
    fn await_next(&mut self) -> Option<&'static Registers> {
        let (registers, fibres) = (self.registers, &mut self.scheduler.fibres);
        if let Some(next) = fibres.next(registers) {
            return Some(next);
        }
        fibres.sleeper = Some(registers);
        let alarm = fibres.alarms.keys().next().map(|alarm| alarm.0);
        // SAFETY: the guard is borrowed.
        unsafe { registers.park(alarm) };
        self.scheduler.fibres.sleeper = None;
        self.scheduler.fibres.next(registers)
    }

    /// Lets the other tasks of this thread go on first, if any have been unparked or have reached their deadlines.
    #[cold]
    pub(super) fn make_way(&mut self) {
        let registers = self.registers;
        if let Some(next) = self.scheduler.fibres.next(registers).filter(|&next| !ptr::eq(next, registers)) {
            self.scheduler.fibres.unpark(registers);
            self.switch_to(next);
        }
    }

    /// Sleeps without the lock until the task is unparked, or until the deadline. It may also wake for no reason.
    pub(super) fn park(&mut self, deadline: Option<Instant>) {
        let registers = self.registers;
        if !self.scheduler.fibres.shares_thread(registers) {
            // SAFETY: the guard is borrowed.
            return unsafe { registers.park(deadline) };
        }
        let alarm = deadline.map(|deadline| (deadline, ptr::from_ref(registers) as usize));
        self.scheduler.fibres.alarms.extend(alarm.map(|alarm| (alarm, registers)));
        if let Some(next) = self.await_next() {
            self.switch_to(next);
        }
        alarm.into_iter().for_each(|alarm| _ = self.scheduler.fibres.alarms.remove(&alarm));
    }
}

//! Cooperative tasks as guests on the main task's thread, so that a `pause` only switches stacks.
//!
//! To the rest of the crew a guest is a task like any other, which dozes until it is rung. Here a doze hands the
//! thread to another task that has been rung, and the thread sleeps only if there is none.

use super::{Idle, Owner, Task};
use forthlift_runtime::Registers;
use std::any::Any;
use std::collections::{BTreeMap, VecDeque};
use std::ptr;
use std::time::Instant;

pub(super) struct Guests {
    host: &'static Registers,
    /// The tasks that are to get the thread, the host among them.
    rung: VecDeque<&'static Registers>,
    /// Those that doze until a deadline.
    alarms: BTreeMap<(Instant, usize), &'static Registers>,
    /// The one in which the thread sleeps.
    sleeper: Option<&'static Registers>,
    /// One that has ended, and could not free the stack that it was on.
    ended: Option<Box<dyn Any>>,
}

impl Guests {
    pub fn new(host: &'static Registers) -> Guests {
        Guests { host, rung: VecDeque::new(), alarms: BTreeMap::new(), sleeper: None, ended: None }
    }

    #[inline(always)]
    pub fn shares_thread(&self, task: &Registers) -> bool {
        ptr::eq(task, self.host) || task.host().is_some()
    }

    /// Wakes any task, if it dozes.
    pub fn ring(&mut self, task: &'static Registers) {
        if !self.shares_thread(task) {
            return task.ring();
        }
        self.rung.push_back(task);
        self.sleeper.take().into_iter().for_each(Registers::ring);
    }

    /// Whether [`Self::next`] may find a task.
    #[inline(always)]
    pub fn has_news(&self) -> bool {
        !self.rung.is_empty() || !self.alarms.is_empty() || self.host.is_interrupted()
    }

    /// The task that is to have the thread after `current`, which may be that one.
    fn next(&mut self, current: &Registers) -> Option<&'static Registers> {
        if self.host.is_interrupted() && !ptr::eq(current, self.host) {
            return Some(self.host);
        }
        let due = self.alarms.first_entry().filter(|alarm| alarm.key().0 <= Instant::now());
        due.map(|alarm| alarm.remove()).or_else(|| self.rung.pop_front())
    }
}

/// Runs a guest from its start, and leaves it for good.
extern "C" fn visit<M: Owner + 'static, F: FnOnce(&mut M)>(parcel: usize) -> ! {
    // SAFETY: `Task::take_in` has boxed these.
    let (mut guest, body) = *unsafe { Box::from_raw(parcel as *mut (Box<M>, F)) };
    guest.crew.guests.ended = None;
    body(&mut guest);
    let registers = guest.registers;
    guest.crew.guests.rung.retain(|&other| !ptr::eq(other, registers));
    let next = loop {
        if let Some(next) = guest.await_next() {
            break next;
        }
    };
    // SAFETY: the main task outlives its guests. This one's stack stays until the next task has the thread.
    unsafe {
        let mut crew = guest.crew.share();
        crew.guests.ended = Some(guest);
        registers.switch_to(next);
    }
    unreachable!("nothing switches to a task that has ended")
}

impl Task {
    /// Has a task that has just been launched run `body` as a guest.
    pub fn take_in<M: Owner + 'static, F: FnOnce(&mut M) + 'static>(&mut self, guest: Idle<M>, body: F) {
        let (registers, guests) = (guest.registers, &mut self.crew.guests);
        // SAFETY: it has not run yet.
        unsafe {
            registers.lodge(guests.host, visit::<M, F>, Box::into_raw(Box::new((guest.0, body))) as usize)
        };
        guests.ring(registers);
    }

    /// Goes on with a task that shares this one's thread, until some task switches back.
    #[inline(always)]
    pub(super) fn switch_to(&mut self, next: &Registers) {
        if !ptr::eq(next, self.registers) {
            // SAFETY: the guard is borrowed, and only one of the tasks on a thread is not suspended.
            unsafe { self.registers.switch_to(next) };
            if self.crew.guests.ended.is_some() {
                self.crew.guests.ended = None;
            }
        }
    }

    /// The next task for the thread, after a sleep if there is none yet. A signal may end that early.
    fn await_next(&mut self) -> Option<&'static Registers> {
        let (registers, guests) = (self.registers, &mut self.crew.guests);
        if let Some(next) = guests.next(registers) {
            return Some(next);
        }
        guests.sleeper = Some(registers);
        let alarm = guests.alarms.keys().next().map(|alarm| alarm.0);
        // SAFETY: the guard is borrowed.
        unsafe { registers.doze(alarm) };
        self.crew.guests.sleeper = None;
        self.crew.guests.next(registers)
    }

    /// Lets the other tasks of this thread go on first, if any have been rung or have reached their deadlines.
    #[cold]
    pub(super) fn make_way(&mut self) {
        let registers = self.registers;
        if let Some(next) = self.crew.guests.next(registers).filter(|&next| !ptr::eq(next, registers)) {
            self.crew.guests.ring(registers);
            self.switch_to(next);
        }
    }

    /// Sleeps without the lock until the task is rung, or until the deadline. It may also wake for no reason.
    pub(super) fn doze(&mut self, deadline: Option<Instant>) {
        let registers = self.registers;
        if !self.crew.guests.shares_thread(registers) {
            // SAFETY: the guard is borrowed.
            return unsafe { registers.doze(deadline) };
        }
        let alarm = deadline.map(|deadline| (deadline, ptr::from_ref(registers) as usize));
        self.crew.guests.alarms.extend(alarm.map(|alarm| (alarm, registers)));
        if let Some(next) = self.await_next() {
            self.switch_to(next);
        }
        alarm.into_iter().for_each(|alarm| _ = self.crew.guests.alarms.remove(&alarm));
    }
}

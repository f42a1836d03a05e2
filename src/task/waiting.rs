//! How a task waits, and how cooperative tasks take turns.
//!
//! A cooperative task runs only while it is first in the queue of turns. It leaves the queue to wait, and whoever
//! wakes it puts it back. So the order of the turns does not depend on the operating system.

use super::Task;
use super::scheduler::Scheduler;
use forthlift_runtime::platform::{self, Watch};
use forthlift_runtime::{Cell, Result, memory};
use std::time::{Duration, Instant};

/// How often a task that shares its thread looks at the files that it waits for.
pub(super) const GLANCE: Duration = Duration::from_millis(1);

impl Scheduler {
    /// Gives a cooperative task a place in the queue, unless it has one. Says whether it has one then.
    pub(super) fn queue(&mut self, id: Cell) -> bool {
        let Some(member) = self.members.get_mut(&id).filter(|member| member.cooperative) else {
            return false;
        };
        if let Some(registers) = member.registers.filter(|_| !member.queued) {
            member.queued = true;
            self.turns.push_back((id, registers));
        }
        member.queued
    }

    pub(super) fn dequeue(&mut self, id: Cell) {
        if !self.members.get_mut(&id).is_some_and(|member| std::mem::take(&mut member.queued)) {
            return;
        }
        let index = self.turns.iter().position(|turn| turn.0 == id).unwrap_or_default();
        self.turns.remove(index);
        if let Some(&(_, next)) = self.turns.front().filter(|_| index == 0) {
            self.fibres.unpark(next);
        }
    }

    #[inline(always)]
    fn has_turn(&self, id: Cell) -> bool {
        self.turns.front().is_some_and(|turn| turn.0 == id)
    }

    /// Has a task that waits look again at what it waits for.
    pub(super) fn wake(&mut self, id: Cell) {
        let Some(member) = self.members.get_mut(&id) else { return };
        if let Some(registers) = member.registers.filter(|_| std::mem::take(&mut member.listening))
            // One that is not first is unparked when its turn comes.
            && (!self.queue(id) || self.has_turn(id))
        {
            self.fibres.unpark(registers);
        }
    }

    fn listen(&mut self, id: Cell, listening: bool) {
        self.members.entry(id).and_modify(|member| member.listening = listening);
    }
}

impl Task {
    /// Makes a task one of those that take turns.
    pub fn make_cooperative(&mut self, id: Cell) -> Result {
        self.member(id)?.cooperative = true;
        self.scheduler.queue(id);
        Ok(())
    }

    /// Waits for this task's turn, if it takes turns.
    #[inline]
    pub fn take_turn(&mut self) -> Result {
        let id = self.id();
        while !self.scheduler.has_turn(id) && self.scheduler.queue(id) && !self.scheduler.has_turn(id) {
            self.registers.poll_interrupt()?;
            self.park(None);
        }
        self.registers.poll_interrupt()
    }

    /// Lets the other tasks that are ready run first, and says whether any task has events.
    #[inline]
    pub fn pause(&mut self) -> Result<bool> {
        let id = self.id();
        let shares_thread = self.scheduler.fibres.shares_thread(self.registers);
        if shares_thread && self.scheduler.fibres.has_news() {
            self.make_way();
        }
        if self.scheduler.has_turn(id) {
            let scheduler = &mut *self.scheduler;
            scheduler.turns.pop_front();
            scheduler.turns.push_back((id, self.own.registers));
            let next = scheduler.turns[0].1;
            if shares_thread && scheduler.fibres.shares_thread(next) {
                self.switch_to(next)
            } else {
                scheduler.fibres.unpark(next)
            }
        } else {
            self.scheduler.dequeue(id);
            self.unlocked(std::thread::yield_now);
        }
        self.take_turn().map(|()| self.scheduler.events > 0)
    }

    /// Runs `wait`, which touches nothing of the machine, while the tasks that have other threads go on.
    pub fn aside<T>(&mut self, wait: impl FnOnce() -> T) -> Result<T> {
        let id = self.id();
        self.scheduler.dequeue(id);
        let result = self.unlocked(wait);
        self.take_turn().map(|()| result)
    }

    /// Waits until `is_ready` holds, or until the deadline. Whoever makes it hold wakes this task.
    pub fn wait(&mut self, deadline: Option<Instant>, is_ready: impl Fn(&Scheduler) -> bool) -> Result {
        let id = self.id();
        self.notice_fork();
        while !is_ready(&self.scheduler) {
            self.registers.poll_interrupt()?;
            self.scheduler.dequeue(id);
            if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                break;
            }
            self.scheduler.listen(id, true);
            self.park(deadline);
            self.scheduler.listen(id, false);
        }
        self.take_turn()
    }

    /// Waits until one of the files is ready, while all other tasks go on. Says whether that was before the deadline.
    pub fn await_files(&mut self, watches: &mut [Watch], deadline: Option<Instant>) -> Result<bool> {
        let takes_turns = self.registers.is_shared() && self.member(self.id())?.cooperative;
        loop {
            self.registers.poll_interrupt()?;
            let is_ready = match takes_turns {
                true => platform::await_any(watches, Some(Instant::now())),
                false => self.unlocked(|| platform::await_any(watches, deadline)),
            };
            if is_ready || deadline.is_some_and(|deadline| deadline <= Instant::now()) {
                return Ok(is_ready);
            }
            if takes_turns {
                self.wait(Some(Instant::now() + GLANCE), |_| false)?;
            }
        }
    }

    pub fn send_event(&mut self, id: Cell, xt: Cell) -> Result {
        if self.scheduler.has_forgotten(id) {
            return Ok(());
        }
        self.member(id)?.events.push_back(xt);
        self.scheduler.events += 1;
        self.scheduler.wake(id);
        Ok(())
    }

    /// Takes this task's oldest event.
    pub fn next_event(&mut self) -> Result<Option<Cell>> {
        let event = self.member(self.id())?.events.pop_front();
        self.scheduler.events -= usize::from(event.is_some());
        Ok(event)
    }

    pub fn await_event(&mut self, deadline: Option<Instant>) -> Result {
        let id = self.id();
        self.wait(deadline, |scheduler| !scheduler.members[&id].events.is_empty())
    }

    /// Waits for an [`Self::unblock_one`], if the cell at `address` is still as `expected`.
    pub fn block_on(&mut self, address: Cell, expected: Cell) -> Result {
        if memory::fetch(address)? != expected {
            return Ok(());
        }
        let entry = (self.id(), address);
        self.scheduler.blocked.push(entry);
        self.wait(None, |scheduler| !scheduler.blocked.contains(&entry)).inspect_err(|_| {
            // If it was chosen already, another task must not wait in vain.
            self.scheduler.blocked.retain(|&other| other != entry);
            self.unblock_one(address)
        })
    }

    pub fn unblock_one(&mut self, address: Cell) {
        let first = self.scheduler.blocked.extract_if(.., |entry| entry.1 == address).next();
        first.into_iter().for_each(|(id, _)| self.scheduler.wake(id));
    }
}

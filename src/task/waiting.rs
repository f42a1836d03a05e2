//! How a task waits, and how cooperative tasks take turns.
//!
//! A cooperative task has a thread like any other, but runs only while it is first in the queue of
//! turns. It leaves the queue to wait, and whoever rouses it puts it back. So the order of the turns
//! does not depend on the operating system.

use super::Task;
use super::crew::Crew;
use forthlift_runtime::{Cell, Result};
use std::time::Instant;

impl Crew {
    /// Gives a cooperative task a place in the queue, unless it has one.
    pub(super) fn queue(&mut self, id: Cell) {
        let takes_turns =
            self.members.get(&id).is_some_and(|member| member.cooperative && member.is_running());
        if takes_turns && !self.turns.contains(&id) {
            self.turns.push_back(id);
        }
    }

    pub(super) fn dequeue(&mut self, id: Cell) {
        let Some(index) = self.turns.iter().position(|&other| other == id) else { return };
        self.turns.remove(index);
        if let Some(next) = self.turns.front().and_then(|next| self.members.get(next)?.registers) {
            next.ring();
        }
    }

    /// Has a task that waits look again at what it waits for.
    pub(super) fn rouse(&mut self, id: Cell) {
        if let Some(registers) =
            self.members.get(&id).filter(|member| member.listening).and_then(|member| member.registers)
        {
            registers.ring();
            self.queue(id);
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
        self.crew.queue(id);
        Ok(())
    }

    /// Waits for this task's turn, if it takes turns.
    pub fn take_turn(&mut self) -> Result {
        let id = self.id();
        self.crew.queue(id);
        while self.crew.turns.iter().skip(1).any(|&other| other == id) {
            self.registers.poll_interrupt()?;
            self.registers.doze(None);
        }
        self.registers.poll_interrupt()
    }

    /// Lets the other tasks that are ready run first.
    pub fn pause(&mut self) -> Result {
        let id = self.id();
        if self.crew.turns.contains(&id) {
            self.crew.dequeue(id);
        } else {
            self.registers.unlocked(std::thread::yield_now);
        }
        self.take_turn()
    }

    /// Runs `wait`, which touches nothing of the machine, while other tasks go on.
    pub fn aside<T>(&mut self, wait: impl FnOnce() -> T) -> Result<T> {
        let id = self.id();
        self.crew.dequeue(id);
        let result = self.registers.unlocked(wait);
        self.take_turn().map(|()| result)
    }

    /// Waits until `is_ready` holds, or until the deadline. Whoever makes it hold rouses this task.
    pub fn wait(&mut self, deadline: Option<Instant>, is_ready: impl Fn(&Crew) -> bool) -> Result {
        let id = self.id();
        while !is_ready(&self.crew) {
            self.registers.poll_interrupt()?;
            self.crew.dequeue(id);
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left.is_some_and(|left| left.is_zero()) {
                break;
            }
            self.crew.listen(id, true);
            self.registers.doze(left);
            self.crew.listen(id, false);
        }
        self.take_turn()
    }

    pub fn send_event(&mut self, id: Cell, xt: Cell) -> Result {
        self.member(id)?.events.push_back(xt);
        self.crew.rouse(id);
        Ok(())
    }

    pub fn await_event(&mut self, deadline: Option<Instant>) -> Result {
        let id = self.id();
        self.wait(deadline, |crew| !crew.members[&id].events.is_empty())
    }
}

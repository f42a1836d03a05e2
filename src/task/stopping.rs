//! Waiting for tasks to end, and bringing that about.

use super::scheduler::{Member, Role, Scheduler};
use super::{Leaving, Task};
use forthlift_runtime::{Cell, Registers, Result, Throw};
use std::time::{Duration, Instant};

/// How often a task is asked to stop.
const INSISTENCE: Duration = Duration::from_millis(1);

impl Task {
    /// Waits until the task is not running.
    pub fn join(&mut self, id: Cell) -> Result {
        let own = self.id();
        if self.scheduler.has_forgotten(id) {
            return Ok(());
        }
        if matches!(self.member(id)?.role, Role::Main | Role::Worker) || id == own {
            return Err(self.fail(Throw::UNSUPPORTED, "that task would never end"));
        }
        self.member(id)?.joiners.push(own);
        let ended = self.wait(None, |scheduler| !scheduler.members.get(&id).is_some_and(Member::is_running));
        self.scheduler.members.entry(id).and_modify(|member| member.joiners.retain(|&other| other != own));
        ended
    }

    /// Asks the chosen tasks to stop with `status`, and waits a moment. Says whether any was running.
    pub(super) fn urge(&mut self, status: u8, chosen: impl Fn(Cell, &Member) -> bool) -> bool {
        self.notice_fork();
        let Scheduler { members, fibres, .. } = &mut *self.scheduler;
        let members = members.iter().filter(|&(&id, member)| chosen(id, member));
        let ask = |task: &&'static Registers| {
            task.ask_to_stop(status);
            fibres.unpark(task);
        };
        let count = members.filter_map(|(_, member)| member.registers).inspect(ask).count();
        if count > 0 {
            self.park(Some(Instant::now() + INSISTENCE));
        }
        count > 0
    }

    /// Ends a task wherever it is.
    pub fn kill(&mut self, id: Cell) -> Result {
        if id == self.id() {
            return Err(self.leave(Leaving::Quit));
        }
        if self.scheduler.has_forgotten(id) {
            return Ok(());
        }
        if matches!(self.member(id)?.role, Role::Main | Role::Worker) {
            return Err(self.fail(Throw::UNSUPPORTED, "the main task and the workers cannot be killed"));
        }
        while self.urge(0, |other, _| other == id) {
            self.registers.poll_interrupt()?;
        }
        Ok(())
    }

    /// Ends the workers, if they have nothing to do.
    pub fn dismiss_workers(&mut self) -> Result {
        while self.scheduler.work.is_done() && self.urge(0, |_, member| member.role == Role::Worker) {
            self.registers.poll_interrupt()?;
        }
        Ok(())
    }

    /// Ends all tasks but the main one, which calls this. It waits no longer than `patience` for one that
    /// is stuck outside Forth.
    pub fn end_tasks(&mut self, patience: Duration) {
        let start = Instant::now();
        while self.urge(0, |_, member| member.role != Role::Main) {
            if start.elapsed() > patience {
                return;
            }
        }
        self.scheduler.work.drop_all();
        self.note_activity();
    }

    /// Has the main task leave with `status`, and waits until it ends this one.
    pub fn end_program(&mut self, status: u8) {
        self.notice_fork();
        if !self.scheduler.members[&self.scheduler.main].is_running() {
            // C's `fork` has left the main task behind, and its `exit` writes out the files.
            std::process::exit(status.into());
        }
        // Any fibre may be keeping the main task from its thread.
        let (own, is_fibre) = (self.id(), |task: &Registers| task.host().is_some());
        while self.registers.stop_status().is_none() {
            self.urge(status, |id, member| {
                member.role == Role::Main || id != own && member.registers.is_some_and(is_fibre)
            });
        }
    }
}

//! The queue of spawned work, from which the workers take their jobs.
//!
//! A worker takes the oldest job of all. While it waits for a group of its own, it does only that group's jobs, newest
//! first. So all that a worker is in the middle of stems from the one job that it has taken.

use super::scheduler::Role;
use super::{Fault, PATIENCE, Task};
use forthlift_runtime::platform::ending;
use forthlift_runtime::{Cell, Registers, Result, Throw};
use smallvec::SmallVec;
use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

/// Some jobs that one task waits for together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group(u64);

pub struct Job {
    pub xt: Cell,
    pub arguments: SmallVec<[Cell; 2]>,
    pub group: Group,
    inherited: [Cell; 5],
}

#[derive(Default)]
struct Tally {
    /// There is none once the task has ended.
    waiter: Option<Cell>,
    unfinished: usize,
    /// The numbers of the jobs that are in the queue, oldest first.
    queued: VecDeque<u64>,
    /// The first throw out of any of the jobs.
    failure: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq)]
enum Duty {
    None,
    Job(Group),
    /// It has been asked to stop, but is only to give up its job.
    Cancelled(Group),
}

#[derive(Default)]
pub(super) struct Work {
    queue: BTreeMap<u64, Job>,
    groups: BTreeMap<Group, Tally>,
    /// The last number that a job or a group has been given.
    count: u64,
    unfinished: usize,
    workers: BTreeMap<Cell, (&'static Registers, Duty)>,
    /// The workers that wait for a job.
    idle: Vec<Cell>,
}

impl Work {
    pub fn is_done(&self) -> bool {
        self.unfinished == 0 && !self.workers.values().any(|worker| matches!(worker.1, Duty::Cancelled(_)))
    }

    /// No worker may be left, but for the one that calls.
    pub fn drop_all(&mut self) {
        *self = Work { count: self.count, ..Work::default() };
    }

    pub fn add_worker(&mut self, id: Cell, registers: &'static Registers) {
        self.workers.insert(id, (registers, Duty::None));
    }

    pub fn remove_worker(&mut self, id: Cell) {
        self.workers.remove(&id);
        self.idle.retain(|&other| other != id);
    }

    fn set_duty(&mut self, id: Cell, duty: Duty) -> Duty {
        self.workers.get_mut(&id).map_or(Duty::None, |worker| std::mem::replace(&mut worker.1, duty))
    }

    fn next_number(&mut self) -> u64 {
        self.count += 1;
        self.count
    }

    fn is_finished(&self, group: Group) -> bool {
        self.groups.get(&group).is_none_or(|tally| tally.unfinished == 0)
    }
}

impl Task {
    pub fn new_group(&mut self) -> Group {
        Group(self.scheduler.work.next_number())
    }

    /// How many workers there are that have not been asked to end.
    pub fn worker_count(&mut self) -> usize {
        self.notice_fork();
        let stays = |&&(worker, duty): &&(&Registers, Duty)| {
            worker.stop_status().is_none() || matches!(duty, Duty::Cancelled(_))
        };
        self.scheduler.work.workers.values().filter(stays).count()
    }

    pub fn spawn(&mut self, group: Group, xt: Cell, arguments: &[Cell]) {
        let (waiter, inherited) = (self.id(), self.variables.inherited().map(|variable| variable.get()));
        let work = &mut self.scheduler.work;
        let (number, tally) = (work.next_number(), work.groups.entry(group).or_default());
        (tally.waiter, tally.unfinished, work.unfinished) =
            (Some(waiter), tally.unfinished + 1, work.unfinished + 1);
        tally.queued.push_back(number);
        work.queue.insert(number, Job { xt, arguments: arguments.into(), group, inherited });
        if let Some(worker) = work.idle.pop() {
            self.scheduler.wake(worker);
        }
        self.note_activity();
    }

    /// Waits for a job, as a worker.
    pub fn next_job(&mut self) -> Result<Job> {
        let id = self.id();
        loop {
            self.registers.poll_interrupt()?;
            let work = &mut self.scheduler.work;
            if let Some((_, job)) = work.queue.pop_first() {
                work.groups.entry(job.group).and_modify(|tally| _ = tally.queued.pop_front());
                work.set_duty(id, Duty::Job(job.group));
                return Ok(job);
            }
            work.idle.push(id);
            self.wait(None, |scheduler| !scheduler.work.idle.contains(&id))?;
        }
    }

    /// Ends a worker's duty. Says whether it has been stopped only because its job was cancelled, and so goes on.
    pub fn end_duty(&mut self) -> bool {
        let id = self.id();
        let goes_on = matches!(self.scheduler.work.set_duty(id, Duty::None), Duty::Cancelled(_))
            && self.leaving.is_none();
        if goes_on {
            self.registers.forget_stop();
            self.registers.take_trace();
            self.note_activity();
        }
        goes_on
    }

    /// A job of the group that its waiter does itself: a worker, as all others may be waiting too, or any task if there
    /// are no workers.
    pub fn own_job(&mut self, group: Group) -> Option<Job> {
        if self.scheduler.members[&self.id()].role != Role::Worker && self.worker_count() > 0 {
            return None;
        }
        let work = &mut self.scheduler.work;
        work.queue.remove(&work.groups.get_mut(&group)?.queued.pop_back()?)
    }

    /// Gives this task the `base` and the files of the job's spawner.
    pub fn begin_job(&mut self, job: &Job) {
        self.catch_up();
        self.variables.inherited().iter().zip(job.inherited).for_each(|(variable, x)| variable.set(x));
    }

    pub fn finish_job(&mut self, group: Group, failure: Option<Fault>) {
        let work = &mut self.scheduler.work;
        let Some(tally) = work.groups.get_mut(&group) else { return };
        (work.unfinished, tally.unfinished) = (work.unfinished - 1, tally.unfinished - 1);
        tally.failure = tally.failure.take().or(failure);
        match *tally {
            Tally { unfinished: 0, waiter: Some(waiter), .. } => self.scheduler.wake(waiter),
            Tally { unfinished: 0, waiter: None, .. } => _ = work.groups.remove(&group),
            _ => {}
        }
        self.note_activity();
    }

    /// Waits for the group's jobs, and throws again what the first to fail has thrown.
    pub fn await_group(&mut self, group: Group) -> Result {
        self.wait(None, |scheduler| scheduler.work.is_finished(group))?;
        let Some(fault) = self.scheduler.work.groups.remove(&group).and_then(|tally| tally.failure) else {
            return Ok(());
        };
        let throw = Throw(fault.code);
        *self.faults.of(throw) = fault;
        Err(throw)
    }

    /// Lets the group's jobs run with no task to wait for them.
    pub fn disown_group(&mut self, group: Group) {
        let work = &mut self.scheduler.work;
        work.groups.entry(group).and_modify(|tally| tally.waiter = None);
        if work.is_finished(group) {
            work.groups.remove(&group);
        }
    }

    /// Drops the group's jobs that have not begun, and stops the others wherever they are. This task is in none.
    pub fn cancel_group(&mut self, group: Group) {
        let work = &mut self.scheduler.work;
        let Some(tally) = work.groups.remove(&group) else { return };
        tally.queued.iter().for_each(|number| _ = work.queue.remove(number));
        work.unfinished -= tally.unfinished;
        let duties = work.workers.values_mut().map(|worker| &mut worker.1);
        duties.filter(|duty| **duty == Duty::Job(group)).for_each(|duty| *duty = Duty::Cancelled(group));
        let start = Instant::now();
        loop {
            let busy =
                self.scheduler.work.workers.iter().filter(|(_, worker)| worker.1 == Duty::Cancelled(group));
            let busy: Vec<Cell> = busy.map(|(&id, _)| id).collect();
            // A job may be stuck in C. The end of the program does not wait for that, and nor does a further Ctrl-C.
            let is_ending = self.registers.stop_status().is_some() || ending::is_requested();
            let is_impatient = self.registers.is_interrupted() && start.elapsed() > PATIENCE;
            if !self.urge(0, |id, _| busy.contains(&id)) || self.is_main() && (is_ending || is_impatient) {
                return self.note_activity();
            }
        }
    }
}

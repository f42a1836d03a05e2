//! The queue of spawned work, from which the workers take their jobs.

use super::crew::Role;
use super::{Fault, Task};
use forthlift_runtime::{Cell, Result, Throw};
use smallvec::SmallVec;
use std::collections::{BTreeMap, VecDeque};

/// Some jobs that one task waits for together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Group(u64);

pub struct Job {
    pub xt: Cell,
    pub arguments: SmallVec<[Cell; 2]>,
    pub group: Group,
    inherited: [Cell; 5],
}

struct Tally {
    waiter: Cell,
    unfinished: usize,
    /// The first throw out of any of the jobs.
    failure: Option<Fault>,
}

#[derive(Default)]
pub(super) struct Work {
    queue: VecDeque<Job>,
    groups: BTreeMap<Group, Tally>,
    next_group: u64,
    unfinished: usize,
    /// The workers that wait for a job.
    idle: Vec<Cell>,
}

impl Work {
    pub fn is_done(&self) -> bool {
        self.unfinished == 0
    }

    /// There must be no workers left.
    pub fn drop_all(&mut self) {
        *self = Work { next_group: self.next_group, ..Work::default() };
    }

    fn is_finished(&self, group: Group) -> bool {
        self.groups.get(&group).is_none_or(|tally| tally.unfinished == 0)
    }
}

impl Task {
    pub fn new_group(&mut self) -> Group {
        self.crew.work.next_group += 1;
        Group(self.crew.work.next_group)
    }

    /// How many workers there are that have not been asked to stop.
    pub fn worker_count(&self) -> usize {
        let workers = self.crew.members.values().filter(|member| member.role == Role::Worker);
        workers.filter_map(|member| member.registers).filter(|worker| worker.stop_status().is_none()).count()
    }

    pub fn spawn(&mut self, group: Group, xt: Cell, arguments: &[Cell]) {
        let (waiter, inherited) = (self.id(), self.variables.inherited().map(|variable| variable.get()));
        let work = &mut self.crew.work;
        work.groups.entry(group).or_insert(Tally { waiter, unfinished: 0, failure: None }).unfinished += 1;
        work.unfinished += 1;
        work.queue.push_back(Job { xt, arguments: arguments.into(), group, inherited });
        if let Some(worker) = work.idle.pop() {
            self.crew.rouse(worker);
        }
        self.count_crowd();
    }

    /// Waits for a job, as a worker.
    pub fn next_job(&mut self) -> Result<Job> {
        let id = self.id();
        loop {
            self.registers.poll_interrupt()?;
            if let Some(job) = self.crew.work.queue.pop_front() {
                return Ok(job);
            }
            self.crew.work.idle.push(id);
            let roused = self.wait(None, |crew| !crew.work.idle.contains(&id));
            self.crew.work.idle.retain(|&other| other != id);
            roused?;
        }
    }

    /// A job of the group that a worker does itself, as all others may be waiting too.
    pub fn own_job(&mut self, group: Group) -> Option<Job> {
        Some(&self.crew.members[&self.id()]).filter(|member| member.role == Role::Worker)?;
        let queue = &mut self.crew.work.queue;
        queue.remove(queue.iter().rposition(|job| job.group == group)?)
    }

    /// Gives this task the `base` and the files of the job's spawner.
    pub fn begin_job(&mut self, job: &Job) {
        self.catch_up();
        self.variables.inherited().iter().zip(job.inherited).for_each(|(variable, x)| variable.set(x));
    }

    pub fn finish_job(&mut self, group: Group, failure: Option<Fault>) {
        let work = &mut self.crew.work;
        let Some(tally) = work.groups.get_mut(&group) else { return };
        (work.unfinished, tally.unfinished) = (work.unfinished - 1, tally.unfinished - 1);
        tally.failure = tally.failure.take().or(failure);
        if let Tally { unfinished: 0, waiter, .. } = *tally {
            self.crew.rouse(waiter);
        }
        self.count_crowd();
    }

    /// Waits for the group's jobs, and throws again what the first to fail has thrown.
    pub fn await_group(&mut self, group: Group) -> Result {
        self.wait(None, |crew| crew.work.is_finished(group))?;
        let Some(fault) = self.crew.work.groups.remove(&group).and_then(|tally| tally.failure) else {
            return Ok(());
        };
        let throw = Throw(fault.code);
        *self.faults.of(throw) = fault;
        Err(throw)
    }
}

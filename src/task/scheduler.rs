//! The tasks of a machine: making them, starting them, and counting them as ended.

use super::areas::Areas;
use super::fibres::Fibres;
use super::variables::{PROGRAM_PART, Variables};
use super::work::Work;
use super::{Own, Task};
use forthlift_runtime::{Cell, Registers, Result, Sizes, Throw, memory, platform};
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

/// How many passing tasks keep their user variables after their end.
const REMEMBERED: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Main,
    /// It can be started again after its end.
    Lasting,
    /// Its memory is freed after its end.
    Passing,
    /// It does spawned work, and runs no Forth code in between.
    Worker,
}

pub struct Member {
    pub role: Role,
    /// While it runs.
    pub(super) registers: Option<&'static Registers>,
    /// The xts that have been sent to it.
    pub(super) events: VecDeque<Cell>,
    /// It runs only when it has the turn.
    pub(super) cooperative: bool,
    /// It is in the queue of turns.
    pub(super) queued: bool,
    /// It waits to be woken.
    pub(super) listening: bool,
    /// The tasks that wait for its end.
    pub(super) joiners: Vec<Cell>,
    sizes: Sizes,
}

pub struct Scheduler {
    /// By the addresses of their user areas.
    pub(super) members: BTreeMap<Cell, Member>,
    pub(super) main: Cell,
    areas: Areas,
    /// What [`platform::forks`] was when it was last looked at.
    forks: u32,
    ended: VecDeque<Cell>,
    /// The cooperative tasks that are ready to run; the first has the turn.
    pub(super) turns: VecDeque<(Cell, &'static Registers)>,
    pub(super) fibres: Fibres,
    /// The main task may wait in code that keeps its thread, so cooperative tasks need their own.
    pub refuses_fibres: bool,
    /// The tasks that wait for a mutex, and its address.
    pub(super) blocked: Vec<(Cell, Cell)>,
    /// How many events wait, for all tasks together.
    pub(super) events: usize,
    pub(super) work: Work,
    /// How many tasks are running, other than the main one and the workers.
    running: usize,
    /// The offset up to which the user areas are in use.
    pub user_bytes: Cell,
    /// The code of the last write that has failed, in any task.
    pub write_failure: Option<Throw>,
    /// Such a failure has ended a task.
    pub has_lost_output: bool,
}

impl Member {
    fn new(role: Role, sizes: Sizes) -> Member {
        let (registers, events, joiners, cooperative, queued, listening) = Default::default();
        Member { role, registers, events, cooperative, queued, listening, joiners, sizes }
    }

    pub fn is_running(&self) -> bool {
        self.registers.is_some()
    }
}

impl Scheduler {
    pub(super) fn new(main: Cell, registers: &'static Registers, sizes: Sizes) -> Scheduler {
        let member = Member { registers: Some(registers), ..Member::new(Role::Main, sizes) };
        Scheduler {
            members: BTreeMap::from([(main, member)]),
            main,
            areas: Areas::default(),
            forks: platform::forks(),
            ended: VecDeque::new(),
            turns: VecDeque::new(),
            fibres: Fibres::new(registers),
            refuses_fibres: false,
            blocked: Vec::new(),
            events: 0,
            work: Work::default(),
            running: 0,
            user_bytes: PROGRAM_PART.start,
            write_failure: None,
            has_lost_output: false,
        }
    }

    /// Whether the task can do without a thread, as it takes turns with the main one.
    pub fn is_fibre(&self, id: Cell) -> bool {
        !self.refuses_fibres && [id, self.main].iter().all(|id| self.members[id].cooperative)
    }

    /// The main task's user area, in which user variables have their bodies.
    pub fn main_area(&self) -> Range<Cell> {
        self.main..self.main + PROGRAM_PART.end
    }

    pub fn areas(&self) -> impl Iterator<Item = Cell> {
        self.members.keys().copied()
    }

    pub fn main_sizes(&self) -> Sizes {
        self.members[&self.main].sizes
    }

    /// Whether no task but the main one has Forth code under way.
    pub fn is_alone(&self) -> bool {
        self.running == 0 && self.work.is_done()
    }

    /// Whether the id is that of a task which has ended so long ago that nothing is left of it.
    pub(super) fn has_forgotten(&self, id: Cell) -> bool {
        !self.members.contains_key(&id) && self.areas.knows(id)
    }

    /// Notes that a task is not running, and forgets the passing one that has ended first, if there are too many.
    fn remember(&mut self, id: Cell) {
        self.ended.extend(matches!(self.members[&id].role, Role::Passing | Role::Worker).then_some(id));
        if self.ended.len() > REMEMBERED
            && let Some((oldest, member)) =
                self.ended.pop_front().and_then(|id| self.members.remove_entry(&id))
        {
            self.events -= member.events.len();
            // SAFETY: it has ended.
            unsafe { self.areas.give_back(oldest) };
        }
    }

    /// Reserves zeroed bytes in each user area, and gives their offset.
    pub fn allot(&mut self, bytes: Cell) -> Result<Cell> {
        let (offset, end) = (self.user_bytes, self.user_bytes.saturating_add(bytes));
        if !(PROGRAM_PART.start..=PROGRAM_PART.end).contains(&end) {
            return Err(Throw::DICTIONARY_OVERFLOW);
        }
        self.user_bytes = end;
        self.areas()
            .try_for_each(|area| memory::bytes_mut(area + offset, bytes.max(0)).map(|mut new| new.fill(0)))?;
        Ok(offset)
    }
}

impl Task {
    /// The task that a program's value stands for.
    pub fn member(&mut self, id: Cell) -> Result<&mut Member> {
        if !self.scheduler.members.contains_key(&id) {
            let what = if self.scheduler.has_forgotten(id) {
                "a task that has ended for good"
            } else {
                "not a task"
            };
            return Err(self.fail(Throw::TYPE_MISMATCH, format!("{id} is {what}")));
        }
        self.scheduler.members.get_mut(&id).ok_or(Throw::INTERNAL)
    }

    /// Throws unless no other task can be running the code that `deed` would change.
    pub fn require_alone(&mut self, deed: &str) -> Result {
        self.notice_fork();
        if self.scheduler.is_alone() {
            return Ok(());
        }
        Err(self.fail(Throw::UNSUPPORTED, format!("cannot {deed} while other tasks run")))
    }

    pub(super) fn note_activity(&mut self) {
        let has_other_tasks = !self.scheduler.is_alone();
        self.jit.set_has_other_tasks(has_other_tasks);
    }

    /// Readies the engines for a second task. Native code that is running now deoptimises to threaded
    /// code as soon as its call returns.
    pub fn share(&mut self) {
        self.storage.share();
        self.jit.expect_tasks();
        self.code.expect_frame_access(&self.words);
        self.registers.epoch.set(self.registers.epoch.get() + 1);
    }

    /// The throw for a task that the system refuses.
    pub fn no_room(&mut self, error: std::io::Error) -> Throw {
        let limits = "ulimit -v, ulimit -u and vm.max_map_count set the limit";
        let detail =
            format!("no room for another task beside the {} that run; {limits}", self.scheduler.running + 1);
        self.fail(error.into(), detail)
    }

    /// In the child of C's `fork`, counts the tasks of the threads that were left behind as ended.
    #[inline]
    pub(super) fn notice_fork(&mut self) {
        if self.scheduler.forks != platform::forks() {
            self.retire_other_threads();
        }
    }

    #[cold]
    fn retire_other_threads(&mut self) {
        let (own, scheduler) = (self.registers, &mut *self.scheduler);
        scheduler.forks = platform::forks();
        let is_here = |task: &Registers| {
            std::ptr::eq(task, own) || [task, own].iter().all(|task| scheduler.fibres.shares_thread(task))
        };
        let gone = scheduler.members.iter().filter(|(_, member)| !member.registers.is_none_or(is_here));
        gone.map(|(&id, _)| id).collect::<Vec<_>>().into_iter().for_each(|id| self.retire(id));
        self.scheduler.work.drop_all();
        self.note_activity();
    }

    /// Makes a task that is not running, with a copy of this one's user variables.
    pub fn add_member(&mut self, role: Role, sizes: Sizes) -> Result<Cell> {
        let (id, start) =
            (self.scheduler.areas.take().map_err(|error| self.no_room(error))?, PROGRAM_PART.start);
        memory::copy(&memory::bytes(self.id() + start, self.scheduler.user_bytes - start)?, id + start)?;
        // SAFETY: the area is there.
        let theirs = unsafe { Variables::at(id, self.variables.common) };
        theirs.id.set(id);
        theirs
            .inherited()
            .iter()
            .zip(self.variables.inherited())
            .for_each(|(theirs, own)| theirs.set(own.get()));
        self.scheduler.members.insert(id, Member::new(role, sizes));
        Ok(id)
    }

    /// Gives a task its stacks, and counts it as running until it calls [`Self::retire`].
    ///
    /// # Safety
    /// The machine has been shared, and the main task outlives the run of this one. The new task becomes a guard only
    /// once it has the lock.
    pub unsafe fn launch(&mut self, id: Cell) -> Result<Task> {
        self.notice_fork();
        let (sizes, role) = match *self.member(id)? {
            Member { registers: None, sizes, role, .. } => (sizes, role),
            _ => return Err(self.fail(Throw::UNSUPPORTED, "the task is running already")),
        };
        self.scheduler.ended.retain(|&other| other != id);
        let storage = self.storage.sibling(&sizes, id - self.scheduler.main).map_err(|error| {
            self.scheduler.remember(id);
            self.no_room(error)
        })?;
        // SAFETY: the task drops its storage last, and a member keeps its area while it runs.
        let task = unsafe {
            let (variables, heap) = (Variables::at(id, self.variables.common), self.heap.sibling());
            Task {
                own: Own::new(storage.registers(), variables, heap, self.words.table(), self.notes_targets),
                scheduler: self.scheduler.share(),
                jit: self.jit.share(),
                code: self.code.share(),
                words: self.words.share(),
                data: self.data.share(),
                files: self.files.share(),
                exceptions: self.exceptions.share(),
                storage,
            }
        };
        self.member(id)?.registers = Some(task.registers);
        match role {
            Role::Worker => self.scheduler.work.add_worker(id, task.registers),
            _ => self.scheduler.running += 1,
        }
        self.note_activity();
        self.scheduler.queue(id);
        Ok(task)
    }

    /// Counts the task `id` as ended.
    pub fn retire(&mut self, id: Cell) {
        let scheduler = &mut *self.scheduler;
        let Some(member) = scheduler.members.get_mut(&id) else { return };
        member.registers = None;
        scheduler.events -= std::mem::take(&mut member.events).len();
        let (role, joiners) = (member.role, std::mem::take(&mut member.joiners));
        match role {
            Role::Main => {}
            Role::Worker => scheduler.work.remove_worker(id),
            Role::Lasting | Role::Passing => scheduler.running -= 1,
        }
        joiners.into_iter().for_each(|joiner| scheduler.wake(joiner));
        scheduler.dequeue(id);
        scheduler.remember(id);
        self.note_activity();
    }

    /// Takes on the main task's count of changed meanings, which may have grown while this one had no work.
    pub(super) fn catch_up(&self) {
        let main = self.scheduler.members[&self.scheduler.main].registers;
        main.into_iter().for_each(|main| self.registers.epoch.set(main.epoch.get()));
    }
}

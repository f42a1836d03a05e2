//! The tasks of a machine: making them, starting them, and ending them.

use super::guests::Guests;
use super::variables::{PROGRAM_PART, Variables};
use super::work::Work;
use super::{Leaving, Own, Task};
use forthlift_runtime::platform::Pages;
use forthlift_runtime::{Cell, Registers, Result, Sizes, Throw, memory};
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

/// How many passing tasks are remembered after their end, so that a late word to one finds no other.
const REMEMBERED: usize = 256;
/// How often a task is asked to stop.
const INSISTENCE: Duration = Duration::from_millis(1);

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
    /// It waits to be roused.
    pub(super) listening: bool,
    /// The tasks that wait for its end.
    mourners: Vec<Cell>,
    sizes: Sizes,
    _area: Option<Pages>,
}

pub struct Crew {
    /// By the addresses of their user areas.
    pub(super) members: BTreeMap<Cell, Member>,
    main: Cell,
    ended: VecDeque<Cell>,
    /// The cooperative tasks that are ready to run; the first has the turn.
    pub(super) turns: VecDeque<(Cell, &'static Registers)>,
    pub(super) guests: Guests,
    /// The main task may wait in code that keeps its thread, so cooperative tasks need their own.
    pub refuses_guests: bool,
    /// The tasks that wait for a mutex, and its address.
    pub(super) blocked: Vec<(Cell, Cell)>,
    /// How many events wait, for all tasks together.
    pub(super) events: usize,
    pub(super) work: Work,
    /// How many tasks are running, other than the main one and the workers.
    running: usize,
    /// The offset up to which the user areas are in use.
    pub user_bytes: Cell,
}

impl Member {
    fn new(role: Role, sizes: Sizes, area: Option<Pages>) -> Member {
        let (registers, events, mourners, cooperative, queued, listening) = Default::default();
        Member { role, registers, events, cooperative, queued, listening, mourners, sizes, _area: area }
    }

    pub fn is_running(&self) -> bool {
        self.registers.is_some()
    }
}

impl Crew {
    pub(super) fn new(main: Cell, registers: &'static Registers, sizes: Sizes) -> Crew {
        let member = Member { registers: Some(registers), ..Member::new(Role::Main, sizes, None) };
        Crew {
            members: BTreeMap::from([(main, member)]),
            main,
            ended: VecDeque::new(),
            turns: VecDeque::new(),
            guests: Guests::new(registers),
            refuses_guests: false,
            blocked: Vec::new(),
            events: 0,
            work: Work::default(),
            running: 0,
            user_bytes: PROGRAM_PART.start,
        }
    }

    /// Whether the task can do without a thread, as it takes turns with the main one.
    pub fn is_guest(&self, id: Cell) -> bool {
        !self.refuses_guests && [id, self.main].iter().all(|id| self.members[id].cooperative)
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
        if !self.crew.members.contains_key(&id) {
            return Err(self.fail(Throw::TYPE_MISMATCH, format!("{id} is not a task")));
        }
        self.crew.members.get_mut(&id).ok_or(Throw::INTERNAL)
    }

    /// Throws unless no other task can be running the code that `deed` would change.
    pub fn require_alone(&mut self, deed: &str) -> Result {
        if self.crew.is_alone() {
            return Ok(());
        }
        Err(self.fail(Throw::UNSUPPORTED, format!("cannot {deed} while other tasks run")))
    }

    pub(super) fn count_crowd(&mut self) {
        let crowded = !self.crew.is_alone();
        self.jit.set_crowded(crowded);
    }

    /// Readies the engines for a second task. Native code that is running now hands over to threaded
    /// code as soon as its call returns.
    pub fn share(&mut self) {
        self.storage.share();
        self.jit.expect_tasks();
        self.code.take_care(&self.words);
        self.registers.epoch.set(self.registers.epoch.get() + 1);
    }

    /// Makes a task that is not running, with a copy of this one's user variables.
    pub fn add_member(&mut self, role: Role, sizes: Sizes) -> Result<Cell> {
        let area = Pages::guarded(PROGRAM_PART.end as usize)?;
        let (id, start) = (area.range().start as Cell, PROGRAM_PART.start);
        memory::copy(&memory::bytes(self.id() + start, self.crew.user_bytes - start)?, id + start)?;
        // SAFETY: the area is there.
        let theirs = unsafe { Variables::at(id, self.variables.common) }.inherited();
        theirs.iter().zip(self.variables.inherited()).for_each(|(theirs, own)| theirs.set(own.get()));
        self.crew.members.insert(id, Member::new(role, sizes, Some(area)));
        Ok(id)
    }

    /// Gives a task its stacks, and counts it as running until it calls [`Self::retire`].
    ///
    /// # Safety
    /// The machine has been shared, and the main task outlives the run of this one. The new task becomes a guard only
    /// once it has the lock.
    pub unsafe fn launch(&mut self, id: Cell) -> Result<Task> {
        let (sizes, role) = match *self.member(id)? {
            Member { registers: None, sizes, role, .. } => (sizes, role),
            _ => return Err(self.fail(Throw::UNSUPPORTED, "the task is running already")),
        };
        let storage = self.storage.sibling(&sizes, id - self.crew.main);
        let storage = storage.map_err(|error| self.fail(error.into(), "no room for the stacks of a task"))?;
        // SAFETY: the task drops its storage last, and a member keeps its area while it runs.
        let task = unsafe {
            let (variables, heap) = (Variables::at(id, self.variables.common), self.heap.sibling());
            Task {
                own: Own::new(storage.registers(), variables, heap, self.words.table(), self.notes_targets),
                crew: self.crew.share(),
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
        self.crew.ended.retain(|&other| other != id);
        self.crew.running += usize::from(role != Role::Worker);
        self.count_crowd();
        self.crew.queue(id);
        Ok(task)
    }

    /// Counts the task `id` as ended.
    pub fn retire(&mut self, id: Cell) {
        let crew = &mut *self.crew;
        let Some(member) = crew.members.get_mut(&id) else { return };
        member.registers = None;
        crew.events -= std::mem::take(&mut member.events).len();
        let (role, mourners) = (member.role, std::mem::take(&mut member.mourners));
        crew.running -= usize::from(role != Role::Worker);
        mourners.into_iter().for_each(|mourner| crew.rouse(mourner));
        crew.dequeue(id);
        crew.ended.extend((role != Role::Lasting).then_some(id));
        if crew.ended.len() > REMEMBERED {
            let oldest = crew.ended.pop_front().and_then(|oldest| crew.members.remove(&oldest));
            crew.events -= oldest.map_or(0, |oldest| oldest.events.len());
        }
        self.count_crowd();
    }

    /// Waits until the task is not running.
    pub fn join(&mut self, id: Cell) -> Result {
        let own = self.id();
        if matches!(self.member(id)?.role, Role::Main | Role::Worker) || id == own {
            return Err(self.fail(Throw::UNSUPPORTED, "that task would never end"));
        }
        self.member(id)?.mourners.push(own);
        self.wait(None, |crew| !crew.members.get(&id).is_some_and(Member::is_running))
    }

    /// Asks the chosen tasks to stop with `status`, and waits a moment. Says whether any was running.
    fn urge(&mut self, status: u8, chosen: impl Fn(Cell, &Member) -> bool) -> bool {
        let Crew { members, guests, .. } = &mut *self.crew;
        let members = members.iter().filter(|&(&id, member)| chosen(id, member));
        let ask = |task: &&'static Registers| {
            task.ask_to_stop(status);
            guests.ring(task);
        };
        let count = members.filter_map(|(_, member)| member.registers).inspect(ask).count();
        if count > 0 {
            self.doze(Some(Instant::now() + INSISTENCE));
        }
        count > 0
    }

    /// Ends a task wherever it is.
    pub fn kill(&mut self, id: Cell) -> Result {
        if id == self.id() {
            return Err(self.leave(Leaving::Quit));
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
        while self.crew.work.is_done() && self.urge(0, |_, member| member.role == Role::Worker) {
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
        self.crew.work.drop_all();
        self.count_crowd();
    }

    /// Has the main task leave with `status`, and waits until it ends this one.
    pub fn end_program(&mut self, status: u8) {
        // Any guest may be keeping the main task from its thread.
        let (own, is_guest) = (self.id(), |task: &Registers| task.host().is_some());
        while self.registers.stop_status().is_none() {
            self.urge(status, |id, member| {
                member.role == Role::Main || id != own && member.registers.is_some_and(is_guest)
            });
        }
    }

    /// Takes on the main task's count of changed meanings, which may have grown while this one had no work.
    pub(super) fn catch_up(&self) {
        let main = self.crew.members[&self.crew.main].registers;
        main.into_iter().for_each(|main| self.registers.epoch.set(main.epoch.get()));
    }
}

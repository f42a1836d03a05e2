//! Tasks and user variables. `fs-lib/unix/pthread.fs` makes the words for programs from these.

use super::parallel::{disown_spawned, sync};
use crate::Error;
use crate::dictionary::{Contents, Wid};
use crate::interpreter::{Leaving, Vm, builtins};
use crate::ir::{Kind, Xt};
use crate::task::{Idle, Role};
use forthlift_runtime::{Cell, Region, Result, Sizes, Throw, memory};
use std::time::{Duration, Instant};

/// The stacks of a task, in the order in which programs give their sizes.
const STACKS: [Region; 4] = [Region::DataStack, Region::ReturnStack, Region::FloatStack, Region::LocalsStack];
/// A thread needs little stack of its own, as it moves to its task's at once.
const THREAD_STACK: usize = 256 << 10;

/// A task on its way to its thread.
struct Parcel(Idle<Vm>);

// SAFETY: what the task shares with others it touches only under the machine's lock.
unsafe impl Send for Parcel {}

impl Parcel {
    fn run(mut self, body: impl FnOnce(&mut Vm) -> Result) {
        self.0.enter(|vm| {
            run(vm, |vm| {
                let _sampler = crate::inspect::sample_task(vm);
                body(vm)
            })
        })
    }
}

/// The whole life of a task.
fn run(vm: &mut Vm, body: impl FnOnce(&mut Vm) -> Result) {
    if let Err(throw) = vm.take_turn().and_then(|()| body(vm)) {
        report(vm, throw);
    }
    vm.abandon_definitions(0);
    disown_spawned(vm);
    vm.free_strings();
    vm.release_sites();
    if vm.registers.host().is_none() {
        super::c::libraries::free_copies(vm);
    }
    // They may count references to what tasks share.
    vm.own_states = Default::default();
    let id = vm.id();
    vm.retire(id);
}

/// Deals with a throw that has ended a task.
fn report(vm: &mut Vm, throw: Throw) {
    match vm.way_out(throw) {
        Some(Leaving::Bye(status)) => vm.end_program(status),
        Some(Leaving::Quit) => {}
        None => {
            vm.scheduler.has_lost_output |= vm.scheduler.write_failure == Some(throw);
            let mut error = Error::from_vm(vm, throw);
            error.add_note("this ends a task, and the others go on".into());
            vm.tell(&format!("{error}\n"));
        }
    }
}

/// Runs `body` as the task `id`, on a new thread unless it is a fibre.
pub(super) fn start(vm: &mut Vm, id: Cell, body: impl FnOnce(&mut Vm) -> Result + Send + 'static) -> Result {
    if !vm.registers.is_on_own_stack() {
        return Err(vm.fail(Throw::UNSUPPORTED, "a task cannot be started on a stack that C has made"));
    }
    vm.share()?;
    // SAFETY: the command never drops its machine, and `Machine` ends all tasks first.
    let parcel = Parcel(unsafe { vm.sibling(id)? });
    if vm.scheduler.is_fibre(id) {
        vm.start_fibre(parcel.0, |vm| run(vm, body));
        return Ok(());
    }
    vm.registers.expect_threads();
    let thread = std::thread::Builder::new().name("forthlift-task".into()).stack_size(THREAD_STACK);
    thread.spawn(move || parcel.run(body)).map(drop).map_err(|error| {
        vm.retire(id);
        vm.no_room(error)
    })
}

/// Waits until the deadline, and runs the task's events as they come.
pub(super) fn sleep_until(vm: &mut Vm, deadline: Option<Instant>) -> Result {
    loop {
        vm.show_output()?;
        vm.await_event(deadline)?;
        while let Some(xt) = vm.next_event()? {
            vm.execute_cell(xt)?;
        }
        if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return Ok(());
        }
    }
}

fn after(nanoseconds: i128) -> Option<Instant> {
    Instant::now().checked_add(Duration::from_nanos(u64::try_from(nanoseconds.max(0)).ok()?))
}

builtins! {
    Fixed "(user)" "" "" |vm| { vm.create_user(Kind::Created, None)?; }
    Fixed "(uallot)" "" "" |vm, bytes: Cell| -> Cell { vm.allot_user(bytes)? + vm.id() }
    Fixed "system-wordlist" "-- wid ; is: external" "Is the word list of the inner words that the system's libraries are made from." |_| -> Cell { Wid::SYSTEM.cell() }
    Fixed "(uvalue)" "" "" |vm| { vm.create_user(Kind::Value, Some(Contents::Cell))?; }
    Fixed "(udefer)" "" "" |vm| {
        let offset = vm.create_user(Kind::Defer, Some(Contents::Xt))?;
        let unset = vm.system_word("(undeferred)")?.cell();
        vm.scheduler.areas().try_for_each(|area| memory::store(area + offset, unset))?
    }
    Fixed "(user-offset)" "" "" |vm, xt: Xt| -> Cell {
        let (area, xt) = (vm.scheduler.main_area(), xt.resolved());
        let address = if let Kind::Op(crate::ir::Op::Literal(x)) = xt.kind.get() { x } else { xt.body.get() };
        if !area.contains(&address) {
            return Err(vm.fail(Throw::BAD_NAME, format!("{} is not a user variable", vm.name(xt))));
        }
        address - area.start
    }
    Fixed "(stack-sizes)" "" "" |task| -> (Cell, Cell, Cell, Cell) { STACKS.map(|stack| task.scheduler.main_sizes().bytes(stack) as Cell).into() }
    Fixed "(newtask)" "" "" |task, bytes: (Cell, Cell, Cell, Cell), lasting: bool| -> Cell {
        let mut sizes = Sizes::default();
        for (stack, bytes) in STACKS.into_iter().zip(<[Cell; 4]>::from(bytes)) {
            sizes.choose(stack, usize::try_from(bytes).map_err(|_| task.fail(Throw::BAD_NUMBER, "a stack's size is negative"))?);
        }
        task.add_member(if lasting { Role::Lasting } else { Role::Passing }, sizes)?
    }
    Open "(start)" "" "" |vm, id: Cell, xt: Xt| {
        let (cells, xt) = (vm.pop_counted()?, xt.cell());
        start(vm, id, move |vm| {
            cells.into_iter().rev().try_for_each(|x| vm.push(x))?;
            vm.execute_cell(xt).and_then(|()| sync(vm))
        })?
    }
    Open "(hand-rest-to)" "" "" |vm, taker: Xt| {
        let (ending, (outer, _)) = (vm.draft()?.structures.ending, vm.draft()?.named);
        vm.split_definition(taker)?;
        vm.draft()?.structures.ending = ending;
        let rest = vm.draft()?.xt;
        vm.header_mut(rest).name = format!("task of {}", vm.name(outer)).into_bytes().into()
    }
    Fixed "(cooperate)" "" "" |task, id: Cell| { task.make_cooperative(id)? }
    Fixed "(kill)" "" "" |task, id: Cell| { task.kill(id)? }
    Fixed "(join)" "" "" |task, id: Cell| { task.join(id)? }
    Fixed "(yield)" "" "" |task| -> bool { task.pause()? }
    Fixed "(send)" "" "" |task, xt: Xt, id: Cell| { task.send_event(id, xt.cell())? }
    Fixed "(event)" "" "" |task| -> Cell { task.next_event()?.unwrap_or(0) }
    Fixed "(await)" "" "" |task, nanoseconds: i128| {
        task.show_output()?;
        task.await_event(after(nanoseconds))?
    }
    Fixed "(sleep-on)" "" "" |task, address: Cell, expected: Cell| { task.block_on(address, expected)? }
    Fixed "(wake-one)" "" "" |task, address: Cell| { task.unblock_one(address) }
}

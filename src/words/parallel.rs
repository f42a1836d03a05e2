//! Spawned work, and the parallel counted loop.

use super::tasks::start;
use crate::interpreter::{Leaving, Vm, builtins};
use crate::ir::Xt;
use crate::task::{Group, Job, Role};
use forthlift_runtime::platform::Pages;
use forthlift_runtime::{Cell, Result, Throw};
use std::time::{Duration, Instant};

/// A loop is cut into this many parts for each core, so that a slow part holds up little.
const PARTS: u64 = 8;
const MAX_WORKERS: Cell = 1024;
/// How long after a refusal the system is asked for workers again.
const RETRY: Duration = Duration::from_secs(1);

/// The group of what this task, or its present job, has spawned and not waited for.
#[derive(Default)]
struct Spawned(Option<Group>);

/// When the system has last refused a worker.
#[derive(Default)]
struct Refused(Option<Instant>);

fn work(vm: &mut Vm) -> Result {
    loop {
        let job = vm.next_job()?;
        let outcome = run(vm, job);
        if !vm.end_duty() {
            outcome?;
        }
        vm.latest = None;
    }
}

/// Starts workers until there are as many as are wanted, or as the system allows. Says how many there are.
fn hire(vm: &mut Vm, wanted: Cell) -> Result<usize> {
    let missing = vm.worker_count()..wanted.clamp(1, MAX_WORKERS) as usize;
    if missing.is_empty() || vm.state::<Refused>().0.is_some_and(|time| time.elapsed() < RETRY) {
        return Ok(missing.start);
    }
    let sizes = vm.scheduler.main_sizes();
    // The workers must leave the heap and the compiler their share of the address space.
    let hired = Pages::guarded(sizes.spare()).map_err(Throw::from).and_then(|_spare| {
        missing
            .into_iter()
            .try_for_each(|_| vm.add_member(Role::Worker, sizes).and_then(|id| start(vm, id, work)))
    });
    match hired {
        Err(throw) if throw.is_from_signal() => return Err(throw),
        Err(_) => vm.state::<Refused>().0 = Some(Instant::now()),
        Ok(()) => {}
    }
    Ok(vm.worker_count())
}

/// Does a job, and waits for what that spawns. It throws only if the task is to stop, or for Ctrl-C.
fn run(vm: &mut Vm, job: Job) -> Result {
    let (outer, variables) = (vm.own_state::<Spawned>().0.take(), vm.variables.inherited());
    let (values, mark) = (variables.map(|variable| variable.get()), (vm.stack_mark(), vm.compiler.depth()));
    vm.begin_job(&job);
    let done = job.arguments.iter().try_for_each(|&x| vm.push(x)).and_then(|()| vm.execute_cell(job.xt));
    let mut failure = None;
    let mut settle = |vm: &mut Vm, result: Result| {
        let Err(throw) = result else { return Ok(()) };
        match vm.way_out(throw) {
            Some(Leaving::Quit) => vm.stay(),
            Some(Leaving::Bye(_)) => return Err(throw),
            None if throw == Throw::INTERRUPT && vm.is_main() => return Err(throw),
            None => _ = failure.get_or_insert(vm.take_fault(throw)),
        }
        Ok(())
    };
    let result = settle(vm, done).and_then(|()| {
        let synced = sync(vm);
        settle(vm, synced)
    });
    if let Some(unfinished) = std::mem::replace(&mut vm.own_state::<Spawned>().0, outer) {
        vm.cancel_group(unfinished);
    }
    vm.abandon_definitions(mark.1);
    variables.iter().zip(values).for_each(|(variable, x)| variable.set(x));
    // The waiter must not go on as if the job were done, when the program is about to end.
    if result != Err(Throw::BYE) {
        vm.finish_job(job.group, failure);
    }
    vm.return_to(mark.0).and(result)
}

fn do_own_jobs(vm: &mut Vm, group: Group) -> Result {
    while let Some(job) = vm.own_job(group) {
        run(vm, job)?;
    }
    Ok(())
}

fn wait_for(vm: &mut Vm, group: Group) -> Result {
    do_own_jobs(vm, group).and_then(|()| vm.await_group(group))
}

/// Waits for all that has been spawned here. After Ctrl-C, the next wait does.
pub(super) fn sync(vm: &mut Vm) -> Result {
    let Some(group) = vm.own_state::<Spawned>().0 else { return Ok(()) };
    wait_for(vm, group).inspect(|()| vm.own_state::<Spawned>().0 = None)
}

/// Lets what a task has spawned outlive it.
pub(super) fn disown_spawned(vm: &mut Vm) {
    vm.own_state::<Spawned>().0.take().into_iter().for_each(|group| vm.disown_group(group));
}

builtins! {
    Fixed "(cores)" "" "" |_| -> Cell { std::thread::available_parallelism().map_or(1, |cores| cores.get() as Cell) }
    Fixed "(workers)" "" "" |task| -> Cell { task.worker_count() as Cell }
    Open "(hire)" "" "" |vm, workers: Cell| { hire(vm, workers)?; }
    Open "(spawn)" "" "" |vm, xt: Xt, count: Cell, workers: Cell| {
        let mut arguments = (0..count).map(|_| vm.pop()).collect::<Result<Vec<Cell>>>()?;
        arguments.reverse();
        let workers = hire(vm, workers)?;
        let fresh = vm.new_group();
        let group = *vm.own_state::<Spawned>().0.get_or_insert(fresh);
        vm.spawn(group, xt.cell(), &arguments);
        if workers == 0 {
            do_own_jobs(vm, group)?
        }
    }
    Open "(sync)" "" "" |vm| { sync(vm)? }
    Fixed "(dismiss)" "" "" |task| { task.dismiss_workers()? }
    Open "(parallel-for)" "" "" |vm, limit: Cell, first: Cell, xt: Xt, workers: Cell| {
        let count = if first < limit { limit.abs_diff(first) } else { return Ok(()) };
        if workers < 2 || count < 2 || hire(vm, workers)? == 0 {
            let mark = vm.stack_mark();
            vm.push((limit, first))?;
            return vm.execute(xt).and_then(|()| vm.return_to(mark));
        }
        let (group, parts) = (vm.new_group(), count.min(PARTS * workers.min(MAX_WORKERS) as u64));
        let edge = |part: u64| first.wrapping_add((u128::from(count) * u128::from(part) / u128::from(parts)) as Cell);
        (0..parts).for_each(|part| vm.spawn(group, xt.cell(), &[edge(part + 1), edge(part)]));
        wait_for(vm, group).inspect_err(|_| vm.cancel_group(group))?
    }
}

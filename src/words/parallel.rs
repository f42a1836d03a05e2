//! Spawned work, and the parallel counted loop.

use super::tasks::start;
use crate::interpreter::{Leaving, Vm, builtins};
use crate::ir::Xt;
use crate::task::{Group, Job, Role};
use forthlift_runtime::{Cell, Result};

/// A loop is cut into this many parts for each core, so that a slow part holds up little.
const PARTS: u64 = 8;
const MAX_WORKERS: Cell = 1024;

/// The group of what this task, or its present job, has spawned and not waited for.
#[derive(Default)]
struct Spawned(Option<Group>);

fn hire(vm: &mut Vm, workers: Cell) -> Result {
    for _ in vm.worker_count()..workers.clamp(1, MAX_WORKERS) as usize {
        let sizes = vm.crew.main_sizes();
        let id = vm.add_member(Role::Worker, sizes)?;
        start(vm, id, |vm| {
            loop {
                let job = vm.next_job()?;
                run(vm, job)?;
                vm.latest = None;
            }
        })?;
    }
    Ok(())
}

/// Does a job, and waits for what that spawns. It throws only if the whole task is to end.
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
            None => _ = failure.get_or_insert(vm.take_fault(throw)),
        }
        Ok(())
    };
    let result = settle(vm, done).and_then(|()| {
        let synced = sync(vm);
        settle(vm, synced)
    });
    vm.abandon_definitions(mark.1);
    vm.own_state::<Spawned>().0 = outer;
    variables.iter().zip(values).for_each(|(variable, x)| variable.set(x));
    // The waiter must not go on as if the job were done, when the program is about to end.
    result.inspect(|()| vm.finish_job(job.group, failure)).and_then(|()| vm.return_to(mark.0))
}

fn wait_for(vm: &mut Vm, group: Group) -> Result {
    while let Some(job) = vm.own_job(group) {
        run(vm, job)?;
    }
    vm.await_group(group)
}

/// Waits for all that has been spawned here.
pub(super) fn sync(vm: &mut Vm) -> Result {
    vm.own_state::<Spawned>().0.take().map_or(Ok(()), |group| wait_for(vm, group))
}

builtins! {
    Fixed "(cores)" "" "" |_| -> Cell { std::thread::available_parallelism().map_or(1, |cores| cores.get() as Cell) }
    Fixed "(workers)" "" "" |task| -> Cell { task.worker_count() as Cell }
    Open "(hire)" "" "" |vm, workers: Cell| { hire(vm, workers)? }
    Open "(spawn)" "" "" |vm, xt: Xt, count: Cell, workers: Cell| {
        let mut arguments = (0..count).map(|_| vm.pop()).collect::<Result<Vec<Cell>>>()?;
        arguments.reverse();
        hire(vm, workers)?;
        let fresh = vm.new_group();
        let group = *vm.own_state::<Spawned>().0.get_or_insert(fresh);
        vm.spawn(group, xt.cell(), &arguments)
    }
    Open "(sync)" "" "" |vm| { sync(vm)? }
    Fixed "(dismiss)" "" "" |task| { task.dismiss_workers()? }
    Open "(parallel-for)" "" "" |vm, limit: Cell, first: Cell, xt: Xt, workers: Cell| {
        let count = if first < limit { limit.abs_diff(first) } else { return Ok(()) };
        if workers < 2 || count < 2 {
            let mark = vm.stack_mark();
            vm.push((limit, first))?;
            return vm.execute(xt).and_then(|()| vm.return_to(mark));
        }
        hire(vm, workers)?;
        let (group, parts) = (vm.new_group(), count.min(PARTS * workers.min(MAX_WORKERS) as u64));
        let edge = |part: u64| first.wrapping_add((u128::from(count) * u128::from(part) / u128::from(parts)) as Cell);
        (0..parts).for_each(|part| vm.spawn(group, xt.cell(), &[edge(part + 1), edge(part)]));
        wait_for(vm, group)?
    }
}

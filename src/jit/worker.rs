//! Compiles plans: on a second thread while the program runs on, or at once on the thread that asks.

use super::backend::{Artifact, Backend, Target};
use crate::optimiser::{Adapter, Addresses, Plan};
use forthlift_runtime::platform::{Distance, Recycling, forks, thread_time, without_interrupts};
use hashbrown::HashSet;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub struct Job {
    pub id: u64,
    pub plan: Plan,
    /// Those that the code needs, and that are not installed yet.
    pub adapters: Vec<Adapter>,
}

pub struct Finished {
    pub job: Job,
    pub code: Result<Artifact, String>,
    /// The job's adapters, but for those that an earlier job has brought.
    pub adapters: Vec<(Adapter, Artifact)>,
    /// Processor time.
    pub time: Duration,
}

struct Compiler {
    backend: Backend,
    adapters: HashSet<Adapter>,
}

impl Compiler {
    fn new(target: &Target, addresses: &Addresses) -> Compiler {
        Compiler { backend: Backend::new(target.clone(), addresses.clone()), adapters: HashSet::new() }
    }

    fn run(&mut self, job: Job) -> Finished {
        let (start, mut adapters) = (thread_time(), Vec::new());
        let code = job.adapters.iter().try_for_each(|&adapter| {
            if !self.adapters.contains(&adapter) {
                adapters.push((adapter, self.backend.compile_adapter(adapter)?));
                self.adapters.insert(adapter);
            }
            Ok(())
        });
        let code = code.and_then(|()| self.backend.compile(&job.plan));
        Finished { job, code, adapters, time: thread_time() - start }
    }

    fn serve(mut self, jobs: &Receiver<Job>, results: &Sender<Finished>) -> Option<()> {
        let _recycling = Recycling::begin();
        jobs.iter().try_for_each(|job| results.send(self.run(job)).ok())
    }
}

struct Thread {
    jobs: Sender<Job>,
    results: Receiver<Finished>,
    handle: JoinHandle<Option<()>>,
    distance: Distance,
    /// What [`forks`] was when it started.
    forks: u32,
}

impl Thread {
    fn start(compiler: Compiler) -> Option<Thread> {
        let ((jobs, queue), (done, results)) = (channel(), channel());
        let builder = thread::Builder::new().name("forthlift-jit".into()).stack_size(16 << 20);
        let handle = without_interrupts(|| builder.spawn(move || compiler.serve(&queue, &done))).ok()?;
        Some(Thread { jobs, results, handle, distance: Distance::default(), forks: forks() })
    }
}

pub struct Worker {
    /// There is one of these two.
    here: Option<Box<Compiler>>,
    thread: Option<Thread>,
    pub target: Target,
    /// How many jobs the thread has, wanted or not.
    pub pending: usize,
}

impl Worker {
    pub fn new(target: Target, addresses: &Addresses, background: bool) -> Worker {
        let has_core = background && thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        let thread = has_core.then(|| Thread::start(Compiler::new(&target, addresses))).flatten();
        let here = thread.is_none().then(|| Box::new(Compiler::new(&target, addresses)));
        Worker { here, thread, target, pending: 0 }
    }

    /// Whether this is the child of C's `fork`, which has left the thread behind.
    pub fn has_lost_thread(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| thread.forks != forks())
    }

    /// Hands the job to the thread, or else does it now.
    pub fn submit(&mut self, job: Job) -> Option<Finished> {
        let Some(thread) = self.thread.as_mut() else {
            return self.here.as_mut().map(|compiler| compiler.run(job));
        };
        self.pending += 1;
        thread.distance.keep(&thread.handle);
        // The other end of a channel goes only when this worker does.
        _ = thread.jobs.send(job);
        None
    }

    /// The jobs that the thread has done, or if they are to be waited for, all that it has.
    pub fn finished(&mut self, wait: bool) -> impl Iterator<Item = Finished> {
        std::iter::from_fn(move || {
            let (rest, results) = (self.pending.checked_sub(1)?, &self.thread.as_ref()?.results);
            let finished = if wait { results.recv().ok() } else { results.try_recv().ok() }?;
            self.pending = rest;
            Some(finished)
        })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if self.has_lost_thread() {
            std::mem::forget(self.thread.take());
        } else if let Some(Thread { jobs, handle, .. }) = self.thread.take() {
            drop(jobs);
            let _ = handle.join();
        }
    }
}

//! Compiles plans, on a second thread while the program runs on, or else at once.

use super::backend::{Artifact, Backend, Target};
use crate::optimiser::inline::Action;
use crate::optimiser::{Adapter, Addresses, Convention, Plan};
use forthlift_runtime::platform::{Recycling, without_interrupts};
use hashbrown::HashSet;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

pub struct Job {
    pub id: u64,
    pub plan: Plan,
}

pub struct Finished {
    pub job: Job,
    pub code: Result<Artifact, String>,
    /// The adapters that the code needs and no earlier job has brought.
    pub adapters: Vec<(Adapter, Artifact)>,
    pub time: Duration,
}

struct Compiler {
    backend: Backend,
    adapters: HashSet<Adapter>,
}

impl Compiler {
    fn run(&mut self, job: Job) -> Finished {
        let start = Instant::now();
        let plan = &job.plan;
        let called = plan.graph.actions().flat_map(|action| match action {
            Action::Call { effect, .. } => vec![Adapter::Outward(effect)],
            Action::CallXt(shape) => Adapter::all_for(shape.effect).collect(),
            _ => Vec::new(),
        });
        let own = if let Convention::Direct(effect) = plan.convention {
            Some([Adapter::Inward(effect), Adapter::Outward(effect)])
        } else {
            None
        };
        let mut adapters = Vec::new();
        let code = called.chain(own.into_iter().flatten()).try_for_each(|adapter| {
            if !self.adapters.contains(&adapter) {
                adapters.push((adapter, self.backend.compile_adapter(adapter)?));
                self.adapters.insert(adapter);
            }
            Ok(())
        });
        let code = code.and_then(|()| self.backend.compile(plan));
        Finished { job, code, adapters, time: start.elapsed() }
    }

    fn serve(mut self, jobs: &Receiver<Job>, results: &Sender<Finished>) -> Option<()> {
        let _recycling = Recycling::begin();
        jobs.iter().try_for_each(|job| results.send(self.run(job)).ok())
    }
}

enum Place {
    Here(Box<Compiler>, Sender<Finished>),
    Thread(Sender<Job>, JoinHandle<Option<()>>),
    Stopped,
}

pub struct Worker {
    place: Place,
    results: Receiver<Finished>,
    pub target: Target,
    /// How many jobs it has, wanted or not.
    pub pending: usize,
}

impl Worker {
    pub fn new(target: Target, addresses: &Addresses, background: bool) -> Worker {
        let compiler = || Compiler {
            backend: Backend::new(target.clone(), addresses.clone()),
            adapters: HashSet::new(),
        };
        let (done, results) = channel();
        if background && thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
            let ((sender, jobs), compiler, done) = (channel(), compiler(), done.clone());
            let builder = thread::Builder::new().name("forthlift-jit".into()).stack_size(16 << 20);
            if let Ok(thread) = without_interrupts(|| builder.spawn(move || compiler.serve(&jobs, &done))) {
                return Worker { place: Place::Thread(sender, thread), results, target, pending: 0 };
            }
        }
        Worker { place: Place::Here(Box::new(compiler()), done), results, target, pending: 0 }
    }

    pub fn submit(&mut self, job: Job) {
        self.pending += 1;
        // The other end of a channel goes only when this worker does.
        match &mut self.place {
            Place::Here(compiler, done) => {
                let _recycling = Recycling::begin();
                _ = done.send(compiler.run(job))
            }
            Place::Thread(jobs, _) => _ = jobs.send(job),
            Place::Stopped => {}
        }
    }

    pub fn finished(&mut self, wait: bool) -> Option<Finished> {
        let rest = self.pending.checked_sub(1)?;
        let finished = if wait { self.results.recv().ok() } else { self.results.try_recv().ok() }?;
        self.pending = rest;
        Some(finished)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        if let Place::Thread(jobs, thread) = std::mem::replace(&mut self.place, Place::Stopped) {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

//! A job's way from its plan to installed code.

use super::backend::{Artifact, Target};
use super::worker::{Finished, Job, Worker};
use super::{Jit, Key, Program};
use crate::optimiser::Adapter;
use crate::optimiser::inline::{Obstacle, Refusal};
use forthlift_runtime::platform::Recycling;

impl Jit {
    /// Gives up the jobs of a thread that is gone. Their words ask again.
    fn notice_fork(&mut self) {
        if self.worker.take_if(|worker| worker.has_lost_thread()).is_some() {
            self.ledger.cancel(|_, _| true);
        }
    }

    pub(super) fn submit(&mut self, program: &mut Program, key: Key) {
        self.notice_fork();
        let _recycling = Recycling::begin();
        let plan = self.plan(program, key);
        if self.worker.is_none() && plan.is_ok() {
            let background = self.settings.is_background();
            self.worker =
                Target::host(&self.settings).map(|target| Worker::new(target, &self.addresses, background));
        }
        match (plan, &mut self.worker) {
            (Ok(plan), Some(worker)) => {
                let (id, adapters) = (self.ledger.queue(key, &plan), self.units.missing_adapters(&plan));
                if let Some(own) = worker.submit(Job { id, plan, adapters }) {
                    self.accept(program, vec![own]);
                }
            }
            (plan, _) => self.refuse(program, key, plan.err().unwrap_or(Obstacle::Compiler.into())),
        }
    }

    fn refuse(&mut self, program: &Program, key: Key, refusal: impl Into<Refusal>) {
        let refusal = refusal.into();
        self.ledger.record_mut(key).refused = true;
        if refusal.obstacle == Obstacle::CallerFrame {
            self.hasten_caller(program);
        }
        self.statistics.refuse(program, key, refusal);
    }

    /// Installs what the worker has finished.
    #[inline]
    pub(super) fn poll(&mut self, program: &Program) {
        self.collect(program, false)
    }

    /// Waits for all that is being compiled.
    pub fn drain(&mut self, program: &Program) {
        self.collect(program, true)
    }

    fn collect(&mut self, program: &Program, wait: bool) {
        self.notice_fork();
        let batch: Vec<_> = self.worker.iter_mut().flat_map(|worker| worker.finished(wait)).collect();
        if !batch.is_empty() {
            self.accept(program, batch);
        }
    }

    fn accept(&mut self, program: &Program, batch: Vec<Finished>) {
        let (mut new_adapters, mut wanted) = (Vec::<(Adapter, Artifact)>::new(), Vec::new());
        for Finished { job, code, adapters, time } in batch {
            self.statistics.compiling += time;
            new_adapters.extend(adapters.into_iter().filter(|new| self.units.adapter(new.0).is_none()));
            match (self.ledger.finish(job.id), code) {
                (Some(key), Ok(artifact)) => wanted.push((key, job.plan, artifact)),
                (Some(key), Err(error)) => {
                    let notice = || format!("cannot compile {}: {error}", (program.name)(key.xt));
                    self.notice = self.settings.verify.then(notice);
                    self.refuse(program, key, Obstacle::Compiler);
                }
                (None, _) => {}
            }
        }
        let Some(worker) = &self.worker else { return };
        let names: Vec<String> = wanted.iter().map(|(key, ..)| (program.name)(key.xt)).collect();
        let words = names.iter().zip(&wanted).map(|(name, (.., artifact))| (name.as_str(), artifact));
        let ranges = match self.units.write(&worker.target.isa, &new_adapters, words) {
            Ok(ranges) => ranges,
            Err(error) => {
                self.note_denial(&error);
                return wanted.iter().for_each(|&(key, ..)| self.refuse(program, key, Obstacle::Compiler));
            }
        };
        for ((key, plan, artifact), range) in wanted.into_iter().zip(ranges) {
            self.statistics.count(program, key, &plan, &artifact);
            if self.units.install(key, range, plan, artifact).is_none() {
                self.refuse(program, key, Obstacle::Compiler);
            }
        }
    }
}

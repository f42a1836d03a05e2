//! What is known of each word and loop, and which of them wait for the optimiser.

use super::Key;
use super::policy::Record;
use crate::ir::Xt;
use crate::optimiser::Plan;
use hashbrown::HashMap;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Ledger {
    records: BTreeMap<Key, Record>,
    /// The number and the key of each job that is wanted, and the newest word that it relies on.
    jobs: Vec<(u64, Key, Xt)>,
    next_job: u64,
    /// The loop that is asking for code, and how many return-stack items it may take.
    pub running: Option<(Key, usize)>,
    /// How many operations each key that waits for a job has run of late.
    pub demands: HashMap<Key, u64>,
    /// The return addresses that each key's code is to expect, beside those of its own calls.
    pub landings: BTreeMap<Key, Vec<usize>>,
    /// The key whose guard has failed last.
    pub last_failure: Option<Key>,
}

impl Ledger {
    pub fn record(&self, key: Key) -> Record {
        self.records.get(&key).copied().unwrap_or_default()
    }

    pub fn record_mut(&mut self, key: Key) -> &mut Record {
        self.records.entry(key).or_default()
    }

    /// Gives the job its number.
    pub fn queue(&mut self, key: Key, plan: &Plan) -> u64 {
        self.record_mut(key).size = plan.graph.actions().count();
        self.next_job += 1;
        self.jobs.push((self.next_job, key, plan.graph.newest()));
        self.next_job
    }

    pub fn is_queued(&self, key: Key) -> bool {
        self.jobs.iter().any(|job| job.1 == key)
    }

    /// The key of a job that is done, if it is still wanted.
    pub fn finish(&mut self, id: u64) -> Option<Key> {
        self.jobs.extract_if(.., |job| job.0 == id).next().map(|job| job.1)
    }

    pub fn cancel(&mut self, unwanted: impl Fn(Key, Xt) -> bool) {
        self.jobs.retain(|&(_, key, newest)| !unwanted(key, newest));
    }

    /// Has a word count as hot at its next call.
    pub fn hasten(&mut self, xt: Xt) {
        self.record_mut(Key::word(xt)).is_hot = true;
        xt.fuel.set(0);
    }

    /// Drops the records of the words from `first` on, or of all.
    pub fn forget(&mut self, first: Option<Xt>) {
        match first {
            Some(first) => {
                _ = (self.records.split_off(&Key::word(first)), self.landings.split_off(&Key::word(first)))
            }
            None => (self.records, self.landings) = Default::default(),
        }
        if !self.demands.is_empty() {
            self.demands =
                self.demands.drain().filter(|(key, _)| first.is_some_and(|first| key.xt < first)).collect();
        }
    }

    /// The guard that has just failed will not fail for that reason again.
    pub fn forgive_last_failure(&mut self) {
        if let Some(record) = self.last_failure.take().and_then(|key| self.records.get_mut(&key)) {
            record.failures = record.failures.saturating_sub(2);
        }
    }

    /// Takes the key with the highest demand from those that wait.
    pub fn take_neediest(&mut self) -> Option<Key> {
        let (_, key) = self.demands.iter().map(|(&key, &demand)| (demand, key)).max()?;
        self.demands.remove(&key);
        // The program may have moved on from the others.
        self.demands.retain(|_, demand| {
            *demand /= 2;
            *demand > 0
        });
        Some(key)
    }
}

//! Races one program under several systems, and keeps the medians and the failures.

use std::collections::BTreeMap;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::Result;
use crate::process::Job;
use crate::racing::statistics::median;
use crate::racing::{Cost, Entrant, Race};
use crate::systems::System;

/// Rewrites a line of output without the parts that may differ between runs.
pub type Mask = fn(&str) -> String;

/// The median costs of one program. It has none if a run failed or the outputs differed.
pub struct Outcome {
    pub name: String,
    costs: BTreeMap<System, Cost>,
}

impl Outcome {
    pub fn seconds(&self, system: System) -> Option<f64> {
        Some(self.costs.get(&system)?.seconds)
    }

    pub fn processor_seconds(&self, system: System) -> Option<f64> {
        Some(self.costs.get(&system)?.processor_seconds)
    }

    pub fn megabytes(&self, system: System) -> Option<f64> {
        Some(self.costs.get(&system)?.megabytes)
    }

    /// The time of `over` divided by the time of `under`.
    pub fn ratio(&self, over: System, under: System) -> Option<f64> {
        Some(self.seconds(over)? / self.seconds(under)?)
    }
}

pub struct Racer {
    pub runs: usize,
    scratch: TempDir,
    failed: Vec<String>,
}

impl Racer {
    pub fn new(runs: usize) -> Result<Self> {
        Ok(Racer { runs, scratch: TempDir::new()?, failed: Vec::new() })
    }

    /// A folder for generated files, which goes when the command ends.
    pub fn folder(&self) -> PathBuf {
        self.scratch.path().to_owned()
    }

    pub fn race(&mut self, name: &str, jobs: &[Job]) -> Outcome {
        self.race_with(name, jobs, self.runs, str::to_owned)
    }

    /// A failure is reported at once, and the other programs still run.
    pub fn race_with(&mut self, name: &str, jobs: &[Job], runs: usize, mask: Mask) -> Outcome {
        let costs = measure(jobs, runs, mask).unwrap_or_else(|error| {
            eprintln!("compare: {name}: {error}");
            self.failed.push(name.to_owned());
            BTreeMap::new()
        });
        Outcome { name: name.to_owned(), costs }
    }

    pub fn verdict(&self) -> Result<()> {
        if self.failed.is_empty() {
            Ok(())
        } else {
            Err(format!("failed: {}", self.failed.join(", ")).into())
        }
    }
}

fn measure(jobs: &[Job], runs: usize, mask: Mask) -> Result<BTreeMap<System, Cost>> {
    let mut race = Race::new(jobs.iter().map(Job::entrant).collect(), Some(&mask));
    (0..runs).try_for_each(|_| race.round())?;
    Ok(jobs.iter().map(|job| job.system).zip(race.entrants.iter().map(median_cost)).collect())
}

fn median_cost(entrant: &Entrant) -> Cost {
    Cost {
        seconds: median(&entrant.samples(|cost| cost.seconds)),
        processor_seconds: median(&entrant.samples(|cost| cost.processor_seconds)),
        megabytes: median(&entrant.samples(|cost| cost.megabytes)),
    }
}

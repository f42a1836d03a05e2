//! Runs one program under several systems in turn, and checks that they print the same.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::Result;
use crate::output::{Mask, Output};
use crate::process::{Cost, Job};
use crate::systems::System;

/// The median costs of one program. It has none if a run failed or the outputs differed.
pub struct Outcome {
    pub name: String,
    costs: BTreeMap<System, Cost>,
}

impl Outcome {
    pub fn seconds(&self, system: System) -> Option<f64> {
        Some(self.costs.get(&system)?.seconds)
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
        let costs = self.measure(jobs, runs, mask).unwrap_or_else(|error| {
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

    /// Taking the systems in turn spreads any drift in the machine's speed over all of them.
    fn measure(&self, jobs: &[Job], runs: usize, mask: Mask) -> Result<BTreeMap<System, Cost>> {
        let mut samples: BTreeMap<System, Vec<Cost>> = BTreeMap::new();
        let mut first: Option<(System, Output)> = None;
        for job in (0..runs).flat_map(|_| jobs) {
            let (cost, output) = self.run(job, mask)?;
            samples.entry(job.system).or_default().push(cost);
            match &first {
                None => first = Some((job.system, output)),
                Some((_, expected)) if *expected == output => {}
                Some((system, expected)) => {
                    let (ours, theirs) = (system.label(), job.system.label());
                    let place = expected.difference(&output);
                    return Err(format!("{ours} and {theirs} differ {place}").into());
                }
            }
        }
        Ok(samples.into_iter().map(|(system, costs)| (system, median_cost(&costs))).collect())
    }

    fn run(&self, job: &Job, mask: Mask) -> Result<(Cost, Output)> {
        let (stdout, stderr) = (self.folder().join("stdout"), self.folder().join("stderr"));
        let (status, cost) = job.run(&stdout, &stderr)?;
        if !status.success() {
            let complaint = fs::read(stderr)?;
            let complaint = String::from_utf8_lossy(&complaint);
            let label = job.system.label();
            return Err(format!("{label} ended with {status}\n{:.2000}", complaint.trim()).into());
        }
        Ok((cost, Output::read(&stdout, mask)?))
    }
}

fn median_cost(costs: &[Cost]) -> Cost {
    Cost {
        seconds: median(costs.iter().map(|cost| cost.seconds).collect()),
        megabytes: median(costs.iter().map(|cost| cost.megabytes).collect()),
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

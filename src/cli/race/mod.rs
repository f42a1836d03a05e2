//! Runs commands in turn as whole processes, measures them, and checks that they print the same.
//!
//! `benches/compare/` includes this folder by its path, so it uses nothing else of this crate.

pub mod chart;
pub mod output;
pub mod statistics;
pub mod table;

use forthlift_runtime::platform::children;
use output::Mask;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

/// How much of a failed run's standard error is shown, from its end.
const COMPLAINT_BYTES: u64 = 2000;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub processor_seconds: f64,
    pub megabytes: f64,
}

/// One command of a race.
pub struct Entrant {
    pub label: String,
    pub command: Command,
    /// The file for its standard input, which is otherwise empty.
    pub input: Option<PathBuf>,
    /// One for each round so far.
    pub costs: Vec<Cost>,
}

impl Entrant {
    pub fn new(label: &str, command: Command) -> Entrant {
        Entrant { label: label.into(), command, input: None, costs: Vec::new() }
    }

    /// Gives what it has printed. That goes to a file, as the reader of a pipe would compete for the processor.
    fn run(&mut self) -> Result<File, String> {
        let label = &self.label;
        let input = match &self.input {
            Some(path) => File::open(path).map_err(|error| format!("{}: {error}", path.display()))?.into(),
            None => Stdio::null(),
        };
        let mut measure = |input| {
            let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
            self.command.stdin(input).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
            let start = Instant::now();
            let (status, usage) = children::wait_with_usage(self.command.spawn()?)?;
            io::Result::Ok((start.elapsed(), status, usage, stdout, stderr))
        };
        let (time, status, usage, stdout, stderr) =
            measure(input).map_err(|error| format!("cannot run {label}: {error}"))?;
        if !status.success() {
            // Gforth 0.7 reports some errors on standard output.
            let complaint = Some(ending(&stderr)).filter(|text| !text.is_empty());
            let complaint = complaint.unwrap_or_else(|| ending(&stdout));
            return Err(format!("{label} has failed, with {status}\n{complaint}").trim_end().into());
        }
        self.costs.push(Cost {
            seconds: time.as_secs_f64(),
            processor_seconds: usage.processor.as_secs_f64(),
            megabytes: usage.peak_bytes as f64 / 1e6,
        });
        Ok(stdout)
    }

    /// One figure of each run.
    pub fn samples(&self, figure: impl Fn(&Cost) -> f64) -> Vec<f64> {
        self.costs.iter().map(figure).collect()
    }
}

fn ending(mut file: &File) -> String {
    let (len, mut bytes) = (file.metadata().map_or(0, |metadata| metadata.len()), Vec::new());
    let _ = file.seek(SeekFrom::Start(len.saturating_sub(COMPLAINT_BYTES))).and(file.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).trim().into()
}

pub struct Race<'a> {
    pub entrants: Vec<Entrant>,
    /// Without one, outputs are not compared.
    mask: Option<Mask<'a>>,
    /// What the first run has printed.
    expected: Option<File>,
}

impl<'a> Race<'a> {
    pub fn new(entrants: Vec<Entrant>, mask: Option<Mask<'a>>) -> Race<'a> {
        Race { entrants, mask, expected: None }
    }

    /// Runs each entrant once. Taking them in turn spreads any drift in the machine's speed over all of them.
    pub fn round(&mut self) -> Result<(), String> {
        for index in 0..self.entrants.len() {
            let printed = self.entrants[index].run()?;
            let Some(mask) = self.mask else { continue };
            let Some(expected) = &self.expected else {
                self.expected = Some(printed);
                continue;
            };
            let difference = output::difference([expected, &printed], mask);
            if let Some(place) = difference.map_err(|error| format!("cannot read an output: {error}"))? {
                let (first, other) = (&self.entrants[0].label, &self.entrants[index].label);
                let both =
                    if index == 0 { format!("two runs of {first}") } else { format!("{first} and {other}") };
                return Err(format!("the outputs of {both} differ {place}"));
            }
        }
        Ok(())
    }
}

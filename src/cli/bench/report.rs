//! The results of `--bench`, as text, as JSON and as a chart.

use crate::cli::race::chart::{Chart, Row};
use crate::cli::race::statistics::{FEWEST_ROUNDS, Ratio, median, spread};
use crate::cli::race::table::{Table, Unit};
use crate::cli::race::{Cost, Entrant};
use crate::cli::tool::counted;
use serde_json::{Value, json};
use std::ffi::OsString;

/// The version of the JSON form.
const VERSION: u32 = 1;
/// A program whose empty run is this share of its time mostly measures start-up.
const MOSTLY_START_UP: f64 = 0.5;
/// How many characters of a peer's command fit beside its bar.
const LABEL_WIDTH: usize = 22;

struct Measure {
    heading: &'static str,
    key: &'static str,
    unit: Unit,
    of: fn(&Cost) -> f64,
}

const MEASURES: [Measure; 3] = [
    Measure { heading: "Clock time", key: "clock_seconds", unit: Unit::Seconds, of: |cost| cost.seconds },
    Measure {
        heading: "Processor time",
        key: "processor_seconds",
        unit: Unit::Seconds,
        of: |cost| cost.processor_seconds,
    },
    Measure {
        heading: "Peak memory",
        key: "peak_megabytes",
        unit: Unit::Megabytes,
        of: |cost| cost.megabytes,
    },
];

pub struct Report<'a> {
    pub arguments: &'a [OsString],
    /// Forthlift comes first.
    pub entrants: &'a [Entrant],
    pub empty_runs: Vec<Option<f64>>,
}

fn ratio_text(ratio: Option<Ratio>) -> String {
    let value = Unit::Times.show(ratio.as_ref().map(|ratio| ratio.value));
    match ratio.and_then(|ratio| ratio.interval) {
        Some(bounds) => {
            let [low, high] = bounds.map(|bound| Unit::Times.show(Some(bound)).replace('×', ""));
            format!("{value} ({low} to {high})")
        }
        None => value,
    }
}

impl Report<'_> {
    fn words(&self) -> Vec<String> {
        self.arguments.iter().map(|argument| argument.to_string_lossy().into()).collect()
    }

    fn program(&self) -> String {
        let words = self.words();
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }

    /// The peer's figure over Forthlift's.
    fn ratio(&self, peer: &Entrant, measure: &Measure) -> Option<Ratio> {
        Ratio::of(&peer.samples(measure.of), &self.entrants[0].samples(measure.of))
    }

    fn verdict(&self, peer: &Entrant) -> Option<String> {
        let (ratio, own, peer) = (self.ratio(peer, &MEASURES[0])?, &self.entrants[0].label, &peer.label);
        Some(match ratio.is_noise() {
            None => format!("It takes {FEWEST_ROUNDS} runs to tell {own} and {peer} apart.\n"),
            Some(true) => format!("The difference in time between {own} and {peer} is within the noise.\n"),
            Some(false) if ratio.value > 1.0 => {
                format!("{own} is {:.2} times as fast as {peer}.\n", ratio.value)
            }
            Some(false) => format!("{peer} is {:.2} times as fast as {own}.\n", 1.0 / ratio.value),
        })
    }

    pub fn text(&self) -> String {
        let row = |first: &str, cells: [String; 3], last: Option<String>| {
            [first.to_owned()].into_iter().chain(cells).chain(last).collect()
        };
        let headings = || MEASURES.map(|measure| measure.heading.to_owned());
        let mut figures = Table::new(row("Median ± spread", headings(), Some("Empty run".into())));
        for (entrant, &empty) in self.entrants.iter().zip(&self.empty_runs) {
            let cells = MEASURES.map(|Measure { unit, of, .. }| {
                let samples = entrant.samples(of);
                let percent = 100.0 * spread(&samples) / median(&samples).max(f64::MIN_POSITIVE);
                format!("{} ± {percent:.1}%", unit.show(Some(median(&samples))))
            });
            figures.push(row(&entrant.label, cells, Some(Unit::Seconds.show(empty))));
        }
        let (own, peers) = (&self.entrants[0], &self.entrants[1..]);
        let mut text =
            format!("{}: {} of each\n\n{figures}\n", self.program(), counted(own.costs.len(), "run"));
        if peers.is_empty() {
            text += "There is no gforth-fast on the PATH; name a peer with --against.\n";
        } else {
            let mut ratios = Table::new(row("Ratio (95% interval)", headings(), None));
            for peer in peers {
                let cells = MEASURES.map(|measure| ratio_text(self.ratio(peer, &measure)));
                ratios.push(row(&format!("{} / {}", peer.label, own.label), cells, None));
            }
            text += &format!("{ratios}\n");
            text.extend(peers.iter().filter_map(|peer| self.verdict(peer)));
        }
        if self.empty_runs[0]
            .is_some_and(|empty| empty > MOSTLY_START_UP * median(&own.samples(MEASURES[0].of)))
        {
            text += "Start-up is most of the time; give the program more to do.\n";
        }
        text
    }

    pub fn json(&self) -> Value {
        let system = |(index, entrant): (usize, &Entrant)| {
            let mut system = json!({ "command": entrant.label, "empty_run_seconds": self.empty_runs[index] });
            for measure in &MEASURES {
                let samples = entrant.samples(measure.of);
                let ratio = self.ratio(entrant, measure).filter(|_| index > 0).map(|ratio| {
                    json!({ "value": ratio.value, "interval": ratio.interval, "within_noise": ratio.is_noise() })
                });
                system[measure.key] = json!({ "median": median(&samples), "spread": spread(&samples), "ratio": ratio, "samples": samples });
            }
            system
        };
        let systems: Vec<Value> = self.entrants.iter().enumerate().map(system).collect();
        json!({ "version": VERSION, "arguments": self.words(), "runs": self.entrants[0].costs.len(), "systems": systems })
    }

    pub fn chart(&self) -> Chart {
        let section = |measure: &Measure| {
            let bars = self.entrants[1..].iter().filter_map(|peer| {
                let Ratio { value, interval } = self.ratio(peer, measure)?;
                let name =
                    peer.label.chars().skip(peer.label.chars().count().saturating_sub(LABEL_WIDTH)).collect();
                let marks = interval.into_iter().flatten().filter(|bound| bound.is_normal()).collect();
                Some(Row::Bar { name, ratio: value, marks })
            });
            [Row::Heading(measure.heading)].into_iter().chain(bars).collect::<Vec<_>>()
        };
        Chart {
            title: format!("{:.40}: each peer over Forthlift", self.program()),
            legend: ["ratio", "95% interval"],
            rows: MEASURES.iter().flat_map(section).collect(),
        }
    }
}

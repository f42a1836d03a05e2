//! Gathers the sections' speed ratios for one chart.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::racing::chart::{self, Row};
use crate::speeds::Speeds;
use crate::systems::System;

pub struct Chart {
    peer: Option<System>,
    rows: Vec<Row>,
}

impl Chart {
    pub fn new(peer: Option<System>) -> Self {
        Chart { peer, rows: Vec::new() }
    }

    pub fn add(&mut self, heading: &'static str, speeds: &Speeds) {
        let Some(peer) = self.peer else { return };
        let bars = speeds.outcomes.iter().filter_map(|outcome| {
            Some(Row::Bar {
                name: outcome.name.clone(),
                ratio: outcome.ratio(peer, System::Forthlift)?,
                marks: outcome.ratio(peer, System::C).into_iter().collect(),
            })
        });
        let bars: Vec<Row> = bars.collect();
        if !bars.is_empty() {
            self.rows.push(Row::Heading(heading));
            self.rows.extend(bars);
        }
    }

    pub fn save(self, path: &Path) -> Result<()> {
        let Some(peer) = self.peer.filter(|_| !self.rows.is_empty()) else {
            return Err("a chart needs a Gforth, and a program that it has run".into());
        };
        let title = format!("Times as fast as {} (gforth-fast), whole process", peer.label());
        let chart = chart::Chart { title, legend: ["Forthlift", "the same algorithm in C"], rows: self.rows };
        Ok(fs::write(path, chart.to_string()).map_err(|error| format!("{}: {error}", path.display()))?)
    }
}

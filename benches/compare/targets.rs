//! The project's speed and memory targets, each held or missed.

use crate::table::{Table, Unit};

#[derive(Clone, Copy)]
pub enum Bound {
    AtMost(f64),
    Under(f64),
    AtLeast(f64),
    Over(f64),
}

impl Bound {
    fn admits(self, figure: f64) -> bool {
        match self {
            Bound::AtMost(limit) => figure <= limit,
            Bound::Under(limit) => figure < limit,
            Bound::AtLeast(limit) => figure >= limit,
            Bound::Over(limit) => figure > limit,
        }
    }

    fn show(self, unit: Unit) -> String {
        let (words, limit) = match self {
            Bound::AtMost(limit) => ("at most", limit),
            Bound::Under(limit) => ("under", limit),
            Bound::AtLeast(limit) => ("at least", limit),
            Bound::Over(limit) => ("over", limit),
        };
        format!("{words} {}", unit.show(Some(limit)))
    }
}

#[derive(Default)]
pub struct Targets {
    rows: Vec<Vec<String>>,
}

impl Targets {
    pub fn ratio(&mut self, what: &str, figure: Option<f64>, bound: Bound) {
        self.judge(what, figure, bound, Unit::Times);
    }

    pub fn time(&mut self, what: &str, seconds: Option<f64>, bound: Bound) {
        self.judge(what, seconds, bound, Unit::Seconds);
    }

    pub fn memory(&mut self, what: &str, megabytes: Option<f64>, bound: Bound) {
        self.judge(what, megabytes, bound, Unit::Megabytes);
    }

    /// Memory counts as flat if ten times the work adds no more than the noise of an allocator.
    pub fn flat_memory(&mut self, what: &str, small: Option<f64>, large: Option<f64>) {
        let growth = small.zip(large).map(|(small, large)| (large - small).max(0.0));
        self.memory(what, growth, Bound::AtMost(1.0));
    }

    fn judge(&mut self, what: &str, figure: Option<f64>, bound: Bound, unit: Unit) {
        let verdict = match figure {
            None => "not measured",
            Some(figure) if bound.admits(figure) => "held",
            Some(_) => "**missed**",
        };
        self.rows.push(vec![what.into(), bound.show(unit), unit.show(figure), verdict.into()]);
    }

    pub fn print(&self) {
        if self.rows.is_empty() {
            return;
        }
        println!("\n## Targets\n");
        let headings = ["Figure", "Target", "Measured", "Verdict"];
        let mut table = Table::new(headings.map(String::from).into());
        for row in &self.rows {
            table.push(row.clone());
        }
        print!("{table}");
    }
}

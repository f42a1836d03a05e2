//! The outcomes of one section: their table, and the figures that sum them up.

use crate::race::Outcome;
use crate::systems::System;
use crate::table::{Table, Unit};

#[derive(Clone, Copy)]
pub enum Column {
    Time(System),
    Memory(System),
    /// How many times as fast as this system Forthlift is.
    SpeedUp(System),
    /// The first system's time divided by the second's.
    TimeRatio(System, System),
    /// The same in processor time, which includes that of the compiler's thread.
    ProcessorRatio(System, System),
}

impl Column {
    fn heading(self) -> String {
        match self {
            Column::Time(system) => system.label().to_owned(),
            Column::Memory(system) => format!("Peak, {}", system.label()),
            Column::SpeedUp(system) => format!("Speed-up on {}", system.label()),
            Column::TimeRatio(over, under) => format!("{} / {}", over.label(), under.label()),
            Column::ProcessorRatio(over, under) => {
                format!("{} / {}, processor time", over.label(), under.label())
            }
        }
    }

    fn unit(self) -> Unit {
        match self {
            Column::Time(_) => Unit::Seconds,
            Column::Memory(_) => Unit::Megabytes,
            Column::SpeedUp(_) | Column::TimeRatio(..) | Column::ProcessorRatio(..) => Unit::Times,
        }
    }

    pub fn of(self, outcome: &Outcome) -> Option<f64> {
        match self {
            Column::Time(system) => outcome.seconds(system),
            Column::Memory(system) => outcome.megabytes(system),
            Column::SpeedUp(system) => outcome.ratio(system, System::Forthlift),
            Column::TimeRatio(over, under) => outcome.ratio(over, under),
            Column::ProcessorRatio(over, under) => {
                Some(outcome.processor_seconds(over)? / outcome.processor_seconds(under)?)
            }
        }
    }
}

pub struct Speeds {
    pub outcomes: Vec<Outcome>,
    /// How many programs the section has. A target on all of them is not judged on fewer.
    expected: usize,
}

impl Speeds {
    pub fn new(expected: usize) -> Self {
        Speeds { outcomes: Vec::new(), expected }
    }

    pub fn mean(&self, column: Column) -> Option<f64> {
        geometric_mean(&self.all(column)?)
    }

    pub fn least(&self, column: Column) -> Option<f64> {
        self.all(column)?.into_iter().reduce(f64::min)
    }

    pub fn most(&self, column: Column) -> Option<f64> {
        self.all(column)?.into_iter().reduce(f64::max)
    }

    pub fn named(&self, name: &str, column: Column) -> Option<f64> {
        column.of(self.outcomes.iter().find(|outcome| outcome.name == name)?)
    }

    fn all(&self, column: Column) -> Option<Vec<f64>> {
        self.figures(column).filter(|figures| figures.len() == self.expected)
    }

    fn figures(&self, column: Column) -> Option<Vec<f64>> {
        self.outcomes.iter().map(|outcome| column.of(outcome)).collect()
    }

    /// Prints the columns whose systems ran, and the geometric means of the ratios.
    pub fn print_with_means(&self, columns: &[Column]) {
        self.print_table(columns, self.outcomes.len() > 1);
    }

    pub fn print(&self, columns: &[Column]) {
        self.print_table(columns, false);
    }

    fn print_table(&self, columns: &[Column], with_means: bool) {
        if self.outcomes.is_empty() {
            println!("No program is selected.");
            return;
        }
        let measured = |column: &&Column| self.outcomes.iter().any(|one| column.of(one).is_some());
        let row = |first: &str, cell: &dyn Fn(Column) -> String| {
            let shown = columns.iter().filter(measured);
            std::iter::once(first.to_owned()).chain(shown.map(|&column| cell(column))).collect()
        };
        let mut table = Table::new(row("Program", &Column::heading));
        for outcome in &self.outcomes {
            let failed = outcome.seconds(System::Forthlift).is_none();
            let name = format!("{}{}", outcome.name, if failed { " (failed)" } else { "" });
            table.push(row(&name, &|column| column.unit().show(column.of(outcome))));
        }
        if with_means {
            table.push(row("**geometric mean**", &|column| match column.unit() {
                Unit::Times => Unit::Times.show(self.figures(column).and_then(|all| geometric_mean(&all))),
                Unit::Seconds | Unit::Megabytes => String::new(),
            }));
        }
        print!("{table}");
    }
}

fn geometric_mean(figures: &[f64]) -> Option<f64> {
    let logarithms: f64 = figures.iter().map(|figure| figure.ln()).sum();
    (!figures.is_empty()).then(|| (logarithms / figures.len() as f64).exp())
}

//! Markdown tables, and how figures are written in them.

use std::fmt;

pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: Vec<String>) -> Self {
        Table { rows: vec![headings] }
    }

    pub fn push(&mut self, row: Vec<String>) {
        self.rows.push(row);
    }
}

/// Pads the cells, so that the table also reads well in a terminal.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.rows[0].len()).filter_map(width).collect();
        for (index, row) in self.rows.iter().enumerate() {
            write!(f, "| {:1$} |", row[0], widths[0])?;
            row.iter().zip(&widths).skip(1).try_for_each(|(cell, &width)| write!(f, " {cell:>width$} |"))?;
            writeln!(f)?;
            if index == 0 {
                write!(f, "|{}|", "-".repeat(widths[0] + 2))?;
                widths[1..].iter().try_for_each(|width| write!(f, "{}:|", "-".repeat(width + 1)))?;
                writeln!(f)?;
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Megabytes,
    Times,
}

impl Unit {
    pub fn show(self, figure: Option<f64>) -> String {
        match (self, figure) {
            (_, None) => "-".to_owned(),
            (Unit::Seconds, Some(s)) if s < 0.1 => format!("{:.1} ms", s * 1e3),
            (Unit::Seconds, Some(s)) if s < 1.0 => format!("{:.0} ms", s * 1e3),
            (Unit::Seconds, Some(s)) => format!("{s:.2} s"),
            (Unit::Megabytes, Some(megabytes)) => format!("{megabytes:.1} MB"),
            (Unit::Times, Some(ratio)) if ratio < 0.1 => format!("{ratio:.3}×"),
            (Unit::Times, Some(ratio)) => format!("{ratio:.2}×"),
        }
    }
}

//! Markdown tables, and how figures are written in them.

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

    /// Pads the cells, so that the table also reads well in a terminal.
    pub fn print(&self) {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.rows[0].len()).filter_map(width).collect();
        for (index, row) in self.rows.iter().enumerate() {
            print!("| {:1$} |", row[0], widths[0]);
            for (cell, &width) in row.iter().zip(&widths).skip(1) {
                print!(" {cell:>width$} |");
            }
            println!();
            if index == 0 {
                print!("|{}|", "-".repeat(widths[0] + 2));
                for width in &widths[1..] {
                    print!("{}:|", "-".repeat(width + 1));
                }
                println!();
            }
        }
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
            (Unit::Times, Some(ratio)) => format!("{ratio:.2}×"),
        }
    }
}

//! Draws speed ratios as an SVG bar chart.

use std::fmt::{self, Write};

const WIDTH: f64 = 760.0;
const LEFT: f64 = 170.0;
const RIGHT: f64 = 680.0;
const TOP: f64 = 56.0;
const ROW: f64 = 20.0;

// Middle tones on no background read on light and dark pages alike.
const INK: &str = "#7a828c";
const BAR: &str = "#3584e4";
const MARK: &str = "#d9730d";

pub enum Row {
    Heading(&'static str),
    Bar { name: String, ratio: f64, marks: Vec<f64> },
}

pub struct Chart {
    pub title: String,
    /// What the bars stand for, and what the marks do.
    pub legend: [&'static str; 2],
    pub rows: Vec<Row>,
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut svg = String::new();
        self.draw(&mut svg).and_then(|()| f.write_str(&svg))
    }
}

impl Chart {
    fn draw(&self, svg: &mut String) -> fmt::Result {
        let bottom = TOP + ROW * self.rows.len() as f64;
        let height = bottom + 30.0;
        writeln!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" role="img""#)?;
        writeln!(svg, r#"  width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}""#)?;
        writeln!(svg, r#"  font-family="system-ui, sans-serif" font-size="13" fill="{INK}">"#)?;
        writeln!(svg, "<title>{}</title>", escaped(&self.title))?;
        text(svg, LEFT, 20.0, r#"font-size="15" font-weight="600""#, &self.title)?;
        legend(svg, self.legend)?;

        let axis = Axis::spanning(&self.rows);
        axis.draw(svg, bottom)?;
        for (index, row) in self.rows.iter().enumerate() {
            row.draw(svg, &axis, TOP + ROW * index as f64)?;
        }
        writeln!(svg, "</svg>")
    }
}

impl Row {
    fn draw(&self, svg: &mut String, axis: &Axis, top: f64) -> fmt::Result {
        let baseline = top + 14.5;
        match self {
            Row::Heading(heading) => text(svg, 4.0, baseline, r#"font-weight="700""#, heading),
            Row::Bar { name, ratio, marks } => {
                text(svg, LEFT - 10.0, baseline, r#"text-anchor="end""#, name)?;
                let (par, end) = (axis.x(1.0), axis.x(*ratio));
                rect(svg, par.min(end), top + 4.0, (end - par).abs(), 12.0, BAR)?;
                for mark in marks {
                    rect(svg, axis.x(*mark) - 1.5, top + 2.0, 3.0, 16.0, MARK)?;
                }
                text(svg, WIDTH - 20.0, baseline, r#"text-anchor="end""#, &format!("{ratio:.1}×"))
            }
        }
    }

    fn ratios(&self) -> Vec<f64> {
        match self {
            Row::Heading(_) => Vec::new(),
            Row::Bar { ratio, marks, .. } => [&[*ratio], &marks[..]].concat(),
        }
    }
}

/// Powers of two, so that a loss is as long as the matching gain.
struct Axis {
    lowest: i32,
    highest: i32,
}

impl Axis {
    fn spanning(rows: &[Row]) -> Self {
        let mut axis = Axis { lowest: 0, highest: 1 };
        for power in rows.iter().flat_map(Row::ratios).map(f64::log2) {
            axis.lowest = axis.lowest.min(power.floor() as i32);
            axis.highest = axis.highest.max(power.ceil() as i32);
        }
        axis
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.log2() - f64::from(self.lowest)) / f64::from(self.highest - self.lowest);
        LEFT + share * (RIGHT - LEFT)
    }

    fn draw(&self, svg: &mut String, bottom: f64) -> fmt::Result {
        for power in self.lowest..=self.highest {
            let ratio = 2f64.powi(power);
            let (x, opacity) = (self.x(ratio), if power == 0 { 1.0 } else { 0.25 });
            writeln!(svg, r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="{INK}" opacity="{opacity}"/>"#)?;
            text(svg, x, bottom + 18.0, r#"text-anchor="middle""#, &format!("{ratio}×"))?;
        }
        Ok(())
    }
}

fn legend(svg: &mut String, [bars, marks]: [&str; 2]) -> fmt::Result {
    rect(svg, LEFT, 32.0, 20.0, 12.0, BAR)?;
    text(svg, LEFT + 26.0, 42.5, "", bars)?;
    rect(svg, LEFT + 110.0, 30.0, 3.0, 16.0, MARK)?;
    text(svg, LEFT + 120.0, 42.5, "", marks)
}

fn rect(svg: &mut String, x: f64, y: f64, width: f64, height: f64, fill: &str) -> fmt::Result {
    writeln!(svg, r#"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="{height}" fill="{fill}"/>"#)
}

fn text(svg: &mut String, x: f64, y: f64, style: &str, words: &str) -> fmt::Result {
    writeln!(svg, r#"<text x="{x:.1}" y="{y}" {style}>{}</text>"#, escaped(words))
}

fn escaped(words: &str) -> String {
    words.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}

//! Cutting lines into fields, and finding the separator.

use super::super::refusal::{Outcome, append, refuse};
use super::super::text::{float, trim};
use forthlift_runtime::Throw;

/// The fields of one row.
#[derive(Clone, Default, PartialEq)]
pub struct Record {
    /// The fields one after the other, without their quotes.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The last line has ended inside quotes, so the next one belongs to this row.
    pub is_open: bool,
    has_quotes: bool,
}

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub separator: u8,
    /// The spaces after a separator belong to it.
    pub is_spaced: bool,
}

fn after_spaces(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| byte == b' ').count()..]
}

impl Record {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn field(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)?;
        Some(&self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn fields(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.len()).filter_map(|index| self.field(index))
    }

    /// Whether it has nothing but separators and blanks. `""` alone is a row with one empty field.
    pub fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty() && !(self.has_quotes && self.len() == 1)
    }

    /// Starts a new row with `line`, or goes on with an open one. A line break in quotes becomes LF.
    pub fn read(&mut self, mut line: &[u8], Dialect { separator, is_spaced }: Dialect) -> Outcome {
        if self.is_open {
            append(&mut self.bytes, b"\n")?;
        } else {
            self.bytes.clear();
            self.ends.clear();
            self.has_quotes = false;
        }
        let is_separator = |byte: u8| byte == separator || separator == b' ' && byte == b'\t';
        loop {
            if !self.is_open {
                line = if separator == b' ' { line.trim_ascii_start() } else { line };
                match after_spaces(line) {
                    [] if separator == b' ' => return Ok(()),
                    [b'"', rest @ ..] => (line, self.is_open, self.has_quotes) = (rest, true, true),
                    rest if is_spaced => line = rest,
                    _ => {}
                }
            }
            if self.is_open {
                let Some(rest) = self.read_quoted(line) else { return Ok(()) };
                (line, self.is_open) = (if separator == b' ' { rest } else { after_spaces(rest) }, false);
                if line.first().is_some_and(|&next| !is_separator(next)) {
                    let problem = "text follows a closing quote; a quote inside quotes is written twice";
                    return refuse(Throw::BAD_CSV, problem);
                }
            }
            let len = line.iter().position(|&byte| is_separator(byte)).unwrap_or(line.len());
            self.bytes.extend_from_slice(&line[..len]);
            self.ends.push(self.bytes.len());
            let Some(rest) = line.get(len + 1..) else { return Ok(()) };
            line = rest;
        }
    }

    /// Takes text up to the closing quote, and gives what follows that, if it is on this line.
    fn read_quoted<'a>(&mut self, mut line: &'a [u8]) -> Option<&'a [u8]> {
        loop {
            let len = memchr::memchr(b'"', line).unwrap_or(line.len());
            self.bytes.extend_from_slice(&line[..len]);
            match line.get(len + 1..)? {
                [b'"', rest @ ..] => line = rest,
                rest => return Some(rest),
            }
            self.bytes.push(b'"');
        }
    }
}

/// How well a separator suits some lines. More is better, and the first field counts most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// How many rows have the commonest number of fields. They count double unless spaces, which any text has, split them.
    alike: usize,
    /// How many of those are in the run that the first of the file starts.
    leading: usize,
    numbers: usize,
    width: usize,
}

fn is_number(field: &[u8]) -> bool {
    float(&trim(field).iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect::<Vec<_>>())
        .is_some()
}

/// `None` if most rows are not split at all. The flag tells whether each separator has a space after it.
fn fit(lines: &[Vec<u8>], separator: u8) -> Option<(Fit, bool)> {
    let (mut record, mut widths, mut numbers, mut is_spaced) = (Record::default(), Vec::new(), 0, true);
    for line in lines {
        if record.read(line, Dialect { separator, is_spaced: false }).is_err() {
            widths.push(1);
        } else if !record.is_open && !record.is_blank() {
            widths.push(record.len());
            numbers += record.fields().filter(|field| is_number(field)).count();
            is_spaced &=
                record.has_quotes || record.fields().skip(1).all(|field| matches!(field, [] | [b' ', ..]));
        }
    }
    let count = |width: usize| widths.iter().filter(|&&other| other == width).count();
    let (alike, width) = widths.iter().map(|&width| (count(width), width)).max()?;
    let split = widths.len() - count(1);
    let (alike, width) = match width {
        // Titles and notes around a short table have one field each.
        1 if split >= 2.max(widths.len() / 3) => {
            widths.iter().filter(|&&width| width > 1).map(|&width| (count(width), width)).max()?
        }
        1 => return None,
        _ => (alike, width),
    };
    let leading = widths.iter().take_while(|&&other| other == width).count();
    let alike = if separator == b' ' { alike } else { 2 * alike };
    Some((Fit { alike, leading, numbers, width }, is_spaced))
}

/// The dialect that suits the first lines of a file best, and how many fields most of them then have.
pub fn detect(lines: &[Vec<u8>], candidates: &[u8]) -> Outcome<(Dialect, usize)> {
    let mut fits: Vec<_> =
        candidates.iter().filter_map(|&separator| Some((fit(lines, separator)?, separator))).collect();
    fits.sort_by_key(|((fit, _), _)| *fit);
    match fits[..] {
        [] => Ok((Dialect { separator: candidates[0], is_spaced: false }, 1)),
        [.., ((second, _), a), ((best, _), b)] if second == best => {
            let [a, b] = [a, b].map(char::from);
            refuse(
                Throw::BAD_CSV,
                format!("the separator may be {a:?} or {b:?}; choose one with input-separators!"),
            )
        }
        [.., ((best, is_spaced), separator)] => Ok((Dialect { separator, is_spaced }, best.width)),
    }
}

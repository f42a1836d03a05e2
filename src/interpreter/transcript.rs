//! Keeps the lines of sources that cannot be read a second time, for the tools that show them.

use crate::ir::Place;
use hashbrown::HashMap;

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Keep {
    #[default]
    Nothing,
    /// The prompt's lines and the command line's.
    Typed,
    All,
}

struct Line {
    /// How many lines had been kept before it, and how many words there were.
    serial: usize,
    words: usize,
    text: Box<[u8]>,
}

#[derive(Default)]
pub struct Transcript {
    pub keep: Keep,
    /// By source and line number, which several texts may share.
    lines: HashMap<(u32, u32), Vec<Line>>,
    count: usize,
}

impl Transcript {
    #[cold]
    pub(super) fn add(&mut self, source: u32, line: u32, words: usize, text: &[u8]) {
        self.lines.entry((source, line)).or_default().push(Line {
            serial: self.count,
            words,
            text: text.into(),
        });
        self.count += 1;
    }

    /// A line of the word that has this index and whose name is at `start`.
    pub fn line(&self, index: usize, start: Place, line: u32) -> Option<&[u8]> {
        let first = self.lines.get(&(start.source, start.line))?.iter().rfind(|line| line.words <= index)?;
        let wanted =
            self.lines.get(&(start.source, line))?.iter().find(|line| line.serial >= first.serial)?;
        Some(&wanted.text)
    }
}

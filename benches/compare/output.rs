//! What a program printed, in a form that is small and can be compared.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};
use std::path::Path;

const CHUNK: u64 = 64 * 1024;

/// Rewrites a line of output without the parts that may differ between runs.
pub type Mask = fn(&str) -> String;

#[derive(PartialEq)]
pub struct Output {
    head: Vec<String>,
    /// A hash of what follows the first chunk, which can be a hundred megabytes.
    tail: u64,
}

impl Output {
    pub fn read(path: &Path, mask: Mask) -> io::Result<Self> {
        let file = File::open(path)?;
        let mut chunk = Vec::new();
        (&file).take(CHUNK).read_to_end(&mut chunk)?;
        let head = String::from_utf8_lossy(&chunk).split('\n').map(mask).collect();
        let mut hasher = DefaultHasher::new();
        loop {
            chunk.clear();
            if (&file).take(CHUNK).read_to_end(&mut chunk)? == 0 {
                return Ok(Output { head, tail: hasher.finish() });
            }
            hasher.write(&chunk);
        }
    }

    /// Says where two unequal outputs first part.
    pub fn difference(&self, other: &Output) -> String {
        let show = |line: Option<&String>| line.map_or("nothing".to_owned(), |l| format!("`{l:.120}`"));
        (0..self.head.len().max(other.head.len()))
            .map(|index| (index + 1, self.head.get(index), other.head.get(index)))
            .find(|(_, ours, theirs)| ours != theirs)
            .map_or(format!("after the first {CHUNK} bytes"), |(line, ours, theirs)| {
                format!("at line {line}: {} against {}", show(ours), show(theirs))
            })
    }
}

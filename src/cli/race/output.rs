//! Compares what two runs have printed, without holding much of it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};

/// A longer line is compared in pieces.
const PIECE: u64 = 64 * 1024;
/// How many bytes are shown before and after a difference.
const CONTEXT: usize = 40;

/// Rewrites a line of output without the parts that may differ between runs.
pub type Mask<'a> = &'a dyn Fn(&str) -> String;

/// Says where the two files first part, if they do.
pub fn difference(files: [&File; 2], mask: Mask) -> io::Result<Option<String>> {
    let (mut readers, mut pieces) = (files.map(BufReader::new), [Vec::new(), Vec::new()]);
    readers.iter_mut().try_for_each(Seek::rewind)?;
    let (mut line, mut column) = (1, 1);
    loop {
        for (reader, piece) in readers.iter_mut().zip(&mut pieces) {
            piece.clear();
            reader.take(PIECE).read_until(b'\n', piece)?;
        }
        let [ours, theirs] = &pieces;
        if ours != theirs && !are_alike(ours, theirs, mask) {
            let same = ours.iter().zip(theirs).take_while(|(one, other)| one == other).count();
            let show =
                |piece: &[u8]| match &piece[same.saturating_sub(CONTEXT)..piece.len().min(same + CONTEXT)] {
                    [] => "the end of the output".into(),
                    near => format!("{:?}", String::from_utf8_lossy(near)),
                };
            let (ours, theirs) = (show(ours), show(theirs));
            return Ok(Some(format!("at line {line}, byte {}: {ours} against {theirs}", column + same)));
        }
        (line, column) = match ours.last() {
            None if theirs.is_empty() => return Ok(None),
            Some(b'\n') => (line + 1, 1),
            _ => (line, column + ours.len()),
        };
    }
}

/// Whether the mask hides all in which two unequal lines differ.
fn are_alike(ours: &[u8], theirs: &[u8], mask: Mask) -> bool {
    let lines =
        [ours, theirs].map(|piece| String::from_utf8_lossy(piece.strip_suffix(b"\n").unwrap_or(piece)));
    lines[0] != lines[1] && mask(&lines[0]) == mask(&lines[1])
}

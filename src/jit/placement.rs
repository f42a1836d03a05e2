//! Where in a cache line a function should start.
//!
//! Cranelift aligns no loop, and a short loop that straddles two lines can take half as long again.
//! So the whole function is shifted to where its loops touch the fewest lines.

use cranelift_codegen::CompiledCode;
use std::ops::Range;

pub const LINE: usize = 64;
/// A longer loop hardly notices one line more.
const LONGEST: usize = 3 * LINE;
/// How many times as often a loop is taken to run as the loop around it.
const TURNS: f32 = 6.0;
/// Only this many loops of a function are weighed.
const MAX_LOOPS: usize = 200;

/// The code from the target of each jump back to the end of the block that jumps.
fn loops(code: &CompiledCode) -> Vec<Range<usize>> {
    let end = |start: u32| {
        let next = code.bb_starts.partition_point(|&other| other <= start);
        code.bb_starts.get(next).map_or(code.code_buffer().len(), |&end| end as usize)
    };
    let back = code.bb_edges.iter().filter(|(from, to)| to <= from);
    back.map(|&(from, to)| to as usize..end(from)).take(MAX_LOOPS).collect()
}

fn best_offset(loops: &[Range<usize>], step: usize) -> usize {
    let weight = |this: &Range<usize>| {
        let around = loops.iter().filter(|other| other.start < this.start && other.end >= this.end);
        TURNS.powi(around.count().min(4) as i32) / this.len() as f32
    };
    let short: Vec<_> = loops
        .iter()
        .filter(|this| (1..=LONGEST).contains(&this.len()))
        .map(|this| (this, weight(this)))
        .collect();
    let cost = |offset: &usize| -> f32 {
        let lines = |this: &Range<usize>| (offset + this.end - 1) / LINE - (offset + this.start) / LINE;
        short.iter().map(|(this, weight)| lines(this) as f32 * weight).sum()
    };
    (0..LINE).step_by(step).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
}

/// The function's distance from the start of a line. Its constants stay aligned.
pub fn offset(code: &CompiledCode) -> usize {
    best_offset(&loops(code), (code.buffer.alignment as usize).max(4))
}

#[cfg(test)]
mod tests {
    use super::best_offset;

    #[test]
    fn the_innermost_loop_gets_a_line_to_itself() {
        assert_eq!(best_offset(&[], 4), 0);
        assert_eq!(best_offset(&[10..40, 70..100], 4), 0);
        assert_eq!(best_offset(&[50..90, 20..150], 4), 16);
    }
}

//! Makes a batch of programs that fails as small as it can in a short time.

use super::generator::{Recipe, program};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(20);

pub fn shrink(mut batch: Vec<Recipe>, fails: impl Fn(&[Recipe]) -> bool) -> Vec<Recipe> {
    if let Some(alone) = batch.chunks(1).find(|alone| fails(alone)) {
        batch = alone.to_vec();
    }
    let start = Instant::now();
    let fails = |batch: &[Recipe]| start.elapsed() < PATIENCE && fails(batch);
    // A failure can depend on what earlier programs have left in the process.
    for size in [32, 16, 8, 4, 2, 1] {
        for start in (0..batch.len()).step_by(size).rev() {
            let rest = [&batch[..start], &batch[batch.len().min(start + size)..]].concat();
            if !rest.is_empty() && fails(&rest) {
                batch = rest;
            }
        }
    }
    for index in 0..batch.len() {
        while simplify(&mut batch, index, fails) {}
    }
    batch
}

/// Tries to drop each word and statement of one program, and to zero each choice. Says if any of that worked.
fn simplify(batch: &mut [Recipe], index: usize, fails: impl Fn(&[Recipe]) -> bool) -> bool {
    let mut best = program(&batch[index]);
    let length = best.text.len();
    batch[index].choices.truncate(best.used);
    for step in 0.. {
        let mut choices = batch[index].choices.clone();
        match best.spans.iter().rev().nth(step) {
            Some(span) => _ = choices.drain(span.start.min(choices.len())..span.end.min(choices.len())),
            None if let Some(choice) = choices.get_mut(step - best.spans.len()) => *choice = 0,
            None => break,
        }
        let before = std::mem::replace(&mut batch[index].choices, choices);
        let simpler = program(&batch[index]);
        if simpler.text.len() < best.text.len() && fails(batch) {
            best = simpler;
        } else {
            batch[index].choices = before;
        }
    }
    best.text.len() < length
}

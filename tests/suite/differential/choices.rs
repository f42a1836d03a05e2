//! Turns a list of random numbers into decisions. A shorter list, or one with more zeros, gives a
//! simpler program, which is how a failure shrinks.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::ops::Range;

/// A number that depends only on `facts`.
pub fn random(facts: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(facts)
}

pub struct Choices<'a> {
    numbers: &'a [u16],
    pub position: usize,
    /// The numbers that each statement and word has used. Without them, the rest mean much the same.
    pub spans: Vec<Range<usize>>,
}

impl<'a> Choices<'a> {
    pub fn new(numbers: &'a [u16]) -> Self {
        Choices { numbers, position: 0, spans: Vec::new() }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.position += 1;
        self.numbers.get(self.position - 1).map_or(0, |&number| usize::from(number) % bound)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// Whether a list goes on, so that it has about `length` items.
    pub fn goes_on(&mut self, length: usize) -> bool {
        self.below(length + 1) != 0
    }

    pub fn among<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the phrases in a list such as `dup | over`.
    pub fn phrase<'b>(&mut self, list: &'b str) -> &'b str {
        self.among(&list.split(" | ").collect::<Vec<_>>())
    }

    pub fn end_span(&mut self, start: usize) {
        self.spans.push(start..self.position);
    }
}

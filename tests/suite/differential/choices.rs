//! Turns a list of random numbers into decisions. A shorter list gives a simpler program, which is
//! how a failure shrinks.

pub struct Choices<'a>(pub std::slice::Iter<'a, u16>);

impl Choices<'_> {
    pub fn is_spent(&self) -> bool {
        self.0.len() == 0
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&number| usize::from(number) % bound)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn among<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

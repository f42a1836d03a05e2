//! What a caller may assume of a word.

use super::comment::Reading;
use super::items::Size;
use super::state::{State, Value, Values};
use crate::ir::Effect;

/// A word that can end in more ways than this counts as unknown.
const MAX_WAYS: usize = 8;

/// One way in which a word returns.
#[derive(Clone, Default)]
pub struct Way {
    pub takes: Size,
    /// Deepest first. An identity is that of an input, or else means nothing outside the word.
    pub cells: Vec<Value>,
    pub floats: i32,
    pub doubtful: bool,
    /// Only a comment tells of it.
    pub trusted: bool,
    /// The inputs that must be zero, or must not be, for the word to return this way.
    pub conditions: Vec<(usize, bool)>,
}

#[derive(Clone)]
pub enum Summary {
    /// There are none if it always throws.
    Ways(Vec<Way>),
    /// It may do anything to the data and float stacks.
    Unknown,
    /// The same, and its callers' comments may be as wrong as it is.
    Suspect,
    /// It compiles code, so the comment of its caller may be about that code.
    Compiles,
    /// It works on its caller's part of the return stack.
    Reaches,
}

impl Way {
    pub fn new(takes: Size, gives: Size, top: Option<bool>) -> Way {
        let mut values = Values::default();
        let cells =
            (1..=gives[0]).map(|count| values.with_truth(top.filter(|_| count == gives[0]))).collect();
        Way { takes, cells, floats: gives[1], ..Way::default() }
    }

    pub fn of(state: &State) -> Way {
        let floats = state.floats + state.reach[1];
        let (cells, conditions) = (state.cells.clone(), state.conditions.clone());
        Way { takes: state.reach, cells, floats, doubtful: state.is_doubtful(), trusted: false, conditions }
    }

    pub fn change(&self) -> Size {
        [self.cells.len() as i32 - self.takes[0], self.floats - self.takes[1]]
    }

    pub fn top(&self) -> Option<bool> {
        self.cells.last()?.truth
    }

    /// Takes a path this way, and says whether what is known of its cells allows that.
    pub fn follow(&self, state: &mut State, fresh: &mut Values) -> bool {
        let (inputs, mut renamed) = (state.take(self.takes[0] as usize), Vec::<(u32, u32)>::new());
        state.move_floats(self.takes[1], self.floats);
        state.doubtful |= self.doubtful;
        for &(index, truth) in &self.conditions {
            if inputs.iter().rev().nth(index).is_some_and(|&input| !state.assume(input, truth)) {
                return false;
            }
        }
        for &cell in &self.cells {
            let value = match cell.input_index().and_then(|index| inputs.iter().rev().nth(index)) {
                Some(&input) => {
                    // It may be a flag made from the input, which is no longer that number.
                    let mut value = Value { literal: None, ..input.tested(cell.negated) };
                    if cell.truth.is_some_and(|truth| !state.assume(value, truth)) {
                        return false;
                    }
                    value.truth = value.truth.or(cell.truth);
                    value
                }
                None => {
                    let known = renamed.iter().find(|pair| pair.0 == cell.identity).map(|pair| pair.1);
                    let identity = known.unwrap_or_else(|| fresh.unknown().identity);
                    renamed.push((cell.identity, identity));
                    Value { identity, ..cell }
                }
            };
            state.cells.push(value);
        }
        true
    }
}

impl Summary {
    pub fn fixed(effect: Effect, top: Option<bool>) -> Summary {
        let Effect { takes, gives, float_takes, float_gives } = effect;
        let size = |cells: u8, floats: u8| [cells.into(), floats.into()];
        Summary::Ways(vec![Way::new(size(takes, float_takes), size(gives, float_gives), top)])
    }

    /// Ways to different depths are of use only if the flag on top tells them apart.
    pub fn of(ways: Vec<Way>) -> Summary {
        let apart = |one: &Way, other: &Way| {
            one.change() == other.change()
                || one.doubtful
                || other.doubtful
                || one.top().zip(other.top()).is_some_and(|(one, other)| one != other)
        };
        let clear =
            ways.len() <= MAX_WAYS && ways.iter().all(|one| ways.iter().all(|other| apart(one, other)));
        if clear { Summary::Ways(ways) } else { Summary::Unknown }
    }

    /// Ways of which one, but not each, is right.
    pub fn any_of(summaries: impl IntoIterator<Item = Summary>) -> Summary {
        let mut all = Vec::new();
        for summary in summaries {
            let Summary::Ways(ways) = summary else { return summary };
            all.extend(ways.into_iter().map(|way| Way { doubtful: true, ..way }));
        }
        Summary::of(all)
    }

    pub fn or(self, fallback: impl FnOnce() -> Summary) -> Summary {
        if let Summary::Unknown = self { fallback() } else { self }
    }

    /// Takes a comment at its word, which is merely `trusted` unless it is a built-in word's.
    pub fn promised(reading: &Reading, trusted: bool) -> Summary {
        let outcomes = &reading.outcomes;
        let way = |gives, top| Way { trusted, ..Way::new(reading.takes, gives, top) };
        if reading.is_single() {
            return Summary::Ways(vec![way(outcomes[0].gives, None)]);
        }
        // In `x xt | 0`, the other outcome's top is not zero.
        let failure = outcomes.iter().any(|outcome| outcome.top == Some(false)).then_some(true);
        Summary::of(outcomes.iter().map(|outcome| way(outcome.gives, outcome.top.or(failure))).collect())
    }
}

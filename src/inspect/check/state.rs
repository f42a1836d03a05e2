//! What is known on one path through a definition.

use super::items::Size;
use forthlift_runtime::Cell;

/// Identities from here on are those of a word's inputs, counted from the top.
const FIRST_INPUT: u32 = 1 << 31;

/// What is known of a cell. Copies share an identity, so that a test of one tells of them all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub identity: u32,
    /// It is zero just where the cell of that identity is not.
    pub negated: bool,
    /// Whether it is other than zero.
    pub truth: Option<bool>,
    pub literal: Option<Cell>,
    /// If it is known to be below 64, a bit for each number that it may be.
    pub among: Option<u64>,
}

impl Value {
    pub fn input(index: usize) -> Value {
        Value::new(FIRST_INPUT + index as u32, None)
    }

    pub fn new(identity: u32, truth: Option<bool>) -> Value {
        Value { identity, negated: false, truth, literal: None, among: None }
    }

    pub fn input_index(self) -> Option<usize> {
        self.identity.checked_sub(FIRST_INPUT).map(|index| index as usize)
    }

    /// The result of `0=`, or else of `0<>`.
    pub fn tested(self, negate: bool) -> Value {
        let truth = self.truth.map(|truth| truth != negate);
        Value {
            negated: self.negated != negate,
            truth,
            literal: truth.map(|truth| -Cell::from(truth)),
            among: None,
            ..self
        }
    }
}

/// Gives out identities.
#[derive(Default)]
pub struct Values(u32);

impl Values {
    pub fn unknown(&mut self) -> Value {
        self.with_truth(None)
    }

    pub fn with_truth(&mut self, truth: Option<bool>) -> Value {
        self.0 += 1;
        Value::new(self.0, truth)
    }

    pub fn literal(&mut self, x: Cell) -> Value {
        Value { literal: Some(x), ..self.with_truth(Some(x != 0)) }
    }
}

/// An item of the return stack, and the operation that put it there.
#[derive(Clone, Copy)]
pub struct Held {
    pub value: Value,
    pub by: u32,
}

/// A pass through the start of a loop.
#[derive(Clone, Copy)]
pub struct Pass {
    pub start: u32,
    pub top: Option<bool>,
    pub depths: Size,
    /// The loop may be there to use up what lies on the stack.
    pub has_list: bool,
}

/// Paths that agree in this are followed as one.
pub type Key = (Option<Size>, Option<bool>, usize, bool);

#[derive(Clone, Default)]
pub struct State {
    /// The cells above the inputs that have not been touched.
    pub cells: Vec<Value>,
    /// How many of the inputs have been touched.
    pub reach: Size,
    /// The floats gained since the start.
    pub floats: i32,
    pub returns: Vec<Held>,
    pub locals: Vec<Value>,
    /// The path has met a word of unknown effect, so only its return stack is known.
    pub lost: bool,
    /// The path may be one that never runs.
    pub doubtful: bool,
    /// Flags that tell which outcome a word had, and that the path has not tested.
    pub untested: Vec<u32>,
    /// The inputs that it has found to be zero, or not to be.
    pub conditions: Vec<(usize, bool)>,
    /// How many comparisons in a row have failed.
    pub failed_tests: u32,
    pub passes: Vec<Pass>,
    /// The end of a loop of known length that has changed the depths, and by how much at each iteration.
    pub repeated: Option<(u32, Size)>,
    /// The index of its last step in the survey.
    pub trail: Option<u32>,
}

impl State {
    /// The cells and floats gained since the start.
    pub fn depths(&self) -> Size {
        [self.cells.len() as i32 - self.reach[0], self.floats]
    }

    pub fn top(&self) -> Option<bool> {
        self.cells.last()?.truth
    }

    pub fn key(&self) -> Key {
        (Some(self.depths()).filter(|_| !self.lost), self.top(), self.returns.len(), self.doubtful)
    }

    /// The top `count` cells, deepest first.
    pub fn peek(&mut self, count: usize) -> &mut [Value] {
        while self.cells.len() < count {
            self.cells.insert(0, Value::input(self.reach[0] as usize));
            self.reach[0] += 1;
        }
        let rest = self.cells.len() - count;
        &mut self.cells[rest..]
    }

    pub fn take(&mut self, count: usize) -> Vec<Value> {
        self.peek(count);
        self.cells.split_off(self.cells.len() - count)
    }

    pub fn pop(&mut self) -> Value {
        self.take(1)[0]
    }

    pub fn move_floats(&mut self, takes: i32, gives: i32) {
        self.reach[1] = self.reach[1].max(takes - self.floats);
        self.floats += gives - takes;
    }

    pub fn lose(&mut self) {
        self.lost = true;
        self.cells.clear();
    }

    fn values(&mut self) -> impl Iterator<Item = &mut Value> {
        self.cells
            .iter_mut()
            .chain(self.returns.iter_mut().map(|held| &mut held.value))
            .chain(&mut self.locals)
    }

    /// Takes `value` to have this truth, and says whether it can.
    pub fn assume(&mut self, value: Value, truth: bool) -> bool {
        for copy in self.values().filter(|copy| copy.identity == value.identity) {
            copy.truth = Some(truth != (copy.negated != value.negated));
        }
        let condition = value.input_index().map(|index| (index, truth != value.negated));
        if let Some(condition) = condition.filter(|condition| !self.conditions.contains(condition)) {
            self.conditions.push(condition);
        }
        value.truth != Some(!truth)
    }

    /// The same, for a branch.
    pub fn test(&mut self, value: Value, truth: bool) -> bool {
        self.untested.retain(|&identity| identity != value.identity);
        self.assume(value, truth)
    }

    /// Whether the path rests on an outcome that the program may know never to come about.
    pub fn is_doubtful(&self) -> bool {
        let passed_on = self.cells.last().map(|top| top.identity);
        self.doubtful || self.untested.iter().any(|&identity| Some(identity) != passed_on)
    }

    /// Keeps only what is also known in `other`, which has the same key, and says whether that is less.
    pub fn merge(&mut self, mut other: State, fresh: &mut Values) -> bool {
        let mut changed = other.reach[1] > self.reach[1];
        self.reach[1] = self.reach[1].max(other.reach[1]);
        self.failed_tests = self.failed_tests.min(other.failed_tests);
        changed |= self.conditions.iter().any(|condition| !other.conditions.contains(condition));
        self.conditions.retain(|condition| other.conditions.contains(condition));
        if self.lost {
            let shared = self.cells.len().min(other.cells.len());
            changed |= shared < self.cells.len();
            (self.cells, other.cells) = (self.take(shared), other.take(shared));
        }
        changed |= other.cells.len() > self.cells.len();
        self.peek(other.cells.len());
        other.peek(self.cells.len());
        // Two cells stay copies of each other only if they are so on both paths.
        let mut pairs: Vec<((u32, u32, bool), u32)> = Vec::new();
        for (own, theirs) in self.values().zip(other.values()) {
            let pair = (own.identity, theirs.identity, own.negated != theirs.negated);
            let identity =
                pairs.iter().find(|known| known.0 == pair).map(|known| known.1).unwrap_or_else(|| {
                    let replaced = own.input_index().is_some() && pair != (own.identity, own.identity, false);
                    let parted = pairs.iter().any(|known| known.1 == own.identity);
                    let identity = if replaced || parted { fresh.unknown().identity } else { own.identity };
                    pairs.push((pair, identity));
                    identity
                });
            let merged = Value {
                identity,
                negated: own.negated,
                truth: own.truth.filter(|_| own.truth == theirs.truth),
                literal: own.literal.filter(|_| own.literal == theirs.literal),
                among: own.among.zip(theirs.among).map(|(own, theirs)| own | theirs),
            };
            changed |= std::mem::replace(own, merged) != merged;
        }
        for identity in &mut self.untested {
            *identity = pairs.iter().find(|known| known.0.0 == *identity).map_or(*identity, |known| known.1);
        }
        changed
    }
}

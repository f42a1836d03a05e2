//! Writes a program: words that call each other, and a driver that prints all that they leave.
//!
//! The generator tracks the depths of the stacks, and every loop that it writes ends. No address
//! is on the data stack where a `throw` could leave it to be printed.

mod addresses;
mod arrays;
mod branches;
mod calls;
mod control;
mod definitions;
mod exceptions;
mod locals;
mod operations;
mod packed;
mod recursion;
mod return_addresses;

use super::choices::Choices;
pub use definitions::{Program, program};
use locals::Local;
use operations::{ARITHMETIC, BUILT_IN, EXTENDED, Effect, GFORTH, NUMBERS, STANDARD, Table, VARIABLES};

/// About the most phrases that one call of a word may run.
const MAX_COST: usize = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dialect {
    Standard,
    Extended,
    /// Kept apart, as one such word makes all later native code spill its frames.
    ReturnAddresses,
}

impl Dialect {
    pub fn prelude(self) -> String {
        let files = [
            include_str!("../preludes/standard.fs"),
            include_str!("../preludes/extended.fs"),
            include_str!("../preludes/return-addresses.fs"),
        ];
        files[..=self as usize].concat()
    }
}

/// All that decides a program.
#[derive(Clone)]
pub struct Recipe {
    pub choices: Vec<u16>,
    pub dialect: Dialect,
    /// Sets its words' names apart from those of the other programs in the process.
    pub number: usize,
    /// Whether it is the last in its process, and so may do what a marker does not undo.
    pub is_last: bool,
}

/// A family of ingredients. Each program has two, so that those of one family often meet.
#[derive(Clone, Copy, PartialEq)]
enum Theme {
    Plain,
    Arithmetic,
    Variables,
    Arrays,
    BuiltIn,
    Try,
    Catch,
    StackAddresses,
    Heap,
    Dispatch,
    Redefinition,
    Recursion,
    ReturnAddresses,
}

#[derive(Clone, Default)]
struct Word {
    name: String,
    effect: Effect,
    cost: usize,
    has_caller: bool,
    has_own_driver: bool,
    has_array_loop: bool,
}

/// What is known at a place in a definition.
#[derive(Clone, Default)]
struct Place {
    cells: usize,
    floats: usize,
    locals: Vec<Local>,
    /// Set where a word's frame may be left twice, or where text is repeated.
    bars_locals: bool,
    /// The loops that `i` and `j` reach.
    loops: usize,
    /// What an exit must first take off the return stack; nothing if there may be no exit.
    unwind: Option<String>,
    /// The depths at which the innermost loop may be left.
    leave: Option<(usize, usize)>,
    nesting: usize,
    /// How often the place may run in one call.
    iterations: usize,
}

impl Place {
    /// Notes an item on the return stack, which `drop` takes off.
    fn hold(&mut self, drop: &str) {
        self.unwind.iter_mut().for_each(|unwind| unwind.insert_str(0, drop));
    }

    /// Puts the return stack out of reach.
    fn enclose(&mut self) {
        (self.loops, self.unwind, self.leave) = (0, None, None);
    }
}

struct Generator<'a> {
    choices: Choices<'a>,
    recipe: &'a Recipe,
    themes: [Theme; 2],
    text: String,
    words: Vec<Word>,
    place: Place,
    current: Word,
    /// How many more statements the current word may have.
    budget: usize,
    floats_at_edge: bool,
}

impl Generator<'_> {
    fn is_standard(&self) -> bool {
        self.recipe.dialect == Dialect::Standard
    }

    fn has_theme(&self, theme: Theme) -> bool {
        self.themes.contains(&theme)
    }

    fn say(&mut self, text: &str) {
        self.text += text;
        self.text.push(' ');
        self.current.cost += self.place.iterations;
    }

    fn depths(&self) -> (usize, usize) {
        (self.place.cells, self.place.floats)
    }

    /// Pushes or folds items until the stacks have these depths.
    fn reach(&mut self, cells: usize, floats: usize) {
        while self.place.cells != cells {
            let (phrase, depth) = match self.place.cells {
                depth if depth < cells => (self.operand(), depth + 1),
                1 => ("w +!".into(), 0),
                depth => (self.choices.phrase("xor | + | -").into(), depth - 1),
            };
            self.say(&phrase);
            self.place.cells = depth;
        }
        while self.place.floats != floats {
            let (phrase, depth) = match self.place.floats {
                depth if depth < floats => (self.choices.phrase("fv f@ | 0.25e"), depth + 1),
                1 => ("fv f!", 0),
                depth => ("f+", depth - 1),
            };
            self.say(phrase);
            self.place.floats = depth;
        }
    }

    /// A phrase that pushes a cell which the compiler cannot know.
    fn varying(&mut self) -> String {
        let indexes = ["i", "j"].into_iter().take(self.place.loops).map(String::from);
        let others = ["v @".into(), "val".into()];
        let phrases: Vec<String> = self.cell_locals().into_iter().chain(indexes).chain(others).collect();
        self.choices.among(&phrases)
    }

    /// A phrase that pushes a cell.
    fn operand(&mut self) -> String {
        if self.choices.one_in(2) { self.varying() } else { self.choices.phrase(NUMBERS).into() }
    }

    /// Fills the gaps in a phrase, such as `<mask>`.
    fn expand(&mut self, phrase: &str) -> String {
        let fill = |word: &str| match word {
            "<x>" => self.varying(),
            "<shift>" => self.choices.below(64).to_string(),
            "<shift32>" => self.choices.below(32).to_string(),
            _ => operations::fillings(word).map_or(word, |list| self.choices.phrase(list)).into(),
        };
        phrase.split(' ').map(fill).collect::<Vec<_>>().join(" ")
    }

    fn apply(&mut self, phrase: &str, [takes, gives, float_takes, float_gives]: Effect) {
        self.reach(self.place.cells.max(takes), self.place.floats.max(float_takes));
        let phrase = self.expand(phrase);
        self.say(&phrase);
        self.place.cells = self.place.cells - takes + gives;
        self.place.floats = self.place.floats - float_takes + float_gives;
    }

    fn apply_one(&mut self, list: &str, effect: Effect) {
        let phrase = self.choices.phrase(list);
        self.apply(phrase, effect);
    }

    fn operation(&mut self, table: Table) {
        let (effect, list) = self.choices.among(table);
        self.apply_one(list, effect);
    }

    fn may_nest(&self) -> bool {
        self.place.nesting < 3 && self.place.iterations < 30 && self.budget > 0
    }

    fn themed_statement(&mut self) {
        match self.choices.among(&self.themes) {
            // Most of what the optimiser does, it does to loops.
            _ if self.place.iterations == 1 && self.may_nest() && self.choices.one_in(5) => self.any_loop(),
            Theme::Arithmetic => self.operation(ARITHMETIC),
            Theme::BuiltIn if !self.place.bars_locals && self.choices.one_in(2) => self.operation(GFORTH),
            Theme::BuiltIn => self.operation(BUILT_IN),
            Theme::Arrays | Theme::Variables if self.place.iterations <= 5 && self.choices.one_in(6) => {
                if self.is_standard() || self.choices.one_in(2) {
                    self.search()
                } else {
                    self.packed_loop()
                }
            }
            Theme::Arrays if self.place.iterations <= 5 => self.array_loop(),
            Theme::Variables if !self.is_standard() && self.choices.one_in(3) => self.short_branches(),
            Theme::Variables => self.operation(VARIABLES),
            Theme::Try => self.exception(),
            Theme::Catch if self.choices.one_in(2) => self.maybe_throw(),
            Theme::Catch => self.caught_call(),
            Theme::StackAddresses => self.stack_address(),
            Theme::Heap => self.heap(),
            Theme::Dispatch => self.dispatch(),
            Theme::Redefinition => self.redefinition(),
            Theme::ReturnAddresses => self.return_address_trick(),
            Theme::Plain | Theme::Arrays | Theme::Recursion => self.plain_statement(),
        }
    }

    /// Often begins a block with a statement of the program's themes.
    fn maybe_themed_statement(&mut self) {
        if self.choices.one_in(2) {
            self.themed_statement();
        }
    }

    fn plain_statement(&mut self) {
        match self.choices.below(16) {
            5 if !self.is_standard() => self.operation(EXTENDED),
            6..8 => self.reach(self.place.cells + 1, self.place.floats),
            4 if !self.is_standard() && self.choices.one_in(2) => self.short_branches(),
            8..10 => self.local(),
            10..12 => self.call(),
            12.. if self.may_nest() => self.structure(),
            _ => self.operation(STANDARD),
        }
    }

    fn statements(&mut self) {
        let length = if self.place.nesting == 0 { 9 } else { 4 };
        loop {
            let start = self.choices.position;
            // A word that is over its budget may still finish the blocks that it has opened.
            let length = if self.budget == 0 { self.place.nesting.min(1) } else { length };
            if !self.choices.goes_on(length) {
                return;
            }
            self.budget = self.budget.saturating_sub(1);
            if self.choices.below(5) < 3 {
                self.plain_statement();
            } else {
                self.themed_statement();
            }
            self.choices.end_span(start);
        }
    }

    /// Writes `body` at a place that `enter` has changed. It ends at the depths `end`, if they are given.
    fn block_of(
        &mut self,
        end: Option<(usize, usize)>,
        enter: impl FnOnce(&mut Place),
        body: impl FnOnce(&mut Self),
    ) -> (usize, usize) {
        let outer = self.place.clone();
        self.place.nesting += 1;
        enter(&mut self.place);
        body(self);
        let (cells, floats) = end.unwrap_or(self.depths());
        self.reach(cells, floats);
        self.place = outer;
        (cells, floats)
    }

    fn block(&mut self, end: Option<(usize, usize)>, enter: impl FnOnce(&mut Place)) -> (usize, usize) {
        self.block_of(end, enter, Self::statements)
    }

    /// Statements that take the top `cells` items, see none below them, and do not exit.
    fn sealed(&mut self, cells: usize) {
        self.block(Some((0, 0)), |place| {
            (place.cells, place.floats) = (cells, 0);
            place.locals.retain(|local| !local.is_stack_address());
            place.enclose();
        });
    }
}

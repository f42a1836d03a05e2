//! The forms that a word can have, and the program around the words.

use super::{Choices, Dialect, Generator, Place, Recipe, Theme, Word};
use std::ops::Range;

const MAX_WORDS: usize = 8;
/// About how many statements a program has.
const STATEMENTS: usize = 18;

pub struct Program {
    pub text: String,
    /// The words that the driver calls. The names of their helpers go on with a hyphen.
    pub driven: Vec<String>,
    /// Those of them that have a loop over arrays.
    pub with_arrays: Vec<String>,
    pub spans: Vec<Range<usize>>,
    /// How many of the choices it has used.
    pub used: usize,
}

impl Generator<'_> {
    /// Begins a definition, which finds these items on the stacks.
    pub(super) fn begin(&mut self, header: &str, cells: usize, floats: usize) {
        self.place = Place { cells, floats, iterations: 1, unwind: Some(String::new()), ..Place::default() };
        self.say(header);
    }

    /// Ends a definition with the current word's results.
    pub(super) fn finish(&mut self, rest: &str) {
        if self.choices.one_in(2) {
            self.show_locals("w +!", "fv f!");
        }
        self.reach(self.current.effect[1], self.current.effect[3]);
        self.say(rest);
    }

    /// Thousands of operations, as a program that writes programs makes them.
    fn huge_body(&mut self) {
        let copies = 30 + self.choices.below(500);
        self.reach(self.place.cells.max(1), self.place.floats);
        let start = self.text.len();
        self.budget = 3;
        self.apply("<number> xor dup 2/ + dup 1 and if 1+ then", [1, 1, 0, 0]);
        self.block(Some(self.depths()), |place| (place.bars_locals, place.iterations) = (true, copies));
        let copy = self.text[start..].to_owned() + "\n";
        self.text += &copy.repeat(copies);
    }

    fn definition(&mut self, name: String) {
        let effect = match self.words.last() {
            Some(word) if self.choices.one_in(4) => word.effect,
            _ => [4, 4, 5, 5].map(|bound| self.choices.below(bound) / (2 * bound - 7)),
        };
        let has_own_driver = self.choices.one_in(6);
        self.current = Word { name: name.clone(), effect, has_own_driver, ..Word::default() };
        let [takes, _, float_takes, _] = effect;
        match self.choices.below(16) {
            8.. if self.has_theme(Theme::Recursion) && self.choices.below(3) > 0 => self.stack_recursion(),
            10..13 if self.has_theme(Theme::ReturnAddresses) => self.cooperating_words(),
            13 => {
                self.begin(&format!(": {name}-maker create 5 , does> @ w +!"), takes, float_takes);
                self.statements();
                self.finish(&format!("; {name}-maker {name}"));
            }
            14 => self.counted_recursion(),
            form => {
                self.begin(&format!(": {name}"), takes, float_takes);
                if form == 15 && !self.is_standard() && self.choices.one_in(300) {
                    self.huge_body();
                }
                self.maybe_themed_statement();
                self.statements();
                self.finish(";");
            }
        }
        self.text +=
            &format!("\n: {name}-twin 1 w +! {name} ;  defer {name}-deferred  ' {name} is {name}-deferred\n");
        self.words.push(self.current.clone());
    }

    fn definitions(&mut self) {
        let count = self.choices.among(&[1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 5, MAX_WORDS]);
        loop {
            let start = self.choices.position;
            if self.words.len() == count || !self.choices.goes_on(1000) {
                return;
            }
            self.budget = (STATEMENTS / count).clamp(3, 12);
            self.definition(format!("p{}w{}", self.recipe.number, self.words.len()));
            self.choices.end_span(start);
        }
    }
}

/// The definition of a loop that can inline the word, if it has one, and the phrase that runs it.
fn driver(word: &Word) -> (String, String) {
    let Word { name, effect: [takes, _, float_takes, _], .. } = word;
    if !word.has_own_driver {
        return (String::new(), format!("' {name} {takes} {float_takes} drive "));
    }
    let inputs = ["i ", "i 5 - 77 * ", "v @ "][..*takes].concat() + &"fv f@ ".repeat(*float_takes);
    let driver = format!("{name}-driver");
    (format!(": {driver} 9 0 do i next-turn {inputs}['] {name} catch .outcome loop ;\n"), driver + " ")
}

fn themes(choices: &mut Choices, recipe: &Recipe) -> [Theme; 2] {
    use Theme::*;
    let all = [
        Plain,
        Recursion,
        Catch,
        Arithmetic,
        Arithmetic,
        Variables,
        Variables,
        Arrays,
        Arrays,
        Arrays,
        BuiltIn,
        BuiltIn,
        Try,
        StackAddresses,
        Heap,
        Dispatch,
    ];
    match recipe.dialect {
        Dialect::Standard => [choices.among(&all[..3]), Plain],
        _ if recipe.is_last || choices.one_in(25) => [Redefinition, choices.among(&all)],
        Dialect::ReturnAddresses if choices.below(3) > 0 => [ReturnAddresses, choices.among(&all)],
        _ => [choices.among(&all), choices.among(&all)],
    }
}

pub fn program(recipe: &Recipe) -> Program {
    let mut choices = Choices::new(&recipe.choices);
    let (themes, seed, floats_at_edge) = (themes(&mut choices, recipe), choices.below(71), choices.one_in(3));
    let mut generator = Generator {
        choices,
        recipe,
        themes,
        text: format!("marker gone  {seed} to seed\n"),
        words: Vec::new(),
        place: Place::default(),
        current: Word::default(),
        budget: 0,
        floats_at_edge,
    };
    if !generator.is_standard() {
        generator.text += &format!("{floats_at_edge} to floats-at-edge?\n");
    }
    let (changeable_first, changeable_last) = generator.changeable_words();
    generator.text += &changeable_first;
    generator.definitions();
    let driven: Vec<Word> = generator.words.iter().filter(|word| !word.has_caller).cloned().collect();
    let (drivers, calls): (String, String) = driven.iter().map(driver).unzip();
    Program {
        text: format!("{}{drivers}{changeable_last}reset {calls}.memory gone\n", generator.text),
        with_arrays: driven.iter().filter(|word| word.has_array_loop).map(|word| word.name.clone()).collect(),
        driven: driven.into_iter().map(|word| word.name).collect(),
        used: generator.choices.position,
        spans: generator.choices.spans,
    }
}

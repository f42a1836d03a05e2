//! Writes a program: a few words that call each other, and a driver that prints all that they leave.

use super::choices::Choices;
use super::operations::{EXTENDED, Effect, NUMBERS, STANDARD};

/// About the most operations that one call of a word may run.
const MAX_COST: usize = 3000;

pub const PRELUDE: &str = "
variable v  variable w  0 value val  fvariable fv  77 constant con  create buf 192 allot
: cell-of 15 and cells buf + ;  : byte-of 127 and buf + ;  : maybe dup 1 and if true else drop false then ;
: pointer 3 and dup 0= if drop v else dup 1 = if drop w else 2 = if ['] val >body else buf then then then ;
: array: create buf , does> @ swap 7 and cells + ;  array: array
: counter create 0 , does> 1 over +! @ ;  counter tick
: reset 3 v ! -9 w ! 1 to val 2e fv f! 0 ['] tick >body ! 192 0 do i 37 * buf i + c! loop ;
: .float fdup fabs 1e15 f< if 1024e f* f>d d. else fdrop then ;
: .stacks begin depth while . repeat begin fdepth while .float repeat ;
: .memory v ? w ? val . fv f@ .float 0 192 0 do 31 * buf i + @ + 8 +loop . cr ;
";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Standard,
    Extended,
    /// Kept apart, as one such word makes all later native code careful.
    ReturnAddresses,
}

impl Dialect {
    pub fn prelude(self) -> &'static str {
        match self {
            Dialect::Standard => "",
            Dialect::Extended => "0e fvalue fval\n",
            Dialect::ReturnAddresses => {
                "0e fvalue fval  : ?return if rdrop then ;  : ?leave-caller if r> drop exit then ;  defer ?away  ' ?return is ?away
                 : stash r> swap >r >r ;  : unstash r> r> swap >r ;  : co r> r> swap >r >r ;  : bracket 1 v +! co 2 w +! ;\n"
            }
        }
    }
}

#[derive(Clone)]
pub struct Word {
    pub name: String,
    pub effect: Effect,
    pub cost: usize,
}

/// What is known at a place in a definition.
#[derive(Clone, Default)]
pub struct Place {
    pub cells: usize,
    pub floats: usize,
    /// Each is a name, and whether it is a float.
    pub locals: Vec<(String, bool)>,
    /// The loops that `i` and `j` reach, and what an exit must first take off the return stack.
    pub loops: usize,
    pub unwind: String,
    /// The depths at which the innermost loop may be left.
    pub leave: Option<(usize, usize)>,
    pub nesting: usize,
    /// How often the place may run in one call.
    pub turns: usize,
}

pub struct Generator<'a> {
    pub choices: Choices<'a>,
    pub dialect: Dialect,
    pub text: String,
    pub words: Vec<Word>,
    pub place: Place,
    pub current: Word,
}

impl Generator<'_> {
    pub fn say(&mut self, text: &str) {
        self.text += text;
        self.text.push(' ');
        self.current.cost += self.place.turns;
    }

    /// Pushes or folds items until the stacks have these depths.
    pub fn reach(&mut self, cells: usize, floats: usize) {
        while self.place.cells != cells {
            let (phrase, depth) = match self.place.cells {
                depth if depth < cells => (self.operand(), depth + 1),
                1 => ("w +!".into(), 0),
                depth => (self.choices.among(&["xor", "+", "-"]).into(), depth - 1),
            };
            self.say(&phrase);
            self.place.cells = depth;
        }
        while self.place.floats != floats {
            let (phrase, depth) = match self.place.floats {
                depth if depth < floats => (self.choices.among(&["fv f@", "0.25e"]), depth + 1),
                1 => ("fv f!", 0),
                depth => ("f+", depth - 1),
            };
            self.say(phrase);
            self.place.floats = depth;
        }
    }

    /// A phrase that pushes a cell.
    fn operand(&mut self) -> String {
        let locals = self.place.locals.iter().filter(|(_, float)| !float).map(|(name, _)| name.clone());
        let indexes = ["i", "j"].into_iter().take(self.place.loops).map(String::from);
        let varying: Vec<String> = locals.chain(indexes).chain(["v @".into(), "val".into()]).collect();
        if self.choices.one_in(2) { self.choices.among(&varying) } else { self.choices.among(NUMBERS).into() }
    }

    pub fn apply(&mut self, phrase: &str, [takes, gives, float_takes, float_gives]: Effect) {
        self.reach(self.place.cells.max(takes), self.place.floats.max(float_takes));
        self.say(phrase);
        self.place.cells = self.place.cells - takes + gives;
        self.place.floats = self.place.floats - float_takes + float_gives;
    }

    fn operation(&mut self) {
        let table =
            if self.dialect != Dialect::Standard && self.choices.one_in(4) { EXTENDED } else { STANDARD };
        let (effect, phrases) = self.choices.among(table);
        let phrase = self.choices.among(&phrases.split(" | ").collect::<Vec<_>>());
        self.apply(phrase, effect);
    }

    fn call(&mut self) {
        let affordable = |word: &&Word| self.current.cost + word.cost * self.place.turns < MAX_COST;
        let words: Vec<Word> = self.words.iter().filter(affordable).cloned().collect();
        if words.is_empty() {
            return;
        }
        let Word { name, effect, cost } = self.choices.among(&words);
        self.current.cost += cost * self.place.turns;
        let [takes, gives, float_takes, float_gives] = effect;
        let drops = if self.dialect == Dialect::Standard { "drop " } else { ". " }.repeat(takes)
            + &"fdrop ".repeat(float_takes);
        let phrase = match self.choices.below(10) {
            0..4 => name,
            4 => format!("['] {name} execute"),
            5 => format!("{name}-deferred"),
            6 => format!("v @ 1 and if ['] {name} else ['] {name}-twin then execute"),
            7 => format!(
                "w @ 3 and if ['] {name} else ['] {name}-twin then is {name}-deferred {name}-deferred"
            ),
            _ => format!(
                "['] {name} catch ?dup if . {drops} {} {} then",
                "1 ".repeat(gives),
                "1e ".repeat(float_gives)
            ),
        };
        self.apply(&phrase, effect);
    }

    fn local(&mut self) {
        let float = self.choices.one_in(4);
        if self.place.locals.is_empty() || self.choices.one_in(3) {
            let name = format!("l{}", self.text.len());
            self.apply(
                &format!("{{ {} {name} }}", if float { "f:" } else { "" }),
                [usize::from(!float), 0, usize::from(float), 0],
            );
            return self.place.locals.push((name, float));
        }
        let (name, float) = self.choices.among(&self.place.locals);
        let (cells, floats) = (usize::from(!float), usize::from(float));
        if self.choices.one_in(3) {
            self.apply(&format!("to {name}"), [cells, 0, floats, 0])
        } else {
            self.apply(&name, [0, cells, 0, floats])
        }
    }

    pub fn statements(&mut self) {
        for _ in 0..1 + self.choices.below(if self.place.nesting == 0 { 14 } else { 5 }) {
            match self.choices.below(16) {
                _ if self.choices.is_spent() => return,
                0..6 => self.operation(),
                6..8 => self.reach(self.place.cells + 1, self.place.floats),
                8..10 => self.local(),
                10..12 => self.call(),
                _ if self.place.nesting < 3 && self.place.turns < 30 => self.structure(),
                _ => self.operation(),
            }
        }
    }

    fn definition(&mut self, name: &str) {
        let effect = [
            self.choices.below(4),
            self.choices.below(4),
            self.choices.below(5) / 3,
            self.choices.below(5) / 3,
        ];
        self.current = Word { name: name.into(), effect, cost: 0 };
        self.place = Place { cells: effect[0], floats: effect[2], turns: 1, ..Place::default() };
        let form = self.choices.below(8);
        match form {
            6 => self.say(&format!(": {name}-maker create 5 , does> @ w +!")),
            7 => self.say(&format!(": {name}-inner {{ n }}")),
            _ => self.say(&format!(": {name}")),
        }
        if form == 7 && self.choices.one_in(2) {
            self.recursion_from_base_case();
        } else {
            self.statements();
            for _ in 0..if form == 7 { 1 + self.choices.below(2) } else { 0 } {
                self.recursion();
            }
        }
        self.reach(effect[1], effect[3]);
        match form {
            6 => self.say(&format!("; {name}-maker {name}")),
            7 => self.say(&format!("; : {name} 3 {name}-inner ;")),
            _ => self.say(";"),
        }
        self.say(&format!(
            "\n: {name}-twin 1 w +! {name} ;  defer {name}-deferred  ' {name} is {name}-deferred\n"
        ));
        self.words
            .push(Word { cost: self.current.cost * if form == 7 { 15 } else { 1 }, ..self.current.clone() });
    }
}

pub fn program(choices: &[u16], dialect: Dialect) -> String {
    let current = Word { name: String::new(), effect: [0; 4], cost: 0 };
    let choices = Choices(choices.iter());
    let mut generator = Generator {
        choices,
        dialect,
        text: String::new(),
        words: Vec::new(),
        place: Place::default(),
        current,
    };
    for name in ["w1", "w2", "w3", "w4"] {
        generator.definition(name);
        if generator.choices.is_spent() {
            break;
        }
    }
    let Word { name, effect: [takes, _, float_takes, _], .. } = generator.current;
    let inputs = ["i ", "i 5 - 77 * ", "v @ "][..takes].concat() + &"fv f@ ".repeat(float_takes);
    format!(
        "marker gone\n{}: once {name} ;\n: main reset 9 0 do {inputs} ['] once catch dup . if {} then .stacks loop .memory ;\nmain gone\n",
        generator.text,
        if dialect == Dialect::Standard {
            "drop ".repeat(takes) + &"fdrop ".repeat(float_takes)
        } else {
            String::new()
        }
    )
}

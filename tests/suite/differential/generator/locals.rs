//! Locals, and the memory that a local points to.

use super::Generator;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Cell,
    Float,
    /// The address of a cell, of a float, or of 32 bytes.
    CellAddress,
    FloatAddress,
    Buffer,
    /// The address of the item at this depth, which may be used while the stack is that deep.
    StackCell(usize),
    StackFloat(usize),
}

#[derive(Clone)]
pub(super) struct Local {
    pub name: String,
    pub kind: Kind,
}

impl Local {
    pub fn is_stack_address(&self) -> bool {
        matches!(self.kind, Kind::StackCell(_) | Kind::StackFloat(_))
    }
}

impl Generator<'_> {
    pub(super) fn fresh_name(&self) -> String {
        format!("l{}", self.text.len())
    }

    pub(super) fn cell_locals(&self) -> Vec<String> {
        let cells = self.place.locals.iter().filter(|local| local.kind == Kind::Cell);
        cells.map(|local| local.name.clone()).collect()
    }

    /// Gives the value of each local to one of two phrases, neither of which throws.
    pub(super) fn show_locals(&mut self, cell: &str, float: &str) {
        for Local { name, kind } in self.place.locals.clone() {
            match kind {
                Kind::Cell => self.say(&format!("{name} {cell}")),
                Kind::Float => self.say(&format!("{name} {float}")),
                Kind::CellAddress | Kind::Buffer => self.say(&format!("{name} @ {cell}")),
                Kind::FloatAddress => self.say(&format!("{name} f@ {float}")),
                Kind::StackCell(_) | Kind::StackFloat(_) => {}
            }
        }
    }

    pub(super) fn declare_local(&mut self) {
        let mut name = self.fresh_name();
        let (kind, phrase, effect) = match self.choices.below(if self.is_standard() { 6 } else { 9 }) {
            0..4 => (Kind::Cell, format!("{{ {name} }}"), [1, 0, 0, 0]),
            4..6 => (Kind::Float, format!("{{ f: {name} }}"), [0, 0, 1, 0]),
            6 => (Kind::CellAddress, format!("{{ w^ {name} }}"), [1, 0, 0, 0]),
            7 => (Kind::FloatAddress, format!("{{ f^ {name} }}"), [0, 0, 1, 0]),
            _ => {
                name.push('[');
                (Kind::Buffer, format!("{{ | {name} 32 ] }} {name} 32 <small> fill"), [0; 4])
            }
        };
        self.apply(&phrase, effect);
        self.place.locals.push(Local { name, kind });
    }

    /// Reads or changes a local, or what it points to.
    pub(super) fn use_local(&mut self, Local { name, kind }: &Local) {
        match *kind {
            Kind::StackCell(depth) => self.reach(self.place.cells.max(depth), self.place.floats),
            Kind::StackFloat(depth) => self.reach(self.place.cells, self.place.floats.max(depth)),
            _ => {}
        }
        let uses: &[_] = match kind {
            Kind::Cell => &[
                ([0, 1, 0, 0], "%"),
                ([1, 0, 0, 0], "to %"),
                ([0; 4], "% 1+ to % | % <x> + to % | % 3 * <x> xor to %"),
            ],
            Kind::Float => &[([0, 0, 0, 1], "%"), ([0, 0, 1, 0], "to %"), ([0; 4], "% 0.1e f+ to %")],
            Kind::CellAddress | Kind::StackCell(_) => {
                &[([0, 1, 0, 0], "% @ | % c@"), ([0; 4], "<x> % +! | % bump | <number> % ! | <x> % 1+ c!")]
            }
            Kind::FloatAddress | Kind::StackFloat(_) => {
                &[([0, 0, 0, 1], "% f@"), ([0; 4], "% f@ 1.5e f+ % f! | 0.3e % f! | fv f@ % f+!")]
            }
            Kind::Buffer => &[
                ([0, 1, 0, 0], "% @ | % 24 + @ | % 32 digest"),
                ([1, 1, 0, 0], "31 and % + c@ | 3 and cells % + @"),
                ([1, 0, 0, 0], "% ! | % 24 + +! | % 5 + l! | byte-of % 32 move"),
                ([2, 0, 0, 0], "31 and % + c! | 3 and cells % + +!"),
            ],
        };
        let (effect, list) = self.choices.among(uses);
        self.apply_one(&list.replace('%', name), effect);
    }

    pub(super) fn local(&mut self) {
        if !self.place.bars_locals && (self.place.locals.is_empty() || self.choices.one_in(3)) {
            self.declare_local();
        } else if !self.place.locals.is_empty() {
            let local = self.choices.among(&self.place.locals);
            self.use_local(&local);
        }
    }

    /// Statements, among them uses of `local`, often in a loop.
    pub(super) fn exercise(&mut self, local: &Local, afterwards: fn(&mut Self)) {
        let body = |generator: &mut Self| {
            generator.use_local(local);
            afterwards(generator);
            generator.statements();
        };
        if self.may_nest() && self.choices.below(4) > 0 { self.loop_of(body) } else { body(self) }
    }
}

//! Words that call themselves.

use super::{Dialect, Generator};

impl Generator<'_> {
    /// A body that leaves at once if its local `n` is zero, and otherwise calls itself once or twice.
    fn calls_after_base_case(&mut self) {
        let effect @ [_, gives, _, float_gives] = self.current.effect;
        let start = self.place.clone();
        self.say("n 0= if");
        self.reach(gives, float_gives);
        self.say("exit then");
        self.place = start;
        self.statements();
        for _ in 0..1 + self.choices.below(2) {
            self.apply("n 1- recurse", effect);
        }
        if self.place.cells >= 2 && self.choices.one_in(2) {
            self.apply("+", [2, 1, 0, 0]);
        }
    }

    /// Calls the current word unless its local `n` is zero.
    fn guarded_call(&mut self) {
        let effect @ [takes, _, float_takes, _] = self.current.effect;
        self.reach(self.place.cells.max(takes), self.place.floats.max(float_takes));
        let outer = self.place.clone();
        self.apply("n if n 1- recurse", effect);
        let (cells, floats) = self.depths();
        self.say("else");
        self.place = outer;
        self.reach(cells, floats);
        self.say("then");
    }

    /// A word of any effect, with the depth that is left in a local.
    pub(super) fn counted_recursion(&mut self) {
        let (name, [takes, _, float_takes, _]) = (self.current.name.clone(), self.current.effect);
        self.begin(&format!(": {name}-inner {{ n }}"), takes, float_takes);
        if self.choices.one_in(2) {
            self.calls_after_base_case();
        } else {
            self.statements();
            (0..1 + self.choices.below(2)).for_each(|_| self.guarded_call());
        }
        self.finish(&format!("; : {name} 3 {name}-inner ;"));
        self.current.cost *= 15;
    }

    /// A word that counts down on the stack, and whose last call of itself can become a loop.
    pub(super) fn stack_recursion(&mut self) {
        let name = self.current.name.clone();
        let accumulates = self.choices.one_in(4);
        let cells = 1 + usize::from(accumulates);
        self.current.effect = [cells, cells, 0, 0];
        self.begin(&format!(": {name}-inner"), cells, 0);
        let (base_case, end) = match self.choices.below(6) {
            3.. if self.recipe.dialect == Dialect::ReturnAddresses => {
                (format!("dup 1 < {}", self.early_return()), ";")
            }
            0 | 3 => ("dup 1 < if exit then".into(), ";"),
            1 | 4 => ("dup 1 < if drop <number> exit then".into(), ";"),
            _ => ("dup 0> if".into(), "then ;"),
        };
        self.apply(&base_case, [0; 4]);
        self.place.bars_locals = self.choices.below(4) > 0;
        self.budget = self.budget.min(4);
        match self.choices.below(5) {
            1 => self.apply_one("dup <small> = throw | dup <small> = abort\" deep\"", [0; 4]),
            2 => self.apply_one("dup w +! | 100 over <small> - / w +! | depth v +!", [0; 4]),
            3 => self.sealed(0),
            4 => self.maybe_throw_sealed(),
            _ => {}
        }
        let calls = match accumulates {
            true => "tuck + swap 1- recurse | swap <x> xor swap 1- recurse 1+ | 1- recurse swap 3 * swap",
            false => {
                "dup 1- recurse + | dup 1- recurse <operator> | 1- recurse 1+ | <x> swap 1- recurse + \
                 | dup 1- recurse swap 2 - recurse + | dup 1- recurse swap 3 - recurse + 1+ | dup dup * swap 1- recurse + \
                 | dup >r 1- recurse r> + | 1- recurse | dup 2/ recurse over 3 - recurse + swap 4 - recurse +"
            }
        };
        self.apply_one(calls, [0; 4]);
        self.say(&format!("{end} : {name} 7 and {name}-inner ;"));
        self.current.cost *= 40;
    }

    fn maybe_throw_sealed(&mut self) {
        self.block_of(Some((0, 0)), |place| place.cells = 0, Self::maybe_throw);
    }
}

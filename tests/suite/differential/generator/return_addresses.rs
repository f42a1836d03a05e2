//! Early returns, coroutines, backtracking, and data under a return address.

use super::Generator;

impl Generator<'_> {
    /// A phrase that takes a flag, and leaves the word if it is set.
    pub(super) fn early_return(&mut self) -> &'static str {
        self.choices.phrase(
            "?return-now | ?return | ?leave-caller | ?return-else | ?return-through | ?away | ['] ?return execute",
        )
    }

    /// Moves a constant or a computed number of cells to the return stack, for the length of a block.
    fn counted_items(&mut self) {
        let count = self.choices.below(4);
        let start = if self.choices.one_in(2) { format!("<x> {} mod", count + 1) } else { count.to_string() };
        self.apply(&format!("{start} n>r"), [count, 0, 0, 0]);
        // A computed count leaves some of the cells behind, so the block must not look at the stack.
        self.sealed(0);
        self.apply("nr>", [0, count + 1, 0, 0]);
    }

    pub(super) fn return_address_trick(&mut self) {
        let [_, gives, _, float_gives] = self.current.effect;
        let may_return = self.place.unwind.as_deref() == Some("");
        match self.choices.below(6) {
            0..3 if may_return => {
                self.reach(gives + 1, float_gives);
                let word = self.early_return();
                self.apply(&format!("3 and 0= {word}"), [1, 0, 0, 0]);
            }
            3 if may_return && self.place.nesting == 0 => self.say("bracket"),
            _ if !self.may_nest() => self.apply("stash unstash", [1, 1, 0, 0]),
            0 | 4 => self.counted_items(),
            _ => {
                self.apply("stash", [1, 0, 0, 0]);
                self.holding(1, "unstash drop ", Self::statements);
                self.apply("unstash", [0, 1, 0, 0]);
            }
        }
    }

    /// A producer that gives its consumer a few values, by swapping return addresses with it.
    fn coroutines(&mut self, name: &str) {
        self.current.effect = [1, 1, 0, 0];
        self.begin(&format!(": {name}-producer begin dup while"), 1, 0);
        (self.place.bars_locals, self.place.turns) = (self.choices.below(4) > 0, 7);
        self.sealed(0);
        self.apply("dup <x> + true co 1- repeat ;", [0; 4]);
        self.begin(&format!(": {name} 7 and {name}-producer begin while"), 1, 0);
        (self.place.bars_locals, self.place.turns) = (true, 7);
        self.sealed(1);
        self.say("co repeat w @ ;");
    }

    /// A search whose choices each run the rest of it, and whose tests give up on a choice.
    fn backtracking(&mut self, name: &str) {
        self.current.effect = [0; 4];
        self.begin(&format!(": {name}"), 0, 0);
        self.place.bars_locals = true;
        for _ in 0..1 + self.choices.below(3) {
            self.apply_one("either | three-ways | countdown", [0; 4]);
            self.place.turns *= 3;
            if self.choices.one_in(2) {
                let word = self.early_return();
                self.say(&format!("dup v +! 1 and {word}"));
            } else {
                self.sealed(1);
            }
        }
        self.say("1 w +! ;");
    }

    pub(super) fn cooperating_words(&mut self) {
        let name = self.current.name.clone();
        if self.choices.one_in(2) { self.backtracking(&name) } else { self.coroutines(&name) }
    }
}

//! The generator's control structures. Every path through one leaves the same depths.

use super::generator::{Dialect, Generator, Place};

impl Generator<'_> {
    /// Statements at a place that `enter` has changed, which end at the depths they began with or at `end`.
    fn block(&mut self, end: Option<(usize, usize)>, enter: impl FnOnce(&mut Place)) -> (usize, usize) {
        let outer = self.place.clone();
        self.place.nesting += 1;
        enter(&mut self.place);
        self.statements();
        let (cells, floats) = end.unwrap_or((self.place.cells, self.place.floats));
        self.reach(cells, floats);
        self.place = outer;
        (cells, floats)
    }

    fn depths(&self) -> (usize, usize) {
        (self.place.cells, self.place.floats)
    }

    fn test(&mut self, word: &str) {
        let (phrase, gives) = self.choices.among(&[
            ("dup 1 and", 1),
            ("dup 0<", 1),
            ("3 and 0=", 0),
            ("v @ <", 0),
            ("dup 5 >", 1),
            ("", 0),
        ]);
        self.apply(&format!("{phrase} {word}"), [1, gives, 0, 0]);
    }

    fn conditional(&mut self) {
        self.test("if");
        if self.choices.one_in(2) {
            self.block(Some(self.depths()), |_| ());
        } else {
            let end = self.block(None, |_| ());
            self.say("else");
            (self.place.cells, self.place.floats) = self.block(Some(end), |_| ());
        }
        self.say("then");
    }

    fn counted_loop(&mut self) {
        let (start, end, takes) = self.choices.among(&[
            ("4 0 do", "loop", 0),
            ("3 and 0 ?do", "loop", 1),
            ("7 and -2 do", "3 +loop", 1),
            ("0 swap 3 and do", "-1 +loop", 1),
            ("-5 3 do", "-3 +loop", 0),
            ("5 0 do", "v @ 1 and 1+ +loop", 0),
            ("3 and 1 +do", "loop", 1),
            ("0 4 -do", "2 -loop", 0),
            ("3 and for", "next", 1),
            ("-9223372036854775807 9223372036854775806 do", "loop", 0),
        ]);
        self.apply(start, [takes, 0, 0, 0]);
        let depths = self.depths();
        self.block(Some(depths), |place| {
            (place.loops, place.turns, place.leave) =
                (place.loops + 1, place.turns * 5, Some(depths).filter(|_| end != "next"));
            place.unwind.insert_str(0, "unloop ");
        });
        self.say(end);
    }

    /// A block that has one more cell on the return stack.
    fn holding(&mut self, turns: usize, drop: &str) {
        self.block(Some(self.depths()), |place| {
            (place.loops, place.turns, place.leave) = (0, place.turns * turns, None);
            place.unwind.insert_str(0, drop);
        });
    }

    fn indefinite_loop(&mut self) {
        let (start, end) = self.choices.among(
            &[
                ("3 >r begin", "r> 1- dup >r 0= until rdrop"),
                ("3 >r begin r@ while", "r> 1- >r repeat rdrop"),
                ("4 >r begin r@ while v @ 7 and while", "r> 1- >r repeat 1 w +! then rdrop"),
                ("3 >r ahead begin 1 v +! [ 1 cs-roll ] then", "r> 1- dup >r 0= until rdrop"),
            ][..if self.dialect == Dialect::Standard { 3 } else { 4 }],
        );
        self.say(start);
        self.holding(4, "rdrop ");
        self.say(end);
    }

    fn case(&mut self) {
        self.apply("7 and case", [1, 0, 0, 0]);
        let depths = self.depths();
        for key in 0..2 + self.choices.below(4) {
            self.say(&format!("{} of", key * 3 % 7));
            self.block(Some(depths), |place| place.nesting += 1);
            self.say("endof");
        }
        self.say("dup w +! endcase");
    }

    /// Runs `word` on some paths, once the stacks have these depths.
    fn escape(&mut self, (cells, floats): (usize, usize), word: &str) {
        self.test("if");
        let outer = self.place.clone();
        self.reach(cells, floats);
        self.say(&format!("{word} then"));
        self.place = outer;
    }

    fn return_address_trick(&mut self) {
        let [_, gives, _, float_gives] = self.current.effect;
        match self.choices.below(3) {
            0 if self.place.unwind.is_empty() => {
                self.reach(gives + 1, float_gives);
                let word = self.choices.among(&["?return", "?leave-caller", "?away", "['] ?return execute"]);
                self.apply(&format!("3 and 0= {word}"), [1, 0, 0, 0]);
            }
            1 if self.place.nesting == 0 => self.say("bracket"),
            _ => {
                self.apply("stash", [1, 0, 0, 0]);
                self.holding(1, "unstash drop ");
                self.apply("unstash", [0, 1, 0, 0]);
            }
        }
    }

    pub fn structure(&mut self) {
        let [_, gives, _, float_gives] = self.current.effect;
        match self.choices.below(14) {
            3..6 => self.counted_loop(),
            6 => self.indefinite_loop(),
            7 => self.case(),
            8 => self.escape((gives, float_gives), &format!("{} exit", self.place.unwind)),
            9 if let Some(depths) = self.place.leave => self.escape(depths, "leave"),
            9 => self.escape(self.depths(), "v @ 3 and 0= 11 and throw"),
            10 => {
                self.apply(">r", [1, 0, 0, 0]);
                self.holding(1, "rdrop ");
                self.apply("r>", [0, 1, 0, 0]);
            }
            11..14 if self.dialect == Dialect::ReturnAddresses => self.return_address_trick(),
            _ => self.conditional(),
        }
    }

    /// A body that leaves at once if its local `n` is zero, and otherwise calls itself once or twice.
    pub fn recursion_from_base_case(&mut self) {
        let [takes, gives, float_takes, float_gives] = self.current.effect;
        let start = self.place.clone();
        self.say("n 0= if");
        self.reach(gives, float_gives);
        self.say("exit then");
        self.place = start;
        self.statements();
        for _ in 0..1 + self.choices.below(2) {
            self.reach(self.place.cells.max(takes), self.place.floats.max(float_takes));
            self.apply("n 1- recurse", [takes, gives, float_takes, float_gives]);
        }
        if self.place.cells >= 2 && self.choices.one_in(2) {
            self.apply("+", [2, 1, 0, 0]);
        }
    }

    /// Calls the current word with a smaller count in its local `n`.
    pub fn recursion(&mut self) {
        let [takes, gives, float_takes, float_gives] = self.current.effect;
        self.reach(self.place.cells.max(takes), self.place.floats.max(float_takes));
        let outer = self.place.clone();
        self.apply("n if n 1- recurse", [takes, gives, float_takes, float_gives]);
        let (cells, floats) = self.depths();
        self.say("else");
        self.place = outer;
        self.reach(cells, floats);
        self.say("then");
    }
}

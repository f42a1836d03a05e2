//! Control structures. Every path through one leaves the same depths.

use super::{Generator, Theme};

impl Generator<'_> {
    /// A condition, and the word that takes it.
    pub(super) fn test(&mut self, word: &str) {
        let (phrase, takes, gives) = self.choices.among(&[
            ("dup 1 and", 1, 1),
            ("dup 0<", 1, 1),
            ("3 and 0=", 1, 0),
            ("v @ <", 1, 0),
            ("dup 5 >", 1, 1),
            ("", 1, 0),
            ("<x> 3 and 2 =", 0, 0),
            ("length @ 1 and", 0, 0),
        ]);
        self.apply(&format!("{phrase} {word}"), [takes, gives, 0, 0]);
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

    fn counted_loop(&mut self, body: impl FnOnce(&mut Self)) {
        let (start, end, takes, iterations) = self.choices.among(&[
            ("4 0 do", "loop", 0, 4),
            ("3 and 0 ?do", "loop", 1, 3),
            ("7 and -2 do", "3 +loop", 1, 3),
            ("0 swap 3 and do", "-1 +loop", 1, 4),
            ("-5 3 do", "-3 +loop", 0, 3),
            ("5 0 do", "v @ 1 and 1+ +loop", 0, 5),
            ("3 and 1 +do", "loop", 1, 2),
            ("0 4 -do", "2 -loop", 0, 2),
            ("3 and for", "next", 1, 4),
            ("-9223372036854775807 9223372036854775806 do", "loop", 0, 3),
            ("<small> 1+ 0 do", "loop", 0, 9),
            ("length @ 15 and 0 ?do", "loop", 0, 12),
            ("length @ 2/ 0 ?do", "loop", 0, 25),
            ("<x> dup 6 - do", "loop", 0, 6),
            ("0 swap 3 and 1+ do", "-1 s+loop", 1, 4),
            ("5 0 do", "v @ 1 and 1+ s+loop", 0, 5),
        ]);
        self.apply(start, [takes, 0, 0, 0]);
        let depths = self.depths();
        let enter = |place: &mut super::Place| {
            (place.loops, place.iterations) = (place.loops + 1, place.iterations * iterations);
            place.leave = Some(depths).filter(|_| end != "next");
            place.hold("unloop ");
        };
        self.block_of(Some(depths), enter, body);
        self.say(end);
    }

    /// A block that has more on the return stack, which `drop` takes off.
    pub(super) fn holding(&mut self, iterations: usize, drop: &str, body: impl FnOnce(&mut Self)) {
        let enter = |place: &mut super::Place| {
            (place.loops, place.iterations, place.leave) = (0, place.iterations * iterations, None);
            place.hold(drop);
        };
        self.block_of(Some(self.depths()), enter, body);
    }

    fn indefinite_loop(&mut self, body: impl FnOnce(&mut Self)) {
        let forms = [
            ("3 >r begin", "r> 1- dup >r 0= until rdrop"),
            ("3 >r begin r@ while", "r> 1- >r repeat rdrop"),
            ("4 >r begin r@ while v @ 7 and while", "r> 1- >r repeat 1 w +! then rdrop"),
            ("3 >r ahead begin 1 v +! [ 1 cs-roll ] then", "r> 1- dup >r 0= until rdrop"),
        ];
        let (start, end) = self.choices.among(&forms[..if self.is_standard() { 3 } else { 4 }]);
        self.say(start);
        self.holding(4, "rdrop ", body);
        self.say(end);
    }

    pub(super) fn loop_of(&mut self, body: impl FnOnce(&mut Self)) {
        if self.choices.one_in(5) { self.indefinite_loop(body) } else { self.counted_loop(body) }
    }

    pub(super) fn any_loop(&mut self) {
        self.loop_of(|generator| {
            generator.maybe_themed_statement();
            generator.statements();
        });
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

    pub(super) fn structure(&mut self) {
        let [_, gives, _, float_gives] = self.current.effect;
        match self.choices.below(14) {
            3..7 => self.any_loop(),
            7 => self.case(),
            8 if let Some(unwind) = self.place.unwind.clone() => {
                self.escape((gives, float_gives), &format!("{unwind} exit"))
            }
            9 if let Some(depths) = self.place.leave => self.escape(depths, "leave"),
            9 => self.maybe_throw(),
            10 => {
                self.apply(">r", [1, 0, 0, 0]);
                self.holding(1, "rdrop ", Self::statements);
                self.apply("r>", [0, 1, 0, 0]);
            }
            11 if self.has_theme(Theme::ReturnAddresses) => self.return_address_trick(),
            _ => self.conditional(),
        }
    }

    /// A short counted loop that may end early.
    pub(super) fn search(&mut self) {
        let searches = "-1 length @ 0 ?do over 63 and buf i + c@ = if drop i leave then loop + \
            | length @ 0 ?do buf i + c@ 250 > if i + leave then 1+ loop \
            | 0 length @ -do buf i + c@ 9 < if i xor leave then 1 -loop \
            | buf length @ + buf ?do dup 31 and i c@ = if i buf - + leave then 2 +loop \
            | 0 begin dup length @ < while dup buf + c@ 7 > while 1+ repeat 100 + then + \
            | length @ begin 2dup buf + c@ 15 and <> while dup while 1- repeat 100 + then + \
            | length @ 0 ?do buf i + c@ 240 > if i 9 /mod 3 / 3 * swap 3 / + i 7 * xor 5 mod + leave then loop \
            | length @ 0 ?do i w ! buf i + c@ 253 > 17 and throw loop";
        self.current.cost += 70 * self.place.iterations;
        let list = if self.is_standard() { searches.split(" | ").next().unwrap() } else { searches };
        self.apply_one(list, [1, 1, 0, 0]);
    }
}

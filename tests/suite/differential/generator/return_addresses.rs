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

    /// Piles a computed number of cells on the return stack, for the length of a block.
    fn piled_items(&mut self) {
        let (push, pop) = self.choices.among(&[
            (
                "dup 3 and 0 >r begin dup while 2dup xor 1 or >r 1- repeat drop",
                "begin r> ?dup while + repeat",
            ),
            ("dup 1 and if dup >r -1 else 0 then >r", "r> if r> xor then"),
            ("dup dup dup 1 and if 2 else drop 1 then pile", "unpile begin ?dup while swap v +! 1- repeat"),
            (
                "0 >r 3 0 do i + dup 1 and if r> r> rot dup 1 or >r -rot >r >r then loop",
                "begin r> ?dup while xor repeat",
            ),
        ]);
        self.apply(push, [1, 1, 0, 0]);
        self.sealed(0);
        self.apply(pop, [1, 1, 0, 0]);
    }

    /// A `try` whose work reaches into the frames around it, through words that the compiler cannot see.
    fn reaching_try(&mut self) {
        let list = "try dup 1 and skipping 0 restore w +! endtry \
            | try try dup 2 and skipping dup 4 and throw 0 restore endtry throw 0 restore w +! endtry \
            | try bracketed dup 1 and throw 0 restore w +! endtry \
            | try 7 >r 8 >r dup 1 and if ['] lift else ['] lift-too then execute r> + xor 0 restore w +! endtry";
        self.apply_one(list, [1, 1, 0, 0]);
    }

    /// A loop that works on two cells of the return stack through their addresses.
    fn addressed_items(&mut self) {
        self.apply("dup >r 7 >r length @ 7 and 0 ?do", [1, 1, 0, 0]);
        let iterations = "2 rpick + | 3 rpick xor | 2 rbump | 3 rmix | 2 rmix-far | dup 1 and if 3 rmix then | rsum \
            | dup rp@ 24 + +! | 0 rpick + | 2 ['] rbump execute | rp@ 16 + bump | rp@ 16 + dup cell+ 8 move \
            | 3 rpick 15 and 0= 17 and throw | ['] rsum catch +";
        for _ in 0..1 + self.choices.below(3) {
            self.apply_one(iterations, [1, 1, 0, 0]);
        }
        self.current.cost += 100 * self.place.iterations;
        self.say("loop r> + r> xor");
    }

    pub(super) fn return_address_trick(&mut self) {
        let [_, gives, _, float_gives] = self.current.effect;
        let may_return = self.place.unwind.as_deref() == Some("");
        match self.choices.below(10) {
            0..3 if may_return => {
                self.reach(gives + 1, float_gives);
                let word = self.early_return();
                self.apply(&format!("3 and 0= {word}"), [1, 0, 0, 0]);
            }
            3 if may_return && self.place.nesting == 0 => {
                self.apply_one("bracket | bracket | rbracket", [0; 4])
            }
            _ if !self.may_nest() => self.apply("stash unstash", [1, 1, 0, 0]),
            0 | 4 => self.counted_items(),
            6 | 7 => self.piled_items(),
            8 => self.reaching_try(),
            9 => self.addressed_items(),
            // The word has a fixed effect all the same, so native callers keep no copy of their frames.
            5 if self.choices.one_in(2) => self.say("14 0 do 0 if rp@ drop then i w +! loop"),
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
        // At most one of the two may have locals.
        let with_locals = self.choices.below(4);
        (self.place.bars_locals, self.place.iterations) = (with_locals != 0, 7);
        self.sealed(0);
        self.apply("dup <x> + true co 1- repeat ;", [0; 4]);
        self.begin(&format!(": {name} 7 and {name}-producer begin while"), 1, 0);
        (self.place.bars_locals, self.place.iterations) = (with_locals != 1, 7);
        self.sealed(1);
        self.say("co repeat w @ ;");
    }

    /// An endless producer, which waits with its return address in a variable.
    fn parked_coroutine(&mut self, name: &str) {
        self.current.effect = [1, 1, 0, 0];
        let switch = format!("{name}-switch");
        self.say(&format!("variable {name}-parked  : {name}-park r> {name}-parked ! ;"));
        self.say(&format!(": {switch} r> {name}-parked @ >r {name}-parked ! ;  : {name}-next {switch} ;"));
        self.begin(&format!(": {name}-producer {name}-park begin"), 1, 0);
        (self.place.bars_locals, self.place.iterations) = (true, 15);
        self.sealed(0);
        self.apply(&format!("dup 3 and 0= if 1+ {switch} then <x> + {switch} again ;"), [0; 4]);
        self.begin(&format!(": {name} {name}-producer dup 7 and 8 + 0 do"), 1, 0);
        (self.place.bars_locals, self.place.iterations) = (self.choices.one_in(2), 15);
        self.sealed(0);
        let next = self.choices.phrase("switch | next");
        self.say(&format!("{name}-{next} dup w +! loop ;"));
    }

    /// A search whose choices each run the rest of it, and whose tests give up on a choice.
    fn backtracking(&mut self, name: &str) {
        self.current.effect = [0; 4];
        self.begin(&format!(": {name}"), 0, 0);
        self.place.bars_locals = true;
        for _ in 0..1 + self.choices.below(3) {
            self.apply_one("either | three-ways | countdown | upwards | odd-ones", [0; 4]);
            self.place.iterations *= 3;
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
        match self.choices.below(3) {
            0 => self.backtracking(&name),
            1 => self.coroutines(&name),
            _ => self.parked_coroutine(&name),
        }
    }
}

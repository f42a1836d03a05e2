//! Short branches, of the shapes that are joined, or run on both sides.

use super::Generator;

/// Each leaves a flag on top of the cell.
const TESTS: &str = "dup 1 and | dup 2 and 0= | dup 6 and | dup 0< | dup 5 > | <x> 1 and | dup 7 and 3 < \
    | dup byte-of c@ 100 < | dup 1 and over 4 and 0= and | dup 0< over 3 and 0= or | dup <edge> <comparison> \
    | dup 3 and dup if 1 <x> lshift and then | fv f@ dup 3 and s>f f<";
/// Each takes and gives a cell. Some fault, and some would if they ran whatever the test says.
const WORK: &str = "dup 63 and cells heap-cells + @ + | dup 1 and 0<> heap-cells and @ xor | dup 2 and 0= buf and c@ + \
    | dup w @ 63 and cells cells2 + ! 1 w +! | dup dup byte-of c! | 3 over pointer +! | dup spot @ + | dup dup spot ! \
    | dup dup 1 and 0<> heap-cells and 8 + w! | dup 5 and 0<> cells1 and sl@ - | 1 v +! | dup to val | 3 * 1+ | <divisor> mod \
    | dup 7 and floats floats1 + f@ dup 3 and floats heap-floats + f! | fv f@ dup 7 and sfloats singles0 + sf! \
    | dup 15 and 0<> cells0 and @ 127 and buf + c@ + | dup <x> / + | tick +";

impl Generator<'_> {
    fn guarded(&mut self, depth: usize) {
        self.apply_one(TESTS, [1, 2, 0, 0]);
        self.apply("if", [1, 0, 0, 0]);
        for side in 0..1 + usize::from(self.choices.one_in(3)) {
            if side > 0 {
                self.say("else");
            }
            for _ in 0..1 + usize::from(self.choices.one_in(3)) {
                if depth > 0 && self.choices.one_in(3) {
                    self.guarded(depth - 1);
                } else {
                    self.apply_one(WORK, [1, 1, 0, 0]);
                }
            }
        }
        self.say("then");
    }

    /// Tests of one cell's bits in a row, while the cell under it is worked on.
    fn bit_tests(&mut self) {
        self.apply_one("dup | <x> | dup 2* over and | dup 3 rshift <x> and", [1, 2, 0, 0]);
        for _ in 0..2 + self.choices.below(4) {
            let mask = self.choices.phrase("1 | 2 | 4 | 8 | 48 | 5 | -256 | $8000000000000000");
            let test = self.choices.phrase("if | if | if | 0<> if | 0= if else | 0= if");
            self.say(&format!("dup {mask} and {test} swap"));
            self.apply_one(WORK, [1, 1, 0, 0]);
            self.say("swap then");
        }
        self.apply("+", [2, 1, 0, 0]);
    }

    pub(super) fn short_branches(&mut self) {
        if self.choices.one_in(4) { self.bit_tests() } else { self.guarded(2) }
    }
}

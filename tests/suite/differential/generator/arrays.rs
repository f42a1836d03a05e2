//! Loops over arrays, of the shapes that a vectoriser takes or must refuse.

use super::Generator;

#[derive(Clone, Copy, PartialEq)]
struct Element {
    size: usize,
    /// The arrays that hold such elements are this, and a digit.
    arrays: &'static str,
    fetches: &'static str,
    store: &'static str,
}

const INTEGERS: [Element; 4] = [
    Element { size: 1, arrays: "cells", fetches: "c@", store: "c!" },
    Element { size: 2, arrays: "cells", fetches: "uw@ | sw@", store: "w!" },
    Element { size: 4, arrays: "cells", fetches: "ul@ | sl@", store: "l!" },
    Element { size: 8, arrays: "cells", fetches: "@", store: "!" },
];
const FLOAT: Element = Element { size: 8, arrays: "floats", fetches: "f@", store: "f!" };
const SINGLE: Element = Element { size: 4, arrays: "singles", fetches: "sf@", store: "sf!" };

const UNARY: &str = "<edge> + | <factor> * | <mask> and | <shift32> rshift | <small> rshift | <small> lshift | 2/ \
    | <small> arshift | abs | negate | invert | <edge> min | <edge> max | <edge> umin | 0 255 clamp | <edge> <comparison> \
    | dup <edge> <comparison> if drop <edge> then | dup 0< if negate else 1+ then | dup 1 and if 3 * 1+ else 2/ then \
    | dup <shift> rshift xor | <shift32> rol32 | <edge> - abs | c>s | w>s | 0= | <divisor> / | -32768 32767 clamp | 0 max 32767 min \
    | 40 - 0 max | 0 max 65535 min | 255 min -128 max | 5 arshift 0 max 255 min";
/// Each reads a table that the loop may also store to.
const LOOK_UPS: &str = "255 and cells2 + c@ | 255 and cells0 + c@ | 255 and 2* heap-cells + sw@ | 63 and cells cells1 + @ \
    | abs 150 umin 4 * cells2 + sl@ | c>s 2* cells1 + 300 + uw@ | 255 and 3 * heap-cells + c@ | 15 and 4 * cells0 + ul@ \
    | dup 90 u< if cells heap-cells + @ else drop 7 then | dup 700 u< if cells2 + c@ then \
    | dup -100 100 within if 2* cells1 + 200 + sw@ else 0= then";
/// These fault for a few indices.
const LOOK_UPS_AT_EDGE: &str =
    "255 and edge + 253 - c@ | 255 and 2* edge + 507 - sw@ | dup 300 u< if edge + 290 - c@ then";
const BINARY: &str = "+ | - | <operator> | <operator> | + 2/ | + 1+ 1 rshift | - abs | * 8 rshift | + <edge> min | bias + min | <mask> + min | 2dup bias + <comparison> select | - 0 max | umax \
    | 2dup <comparison> select | <mask> mux | <comparison> | 2dup <comparison> if swap then drop | 2dup <comparison> if - else + then \
    | + -32768 max 32767 min | - -32768 32767 clamp | + 255 min | + 65535 min | * 15 arshift | * 16 rshift | * | 2dup max -rot - abs 99 min + \
    | + abs 999 min | - 5 max";
const INVARIANTS: &str = "gain @ | bias | <edge> | 256 gain @ - | length @ | sum @ | v @ 255 and | <x>";
const FLOAT_UNARY: &str = "0.3e f* | 1.5e f+ | fabs | fnegate | fabs fsqrt | fdup f* | 0e fmax | 7e fmin | 3e f/ | floor \
    | fdup f0< if fdrop 0e then | fdup 2e f> if 0.5e f* else 1e f+ then | f>s s>f | 900e f* f>s 0 max 255 min s>f \
    | f>s 63 and floats floats1 + f@ | f>s 127 and sfloats singles1 + sf@ | 1e9 f* f>s s>f | fround | 0.5e f* | 3e f- fabs";
const FLOAT_BINARY: &str = "f+ | f- | f* | f+ | f* | f/ | fmin | fmax | fover fover f< if fswap then fdrop";
const FLOAT_INVARIANTS: &str = "fgain f@ | fval | 0.25e | fsum f@ | fv f@";

impl Element {
    fn is_float(self) -> bool {
        self.arrays != "cells"
    }
}

/// An array, and the phrase that gives its address.
#[derive(Clone)]
struct Stream {
    element: Element,
    base: String,
    /// The loop goes through it from its far end, where it has an index.
    is_mirrored: bool,
}

/// Where a loop keeps its place.
enum Cursor {
    /// A phrase gives the index.
    Index(String),
    /// The index is the cell at this depth of the stack.
    Stacked(usize),
    /// `i` is an address in the first stream.
    Address,
    /// The first stream's address is the cell at this depth.
    Pointer(usize),
}

struct ArrayLoop {
    streams: Vec<Stream>,
    cursor: Cursor,
    /// The depth of the cell that sums are added to.
    total: usize,
    /// No index is greater.
    last: usize,
}

impl Generator<'_> {
    /// A place in memory with room for the longest loop, unless it is meant to fault.
    fn array_start(&mut self, element: Element, usual: usize) -> String {
        let Element { size, arrays, .. } = element;
        let is_unaligned = !element.is_float() && self.choices.one_in(12);
        let offset = 32 + self.choices.below(8) * if is_unaligned { 1 } else { size };
        let distance = size * self.choices.below(72);
        match self.choices.below(16) {
            8..11 => format!("{arrays}{} {offset} +", self.choices.below(2)),
            11..13 if element != SINGLE => format!("heap-{arrays} {offset} +"),
            13 if element != SINGLE => {
                format!("{} {distance} -", if element.is_float() { "fsum" } else { "sum" })
            }
            14 if element != SINGLE && element.is_float() == self.floats_at_edge => {
                format!("edge {} -", distance + if is_unaligned { 3 } else { 0 })
            }
            _ => format!("{arrays}{usual} {offset} +"),
        }
    }

    fn stream(&mut self, element: Element, number: usize) -> Stream {
        let start = self.array_start(element, number);
        let base = match self.choices.below(4) {
            2 => {
                let (store, fetch) =
                    [("source !", "source @"), ("target !", "target @"), ("to origin", "origin")][number];
                self.say(&format!("{start} {store}"));
                fetch.into()
            }
            3 if !self.place.bars_locals => {
                let name = self.fresh_name();
                self.say(&format!("{start} {{ {name} }}"));
                name
            }
            _ => start,
        };
        Stream { element, base, is_mirrored: self.choices.one_in(10) }
    }

    fn copy_of(&self, depth: usize) -> String {
        format!("{} pick", self.place.cells - depth)
    }

    /// A phrase that gives the index of this iteration, if that is at hand.
    fn index(&self, array_loop: &ArrayLoop) -> Option<String> {
        match &array_loop.cursor {
            Cursor::Index(index) => Some(index.clone()),
            Cursor::Stacked(depth) => Some(self.copy_of(*depth)),
            Cursor::Address | Cursor::Pointer(_) => None,
        }
    }

    /// Pushes the address of this iteration's element of a stream, or of a neighbour.
    fn element_address(&mut self, array_loop: &ArrayLoop, number: usize) {
        let (Stream { element, base, is_mirrored }, first) =
            (&array_loop.streams[number], &array_loop.streams[0].base);
        let mirror = |index| if *is_mirrored { format!("{index} {} swap -", array_loop.last) } else { index };
        let mut phrase = match (self.index(array_loop).map(mirror), &array_loop.cursor) {
            (Some(index), _) if element.size == 1 => format!("{index} {base} +"),
            (Some(index), _) => format!("{index} {} * {base} +", element.size),
            (None, Cursor::Pointer(depth)) => self.copy_of(*depth),
            (None, _) => "i".into(),
        };
        if number > 0 && self.index(array_loop).is_none() {
            phrase += &format!(" {first} - {base} +");
        }
        if self.choices.one_in(6) {
            phrase += &format!(" {} +", self.choices.among(&[1, -1, 2, -3]) * element.size as isize);
        }
        self.apply(&phrase, [0, 1, 0, 0]);
    }

    fn convert(&mut self, from_float: bool, to_float: bool) {
        match (from_float, to_float) {
            (false, true) => self.apply("s>f", [1, 0, 0, 1]),
            (true, false) => self.apply_one("f>s | f>s | f0< | 2e f>", [0, 1, 1, 0]),
            _ => {}
        }
    }

    fn load(&mut self, array_loop: &ArrayLoop, float: bool) {
        let number = self.choices.below(array_loop.streams.len());
        let element = array_loop.streams[number].element;
        self.element_address(array_loop, number);
        self.apply_one(element.fetches, if element.is_float() { [1, 0, 0, 1] } else { [1, 1, 0, 0] });
        self.convert(element.is_float(), float);
    }

    /// Pushes a cell or a float that is worked out from the arrays.
    fn expression(&mut self, array_loop: &ArrayLoop, float: bool, depth: usize) {
        let effect = |takes| if float { [0, 0, takes, 1] } else { [takes, 1, 0, 0] };
        match if depth == 0 { 0 } else { self.choices.below(8) } {
            0 => self.load(array_loop, float),
            1..4 => {
                self.expression(array_loop, float, depth - 1);
                let phrases = match self.choices.below(24) {
                    _ if float => FLOAT_UNARY,
                    23 if !self.floats_at_edge => LOOK_UPS_AT_EDGE,
                    19.. => LOOK_UPS,
                    _ => UNARY,
                };
                self.apply_one(phrases, effect(1));
            }
            form => {
                self.expression(array_loop, float, depth - 1);
                match form {
                    4 if !float && self.choices.one_in(3) => {
                        self.apply(&self.index(array_loop).unwrap_or("1".into()), effect(0))
                    }
                    4 => self.apply_one(if float { FLOAT_INVARIANTS } else { INVARIANTS }, effect(0)),
                    _ => self.expression(array_loop, float, depth - 1),
                }
                self.apply_one(if float { FLOAT_BINARY } else { BINARY }, effect(2));
            }
        }
    }

    fn store_element(&mut self, array_loop: &ArrayLoop) {
        let count = array_loop.streams.len();
        let number = if self.choices.one_in(4) { self.choices.below(count) } else { count - 1 };
        let element = array_loop.streams[number].element;
        let depth = 1 + self.choices.below(3);
        self.expression(array_loop, element.is_float(), depth);
        self.element_address(array_loop, number);
        let store = if element.size == 8 && self.choices.one_in(6) {
            element.store.replace('!', "+!")
        } else {
            element.store.into()
        };
        self.apply(&store, if element.is_float() { [1, 0, 1, 0] } else { [2, 0, 0, 0] });
    }

    fn condition(&mut self, array_loop: &ArrayLoop) {
        let float = array_loop.streams[0].element.is_float();
        self.expression(array_loop, float, 1);
        match float {
            true => self.apply_one("f0< if | fgain f@ f> if | 1e f<= if", [0, 0, 1, 0]),
            false => {
                self.apply_one("<edge> <comparison> if | 1 and if | gain @ <comparison> if", [1, 0, 0, 0])
            }
        }
    }

    /// Runs `phrase` with the loop's total on top of the stack, or under one more cell.
    fn update_total(&mut self, array_loop: &ArrayLoop, operands: usize, phrase: &str) {
        let phrase = match (self.place.cells - operands - array_loop.total, operands) {
            (0, _) => phrase.into(),
            (_, 0) => format!("swap {phrase} swap"),
            _ => format!("rot swap {phrase} swap"),
        };
        self.apply(&phrase, [operands, 0, 0, 0]);
    }

    fn array_statement(&mut self, array_loop: &ArrayLoop) {
        let float = array_loop.streams[0].element.is_float();
        match self.choices.below(16) {
            7..9 => {
                self.condition(array_loop);
                self.store_element(array_loop);
                if self.choices.one_in(3) {
                    self.say("else");
                    self.store_element(array_loop);
                }
                self.say("then");
            }
            9 => {
                self.condition(array_loop);
                match self.choices.one_in(3) {
                    true => self.apply_one("1 sum +! | bias 1+ to bias", [0; 4]),
                    false => {
                        let change = self.choices.phrase("1+ | 1+ | drop 0 | drop -1");
                        self.update_total(array_loop, 0, change)
                    }
                }
                self.say("then");
            }
            10..14 if float => {
                self.expression(array_loop, true, 2);
                self.apply_one(
                    "f+ | f+ | fmax | fsum f+! | fsum f@ f+ fsum f! | fval f+ to fval",
                    [0, 0, 1, 0],
                );
            }
            10..12 => {
                self.expression(array_loop, false, 2);
                let operator = self
                    .choices
                    .phrase("+ | + | + | - | xor | max | min | or | + <mask> and | <edge> <comparison> and");
                self.update_total(array_loop, 1, operator);
            }
            12..14 => {
                self.expression(array_loop, false, 2);
                self.apply_one("sum +! | sum @ + sum ! | +to bias | sum @ max sum ! | w !", [1, 0, 0, 0]);
            }
            14 => self.rare_array_statement(array_loop),
            _ => self.store_element(array_loop),
        }
    }

    /// What makes a loop end early, or changes what it relies on.
    fn rare_array_statement(&mut self, array_loop: &ArrayLoop) {
        let Stream { element, base, .. } = &array_loop.streams[0];
        // The loop overwrites `target` too, which must not come to point at another kind of number.
        let is_uniform = array_loop.streams.iter().all(|stream| stream.element == *element);
        match (self.index(array_loop), self.choices.below(3)) {
            (Some(index), 0) if base == "source @" && is_uniform => {
                let other = self.array_start(*element, 2);
                self.say(&format!("{index} cells pointers + {other} swap !"));
            }
            (Some(index), form) => {
                self.condition(array_loop);
                self.say(if form == 1 && index == "i" { "leave then" } else { "13 throw then" });
            }
            (None, _) => self.apply("1 gain +!", [0; 4]),
        }
    }

    /// Opens a loop of up to `count` iterations, and gives the phrase that closes it.
    fn open_array_loop(&mut self, count: &str, first: &Stream, is_uniform: bool) -> (Cursor, String) {
        let (Stream { element: Element { size, .. }, base, .. }, depth) = (first, self.place.cells + 1);
        let (i, step) =
            (Cursor::Index("i".into()), if *size == 1 { "loop".into() } else { format!("{size} +loop") });
        let (start, cursor, end) = match self.choices.below(16) {
            4..7 if is_uniform => (format!("{base} {count} {size} * bounds ?do"), Cursor::Address, step),
            7 if is_uniform => {
                (format!("{base} {count} 0 ?do"), Cursor::Pointer(depth), format!("{size} + loop drop"))
            }
            8 if is_uniform => (
                format!("{base} dup {count} {size} * + >r begin dup r@ u< while"),
                Cursor::Pointer(depth),
                format!("{size} + repeat drop rdrop"),
            ),
            9 => (format!("0 begin dup {count} < while"), Cursor::Stacked(depth), "1+ repeat drop".into()),
            10 => (format!("{count} begin dup while 1-"), Cursor::Stacked(depth), "repeat drop".into()),
            11 if !self.place.bars_locals => {
                let name = self.fresh_name();
                let end = format!("{name} 1+ to {name} {name} {count} >= until");
                (format!("0 {{ {name} }} begin"), Cursor::Index(name), end)
            }
            12 => (
                format!("0 index ! begin index @ {count} < while"),
                Cursor::Index("index @".into()),
                "1 index +! repeat".into(),
            ),
            13 => (format!("{count} {} +do", self.choices.below(5)), i, "loop".into()),
            14 if self.choices.one_in(2) => (format!("0 {count} do"), i, "-1 +loop".into()),
            14 => (format!("{count} 0 ?do"), i, "2 +loop".into()),
            _ => (format!("{count} 0 ?do"), i, "loop".into()),
        };
        self.apply(&start, [0, usize::from(matches!(cursor, Cursor::Stacked(_) | Cursor::Pointer(_))), 0, 0]);
        (cursor, end)
    }

    pub(super) fn array_loop(&mut self) {
        let elements = [&INTEGERS[..], &[INTEGERS[0], INTEGERS[3], FLOAT, FLOAT, SINGLE]].concat();
        let usual = self.choices.among(&elements);
        let streams: Vec<Stream> = (0..1 + self.choices.below(3))
            .map(|number| {
                let element = if self.choices.one_in(6) { self.choices.among(&elements) } else { usual };
                self.stream(element, number)
            })
            .collect();
        let sizes = || streams.iter().map(|stream| stream.element.size);
        let count = match self.choices.below(8) {
            4 => self.choices.below(71).to_string(),
            5 => "limit @ 63 and".into(),
            6..8 if sizes().all(|size| size < 8) => "length @ 71 +".into(),
            _ => "length @".into(),
        };
        let has_float_total = streams[0].element.is_float();
        self.reach(self.place.cells.max(1), self.place.floats.max(has_float_total.into()));
        let (outer, total) = (self.place.clone(), self.place.cells);
        let (cursor, end) = self.open_array_loop(&count, &streams[0], sizes().min() == sizes().max());
        let array_loop =
            ArrayLoop { streams, cursor, total, last: if count.ends_with("71 +") { 142 } else { 71 } };
        (self.place.iterations, self.place.loops) = (self.place.iterations * 20, 0);
        loop {
            let start = self.choices.position;
            self.array_statement(&array_loop);
            let goes_on = self.choices.one_in(3);
            self.choices.end_span(start);
            if !goes_on {
                break;
            }
        }
        self.say(&end);
        self.place = outer;
        self.current.has_array_loop = true;
        self.budget = self.budget.saturating_sub(6);
    }
}

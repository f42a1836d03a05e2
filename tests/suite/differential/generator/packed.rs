//! Loops over bits and other packed items.

use super::Generator;

/// Each gives an address and a position in what lies there, for the item `AT`. With it are its fetch and its store.
const PACKINGS: &[(&str, &str, &str)] = &[
    ("AT 3 arshift BASE + AT 7 and", "c@", "c!"),
    ("AT 3 arshift BASE + 7 AT 7 and -", "c@", "c!"),
    ("AT 3 arshift BASE + AT 7 and 7 xor", "c@", "c!"),
    ("AT 3 rshift 15 and BASE + AT 7 and", "c@", "c!"),
    ("AT 3 arshift BASE + i 1+ 7 and", "c@", "c!"),
    ("AT 4 arshift BASE + AT 2/ 7 and", "c@", "c!"),
    ("AT 64 / cells BASE + AT 64 mod", "@", "!"),
    ("AT 64 / cells BASE + AT invert 63 and", "@", "!"),
    ("AT 5 arshift 4 * BASE + AT 31 and", "ul@", "l!"),
    ("AT 5 arshift 4 * BASE + AT 63 and", "sl@", "l!"),
    ("AT 4 arshift cells BASE + AT 15 and 4 *", "@", "!"),
    ("AT 4 arshift 4 * BASE + 30 AT 15 and 2* -", "ul@", "l!"),
    ("BASE AT 63 and", "@", "!"),
    ("AT 2 arshift BASE + AT 3 and 2*", "c@", "c!"),
    ("AT 2/ BASE + AT 1 and 4 *", "c@", "c!"),
];
/// Each takes an address and a position, and works on the cell under them.
const WORK: &str = "swap FETCH swap rshift <small> and + | swap FETCH swap arshift 1 and 17 and throw \
    | swap FETCH swap lshift + | 1 swap lshift over FETCH xor swap STORE \
    | 3 swap lshift invert over FETCH and swap STORE";
/// Each takes a position and a cell, and gives a flag.
const TESTS: &str = "1 rot lshift and | 1 rot lshift and 0= | <small> rot lshift and | <small> rot lshift and 0= \
    | swap rshift 1 and | swap rshift 1 and 1 = | swap rshift 1 and 1 <> | swap arshift 3 and | swap rshift 15 and \
    | swap rshift 3 and 0= | $80 rot rshift and | swap lshift $80 and 0= | $8000000000000000 rot rshift and \
    | swap 7 and buf + c@ and | 1 rot lshift and 0<> i 3 and 0<> and | 1 rot lshift and 0= i 5 and 0= or";
/// What an iteration does if its test holds. Some change the items to come.
const BUSY: &str = "i + leave | i xor leave | i . | 3 * i + dup v ! | i dup byte-of c! | 3 0 do i j * + loop \
    | i + 0 BASE i 3 arshift + c! | i xor -1 BASE i 3 arshift + c! | i 40 = 17 and throw 1+";

impl Generator<'_> {
    /// From any start, in either direction, and with items that are mostly clear, mostly set or anything.
    pub(super) fn packed_loop(&mut self) {
        let start = self.choices.phrase("0 | 3 | 8 | 61 | -9 | -16 | dup 31 and | v @ 15 and 8 -");
        let count = self.choices.phrase("length @ | length @ | length @ 9 + | 15 | 16 | 17 | 70");
        let bases = ["buf 16 +", "cells0 32 +", "heap-cells 16 +", "edge 5 -"];
        let base = self.choices.among(&bases[..if self.floats_at_edge { 3 } else { 4 }]);
        let (place, fetch, store) = self.choices.among(PACKINGS);
        let (open, close) = self.choices.among(&[
            ("bounds ?do", "loop"),
            ("bounds ?do", "loop"),
            ("bounds +do", "2 +loop"),
            ("bounds +do", "3 +loop"),
            ("over + -do", "1 -loop"),
            ("over + do", "-2 +loop"),
        ]);
        let iteration = if self.choices.one_in(4) {
            format!("{place} {}", self.choices.phrase(WORK))
        } else {
            let before = self
                .choices
                .phrase("noop | noop | noop | 2 + | i 50 = if leave then | i 4 arshift 2 = if leave then");
            let thinning =
                self.choices.phrase("noop | noop | dup 2/ and dup 3 rshift and | dup 2* or dup 3 lshift or");
            let (test, busy) = (self.choices.phrase(TESTS), self.choices.phrase(BUSY));
            let after = self.choices.phrase("noop | noop | noop | noop | 1+ | i + | 1 w +!");
            format!("{before} {place} swap FETCH {thinning} {test} if {busy} then {after}")
        };
        let item = self.choices.phrase("i | i | i | i 5 + | i length @ 7 and + | 140 i -");
        let iteration = iteration
            .replace("FETCH", fetch)
            .replace("STORE", store)
            .replace("BASE", base)
            .replace("AT", item);
        self.current.cost += 80 * self.place.iterations;
        self.apply(&format!("{start} {count} {open} {iteration} {close}"), [1, 1, 0, 0]);
    }
}

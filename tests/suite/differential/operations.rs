//! The phrases that programs are made of, each with the cells and the floats that it takes and gives.

pub type Effect = [usize; 4];

#[rustfmt::skip]
pub const NUMBERS: &[&str] = &[
    "0", "1", "-1", "2", "3", "5", "7", "-3", "8", "10", "63", "64", "255", "1000", "-4096", "4294967296", "2147483648",
    "9223372036854775807", "-9223372036854775808", "6364136223846793005",
];

/// Each string is a list of phrases with the same effect.
#[rustfmt::skip]
pub const STANDARD: &[(Effect, &str)] = &[
    ([2, 1, 0, 0], "+ | - | * | and | or | xor | min | max"),
    ([2, 1, 0, 0], "= | <> | < | > | u< | u> | nip | 63 and lshift | 63 and rshift | 255 and 1+ / | 1023 and negate 2 - mod"),
    ([1, 1, 0, 0], "1+ | 1- | 2* | 2/ | negate | abs | invert | cells | cell+ | 0= | 0< | 0> | 0<> | 7 / | 8 mod | 10 mod | 16 / | -5 /"),
    ([1, 2, 0, 0], "dup | s>d | 3 /mod"),
    ([1, 0, 0, 0], "drop | . | v ! | w ! | v +! | to val | buf ! | buf 8 + +! | v c! | w 1+ c!"),
    ([0, 1, 0, 0], "v @ | w @ | val | buf @ | v c@ | tick | con | depth"),
    ([1, 0, 0, 0], "1 and if w @ w +! then | 0< if v @ w ! else 1 v +! then | 2 and if val 1+ to val then | 1 and if 7 buf ! else 5 buf 4 + ! then"),
    ([1, 1, 0, 0], "dup 1 and if dup w ! v @ + then | dup 2 and if dup buf ! buf 4 + @ xor then | dup 0> if w @ + else dup v ! then"),
    ([2, 2, 0, 0], "swap | m* | um* | dnegate | dabs | d2* | d2/"),
    ([2, 3, 0, 0], "over | tuck"),
    ([3, 3, 0, 0], "rot | 2 roll | >r swap r>"),
    ([3, 4, 0, 0], "2 pick"),
    ([2, 4, 0, 0], "2dup"),
    ([4, 4, 0, 0], "2swap | 3 roll"),
    ([4, 2, 0, 0], "d+ | d- | dmin | dmax"),
    ([4, 1, 0, 0], "d< | d= | du<"),
    ([3, 1, 0, 0], "within"),
    ([1, 1, 0, 0], "cell-of @ | byte-of c@ | array @ | pointer @ | 7 and 0 swap 0 ?do i array @ + loop"),
    ([2, 0, 0, 0], "cell-of ! | cell-of +! | byte-of c! | array ! | pointer ! | pointer +! | byte-of 5 rot fill"),
    ([2, 0, 0, 0], "byte-of swap byte-of 11 move | byte-of swap byte-of 9 cmove | byte-of swap byte-of 40 move | buf 2!"),
    ([2, 1, 0, 0], "byte-of 3 rot byte-of 3 compare"),
    ([1, 1, 0, 0], "?dup if 3 * else 9 then | ?dup 0= if 4 then | maybe if 1+ else 0 then | 3 and dup >r 0 swap 0 ?do i loop r> 0 ?do + loop"),
    ([3, 3, 0, 0], "1 and pick | 1 and roll 0"),
    ([1, 0, 0, 1], "255 and 0 d>f"),
    ([0, 0, 0, 1], "1.5e | -2e | 0e | fv f@"),
    ([0, 0, 2, 1], "f+ | f- | f* | fabs 1e f+ f/"),
    ([0, 0, 1, 1], "fnegate | fabs fsqrt | floor | fround"),
    ([0, 0, 1, 0], "fv f! | fdrop"),
    ([0, 0, 1, 2], "fdup"),
    ([0, 0, 2, 2], "fswap"),
    ([0, 0, 3, 3], "frot"),
    ([0, 1, 2, 0], "f<"),
];

/// Those that can fault, and those that Gforth 0.7.3 lacks or does otherwise.
#[rustfmt::skip]
pub const EXTENDED: &[(Effect, &str)] = &[
    ([2, 1, 0, 0], "lshift | rshift | arshift | rol | umin | umax | <= | u>= | 1 or / | 3 or mod"),
    ([2, 1, 0, 0], "/ | mod | 7 */ | [ s\" umulhi\" clif, ] | 3 */mod xor"),
    ([3, 2, 0, 0], "m+ | swap 1 and swap um/mod | >r drop s>d r> fm/mod | 1000 fm/mod rot drop | >r drop s>d r> sm/rem"),
    ([1, 1, 0, 0], "dup 15 and 0= if 0 @ + then | byte-of sw@ | byte-of ul@ | [ s\" popcnt\" clif, ] | sp@ @ + | 5 sp@ cell+ +!"),
    ([1, 0, 0, 0], "+to val | ->val | 7 and 0= 5 and throw"),
    ([2, 0, 0, 0], "byte-of w! | byte-of l! | pointer 2 + w!"),
    ([1, 0, 0, 1], "s>f"),
    ([0, 1, 1, 0], "f>s | f0= | f0<"),
    ([0, 2, 1, 0], "f>d"),
    ([2, 0, 0, 1], "d>f"),
    ([0, 0, 2, 1], "f/ | fmin | fmax | fnip"),
    ([0, 0, 1, 1], "fsqrt | fsin | ftrunc"),
    ([0, 0, 2, 3], "fover | 1 fpick"),
    ([0, 0, 1, 0], "f. | to fval"),
    ([0, 0, 0, 1], "fval | 1e300"),
];

//! The phrases that programs are made of, each with the cells and the floats that it takes and gives.

pub type Effect = [usize; 4];

/// Each string is a list of phrases with the same effect.
pub type Table = &'static [(Effect, &'static str)];

pub const NUMBERS: &str = "0 | 1 | -1 | 2 | 3 | 5 | 7 | -3 | 8 | 10 | 63 | 64 | 255 | 1000 | -4096 | 4294967296 \
    | 2147483648 | 4294967295 | 9223372036854775807 | -9223372036854775808 | 6364136223846793005";

/// What may stand in a gap of a phrase.
#[rustfmt::skip]
pub fn fillings(gap: &str) -> Option<&'static str> {
    Some(match gap {
        "<number>" => NUMBERS,
        "<small>" => "0 | 1 | 2 | 3 | 4 | 5 | 7 | 8",
        "<size>" => "32 | 33 | 48 | 100 | 256 | 512 | 513 | 5000",
        "<mask>" => "1 | 7 | 127 | 255 | 256 | 511 | $7fff | $ffff | $ff00 | $7fffffff | $ffffffff | $1ffffffff | -8 | $7fffffffffffffff",
        "<edge>" => "0 | 1 | -1 | 127 | 128 | -128 | 255 | 256 | 32767 | 32768 | -32768 | 65535 | 65536 | $7fffffff | $80000000 | $ffffffff | $100000000",
        "<divisor>" => "1 | -1 | 2 | -2 | 3 | 7 | -7 | 8 | 10 | -16 | 255 | 641 | 1000000007 | $80000000 | $ffffffff | $100000001 \
            | $4000000000000000 | $7fffffffffffffff | $8000000000000000",
        "<factor>" => "2 | 3 | 5 | -1 | -3 | 37 | 255 | 257 | 40503 | $9e3779b1 | $100000001b3",
        "<operator>" => "+ | - | * | and | or | xor | min | max",
        "<comparison>" => "< | > | = | <> | <= | >= | u< | u> | u<= | u>=",
        "<division>" => "/ | mod | u/ | umod | /s | mods",
        "<variable>" => "sum | gain | limit | v",
        _ => return None,
    })
}

#[rustfmt::skip]
pub const STANDARD: Table = &[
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
    ([2, 0, 0, 0], "byte-of swap byte-of 56 move | byte-of swap byte-of 64 move | 63 and buf + swap 63 and buf + 123 move"),
    ([2, 1, 0, 0], "byte-of 3 rot byte-of 3 compare | byte-of 6 rot byte-of 7 compare | swap byte-of dup 20 + rot 31 and tuck compare"),
    ([1, 1, 0, 0], "?dup if 3 * else 9 then | ?dup 0= if 4 then | maybe if 1+ else 0 then | 3 and dup >r 0 swap 0 ?do i loop r> 0 ?do + loop"),
    ([1, 1, 0, 0], "dup 3 and if dup w ! else drop -1 then dup 3 * 2 + 0< if 5 xor else dup v ! then \
        | dup 7 and dup if dup v +! 2 and then if 1+ else dup w ! then \
        | dup 1 and if 1 v +! true else dup 2 and if false else dup w ! dup then then dup 0= if 1 w +! then if 3 * then"),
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
pub const EXTENDED: Table = &[
    ([2, 1, 0, 0], "lshift | rshift | arshift | rol | umin | umax | <= | u>= | 1 or / | 3 or mod"),
    ([2, 1, 0, 0], "/ | mod | 7 */ | [ s\" umulhi\" clif, ] | 3 */mod xor"),
    ([3, 2, 0, 0], "m+ | swap 1 and swap um/mod | >r drop s>d r> fm/mod | 1000 fm/mod rot drop | >r drop s>d r> sm/rem"),
    ([1, 1, 0, 0], "dup 15 and 0= if 0 @ + then | byte-of sw@ | byte-of ul@ | [ s\" popcnt\" clif, ] | sp@ @ + | 5 sp@ cell+ +!"),
    ([1, 1, 0, 0], "v atomic!@ | w atomic+!@ | v @ v atomic?!@ | 3 cell-of atomic+!@ | <small> w atomic?!@ | barrier v @ +"),
    ([1, 1, 0, 0], "dup own ! own @ + | 7 own ! own +! own @ | base @ +"),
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

/// What ranges and known bits can simplify, on values at either side of each limit.
#[rustfmt::skip]
pub const ARITHMETIC: Table = &[
    ([1, 1, 0, 0], "<mask> and | <mask> or | <edge> + | <edge> - | <factor> * | <shift> lshift | <shift> rshift | <shift> arshift"),
    ([1, 1, 0, 0], "<mask> and <factor> * | <mask> and <edge> + <mask> and | <mask> and <shift> lshift <shift> rshift | <mask> and negate"),
    ([1, 1, 0, 0], "<shift32> ror32 | <shift32> rol32 | $ffffffff and <shift32> ror32 | <x> 31 and rol32 | <shift> rol | <shift> ror"),
    ([1, 1, 0, 0], "$ffffffff and dup <shift32> lshift swap <shift32> rshift or | dup <shift32> lshift xor $ffffffff and | 32 sign-extend | 8 sign-extend"),
    ([2, 1, 0, 0], "<operator> $ffffffff and | <mask> and swap <mask> and <operator> | <operator> <mask> and <shift32> rshift"),
    ([1, 1, 0, 0], "<divisor> <division> | <mask> and <divisor> <division> | <shift> arshift <divisor> <division> | <divisor> /mod xor"),
    ([1, 1, 0, 0], "gain @ <division> | length @ 3 - <division> | <x> <division> | <x> <mask> and 1+ <division> | bias /mod -"),
    ([1, 1, 0, 0], "<number> <divisor> */ | <mask> and <factor> <divisor> */mod xor | <x> gain @ */ | <divisor> length @ */"),
    ([1, 1, 0, 0], "<number> um* <divisor> um/mod xor | 0 <divisor> um/mod + | <small> <x> um/mod + | <factor> m* <divisor> fm/mod xor | s>d <divisor> sm/rem -"),
    ([1, 1, 0, 0], "<mask> and <edge> <comparison> | <shift> rshift <edge> <comparison> | <divisor> mod <edge> <comparison> | abs 0< | <edge> <edge> within"),
    ([1, 1, 0, 0], "<edge> min | <edge> max | <edge> umin | <edge> <edge> clamp <edge> <comparison> | <mask> and <edge> - abs"),
    ([1, 1, 0, 0], "dup <edge> <comparison> if dup <edge> <comparison> + else <divisor> / then | dup <edge> <comparison> if <mask> and then"),
    ([0, 1, 0, 0], "<x> <edge> <comparison> | <x> <factor> * <edge> + | <x> scramble | <x> <shift> lshift | <edge> <x> -"),
    ([1, 1, 0, 0], "byte-of c@ <edge> <comparison> | byte-of uw@ <factor> * | byte-of sl@ <divisor> / | byte-of ul@ <shift32> ror32"),
];

/// Variables and values, and computed addresses that sometimes hit them.
#[rustfmt::skip]
pub const VARIABLES: Table = &[
    ([0, 0, 0, 0], "<x> <variable> +! | <variable> @ <x> <operator> <variable> ! | bias <x> + to bias | 1 +to val | sum @ gain @ sum ! gain !"),
    ([0, 0, 0, 0], "<x> <x> spot ! | 1 <x> spot +! | <x> <x> 31 and sum + c! | <x> spot bump | <x> <x> 1 and cells v + !"),
    ([0, 0, 0, 0], "fsum f@ fgain f@ f+ fsum f! | fval 0.1e f+ to fval | 0.7e <x> float-spot f! | <x> float-spot f@ fsum f+!"),
    ([0, 0, 0, 0], "gain @ 0> if 1 sum +! then | length @ 2 and if <x> to bias else 1 limit +! then | <x> spot 12 erase | sum <x> spot 9 move"),
    ([0, 1, 0, 0], "<variable> @ | bias | <x> spot @ | sum c@ | gain 4 + ul@ | sum 4 + @ | gain @ limit @ * 256 bias - +"),
    ([1, 0, 0, 0], "<variable> ! | <variable> +! | to bias | <x> spot ! | sum 2 + w! | sum 4 + !"),
    ([0, 0, 0, 1], "fsum f@ | fgain f@ | <x> float-spot f@"),
    ([0, 0, 1, 0], "fsum f! | fgain f! | <x> float-spot f!"),
];

/// Short words that are, or once were, written in Rust.
#[rustfmt::skip]
pub const BUILT_IN: Table = &[
    ([0, 1, 0, 0], "depth | fdepth | ['] add3 >body @ | <x> 1 and 2* cells steps + @ >body @ | ['] tick name>string nip | action-of deferred-step ['] add3 ="),
    ([1, 1, 0, 0], "127 and digit? if 1+ else -1 then | toupper | 255 and xc-size | 0 <# #s #> digest-text | s>d tuck dabs <# # # #s rot sign #> digest-text"),
    ([2, 1, 0, 0], "byte-of 4 rot byte-of 4 capscompare | 255 and swap byte-of 20 rot scan nip | byte-of 2 rot byte-of 30 2swap search rot drop +"),
    ([1, 1, 0, 0], "1 and s\" aé€\" drop + xc@+ nip | 0 s\" 123x\" >number nip + + | s\" 1+\" evaluate | 63 and byte-of count nip"),
    ([1, 1, 0, 0], "[: name>string nip + dup 3 and ;] ['] root >body @ traverse-wordlist | ['] root >body @ [: name>string drop c@ xor ;] map-wordlist | also get-order dup >r set-order previous r> +"),
    ([1, 0, 0, 0], "15 and 'a' + stdout emit-file throw | 15 and 'a' + emit | 1 and if ['] add3 else ['] 1+ then ['] deferred-step defer!"),
    ([1, 1, 0, 0], "deferred-step | text $off 7 and 0 ?do s\" ab\" text $+! i text c$+! loop text $@ digest-text"),
    ([1, 1, 0, 0], "c-short | c-unsigned | <variable> swap 3 c-fill @ | <x> c_noting c_apply | <x> c_throwing c_apply"),
    ([1, 0, 1, 1], "7 and c-scale"),
];

/// Gforth's words for bits, loops over memory, fields and closures.
#[rustfmt::skip]
pub const GFORTH: Table = &[
    ([1, 1, 0, 0], "ctz | pow2? | >pow2 | c>s | w>s | l>s | wbe | lbe | xbe | <shift32> wrol | <shift32> lror | <x> lror"),
    ([3, 1, 0, 0], "select | mux | */s | u*/ | du/mod xor"),
    ([2, 2, 0, 0], "<x> dlshift | <shift> drshift | <x> darshift | <shift> drol | + <divisor> /modf"),
    ([1, 1, 0, 0], "<variable> !@ | <x> spot +!@ | addr bias +!@ | 2047 and buf xc!+ buf - | cells1 +to slot cells1 slot | <x> spot to slot sum slot"),
    ([2, 2, 0, 0], ">r >r r'@ r> + r> | >r >r 1 rpick r> xor r>"),
    ([0, 0, 2, 2], "f>r fr@ f+ fr>"),
    ([1, 1, 0, 0], "4 0 do delta-i + loop | 0 length @ 7 and -[do i + -1 +loop | cells0 length @ cells 8 mem+do i @ + loop | cells1 length @ 2* 2 mem-do 3 * i uw@ + loop"),
    ([2, 1, 0, 0], "[n:l + ;] execute | [n:h1 xor ;] execute | <x> [{: a b :}l a * b + ;] execute | [n:l - ;] {: xt: step :} step step"),
    ([1, 1, 0, 0], "{: wa: held :} 3 0 do i addr held +! held v +! loop held | {: c: byte :} byte byte *"),
];

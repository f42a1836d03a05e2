//! Every primitive, declared once.
//!
//! An entry gives the name, the stack comment and the help text; the class; the cells and then the
//! floats that go in and out; the body that the threaded engine runs; and the lowering, in which
//! `e` emits SSA, with Cranelift's names for instructions, or calls the body. `primitives!(m)` hands the table to the
//! macro `m`, so each engine takes the columns that it needs.

macro_rules! primitives { ($callback:ident) => { $callback! {
|e|
shuffles {
    Dup "dup" "x -- x x" "Copies the top cell." (a -- a a);
    Drop "drop" "x --" "Removes the top cell." (a --);
    Swap "swap" "x1 x2 -- x2 x1" "Exchanges the top two cells." (a b -- b a);
    Over "over" "x1 x2 -- x1 x2 x1" "Copies the second cell to the top." (a b -- a b a);
    Nip "nip" "x1 x2 -- x2" "Removes the second cell." (a b -- b);
    Tuck "tuck" "x1 x2 -- x2 x1 x2" "Copies the top cell below the second." (a b -- b a b);
    Rot "rot" "x1 x2 x3 -- x2 x3 x1" "Brings the third cell to the top." (a b c -- b c a);
    MinusRot "-rot" "x1 x2 x3 -- x3 x1 x2" "Moves the top cell below the next two." (a b c -- c a b);
    Third "third" "x1 x2 x3 -- x1 x2 x3 x1" "Copies the third cell to the top." (a b c -- a b c a);
    TwoDup "2dup" "x1 x2 -- x1 x2 x1 x2" "Copies the top pair." (a b -- a b a b);
    TwoDrop "2drop" "x1 x2 --" "Removes the top pair." (a b --);
    TwoSwap "2swap" "x1 x2 x3 x4 -- x3 x4 x1 x2" "Exchanges the top two pairs." (a b c d -- c d a b);
    TwoOver "2over" "x1 x2 x3 x4 -- x1 x2 x3 x4 x1 x2" "Copies the second pair to the top." (a b c d -- a b c d a b);
    TwoNip "2nip" "x1 x2 x3 x4 -- x3 x4" "Removes the second pair." (a b c d -- c d);
    TwoRot "2rot" "xd1 xd2 xd3 -- xd2 xd3 xd1" "Brings the third pair to the top." (a b c d x y -- c d x y a b);
}
float_shuffles {
    FDup "fdup" "F: r -- r r" "Copies the top float." (a -- a a);
    FDrop "fdrop" "F: r --" "Removes the top float." (a --);
    FSwap "fswap" "F: r1 r2 -- r2 r1" "Exchanges the top two floats." (a b -- b a);
    FOver "fover" "F: r1 r2 -- r1 r2 r1" "Copies the second float to the top." (a b -- a b a);
    FNip "fnip" "F: r1 r2 -- r2" "Removes the second float." (a b -- b);
    FTuck "ftuck" "F: r1 r2 -- r2 r1 r2" "Copies the top float below the second." (a b -- b a b);
    FRot "frot" "F: r1 r2 r3 -- r2 r3 r1" "Brings the third float to the top." (a b c -- b c a);
    FThird "fthird" "F: r1 r2 r3 -- r1 r2 r3 r1" "Copies the third float to the top." (a b c -- a b c a);
    FFourth "ffourth" "F: r1 r2 r3 r4 -- r1 r2 r3 r4 r1" "Copies the fourth float to the top." (a b c d -- a b c d a);
}
computed {
    // Integers
    Add "+" "n1 n2 -- n3" "Adds." Cheap (a b -- c) (--) { a.wrapping_add(b) } => e.pure(Iadd, [a, b]);
    Sub "-" "n1 n2 -- n3" "Subtracts n2 from n1." Cheap (a b -- c) (--) { a.wrapping_sub(b) } => e.pure(Isub, [a, b]);
    Mul "*" "n1 n2 -- n3" "Multiplies." Cheap (a b -- c) (--) { a.wrapping_mul(b) } => e.pure(Imul, [a, b]);
    Negate "negate" "n1 -- n2" "Changes the sign." Cheap (a -- b) (--) { a.wrapping_neg() } => e.pure(Ineg, [a]);
    Abs "abs" "n -- u" "Gives the magnitude." Cheap (a -- b) (--) { a.wrapping_abs() } => e.pure(Iabs, [a]);
    Min "min" "n1 n2 -- n3" "Gives the lesser number." Cheap (a b -- c) (--) { a.min(b) } => e.pure(Smin, [a, b]);
    Max "max" "n1 n2 -- n3" "Gives the greater number." Cheap (a b -- c) (--) { a.max(b) } => e.pure(Smax, [a, b]);
    UMin "umin" "u1 u2 -- u3" "Gives the lesser unsigned number." Cheap (a b -- c) (--)
        { (a as u64).min(b as u64) as Cell } => e.pure(Umin, [a, b]);
    UMax "umax" "u1 u2 -- u3" "Gives the greater unsigned number." Cheap (a b -- c) (--)
        { (a as u64).max(b as u64) as Cell } => e.pure(Umax, [a, b]);
    OnePlus "1+" "n1 -- n2" "Adds one." Cheap (a -- b) (--) { a.wrapping_add(1) } => e.with(Iadd, a, 1);
    OneMinus "1-" "n1 -- n2" "Subtracts one." Cheap (a -- b) (--) { a.wrapping_sub(1) } => e.with(Iadd, a, -1);
    TwoTimes "2*" "x1 -- x2" "Shifts left by one bit." Cheap (a -- b) (--) { a << 1 } => e.with(Ishl, a, 1);
    TwoDivide "2/" "x1 -- x2" "Shifts right by one bit, keeping the sign." Cheap (a -- b) (--)
        { a >> 1 } => e.with(Sshr, a, 1);
    Cells "cells" "n1 -- n2" "Gives the size of n1 cells in bytes." Cheap (a -- b) (--) { a << 3 } => e.with(Ishl, a, 3);
    CellPlus "cell+" "addr1 -- addr2" "Adds the size of a cell." Cheap (a -- b) (--) { a.wrapping_add(8) } => e.with(Iadd, a, 8);
    Div "/" "n1 n2 -- n3" "Divides n1 by n2, rounding down." Throws (a b -- q) (--) { div_mod(a, b)?.1 } => e.div_mod(a, b, Wanted::Quotient).1;
    Mod "mod" "n1 n2 -- n3" "Gives the remainder of /, which has the sign of n2." Throws (a b -- r) (--)
        { div_mod(a, b)?.0 } => e.div_mod(a, b, Wanted::Remainder).0;
    DivMod "/mod" "n1 n2 -- rem quot" "Divides n1 by n2, rounding down." Throws (a b -- r q) (--)
        { div_mod(a, b)? } => e.div_mod(a, b, Wanted::Both);

    // Bits
    And "and" "x1 x2 -- x3" "Keeps the bits set in both." Cheap (a b -- c) (--) { a & b } => e.pure(Band, [a, b]);
    Or "or" "x1 x2 -- x3" "Keeps the bits set in either." Cheap (a b -- c) (--) { a | b } => e.pure(Bor, [a, b]);
    Xor "xor" "x1 x2 -- x3" "Keeps the bits set in exactly one." Cheap (a b -- c) (--) { a ^ b } => e.pure(Bxor, [a, b]);
    Invert "invert" "x1 -- x2" "Flips every bit." Cheap (a -- b) (--) { !a } => e.pure(Bnot, [a]);
    LShift "lshift" "x1 u -- x2" "Shifts left by u modulo 64." Cheap (a b -- c) (--) { a.wrapping_shl(b as u32) } => e.pure(Ishl, [a, b]);
    RShift "rshift" "x1 u -- x2" "Shifts right by u modulo 64, filling with zeroes." Cheap (a b -- c) (--)
        { (a as u64).wrapping_shr(b as u32) as Cell } => e.pure(Ushr, [a, b]);
    ARShift "arshift" "n1 u -- n2" "Shifts right by u modulo 64, keeping the sign." Cheap (a b -- c) (--)
        { a.wrapping_shr(b as u32) } => e.pure(Sshr, [a, b]);
    Rol "rol" "x1 u -- x2" "Rotates left." Cheap (a b -- c) (--) { a.rotate_left(b as u32) } => e.pure(Rotl, [a, b]);
    Ror "ror" "x1 u -- x2" "Rotates right." Cheap (a b -- c) (--) { a.rotate_right(b as u32) } => e.pure(Rotr, [a, b]);

    // Comparisons
    Eq "=" "x1 x2 -- flag" "Tests for equality." Cheap (a b -- f) (--) { flag(a == b) } => e.test(Equal, a, b);
    Ne "<>" "x1 x2 -- flag" "Tests for inequality." Cheap (a b -- f) (--) { flag(a != b) } => e.test(NotEqual, a, b);
    Lt "<" "n1 n2 -- flag" "Tests whether n1 is less." Cheap (a b -- f) (--) { flag(a < b) } => e.test(SignedLessThan, a, b);
    Gt ">" "n1 n2 -- flag" "Tests whether n1 is greater." Cheap (a b -- f) (--) { flag(a > b) } => e.test(SignedGreaterThan, a, b);
    Le "<=" "n1 n2 -- flag" "Tests whether n1 is at most n2." Cheap (a b -- f) (--) { flag(a <= b) } => e.test(SignedLessThanOrEqual, a, b);
    Ge ">=" "n1 n2 -- flag" "Tests whether n1 is at least n2." Cheap (a b -- f) (--) { flag(a >= b) } => e.test(SignedGreaterThanOrEqual, a, b);
    ULt "u<" "u1 u2 -- flag" "Tests whether u1 is less, unsigned." Cheap (a b -- f) (--)
        { flag((a as u64) < b as u64) } => e.test(UnsignedLessThan, a, b);
    UGt "u>" "u1 u2 -- flag" "Tests whether u1 is greater, unsigned." Cheap (a b -- f) (--)
        { flag(a as u64 > b as u64) } => e.test(UnsignedGreaterThan, a, b);
    ULe "u<=" "u1 u2 -- flag" "Tests whether u1 is at most u2, unsigned." Cheap (a b -- f) (--)
        { flag(a as u64 <= b as u64) } => e.test(UnsignedLessThanOrEqual, a, b);
    UGe "u>=" "u1 u2 -- flag" "Tests whether u1 is at least u2, unsigned." Cheap (a b -- f) (--)
        { flag(a as u64 >= b as u64) } => e.test(UnsignedGreaterThanOrEqual, a, b);
    ZeroEq "0=" "x -- flag" "Tests for zero." Cheap (a -- f) (--) { flag(a == 0) } => e.test_sign(Equal, a);
    ZeroNe "0<>" "x -- flag" "Tests for anything but zero." Cheap (a -- f) (--) { flag(a != 0) } => e.test_sign(NotEqual, a);
    ZeroLt "0<" "n -- flag" "Tests for a negative number." Cheap (a -- f) (--) { flag(a < 0) } => e.test_sign(SignedLessThan, a);
    ZeroGt "0>" "n -- flag" "Tests for a positive number." Cheap (a -- f) (--) { flag(a > 0) } => e.test_sign(SignedGreaterThan, a);
    Within "within" "n lo hi -- flag" "Tests whether n lies from lo up to, but not including, hi." Cheap (n a b -- f) (--)
        { flag((n.wrapping_sub(a) as u64) < b.wrapping_sub(a) as u64) }
        => { let (n, span) = (e.pure(Isub, [n, a]), e.pure(Isub, [b, a])); e.test(UnsignedLessThan, n, span) };

    // Doubles
    SToD "s>d" "n -- d" "Widens a number to a double." Cheap (a -- lo hi) (--) { (a, a >> 63) } => (a, e.with(Sshr, a, 63));
    DAdd "d+" "d1 d2 -- d3 ; is: pairs" "Adds doubles." Cheap (a b c d -- lo hi) (--) { split(join(a, b).wrapping_add(join(c, d))) }
        => e.wide(Iadd, [a, b, c, d]);
    DSub "d-" "d1 d2 -- d3 ; is: pairs" "Subtracts d2 from d1." Cheap (a b c d -- lo hi) (--) { split(join(a, b).wrapping_sub(join(c, d))) }
        => e.wide(Isub, [a, b, c, d]);
    DLt "d<" "d1 d2 -- flag" "Tests whether d1 is less." Cheap (a b c d -- f) (--) { flag(join(a, b) < join(c, d)) }
        => { let (x, y) = (e.joined(a, b), e.joined(c, d)); e.test(SignedLessThan, x, y) };
    DULt "du<" "ud1 ud2 -- flag" "Tests whether ud1 is less, unsigned." Cheap (a b c d -- f) (--)
        { flag((join(a, b) as u128) < join(c, d) as u128) }
        => { let (x, y) = (e.joined(a, b), e.joined(c, d)); e.test(UnsignedLessThan, x, y) };
    MTimes "m*" "n1 n2 -- d ; is: pairs" "Multiplies to a double." Cheap (a b -- lo hi) (--) { split(i128::from(a) * i128::from(b)) }
        => (e.pure(Imul, [a, b]), e.pure(Smulhi, [a, b]));
    UMTimes "um*" "u1 u2 -- ud ; is: pairs" "Multiplies unsigned numbers to a double." Cheap (a b -- lo hi) (--)
        { split((u128::from(a as u64) * u128::from(b as u64)) as i128) } => (e.pure(Imul, [a, b]), e.pure(Umulhi, [a, b]));
    UMDivMod "um/mod" "ud u -- rem quot" "Divides an unsigned double." Throws (a b c -- r q) (--)
        { unsigned_div_mod(a, b, c)? } => e.wide_division(Rounding::Unsigned, a, b, c);
    FMDivMod "fm/mod" "d n -- rem quot" "Divides a double, rounding down." Throws (a b c -- r q) (--)
        { floored_div_mod(a, b, c)? } => e.wide_division(Rounding::Floored, a, b, c);
    SMDivRem "sm/rem" "d n -- rem quot" "Divides a double, rounding towards zero." Throws (a b c -- r q) (--)
        { symmetric_div_rem(a, b, c)? } => e.wide_division(Rounding::Symmetric, a, b, c);

    // Memory
    Fetch "@" "addr -- x" "Fetches a cell." Memory (a -- x) (--) { peek(a) } => e.fetch(I64, a);
    Store "!" "x addr --" "Stores a cell." Memory (x a --) (--) { poke(a, x) } => e.put(I64, x, a);
    PlusStore "+!" "n addr --" "Adds n to the cell at addr." Memory (n a --) (--) { poke(a, n.wrapping_add(peek(a))) }
        => { let old = e.fetch(I64, a); let sum = e.pure(Iadd, [old, n]); e.put(I64, sum, a) };
    CFetch "c@" "addr -- char" "Fetches a byte." Memory (a -- x) (--) { peek::<u8>(a).into() } => e.fetch(I8, a);
    CStore "c!" "char addr --" "Stores a byte." Memory (x a --) (--) { poke(a, x as u8) } => e.put(I8, x, a);
    WFetch "uw@" "addr -- u" "Fetches 16 bits, unsigned." Memory (a -- x) (--) { peek::<u16>(a).into() } => e.fetch(I16, a);
    SWFetch "sw@" "addr -- n" "Fetches 16 bits, signed." Memory (a -- x) (--) { peek::<i16>(a).into() } => e.fetch_signed(I16, a);
    WStore "w!" "x addr --" "Stores the low 16 bits." Memory (x a --) (--) { poke(a, x as u16) } => e.put(I16, x, a);
    LFetch "ul@" "addr -- u" "Fetches 32 bits, unsigned." Memory (a -- x) (--) { peek::<u32>(a).into() } => e.fetch(I32, a);
    SLFetch "sl@" "addr -- n" "Fetches 32 bits, signed." Memory (a -- x) (--) { peek::<i32>(a).into() } => e.fetch_signed(I32, a);
    LStore "l!" "x addr --" "Stores the low 32 bits." Memory (x a --) (--) { poke(a, x as u32) } => e.put(I32, x, a);
    TwoFetch "2@" "addr -- x1 x2 ; is: pairs" "Fetches a pair; x2 is the cell at addr." Memory (a -- x y) (--) { (peek(a.wrapping_add(8)), peek(a)) }
        => { let next = e.with(Iadd, a, 8); (e.fetch(I64, next), e.fetch(I64, a)) };
    TwoStore "2!" "x1 x2 addr -- ; is: pairs" "Stores a pair; x2 goes to addr." Memory (x y a --) (--) { poke(a, y); poke(a.wrapping_add(8), x) }
        => { e.put(I64, y, a); let next = e.with(Iadd, a, 8); e.put(I64, x, next) };
    Count "count" "c-addr1 -- c-addr2 u ; is: strings" "Gives the text of a counted string." Memory (a -- b n) (--)
        { (a.wrapping_add(1), peek::<u8>(a).into()) } => (e.with(Iadd, a, 1), e.fetch(I8, a));
    Bounds "bounds" "addr u -- end addr" "Turns a region into the parameters of a loop over it." Cheap (a n -- end b) (--)
        { (a.wrapping_add(n), a) } => (e.pure(Iadd, [a, n]), a);
    AtomicExchange "atomic!@" "x1 addr -- x2" "Stores x1 and gives what was there, as one step for all tasks." Memory (x a -- old) (--)
        { atomic::exchange(x, a) } => e.call_body(Touch::Writes, &[x, a]);
    AtomicAdd "atomic+!@" "n1 addr -- n2" "Adds n1 to a cell and gives what was there, as one step for all tasks." Memory (n a -- old) (--)
        { atomic::add(n, a) } => e.call_body(Touch::Writes, &[n, a]);
    AtomicSwapIf "atomic?!@" "x1 x2 addr -- x3" "Stores x1 if the cell holds x2, and gives what was there, as one step for all tasks." Memory (x y a -- old) (--)
        { atomic::compare_and_swap(x, y, a) } => e.call_body(Touch::Writes, &[x, y, a]);
    Barrier "barrier" "--" "Makes all tasks see the accesses to memory before it ahead of those after it." Memory (--) (--)
        { std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst) } => e.call_body(Touch::Writes, &[]);
    Own "(own)" "" "" Memory (a -- b) (--) { a.wrapping_add(current().user_shift) } => e.in_own_area(a);
    Move "move" "from to u --" "Copies u bytes; the regions may overlap." Memory (a b n --) (--) { bulk::copy(a, b, n) } => e.copy(a, b, n);
    CMove "cmove" "from to u --" "Copies u bytes, one at a time from low addresses up." Memory (a b n --) (--)
        { bulk::copy_bytewise(a, b, n, true) } => e.call_body(Touch::Writes, &[a, b, n]);
    CMoveUp "cmove>" "from to u --" "Copies u bytes, one at a time from high addresses down." Memory (a b n --) (--)
        { bulk::copy_bytewise(a, b, n, false) } => e.call_body(Touch::Writes, &[a, b, n]);
    Fill "fill" "addr u char --" "Sets u bytes to char." Memory (a n c --) (--) { bulk::fill(a, n, c) } => e.call_body(Touch::Writes, &[a, n, c]);
    Compare "compare" "c-addr1 u1 c-addr2 u2 -- n ; is: strings" "Orders two strings by their bytes: -1, 0 or 1." Memory (a m b n -- order) (--)
        { bulk::compare(a, m, b, n) } => e.call_body(Touch::Reads, &[a, m, b, n]);
    Search "(search)" "c-addr1 u1 c-addr2 u2 -- n" "" Memory (a m b n -- at) (--) { bulk::search(a, m, b, n) } => e.call_body(Touch::Reads, &[a, m, b, n]);

    // Control
    Throw "throw" "n --" "Unless n is zero, unwinds to the nearest catch and hands it n." Throws (n --) (--)
        { if n != 0 { return Err(forthlift_runtime::Throw(n)); } } => e.throw_unless_zero(n);
    // Takes one from the room for a recursion that has become a loop.
    Descend "(descend)" "u1 -- u2" "" Throws (n -- m) (--)
        { if n == 0 { return Err(forthlift_runtime::Throw::RETURN_OVERFLOW); } n.wrapping_sub(1) } => e.descend(n);
    Confine "(confine)" "u limit --" "" Throws (n limit --) (--)
        { if n as u64 > limit as u64 { return Err(forthlift_runtime::Throw::DICTIONARY_OVERFLOW); } } => e.confine(n, limit);
    // Each gives the next index, and whether the loop goes on.
    StepUp "(+loop)" "n index limit -- index2 flag" "" Cheap (n i end -- next f) (--)
        { let from = i.wrapping_sub(end); (i.wrapping_add(n), flag((from ^ from.wrapping_add(n)) & (from ^ n) >= 0)) }
        => e.step_up(n, i, end);
    StepDown "(-loop)" "u index limit -- index2 flag" "" Cheap (n i end -- next f) (--)
        { (i.wrapping_sub(n), flag(i.wrapping_sub(end) as u64 > n as u64)) }
        => { let left = e.pure(Isub, [i, end]); (e.pure(Isub, [i, n]), e.test(UnsignedGreaterThan, left, n)) };

    // Floats
    FAdd "f+" "F: r1 r2 -- r3" "Adds floats." Cheap (--) (a b -- c) { a + b } => e.pure(Fadd, [a, b]);
    FSub "f-" "F: r1 r2 -- r3" "Subtracts r2 from r1." Cheap (--) (a b -- c) { a - b } => e.pure(Fsub, [a, b]);
    FMul "f*" "F: r1 r2 -- r3" "Multiplies floats." Cheap (--) (a b -- c) { a * b } => e.pure(Fmul, [a, b]);
    FDiv "f/" "F: r1 r2 -- r3" "Divides r1 by r2." Costly (--) (a b -- c) { a / b } => e.pure(Fdiv, [a, b]);
    FNegate "fnegate" "F: r1 -- r2" "Changes the sign." Cheap (--) (a -- b) { -a } => e.pure(Fneg, [a]);
    FAbs "fabs" "F: r1 -- r2" "Gives the magnitude." Cheap (--) (a -- b) { a.abs() } => e.pure(Fabs, [a]);
    FSqrt "fsqrt" "F: r1 -- r2" "Gives the square root." Costly (--) (a -- b) { a.sqrt() } => e.pure(Sqrt, [a]);
    FMin "fmin" "F: r1 r2 -- r3" "Gives the lesser float." Cheap (--) (a b -- c) { if a < b { a } else { b } }
        => { let less = e.compare_floats(FloatCC::LessThan, a, b); e.pure(Select, [less, a, b]) };
    FMax "fmax" "F: r1 r2 -- r3" "Gives the greater float." Cheap (--) (a b -- c) { if a < b { b } else { a } }
        => { let less = e.compare_floats(FloatCC::LessThan, a, b); e.pure(Select, [less, b, a]) };
    FCopySign "fcopysign" "F: r1 r2 -- r3" "Gives r1 with the sign of r2." Cheap (--) (a b -- c) { a.copysign(b) } => e.pure(Fcopysign, [a, b]);
    Floor "floor" "F: r1 -- r2" "Rounds down to a whole number." Costly (--) (a -- b) { a.floor() } => e.pure(Floor, [a]);
    FRound "fround" "F: r1 -- r2" "Rounds to the nearest whole number, ties to even." Costly (--) (a -- b) { a.round_ties_even() } => e.pure(Nearest, [a]);
    FTrunc "ftrunc" "F: r1 -- r2" "Rounds towards zero." Costly (--) (a -- b) { a.trunc() } => e.pure(Trunc, [a]);
    FEq "f=" "F: r1 r2 -- ; -- flag" "Tests floats for equality." Cheap (-- f) (a b --) { flag(a == b) } => e.test_floats(FloatCC::Equal, a, b);
    FNe "f<>" "F: r1 r2 -- ; -- flag" "Tests floats for inequality." Cheap (-- f) (a b --) { flag(a != b) } => e.test_floats(FloatCC::NotEqual, a, b);
    FLt "f<" "F: r1 r2 -- ; -- flag" "Tests whether r1 is less." Cheap (-- f) (a b --) { flag(a < b) } => e.test_floats(FloatCC::LessThan, a, b);
    FGt "f>" "F: r1 r2 -- ; -- flag" "Tests whether r1 is greater." Cheap (-- f) (a b --) { flag(a > b) } => e.test_floats(FloatCC::GreaterThan, a, b);
    FLe "f<=" "F: r1 r2 -- ; -- flag" "Tests whether r1 is at most r2." Cheap (-- f) (a b --) { flag(a <= b) } => e.test_floats(FloatCC::LessThanOrEqual, a, b);
    FGe "f>=" "F: r1 r2 -- ; -- flag" "Tests whether r1 is at least r2." Cheap (-- f) (a b --) { flag(a >= b) } => e.test_floats(FloatCC::GreaterThanOrEqual, a, b);
    SToF "s>f" "n -- ; F: -- r" "Converts a number to a float." Cheap (n --) (-- r) { n as f64 } => e.convert(FcvtFromSint, F64, n);
    FToS "f>s" "F: r -- ; -- n" "Converts a float to a number, rounding towards zero and saturating." Costly (-- n) (r --)
        { r as Cell } => e.convert(FcvtToSintSat, I64, r);
    DToF "d>f" "d -- ; F: -- r" "Converts a double to a float." Costly (a b --) (-- r)
        { if b == a >> 63 { a as f64 } else { join(a, b) as f64 } } => e.double_to_float(a, b);
    FToD "f>d" "F: r -- ; -- d" "Converts a float to a double, rounding towards zero and saturating." Costly (-- lo hi) (r --)
        { split(r as i128) } => e.float_to_double(r);
    FFetch "f@" "addr -- ; F: -- r" "Fetches a float." Memory (a --) (-- r) { peek(a) } => e.fetch(F64, a);
    FStore "f!" "addr -- ; F: r --" "Stores a float." Memory (a --) (r --) { poke(a, r) } => e.put(F64, r, a);
    SFFetch "sf@" "addr -- ; F: -- r" "Fetches a 32-bit float." Memory (a --) (-- r) { peek::<f32>(a).into() }
        => { let single = e.fetch(F32, a); e.convert(Fpromote, F64, single) };
    SFStore "sf!" "addr -- ; F: r --" "Stores a float in 32 bits." Memory (a --) (r --) { poke(a, r as f32) }
        => { let single = e.convert(Fdemote, F32, r); e.put(F32, single, a) };
    FPow "f**" "F: r1 r2 -- r3" "Raises r1 to the power r2." Costly (--) (a b -- c) { a.powf(b) } => e.math(&[a, b]);
    FExp "fexp" "F: r1 -- r2" "Raises e to the power r1." Costly (--) (a -- b) { a.exp() } => e.math(&[a]);
    FExpM1 "fexpm1" "F: r1 -- r2" "Gives fexp minus one, accurately near zero." Costly (--) (a -- b) { a.exp_m1() } => e.math(&[a]);
    FLn "fln" "F: r1 -- r2" "Gives the natural logarithm." Costly (--) (a -- b) { a.ln() } => e.math(&[a]);
    FLnP1 "flnp1" "F: r1 -- r2" "Gives fln of r1 plus one, accurately near zero." Costly (--) (a -- b) { a.ln_1p() } => e.math(&[a]);
    FLog "flog" "F: r1 -- r2" "Gives the logarithm to base ten." Costly (--) (a -- b) { a.log10() } => e.math(&[a]);
    FSin "fsin" "F: r1 -- r2" "Gives the sine of an angle in radians." Costly (--) (a -- b) { a.sin() } => e.math(&[a]);
    FCos "fcos" "F: r1 -- r2" "Gives the cosine of an angle in radians." Costly (--) (a -- b) { a.cos() } => e.math(&[a]);
    FTan "ftan" "F: r1 -- r2" "Gives the tangent of an angle in radians." Costly (--) (a -- b) { a.tan() } => e.math(&[a]);
    FAsin "fasin" "F: r1 -- r2" "Gives the angle whose sine is r1." Costly (--) (a -- b) { a.asin() } => e.math(&[a]);
    FAcos "facos" "F: r1 -- r2" "Gives the angle whose cosine is r1." Costly (--) (a -- b) { a.acos() } => e.math(&[a]);
    FAtan "fatan" "F: r1 -- r2" "Gives the angle whose tangent is r1." Costly (--) (a -- b) { a.atan() } => e.math(&[a]);
    FAtan2 "fatan2" "F: y x -- r" "Gives the angle of the point x, y." Costly (--) (a b -- c) { a.atan2(b) } => e.math(&[a, b]);
    FSinh "fsinh" "F: r1 -- r2" "Gives the hyperbolic sine." Costly (--) (a -- b) { a.sinh() } => e.math(&[a]);
    FCosh "fcosh" "F: r1 -- r2" "Gives the hyperbolic cosine." Costly (--) (a -- b) { a.cosh() } => e.math(&[a]);
    FTanh "ftanh" "F: r1 -- r2" "Gives the hyperbolic tangent." Costly (--) (a -- b) { a.tanh() } => e.math(&[a]);
    FAsinh "fasinh" "F: r1 -- r2" "Inverts fsinh." Costly (--) (a -- b) { asinh(a) } => e.math(&[a]);
    FAcosh "facosh" "F: r1 -- r2" "Inverts fcosh." Costly (--) (a -- b) { acosh(a) } => e.math(&[a]);
    FAtanh "fatanh" "F: r1 -- r2" "Inverts ftanh." Costly (--) (a -- b) { atanh(a) } => e.math(&[a]);

    // Cranelift instructions that no word stands for
    UMulHi "clif.umulhi" "" "" Cheap (a b -- c) (--) { ((u128::from(a as u64) * u128::from(b as u64)) >> 64) as Cell } => e.pure(Umulhi, [a, b]);
    SMulHi "clif.smulhi" "" "" Cheap (a b -- c) (--) { split(i128::from(a) * i128::from(b)).1 } => e.pure(Smulhi, [a, b]);
    Popcnt "clif.popcnt" "" "" Cheap (a -- b) (--) { a.count_ones().into() } => e.pure(Popcnt, [a]);
    Clz "clif.clz" "" "" Cheap (a -- b) (--) { a.leading_zeros().into() } => e.pure(Clz, [a]);
    Ctz "clif.ctz" "" "" Cheap (a -- b) (--) { a.trailing_zeros().into() } => e.pure(Ctz, [a]);
    Bswap "clif.bswap" "" "" Cheap (a -- b) (--) { a.swap_bytes() } => e.pure(Bswap, [a]);
    Bitrev "clif.bitrev" "" "" Costly (a -- b) (--) { a.reverse_bits() } => e.pure(Bitrev, [a]);
    Bitselect "clif.bitselect" "" "" Cheap (m a b -- c) (--) { (m & a) | (!m & b) } => e.pure(Bitselect, [m, a, b]);
    Select "clif.select" "" "" Cheap (f a b -- c) (--) { if f != 0 { a } else { b } } => { let f = e.nonzero(f); e.pure(Select, [f, a, b]) };
    Fma "clif.fma" "" "" Costly (--) (a b c -- d) { a.mul_add(b, c) } => e.pure(Fma, [a, b, c]);
    Ceil "clif.ceil" "" "" Costly (--) (a -- b) { a.ceil() } => e.pure(Ceil, [a]);
    IeeeMin "clif.fmin" "" "" Costly (--) (a b -- c) { ieee_min(a, b) } => e.pure(Fmin, [a, b]);
    IeeeMax "clif.fmax" "" "" Costly (--) (a b -- c) { ieee_max(a, b) } => e.pure(Fmax, [a, b]);
}
} } }

pub(crate) use primitives;

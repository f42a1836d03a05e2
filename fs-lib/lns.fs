\ A logarithmic number system: a number x is the cell round(2^lns-bits * log2 x).

get-current >order
[undefined] lns-bits [if]
\G Is the number of fraction bits in an LNS number: 8, unless the program defines it before loading lns.fs.
#8 constant lns-bits ( -- n )
[then]
lns-bits previous

:noname ( n -- ) #1 #17 within 0= abort" lns-bits must be from 1 to 16" ; execute

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

lns-bits constant bits ( -- n )
s" lns-bits" s" lns.fs has read lns-bits already; set it before loading that, or use lns/formats.fs"
system-wordlist >order (fix-setting) previous

1 bits lshift s>f fconstant scale ( F: -- r )
2e fln scale f/ fconstant step ( F: -- r ) \ the natural logarithm of the ratio of neighbours

\ Zero lies so far below the range that its product with any number is still below it.
1 59 lshift constant largest ( -- ~ )
largest negate constant smallest ( -- ~ )
smallest 2* constant beneath ( -- n )
smallest 4 * constant zero ( -- ~ )

: choose ( flag x1 x2 -- x ) [ s" select" clif, ] ;
: confine ( n -- ~ ) dup smallest <  zero  rot largest min  choose ;
: nearest ( -- n ) ( F: r -- ) 0.5e f+ floor f>s ;
: ln>~ ( -- ~ ) ( F: r -- ) step f/  largest s>f fmin  zero s>f fmax  nearest confine ;
: ?divisor ( ~ -- ~ ) dup zero = if -10 throw then ;

\ The Gaussian logarithms, as what to add to or take from the larger of two operands that are u apart.
: sum-term ( u -- n ) negate s>f step f* fexp flnp1 step f/ nearest ;
: difference-term ( u -- n ) negate s>f step f* fexpm1 fnegate fln step f/ nearest negate ;

dup set-current

\G Is the length of the two Gaussian-logarithm tables: operands at least this far apart add up to the larger.
step -0.5e f* fexpm1 fnegate fln step f/ floor f>s negate constant lns-entries ( -- n )

definitions

\ A table holds 32-bit terms for the gaps from -lns-entries to lns-entries, and both its ends are 0.
\ One unsigned minimum then sends every wider gap to the last entry, with no branch and no abs.
lns-entries 2* constant last-entry ( -- u )
: entry ( u table -- addr ) swap 4 * + ;
: tabulate ( xt first-gap -- table )
  last-entry 1+ 4 * aligned  align here {: term first size table :}  size allot  table size erase
  lns-entries first ?do
    i term execute  dup lns-entries i + table entry l!  lns-entries i - table entry l!
  loop table ;
' sum-term 0 tabulate constant sums ( -- table )
' difference-term 1 tabulate constant differences ( -- table )
: look-up ( ~1 ~2 table -- n ) >r  lns-entries swap - +  last-entry umin  r> entry ul@ ;

create mantissa ( -- c-addr ) 6 allot
: .exponent ( n -- ) base @ swap decimal . base ! ;
: .scientific ( ~ -- )
  s>f step f* 10e fln f/  fdup floor fdup f>s  f- falog mantissa 6 represent 2drop + 1-
  mantissa 1 type ." ." mantissa 1+ 5 type ." E" .exponent ;
: beyond-floats? ( ~ -- flag ) dup zero <>  swap abs s>f scale f/ 1022e f> and ;

dup set-current

\G Is the LNS zero.
zero constant ~0 ( -- ~ )
\ Lifting one operand off zero keeps two zeros apart, so that nothing is added to them.
\G Adds two LNS numbers.
: ~+ ( ~1 ~2 -- ~3 ) 2dup max -rot  beneath max sums look-up + ;
\G Gives the magnitude of the difference of two LNS numbers.
: ~- ( ~1 ~2 -- ~3 ) {: a b :} a b =  zero  a b max a b differences look-up -  choose ;
\G Multiplies two LNS numbers.
: ~* ( ~1 ~2 -- ~3 ) + confine ;
\G Divides ~1 by ~2, and throws -10 if ~2 is zero.
: ~/ ( ~1 ~2 -- ~3 ) ?divisor - confine ;
\G Gives the reciprocal of an LNS number, and throws -10 for zero.
: ~/1 ( ~1 -- ~2 ) ?divisor negate ;
\G Gives the square root of an LNS number.
: ~sqrt ( ~1 -- ~2 ) 2/ confine ;
\G Raises an LNS number to the integer power n, and throws -10 for a negative power of zero.
: ~** ( ~1 n -- ~2 )
  dup 0< if over ?divisor drop then
  m* zero s>d dmax largest s>d dmin d>s confine ;
\G Tells whether ~1 is less than ~2.
: ~< ( ~1 ~2 -- flag ) < ;

\G Converts an LNS number to a float.
: ~>f ( ~ -- ) ( F: -- r ) 2e s>f scale f/ f** ;
\G Converts a float to the nearest LNS number, and throws -24 if it is negative or not a number.
: f>~ ( -- ~ ) ( F: r -- ) fdup 0e f>= 0= if -24 throw then fln ln>~ ;
\G Converts an integer to the nearest LNS number, and throws -24 if it is negative.
: s>~ ( n -- ~ ) s>f f>~ ;
\G Converts an LNS number to the nearest integer, and throws -11 if that does not fit in a cell.
: ~>s ( ~ -- n ) ~>f  fdup 9223372036854775808e f>= if -11 throw then nearest ;
\G Gives false and the logarithm of an LNS number, which is -infinity for zero. So ~>log2 log2>q~ converts
\G to a format of lns/formats.fs.
: ~>log2 ( ~ -- negative? ) ( F: -- r ) dup zero = if drop -infinity else s>f scale f/ then  false ;
\G Gives the LNS number with the nearest logarithm, with ties to even, and throws -24 for a negative one.
: log2>~ ( negative? -- ~ ) ( F: r -- )
  fdup fdup f<> or if -24 throw then  scale f*  largest s>f fmin  zero s>f fmax  fround f>s confine ;
\G Prints an LNS number in decimal.
: ~. ( ~ -- ) dup beyond-floats? if .scientific else ~>f f. then ;

definitions

\ A long sum is kept in a float, as a multiple of its largest term. What lies 127 octaves below that
\ cannot move it, and counts as 0.
1 bits lshift constant octave ( -- u )
127 constant last-octave ( -- u )
: powers-of-half ( n -- table ) ( F: r -- )
  falign here swap 0 do  0.5e fover i s>f f* f** f,  loop fdrop ;
octave scale 1/f powers-of-half constant fine ( -- table )
last-octave 1e powers-of-half 0e f, constant coarse ( -- table )
: share ( ~largest ~ -- ) ( F: -- r )
  -  dup octave 1- and floats fine + f@  bits rshift last-octave umin floats coarse + f@ f* ;
: times ( ~1 -- ~2 ) ( F: r -- ) dup zero = if fdrop else fln step f/ nearest + confine then ;

dup set-current

\G Adds up an array of n LNS numbers, and rounds only once.
: ~sum ( addr n -- ~ )
  {: x n :}  zero  n 0 +do x i th @ max loop
  0e  n 0 +do dup x i th @ share f+ loop  times ;
\G Gives the dot product of two arrays of n LNS numbers, and rounds only once.
: ~dot ( addr1 addr2 n -- ~ )
  {: x y n :}  zero  n 0 +do x i th @ y i th @ ~* max loop
  0e  n 0 +do dup x i th @ y i th @ ~* share f+ loop  times ;

definitions

: digit? ( char -- flag ) '0' - 10 u< ;
: #digits ( c-addr u -- u2 ) 0 -rot bounds ?do i c@ digit? - loop ;
: #points ( c-addr u -- u2 ) 0 -rot bounds ?do i c@ '.' = - loop ;
: mantissa? ( c-addr u -- flag )
  {: text u :} text u #digits  text u #points 1 min  over + u =  swap 0> and ;
: skip-sign ( c-addr u -- c-addr2 u2 )
  dup if over c@ dup '-' = swap '+' = or negate /string then ;
: exponent? ( c-addr u -- flag ) skip-sign tuck #digits = ;
: split-at-e ( c-addr u -- mantissa u1 exponent u2 )
  dup 0 ?do
    over i + c@ toupper 'E' = if over i 2swap i 1+ /string unloop exit then
  loop 2dup + 0 ;
: digits>f ( c-addr u -- ) ( F: -- r ) 2dup #digits if >float drop else 2drop 0e then ;

set-current

\ The exponent is converted by itself, since LNS numbers reach far beyond floats.
\G Recognizes a decimal number after a tilde, such as ~3.14159 or ~1e-9.
: rec-lns ( c-addr u -- ~ translate-cell | translate-none )
  2dup s" ~" string-prefix? 0= if 2drop translate-none exit then
  1 /string split-at-e  2over mantissa? >r 2dup exponent? r> and
  0= if 2drop 2drop translate-none exit then
  digits>f 10e fln f*  digits>f fln f+ ln>~ translate-cell ;
' rec-lns +recognizer

previous previous base !

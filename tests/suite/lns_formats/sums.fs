\ Holds the sums of a format against exact arithmetic, with none of the library's tables or conversions.
require lns/formats.fs
require random.fs

0 value fraction-bits
0 value sign-bit
: format ( integer-bits fraction-bits -- )
  2dup + 1 swap lshift to sign-bit  dup to fraction-bits  s" q" ['] lns-format: execute-parsing ;
: octave ( F: -- r ) 1 fraction-bits lshift s>f ;

\ Every pair of a format of up to 12 bits. The true sum must lie between the midpoints on either side of
\ the result, by a margin that is far above the error of the floats. So each verdict is that of exact
\ arithmetic. All values are divided by 4, which keeps those of 11 integer bits finite.
create values 4096 floats allot
create lows 4096 floats allot
create highs 4096 floats allot
create xs 8192 allot  create ys 8192 allot  create zs 8192 allot
: magnitude ( F: level -- r ) sign-bit 2/ s>f f- octave f/ 2e f-  2e fswap f** ;
: entry! ( code table -- ) ( F: r -- ) swap floats + f! ;
: tabulate ( -- )
  sign-bit 1 do
    i s>f magnitude  fdup i values entry!  fnegate i sign-bit + values entry!
    i s>f 0.5e f- magnitude 1.000000000001e f*  fdup i lows entry!  fnegate i sign-bit + highs entry!
    i 1+ sign-bit = if infinity else i s>f 0.5e f+ magnitude 0.999999999999e f* then
    fdup i highs entry!  fnegate i sign-bit + lows entry!
  loop
  0e 0 values entry!  0e sign-bit values entry!
  0.5e magnitude 0.999999999999e f*  fdup 0 highs entry!  fnegate 0 lows entry!
  nan sign-bit lows entry! ;
: fetch ( addr i -- code ) sign-bit 128 > if 2* + uw@ else + c@ then ;
: store ( code addr i -- ) sign-bit 128 > if 2* + w! else + c! then ;
: row-faults ( code -- n )
  floats values + f@ {: f: x :}
  0 sign-bit 2* 0 do
    x values i floats + f@ f+  zs i fetch floats  fdup dup lows + f@ f>  swap highs + f@ f< and 1+ +
  loop ;
: every-pair ( -- faults )
  tabulate  s" q~v+" find-name name>interpret {: xt: add-arrays :}
  sign-bit 2* 0 do  i ys i store  loop
  0 sign-bit 2* 0 do
    sign-bit 2* 0 do  j xs i store  loop  xs ys zs sign-bit 2* add-arrays  i row-faults +
  loop ;
\ Prints the number of formats with up to this many bits, and of their wrong sums.
: .exhaustive ( bits -- )
  0 0 rot 3 do  i 1+ 0 do  j i - i format  every-pair +  swap 1+ swap  loop loop  swap . . ;

\ Samples of a wider format, whose gaps are of every order of size. The error is in steps.
: true-level ( level gap unlike -- ) ( F: -- r )
  swap negate s>f octave f/ 2e fln f*  if fexpm1 fnegate fln else fexp flnp1 then
  2e fln f/ octave f* s>f f+  0e fmax sign-bit 1- s>f fmin ;
: sample-error ( xt -- ) ( F: -- steps )
  sign-bit 1- random 1+ {: xt: add level :}  2 sign-bit log2 random lshift random level 1- min {: gap :}
  2 random sign-bit *  2 random sign-bit * {: sign unlike :}
  level sign or  level gap - sign unlike xor or  2 random if swap then  add
  dup if dup sign-bit and sign <> abort" wrong sign" then
  sign-bit 1- and s>f  level gap unlike true-level f- fabs ;
: worst-error ( integer-bits fraction-bits samples -- ) ( F: -- steps )
  -rot format  s" q~+" find-name name>interpret  0e swap 0 do  dup sample-error fmax  loop drop ;
\ Tries every third format of this size, and prints each that has an error over its bound. That is half a step
\ where the format has a table.
: .sampled ( bits -- )
  {: bits :}  1 seed !  bits 0 do
    bits 1- i - i 3000 worst-error  bits 16 <= i 12 <= or if 0.500001e else 0.6e then f> if bits 1- i - . i . cr then
  3 +loop ;

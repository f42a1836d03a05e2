\ Numbers to and from floats, logarithms and text.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

octave s>f fconstant steps ( F: -- r ) \ in an octave

\ A power of two is the product of an entry for its octave, and one for each field of its fraction.
fraction-bits 11 + 12 / 1 max constant #fields ( -- u )
fraction-bits #fields + 1- #fields / constant field-bits ( -- u )
field-bits 2^ #fields * floats table: roots ( -- f-addr )
: root ( fraction field -- f-addr )
  tuck field-bits * rshift [ field-bits 2^ 1- ] literal and  swap field-bits lshift + floats roots + ;
: tabulate-roots ( -- )
  #fields 0 do  field-bits 2^ 0 do
    i j field-bits * lshift  2e dup s>f steps f/ f**  j root f!
  loop loop ;
tabulate-roots

\ The products of a format with 10 integer bits or more can leave the range of floats.
integer-bits 10 < constant fits-floats ( -- flag )
fits-floats  integer-bits 1- 0 max 2^  1075 choose constant last-octave ( -- u )
last-octave 2* 1+ floats table: octaves ( -- f-addr )
: tabulate-octaves ( -- )
  1e 1e  last-octave 1+ 0 do
    fdup f2/ fswap octaves last-octave i - floats + f!  fswap  fdup f2* fswap octaves last-octave i + floats + f!  fswap
  loop fdrop fdrop ;
tabulate-octaves

\ Gives 2^(n/octave).
: power ( n -- ) ( F: -- r )
  dup [ octave 1- ] literal and {: fraction :}  fraction 0 root f@
  [ #fields 1 > ] [if] fraction 1 root f@ f* [then]
  [ #fields 2 > ] [if] fraction 2 root f@ f* [then]
  fraction-bits arshift  last-octave + 0 max last-octave 2* min  floats octaves + f@ f* ;
\ Gives 2^(n/octave), with a sign, or zero if the level is.
: signed-power ( n level sign -- ) ( F: -- r ) rot power  if fnegate then  0= if fdrop 0e then ;
narrow [if]
\ A narrow format has a table of the float for each number.
#codes floats table: decoded ( -- f-addr )
: entry ( q~ -- f-addr ) floats decoded + ;
: entries! ( f-addr -- ) ( F: r -- ) fdup dup f!  fnegate [ sign-bit floats ] literal + f! ;
\ Within the range of floats, an octave is exactly twice the one below it.
: tabulate-floats ( -- )
  fits-floats octave sign-bit choose  dup 0 do  i unit-level - power  i entry entries!  loop
  sign-bit entry swap entry ?do  i [ octave floats ] literal - f@ f2*  i entries!  1 floats +loop
  0e 0 entry f!  0e sign-bit entry f! ;
tabulate-floats
: decode ( q~ -- ) ( F: -- r ) [ #codes 1- ] literal and entry f@ ;
[else]
: decode ( q~ -- ) ( F: -- r ) dup level  dup unit-level - swap  rot sign-of signed-power ;
[then]
: >log2 ( q~ -- ) ( F: -- r ) level ?dup if unit-level - s>f steps f/ else infinity fnegate then ;

: ?number ( F: r -- r ) fdup fdup f<> if -24 throw then ;
: rounded ( negative? -- q~ ) ( F: log2 -- )
  steps f*  [ unit-level negate s>f ] fliteral fmax [ unit-level s>f ] fliteral fmin  nearest unit-level +
  swap 0<> sign-of signed ;
: encode ( -- q~ ) ( F: r -- ) ?number fdup f0< f>log2 rounded ;

\G Converts a signed LNS number to a float.
word: q~>f ( q~ -- ) ( F: -- r ) decode ;
\G Converts a float to the nearest signed LNS number, and throws -24 if it is not a number.
word: f>q~ ( -- q~ ) ( F: r -- ) encode ;
\G Gives the sign of a number, and the exact logarithm of its magnitude, which is -infinity for zero.
word: q~>log2 ( q~ -- negative? ) ( F: -- r ) dup >log2 rank 0< ;
\G Gives the number with this sign that has the nearest logarithm, with ties to even. So q~>log2 log2>t~
\G converts between formats.
word: log2>q~ ( negative? -- q~ ) ( F: r -- ) ?number steps f* fround steps f/ rounded ;
\G Prints a signed LNS number in decimal.
word: q~. ( q~ -- )
  dup level 0=  over >log2 float-range? or if decode f. else dup >log2 sign-of .scientific then ;

prefix 2@ 2constant own-prefix ( -- c-addr u )
\G Recognizes a decimal number after the prefix, such as q~-1.5 or q~2e-3.
word: rec-qlns ( c-addr u -- q~ translate-cell | translate-none )
  own-prefix literal? if decimal>log2 rounded translate-cell else 2drop translate-none then ;

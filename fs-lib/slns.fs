\ Signed logarithmic numbers of 16 bits. Bit 15 is the sign, and the other bits are the level,
\ round(128 * log2 |x|) + 16384. Level 0 is zero.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

$8000 constant sign-bit ( -- x )
$7fff constant top-level ( -- u )
$4000 constant unit-level ( -- u )
128 constant octave ( -- u )
2e fln octave s>f f/ fconstant step ( F: -- r ) \ the natural logarithm of the ratio of neighbours

: level ( s~ -- u ) top-level and ;
: sign-of ( s~ -- x ) sign-bit and ;
: nearest ( -- n ) ( F: r -- ) 0.5e f+ floor f>s ;
: choose ( flag x1 x2 -- x ) [ s" select" clif, ] ;
\ Saturates a level, and gives it a sign unless it is zero.
: signed ( n sign -- s~ ) swap 0 max top-level min  tuck or  swap 0<> and ;
: element ( addr i -- addr' ) 2* + ;

\ The float for each of the 65,536 codes. An octave is exactly twice the one below it.
falign here $10000 floats allot constant decoded ( -- f-addr )
: entry ( s~ -- f-addr ) floats decoded + ;
: tabulate-floats ( -- )
  octave 0 do
    2e i s>f octave s>f f/ f**  2e -128e f** f*  fdup i entry f!  fnegate i sign-bit + entry f!
  loop
  sign-bit entry octave entry do
    i [ octave floats ] literal - f@ fdup f+  fdup i f!  fnegate i [ sign-bit floats ] literal + f!
  float +loop
  0e 0 entry f!  0e sign-bit entry f! ;
tabulate-floats
: float@ ( addr -- ) ( F: -- r ) uw@ entry f@ ;

\ The Gaussian logarithms: what a sum adds to the larger level, for each gap between the levels from
\ -widest to widest, with like signs and with unlike ones. Both ends are 0, so that one unsigned
\ minimum sends every wider gap to the last entry.
1100 constant widest ( -- u )
align here widest 2* 1+ 8 * allot constant terms ( -- addr )
: term ( gap unlike -- addr ) swap widest + widest 2* umin  2* + 4 * terms + ;
: term! ( n gap unlike -- ) {: n gap unlike :}  n gap unlike term l!  n gap negate unlike term l! ;
: ratio ( gap -- ) ( F: -- r ) unit-level swap - entry f@ ;
: tabulate-terms ( -- )
  widest 1+ 0 do  i ratio flnp1 step f/ nearest  i 0 term!  loop
  widest 1+ 1 do  i ratio fnegate flnp1 step f/ nearest  i 1 term!  loop
  -$10000 0 1 term! ; \ opposites cancel
tabulate-terms

: gaussian ( s~1 s~2 -- n ) 2dup xor 15 rshift >r  swap level swap level -  r> term sl@ ;
: larger ( s~1 s~2 -- s~ ) 2dup level swap level < -rot choose ;
: add-anywhere ( s~1 s~2 -- s~3 )
  {: a b :}  a level b level min if a b gaussian else 0 then
  a b larger  tuck level +  swap sign-of signed ;
\ Away from the ends of the range, a sum cannot overflow or underflow, and zero is beyond the widest gap.
: mid-range? ( s~ -- flag ) level widest top-level octave - within ;
: add ( s~1 s~2 -- s~3 )
  {: a b :}  a b larger  dup mid-range? if  a b gaussian + 0 max  else  drop a b add-anywhere  then ;
: subtract ( s~1 s~2 -- s~3 ) sign-bit xor add ;

\ There is no branch, and every value on the way fits in 16 bits, so a loop of these can use narrow lanes.
: multiply ( s~1 s~2 -- s~3 )
  {: a b :}  a level b level +  unit-level max  unit-level top-level + min  unit-level -
  dup a level min b level min 0<>  swap a b xor sign-of or  and ;

: rank ( s~ -- n ) dup level swap sign-of if negate then ;

dup set-current

\G Converts a signed LNS number to a float.
: s~>f ( s~ -- ) ( F: -- r ) $ffff and entry f@ ;
\G Converts a float to the nearest signed LNS number, and throws -24 if it is not a number.
: f>s~ ( -- s~ ) ( F: r -- )
  fdup fdup f<> if -24 throw then
  fdup f0< sign-bit and  fabs 1e-40 fmax 1e40 fmin fln step f/ nearest unit-level +  swap signed ;
\G Prints a signed LNS number in decimal.
: s~. ( s~ -- ) s~>f f. ;

\G Adds two signed LNS numbers.
: s~+ ( s~1 s~2 -- s~3 ) $ffff and swap $ffff and add ;
\G Subtracts s~2 from s~1.
: s~- ( s~1 s~2 -- s~3 ) sign-bit xor s~+ ;
\G Multiplies two signed LNS numbers.
: s~* ( s~1 s~2 -- s~3 ) multiply ;
\G Divides s~1 by s~2, and throws -10 if s~2 is zero.
: s~/ ( s~1 s~2 -- s~3 )
  {: a b :}  b level 0= if -10 throw then
  a level b level - unit-level +  a level 0<> and  a b xor sign-of signed ;
\G Changes the sign of a signed LNS number; zero stays as it is.
: s~negate ( s~1 -- s~2 ) dup level swap invert sign-of signed ;
\G Gives the magnitude of a signed LNS number.
: s~abs ( s~1 -- s~2 ) level ;
\G Gives the square root of a signed LNS number, and throws -24 if it is negative.
: s~sqrt ( s~1 -- s~2 ) rank  dup 0< if -24 throw then  dup unit-level + 2/  swap 0<> and ;
\G Tells whether s~1 is less than s~2.
: s~< ( s~1 s~2 -- flag ) swap rank swap rank < ;

\G Adds two arrays of n signed LNS numbers into a third, which may be one of them.
: s~v+ ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element uw@  y i element uw@  add  z i element w!  loop ;
\G Subtracts the array at addr2 from the one at addr1 into a third, which may be one of them.
: s~v- ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element uw@  y i element uw@  subtract  z i element w!  loop ;
\G Multiplies two arrays of n signed LNS numbers, element by element, into a third, which may be one of them.
: s~v* ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element uw@  y i element uw@  multiply  z i element w!  loop ;
\G Converts an array of n floats to signed LNS numbers, and throws -24 at one that is not a number.
: f>s~v ( f-addr addr n -- ) {: from into n :}  n 0 +do  from i floats + f@ f>s~  into i element w!  loop ;
\G Converts an array of n signed LNS numbers to floats.
: s~v>f ( addr f-addr n -- ) {: from into n :}  n 0 +do  from i element float@  into i floats + f!  loop ;

definitions

\ Sums are kept in floats, four at a time so that no addition waits for the one before.
: four-zeros ( F: -- 0e 0e 0e 0e ) 0e 0e 0e 0e ;
: accumulate ( F: r1 r2 r3 r4 r -- r2 r3 r4 r1+r ) {: f: a f: b f: c f: d f: r :}  b c d  a r f+ ;
: total ( -- s~ ) ( F: r1 r2 r3 r4 -- ) f+ f-rot f+ f+ f>s~ ;
: product ( addr1 addr2 -- ) ( F: -- r ) float@ float@ f* ;
\ The elements of the second array are `stride` bytes apart.
: strided-dot ( addr1 addr2 stride n -- s~ )
  0 max {: x y stride n :}  four-zeros
  x n -4 and 2* bounds ?do
    i y product accumulate  i 2 + y stride + product accumulate  stride 2* +to y
    i 4 + y product accumulate  i 6 + y stride + product accumulate  stride 2* +to y
  8 +loop
  n n -4 and ?do  x i element y product accumulate  stride +to y  loop  total ;

: multiply-rows ( addr1 addr2 addr3 n columns limit start -- )
  2>r {: x y z n columns :}
  2r> +do  columns 0 +do
    x j n * element  y i element  columns 2*  n strided-dot  z j columns * i + element w!
  loop loop ;
\ A product with fewer multiplications than this is done before other cores could help.
1 24 lshift constant worth-sharing

dup set-current

\G Adds up an array of n signed LNS numbers, and rounds only once.
: s~sum ( addr n -- s~ )
  0 max {: x n :}  four-zeros
  x n -4 and 2* bounds ?do
    i float@ accumulate  i 2 + float@ accumulate  i 4 + float@ accumulate  i 6 + float@ accumulate
  8 +loop
  n n -4 and ?do  x i element float@ accumulate  loop  total ;
\G Gives the dot product of two arrays of n signed LNS numbers, and rounds only once.
: s~dot ( addr1 addr2 n -- s~ ) 2 swap strided-dot ;
\G Multiplies a matrix of rows by n and one of n by columns into a third, which must not overlap them.
\G A large product uses all cores.
: s~mat* ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows n * columns * worth-sharing < if x y z n columns rows 0 multiply-rows exit then
  rows 0  x y z n columns [{: x y z n columns :}l 2>r x y z n columns 2r> multiply-rows ;] parallel-for ;

definitions

: skip-one ( c-addr u char -- c-addr2 u2 flag )
  >r  dup if over c@ toupper r> = else rdrop false then  dup >r negate /string r> ;
: skip-sign ( c-addr u -- c-addr2 u2 ) '-' skip-one 0= if '+' skip-one drop then ;
: skip-digits ( c-addr u -- c-addr2 u2 count )
  dup >r  begin dup while over c@ '0' - 10 u< while 1 /string repeat then  r> over - ;
\ >float alone would also take 1d5, 1-5 and a lone point.
: decimal? ( c-addr u -- flag )
  skip-sign skip-digits >r  '.' skip-one drop skip-digits r> + >r
  'E' skip-one if skip-sign skip-digits drop then  nip 0= r> 0> and ;

set-current

\G Recognizes a decimal number after s~, such as s~-1.5 or s~2e-3.
: rec-slns ( c-addr u -- s~ translate-cell | translate-none )
  'S' skip-one >r '~' skip-one r> and >r  2dup decimal? r> and
  if >float if f>s~ translate-cell exit then else 2drop then  translate-none ;
' rec-slns +recognizer

previous previous base !

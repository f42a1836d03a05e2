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

\ The Gaussian logarithms: what a sum adds to the larger level, for each gap between the levels, with like
\ signs and with unlike ones. From the widest gap on that is 0.
1100 constant widest ( -- u )
align here widest 1+ 4 * allot constant terms ( -- addr )
: term ( gap unlike -- addr ) swap widest min 2* + 2* terms + ;
: ratio ( gap -- ) ( F: -- r ) unit-level swap - entry f@ ;
: tabulate-terms ( -- )
  widest 1+ 0 do  i ratio flnp1 step f/ nearest  i 0 term w!  loop
  widest 1+ 1 do  i ratio fnegate flnp1 step f/ nearest  i 1 term w!  loop
  -$8000 0 1 term w! ; \ opposites cancel
tabulate-terms

\ Like the product below, a sum has no branch, so a loop of them runs in vectors.
: gaussian ( s~1 s~2 -- n )
  {: a b :}  a level b level - abs  a b xor 15 rshift  term sw@  a level b level min 0<> and ;
: larger ( s~1 s~2 -- s~ ) 2dup level swap level < -rot choose ;
: add ( s~1 s~2 -- s~3 ) {: a b :}  a level b level max  a b gaussian +  a b larger sign-of  signed ;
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
\G Converts an array of n signed LNS numbers to floats.
: s~v>f ( addr f-addr n -- ) {: from into n :}  n 0 +do  from i element float@  into i floats + f!  loop ;

definitions

\ Vectors have no logarithm, so they find a float's level from its bits. The first 8 bits of the fraction pick one
\ of 256 intervals, which holds at most one border between levels. The interval's entry is added to half of the other
\ 44 bits. That gives the level within the octave, from bit 44 on, and carries into it just at the border.
44 constant low-bits ( -- u )
1 low-bits lshift constant whole ( -- u )
align here 256 cells allot constant borders ( -- addr )
: interval ( bits -- u ) low-bits rshift 255 and ;
: halved-rest ( bits -- u ) whole 1- and 2/ ;
: tabulate-borders ( -- )
  0 0 {: next w^ border :}
  octave 1+ 0 do
    2e i s>f 0.5e f+ octave s>f f/ f** border f!
    i octave = if 256 else border @ interval then
    dup next ?do  j whole * whole 4 / +  borders i cells + !  loop
    i octave < if  i 1+ whole * border @ halved-rest -  over cells borders + !  then  1+ to next
  loop ;
tabulate-borders
: placed ( bits -- u ) dup interval cells borders + @  swap halved-rest + ;
: exponent ( bits -- u ) 52 rshift $7ff and ;
: encoded ( bits -- s~ )
  {: bits :}  bits exponent 1023 - octave *  bits placed low-bits rshift 255 and +  unit-level +
  bits 48 rshift sign-of  signed ;
\ The logarithm of f>s~ must decide for what is not finite, and so near a border that its own error counts.
: doubtful? ( bits -- flag ) dup placed $1000 + whole 1- and $2000 <  swap exponent $7ff =  or ;
: any-doubtful? ( f-addr n -- flag ) false -rot floats bounds ?do  i @ doubtful? or  float +loop ;
: encode ( f-addr addr n -- )
  {: from into n :}  from n any-doubtful?
  if    n 0 do  from i floats + f@ f>s~  into i element w!  loop
  else  n 0 do  from i floats + @ encoded  into i element w!  loop  then ;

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
: decoded-product ( addr f-addr i -- ) ( F: -- r ) tuck floats + f@  element float@ f* ;
\ The second array has been decoded.
: mixed-dot ( addr f-addr n -- s~ )
  {: x y n :}  four-zeros
  n -4 and 0 ?do
    x y i decoded-product accumulate  x y i 1+ decoded-product accumulate
    x y i 2 + decoded-product accumulate  x y i 3 + decoded-product accumulate
  4 +loop
  n n -4 and ?do  x y i decoded-product accumulate  loop  total ;

\ Runs xt ( i*x f-addr -- ) with n floats that are zero, and frees them however it ends.
: with-floats ( i*x xt n -- ) floats allocate throw  dup >r swap catch  r> free throw  throw ;

\ A filter and a matrix product run across a tile of their results. Each result still has the four sums of a dot
\ product, with its terms in the same order, so the sums are four rows of floats.
256 constant tile ( -- u )
\ The terms that are added at a time: eight to each of the four sums.
32 constant batch ( -- u )
: weight ( addr n i -- ) ( F: -- r ) tuck > if element float@ else 2drop 0e then ;
\ Adds every fourth of n terms to a row of sums. A term is a weight times a row of floats, and those rows are
\ `pitch` bytes apart.
: add-terms ( weights n f-addr pitch sums width -- )
  {: w n from pitch sums width :}
  w n 0 weight  w n 4 weight  w n 8 weight  w n 12 weight
  w n 16 weight  w n 20 weight  w n 24 weight  w n 28 weight
  {: f: w0 f: w1 f: w2 f: w3 f: w4 f: w5 f: w6 f: w7 :}
  width 0 do
    from i floats +  sums i floats + {: at sum :}
    sum f@  at f@ w0 f* f+  at pitch 4 * + f@ w1 f* f+  at pitch 8 * + f@ w2 f* f+  at pitch 12 * + f@ w3 f* f+
    at pitch 16 * + f@ w4 f* f+  at pitch 20 * + f@ w5 f* f+  at pitch 24 * + f@ w6 f* f+
    at pitch 28 * + f@ w7 f* f+  sum f!
  loop ;
: add-samples ( weights n f-addr sums width -- ) float -rot add-terms ;
: add-rows ( weights n f-addr sums width -- ) tile floats -rot add-terms ;
: sums-row ( sums width i -- f-addr ) 3 and * floats + ;
\ Adds up the four rows in the pairs that `total` takes after n terms, and clears them.
: finish ( sums width n addr -- )
  {: sums width n into :}
  sums width 0 sums-row  sums width 1 n 1 and 2* + sums-row
  sums width 2 sums-row  sums width 3 n 1 and 2* - sums-row {: a b c d :}
  width floats 0 do  a i + f@ b i + f@ f+  c i + f@ d i + f@ f+  f+ a i + f!  float +loop
  sums into width encode  sums width 4 * floats erase ;

: filter-tiles ( addr1 addr2 addr3 n taps f-addr -- )
  {: x w z n taps sums :}  sums tile 4 * floats + {: window :}
  n 0 do
    n i - tile min {: width :}
    x i element window width taps + 1- s~v>f
    taps 0 do
      i 4 + taps min i do  w i element taps i -  window i floats +  sums width i sums-row width add-samples  loop
    batch +loop
    sums width taps z i element finish
  tile +loop ;

\ For at most a tile of rows and one of columns.
: multiply-tile ( addr1 addr2 addr3 rows n columns width f-addr -- )
  {: x y z rows n columns width block :}  block batch tile * floats + {: sums :}
  n 0 do
    n i - batch min 0 do  y i j + columns * element  block i tile * floats +  width s~v>f  loop
    rows 0 do
      n j - 4 min 0 do
        x j n * k + i + element  n k - i -  block i tile * floats +
        sums j 4 * i + width * floats +  width add-rows
      loop
    loop
  batch +loop
  rows 0 do  sums i 4 * width * floats +  width n  z i columns * element finish  loop ;
: multiply-tiles ( addr1 addr2 addr3 rows n columns f-addr -- )
  {: x y z rows n columns scratch :}
  rows 0 do  columns 0 do
    x j n * element  y i element  z j columns * i + element
    rows j - tile min  n columns  columns i - tile min  scratch multiply-tile
  tile +loop tile +loop ;
: multiply-column ( addr1 addr2 addr3 rows n f-addr -- )
  {: x y z rows n column :}  y column n s~v>f
  rows 0 do  x i n * element column n mixed-dot  z i element w!  loop ;
: multiply-by-dots ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows 0 +do  columns 0 +do
    x j n * element  y i element  columns 2*  n strided-dot  z j columns * i + element w!
  loop loop ;
\ With fewer results in a row, or fewer multiplications in all, decoding first does not pay.
8 constant worth-vectors ( -- u )
4096 constant worth-decoding ( -- u )
: multiply-rows ( addr1 addr2 addr3 n columns limit start -- )
  2>r {: x y z n columns :}  2r> tuck - {: start rows :}
  x start n * element  y  z start columns * element  rows n
  rows 0> n 0> and  rows n * columns * worth-decoding >= and
  dup columns 1 = and if  drop ['] multiply-column n with-floats  exit then
  columns worth-vectors >= and if
    columns ['] multiply-tiles  batch tile *  rows tile min columns tile min * 4 * +  with-floats  exit then
  columns multiply-by-dots ;
\ A product with fewer multiplications than this is done before other cores could help.
1 24 lshift constant worth-sharing ( -- u )

dup set-current

\G Converts an array of n floats to signed LNS numbers, and throws -24 at one that is not a number.
: f>s~v ( f-addr addr n -- )
  {: from into n :}  n 0 +do  from i floats +  into i element  n i - tile min  encode  tile +loop ;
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
\G Multiplies a matrix of rows by n and a vector of n into a vector of rows, which must not overlap them.
: s~mat-vec* ( addr1 addr2 addr3 rows n -- ) 1 s~mat* ;
\G Filters the samples at addr1 with the taps at addr2, into n results at addr3. Result i is the dot product of the
\G taps and the samples from i on, so n + taps - 1 samples are read. The results may replace the samples.
: s~filter ( addr1 addr2 addr3 n taps -- )
  {: x w z n taps :}
  n worth-vectors >= taps 0> and if  x w z n taps ['] filter-tiles  tile 5 * taps + batch +  with-floats  exit then
  n 0 +do  x i element w taps s~dot  z i element w!  loop ;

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

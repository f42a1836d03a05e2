\ Filters, and products of matrices, which are stored row by row. Each result is a dot product.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

\ Runs xt ( i*x f-addr -- ) with n floats that are zero, and frees them however it ends.
: with-floats ( i*x xt n -- ) floats allocate throw  dup >r swap catch  r> free throw  throw ;

\ Two rows share each element of a decoded vector. No call comes before the totals, so the sums stay in registers.
: last-terms ( row f-addr n -- ) ( F: r1 r2 r3 r4 -- r )
  {: row vector n :}  n n -4 and ?do  row i float@ vector i floats + f@ f* accumulate  loop  total ;
: two-terms ( row1 row2 f-addr i -- ) ( F: a1 a2 -- b1 b2 )
  {: row1 row2 vector at :}  vector at floats + f@ {: f: a1 f: a2 f: x :}
  a1 row1 at float@ x f* f+  a2 row2 at float@ x f* f+ ;
: two-dots ( row1 row2 f-addr n -- ) ( F: -- r1 r2 )
  four-zeros four-zeros {: row1 row2 vector n f: a1 f: a2 f: b1 f: b2 f: c1 f: c2 f: d1 f: d2 :}
  n 4 / 0 ?do
    i 4 * {: at :}
    row1 row2 vector at a1 a2 two-terms to a2 to a1  row1 row2 vector at 1+ b1 b2 two-terms to b2 to b1
    row1 row2 vector at 2 + c1 c2 two-terms to c2 to c1  row1 row2 vector at 3 + d1 d2 two-terms to d2 to d1
  loop
  row1 vector n a1 b1 c1 d1 last-terms  row2 vector n a2 b2 c2 d2 last-terms ;
\ The two rows are far apart, as the processor fetches ahead best along separate runs of memory.
: multiply-column ( addr1 addr2 addr3 rows n f-addr -- )
  {: x y z rows n column :}  y column n decode-all  column n floats + {: sums :}
  rows 1+ 2/ 0 do
    i rows 2/ + {: other :}
    x i n * element  x other n * element  column n two-dots  sums other floats + f!  sums i floats + f!
  loop
  sums z rows encode-all ;

: multiply-by-dots ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows 0 +do  columns 0 +do
    x j n * element  y i element  columns size * n strided-dot  z j columns * i + element!
  loop loop ;
: decodes? ( -- flag ) running-sums @ 0= fits-floats and ;
\ With fewer results in a row, or fewer multiplications in all, decoding first does not pay.
8 constant worth-vectors ( -- u )
4096 constant worth-decoding ( -- u )
: multiply-rows ( addr1 addr2 addr3 n columns limit start -- )
  2>r {: x y z n columns :}  2r> tuck - {: start rows :}
  x start n * element  y  z start columns * element  rows n
  rows 0> n 0> and  rows n * columns * worth-decoding >= and  decodes? and
  dup columns 1 = and if  drop ['] multiply-column n rows + with-floats  exit then
  columns worth-vectors >= and if
    columns ['] multiply-tiles  batch tile *  rows tile min columns tile min * 4 * +  with-floats  exit then
  columns multiply-by-dots ;
\ A product with fewer multiplications than this is done before other cores could help.
1 24 lshift constant worth-sharing ( -- u )
: multiply-matrices ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows n * columns * worth-sharing < if x y z n columns rows 0 multiply-rows exit then
  rows 0  x y z n columns [{: x y z n columns :}l 2>r x y z n columns 2r> multiply-rows ;] parallel-for ;

\G Multiplies a matrix of rows by n and one of n by columns into a third, which must not overlap them.
\G A large product uses all cores.
word: q~mat* ( addr1 addr2 addr3 rows n columns -- ) multiply-matrices ;
\G Multiplies a matrix of rows by n and a vector of n into a vector of rows, which must not overlap them.
word: q~mat-vec* ( addr1 addr2 addr3 rows n -- ) 1 multiply-matrices ;
\G Filters the samples at addr1 with the taps at addr2, into n results at addr3. Result i is the dot product of the
\G taps and the samples from i on, so n + taps - 1 samples are read. The results may replace the samples.
word: q~filter ( addr1 addr2 addr3 n taps -- )
  {: x w z n taps :}
  n worth-vectors >= taps 0> and decodes? and if
    x w z n taps ['] filter-tiles  tile 5 * taps + batch +  with-floats  exit then
  n 0 +do  x i element w size taps strided-dot  z i element!  loop ;

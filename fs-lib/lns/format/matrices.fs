\ Products of matrices, which are stored row by row.
[undefined] word: [if] require ../formats.fs \\\ [then] \ by itself, a part of the template defines nothing

: multiply-rows ( addr1 addr2 addr3 n columns limit start -- )
  2>r {: x y z n columns :}
  2r> +do  columns 0 +do
    x j n * element  y i element  columns n strided-dot  z j columns * i + element!
  loop loop ;
\ A product with fewer multiplications than this is done before other cores could help.
1 24 lshift constant worth-sharing ( -- u )

\ Four rows share each element of the vector, and no addition waits for the one before. The rows are far
\ apart, as the processor fetches ahead best along separate runs of memory.
: four-dots ( addr1 f-addr n apart -- ) ( F: r1 r2 r3 r4 -- r5 r6 r7 r8 )
  {: row vector n apart :}  row apart element  dup apart element  dup apart element {: row2 row3 row4 :}
  n 0 ?do
    vector i floats + f@ {: f: x :}
    row i float@ x f* accumulate  row2 i float@ x f* accumulate
    row3 i float@ x f* accumulate  row4 i float@ x f* accumulate
  loop ;
: dot-rows ( addr1 addr2 addr3 rows n -- )
  {: matrix x z rows n :}  rows 0 +do  matrix i n * element x 1 n strided-dot  z i element!  loop ;
: transform ( addr1 addr2 addr3 rows n -- )
  dup 1 max floats allocate throw {: matrix x z rows n vector :}  rows 4 / {: quarter :}
  x vector n decode-all
  quarter 0 +do
    four-zeros  matrix i n * element vector n quarter n * four-dots
    0 3 do  encode z i quarter * j + element!  -1 +loop
  loop  vector free throw
  matrix quarter 4 * n * element  x  z quarter 4 * element  rows 3 and n dot-rows ;
\G Multiplies a matrix of rows by n and a vector of n into a vector of rows, which must not overlap them.
word: q~mat*v ( addr1 addr2 addr3 rows n -- )
  swap 0 max swap  running-sums @ 0= fits-floats and if transform else dot-rows then ;
\G Multiplies a matrix of rows by n and one of n by columns into a third, which must not overlap them.
\G A large product uses all cores.
word: q~mat* ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows n * columns * worth-sharing < if x y z n columns rows 0 multiply-rows exit then
  rows 0  x y z n columns [{: x y z n columns :}l 2>r x y z n columns 2r> multiply-rows ;] parallel-for ;

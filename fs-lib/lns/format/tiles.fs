\ A filter and a matrix product decode each operand once, and run across a tile of their results, in vectors.
\ Each result still has the four sums of a dot product, with its terms in the same order, so the sums are
\ four rows of floats.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

block-length constant tile ( -- u )
\ The terms that are added at a time: eight to each of the four sums.
32 constant batch ( -- u )
: weight ( addr n i -- ) ( F: -- r ) tuck > if float@ else 2drop 0e then ;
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
: add-samples ( weights n f-addr sums width -- ) 1 floats -rot add-terms ;
: add-rows ( weights n f-addr sums width -- ) tile floats -rot add-terms ;
: sums-row ( sums width i -- f-addr ) 3 and * floats + ;
\ Adds up the four rows in the pairs that `total` takes after n terms, and clears them.
: finish ( sums width n addr -- )
  {: sums width n into :}
  sums width 0 sums-row  sums width 1 n 1 and 2* + sums-row
  sums width 2 sums-row  sums width 3 n 1 and 2* - sums-row {: a b c d :}
  width floats 0 do  a i + f@ b i + f@ f+  c i + f@ d i + f@ f+  f+ a i + f!  1 floats +loop
  sums into width encode-all  sums width 4 * floats erase ;

: filter-tiles ( addr1 addr2 addr3 n taps f-addr -- )
  {: x w z n taps sums :}  sums tile 4 * floats + {: window :}
  n 0 do
    n i - tile min {: width :}
    x i element window width taps + 1- decode-all
    taps 0 do
      i 4 + taps min i do  w i element taps i -  window i floats +  sums width i sums-row width add-samples  loop
    batch +loop
    sums width taps z i element finish
  tile +loop ;

\ For at most a tile of rows and one of columns.
: multiply-tile ( addr1 addr2 addr3 rows n columns width f-addr -- )
  {: x y z rows n columns width block :}  block batch tile * floats + {: sums :}
  n 0 do
    n i - batch min 0 do  y i j + columns * element  block i tile * floats +  width decode-all  loop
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

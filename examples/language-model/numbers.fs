\ The model's numbers, with the prefix n~. They are in any LNS format, or 32-bit floats for reference.

require lns/formats.fs
8 7 deferred-lns-format: n

: nth ( addr i -- addr' ) n~size * + ;
: numbers ( n -- addr ) n~size * allocate throw ;

\ On the stack, a 32-bit float is its bits.
: f>single ( -- x ) ( F: r -- ) 0 {: w^ bits :}  bits sf!  bits @ ;
: single>f ( x -- ) ( F: -- r ) {: w^ bits :}  bits sf@ ;
: single@ ( addr i -- ) ( F: -- r ) sfloats + sf@ ;
: single! ( addr i -- ) ( F: r -- ) sfloats + sf! ;
: map-singles ( addr1 addr2 n xt -- ) {: x z n xt: function :}  n 0 do  x i single@ function z i single!  loop ;
: zip-singles ( addr1 addr2 addr3 n xt -- )
  {: x y z n xt: function :}  n 0 do  x i single@ y i single@ function z i single!  loop ;
: scale-singles ( addr1 addr2 n -- ) ( F: r -- ) [f:l f* ;] map-singles ;
: dot-singles ( addr1 addr2 stride n -- ) ( F: -- r )
  {: x y stride n :}  0e  n 0 do  x i single@ y i stride * single@ f* f+  loop ;
: argmax-singles ( addr n -- index ) {: x n :}  0  n 0 do  x i single@ x over single@ f> if drop i then  loop ;
: softmax-singles ( addr1 addr2 n -- )
  {: x z n :}  x z n  x x n argmax-singles single@ [f:l f- fexp ;] map-singles
  z z n  0e n 0 do z i single@ f+ loop 1/f  scale-singles ;
: rms-norm-singles ( addr1 addr2 n -- ) ( F: epsilon -- )
  {: x z n :}  x z n  x x 1 n dot-singles n s>f f/ f+ fsqrt 1/f  scale-singles ;
: mat*-singles ( addr1 addr2 addr3 rows n columns -- )
  {: x y z rows n columns :}
  rows 0 do  columns 0 do  x j n * sfloats + y i sfloats + columns n dot-singles  z j columns * i + single!  loop loop ;

\ Redirects the words that the model uses.
: use-floats ( -- )
  [: 4 ;] is n~size  ['] f>single is f>n~
  [: {: from into n :} n 0 do  from i floats + f@ into i single!  loop ;] is f>n~v
  [: {: from into n :} n 0 do  from i single@ into i floats + f!  loop ;] is n~v>f
  [: ['] f+ zip-singles ;] is n~v+  [: ['] f- zip-singles ;] is n~v-  [: ['] f* zip-singles ;] is n~v*
  [: rot single>f scale-singles ;] is n~scale
  [: [: fdup fnegate fexp 1e f+ f/ ;] map-singles ;] is n~silu
  ['] argmax-singles is n~argmax  ['] softmax-singles is n~softmax  ['] rms-norm-singles is n~rms-norm
  ['] mat*-singles is n~mat*  [: 1 mat*-singles ;] is n~mat-vec* ;

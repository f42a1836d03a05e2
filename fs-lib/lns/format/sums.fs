\ Sums of arrays. They are kept in floats, and rounded once. Where a format's range is too wide for
\ that, the terms are first divided by the largest, which takes a shift of their levels.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

fits-floats [if]
: shift-for ( addr n -- shift ) 2drop 0 ;
: shifted@ ( addr i shift -- ) ( F: -- r ) drop float@ ;
: unshifted ( shift -- q~ ) ( F: r -- ) drop encode ;
[else]
: shift-for ( addr n -- shift ) greatest-level unit-level - ;
: shifted@ ( addr i shift -- ) ( F: -- r )
  >r element@  dup level  dup unit-level - r> - swap  rot sign-of signed-power ;
: unshifted ( shift -- q~ ) ( F: r -- ) fdup f0<  f>log2 swap s>f steps f/ f+ rounded ;
[then]

\ The logarithm of a product, in steps.
: product-steps ( q~1 q~2 -- n ) level swap level + sign-bit - ;
: product-shift ( addr1 addr2 stride n -- shift )
  {: x y stride n :}  fits-floats if 0 exit then
  sign-bit negate  n 0 +do
    x i element@  y i stride * + number@ {: a b :}  a level b level min if a b product-steps max then
  loop ;
fits-floats [if]
: product ( addr1 addr2 shift -- ) ( F: -- r ) drop decoded@ decoded@ f* ;
[else]
: product ( addr1 addr2 shift -- ) ( F: -- r )
  >r  number@ swap number@ {: a b :}
  a b product-steps r> -  a level b level min  a b xor sign-of  signed-power ;
[then]

\ There are four sums at a time, so that no addition waits for the one before.
: four-zeros ( F: -- 0e 0e 0e 0e ) 0e 0e 0e 0e ;
: accumulate ( F: r1 r2 r3 r4 r -- r2 r3 r4 r1+r ) {: f: a f: b f: c f: d f: r :}  b c d  a r f+ ;
: total ( F: r1 r2 r3 r4 -- r ) f+ f-rot f+ f+ ;

: shifted-sum ( addr n shift -- ) ( F: -- r )
  {: x n shift :}  four-zeros
  x n -4 and element x ?do
    i 0 shift shifted@ accumulate  i 1 shift shifted@ accumulate
    i 2 shift shifted@ accumulate  i 3 shift shifted@ accumulate
  4 size * +loop
  n n -4 and ?do  x i shift shifted@ accumulate  loop  total ;
\ The elements of the second array are `stride` bytes apart.
: shifted-dot ( addr1 addr2 stride n shift -- ) ( F: -- r )
  {: x y stride n shift :}  four-zeros
  x n -4 and element x ?do
    i y shift product accumulate  i 1 element y stride + shift product accumulate  stride 2* +to y
    i 2 element y shift product accumulate  i 3 element y stride + shift product accumulate  stride 2* +to y
  4 size * +loop
  n n -4 and ?do  x i element y shift product accumulate  stride +to y  loop  total ;

: running-dot ( addr1 addr2 stride n -- q~ )
  {: x y stride n :}  0  n 0 +do  x i element@ y i stride * + number@ multiply add  loop ;
: strided-dot ( addr1 addr2 stride n -- q~ )
  0 max {: x y stride n :}  running-sums @ if x y stride n running-dot exit then
  x y stride n product-shift {: shift :}  x y stride n shift shifted-dot shift unshifted ;

\G Adds up an array of n signed LNS numbers, and rounds only once unless running-sums is on.
word: q~sum ( addr n -- q~ )
  0 max {: x n :}  running-sums @ if  0  n 0 ?do x i element@ add loop  exit then
  x n 2dup shift-for  dup >r shifted-sum r> unshifted ;
\G Gives the dot product of two arrays of n signed LNS numbers, and rounds only once unless running-sums is on.
word: q~dot ( addr1 addr2 n -- q~ ) size swap strided-dot ;

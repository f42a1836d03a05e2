\ The array words of signed LNS formats, against the words for single numbers and against floats.
require test/ttester.fs
require lns/formats.fs
require random.fs

4 3 deferred-lns-format: q
300 constant room
4500 constant matrix-room
: codes ( "name" -- ) create matrix-room 4 * allot  does> ( i -- addr ) swap q~size * + ;
codes xs  codes ys  codes zs  codes kept
create reals room floats allot
: real ( i -- f-addr ) floats reals + ;
: x ( i -- q~ ) xs q~@ ;  : y ( i -- q~ ) ys q~@ ;  : z ( i -- q~ ) zs q~@ ;
: fx ( i -- ) ( F: -- r ) x q~>f ;  : fy ( i -- ) ( F: -- r ) y q~>f ;
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

: any ( -- q~ ) 4 random if 2 q~bits + lshift random else 1 q~bits + lshift 2 random * then ;
: moderate ( -- q~ ) 1000000 random s>f 1e-6 f* 0.47e f- 6e f* f>q~ ;
: prepare ( xt -- ) {: xt: sample :}  room 0 do  sample i xs q~!  sample i ys q~!  q~1 i zs q~!  loop ;
\ The last bits of a float decide a tie, so each result may be that of a float very near it.
: wrong ( q~ -- n ) ( F: r -- ) dup fdup 1e-12 f+ f>q~ q~>  swap 1e-12 f- f>q~ q~< or negate ;
: lengths ( xt -- faults ) {: xt: faults :}  1 faults 2 faults + 7 faults + 64 faults + room 1- faults + ;

: pair-faults ( n xt -- faults )
  {: n xt: operation :}  n z q~1 <> negate  n 0 ?do  i x i y operation i z <> -  loop ;
: no-zero-divisors ( -- ) room 0 do  i y q~abs 0= if q~2 i ys q~! then  loop ;
: element-faults ( n -- faults )
  {: n :}  ['] any prepare
  0 xs 0 ys 0 zs n q~v+  n ['] q~+ pair-faults  0 xs 0 ys 0 zs n q~v-  n ['] q~- pair-faults +
  0 xs 0 ys 0 zs n q~v*  n ['] q~* pair-faults +
  no-zero-divisors  0 xs 0 ys 0 zs n q~v/  n ['] q~/ pair-faults +
  0 xs q~-3 0 zs n q~scale  n [: drop q~-3 q~* ;] pair-faults +
  0 xs 0 zs n q~relu  n [: drop q~0 q~max ;] pair-faults + ;
: maximum-faults ( n -- faults )
  {: n :}  ['] any prepare  0  n 0 do  i x over x q~> if drop i then  loop
  dup 0 xs n q~argmax <>  swap x dup q~max 0 xs n q~vmax <> + negate ;
: conversion-faults ( n -- faults )
  {: n :}  ['] any prepare  0 xs reals n q~v>f  0 n 0 do  i fx i real f@ f<> -  loop
  n 0 do  2000 random 1000 - s>f 2e 300 random 150 - s>f 7e f/ f** f* i real f!  loop
  reals 0 zs n f>q~v  n 0 do  i real f@ f>q~ i z <> -  loop ;

: sum-faults ( n -- faults )
  {: n :}  ['] moderate prepare
  0 xs n q~sum  0e n 0 do i fx f+ loop wrong  0 xs 0 ys n q~dot  0e n 0 do i fx i fy f* f+ loop wrong +
  running-sums on
  0 xs n q~sum  0 n 0 do i x q~+ loop <> -  0 xs 0 ys n q~dot  0 n 0 do i x i y q~* q~+ loop <> -
  running-sums off ;
: matrix-faults ( rows n columns -- faults )
  {: rows n columns :}  rows n * 0 ?do moderate i xs q~! loop  n columns * 0 ?do moderate i ys q~! loop
  0 xs 0 ys 0 zs rows n columns 1 = if q~mat-vec* else columns q~mat* then
  0 columns 0 do
    n 0 ?do  i columns * j + y i kept q~!  loop
    rows 0 do  i n * xs 0 kept n q~dot  i columns * j + z <> -  loop
  loop ;
: filter-faults ( n taps -- faults )
  {: n taps :}  ['] moderate prepare  0 xs 0 ys 0 zs n taps q~filter  0 n 0 do  i xs 0 ys taps q~dot i z <> -  loop ;
: product-faults ( -- faults )
  5 11 7 matrix-faults  3 0 2 matrix-faults +  13 37 9 matrix-faults +  59 70 1 matrix-faults +
  3 5 filter-faults +  20 35 filter-faults + ;

: function-faults ( n xt -- faults ) {: n xt: function :}  0 n 0 do  i z i fx function wrong +  loop ;
: logistic ( F: r1 -- r2 ) fnegate fexp 1e f+ 1/f ;
: activation-faults ( n -- faults )
  {: n :}  ['] moderate prepare  q~0 0 xs q~!
  0 xs 0 zs n q~sigmoid  n ['] logistic function-faults
  0 xs 0 zs n q~tanh  n ['] ftanh function-faults +
  0 xs 0 zs n q~silu  n [: fdup logistic f* ;] function-faults + ;
: in-place ( -- addr addr ) 0 xs 0 zs room q~size * move  0 zs dup ;
: norm-faults ( n -- faults )
  {: n :}  ['] moderate prepare
  in-place n q~softmax  n  0e n 0 do i fx fexp f+ loop [f:l fswap fexp fswap f/ ;] function-faults
  in-place n 0.01e q~rms-norm
  n  0e n 0 do i fx f**2 f+ loop n s>f f/ 0.01e f+ fsqrt [f:l f/ ;] function-faults +
  in-place n 0.01e q~layer-norm
  0e n 0 do i fx f+ loop n s>f f/ {: f: mean :}
  n  mean  0e n 0 do i fx mean f- f**2 f+ loop n s>f f/ 0.01e f+ fsqrt
  [{: f: mean f: deviation :}l mean f- deviation f/ ;] function-faults + ;

: faults ( integer-bits fraction-bits -- n1 ... n7 )
  q~switch  ['] element-faults lengths  ['] maximum-faults lengths  ['] conversion-faults lengths
  ['] sum-faults lengths  product-faults  running-sums on product-faults + running-sums off
  ['] activation-faults lengths  ['] norm-faults lengths ;
T{ 2 1 faults -> 0 0 0 0 0 0 0 }T
T{ 4 3 faults -> 0 0 0 0 0 0 0 }T
T{ 5 6 faults -> 0 0 0 0 0 0 0 }T
T{ 8 7 faults -> 0 0 0 0 0 0 0 }T
T{ 12 2 faults -> 0 0 0 0 0 0 0 }T
T{ 6 12 faults -> 0 0 0 0 0 0 0 }T
T{ 8 23 faults -> 0 0 0 0 0 0 0 }T
T{ 20 11 faults -> 0 0 0 0 0 0 0 }T

testing numbers beyond the range of floats
: put ( q~1 ... q~n n -- ) 0 swap 1- do i xs q~! -1 +loop ;
: far ( n -- q~ ) s>f false log2>q~ ;
T{ 5000 far dup 0 3 put  0 xs 3 q~sum  0 xs 0 xs 3 q~dot -> 5001 far 10001 far }T
T{ -5000 far dup 0 3 put  0 xs 3 q~sum  0 xs 0 xs 3 q~dot -> -4999 far -9999 far }T
T{ 5000 far 4999 far 5000 far 3 put  0 xs 0 zs 3 q~softmax  0 z 1 z 2 z -> q~0.5 0 q~0.5 }T
T{ 5000 far dup q~negate 2 put  0 xs 0 zs 2 1e q~rms-norm  0 z 1 z -> q~1 q~-1 }T
T{ -5000 far -4999 far 2 put  0 xs 0 zs 2 0e q~layer-norm  0 z 1 z -> q~-1 q~1 }T
T{ 0 xs 0 zs 2 1e q~layer-norm  0 z 1 z -> -5001 far q~negate -5001 far }T
T{ 5000 far -5000 far 2 put  0 xs 0 zs 2 q~silu  0 z 1 z -> 5000 far -5001 far }T
T{ 0 xs 0 zs 2 q~tanh  0 z 1 z -> q~1 -5000 far }T

testing special cases
8 7 q~switch
T{ q~1000 q~1000 q~-3e38 3 put  0 xs 0 zs 3 q~softmax  0 z 1 z 2 z -> q~0.5 q~0.5 0 }T
T{ 0 0 2 put  0 xs 0 zs 2 0e q~rms-norm  0 z 1 z -> 0 0 }T
T{ q~3 q~3 q~3 3 put  0 xs 0 zs 3 0e q~layer-norm  0 z 1 z 2 z -> 0 0 0 }T
T{ 0 0 0 q~softmax  0 0 -1 1e q~rms-norm  0 0 0 1e q~layer-norm  0 0 -1 q~silu  0 0 0 -1 q~v/ -> }T
T{ q~3 0 2 put  s" 0 xs dup dup 2 q~v/" thrown  0 x -> -10 q~3 }T
T{ s" 0 xs 0 q~vmax" thrown  s" 0 xs 0 q~argmax" thrown  s" 0 xs dup 2 -1e q~rms-norm" thrown -> -24 -24 -24 }T

\ The activations and norms of neural networks. Each result is rounded once.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

\ These work with logarithms, which reach further than floats.
: log2-sigmoid ( q~ -- ) ( F: -- r ) decode  fdup 0e fmin  fswap fabs fnegate fexp flnp1 f- ln2 f/ ;
: sigmoid ( q~1 -- q~2 ) log2-sigmoid false rounded ;
: silu ( q~1 -- q~2 ) dup >log2  dup log2-sigmoid f+  sign-of rounded ;
: tanh ( q~1 -- q~2 ) dup >log2 -500e f< if rank unrank else decode ftanh encode then ;

narrow [if]
\ A narrow format has a table for each function.
: tabulate-function ( table xt -- ) {: table xt: function :}  #codes 0 do  i function table i element!  loop ;
: map ( addr1 addr2 n table xt -- )
  {: x z n table xt :}  table  table xt [d:l tabulate-function ;] ?fill
  n 0 +do  table x i element@ element@  z i element!  loop ;
[else]
: map ( addr1 addr2 n table xt -- )
  nip {: x z n xt: function :}  n 0 +do  x i element@ function  z i element!  loop ;
[then]
narrow #codes size * and  dup lazy-table: sigmoids ( -- addr )  dup lazy-table: silus ( -- addr )
lazy-table: tanhs ( -- addr )

\ Gives e^r for r up to 0, as the 256th power of a Taylor series. With no call in it, it runs in vectors.
: series-term ( F: x sum r -- x sum' ) frot frot fover f* frot f+ ;
: exponential ( F: r1 -- r2 )
  -48e fmax 0.00390625e f*  [ 720e 1/f ] fliteral
  [ 120e 1/f ] fliteral series-term  [ 24e 1/f ] fliteral series-term  [ 6e 1/f ] fliteral series-term
  0.5e series-term  1e series-term  1e series-term  fnip
  f**2 f**2 f**2 f**2 f**2 f**2 f**2 f**2 ;
: sum-of-exponentials ( addr n shift -- ) ( F: top -- r )
  {: x n shift f: top | terms[ 2048 ] :}  0e
  n 0 do
    x i element  n i - block-length min {: from count :}
    count 0 do  from i shift shifted@ top f- exponential  terms[ i floats + f!  loop
    count 0 do  terms[ i floats + f@ f+  loop
  block-length +loop ;

: shift-levels ( addr1 addr2 n shift -- )
  sign-bit min sign-bit negate max {: x z n shift :}
  n 0 +do  x i element@ {: a :}  a level shift +  a level 0<> and  a sign-of signed  z i element!  loop ;
: log2-of-sum ( F: log2a log2b -- log2 )
  fover fover fmax {: f: high :}  fmin  high infinity fnegate f= if exit then  high f- ln2 f* fexp flnp1 ln2 f/ high f+ ;
\ Gives the logarithm of the root of a shifted mean square plus epsilon.
: log2-deviation ( shift -- ) ( F: mean-square epsilon -- r )
  f>log2 fswap f>log2 s>f steps f/ f+ log2-of-sum f2/  -1e12 fmax ;
: ?epsilon ( F: r -- r ) fdup 0e f>= 0= if -24 throw then ;
\ Measured from the first element, the mean of equal numbers is exact.
: mean-of ( addr n shift -- ) ( F: -- r )
  {: x n shift :}  x 0 shift shifted@ {: f: first :}
  0e  n 0 do  x i shift shifted@ first f- f+  loop  n s>f f/ first f+ ;
: variance ( addr n shift -- ) ( F: mean -- r )
  {: x n shift f: mean :}  0e  n 0 do  x i shift shifted@ mean f- f**2 f+  loop  n s>f f/ ;
: standardise ( addr1 addr2 n shift -- ) ( F: mean factor -- )
  {: x z n shift f: mean f: factor | terms[ 2048 ] :}
  n 0 do
    x i element  n i - block-length min {: from count :}
    count 0 do  from i shift shifted@ mean f- factor f*  terms[ i floats + f!  loop
    terms[ z i element count encode-all
  block-length +loop ;

\G Copies an array of n signed LNS numbers with zero in place of the negative ones. The two may be the same.
word: q~relu ( addr1 addr2 n -- ) {: x z n :}  n 0 +do  x i element@  dup sign-bit < and  z i element!  loop ;
\G Stores 1/(1 + e^-x) for each x of an array of n in another, which may be the same.
word: q~sigmoid ( addr1 addr2 n -- ) sigmoids ['] sigmoid map ;
\G Stores the hyperbolic tangent of each element of an array of n in another, which may be the same.
word: q~tanh ( addr1 addr2 n -- ) tanhs ['] tanh map ;
\G Stores x/(1 + e^-x) for each x of an array of n in another, which may be the same.
word: q~silu ( addr1 addr2 n -- ) silus ['] silu map ;
\G Stores e^x over the sum of all e^x, for each x of an array of n, in another, which may be the same.
word: q~softmax ( addr1 addr2 n -- )
  {: x z n | top[ 4 ] :}  n 1 < ?exit
  x n greatest top[ store  top[ 1 shift-for 900 octave * - 0 max {: shift :}
  top[ 0 shift shifted@  x n shift fdup sum-of-exponentials fln {: f: top f: log-sum :}
  n 0 do  x i shift shifted@ top f- log-sum f- [ ln2 1/f ] fliteral f* false rounded  z i element!  loop ;
\G Divides an array of n by the root of its mean square plus epsilon, into another, which may be the same.
word: q~rms-norm ( addr1 addr2 n -- ) ( F: epsilon -- )
  ?epsilon {: x z n f: epsilon :}  n 1 < ?exit
  x x size n product-shift {: shift :}  x x size n shift shifted-dot n s>f f/
  x z n  shift epsilon log2-deviation fnegate steps f* nearest  shift-levels ;
\G Takes its mean from an array of n, and divides it by the root of its variance plus epsilon, into another,
\G which may be the same.
word: q~layer-norm ( addr1 addr2 n -- ) ( F: epsilon -- )
  ?epsilon {: x z n f: epsilon :}  n 1 < ?exit
  x n shift-for {: shift :}  x n shift mean-of {: f: mean :}
  shift s>f steps f/  x n shift mean variance  shift 2* epsilon log2-deviation f- {: f: log2-factor :}
  \ The octaves of a factor that is too small for a float are applied afterwards.
  log2-factor 600e f+ floor 0e fmin {: f: later :}
  x z n shift  mean  2e log2-factor later f- 900e fmin f**  standardise
  later f0< if  z z n later steps f* f>s shift-levels  then ;

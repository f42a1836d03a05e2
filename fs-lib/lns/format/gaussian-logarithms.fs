\ The Gaussian logarithms: what a sum adds to the larger of two levels. That depends on the gap between
\ them, and on whether the signs are unlike.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

ln2 steps f/ fconstant step ( F: -- r ) \ the natural logarithm of the ratio of neighbours
: exact-term ( unlike -- ) ( F: gap -- r )
  fnegate step f*  if fexpm1 fnegate fln else fexp flnp1 then  step f/ ;
\ From this gap on the term rounds to 0, or the smaller operand is zero.
0.5e true exact-term fnegate floor f>s 1+  sign-bit min constant widest ( -- u )
\ The term for opposites, which takes any level to zero.
sign-bit negate constant cancels ( -- n )

widest $10000 <= [if]

narrow [if]
  2 constant term-size ( -- u )  synonym term@ sw@  synonym term! w!
[else]
  4 constant term-size ( -- u )  synonym term@ sl@  synonym term! l!
[then]
widest 1+ 2* term-size * table: terms ( -- addr )
: term ( gap unlike -- addr ) swap 2* + term-size * terms + ;
: tabulate-terms ( -- )
  widest 0 do
    i s>f 0 exact-term nearest top-level min i 0 term term!  i s>f 1 exact-term nearest cancels max i 1 term term!
  loop
  0 widest 0 term term!  0 widest 1 term term! ;
: gaussian ( gap unlike -- n ) swap widest min swap term term@ ;

[else]

\ A table would be too large, so the terms lie on parabolas. The gaps from each power of two to the next
\ are cut into equal segments, as the numbers of a float format are. Segments thus shrink towards the
\ pole for unlike signs, down to single gaps, and one method serves for near-equal opposites too.
fraction-bits 3 / constant segment-bits ( -- u )
8 constant guard-bits ( -- u )
28 constant place-bits ( -- u )

: width-bits ( gap -- u ) [ segment-bits 2^ ] literal or log2 segment-bits - ;
: segment ( gap -- u ) dup width-bits  tuck rshift  swap segment-bits lshift + ;
widest segment 1+ 6 * cells table: parabolas ( -- addr )
: parabola ( gap unlike -- addr ) swap segment 2* + [ 3 cells ] literal * parabolas + ;

: coefficient! ( addr -- ) ( F: r -- ) guard-bits 2^ s>f f* nearest swap ! ;
\ The parabola through the term's values at the three Chebyshev points of a segment, for x from 0 to 1.
: fit ( gap unlike -- )
  {: gap unlike :}  gap unlike parabola  gap width-bits 2^ s>f  0.1875e fsqrt {: addr f: width f: reach :}
  3 0 do  i 1- s>f reach f* 0.5e f+ width f* gap s>f f+ unlike exact-term  loop {: f: low f: middle f: high :}
  high low f- reach f2* f/  high low f+ middle f2* f- 0.375e f/ {: f: slope f: curve :}
  middle slope f2/ f- curve 4e f/ f+ 0.5e f+ addr coefficient!
  slope curve f- addr cell+ coefficient!  curve addr 2 cells + coefficient! ;
: fit-point ( n gap unlike -- ) parabola  dup 3 cells erase  swap guard-bits lshift swap ! ;
: tabulate-terms ( -- )
  widest 1+ 0 do
    2 0 do  j width-bits if j i fit else j s>f i exact-term nearest cancels max j i fit-point then  loop
  i width-bits 2^ +loop ;
: gaussian ( gap unlike -- n )
  swap widest min {: unlike gap :}  gap unlike parabola
  gap place-bits gap width-bits - lshift [ place-bits 2^ 1- ] literal and {: addr x :}
  addr 2 cells + @ x * place-bits arshift  addr cell+ @ + x * place-bits arshift  addr @ + guard-bits arshift
  gap widest < and ;

[then]
tabulate-terms

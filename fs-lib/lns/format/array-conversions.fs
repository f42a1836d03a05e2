\ Arrays to and from floats.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

: decoded@ ( addr -- ) ( F: -- r ) number@ decode ;
: float@ ( addr i -- ) ( F: -- r ) element decoded@ ;

: decode-all ( addr f-addr n -- ) {: from into n :}  n 0 +do  from i float@  into i floats + f!  loop ;
: encode-each ( f-addr addr n -- ) {: from into n :}  n 0 +do  from i floats + f@ encode  into i element!  loop ;

fits-floats fraction-bits 13 < and [if]

\ A float's exponent gives its octave, and the top bits of its mantissa pick a bucket. No bucket has more
\ than one boundary between levels in it. Its entry is such that the mantissa's other bits, added to it,
\ carry into the level from that boundary on.
51 fraction-bits - constant low-bits ( -- u )
octave 2* cells table: buckets ( -- addr )
: bucket-entry ( bucket -- x )
  octave 2* + s>f steps f2* f/ {: f: start :}  start f>log2 steps f* nearest {: below :}
  2e below s>f 0.5e f+ steps f/ f** start f- 52 2^ s>f f* f>s  3 low-bits 1- lshift min
  below 1+ low-bits 1+ lshift swap - ;
: tabulate-buckets ( -- ) octave 2* 0 do  i bucket-entry buckets i cells + !  loop ;
tabulate-buckets

: placed ( bits -- u )
  dup low-bits rshift [ octave 2* 1- ] literal and cells buckets + @  swap [ low-bits 2^ 1- ] literal and + ;
: exponent ( bits -- u ) 52 rshift $7ff and ;
: encoded ( bits -- q~ )
  {: bits :}  bits exponent 1023 - octave *  bits placed low-bits 1+ rshift [ octave 2* 1- ] literal and +  unit-level +
  bits 63 level-bits - rshift sign-of  signed ;
\ The logarithm in encode must decide for what is not finite, and so near a boundary that its own error counts.
: doubtful? ( bits -- flag ) dup placed $1000 + [ low-bits 2^ 2* 1- ] literal and $2000 <  swap exponent $7ff = or ;
: encode-block ( f-addr addr n -- )
  {: from into n :}  false n 0 do  from i cells + @ doubtful? or  loop
  if from into n encode-each else  n 0 do  from i cells + @ encoded  into i element!  loop  then ;
: encode-all ( f-addr addr n -- )
  {: from into n :}
  n 0 +do  from i floats +  into i element  n i - block-length min  encode-block  block-length +loop ;

[else]
synonym encode-all encode-each
[then]

\G Converts an array of n floats to signed LNS numbers, and throws -24 at one that is not a number.
word: f>q~v ( f-addr addr n -- ) encode-all ;
\G Converts an array of n signed LNS numbers to floats.
word: q~v>f ( addr f-addr n -- ) decode-all ;

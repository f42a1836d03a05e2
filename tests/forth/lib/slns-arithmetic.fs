\ Signed LNS numbers: literals, conversions, and each operation against exact arithmetic.
require test/ttester.fs
: setting ( -- x ) get-order dup 0 ?do 31 * xor loop  get-current xor  base @ + ;
hex T{ setting require slns.fs setting = -> true }T decimal

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: declined? ( c-addr u -- flag ) rec-slns translate-none = ;

testing literals
T{ s~1 s~-1 s~2 s~-0.5 s~.5 s~2. s~+4 S~4 -> $4000 $c000 $4080 $bf80 $3f80 $4080 $4100 $4100 }T
T{ s~-1.5 s~2e-3 s~1E3 s~1e+3 s~2e -> $c04b $3b84 $44fc $44fc s~2 }T
T{ s~0 s~-0 s~0.0e9 s~1e-60 s~-1e-999 -> 0 0 0 0 0 }T
T{ s~1e39 s~-1e999 -> $7fff $ffff }T
T{ hex s~10 s~1e2 decimal -> s~10 s~100 }T
T{ : compiled s~-22 s~0 ; compiled -> s~-22 0 }T
T{ : macro postpone s~22 ]] s~-7 [[ ; immediate : expanded macro ; expanded -> s~22 s~-7 }T
T{ s" s~" declined? s" s~-" declined? s" s~." declined? s" s~1.2.3" declined? -> -1 -1 -1 -1 }T
T{ s" s~e5" declined? s" s~1e5x" declined? s" s~1d5" declined? s" s~1-5" declined? -> -1 -1 -1 -1 }T
T{ s" s~--1" declined? s" ~1" declined? s" s1" declined? s" " declined? -> -1 -1 -1 -1 }T

\ The reference: the value of a code, and the nearest code, worked out with no table.
: value-of ( s~ -- ) ( F: -- r )
  dup $7fff and ?dup if 2e 16384 - s>f 128e f/ f** else 0e then  $8000 and if fnegate then ;
: code-of ( -- s~ ) ( F: r -- )
  fdup f0= if fdrop 0 exit then
  fdup f0<  fabs fln 2e fln f/ 128e f* fround f>s 16384 +  $7fff min
  dup 0> if swap $8000 and or else 2drop 0 then ;

testing conversions
: round-trip-faults ( -- n )
  0 $10000 0 do
    i s~>f i value-of -1e-14 f~  i $7fff and 0= i s~>f f0= and or  0= -
    i s~>f f>s~ i i $8000 <> and <> -
  loop ;
T{ round-trip-faults -> 0 }T
T{ 1.0027e f>s~ 1.0028e f>s~ -0.9973e f>s~ -0.9972e f>s~ -> $4000 $4001 $c000 $bfff }T
T{ infinity f>s~ -infinity f>s~ -0e f>s~ 2.94e-39 f>s~ 2.95e-39 f>s~ -> $7fff $ffff 0 0 1 }T
T{ s" nan f>s~" thrown -> -24 }T
T{ s~-8 ' s~. >string-execute s" -8. " str= -> true }T

testing sums and differences, for every gap and sign
: sum-faults ( s~1 s~2 -- n )
  {: a b :}  a b s~+  a value-of b value-of f+ code-of <>
  a b s~-  a value-of b value-of f- code-of <>  + negate ;
: signed-faults ( u1 u2 -- n )
  {: a b :}  a b sum-faults  b a sum-faults +  a $8000 or b sum-faults +  b $8000 or a $8000 or sum-faults + ;
: gap-faults ( level widest -- n ) {: level widest :}  0 widest 1+ 0 do level level i - signed-faults + loop ;
T{ $7fff $7fff gap-faults -> 0 }T
T{ $4000 1300 gap-faults  $7f7f 1300 gap-faults  $7f7e 1300 gap-faults -> 0 0 0 }T
T{ 1100 dup gap-faults  1099 dup gap-faults  500 dup gap-faults -> 0 0 0 }T
T{ 1 1 gap-faults  0 0 gap-faults -> 0 0 }T

testing products, quotients and order
create edges  0 , 1 , 2 , $1fff , $2000 , $2001 , $3fff , $4000 , $4001 , $4123 , $5fff , $6000 , $7ffe , $7fff ,
: edge ( i -- s~ ) 14 /mod $8000 * swap edges swap th @ or ;
: pair-faults ( s~1 s~2 -- n )
  {: a b :}  a b s~*  a value-of b value-of f* code-of <>
  b $7fff and if  a b s~/  a value-of b value-of f/ code-of <> +  then
  a b s~<  a value-of b value-of f< <> +  negate ;
: edge-faults ( -- n ) 0 28 0 do 28 0 do i edge j edge pair-faults + loop loop ;
T{ edge-faults -> 0 }T
T{ s" s~1 s~0 s~/" thrown  s" s~0 $8000 s~/" thrown -> -10 -10 }T

testing signs and roots
T{ s~3 s~negate s~-3 s~negate 0 s~negate $8000 s~negate -> s~-3 s~3 0 0 }T
T{ s~-3 s~abs s~3 s~abs $8000 s~abs -> s~3 s~3 0 }T
T{ s~16 s~sqrt s~0.25 s~sqrt 0 s~sqrt $8000 s~sqrt -> s~4 s~0.5 0 0 }T
T{ $4001 s~sqrt $3fff s~sqrt 1 s~sqrt $7fff s~sqrt -> $4000 $3fff $2000 $5fff }T
T{ s" s~-1 s~sqrt" thrown -> -24 }T

\ Rational literals and arithmetic.
require test/ttester.fs
require rational.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: declined? ( c-addr u -- flag ) rec-forth translate-none = ;
-1 1 rshift constant big
big invert constant least

testing literals
T{ 22/7 6/-8 -6/-8 0/-5 10/5 -> 22 7 -3 4 3 4 0 1 2 1 }T
T{ hex a/1e decimal -> 1 3 }T
T{ 9223372036854775807/1 -9223372036854775808/2 -> big 1 least 2/ 1 }T
T{ : compiled 2/4 ; compiled -> 1 2 }T
T{ : macro postpone 1/3 ]] 2/3 [[ ; immediate : expanded macro ; expanded -> 1 3 2 3 }T
T{ s" 1/" declined? s" /2" declined? s" 1/2/3" declined? s" 1/x" declined? -> -1 -1 -1 -1 }T
T{ s" -/2" declined? s" 1/-" declined? s" 1.5/2" declined? s" --1/2" declined? -> -1 -1 -1 -1 }T
T{ s" 99999999999999999999/x" declined? s" x/0" declined? s" " declined? -> -1 -1 -1 }T

testing arithmetic
T{ 1/2 1/3 q+  1/6 1/3 q+  1/2 -1/2 q+ -> 5/6 1/2 0/1 }T
T{ 1/6 1/2 q-  2/3 9/4 q*  0/1 5/7 q*  1/2 -3/4 q/ -> -1/3 3/2 0/1 -2/3 }T
T{ 1/2 2/4 q=  1/2 1/3 q=  1/3 1/2 q<  -1/3 -1/2 q<  1/2 1/2 q< -> true false true false false }T
T{ 4 -6 >q  -3/4 q>f -> -2 3 -0.75e }T
: harmonic ( n -- q ) 0/1 rot 1+ 1 do 1 i q+ loop ;
T{ 30 harmonic -> 9304682830147/2329089562800 }T

testing results that fit although their products do not
T{ big 2 big 2 q+  big 3 3 big q*  big 2 big 2 q/ -> big 1 1/1 1/1 }T
T{ -1/1 least 1 q-  least 1 least 1 q/  2/1 least 1 q/ -> big 1 1/1 -1 least -2 / }T
T{ 1 big 1 big q-  big 1- big big 2 - big 1- q< -> 0/1 false }T

testing errors
T{ s" 1/0" thrown  s" 0/0" thrown  s" 1/2 0/1 q/" thrown  s" 1 0 >q" thrown -> -10 -10 -10 -10 }T
T{ s" big 1 1/1 q+" thrown  s" least 1 1/1 q-" thrown  s" big 1 2/1 q*" thrown -> -11 -11 -11 }T
T{ s" 1 big 1/2 q*" thrown  s" least 1 -1/1 q/" thrown  s" 1/1 least 1 q/" thrown -> -11 -11 -11 }T
T{ s" 9223372036854775808/1" thrown  s" 1/340282366920938463463374607431768211457" thrown -> -11 -11 }T
T{ s" 50 harmonic" thrown -> -11 }T

\ The array words of slns.fs on 4,096 elements of mixed sign. Run `N dots`, `N sums` or `N products`.
require slns.fs

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

4096 constant length
: samples ( "name" -- )  create length 2* allot ;
samples xs  samples ys  samples zs

\ Magnitudes from 1/16 to 16.
: sample ( -- s~ )  random  dup 1023 and $3e00 +  swap $8000 and or ;
: prepare ( -- )  length 0 do  sample xs i 2* + w!  sample ys i 2* + w!  loop ;
prepare

\ Each round changes one element, so that no compiler can skip it. The two libraries round
\ differently, so only signs are printed, and for dots one that no lost term can change.
: disturb ( round -- )  4095 and 2* xs +  dup uw@ $8000 xor swap w! ;
: .negatives ( -- )  0  length 0 do  zs i 2* + uw@ $8000 > -  loop  . cr ;

: dots ( rounds -- )  0 do  i disturb  xs ys length s~dot  zs i 4095 and 2* + w!  loop
   xs xs length s~dot 15 rshift . cr ;
: sums ( rounds -- )  0 do  i disturb  xs ys zs length s~v+  loop  .negatives ;
: products ( rounds -- )  0 do  i disturb  xs ys zs length s~v*  loop  .negatives ;

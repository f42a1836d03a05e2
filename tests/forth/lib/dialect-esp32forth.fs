\ The ESP32forth dialect.
require test/ttester.fs
require dialect/esp32forth.fs
also recognizers also internals

testing look-up and conversion
T{ s" dup" find  s" no-such" find  s" " find -> ' dup 0 0 }T
T{ s" -12" s>number?  s" $ff" s>number?  s" -$10" s>number? -> -12 -1 255 -1 -16 -1 }T
T{ s" 1x" s>number?  s" 1." s>number?  s" -" s>number?  s" " s>number? -> 0 0 0 0 }T
T{ s" 1.5e1" s>float?  s" 15" s>float?  s" teste" s>float? -> 15e -1 0 0 }T
T{ s" dup" rec-find  s" (" rec-find  s" no-such" rec-find -> ' dup rectype-word ' ( rectype-imm rectype-none }T
T{ s" 7" rec-num  s" x" rec-num -> 7 ' aliteral rectype-num rectype-none }T
T{ s" 7e" rec-fnum  s" 7" rec-fnum -> 7e ' afliteral rectype-num rectype-none }T
T{ s" dup" recstack recognize  s" 7" recstack recognize -> s" dup" rec-find s" 7" rec-num }T
T{ s" 7e" recstack recognize  s" no-such" recstack recognize -> s" 7e" rec-fnum rectype-none }T

testing counted loops
T{ : down for r@ next ;  2 down  0 down -> 2 1 0 0 }T
T{ : indices for aft i then next ;  3 indices  0 indices -> 2 1 0 }T
T{ : staged for 7 aft 8 then 9 next ;  2 staged -> 7 9 8 9 8 9 }T
T{ : grid 0 swap for aft 3 for aft 1+ then next then next ;  20000 grid -> 60000 }T
T{ : early 9 for r@ 4 = if r> exit then next -1 ;  early -> 4 }T

testing comma
T{ create xts ' dup ,  xts @ -> ' dup }T
T{ : squared [ ' dup , ' * , ] ;  5 squared -> 25 }T
T{ : plus, ['] + postpone, ; immediate -> }T
T{ : macro plus, ; immediate  : sum macro ;  2 3 sum -> 5 }T

testing a recognizer of one's own
: rec-pi ( c-addr u -- n xt rectype-num | rectype-none )
  s" three-ish" str= if 3 ['] aliteral rectype-num else rectype-none then ;
' rec-pi +recognizer
T{ three-ish  : t three-ish ; t  : m postpone three-ish ; immediate : u m ; u -> 3 3 3 }T
T{ -recognizer s" three-ish" recstack recognize -> rectype-none }T

testing floats
T{ -0.0039794e <# #fs #> s" -0.003979" str=  246e <# #fs #> s" 246.000000" str= -> true true }T
T{ here 1.5e sf, align sf@  1 2 3 3dup -> 1.5e 1 2 3 1 2 3 }T

testing the top float as 32 bits
: peek ( -- u ) ( F: r -- r ) fp@ ul@ ;
: poke ( u -- ) ( F: r1 -- r2 ) fp@ L! ;
T{ 1e peek  $40200000 poke  : wide fp@ @ ; 2e wide -> $3f800000 2.5e 2e $4000000000000000 }T
T{ : doubled 1e 5000 0 do 3e peek $800000 + poke f+ loop ;  doubled -> 30001e }T

testing the hook for unknown names
T{ s" x" false 'notfound perform  s" x" true 'notfound @ catch nip nip nip  nl -> -13 10 }T

testing a stack of nothing but the dialect's recognizers
' rec-fnum ' rec-num ' rec-find 3 set-recognizers
0 value v
T{ : dual {: x :} x to v s" ab" nip ['] dup ;  5 dual v -> 2 ' dup 5 }T
T{ : to, postpone to ; immediate  : six 6 to, v ;  six v -> 6 }T
previous previous

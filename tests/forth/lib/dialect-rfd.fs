\ The RfD dialect.
require test/ttester.fs
require dialect/rfd.fs

: negate, ( n -- ) negate lit, ;
' negate ' negate, ' lit, rectype: rectype-negated
: rec-minus ( c-addr u -- n rectype-negated | rectype-null )
  s" minus-five" str= if 5 rectype-negated else rectype-null then ;
: rec-copy ( c-addr u -- xt n rectype-xt | rectype-null )
  s" copy" str= if ['] dup -1 rectype-xt else rectype-null then ;
' rec-minus +recognizer  ' rec-copy +recognizer

testing the three states
T{ minus-five copy -> -5 -5 }T
T{ : t minus-five copy ; t -> -5 -5 }T
T{ : m postpone minus-five ]] copy [[ ; immediate : u m ; u -> -5 -5 }T

testing the slots
T{ rectype-negated dup rectype>int over rectype>comp rot rectype>post -> ' negate ' negate, ' lit, }T
T{ rectype-num rectype>post  rectype-dnum rectype>post -> ' lit, ' 2lit, }T
: by-hand ( "name" -- )
  parse-name forth-recognizer recognize dup >r rectype>post execute r> rectype>comp compile, ; immediate
T{ : m2 by-hand 3 by-hand minus-five by-hand + ; immediate : v m2 ; v -> -2 }T

testing recognize
T{ s" dup" forth-recognizer recognize -> s" dup" find-name rectype-nt }T
T{ s" 1" forth-recognizer recognize  s" 1." forth-recognizer recognize -> 1 rectype-num 1. rectype-dnum }T
T{ s" no-such" forth-recognizer recognize -> rectype-null }T

testing other sequences
: rec-any ( c-addr u -- n rectype-num ) nip rectype-num ;
create counted 2 , ' rec-minus , ' rec-any ,
$variable stacked  here stacked !  2 cells , ' rec-any a, ' rec-minus a,
$variable empty
: under ( c-addr u sequence -- i*x ) to forth-recognizer evaluate recstack to forth-recognizer ;
T{ s" dup minus-five" counted under -> 3 -5 }T
T{ s" dup minus-five" stacked under -> 3 -5 }T
T{ s" dup" empty recognize -> rectype-null }T
' rec-any ' rec-minus 2 rec-sequence: nested
T{ s" dup minus-five" ' nested under -> 3 -5 }T

testing that a recognizer which declines leaves nothing behind
: rec-untidy ( c-addr u -- c-addr u rectype-null ) ( F: -- r ) 1e rectype-null ;
create untidy 2 , ' rec-untidy , ' rec-minus ,
$variable untidy-stack  here untidy-stack !  2 cells , ' rec-minus a, ' rec-untidy a,
T{ 7 s" minus-five" untidy under  s" x" untidy recognize -> 7 -5 rectype-null }T
T{ 7 s" minus-five" untidy-stack under  s" x" untidy-stack recognize -> 7 -5 rectype-null }T

testing a word that has its own action for compiling
: rec-quote ( c-addr u -- xt n rectype-xt | rectype-null )
  s" quote" str= if ['] s" 1 rectype-xt else rectype-null then ;
' rec-quote +recognizer
T{ : quoted quote abc" nip ;  quoted -> 3 }T

\ The amforth dialect.
require test/ttester.fs
require dialect/amforth.fs

T{ s" dup" rec:word  s" (" rec:word  s" no-such" rec:word -> ' dup -1 r:word ' ( 1 r:word r:fail }T
T{ s" 12" rec:num  s" 12." rec:num  s" 1x" rec:num -> 12 r:num 12. r:dnum r:fail }T

testing the built-in tables in three states
: rec:shout ( c-addr u -- xt n r:word | r:fail ) 2dup + 1- c@ '!' = if 1- rec:word else 2drop r:fail then ;
' rec:shout get-recognizers 1+ set-recognizers
T{ 3 negate! -> -3 }T
T{ : t if! 1 negate! else! 2 then! ;  true t  false t -> -1 2 }T
T{ : m postpone if! postpone negate! postpone then! ; immediate : u m ;  4 true u -> -4 }T

testing a table of one's own, for a token that takes in blanks
' noop ' sliteral :noname ( c-addr u -- ) -48 throw ; recognizer: r:angled
: rec:angled ( c-addr u -- c-addr2 u2 r:angled | r:fail )
  over c@ '<' <> if 2drop r:fail exit then  drop source drop - 1+ >in !  '>' parse r:angled ;
' rec:angled +recognizer
T{ <a b> s" a b" str=  : s <c  d> ; s s" c  d" str= -> true true }T
T{ : try s" postpone <x>" ['] evaluate catch nip nip lit, ; immediate : code try ; code -> -48 }T

testing a stack of nothing but the dialect's recognizers
' rec:num ' rec:word 2 set-recognizers
0 value v
T{ : dual {: x :} x to v s" ab" nip ['] dup ;  5 dual v -> 2 ' dup 5 }T
T{ : to, postpone to ; immediate  : six 6 to, v ;  six v -> 6 }T

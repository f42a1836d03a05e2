\ The flag-style dialect.
require test/ttester.fs
require dialect/amforth-2011.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: rec-dozen ( c-addr u -- i*x flag ) s" dozen" str= dup if drop 12 state @ if lit, then true then ;

testing the list
T{ get-recognizer -> ' rec-notfound ' rec-intnum ' rec-find 3 }T
T{ ' rec-dozen place-rec get-recognizer -> ' rec-notfound ' rec-dozen ' rec-intnum ' rec-find 4 }T
T{ dozen  : t dozen 1+ ; t  s" no-such" thrown  s" 65 set-recognizer" thrown -> 12 13 -13 -2 }T

testing the recognizers by themselves
T{ 1 s" dup" rec-find  s" no-such" rec-find -> 1 1 true false }T
T{ s" 12" rec-intnum  s" x" rec-intnum -> 12 true false }T

testing that the rest of the system still works
T{ 1e "ab" nip  : l {: x :} x x ; 3 l -> 1e 2 3 3 }T
T{ : m postpone 5 ]] dup + [[ ; immediate : u m ; u -> 10 }T

testing order
: swap-first-two ( -- ) get-recognizer >r swap r> set-recognizer ;
: 77 ( -- n ) 1 ;
T{ 77 swap-first-two 77 swap-first-two -> 1 #77 }T
: without-numbers ( c-addr u -- n )
  get-recognizer n>r ['] rec-find 1 set-recognizer thrown nr> set-recognizer ;
T{ s" 12" without-numbers -> -13 }T

testing one-letter atoms
require syntax/atoms.fs
T{ 'x atom>string s" x" str=  'x' -> true 120 }T

\ The Poor Man's Recognizer.
require test/ttester.fs
require dialect/poor-mans.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

testing becomes
: one ( -- n ) 1 ;
: total ( -- n ) 0 50000 0 do one + loop ;
T{ total  :noname 3 ; becomes one  total  one -> 50000 150000 3 }T

testing that the parser follows the state
variable compiled  0 compiled !
: counting ( c-addr u -- ) 1 compiled +! compiler ;
' counting 'compiler !
T{ : t 1 [ 2 3 + ] literal + ;  compiled @ t -> 5 6 }T
' compiler 'compiler !
T{ action-of parser  : which [ ' parser defer@ ] literal ; which  comp? -> ' interpreter dup false }T

testing a chain
: dozen? ( c-addr u -- c-addr u | i*x ) 2dup s" dozen" str= 0= ?exit  rdrop 2drop 12 comp? if lit, then ;
: chain ( c-addr u -- i*x ) dozen? host-compiler ;
' chain dup 'interpreter ! dup 'compiler ! is parser
T{ dozen 1. -> 12 1 0 }T
T{ : u {: x :} x if dozen else 2. d>s then ;  true u  false u -> 12 2 }T
T{ : m postpone 4 ]] dup + [[ ; immediate : v m ; v -> 8 }T
T{ s" no-such" thrown  s" 1e" thrown -> -13 -13 }T
: many ( -- n ) 0 20000 0 do s" dozen + 1 -" evaluate loop ;
T{ many -> 220000 }T

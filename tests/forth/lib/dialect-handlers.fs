\ The handler dialect.
require test/ttester.fs
require dialect/handlers.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: extend ( xt list -- ) >r r@ n@ 1+ r> n! ;

testing counted lists
create list 4 cells allot
T{ 7 8 9 3 list n!  list n@  list length swap @ -> 7 8 9 3 3 9 }T
T{ 0 list n!  list n@  s" x" list length handle nip nip -> 0 false }T

testing the built-in handlers in three states
T{ 1 dup 2. 'a' "b c" nip 3e -> 1 1 2 0 97 3 3e }T
T{ : t {: x :} x 2. 'a' "b c" nip 3e ; 1 t -> 1 2 0 97 3 3e }T
T{ : m postpone 1 ]] dup 'a' "b c" nip 3e [[ ; immediate : u m ; u -> 1 1 97 3 3e }T
T{ 0 value v  4 ->v v  s" no-such" thrown -> 4 -13 }T

testing one list at a time
: dozen? ( c-addr u -- 12 true | c-addr u false ) 2dup s" dozen" str= dup if nip nip 12 swap then ;
: dozen, ( c-addr u -- true | c-addr u false ) dozen? dup if swap lit, then ;
: dozen,, ( c-addr u -- true | c-addr u false ) dozen? dup if swap lit, postpone lit, then ;
T{ ' dozen? interpret-handlers extend  dozen -> 12 }T
T{ ' dozen, compile-handlers extend  : d dozen ; d -> 12 }T
T{ ' dozen,, postpone-handlers extend  : d, postpone dozen ; immediate : e d, ; e -> 12 }T

testing another interpreter
: letters ( c-addr u -- u true ) nip true ;
create dsl 2 , ' dozen? , ' letters ,
: in-dsl ( c-addr u -- i*x ) handlers @ >r dsl handlers !  evaluate  r> handlers ! ;
T{ s" dup dozen 12345" in-dsl -> 3 12 5 }T

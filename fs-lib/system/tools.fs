\ Looking at the stacks, timing, and assertions.

\G Prints the cell at addr.
: ? ( addr -- ) @ . ; \ is: portable printing
\G Prints an xt as its name after a backquote, and any other cell in base 16.
: .addr. ( x -- ) dup >name ?dup if nip '`' emit id. else hex. then ;
\G Holds the number of items that .s and f.s show, at first 9.
variable maxdepth-.s ( -- addr )  9 maxdepth-.s !
\G Prints the depth of the data stack and its top cells.
: .s ( -- ) maxdepth-.s @ (.s) ; \ is: portable
\G Prints the depth of the float stack and its top floats.
: f.s ( -- ) maxdepth-.s @ (f.s) ;

\G Is another name for see.
' see alias simple-see ( "name" -- )
\G Is like see, for a name token.
' xt-see alias name-see ( nt -- )

2variable timer-start ( -- addr )
\G Starts the timer that .time reads.
: !time ( -- ) ntime timer-start 2! ;
: .scaled ( ud width places -- ) swap >r >r <# r> 0 do # loop '.' hold #s #> r> over - spaces type ;
: .nanoseconds ( ud -- )
  2dup 1000. d< if 3 d.r ." ns " exit then
  2dup 1000000. d< if 7 3 .scaled ." µs " exit then
  2dup 1000000000. d< if 10 6 .scaled ." ms " exit then
  13 9 .scaled ." s " ;
\G Prints the time since !time, with a unit from ns to s.
: .time ( -- ) ntime timer-start 2@ d-  base @ >r decimal .nanoseconds r> base ! ;
\G Is another name for !time.
' !time alias timer-reset ( -- )
\G Is another name for .time.
' .time alias .elapsed ( -- )

\G Holds the highest level of assertion that is compiled, at first 1.
variable assert-level ( -- addr )  1 assert-level !
: assertion ( level -- ) assert-level @ > if postpone ( then ;
: no-assembler ( -- ) s" there is no assembler; clif, compiles Cranelift instructions" (unsupported) ;
\G Starts an assertion of level 0.
: assert0( ( -- ) 0 assertion ; immediate compile-only
\G Starts an assertion of level 1.
: assert1( ( -- ) 1 assertion ; immediate compile-only
\G Starts an assertion of level 2.
: assert2( ( -- ) 2 assertion ; immediate compile-only
\G Starts an assertion of level 3.
: assert3( ( -- ) 3 assertion ; immediate compile-only
\G Starts an assertion of level 1: code, up to a closing bracket, that gives a flag.
: assert( ( -- ) 1 assertion ; immediate compile-only
\G Ends an assertion, and throws -2 if its flag is false.
: ) ( flag -- ) 0= abort" assertion failed" ; compile-only

\G Throws -21, as there is no assembler.
: code ( "name" -- ) no-assembler ; \ is: portable
\G Throws -21, as there is no assembler.
: ;code ( -- ) no-assembler ; immediate
\G Throws -21, as there is no assembler.
: assembler ( -- ) no-assembler ; \ is: portable
\G Throws -21, as there is no block editor.
: editor ( -- ) s" there is no block editor" (unsupported) ; \ is: portable

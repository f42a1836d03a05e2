\ Ulrich Hoffmann's text interpreter, which offers each token to a list of handlers.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

dup set-current

\G Gives the items and the count of a list that starts with its count.
: length ( list -- addr u ) dup cell+ swap @ ;
\G Fetches a counted list, leaving its first item on top, under the count.
: n@ ( list -- xn ... x1 n ) dup @ {: list n :} n 0 ?do list n i - cells + @ loop n ;
\G Stores a counted list, taking its first item from the top, under the count.
: n! ( xn ... x1 n list -- ) 2dup ! cell+ swap cells bounds ?do i ! cell +loop ;
\G Offers a token to the u2 handlers at addr in turn, until one of them deals with it.
: handle ( c-addr u addr u2 -- i*x true | c-addr u false )
  {: items n :}  n 0 ?do items i cells + perform if true unloop exit then loop false ;

definitions

\ Each built-in handler is one of the system's recognizers joined to one action.
: attempt ( c-addr u recognizer action -- i*x true | c-addr u false )
  {: text u recognizer action :}  text u recognizer execute
  dup translate-none = if drop text u false else action execute true then ;
: handler ( recognizer action -- xt ) 2>r :noname 2r> 2lit, postpone attempt postpone ; ;

' rec-name ' rec-local 2 rec-sequence: rec-word ( c-addr u -- translation )
: quoted? ( c-addr u -- flag ) s" '" string-prefix? ;
: rec-integer ( c-addr u -- translation ) 2dup quoted? if 2drop translate-none else rec-number then ;
: rec-character ( c-addr u -- translation )
  2dup quoted? if 2dup + 1- c@ ''' = if rec-number exit then then 2drop translate-none ;
action-of rec-forth constant rec-others ( -- xt )

: list: ( xtn ... xt1 n "name" -- ) create here 65 cells allot n! ;
: handlers-for ( action -- xt6 ... xt1 6 )
  {: action :}
  rec-others action handler  ['] rec-float action handler  ['] rec-string action handler
  ['] rec-character action handler  ['] rec-integer action handler  ['] rec-word action handler  6 ;

dup set-current

\G Is the list for interpreting, with room for 64: words, numbers, characters, strings, floats, then the other recognizers.
' interpreting handlers-for list: interpret-handlers ( -- list )
\G Is the list for compiling, in the order of interpret-handlers.
' compiling handlers-for list: compile-handlers ( -- list )
\G Is the list for postponing, in the order of interpret-handlers.
' postponing handlers-for list: postpone-handlers ( -- list )

definitions

: by-state ( c-addr u -- i*x true | c-addr u false )
  state @ if compile-handlers else interpret-handlers then length handle ;
' by-state 1 list: forth-handlers ( -- list )

dup set-current

\G Holds the list that interprets and compiles; at first its one handler picks a list by state.
variable handlers ( -- addr )  forth-handlers handlers !

definitions

: offer ( i*x c-addr u list -- j*x ) length handle 0= if -13 throw then ;
: handle-token ( i*x c-addr u -- j*x ) handlers @ offer ;
: postpone-token ( c-addr u -- ) postpone-handlers offer ;
' handle-token dup ' postpone-token translate: translate-token ( -- translation )
' translate-token is rec-forth

set-current previous previous base !

\ amforth's first recognizers, which do a token's whole job and give a flag.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )
warnings @ swap  0 warnings !  ( base warnings public )

64 constant capacity ( -- n )
create chain ( -- addr ) 0 , capacity cells allot \ a count, then xts, the first tried first
: entry ( n -- addr ) 1+ cells chain + ;

: act ( i*x translation -- j*x flag )
  dup translate-none = if drop false exit then
  state @ if compiling else interpreting then true ;
' rec-name ' rec-local 2 rec-sequence: rec-word ( c-addr u -- translation )
\ A token such as 'x may belong to a library that stands ahead of rec-number.
: rec-integer ( c-addr u -- translation ) 2dup s" '" string-prefix? if rec-default else rec-number then ;

dup set-current

\G Runs or compiles the word with this name, if there is one.
: rec-find ( i*x c-addr u -- j*x flag ) rec-word act ;
\G Pushes or compiles the token, if it is an integer.
: rec-intnum ( c-addr u -- i*x flag ) rec-integer act ;
\G Throws -13; it belongs last in the list.
: rec-notfound ( c-addr u -- ) 2drop -13 throw ;

\G Gives the list of flag recognizers, with the one that is tried first on top.
: get-recognizer ( -- xtn ... xt1 n ) chain @ 0 ?do chain @ 1- i - entry @ loop chain @ ;
\G Sets the list of flag recognizers, at most 64, with the one that is tried first on top.
: set-recognizer ( xtn ... xt1 n -- )
  dup capacity u> abort" too many recognizers"  dup chain !  0 ?do i entry ! loop ;
\G Adds a flag recognizer just before the last one, which is normally rec-notfound.
: place-rec ( xt -- )
  >r get-recognizer r> over 1+ {: n xt n2 :}
  n if n 1- n>r xt nr> drop else xt then n2 set-recognizer ;

definitions

' rec-notfound ' rec-intnum ' rec-find 3 set-recognizer

\ Floats, strings and the libraries' literals get their turn just before the token is given up.
: in-chain? ( xt -- flag ) dup ['] rec-local = over ['] rec-name = or swap ['] rec-number = or ;
: rec-others ( i*x c-addr u -- j*x flag )
  {: text u :}  recstack cell+ recstack @ cells bounds ?do
    i @ in-chain? 0= if text u i perform act if true unloop exit then then
  cell +loop false ;
: run-chain ( i*x c-addr u -- j*x )
  {: text u :}  chain @ 0 ?do
    i entry @ ['] rec-notfound = if leave then
    text u i entry perform if unloop exit then
  loop  text u rec-others 0= if text u rec-notfound then ;

\ A flag recognizer cannot postpone, so that is left to the interpreter that was there before.
action-of rec-forth constant earlier ( -- xt )
: postpone-token ( c-addr u -- ) earlier execute postponing ;
' run-chain dup ' postpone-token translate: translate-token ( -- translation )
' translate-token is rec-forth

set-current warnings !  previous previous base !

\ The Poor Man's Recognizer: a deferred parser, and chains of words that leave by rdrop.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )
warnings @ swap  0 warnings !  ( base warnings public )

action-of rec-forth constant earlier ( -- xt )
' rec-name ' rec-local 2 rec-sequence: rec-word ( c-addr u -- translation )
: attempt ( c-addr u recognizer -- i*x true | c-addr u false )
  {: text u recognizer :}  text u recognizer execute
  dup translate-none = if drop text u false exit then
  state @ if compiling else interpreting then true ;

dup set-current

\G Makes the named word behave as xt, also in the words that already use it.
: becomes ( xt "name" -- ) ' (becomes) ;
\G Tells whether the system is compiling.
: comp? ( -- flag ) state @ 0<> ;
\G Gives up on a token by throwing -13.
: not-found ( c-addr u -- ) 2drop -13 throw ;

\G Interprets a token with the system's recognizers.
: interpreter ( i*x c-addr u -- j*x ) earlier execute interpreting ;
\G Compiles a token with the system's recognizers.
: compiler ( i*x c-addr u -- j*x ) earlier execute compiling ;
\G Holds the xt that becomes the parser when interpreting starts.
variable 'interpreter ( -- addr )  ' interpreter 'interpreter !
\G Holds the xt that becomes the parser when compiling starts.
variable 'compiler ( -- addr )  ' compiler 'compiler !
\G Is the deferred word to which the text interpreter gives each token.
defer parser ( i*x c-addr u -- j*x )  ' interpreter is parser

\G Runs or compiles the word with this name and leaves the caller, or else leaves the token.
: host-find ( c-addr u -- c-addr u | i*x ) ['] rec-word attempt if rdrop then ;
\G Pushes or compiles an integer and leaves the caller, or else leaves the token.
: host-number ( c-addr u -- c-addr u | i*x ) ['] rec-number attempt if rdrop then ;
\G Is a parser for words and integers, in both states.
: host-compiler ( i*x c-addr u -- j*x ) host-find host-number not-found ;

definitions

:noname ( -- ) 'interpreter @ is parser  false state ! ; becomes [
:noname ( -- ) 'compiler @ is parser  true state ! ; becomes ]

\ Words such as : and ; change state by themselves, so [ or ] runs for them before the next token.
false value was-compiling? ( -- flag )
' interpreter value last-parser ( -- xt )
: unannounced? ( -- flag ) comp? was-compiling? <>  action-of parser last-parser = and ;
: announce ( -- ) state @ dup if ] else postpone [ then state ! ;
: follow-state ( -- )
  unannounced? if announce then  comp? to was-compiling?  action-of parser to last-parser ;

: postpone-token ( c-addr u -- ) earlier execute postponing ;
' parser dup ' postpone-token translate: translate-token ( -- translation )
: own-parser? ( -- flag ) last-parser comp? if ['] compiler else ['] interpreter then <> ;
: rec-parser ( c-addr u -- translation ) follow-state own-parser? if translate-token else earlier execute then ;
' rec-parser is rec-forth

set-current warnings !  previous previous base !

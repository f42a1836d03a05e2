\ The recognizer stack by name, and the ESP32forth words for it. A rectype is a translation token.

\G Is the deferred word that translates every token, at first rec-default.
' rec-forth alias rec-forth ( c-addr u -- translation )
\G Is the sequence of recognizers that the system starts with, and that +recognizer changes.
' rec-default alias rec-default ( c-addr u -- translation )
\G Is the address of rec-default's sequence: a count and then the xts, the first tried first.
' rec-default >body constant recstack ( -- sequence )
\G Gives the recognizers of recstack, with the one tried first on top.
: get-recognizers ( -- xtn ... xt1 n ) ['] rec-default get-recs ;
\G Sets the recognizers of recstack.
: set-recognizers ( xtn ... xt1 n -- ) ['] rec-default set-recs ;
\G Adds a recognizer to recstack, to be tried last.
: +recognizer ( xt -- ) get-recognizers 1+ set-recognizers ;
\G Removes the recognizer that is tried last from recstack.
: -recognizer ( -- ) recstack @ if -1 recstack +! then ;

\G Is another name for translate:.
' translate: alias rectype: ( xt-interpret xt-compile xt-postpone "name" -- )
\G Is another name for translate-none.
translate-none constant rectype-none ( -- rectype )
\G Is the rectype of an xt that is not immediate.
' execute ' compile, :noname ( xt -- ) lit, postpone compile, ; rectype: rectype-word ( -- rectype )
\G Is the rectype of an immediate xt.
' execute ' execute ' compile, rectype: rectype-imm ( -- rectype )
\G Is the rectype of a literal under the xt that compiles it.
' drop ' execute :noname ( i*x xt -- ) dup >r execute r> compile, ; rectype: rectype-num ( -- rectype )
\G Is another name for lit,.
' lit, alias aliteral ( x -- )
\G Is another name for flit,.
' flit, alias afliteral ( F: r -- )

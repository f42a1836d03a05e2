\ Matthias Trute's recognizer proposal, in which a postpone slot compiles only the data.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )
warnings @ swap  0 warnings !  ( base warnings public )

\ A rectype made here is a translation token, then its own address as a mark, then its postpone slot.
: ours? ( rectype -- flag ) dup 3 cells + @ = ;
: whole-postpone ( xt-compile xt-postpone -- xt )
  2>r :noname r> compile, r> lit, postpone compile, postpone ; ;
: no-data ( -- ) -13 throw ;
: builtin>post ( translation -- xt )
  case
    translate-none of ['] no-data endof
    translate-name of ['] lit, endof
    translate-cell of ['] lit, endof
    translate-dcell of ['] 2lit, endof
    translate-float of ['] flit, endof
    translate-complex of ['] zlit, endof
    translate-string of ['] slit, endof
    -21 throw
  endcase ;

\ A sequence starts with a small count. Gforth's stacks start with the address of a
\ length in bytes and xts, of which the last is tried first.
: gforth-stack? ( sequence -- flag ) dup xt? if drop false else @ 65536 u> then ;
: try-one ( c-addr u xt -- i*x rectype ) \ one that declines may leave cells behind
  sp@ 3 cells + fp@ {: data floats :}
  execute dup translate-none = if data sp! floats fp! translate-none then ;
: try-stack ( c-addr u stack -- i*x rectype )
  @ {: text u items :}  0 items @ u-do
    text u items i + @ try-one  dup translate-none <> if unloop exit then drop
  cell -loop translate-none ;

: interpret-xt ( xt n -- ) drop execute ;
: compile-xt ( xt n -- ) 0> if dup immediate? if name>compile then execute else compile, then ;

action-of rec-forth constant earlier ( -- xt )

dup set-current

\G Defines a rectype, whose postpone xt compiles only the data: postpone then compiles the compile xt.
: rectype: ( xt-interpret xt-compile xt-postpone "name" -- )
  {: interpret compile data :}  compile data whole-postpone
  create here swap , compile , interpret , , data , ;
\G Gives the action of a rectype when interpreting.
: rectype>int ( rectype -- xt ) 2 cells + @ ;
\G Gives the action of a rectype when compiling.
: rectype>comp ( rectype -- xt ) cell+ @ ;
\G Gives the action that compiles a rectype's data, and throws -21 for a token that has none.
: rectype>post ( rectype -- xt ) dup ours? if 4 cells + @ else builtin>post then ;

\G Is what a recognizer gives for a token that it declines.
translate-none constant rectype-null ( -- rectype )
\G Is the rectype of a name token.
translate-name constant rectype-name ( -- rectype )
\G Is the rectype of a name token.
translate-name constant rectype-nt ( -- rectype )
\G Is the rectype of a single-cell number.
translate-cell constant rectype-num ( -- rectype )
\G Is the rectype of a double-cell number.
translate-dcell constant rectype-dnum ( -- rectype )
\G Is the rectype of an xt under 1 if it is immediate or -1 if not, as find gives them.
' interpret-xt ' compile-xt ' 2lit, rectype: rectype-xt ( -- rectype )

\G Tries the recognizers of a sequence, or of a stack in Gforth's layout, until one accepts the token.
: recognize ( c-addr u sequence -- i*x rectype ) dup gforth-stack? if try-stack else recognize then ;
\G Is the sequence that the text interpreter uses, at first recstack; change it with to.
recstack value forth-recognizer ( -- sequence )

\G Defines a variable that holds a string or a stack in Gforth's layout, at first empty.
: $variable ( "name" -- ) create 0 , ;
\G Appends an address to data space.
: a, ( addr -- ) , ;

definitions

\ Until the program picks another sequence, a dialect that was loaded before keeps working.
: rec-chosen ( c-addr u -- i*x rectype )
  forth-recognizer recstack = if earlier execute else forth-recognizer recognize then ;
' rec-chosen is rec-forth

set-current warnings !  previous previous base !

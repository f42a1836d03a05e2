\ amforth's recognizers, which give data and a method table.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

: interpret-word ( xt n -- ) drop execute ;
\ Words such as to and s" pass for immediate, but have an action of their own for compiling.
: compile-action ( xt -- xt2 ) dup immediate? if name>compile drop then ;
: compile-word ( xt n -- ) 0> if compile-action execute else compile, then ;
: postpone-word ( xt n -- ) 0> if compile-action compile, else lit, postpone compile, then ;

set-current

\G Defines a method table from the actions for interpreting, compiling and postponing.
: recognizer: ( xt-interpret xt-compile xt-postpone "name" -- ) translate: ;

\G Is what a recognizer gives for a token that it declines.
translate-none constant r:fail ( -- table )
\G Is the method table of a single-cell number.
translate-cell constant r:num ( -- table )
\G Is the method table of a double-cell number.
translate-dcell constant r:dnum ( -- table )
\G Is the method table of an xt under 1 if it is immediate or -1 if not.
' interpret-word ' compile-word ' postpone-word recognizer: r:word ( -- table )

\G Recognizes a local, or a name in the search order.
: rec:word ( c-addr u -- xt n r:word | x translate-local | r:fail )
  2dup rec-local dup r:fail <> if 2nip exit then drop
  find-name dup if dup immediate? if 1 else -1 then r:word else drop r:fail then ;
\G Recognizes a single-cell or double-cell number.
: rec:num ( c-addr u -- n r:num | d r:dnum | r:fail ) rec-number ;

\G Prints a compiled string, which amforth keeps in flash memory; here it is the same as type.
: itype ( c-addr u -- ) type ;

previous previous base !

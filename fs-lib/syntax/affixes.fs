\ Affixes: >name stores into a value or a local, and name: starts a colon definition.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

\ rec-to knows every kind of value and local, so >name is handed to it as ->name.
variable arrow ( -- addr )  0 arrow !
: as-arrow ( c-addr u -- c-addr2 u2 ) s" -" arrow $!  arrow $+!  arrow $@ ;

\ Compiled, name: acts as : does, and starts the definition when its word runs.
: start ( c-addr u -- ) nextname : ;
: start, ( c-addr u -- ) slit, postpone start ;
: postpone-start ( c-addr u -- ) slit, postpone start, ;
' start ' start, ' postpone-start translate: translate-definition ( -- translation )
: label? ( c-addr u -- flag ) dup 1 > -rot ':' scan nip 1 = and ;

set-current

\G Recognizes >name as a store into a value or a local.
: rec-store ( c-addr u -- translation )
  2dup s" >" string-prefix? if as-arrow rec-to else 2drop translate-none then ;
' rec-store +recognizer

\G Recognizes name: as the start of a colon definition.
: rec-definition ( c-addr u -- translation )
  2dup label? if 1- translate-definition else 2drop translate-none then ;
' rec-definition +recognizer

previous previous base !

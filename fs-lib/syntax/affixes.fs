\ Affixes: >name stores into a value or a local, and name: starts a colon definition.

base @ decimal  get-current  wordlist dup >order set-current  ( base public )

\ rec-to knows every kind of value and local, so >name is handed to it as ->name.
variable arrow ( -- addr )  0 arrow !
: rec-store ( c-addr u -- translation )
  2dup s" >" string-prefix? 0= if 2drop translate-none exit then
  s" -" arrow $!  arrow $+!  arrow $@ rec-to ;
' rec-store +recognizer

\ Compiled, name: acts as : does, and starts the definition when its word runs.
: start ( c-addr u -- ) nextname : ;
: start, ( c-addr u -- ) slit, postpone start ;
: postpone-start ( c-addr u -- ) slit, postpone start, ;
' start ' start, ' postpone-start translate: translate-definition ( -- translation )

: label? ( c-addr u -- flag ) dup 1 > -rot ':' scan nip 1 = and ;
: rec-definition ( c-addr u -- c-addr u2 translate-definition | translate-none )
  2dup label? if 1- translate-definition else 2drop translate-none then ;
' rec-definition +recognizer

set-current previous base !

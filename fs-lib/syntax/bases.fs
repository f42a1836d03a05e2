\ Prefixes that give a number's base: b$11010010, and any that base-prefix declares.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

wordlist constant prefixes ( -- wid ) \ each is a constant that gives its base
32 constant longest-prefix ( -- u )

: >number-in ( c-addr u radix -- ud c-addr2 u2 ) base @ >r base !  0 0 2swap >number  r> base ! ;
: unsigned ( c-addr u -- c-addr2 u2 negative? ) 2dup s" -" string-prefix? dup >r negate /string r> ;
: undotted ( c-addr u -- c-addr u2 double? ) dup if 2dup + 1- c@ '.' = tuck + swap else false then ;
\ As with $, the sign may stand before the prefix or after it.
: translate-digits ( c-addr u radix negative? -- n translate-cell | d translate-dcell | translate-none )
  swap >r ?dup 0= if unsigned then  -rot undotted r> {: negative? text u double? radix :}
  text u radix >number-in nip u 0= or if 2drop translate-none exit then
  negative? if dnegate then  double? if translate-dcell else drop translate-cell then ;

: prefix-constant ( radix c-addr u -- )
  get-current >r prefixes set-current  nextname constant  r> set-current ;

set-current

\G Recognizes a number after a declared prefix; the longest prefix that leaves a number wins.
: rec-based ( c-addr u -- n translate-cell | d translate-dcell | translate-none )
  unsigned over longest-prefix min {: text u negative? length :}
  begin length while
    text length prefixes search-wordlist if
      execute text u length /string rot negative? translate-digits  dup translate-none <> ?exit drop
    then  length 1- to length
  repeat translate-none ;
' rec-based +recognizer

\G Declares a prefix for numbers in a base from 2 to 36, as in 8 base-prefix o$.
: base-prefix ( radix "prefix" -- )
  dup 2 37 within 0= if -24 throw then
  parse-name  dup 0= if -16 throw then  dup longest-prefix > if -19 throw then
  prefix-constant ;

2 base-prefix b$

previous previous base !

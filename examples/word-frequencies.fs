#!/usr/bin/env forthlift
\ Counts the words of the files that are named, or of standard input, and lists the commonest first.

table constant seen ( -- wid )
variable entries ( -- $addr ) \ the name tokens of the words, as a growing array
variable word$ ( -- $addr )

\ A word is an entry of the table whose body holds its count. It is only ever looked up.
: tally ( nt -- addr ) name>interpret >body ;
: new-entry ( c-addr u -- nt )
  get-current >r seen set-current nextname variable r> set-current
  latest dup {: w^ nt :} nt cell entries $+! ;
: count-word ( c-addr u -- ) 2dup seen find-name-in ?dup if nip nip else new-entry then  1 swap tally +! ;
: end-word ( -- ) word$ $@ dup if count-word  0 word$ $!len else 2drop then ;

: letter? ( char -- flag ) dup toupper 'A' 'Z' 1+ within  swap $80 >= or ;
: lower ( char1 -- char2 ) dup 'A' 'Z' 1+ within 32 and + ;
: without-mark ( c-addr1 u1 -- c-addr2 u2 ) 2dup "\xEF\xBB\xBF" string-prefix? 3 and /string ;
: count-text ( addr u -- )
  2dup 0 scan nip abort" the text is not UTF-8: it may be UTF-16"
  2dup without-mark bounds ?do i c@ dup letter? if lower word$ c$+! else drop end-word then loop
  end-word  drop free throw ;

: before? ( nt1 nt2 -- flag )
  over tally @ over tally @ 2dup <> if 2nip > else 2drop >r name>string r> name>string str< then ;
: insert ( array u gap -- ) \ moves element u down to its place among those that are a gap apart
  {: array u gap :}  array u th @ {: nt :}
  begin u gap >= while nt array u gap - th @ before? while
    array u gap - th @ array u th !  gap negate +to u
  repeat then  nt array u th ! ;
: sort ( array u -- )
  {: array u :}  u begin 5 11 */ 1 max {: gap :}  u gap +do array i gap insert loop  gap dup 1 = until drop ;

: report ( -- ) entries $@ 2dup cell/ sort  bounds ?do i @ tally @ 7 .r space i @ name>string type cr cell +loop ;
: count-files ( -- ) begin next-arg over while slurp-file count-text repeat 2drop ;
: main ( -- ) argc @ 1 > if count-files else stdin slurp-fid count-text then report ;
main

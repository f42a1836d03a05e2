\ Memory access words that exist by their form, such as be-u16@, le-s32@ and be-24!.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

\ An access is made of the processor's own little-endian ones, and touches no other byte.
: piece ( bytes -- bytes2 ) dup 8 = ?exit  dup 4 >= if drop 4 else 2 min then ;
: piece@, ( bytes -- ) case 1 of ]] c@ [[ endof 2 of ]] uw@ [[ endof 4 of ]] ul@ [[ endof ]] @ [[ endcase ;
: piece!, ( bytes -- ) case 1 of ]] c! [[ endof 2 of ]] w! [[ endof 4 of ]] l! [[ endof ]] ! [[ endcase ;
: load, ( bytes -- )
  dup piece {: bytes low :}  bytes low = if low piece@, exit then
  ]] dup [[ low piece@,  ]] swap [[ low lit, ]] + [[ bytes low - recurse  low 8 * lit, ]] lshift or [[ ;
: store, ( bytes -- )
  dup piece {: bytes low :}  bytes low = if low piece!, exit then
  ]] 2dup [[ low piece!,  low lit, ]] + swap [[ low 8 * lit, ]] rshift swap [[ bytes low - recurse ;

: spare, ( bytes -- ) 8 swap - 8 * lit, ;
: reverse, ( -- ) s" bswap" clif, ;
: extend, ( bytes -- ) spare, s" sshr" clif, ;

: le-u@, ( bytes -- ) load, ;
: le-s@, ( bytes -- ) dup load,  dup spare, ]] lshift [[ extend, ;
: le!, ( bytes -- ) store, ;
: be-u@, ( bytes -- ) dup load, reverse, spare, ]] rshift [[ ;
: be-s@, ( bytes -- ) dup load, reverse, extend, ;
: be!, ( bytes -- ) ]] swap [[ reverse, dup spare, ]] rshift swap [[ store, ;

\ A family is a table of one nameless word for each width.
: member ( bytes xt -- xt2 ) 2>r :noname 2r> execute postpone ; ;
: family: ( xt "name" -- ) {: xt :} 1 8 do i xt member -1 +loop  create 8 0 do , loop ;
' le-u@, family: le-u ( -- addr )
' le-s@, family: le-s ( -- addr )
' le!, family: le-store ( -- addr )
' be-u@, family: be-u ( -- addr )
' be-s@, family: be-s ( -- addr )
' be!, family: be-store ( -- addr )

: width ( c-addr u -- bytes | 0 )
  9 1 do
    2dup s" 8 16243240485664" drop i 1- 2* + 2 -trailing str= if 2drop i unloop exit then
  loop 2drop 0 ;
: starts? ( c-addr u prefix u2 -- flag )
  rot over < if 2drop drop false exit then
  true swap 0 ?do 2 pick i + c@ toupper 2 pick i + c@ = and loop nip nip ;
: match ( c-addr u prefix u2 last-char family -- xt | 0 )
  {: text u prefix length last family :}
  text u 1- prefix length starts? 0= if 0 exit then
  text u + 1- c@ last =  text u 1- length /string width and  dup if 1- cells family + @ then ;

set-current

\G Recognizes be- or le-, then u or s for a fetch, a width from 8 to 64 bits in whole bytes, and @ or !.
: rec-memory ( c-addr u -- xt translate-name | translate-none )
  {: text u :}
  text u s" LE-U" '@' le-u match     text u s" BE-U" '@' be-u match or
  text u s" LE-S" '@' le-s match or  text u s" BE-S" '@' be-s match or
  text u s" LE-" '!' le-store match or  text u s" BE-" '!' be-store match or
  dup if translate-name else drop translate-none then ;
' rec-memory +recognizer

previous previous base !

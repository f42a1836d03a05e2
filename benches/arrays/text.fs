\ Text: changes the case of a buffer, substitutes its letters through a table, and counts its words.
10000 constant size
size allocate throw constant plain  size allocate throw constant secret
create cipher 256 allot
: lower? ( char -- flag )  'a' - 26 u< ;
: shout ( from to u -- )  0 ?do  over i + c@  dup lower? if 32 - then  over i + c!  loop 2drop ;
: encipher ( c-addr u -- )  bounds ?do  i c@ cipher + c@ i c!  loop ;
: count-words ( c-addr u -- n )  0 -rot 1- bounds ?do  i c@ bl =  i 1+ c@ bl <> and -  loop ;
: main ( -- )
   256 0 do  i 'A' - 26 u< if i 'A' - 7 * 26 mod 'a' + else i then  cipher i + c!  loop
   size 0 do  i i * 3 rshift 31 mod dup 26 < if 'a' + else drop bl then  plain i + c!  loop
   0  30000 0 do
      plain secret size shout  secret size encipher  secret size count-words +  secret i size mod + c@ +
   loop  . cr ;
main

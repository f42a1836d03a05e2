\ Loops over bits and nibbles, from every start and for every length around those of their rounds.
require test/ttester.fs

create store 64 allot
store 32 + constant bits  \ with room for negative indices

: bit? ( n -- flag ) dup 6 arshift cells bits + @ 1 rot 63 and lshift and 0<> ;
: set-bit ( n -- ) dup 3 arshift bits + 1 rot 7 and lshift over c@ or swap c! ;
: nibble ( u -- u2 ) dup 1 rshift bits + c@ swap 1 and 4 * rshift 15 and ;
: clear ( -- ) store 64 erase ;

: first-set ( end start -- n ) ?do i dup 6 arshift cells bits + @ swap 63 and 1 swap lshift and if i unloop exit then loop 999 ;
: count-set ( end start -- u ) 0 -rot ?do i bit? - loop ;
: set-all ( end start -- ) ?do i set-bit loop ;
: nibbles ( end start -- u ) 0 -rot ?do i nibble + loop ;

: finds? { place -- flag }
  clear place set-bit true
  20 -20 do  50 0 do
    j i + j first-set  place j j i + within if place else 999 then = and
  loop loop ;
: all-found? ( -- flag ) true 72 -22 do i finds? and loop ;
T{ all-found? -> true }T

: all-set? ( -- flag )
  true 20 -20 do  90 0 do
    clear j i + j set-all
    200 -200 count-set i = and  j i + j count-set i = and
  loop loop ;
T{ all-set? -> true }T

\ Each nibble holds its own index.
: all-summed? ( -- flag )
  8 0 do i 34 * 16 + bits i + c! loop  true
  17 0 do  i 1+ 0 do j i nibbles  j j 1- * i i 1- * - 2/ = and loop loop ;
T{ all-summed? -> true }T

\ A search stops at what it finds, though its count reaches past the end of memory.
here unused + 4 - constant last-bytes
: first-at-edge ( -- n ) 1000 0 do i 3 rshift last-bytes + c@ 1 i 7 and lshift and if i unloop exit then loop -1 ;
: finds-at-edge? ( -- flag ) true 500 0 do 1 i 31 and lshift last-bytes l! first-at-edge i 31 and = and loop ;
T{ finds-at-edge? -> true }T
T{ 0 last-bytes l!  ' first-at-edge catch -> -9 }T

\ Turns that find nothing are passed over, but no other way out is, and a count that wraps finds the same bit again.
create sparse 8 , 0 , 0 , 0 ,
: sparse? ( n -- flag ) dup 6 rshift cells sparse + @ swap rshift 1 and ;
: until-ninety ( -- i*n ) 256 0 do i 90 = if i leave then i sparse? if i 0 .r then loop ;
T{ ' until-ninety >string-execute s" 3" str= -> 90 true }T
: round-again ( -- ) 256 0 do i 7 rshift cells sparse + @ i rshift 1 and if i . then loop ;
T{ ' round-again >string-execute s" 3 67 " str= -> true }T

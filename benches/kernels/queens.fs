\ Counts the solutions of the queens puzzle: recursion from inside a loop.

13 constant size

create columns  size allot
create rising   size 2* allot
create falling  size 2* allot

: column ( row col -- addr )  nip columns + ;
: rise ( row col -- addr )  + rising + ;
: fall ( row col -- addr )  - size + falling + ;

: safe? ( row col -- flag )  2dup column c@ >r  2dup rise c@ >r  fall c@  r> or r> or 0= ;
: mark ( row col char -- )  >r  2dup column r@ swap c!  2dup rise r@ swap c!  fall r> swap c! ;

: solutions ( row -- n )
   dup size = if  drop 1 exit  then
   0  size 0 do
      over i safe? if
         over i 1 mark  over 1+ recurse +  over i 0 mark
      then
   loop nip ;

: clear ( -- )  columns size erase  rising size 2* erase  falling size 2* erase ;
: main ( -- )  clear  0 solutions . cr ;

main

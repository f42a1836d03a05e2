\ Spawned work and the parallel loop, and workers that heat, mislead and leave the same words.
require test/ttester.fs
require cilk.fs
require slns.fs
3 to cores

variable total
: add ( n -- ) total atomic+!@ drop ;
T{ total off  :noname 1 add ; spawn  20 ' add spawn1  500 200 :noname - add ; spawn2  cilk-sync  total @ -> 321 }T
T{ cilk-sync  cilk-bye  4 ' add spawn1 cilk-sync  total @ -> 325 }T

: fib ( addr n -- )
  dup 2 < if swap ! exit then
  0 0 {: to-addr n w^ a w^ b :}  a n 1- recursive ['] fib spawn2  b n 2 - ['] fib spawn2  cilk-sync  a @ b @ + to-addr ! ;
T{ total 15 fib  total @ -> 610 }T

\ The word that waits throws again, once all the work is done.
T{ total off  0 ' @ spawn1  5 ' add spawn1  ' cilk-sync catch  total @  ' cilk-sync catch -> -9 5 0 }T
T{ :noname 77 ['] throw spawn1 ; spawn  ' cilk-sync catch -> 77 }T
T{ total off  ' kill-task spawn  6 ' add spawn1  cilk-sync  total @ -> 6 }T

: add-range ( limit start -- ) 0 -rot ?do i + loop add ;
: summed ( limit start -- n ) total off ['] add-range parallel-for total @ ;
T{ 1000 0 summed  3 -7 summed  6 5 summed  5 5 summed  0 9 summed -> 499500 -25 5 0 0 }T
T{ total off  $7fffffffffffffff $8000000000000000 :noname - add ; parallel-for  total @ -> -1 }T
T{ 100 0 :noname ?do i 63 = 63 and throw loop ; ' parallel-for catch nip nip nip -> 63 }T
T{ total off  9 0 :noname ?do 10 0 ['] add-range parallel-for loop ; parallel-for  total @ -> 405 }T
T{ 2 0 :noname 2drop base @ total ! ; hex parallel-for decimal  total @ -> 16 }T
T{ marker idle-workers-allow-it  idle-workers-allow-it  10 0 summed -> 45 }T

\ The guess at `execute` misses as each part moves on through the table.
: halve ( n -- n ) 2/ ;  : triple ( n -- n ) 3 * ;  : scramble ( n -- n ) dup 5 lshift xor ;
: refuse ( n -- n ) dup 3 and 0= if 9 throw then ;  : fault ( n -- n ) dup 63 and 0= if 0 @ + then ;
: lengthen ( n -- n ) 0 <# #s #> nip ;  : skip-caller ( -- ) rdrop ;  : escape ( n -- n ) 1+ skip-caller 0 ;
: spread ( n -- n ) dup 3 and dup >r 0 ?do dup loop r> 0 ?do + loop ;
create steps ' halve , ' triple , ' scramble , ' refuse , ' fault , ' lengthen , ' escape , ' spread ,
: step ( n -- n ) dup 9 rshift 7 and cells steps + @ catch ?dup if nip then ;
: stress ( limit start -- ) 0 -rot ?do i step + loop add ;
: stressed ( xt -- n ) total off  200000 0 rot execute  total @ ;
T{ :noname ['] stress parallel-for ; stressed -> ' stress stressed }T

\ A product that is large enough to be shared out equals one that is made a row at a time.
256 constant side
: matrix ( "name" -- ) create side side * 2* allot ;
matrix left  matrix right  matrix whole  matrix by-rows
: fill-up ( addr seed -- ) side side * 0 do 2dup i * 97 mod 48 - s>f f>s~ swap i 2* + w! loop 2drop ;
: row-by-row ( -- ) side 0 do left i side * 2* +  right  by-rows i side * 2* +  1 side side s~mat* loop ;
left 7 fill-up  right 11 fill-up
T{ left right whole side side side s~mat*  row-by-row  whole side side * 2* by-rows over compare -> 0 }T

\ Edit distances, in arrays made by create ... does>.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

: bytes ( n "name" -- )  create allot  does> ( i -- addr )  + ;
: matrix ( rows cols "name" -- )
   create  dup ,  * cells allot
   does> ( row col -- addr )  >r  swap r@ @ * +  1+ cells r> + ;

200 constant length
length bytes old
length bytes new
length 1+ dup matrix cost

: letter ( -- char )  random 3 and [char] a + ;
: scramble ( -- )  length 0 do  letter i old c!  letter i new c!  loop ;
: borders ( -- )  length 1+ 0 do  i i 0 cost !  i 0 i cost !  loop ;

: mismatch ( row col -- 0|1 )  new c@ swap old c@ <> negate ;
: replacing ( row col -- n )  2dup cost @ >r  mismatch r> + ;
: skipping ( row col -- n )  2dup 1+ cost @ >r  swap 1+ swap cost @  r> min 1+ ;
: distance ( -- n )
   length 0 do  length 0 do
      j i replacing  j i skipping min  j 1+ i 1+ cost !
   loop loop  length length cost @ ;

: main ( -- )  borders  0  2000 0 do  scramble distance +  loop  . cr ;

main

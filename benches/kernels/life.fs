\ Conway's Life on a torus, factored into many tiny words.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

64 constant side
: area ( -- n )  side side * ;
create boards  area 2* allot
variable phase

: board ( n -- addr )  area * boards + ;
: present ( -- addr )  phase @ board ;
: future ( -- addr )  phase @ 1 xor board ;
: flip ( -- )  phase @ 1 xor phase ! ;

: wrap ( n -- n' )  side 1- and ;
: index ( x y -- i )  wrap side *  swap wrap + ;
: alive ( x y -- 0|1 )  index present + c@ ;
: north ( x y -- x y' )  1- ;
: south ( x y -- x y' )  1+ ;
: west ( x y -- x' y )  swap 1- swap ;
: east ( x y -- x' y )  swap 1+ swap ;

: beside ( x y -- n )  2dup west alive >r  east alive r> + ;
: across ( x y -- n )  2dup alive >r  beside r> + ;
: neighbours ( x y -- n )  2dup north across >r  2dup south across >r  beside r> + r> + ;
: >bit ( flag -- 0|1 )  1 and ;
: fate ( x y -- 0|1 )  2dup neighbours >r  alive r> or 3 = >bit ;
: evolve ( x y -- )  2dup fate >r  index future +  r> swap c! ;
: row ( y -- )  side 0 do  i over evolve  loop drop ;
: generation ( -- )  side 0 do  i row  loop  flip ;

: sow ( -- )  area 0 do  random 1 and present i + c!  loop ;
: population ( -- n )  0  area 0 do  present i + c@ +  loop ;
: epoch ( -- n )  sow  100 0 do  generation  loop  population ;
: main ( -- )  0 phase !  0  70 0 do  epoch +  loop  . cr ;

main

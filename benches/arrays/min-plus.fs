\ 32-bit elements: all shortest paths in a graph, by relaxing each row through each vertex.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

200 constant vertices
1000000 constant far
create distances  vertices vertices * 4 * allot
: distance ( from to -- addr )  swap vertices * + 4 * distances + ;

: edge ( -- n )  random dup 7 and if  drop far  else  3 rshift 1023 and 1+  then ;
: connect ( -- )  vertices 0 do  vertices 0 do  i j = if  0  else  edge  then  j i distance l!  loop loop ;

: relax ( from via -- )
   2dup distance sl@ {: from via first-leg -- :}
   vertices 0 do  via i distance sl@ first-leg +  from i distance sl@ min  from i distance l!  loop ;
: shorten ( -- )  vertices 0 do  vertices 0 do  i j relax  loop loop ;

: total ( -- n )  0  vertices vertices * 0 do  distances i 4 * + sl@ +  loop ;
: main ( -- )  0  60 0 do  connect shorten total +  loop  . cr ;

main

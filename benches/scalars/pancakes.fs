\ Permutations: for each order of ten pancakes, flips as many as the top one says until the smallest is on top.

10 constant size
create order  size cells allot
create pile  size cells allot

: order[] ( i -- addr )  cells order + ;
: exchange ( addr1 addr2 -- )  2dup @ swap @  rot !  swap ! ;
: reverse ( first last -- )  begin  2dup < while  2dup exchange  1 cells -  swap cell+ swap  repeat  2drop ;

: flips ( -- n )
   order pile size cells move
   0  begin  pile @ ?dup while  cells pile +  pile swap reverse  1+  repeat ;

\ Steps to the next order as a dictionary has them.
: pivot ( -- i )  size 2 -  begin  dup 0>= while  dup order[] 2@ < while  1-  repeat then ;
: successor ( i -- j )  order[] @  size 1-  begin  2dup order[] @ > while  1-  repeat  nip ;
: advance ( -- more? )
   pivot dup 0< if  drop false exit  then
   dup order[]  over successor order[]  exchange
   1+ order[]  size 1- order[]  reverse  true ;

variable most
: main ( -- )
   size 0 do  i i order[] !  loop  0 most !
   0  begin  flips  dup most @ max most !  +  advance 0= until
   . most @ . cr ;

main

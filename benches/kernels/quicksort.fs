\ Quicksort, written with locals.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

20000 constant length
create items  length cells allot

: item ( i -- addr )  cells items + ;
: exchange {: a b -- :}  a @ b @  a ! b ! ;

: partition {: low high -- split :}
   low high + 2/ item @ {: pivot -- :}
   begin
      begin  low item @ pivot <  while  low 1+ to low  repeat
      begin  high item @ pivot >  while  high 1- to high  repeat
      low high <
   while
      low item high item exchange
      low 1+ to low  high 1- to high
   repeat  high ;

: sort {: low high -- :}
   low high < if
      low high partition {: split -- :}
      low split recurse  split 1+ high recurse
   then ;

: shuffle ( -- )  length 0 do  random i item !  loop ;
: digest ( x -- x' )  length 0 do  31 * i item @ +  loop ;
: main ( -- )  0  100 0 do  shuffle  0 length 1- sort  digest  loop  u. cr ;

main

\ Recursion with several calls: Takeuchi's function, and the paths through a grid with diagonal steps.

: tak ( x y z -- n )
   {: x y z -- :}  y x >= if  z exit  then
   x 1- y z recurse  y 1- z x recurse  z 1- x y recurse  recurse ;

: paths ( rows columns -- n )
   over 0= over 0= or if  2drop 1 exit  then
   over 1- over recurse >r  2dup 1- recurse >r  1- swap 1- swap recurse  r> + r> + ;

: main ( -- )
   0  11 8 do  27 18 i tak +  loop  .
   0  11 9 do  11 i paths +  loop  . cr ;

main

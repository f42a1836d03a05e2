\ Counts the ways to write a number as a sum, by plain double recursion.

: ways ( n largest -- count )
   over 0= if  2drop 1 exit  then
   over 0< over 0= or if  2drop 0 exit  then
   2dup 1- recurse >r  tuck - swap recurse  r> + ;

: main ( -- )  0  66 1 do  i i ways +  loop  . cr ;

main

\ The table example loads the numbers that it wrote, and gives the interpreter back.
require test/ttester.fs
require ../../../examples/numbers-first.fs

: 5 ( -- n ) 6 ;
T{ s" 5" source-text $!  names-first load-with  ' numbers-first load-with  5 -> 6 #5 6 }T
T{ s" 1 2 3 4 5 6 7 8 row," source-text $!  here ' numbers-first load-with  dup @ swap 7 cells + @ -> 8 1 }T

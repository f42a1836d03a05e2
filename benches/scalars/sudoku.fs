\ Backtracking: counts the ways to finish a sudoku, with a mask of used digits for each row, column and box.

create grid  81 allot
create rows  9 cells allot
create columns  9 cells allot
create boxes  9 cells allot

: row ( square -- addr )  9 / cells rows + ;
: column ( square -- addr )  9 mod cells columns + ;
: box ( square -- addr )  9 /mod  3 / 3 *  swap 3 / +  cells boxes + ;

: flip ( bit addr -- )  tuck @ xor swap ! ;
: toggle ( bit square -- )  2dup row flip  2dup column flip  box flip ;
: used ( square -- mask )  dup row @  over column @ or  swap box @ or ;

: solutions ( square -- n )
   begin  dup 81 < while  dup grid + c@ while  1+  repeat  else  drop 1 exit  then
   dup used {: square taken -- :}
   0  10 1 do
      1 i lshift taken and 0= if
         1 i lshift square toggle  square 1+ recurse +  1 i lshift square toggle
      then
   loop ;

: clear ( -- )  rows 9 cells erase  columns 9 cells erase  boxes 9 cells erase ;
: set-up ( c-addr u -- )
   clear  0 do
      dup i + c@ '0' -  dup grid i + c!  ?dup if  1 swap lshift i toggle  then
   loop drop ;

: main ( -- )
   s" 100007090030020008009600500005300900010080002600004000300000010040000007000000000" set-up
   0  60 0 do  0 solutions +  loop  . cr ;

main

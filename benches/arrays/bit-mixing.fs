\ Cells: steps many xorshift generators side by side, folds them into a pool, and counts the odd ones.

2048 constant size
create states  size cells allot
create pool  size cells allot

: xorshift ( x -- x' )  dup 13 lshift xor  dup 7 rshift xor  dup 17 lshift xor ;
: step ( -- )  states size cells bounds do  i @ xorshift i !  1 cells +loop ;
: stir ( key -- )
   size 0 do
      states i cells + @ over xor  pool i cells + @  dup 5 lshift swap 59 rshift or  +  pool i cells + !
   loop drop ;

variable odd
: count-odd ( -- )  pool size cells bounds do  i @ 1 and odd +!  1 cells +loop ;

: main ( -- )
   size 0 do  i 1+ 2654435761 *  states i cells + !  0 pool i cells + !  loop  0 odd !
   45000 0 do  step  i stir  count-odd  loop
   odd @ . pool @ . cr ;

main

\ An accumulator machine that dispatches with case, on a generated program.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

64 constant steps
create program  steps 2* allot
create registers  8 cells allot

: register ( operand -- addr )  7 and cells registers + ;
: perform-op ( acc operand opcode -- acc' )
   case
      0 of  +  endof
      1 of  -  endof
      2 of  xor  endof
      3 of  1 or *  endof
      4 of  register @ +  endof
      5 of  register @ xor  endof
      6 of  register over swap !  endof
      7 of  register over swap +!  endof
      8 of  7 and 1+ over swap rshift xor  endof
      9 of  7 and 1+ over swap lshift +  endof
      10 of  drop invert  endof
      nip swap negate swap
   endcase ;
: run ( acc -- acc' )  program steps 2* + program do  i 1+ c@  i c@  perform-op  2 +loop ;

: instruction! ( addr -- )  random 12 mod over c!  random 255 and swap 1+ c! ;
: generate ( -- )  steps 0 do  program i 2* + instruction!  loop ;
: main ( -- )
   registers 8 cells erase
   1  100 0 do  generate  6000 0 do  run  loop loop  u. cr ;

main

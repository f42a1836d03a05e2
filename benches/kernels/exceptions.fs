\ Checks records under catch. About one in eight throws, from two calls down.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

1 constant too-small
2 constant too-large

: checked ( n -- n )
   dup 32 < if  too-small throw  then
   dup 991 > if  too-large throw  then ;
: width ( record -- n )  1023 and checked ;
: height ( record -- n )  10 rshift 1023 and checked ;
: area ( record -- n )  dup width swap height * ;

variable total
variable faults
: tally ( record -- )  ['] area catch ?dup if  faults +!  drop  else  total +!  then ;
: main ( -- )
   0 total !  0 faults !
   15000000 0 do  random tally  loop
   total @ . faults @ . cr ;

main

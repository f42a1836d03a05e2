\ Collatz sequences, with all the state in values and variables.

0 value n
0 value longest
0 value champion
variable steps
variable peak

: odd? ( n -- flag )  1 and 0<> ;
: advance ( -- )
   n odd? if  n 3 * 1+  else  n 2/  then  to n
   n peak @ max peak !  1 steps +! ;
: travel ( start -- )  to n  0 steps !  begin  n 1 >  while  advance  repeat ;
: rank ( start -- )  steps @ longest > if  to champion  steps @ to longest  else  drop  then ;

: main ( -- )
   0 peak !  600000 1 do  i travel  i rank  loop
   champion . longest . peak @ . cr ;

main

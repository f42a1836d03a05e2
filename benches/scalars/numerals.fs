\ Formats amounts of money with pictured output, such as -1234.56, and parses them again.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

: amount ( -- cents )  random 1073741824 -  random 15 and 1+ dup * / ;
: format ( cents -- c-addr u )  dup abs 0 <#  # #  '.' hold  #s  rot sign  #> ;

: minus? ( c-addr u -- c-addr' u' flag )  over c@ '-' =  dup >r if  1 /string  then  r> ;
: parse-amount ( c-addr u -- cents )
   minus? >r  0 0 2swap >number  1 /string >number  2drop drop  r> if  negate  then ;

variable characters
: main ( -- )
   0 characters !
   0  5000000 0 do  amount format  dup characters +!  parse-amount +  loop
   . characters @ . cr ;

main

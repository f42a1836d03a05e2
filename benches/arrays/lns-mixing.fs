\ 16-bit elements: mixes two channels in a logarithmic number system. A level is round(256 * log2 x),
\ so a gain is an addition, and a sum is a look-up.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

4096 constant length
2440 constant entries
: levels ( n "name" -- )  create 2* allot  does> ( i -- addr )  swap 2* + ;
entries 1+ levels gauss
length levels voice  length levels music  length levels scaled  length levels mixed

: >real ( n -- ) ( F: -- r )  2e  s>d d>f 256e f/  f** ;
: >level ( -- n ) ( F: r -- )  fln 2e fln f/ 256e f*  fround f>d d>s ;
: tabulate ( -- )  entries 1+ 0 do  i negate >real 1e f+ >level  i gauss w!  loop ;

: lns* ( a b -- product )  +  -16000 max 16000 min ;
: lns+ ( a b -- sum )  2dup max -rot  - abs entries min gauss sw@  + ;

: amplify ( gain -- )  length 0 do  i voice sw@ over lns*  i scaled w!  loop drop ;
: mix ( -- )  length 0 do  i scaled sw@ i music sw@ lns+  i mixed w!  loop ;
: peak ( -- level )  -32768  length 0 do  i mixed sw@ max  loop ;

: main ( -- )
   tabulate  length 0 do  random 4095 and 2048 - i voice w!  random 4095 and 2048 - i music w!  loop
   0  14000 0 do  i 1023 and 512 - amplify  mix  peak +  loop  . cr ;

main

\ Dot products in a logarithmic number system. A number is round(256 * log2 x),
\ so a product is a sum, and a sum is a look-up in a Gaussian-logarithm table.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

256 constant scale
2440 constant entries
4096 constant length

create gauss  entries cells allot
create xs  length cells allot
create ys  length cells allot

: th ( addr i -- addr' )  cells + ;
: >real ( n -- ) ( F: -- r )  2e  s>d d>f  scale s>d d>f f/  f** ;
: >lns ( -- n ) ( F: r -- )  fln 2e fln f/  scale s>d d>f f*  fround f>d d>s ;
: tabulate ( -- )  entries 0 do  i negate >real 1e f+ >lns  gauss i th !  loop ;

: correction ( distance -- n )  dup entries < if  gauss swap th @  else  drop 0  then ;
: lns+ ( a b -- sum )  2dup max >r  - abs correction  r> + ;
: lns* ( a b -- product )  + ;

: randomize ( addr -- )  length 0 do  random 2047 and 1024 -  over i th !  loop drop ;
: dot ( x y n -- sum )
   >r  over @ over @ lns*
   r> 1 ?do  2 pick i th @  2 pick i th @  lns* lns+  loop  nip nip ;

64 constant taps
: correlate ( y -- checksum )  0  length taps - 0 do  over xs i th taps dot +  loop nip ;
: main ( -- )
   tabulate  xs randomize  ys randomize
   0  120 0 do  ys i th correlate +  loop  . cr ;

main

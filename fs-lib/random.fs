\ Pseudo-random numbers: for a given seed, the sequence that Gforth 0.7.3 gives.

get-current >order

\G Holds the state of the random number generator, at first 0.
variable seed ( -- addr )  0 seed !

\G Gives the next pseudo-random cell, whose high bits are the most random.
: rnd ( -- x ) seed @ $10450405 * 1+ dup seed ! ;
\G Gives a pseudo-random number from 0 to u1-1.
: random ( u1 -- u2 ) rnd um* nip ;
\G Restarts the pseudo-random sequence from x.
: seed! ( x -- ) seed ! ;
\G Restarts the pseudo-random sequence from the clock, so that each run differs.
: seed-init ( -- ) utime drop seed !  #4 0 do rnd drop loop ;

previous

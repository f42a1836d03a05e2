\ Pseudo-random numbers, by Steele, Lea and Flood's SplitMix.

\G Holds the state of rnd, at first taken from the clock.
variable seed ( -- addr )  ntime drop seed !
\G Restarts the sequence of rnd and random from x.
: seed! ( x -- ) seed ! ;
: fold-bits ( x1 u -- x2 ) over swap rshift xor ;
\G Gives a cell of pseudo-random bits, which are not fit for secrets.
: rnd ( -- x )
  seed @ $9E3779B97F4A7C15 + dup seed !
  30 fold-bits $BF58476D1CE4E5B9 *  27 fold-bits $94D049BB133111EB *  31 fold-bits ;
\G Gives a pseudo-random number from 0 to u1-1.
: random ( u1 -- u2 ) rnd um* nip ;

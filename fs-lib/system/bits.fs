\ Choosing, shifting and rotating bits, and the order of bytes.

\G Gives x1 unless the flag is zero, and else x2, with no branch.
: select ( x1 x2 flag -- x ) -rot [ s" select" clif, ] ;
\G Takes each bit from x1 where the mask has a one, and from x2 elsewhere.
: mux ( x1 x2 mask -- x ) -rot [ s" bitselect" clif, ] ;
\G Counts the zero bits below the lowest one; zero has 64.
: ctz ( x -- u ) [ s" ctz" clif, ] ;
\G Tests whether just one bit is set.
: pow2? ( u -- flag ) [ s" popcnt" clif, ] 1 = ;
\G Rounds up to a power of two; zero, and what has none above it, give zero.
: >pow2 ( u1 -- u2 ) dup 1 u> if 2 swap 1- log2 lshift then ;

: spill-up ( x1 u -- x2 ) invert swap 1 rshift swap rshift ;
: spill-down ( x1 u -- x2 ) invert swap 2* swap lshift ;
\G Shifts a double left by u modulo 128.
: dlshift ( xd1 u -- xd2 )
  {: low high u :}  u 64 and if 0 low u lshift else low u lshift  high u lshift low u spill-up or then ;
\G Shifts a double right by u modulo 128, filling with zeroes.
: drshift ( ud1 u -- ud2 )
  {: low high u :}  u 64 and if high u rshift 0 else low u rshift high u spill-down or  high u rshift then ;
\G Shifts a double right by u modulo 128, keeping the sign.
: darshift ( d1 u -- d2 )
  {: low high u :}  u 64 and if high u arshift s>d else low u rshift high u spill-down or  high u arshift then ;
\G Rotates a double left.
: drol ( xd1 u -- xd2 ) >r 2dup r@ dlshift 2swap r> negate drshift  rot or -rot or swap ;
\G Rotates a double right.
: dror ( xd1 u -- xd2 ) negate drol ;
\G Rotates the low 16 bits right, and clears the others.
: wror ( x u1 -- u2 ) swap $FFFF and $10001 * swap 15 and rshift $FFFF and ;
\G Rotates the low 16 bits left, and clears the others.
: wrol ( x u1 -- u2 ) negate wror ;
\G Rotates the low 32 bits right, and clears the others.
: lror ( x u1 -- u2 ) swap $FFFFFFFF and dup 32 lshift or swap 31 and rshift $FFFFFFFF and ;
\G Rotates the low 32 bits left, and clears the others.
: lrol ( x u1 -- u2 ) negate lror ;

\G Extends the sign of the low 8 bits.
: c>s ( x -- n ) 56 lshift 56 arshift ;
\G Extends the sign of the low 16 bits.
: w>s ( x -- n ) 48 lshift 48 arshift ;
\G Extends the sign of the low 32 bits.
: l>s ( x -- n ) 32 lshift 32 arshift ;
\G Extends the sign of the low 64 bits, which are all.
: x>s ( x -- n ) ;
\G Extends the sign of the low 64 bits of a double.
: xd>s ( xd -- d ) drop s>d ;

\G Converts 64 bits to or from big-endian order.
: xbe ( u1 -- u2 ) [ s" bswap" clif, ] ;
\G Converts 32 bits to or from big-endian order.
: lbe ( u1 -- u2 ) xbe 32 rshift ;
\G Converts 16 bits to or from big-endian order.
: wbe ( u1 -- u2 ) xbe 48 rshift ;
\G Converts the low 64 bits of a double to or from big-endian order.
: xdbe ( ud1 -- ud2 ) drop xbe 0 ;
\G Converts 64 bits to or from little-endian order, which is the machine's.
: xle ( u1 -- u2 ) ;
\G Converts 32 bits to or from little-endian order.
: lle ( u1 -- u2 ) ;
\G Converts 16 bits to or from little-endian order.
: wle ( u1 -- u2 ) ;
\G Converts the low 64 bits of a double to or from little-endian order.
: xdle ( ud1 -- ud2 ) ;

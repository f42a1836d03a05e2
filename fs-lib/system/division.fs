\ Division by names that say how it rounds, and by a divisor that has been prepared.

\G Is /, which rounds down.
' / (like) /f ( n1 n2 -- n3 )
\G Is mod.
' mod (like) modf ( n1 n2 -- n3 )
\G Is /mod.
' /mod (like) /modf ( n1 n2 -- rem quot )
\G Is */, which rounds down.
' */ (like) */f ( n1 n2 n3 -- n4 )
\G Is */mod.
' */mod (like) */modf ( n1 n2 n3 -- rem quot )
\G Is like */mod, but rounds towards zero.
: */mods ( n1 n2 n3 -- rem quot ) >r m* r> sm/rem ;
\G Gives the quotient of */mods.
: */s ( n1 n2 n3 -- n4 ) */mods nip ;
\G Is like */mod, for unsigned numbers.
: u*/mod ( u1 u2 u3 -- rem quot ) >r um* r> um/mod ;
\G Gives the quotient of u*/mod.
: u*/ ( u1 u2 u3 -- u4 ) u*/mod nip ;
\G Divides a signed double by an unsigned number, rounding down.
: du/mod ( d u -- rem quot ) >r dup 0< r@ and + r> um/mod ;

\ A prepared divisor is followed by two to the 128th over it, rounded up.
: prepare-divisor ( u addr -- ) 2dup !  >r -1. rot ud/mod 1. d+ r> cell+ 2! drop ;
\G Is the size of a prepared divisor.
24 constant staged/-size ( -- u )
\G Prepares an unsigned divisor at addr, and throws -24 for one below 2.
: u/-stage1m ( u addr -- ) over 2 u< -24 and throw  prepare-divisor ;
\G Divides by what u/-stage1m has prepared, with multiplications.
: u/-stage2m ( u1 addr -- u2 ) cell+ 2@ third um* 2swap um* nip 0 d+ nip ;
\G Is like u/-stage2m, and gives the remainder too.
: u/mod-stage2m ( u addr -- rem quot ) 2dup u/-stage2m >r @ r@ * - r> ;
\G Gives the remainder of u/mod-stage2m.
: umod-stage2m ( u1 addr -- u2 ) u/mod-stage2m drop ;
\G Prepares a signed divisor at addr, and throws -24 for one below 1.
: /f-stage1m ( n addr -- ) over 1 < -24 and throw  prepare-divisor ;
\G Divides by what /f-stage1m has prepared, rounding down.
: /f-stage2m ( n1 addr -- n2 ) dup @ 1 = if drop else >r s>d tuck xor r> u/-stage2m xor then ;
\G Is like /f-stage2m, and gives the remainder too.
: /modf-stage2m ( n addr -- rem quot ) 2dup /f-stage2m >r @ r@ * - r> ;
\G Gives the remainder of /modf-stage2m.
: modf-stage2m ( n1 addr -- n2 ) /modf-stage2m drop ;

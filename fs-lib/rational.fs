\ Rational numbers, as a reduced numerator under a positive denominator, and literals such as 22/7.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

\ Products are doubles until they are reduced, so only a result that does not fit overflows.
: narrow ( d -- n ) over 0< <> if -11 throw then ;
: ?denominator ( n -- n ) dup 0= if -10 throw then ;
: settle ( d-numerator d-denominator -- q )
  dup 0< if dnegate 2swap dnegate 2swap then  narrow ?denominator >r narrow r> ;

: gcd ( n1 n2 -- u ) abs swap abs begin dup while tuck umod repeat drop ;
: cancel ( n1 n2 -- n3 n4 ) 2dup gcd tuck / >r / r> ;
: ud/ ( ud u -- remainder ud2 ) >r 0 r@ um/mod r> swap >r um/mod r> ;
: d/ ( d u -- d2 ) over >r >r dabs r> ud/ rot drop r> 0< if dnegate then ;
: dgcd ( d u -- u2 ) dup >r -rot dabs r> ud/ 2drop gcd ;

\ Only a factor that the denominators share can cancel from a sum.
: cross ( q1 q2 -- d1 d2 n shared )
  {: a b c d :}  b d gcd {: shared :}  b shared / {: rest :}
  a d shared / m*  c rest m*  rest shared ;
: sum ( d-numerator n shared denominator -- q )
  {: rest shared d :}  2dup shared dgcd {: common :}
  common d/  rest d common / m* settle ;

: digits? ( c-addr u -- flag ) dup 0= if nip exit then  0 0 2swap >number nip nip nip 0= ;
: unsigned ( c-addr u -- c-addr2 u2 negative? )
  2dup s" -" string-prefix? dup >r negate /string r> ;
: integer? ( c-addr u -- flag ) unsigned drop digits? ;
: magnitude ( c-addr u -- ud )
  0 0 2swap bounds ?do i 1 >number 2drop  dup if -11 throw then loop ;
: >integer ( c-addr u -- n ) unsigned >r magnitude r> if dnegate then narrow ;
: split-at-slash ( c-addr u -- numerator u1 denominator u2 )
  2dup '/' scan 2swap 2 pick - 2swap  dup 0<> negate /string ;

set-current

\G Makes the rational n1/n2, and throws -10 if n2 is zero.
: >q ( n1 n2 -- q ) ?denominator cancel >r s>d r> s>d settle ;
\G Adds two rationals, and throws -11 if the sum does not fit.
: q+ ( q1 q2 -- q3 ) dup >r cross 2>r d+ 2r> r> sum ;
\G Subtracts q2 from q1, and throws -11 if the difference does not fit.
: q- ( q1 q2 -- q3 ) dup >r cross 2>r d- 2r> r> sum ;
\G Multiplies two rationals, and throws -11 if the product does not fit.
: q* ( q1 q2 -- q3 ) {: a b c d :} a d cancel c b cancel rot m* 2swap m* 2swap settle ;
\G Divides q1 by q2; throws -10 if q2 is zero, and -11 if the quotient does not fit.
: q/ ( q1 q2 -- q3 ) swap ?denominator q* ;
\G Tells whether two rationals are equal.
: q= ( q1 q2 -- flag ) {: a b c d :} a d m* c b m* d= ;
\G Tells whether q1 is less than q2.
: q< ( q1 q2 -- flag ) {: a b c d :} a d m* c b m* d< ;
\G Prints a rational in the current base, as in -3/4.
: q. ( q -- ) swap 0 .r ." /" . ;
\G Converts a rational to a float.
: q>f ( q -- ) ( F: -- r ) swap s>f s>f f/ ;

\G Recognizes two integers joined by a slash, such as 22/7; throws -10 if the second is zero.
: rec-rational ( c-addr u -- q translate-dcell | translate-none )
  split-at-slash  2over integer? >r 2dup integer? r> and
  0= if 2drop 2drop translate-none exit then
  2swap >integer -rot >integer >q translate-dcell ;
' rec-rational +recognizer

previous previous base !

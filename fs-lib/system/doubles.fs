\ The words for double-cell numbers that are made of primitives.

\G Narrows a double to a number.
' drop (like) d>s ( d -- n ) \ is: portable
\G Adds a number to a double.
: m+ ( d1 n -- d2 ) s>d d+ ; \ is: portable pairs
\G Changes the sign of a double.
: dnegate ( d1 -- d2 ) 0. 2swap d- ; \ is: portable pairs
\G Gives the magnitude of a double.
: dabs ( d -- ud ) dup 0< if dnegate then ; \ is: portable
\G Shifts a double left by one bit.
: d2* ( xd1 -- xd2 ) 2dup d+ ; \ is: portable pairs
\G Shifts a double right by one bit, keeping the sign.
: d2/ ( xd1 -- xd2 ) tuck 63 lshift swap 1 rshift or swap 2/ ; \ is: portable pairs
\G Gives the lesser double.
: dmin ( d1 d2 -- d3 ) 2over 2over d< if 2swap then 2nip ; \ is: portable
\G Gives the greater double.
: dmax ( d1 d2 -- d3 ) 2over 2over d< if 2swap then 2drop ; \ is: portable
\G Divides an unsigned double, giving a double quotient.
: ud/mod ( ud1 u -- rem ud2 ) dup >r u/mod r> swap >r um/mod r> ;

\G Tests a double for zero.
: d0= ( xd -- flag ) or 0= ; \ is: portable
\G Tests a double for anything but zero.
: d0<> ( xd -- flag ) or 0<> ;
\G Tests for a negative double.
: d0< ( d -- flag ) nip 0< ; \ is: portable
\G Tests for a double that is not negative.
: d0>= ( d -- flag ) nip 0>= ;
\G Tests doubles for equality.
: d= ( xd1 xd2 -- flag ) rot xor -rot xor d0= ; \ is: portable
\G Tests doubles for inequality.
: d<> ( xd1 xd2 -- flag ) d= 0= ; \ is: portable
\G Tests whether d1 is greater.
: d> ( d1 d2 -- flag ) 2swap d< ; \ is: portable
\G Tests whether d1 is at most d2.
: d<= ( d1 d2 -- flag ) d> 0= ;
\G Tests whether d1 is at least d2.
: d>= ( d1 d2 -- flag ) d< 0= ;
\G Tests for a positive double.
: d0> ( d -- flag ) 0. d> ;
\G Tests for a double that is not positive.
: d0<= ( d -- flag ) 0. d<= ;
\G Tests whether ud1 is greater, unsigned.
: du> ( ud1 ud2 -- flag ) 2swap du< ;
\G Tests whether ud1 is at most ud2, unsigned.
: du<= ( ud1 ud2 -- flag ) du> 0= ;
\G Tests whether ud1 is at least ud2, unsigned.
: du>= ( ud1 ud2 -- flag ) du< 0= ;

\ Arrays, element by element. No loop has a call or a throw in it, so that it can run in vectors.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

\ Work that takes several passes is done on this many elements at a time.
256 constant block-length ( -- u )

: greatest ( addr n -- q~ ) {: x n :}  top-level negate  n 0 +do  x i element@ rank max  loop unrank ;
: greatest-level ( addr n -- u ) {: x n :}  0  n 0 +do  x i element@ level max  loop ;
: least-level ( addr n -- u ) {: x n :}  top-level  n 0 +do  x i element@ level min  loop ;
: ?elements ( n -- n ) dup 1 < if -24 throw then ;

\G Adds two arrays of n signed LNS numbers into a third, which may be one of them.
word: q~v+ ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element@ y i element@ add  z i element!  loop ;
\G Subtracts the array at addr2 from the one at addr1 into a third, which may be one of them.
word: q~v- ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element@ y i element@ subtract  z i element!  loop ;
\G Multiplies two arrays of n signed LNS numbers, element by element, into a third, which may be one of them.
word: q~v* ( addr1 addr2 addr3 n -- )
  {: x y z n :}  n 0 +do  x i element@ y i element@ multiply  z i element!  loop ;
\G Divides the array at addr1 by the one at addr2 into a third, which may be one of them. If a divisor is
\G zero it throws -10, and stores nothing.
word: q~v/ ( addr1 addr2 addr3 n -- )
  {: x y z n :}  y n least-level ?divisor drop
  n 0 +do  x i element@ y i element@ divide  z i element!  loop ;
\G Multiplies an array of n signed LNS numbers by q~ into another, which may be the same.
word: q~scale ( addr1 q~ addr2 n -- )
  {: x factor z n :}  n 0 +do  x i element@ factor multiply  z i element!  loop ;
\G Gives the greatest of n signed LNS numbers, and throws -24 if there are none.
word: q~vmax ( addr n -- q~ ) ?elements greatest ;
\G Gives the index of the first of the greatest of n signed LNS numbers, and throws -24 if there are none.
word: q~argmax ( addr n -- index )
  ?elements 0 sign-bit negate {: x n start top :}
  n 0 do
    x i element n i - block-length min greatest rank  dup top > if to top i to start else drop then
  block-length +loop
  start begin  x over element@ rank top <> while 1+ repeat ;

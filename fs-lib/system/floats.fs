\ The float words that are made of primitives.

\G Is the ratio of a circle's circumference to its diameter.
3.141592653589793e fconstant pi ( F: -- r ) \ is: portable
\G Is the float above all others.
1e 0e f/ fconstant infinity ( F: -- r )
\G Is the float below all others.
-1e 0e f/ fconstant -infinity ( F: -- r )
\G Is another name for infinity.
' infinity alias inf ( F: -- r )
\G Is another name for -infinity.
' -infinity alias -inf ( F: -- r )
\G Is a float that is not a number.
0e 0e f/ fabs fconstant nan ( F: -- r )
\G Doubles a float.
: f2* ( F: r1 -- r2 ) 2e f* ;
\G Halves a float.
: f2/ ( F: r1 -- r2 ) 0.5e f* ;
\G Squares a float.
: f**2 ( F: r1 -- r2 ) fdup f* ;
\G Multiplies a float by a number.
: fm* ( n -- ) ( F: r1 -- r2 ) s>f f* ;
\G Divides a float by a number.
: fm/ ( n -- ) ( F: r1 -- r2 ) s>f f/ ;
\G Multiplies a float by n1 and divides it by n2.
: fm*/ ( n1 n2 -- ) ( F: r1 -- r2 ) swap fm* fm/ ;
\G Adds r to the float at addr.
: f+! ( addr -- ) ( F: r -- ) dup f@ f+ f! ;
\G Gives the reciprocal.
: 1/f ( F: r1 -- r2 ) 1e fswap f/ ;
\G Raises ten to the power r1.
: falog ( F: r1 -- r2 ) 10e fswap f** ; \ is: portable
\G Gives the sine and the cosine of an angle in radians.
: fsincos ( F: r -- sine cosine ) fdup fsin fswap fcos ; \ is: portable
\G Gives what is left of r1 by a whole number of r2, rounded down; it has the sign of r2.
: fmod ( F: r1 r2 -- r3 ) fover fover f/ floor f* f- ;
\G Gives the dot product of two vectors of u floats, each with its own stride in bytes.
: v* ( addr1 stride1 addr2 stride2 u -- ) ( F: -- r )
  {: x dx y dy u :}  0e u 0 +do x f@ y f@ f* f+  dx +to x  dy +to y loop ;
\G Adds r times the first vector to the second, each of u floats and with its own stride in bytes.
: faxpy ( addr1 stride1 addr2 stride2 u -- ) ( F: r -- )
  {: x dx y dy u f: r :}  u 0 +do r x f@ f* y f+!  dx +to x  dy +to y loop ;

\G Tests a float for zero.
: f0= ( -- flag ) ( F: r -- ) 0e f= ; \ is: portable
\G Tests a float for anything but zero.
: f0<> ( -- flag ) ( F: r -- ) 0e f<> ;
\G Tests for a negative float.
: f0< ( -- flag ) ( F: r -- ) 0e f< ; \ is: portable
\G Tests for a positive float.
: f0> ( -- flag ) ( F: r -- ) 0e f> ; \ is: portable
\G Tests for a float that is at most zero.
: f0<= ( -- flag ) ( F: r -- ) 0e f<= ;
\G Tests for a float that is at least zero.
: f0>= ( -- flag ) ( F: r -- ) 0e f>= ;
\G Tests whether r1 and r2 differ by less than r3.
: f~abs ( -- flag ) ( F: r1 r2 r3 -- ) f-rot f- fabs f> ;
\G Tests whether r1 and r2 differ by less than r3 times the sum of their magnitudes.
: f~rel ( -- flag ) ( F: r1 r2 r3 -- ) fthird fabs fthird fabs f+ f* f~abs ;
\G Is f~abs for a positive r3 and f~rel for a negative one; for zero, tests whether the bits are the same.
: f~ ( -- flag ) ( F: r1 r2 r3 -- ) \ is: portable
  fdup f0= if fdrop [: {: f^ a f^ b :} a @ b @ = ;] execute exit then
  fdup f0< if fnegate f~rel else f~abs then ;

\G Is like >float, with char in place of the decimal point.
: >float1 ( c-addr u char -- flag ) ( F: -- r | ) (>float) if true else fdrop false then ;
\G Converts a string to a float; blanks count as zero.
: >float ( c-addr u -- flag ) ( F: -- r | ) '.' >float1 ; \ is: portable
\G Is the value that holds the number of digits that f., fs. and fe. print, at first 15.
(precision) (value-at) precision ( -- u ) \ is: portable
\G Sets the number of digits that f., fs. and fe. print.
: set-precision ( u -- ) (precision) ! ; \ is: portable

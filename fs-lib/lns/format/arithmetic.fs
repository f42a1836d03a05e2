\ Arithmetic on single numbers.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

\ A sum has no branch, so a loop of them can run in vectors.
: larger ( q~1 q~2 -- q~ ) 2dup level swap level < -rot choose ;
: add ( q~1 q~2 -- q~3 )
  {: a b :}  a level b level - abs  a b xor level-bits rshift 1 and  gaussian  a level b level min 0<> and
  a level b level max +  a b larger sign-of  signed ;
: subtract ( q~1 q~2 -- q~3 ) sign-bit xor add ;

\ There is no branch, and every value on the way fits in an element, so a loop of these can use narrow lanes.
: multiply ( q~1 q~2 -- q~3 )
  {: a b :}  a level b level +  unit-level max  unit-level top-level + min  unit-level -
  dup a level min b level min 0<>  swap a b xor sign-of or  and ;
: ?divisor ( q~ -- q~ ) dup level 0= if -10 throw then ;
: divide ( q~1 q~2 -- q~3 ) {: a b :}  a level b level - unit-level +  a level 0<> and  a b xor sign-of signed ;

\ Few integers have an exact logarithm, so the number that is nearest to an integer stands for it.
: odd? ( q~ -- flag )
  level dup decode 1e18 fmin fround  fdup encode  swap <> fdup 1e18 f< and if -24 throw then  f>s 1 and 0<> ;

\G Adds two signed LNS numbers.
word: q~+ ( q~1 q~2 -- q~3 ) add ;
\G Subtracts q~2 from q~1.
word: q~- ( q~1 q~2 -- q~3 ) subtract ;
\G Multiplies two signed LNS numbers.
word: q~* ( q~1 q~2 -- q~3 ) multiply ;
\G Divides q~1 by q~2, and throws -10 if q~2 is zero.
word: q~/ ( q~1 q~2 -- q~3 ) ?divisor divide ;
\G Changes the sign of a signed LNS number; zero stays as it is.
word: q~negate ( q~1 -- q~2 ) dup level swap invert sign-of signed ;
\G Gives the magnitude of a signed LNS number.
word: q~abs ( q~1 -- q~2 ) level ;
\G Gives the square root of a signed LNS number, and throws -24 if it is negative.
word: q~sqrt ( q~1 -- q~2 ) rank  dup 0< if -24 throw then  dup unit-level + 2/  swap 0<> and ;
\G Tells whether q~1 is less than q~2.
word: q~< ( q~1 q~2 -- flag ) swap rank swap rank < ;
\G Tells whether q~1 is greater than q~2.
word: q~> ( q~1 q~2 -- flag ) swap rank swap rank > ;
\G Gives the greater of two signed LNS numbers.
word: q~max ( q~1 q~2 -- q~3 ) rank swap rank max unrank ;
\G Gives the lesser of two signed LNS numbers.
word: q~min ( q~1 q~2 -- q~3 ) rank swap rank min unrank ;
\G Raises e to the power q~1.
word: q~exp ( q~1 -- q~2 ) decode ln2 f/ false rounded ;
\G Gives the natural logarithm, and throws -24 if q~1 is negative. Zero gives the most negative number.
word: q~ln ( q~1 -- q~2 ) dup rank 0< if -24 throw then  >log2 ln2 f* encode ;
\G Raises q~1 to the power q~2. It throws -10 for a negative power of zero, and -24 if q~1 is negative
\G and q~2 is not the number nearest to an integer.
word: q~pow ( q~1 q~2 -- q~3 )
  {: a b :}  b level 0= if unit-level exit then
  a level 0= if  b sign-of if -10 throw then  0 exit then
  a sign-of if b odd? else false then
  a >log2  b decode -1e300 fmax 1e300 fmin  f* rounded ;

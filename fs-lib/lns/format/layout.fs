\ The fields of a number, and its place in an array.
[undefined] lns-template [if] require ../formats.fs [then] lns-template

#integer constant integer-bits ( -- u )
#fraction constant fraction-bits ( -- u )
integer-bits fraction-bits + constant level-bits ( -- u )
level-bits 2^ constant sign-bit ( -- x )
sign-bit 2* constant #codes ( -- u )
sign-bit 1- constant top-level ( -- u )
sign-bit 2/ constant unit-level ( -- u )
fraction-bits 2^ constant octave ( -- u )

: level ( q~ -- u ) top-level and ;
: sign-of ( q~ -- x ) sign-bit and ;
\ Saturates a level, and gives it a sign unless it is zero.
: signed ( n sign -- q~ ) over top-level min or  swap 0> and ;
\ An integer that is ordered as the numbers are.
: rank ( q~ -- n ) dup sign-of  over level negate  rot level  choose ;
: unrank ( n -- q~ ) dup abs swap 0< sign-of or ;

level-bits 8 < [if]
  1 constant size ( -- u )  synonym fetch c@  synonym store c!
[else] level-bits 16 < [if]
  2 constant size ( -- u )  synonym fetch uw@  synonym store w!
[else]
  4 constant size ( -- u )  synonym fetch ul@  synonym store l!
[then] [then]
\ A format that is narrow has tables with an entry for each number.
size 4 < constant narrow ( -- flag )
: element ( addr i -- addr' ) size * + ;
\ Bits above the sign are dropped, so that they cannot lead outside a table.
: number@ ( addr -- q~ ) fetch  [ level-bits 1+ size 8 * < ] [if] [ #codes 1- ] literal and [then] ;
: element@ ( addr i -- q~ ) element number@ ;
: element! ( q~ addr i -- ) element store ;

\G Gives the size of an array's element in bytes: 1, 2 or 4.
word: q~size ( -- u ) size ;
\G Gives the numbers of integer and fraction bits in the logarithm.
word: q~bits ( -- integer-bits fraction-bits ) integer-bits fraction-bits ;
\G Fetches an array's element.
word: q~@ ( addr -- q~ ) fetch ;
\G Stores an array's element.
word: q~! ( q~ addr -- ) store ;
\G Appends an element to data space.
word: q~, ( q~ -- ) here size allot store ;

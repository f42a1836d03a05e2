\ Pictured numeric output: a number's text, built from right to left.

(front) (value-at) front ( -- addr )
(back) (value-at) back ( -- addr )
\ Dividing by a constant is several times as fast.
: /base ( ud1 -- u ud2 )
  base @ dup 2 37 within 0= -24 and throw
  over if ud/mod exit then  nip over 0>= over 10 = and if drop 10 /mod else u/mod then 0 ;
: room ( u -- addr ) front picture - over u< -17 and throw  front swap - dup to front ;
\ A decimal number of one cell, with room for all its digits, needs no check for each.
: plain? ( ud -- flag ) 0= swap 0>= and  base @ 10 = and  front picture - 20 > and ;
: digits ( +n -- ) front swap begin 10 /mod >r '0' + swap 1- tuck c! r> dup 0= until drop to front ;

\G Starts a picture: a number's text, built from right to left.
: <# ( -- ) picture-end dup to front to back ; \ is: portable
\G Drops a double, and gives the picture.
: #> ( xd -- c-addr u ) 2drop front back over - ; \ is: portable
\G Starts a picture that leaves an unfinished one intact.
: <<# ( -- ) back cell room !  front to back ;
\G Releases the picture that <<# started.
: #>> ( -- ) back picture-end u< if back cell+ to front  back @ to back else <# then ;
\G Adds a character to the front of the picture.
: hold ( char -- ) 1 room c! ; \ is: portable printing
\G Adds a string to the front of the picture.
: holds ( c-addr u -- ) dup room swap move ; \ is: portable printing
\G Adds an xchar to the front of the picture.
: xhold ( xchar -- ) dup xc-size room xc!+ drop ;
\G Adds a minus to the front of the picture if n is negative.
: sign ( n -- ) 0< if '-' hold then ; \ is: portable
\G Moves the lowest digit of ud1 into the picture.
: # ( ud1 -- ud2 ) /base rot dup 9 > 7 and + '0' + hold ; \ is: portable
\G Moves all digits of ud, and at least one, into the picture.
: #s ( ud -- 0 0 ) 2dup plain? if drop digits 0 0 exit then  begin # 2dup d0= until ; \ is: portable
\G Gives what f.rdp prints, as a picture.
: f>str-rdp ( width decimals least -- c-addr u ) ( F: r -- ) <# rot 0 max dup room swap 2swap f>buf-rdp 0. #> ;

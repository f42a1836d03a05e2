\ Extended characters, which are code points held in memory as UTF-8. A stray byte stands for itself.

: lead? ( char -- flag ) $C0 $F8 within ;
: trailing? ( char -- flag ) $C0 and $80 = ;
: sequence-length ( char -- u ) dup lead? if 2 over $E0 >= - swap $F0 >= - else drop 1 then ;
: add-trailing ( addr1 x1 -- addr2 x2 ) 6 lshift swap count dup trailing? 0= -77 and throw $3F and rot or ;
: finish-xchar ( addr1 char -- addr2 xchar )
  dup $E0 < if $1F and else dup $F0 < if $0F and else $07 and add-trailing then add-trailing then add-trailing ;
: encodable ( xchar -- xchar ) dup $200000 u>= -77 and throw ;

\G Gives the bytes that an xchar takes in memory.
: xc-size ( xchar -- u ) 1 over $80 u>= - over $800 u>= - swap $10000 u>= - ;
\G Gives the bytes that the first xchar of a string takes.
: x-size ( xc-addr u1 -- u2 ) if c@ sequence-length else drop 0 then ;
\G Fetches an xchar, and steps over it.
: xc@+ ( xc-addr1 -- xc-addr2 xchar ) count dup lead? if finish-xchar then ;
\G Fetches an xchar.
: xc@ ( xc-addr -- xchar ) xc@+ nip ;
\G Is the xchar that stands for a malformed one.
$FFFD constant invalid-char ( -- xchar )
: whole-sequence? ( xc-addr u -- flag )
  2dup x-size dup 1 > over 3 roll <= and if
    1 /string bounds do i c@ trailing? 0= if false unloop exit then loop true
  else 2drop false then ;
\G Takes the first xchar off a string; if that is malformed, takes one byte and gives invalid-char.
: xc@+? ( xc-addr1 u1 -- xc-addr2 u2 xchar )
  dup 0= if invalid-char exit then
  over c@ $80 < if 1- swap count rot swap exit then
  2dup whole-sequence? if over + swap xc@+ >r tuck - r> else 1 /string invalid-char then ;

: store-sequence ( xchar xc-addr1 -- xc-addr2 )
  over encodable xc-size {: xchar addr u :}
  u 1 do xchar $3F and $80 or addr u + i - c!  xchar 6 rshift to xchar loop
  $F00 u rshift xchar or addr c!  addr u + ;
\G Stores an xchar, and steps over it.
: xc!+ ( xchar xc-addr1 -- xc-addr2 ) over $80 u< if tuck c! 1+ else store-sequence then ;
\G Stores an xchar if the buffer has room, and gives the rest of the buffer.
: xc!+? ( xchar xc-addr1 u1 -- xc-addr2 u2 flag )
  third encodable xc-size 2dup u< if drop rot drop false else - -rot xc!+ swap true then ;
\G Appends an xchar to data space.
: xc, ( xchar -- ) here over encodable xc-size allot xc!+ drop ;
\G Is another name for xc!+.
' xc!+ alias u8!+ ( xchar addr1 -- addr2 )
\G Is another name for xc@+.
' xc@+ alias u8@+ ( addr1 -- addr2 xchar )

\G Steps over an xchar.
: xchar+ ( xc-addr1 -- xc-addr2 ) dup c@ sequence-length + ;
\G Steps back over an xchar.
: xchar- ( xc-addr1 -- xc-addr2 ) dup 4 - swap begin 1- 2dup < over c@ trailing? and 0= until nip ;
\G Removes the first xchar of a string.
: +x/string ( xc-addr1 u1 -- xc-addr2 u2 ) readable 2dup x-size safe/string ;
\G Removes the last xchar of a string.
: x\string- ( xc-addr u1 -- xc-addr u2 ) readable begin dup while 1- 2dup + c@ trailing? 0= until then ;
\G Gives the columns that an xchar takes on a terminal.
: xc-width ( xchar -- n ) dup $20 $7F within if drop 1 else (xc-width) then ;

\ Extended characters, which are code points held in memory as UTF-8. A stray byte is one malformed character,
\ and so is a sequence that breaks off, up to the break.

\G Is the xchar that stands for a malformed one.
$FFFD constant invalid-char ( -- xchar )
: lead? ( char -- flag ) $C0 u>= ;
: trailing? ( char -- flag ) $C0 and $80 = ;
: sequence-length ( char -- u ) dup lead? if 2 over $E0 >= - swap $F0 >= - else drop 1 then ;
\ At a break the address stays, and the value becomes too large.
: add-trailing ( addr1 x1 -- addr2 x2 ) over c@ trailing? if 6 lshift swap count $3F and rot or else drop -1 then ;
: finish-xchar ( addr1 char -- addr2 xchar )
  dup lead? 0= if drop invalid-char exit then
  dup $E0 < if $1F and else dup $F0 < if $0F and else $0F and add-trailing then add-trailing then add-trailing
  dup $10FFFF u> if drop invalid-char then ;
: encodable ( xchar -- xchar ) dup $200000 u>= -77 and throw ;

\G Gives the bytes that an xchar takes in memory.
: xc-size ( xchar -- u ) 1 over $80 u>= - over $800 u>= - swap $10000 u>= - ;
\G Gives the bytes that the first xchar of a string takes.
: x-size ( xc-addr u1 -- u2 )
  dup if over c@ sequence-length umin then {: text most :}
  most 1 +do text i + c@ trailing? 0= if i unloop exit then loop  most ;
\G Fetches an xchar, or invalid-char for a malformed one, and steps over it.
: xc@+ ( xc-addr1 -- xc-addr2 xchar ) count dup $80 u>= if finish-xchar then ;
\G Fetches an xchar.
: xc@ ( xc-addr -- xchar ) xc@+ nip ;
\G Takes the first xchar off a string, and gives invalid-char if that is malformed.
: xc@+? ( xc-addr1 u1 -- xc-addr2 u2 xchar )
  dup 0= if invalid-char exit then
  over c@ $80 < if 1- swap count rot swap exit then
  2dup x-size {: text u size :}  text u size /string
  text c@ sequence-length size = if text xc@ else invalid-char then ;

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
: xchar+ ( xc-addr1 -- xc-addr2 ) count lead? if 1- xc@+ drop then ;
\ The length of the xchar that ends at addr, and takes at most u1 bytes.
: last-size ( addr u1 -- u2 )
  4 umin 0 ?do dup i - 1- c@ dup trailing? 0= if nip sequence-length i > i and 1+ unloop exit then drop loop  drop 1 ;
\G Steps back over an xchar.
: xchar- ( xc-addr1 -- xc-addr2 ) dup 4 last-size - ;
\G Removes the first xchar of a string.
: +x/string ( xc-addr1 u1 -- xc-addr2 u2 ) readable 2dup x-size safe/string ;
\G Removes the last xchar of a string.
: x\string- ( xc-addr u1 -- xc-addr u2 ) readable dup if 2dup + over last-size - then ;
\G Removes a malformed or incomplete xchar from the end of a string.
: -trailing-garbage ( xc-addr u1 -- xc-addr u2 )
  readable {: text u :}  u begin dup while 1- dup text + c@ trailing? 0= until then {: last :}
  text u last /string {: start size :}
  start size xc@+? nip nip invalid-char =  start size s\" \uFFFD" string-prefix? 0= and  text last u 3 roll select ;
\G Gives the columns that an xchar takes on a terminal, or -1 for one that does not print.
: xc-width ( xchar -- n ) dup $20 $7F within if drop 1 else (xc-width) then ;

\ Byte loops: a table-driven CRC-32, a change of case and a reversal in place.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

16384 constant length
create text  length allot
create remainders  256 cells allot

: range ( addr u -- end start )  over + swap ;
: divide ( x -- x' )  8 0 do  dup 1 and if  1 rshift $edb88320 xor  else  1 rshift  then  loop ;
: tabulate ( -- )  256 0 do  i divide  remainders i cells + !  loop ;
: crc+ ( crc char -- crc' )  over xor 255 and cells remainders + @  swap 8 rshift xor ;
: crc ( addr u -- x )  $ffffffff rot rot range ?do  i c@ crc+  loop  $ffffffff xor ;

: letter? ( char -- flag )  32 or [char] a [char] z 1+ within ;
: toggle-case ( addr u -- )  range ?do  i c@ letter? if  i c@ 32 xor i c!  then  loop ;

: cswap ( addr1 addr2 -- )  2dup c@ swap c@  rot c! swap c! ;
: reverse ( addr u -- )  over + 1-  begin  2dup u<  while  2dup cswap  1- swap 1+ swap  repeat 2drop ;

: scribble ( addr u -- )  range ?do  random 95 mod bl + i c!  loop ;
: round ( u -- x )  text swap  2dup toggle-case  2dup reverse  crc ;
: main ( -- )  tabulate  text length scribble  0  1300 0 do  length i - round +  loop  . cr ;

main

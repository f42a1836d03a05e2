\ Map and fold over an array, with the operations as execution tokens from tables.

1000 constant length
create items  length cells allot

: span ( -- end start )  items length cells +  items ;
: map ( xt -- )  span do  i @ over execute i !  1 cells +loop  drop ;
: fold ( x xt -- x' )  swap  span do  i @ 2 pick execute  1 cells +loop  nip ;

: triple ( x -- x' )  3 * ;
: stir ( x -- x' )  dup 7 rshift xor ;
: bump ( x -- x' )  12345 + ;
: spread ( x -- x' )  dup 9 lshift xor ;
create mappers  ' triple , ' stir , ' bump , ' spread ,

: larger ( u1 u2 -- u3 )  2dup u< if  swap  then  drop ;
: hash ( x1 x2 -- x3 )  swap 33 * xor ;
create folders  ' + , ' xor , ' larger , ' hash ,

: choose ( n table -- xt )  swap 3 and cells + @ ;
: number ( -- )  length 0 do  i items i cells + !  loop ;
: main ( -- )
   number  0  40000 0 do
      i mappers choose map  i  i 2 rshift folders choose fold +
   loop  u. cr ;

main

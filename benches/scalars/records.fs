\ Checks short records on the heap, each under catch: a kind, a length, a payload and a checksum.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

16 constant /record
4096 constant #records
#records /record * allocate throw constant records
: record ( i -- addr )  /record * records + ;
: kind ( record -- addr ) ;
: length ( record -- addr )  1+ ;
: check ( record -- addr )  2 + ;
: payload ( record -- addr )  3 + ;

1 constant bad-kind  2 constant bad-length  3 constant bad-sum

: checksum ( c-addr u -- char )  0 -rot  over + swap ?do  31 * i c@ +  loop  255 and ;
: make ( record -- )
   >r  random 17 mod r@ kind c!  random 14 mod r@ length c!
   r@ payload 13 over + swap do  random i c!  loop
   r@ payload r@ length c@ checksum  random 15 and 0= xor  r> check c! ;

: ?kind ( record -- )  kind c@ 15 > if  bad-kind throw  then ;
: ?length ( record -- u )  length c@  dup 12 > if  bad-length throw  then ;
: weight ( record -- n )
   dup ?kind  dup payload over ?length checksum
   over check c@ <> if  bad-sum throw  then
   dup kind c@  swap length c@ * ;

create faults  4 cells allot
: tally ( total record -- total' )  ['] weight catch ?dup if  nip  1 swap cells faults + +!  else  +  then ;
: main ( -- )
   faults 4 cells erase  #records 0 do  i record make  loop
   0  4000 0 do  #records 0 do  i record tally  loop loop  .
   4 1 do  faults i cells + @ .  loop cr ;

main

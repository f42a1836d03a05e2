\ Heapsort, with the order in a deferred word that changes between sorts.

variable seed  1 seed !
: random ( -- u )  seed @ 6364136223846793005 * 1+  dup seed !  33 rshift ;

10000 constant length
create items  length cells allot
defer before? ( x1 x2 -- flag )

: item ( i -- addr )  cells items + ;
: ordered? ( i j -- flag )  swap item @ swap item @ before? ;
: exchange ( i j -- )  item swap item  2dup @ swap @  rot ! swap ! ;

: later ( child end -- child' )  over 1+ > if  dup dup 1+ ordered? if  1+  then  then ;
: sift ( root end -- )
   >r  begin  dup 2* 1+  dup r@ <  while
      r@ later  2dup ordered?
   while
      tuck exchange
   repeat then  2drop  r> drop ;
: heapify ( -- )  0 length 2/ 1- do  i length sift  -1 +loop ;
: sort ( -- )  heapify  1 length 1- do  0 i exchange  0 i sift  -1 +loop ;

: ascending ( x1 x2 -- flag )  < ;
: descending ( x1 x2 -- flag )  > ;
: by-low-bits ( x1 x2 -- flag )  65535 and swap 65535 and > ;

: shuffle ( -- )  length 0 do  random i item !  loop ;
: digest ( x -- x' )  length 0 do  31 * i item @ +  loop ;
: trial ( x xt -- x' )  is before?  shuffle sort digest ;
: main ( -- )
   0  40 0 do  ['] ascending trial  ['] descending trial  ['] by-low-bits trial  loop  u. cr ;

main

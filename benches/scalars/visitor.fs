\ Walks an array and a search tree with iterators that take an xt.
variable seed  1 seed !  variable total  variable largest  variable odd
: random ( -- u ) seed @ 6364136223846793005 * 1442695040888963407 + dup seed ! 44 rshift ;
4000 constant size  create items size cells allot  variable root
: each ( addr n xt -- ) -rot cells bounds ?do  i @ swap dup >r execute r>  cell +loop  drop ;
: insert ( n link -- )
   begin dup @ while  @ 2dup @ < if cell+ else 2 cells + then  repeat
   here swap !  , 0 , 0 , ;
: walk {: node xt -- :}  node if  node cell+ @ xt recurse  node @ xt execute  node 2 cells + @ xt recurse  then ;
: add ( n -- ) total +! ;
: note ( n -- ) largest @ max largest ! ;
: parity ( n -- ) 1 and odd +! ;
: mix ( n -- ) total @ 31 * xor total ! ;
: main ( -- )
   size 0 do  random dup items i cells + !  root insert  loop
   3000 0 do
      items size ['] add each  items size ['] note each  items size ['] parity each  items size ['] mix each
      root @ ['] add walk  root @ ['] mix walk
   loop  total ? largest ? odd ? cr ;
main

\ Words that work on return addresses.
: ?return ( flag -- ) if rdrop then ;
: ?return-now ( flag -- ) if rdrop exit then ;
: ?leave-caller ( flag -- ) if r> drop exit then ;
: ?return-else ( flag -- ) 0= if 1 v +! else rdrop then ;
: ?return-twice ( flag -- ) if 2rdrop exit then ;
: ?return-through ( flag -- ) ?return-twice 1 w +! ;
defer ?away ( flag -- )  ' ?return is ?away
: stash ( x -- ) ( R: -- x ) r> swap >r >r ;
: unstash ( -- x ) ( R: x -- ) r> r> swap >r ;
: co ( -- ) r> r> swap >r >r ;
: bracket ( -- ) 1 v +! co 2 w +! ;
: pile ( x1 ... xn n -- ) ( R: -- xn ... x1 n )
  dup begin dup while rot r> swap >r >r 1- repeat drop r> swap >r >r ;
: unpile ( -- x1 ... xn n ) ( R: xn ... x1 n -- )
  r> r> swap >r dup begin dup while r> r> swap >r -rot 1- repeat drop ;
: lift ( -- x ) ( R: x -- ) r> r> swap >r ;
: lift-too ( -- x ) ( R: x -- ) r> r> swap >r 1+ ;
: skipping ( x flag -- x' ) ?away 3 + ;
defer opening ( -- )  ' bracket is opening
: bracketed ( x -- x' ) opening 1+ ;

\ These reach their callers' items by address. The long ones are no helpers to the compiler.
: rpick ( n -- x ) 1+ cells rp@ + @ ;
: rbump ( n -- ) 1+ cells rp@ + 5 swap +! ;
: rmix ( x n -- x' ) 2 + cells swap >r rp@ + dup @ r@ xor over ! @ 3 * r> + dup 7 rshift xor 1+ ;
: rmix-far ( x n -- x' ) 1+ rmix dup 3 and if 3 * 1+ else 2/ then dup 9 rshift xor dup 255 and + ;
: rsum ( x -- x' ) >r 3 >r 4 0 do 2 rpick 3 rbump w +! loop r> r> + ;
: rco ( -- ) rp@ 2@ swap rp@ 2! ;
: rbracket ( -- ) 1 v +! rco 2 w +! ;

\ Backtracking: each of these runs the rest of its caller once for each value that it gives.
: enter ( return-address -- ) >r ;
: either ( -- x ) 1 r@ enter  v @ ;
: three-ways ( -- x ) -4 r@ enter  w @ r@ enter  9 r@ enter rdrop ;
: countdown ( -- n ) r> 3 begin dup while 2dup 2>r swap enter 2r> 1- repeat 2drop ;
: upwards ( -- n ) r> 2 0 do i swap dup >r enter r> loop drop ;
: odd-ones ( -- n ) r> 4 begin dup while dup 1 and if 2dup 2>r swap enter 2r> then 1- repeat 2drop ;

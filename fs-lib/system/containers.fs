\ Stacks of cells and buffers, which grow on the heap. A stack is a heap string with its top at the end.

\G Makes an empty stack, which grows past n cells as needed.
: stack ( n -- stack ) drop align here 0 , ;
\G Defines a word that gives an empty stack.
: stack: ( n "name" -- ) drop variable ;
\G Pushes x on a stack.
: >stack ( x stack -- ) cell swap $+!len ! ;
\G Puts x at the bottom of a stack.
: >back ( x stack -- ) {: w^ x stack :} x cell stack 0 $ins ;
: filled ( stack -- addr u ) $@ dup cell u< -4 and throw ;
\G Takes the top cell off a stack, and throws -4 if there is none.
: stack> ( stack -- x ) dup filled cell- tuck + @ -rot swap $!len ;
\G Takes the bottom cell from a stack, and throws -4 if there is none.
: back> ( stack -- x ) dup filled drop @ swap 0 cell $del ;
\G Gives the cells of a stack, with its top as xn.
: get-stack ( stack -- x1 ... xn n ) $@ dup >r cell mem+do i @ loop r> cell/ ;
\G Replaces the cells of a stack, with xn as its top.
: set-stack ( x1 ... xn n stack -- ) swap cells over $!len  $@ cell mem-do i ! loop ;

\G Frees the heap block whose address and length the pair at addr holds, and stores 0 0 there.
: free-mem-var ( addr -- ) dup cell+ @ free throw  0 0 rot 2! ;
\G Is the type of a buffer, from which 2@ gives an address and a length.
8 24 2constant buffer% ( -- align size )
\G Makes a buffer empty.
: init-buffer ( addr -- ) 3 cells erase ;
\G Sets the length of a buffer, whose memory may grow and move, but never shrinks.
: adjust-buffer ( u addr -- )
  {: u buffer :}  u buffer 2 th@ u> if buffer 1 th@ u resize throw buffer 1 th!  u buffer 2 th! then  u buffer ! ;

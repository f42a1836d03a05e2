\ The Mandelbrot set, with complex numbers as pairs on the float stack.

: zdup ( F: z -- z z )  fover fover ;
: zdrop ( F: z -- )  fdrop fdrop ;
: z@ ( addr -- ) ( F: -- z )  dup f@  float+ f@ ;
: z! ( addr -- ) ( F: z -- )  dup float+ f!  f! ;
: z+ ( F: z1 z2 -- z3 )  frot f+  frot frot f+  fswap ;
: fsquare ( F: r -- r*r )  fdup f* ;
: zsquare ( F: z -- z*z )  zdup fsquare fswap fsquare fswap f-  frot frot f* 2e f* ;
: znorm ( F: z -- r )  fsquare fswap fsquare f+ ;

800 constant side
250 constant limit
falign here 2 floats allot constant point

: escaped? ( -- flag ) ( F: z -- z )  zdup znorm 4e fswap f< ;
: orbit ( -- turns )
   0e 0e  limit 0 do
      zsquare point z@ z+
      escaped? if  zdrop i unloop exit  then
   loop  zdrop limit ;

: coordinate ( n -- ) ( F: origin -- r )  s>d d>f 2.5e f*  side s>d d>f f/  f+ ;
: pixel ( x y -- turns )  swap -2e coordinate  -1.25e coordinate  point z!  orbit ;
: main ( -- )  0  side 0 do  side 0 do  i j pixel +  loop loop  . cr ;

main

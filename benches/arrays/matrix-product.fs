\ Floats: a matrix product that adds multiples of one matrix's rows to the rows of the result.

96 constant side
side floats constant /row
: matrix ( "name" -- )  create side /row * allot  does> ( row -- addr )  swap /row * + ;
matrix left  matrix right  matrix product

: fill-in ( -- )
   side 0 do  side 0 do
      j i * 7 mod s>d d>f 0.25e f*  j left i floats + f!
      j i + 5 mod s>d d>f 1.5e f-  j right i floats + f!
   loop loop ;

: add-scaled ( from to -- ) ( F: r -- )
   side 0 do  over i floats + f@ fover f*  dup i floats +  dup f@ f+ f!  loop  2drop fdrop ;
: multiply ( -- )
   side 0 do
      i product /row erase
      side 0 do  j left i floats + f@  i right  j product  add-scaled  loop
   loop ;

: trace ( -- ) ( F: -- r )  0e  side 0 do  i product i floats + f@ f+  loop ;
: main ( -- )
   fill-in  0e  600 0 do  i s>d d>f 0 left f!  multiply trace f+  loop  f>d d. cr ;

main

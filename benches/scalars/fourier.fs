\ A fast Fourier transform in place, with the twiddle factor and its products in fvariables.

1024 constant size
: farray ( n "name" -- )  create floats allot  does> ( i -- addr )  swap floats + ;
size farray re  size farray im

fvariable wr  fvariable wi  fvariable step-r  fvariable step-i  fvariable tr  fvariable ti

: fexchange ( addr1 addr2 -- )  dup f@  over f@ f!  f! ;
: next-reversed ( j -- j' )  size 2/  begin  2dup and while  tuck xor swap 2/  repeat  or ;
: shuffle ( -- )
   0  size 1 do
      next-reversed  i over < if  i re over re fexchange  i im over im fexchange  then
   loop drop ;

: butterfly ( a b -- )
   {: a b -- :}
   b re f@ wr f@ f*  b im f@ wi f@ f*  f- tr f!
   b re f@ wi f@ f*  b im f@ wr f@ f*  f+ ti f!
   a re f@ tr f@ f- b re f!  a im f@ ti f@ f- b im f!
   a re f@ tr f@ f+ a re f!  a im f@ ti f@ f+ a im f! ;
: turn ( -- )
   wr f@ step-r f@ f*  wi f@ step-i f@ f*  f-
   wr f@ step-i f@ f*  wi f@ step-r f@ f*  f+  wi f!  wr f! ;
: stage ( half -- )
   pi fnegate dup s>d d>f f/  fdup fcos step-r f!  fsin step-i f!
   size 0 do
      1e wr f!  0e wi f!
      i over + i do  i  over i +  butterfly  turn  loop
   dup 2* +loop drop ;
: transform ( -- )  shuffle  1  begin  dup size < while  dup stage  2*  repeat  drop ;

: signal ( round -- )  size 0 do  dup i * i + 63 and s>d d>f  i re f!  0e i im f!  loop drop ;
: main ( -- )
   0e  8000 0 do  i signal transform  i 1023 and  dup re f@ fabs f+  im f@ fabs f+  loop
   f>d d. cr ;

main

\ A loop in vectors treats a NaN as a loop of single floats does.
require test/ttester.fs

400 constant #samples
create samples  #samples floats allot
\ The samples repeat 1, 2, 3 and a NaN.
: refill-samples ( -- )
  #samples 0 do i 3 and 3 = if 0e 0e f/ else i 3 and 1+ s>f then  samples i floats + f! loop ;
: zeros ( -- n ) 0  #samples 0 do samples i floats + f@ f0= - loop ;
: zero-where ( "name" "test" -- )
  : ]] #samples floats samples + samples do i f@ fdup 2e [[ ' compile, ]] if fdrop 0e then i f! 8 +loop ; [[ ;

zero-where zero< f<    zero-where zero<= f<=
zero-where zero> f>    zero-where zero>= f>=
zero-where zero= f=    zero-where zero<> f<>
: zeroed ( xt -- n ) refill-samples execute zeros ;
T{ ' zero< zeroed  ' zero<= zeroed -> 100 200 }T
T{ ' zero> zeroed  ' zero>= zeroed -> 100 200 }T
T{ ' zero= zeroed  ' zero<> zeroed -> 100 300 }T

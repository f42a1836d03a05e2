\ Sweeps the word size over a filter and a hidden Markov model, prints the errors against floats, and plots them.
\ usage: forthlift examples/lns-study.fs [PLOT.svg]

require lns/formats.fs  require plot.fs  require random.fs
8 1 deferred-lns-format: q

: floats: ( n xt "name" -- ) create swap 0 do  i over execute f,  loop drop  does> ( i -- ) ( F: -- r ) swap floats + f@ ;
: noise ( F: -- r ) 1000000 random 1+ s>f 1e-6 f* ;
1 seed !  500 constant #samples  31 constant #taps  50 constant #steps
#samples #taps + :noname ( i -- ) ( F: -- r ) s>f 0.05e f* fsin noise f+ 0.5e f- ; floats: sample
#taps :noname ( i -- ) ( F: -- r ) 1+ s>f pi f* 32e f/ fsin f**2 16e f/ ; floats: tap
#steps 2* :noname ( i -- ) ( F: -- r ) drop noise ; floats: emission \ of each step's observation, in both states

\ Each product and each sum is rounded, as in hardware. The error is the RMS, over that of the output.
: output ( n -- ) ( F: -- r ) 0e  #taps 0 do  dup i + sample i tap f* f+  loop drop ;
: q~output ( n -- q~ ) q~0  #taps 0 do  over i + sample f>q~ i tap f>q~ q~* q~+  loop nip ;
: filter-error ( F: -- r )
  0e 0e  #samples 0 do  i output i q~output q~>f f- f**2 frot f+  fswap i output f**2 f+  loop  f/ fsqrt ;

\ The forward algorithm, for two states that each stay with probability 0.9. The error is relative.
: likelihood ( F: -- r )
  0.5e 0.5e  #steps 0 do  {: f: a f: b :}
    a 0.9e f* b 0.1e f* f+ i 2* emission f*  a 0.1e f* b 0.9e f* f+ i 2* 1+ emission f*  loop f+ ;
: q~likelihood ( -- q~ )
  q~0.5 q~0.5  #steps 0 do  {: a b :}
    a q~0.9 q~* b q~0.1 q~* q~+ i 2* emission f>q~ q~*  a q~0.1 q~* b q~0.9 q~* q~+ i 2* 1+ emission f>q~ q~*  loop q~+ ;
: model-error ( F: -- r ) q~likelihood q~>f likelihood f/ 1e f- fabs ;

: sweep ( xt c-addr u -- )
  2dup plot-line  type cr  ." bits  format error" cr  {: xt: error :}
  24 1 do  8 i q~switch  i 9 + dup 4 .r s>f  ."   8." i . i 10 < 1 and spaces  error ."   " fdup fs. cr  plot-point  2 +loop ;
: main ( -- )
  3 set-precision
  s" Error by word size" plot-title  s" bits" plot-x-label  s" relative error" plot-y-label  plot-log-y
  ['] filter-error s" FIR filter" sweep  ['] model-error s" Hidden Markov model" sweep
  next-arg dup 0= if 2drop s" lns-study.svg" then  2dup save-plot  ." The plot is in " type cr ;
main

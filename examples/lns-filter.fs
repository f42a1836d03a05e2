\ Runs an FIR filter and a matrix product in LNS arithmetic, and prints their error against floats.
\ Then it filters a signed signal in 16-bit LNS, and times that beside floats.
\ For another precision: forthlift -e '12 constant lns-bits' examples/lns-filter.fs

require lns.fs
require slns.fs
require random.fs

\ Both number systems get the same inputs, so the error includes rounding them to LNS.
: arrays ( n "lns-name" "float-name" -- ) dup create cells allot  create floats allot ;
: both! ( n lns-array float-array -- ) ( F: r -- )
  2 pick floats + fdup f!  swap cells + f>~ swap ! ;
: noise ( F: -- r ) 1000000 random 1+ s>f 1e-6 f* ;

: ~running-dot ( addr1 addr2 stride2 n -- ~ )
  {: x y stride n :}  ~0 n 0 ?do  x i cells + @  y i stride * cells + @  ~* ~+  loop ;
: fdot ( addr1 addr2 stride2 n -- ) ( F: -- r )
  {: x y stride n :}  0e n 0 ?do  x i floats + f@  y i stride * floats + f@  f* f+  loop ;

: .percent ( F: r -- ) 100e f* 7 4 1 f.rdp ." %" ;
: .errors ( lns-array float-array n -- )
  0e 0e {: lns exact n f: total f: worst :}
  n 0 do
    lns i cells + @ ~>f  exact i floats + f@ f/ 1e f- fabs
    fdup total f+ to total  worst fmax to worst
  loop
  ."   error against floats: mean " total n s>f f/ .percent ." , worst " worst .percent cr ;

\ The numbers of lns.fs have no sign, so the filter smooths a brightness, which is never negative.
63 constant #taps
100000 constant #outputs
#outputs #taps + constant #samples
#taps arrays ~taps ftaps
#samples arrays ~samples fsamples
#outputs arrays ~filtered ffiltered

: hann ( n -- ) ( F: -- r ) 1+ s>f pi f* #taps 1+ s>f f/ fsin fdup f*  #taps 1+ 2/ s>f f/ ;
: brightness ( n -- ) ( F: -- r ) s>f 0.002e f* fsin 6e f* fexp  noise 0.5e f+ f* ;
: prepare-filter ( -- )
  #taps 0 do i hann i ~taps ftaps both! loop
  #samples 0 do i brightness i ~samples fsamples both! loop ;
: ~filter ( -- )
  #outputs 0 do ~samples i cells + ~taps 1 #taps ~running-dot  ~filtered i cells + ! loop ;
: ffilter ( -- ) #outputs 0 do fsamples i floats + ftaps 1 #taps fdot  ffiltered i floats + f! loop ;

128 constant side
side side * constant #elements
#elements arrays ~left fleft
#elements arrays ~right fright
#elements arrays ~product fproduct

: prepare-matrices ( -- )
  #elements 0 do noise i ~left fleft both!  noise i ~right fright both! loop ;
: row ( element -- first ) dup side mod - ;
: column ( element -- first ) side mod ;
: ~multiply-part ( limit start -- )
  ?do
    ~left i row cells +  ~right i column cells +  side side ~running-dot  ~product i cells + !
  loop ;
\ Each core takes some of the elements.
: ~multiply ( -- ) #elements 0 ['] ~multiply-part parallel-for ;
: fmultiply ( -- )
  #elements 0 do fleft i row floats +  fright i column floats +  side side fdot  fproduct i floats + f! loop ;

\ Sound has both signs, so it takes slns.fs. Its error is held against the loudness of the whole
\ signal, as single samples pass through zero.
create s~taps #taps 2* allot
create s~samples #samples 2* allot
create s~filtered #outputs 2* allot

: sound ( n -- ) ( F: -- r ) s>f 0.02e f* fsin  noise 0.5e f- f+ ;
: prepare-sound ( -- )
  #samples 0 do i sound fsamples i floats + f! loop
  ftaps s~taps #taps f>s~v  fsamples s~samples #samples f>s~v ;
: signed-filter ( -- ) s~samples s~taps s~filtered #outputs #taps s~filter ;
: .signed-errors ( -- )
  0e 0e 0e {: f: power f: total f: worst :}
  #outputs 0 do
    ffiltered i floats + f@  fdup f**2 power f+ to power
    s~filtered i 2* + uw@ s~>f f- f**2  fdup total f+ to total  worst fmax to worst
  loop
  ."   error against floats, over the signal's RMS: RMS " total power f/ fsqrt .percent
  ." , worst " worst #outputs s>f f* power f/ fsqrt .percent cr ;

\ Runs xt, and gives the milliseconds that it took.
: timed ( xt -- ) ( F: -- r ) utime 2>r execute utime 2r> d- d>s s>f 1e-3 f* ;
: .ms ( F: r -- ) 6 1 1 f.rdp ."  ms" ;
: .timed ( xt multiply-adds -- ) swap timed . ." multiply-adds in " .ms cr ;
\ The first run of so short a filter is mostly spent waiting for the compiler, so it is shown apart.
: .compared ( xt multiply-adds -- )
  {: xt n :}  xt timed  xt timed xt timed fmin
  n . ." multiply-adds in " .ms ." ; the first run took " .ms cr ;

: main ( -- )
  ." LNS with " lns-bits . ." fraction bits and two tables of " lns-entries . ." entries" cr
  prepare-filter ffilter
  ." FIR filter of " #taps . ." taps: " ['] ~filter #outputs #taps * .timed
  ~filtered ffiltered #outputs .errors
  prepare-matrices fmultiply
  ." Product of " side . ." x " side . ." matrices: " ['] ~multiply #elements side * .timed
  ~product fproduct #elements .errors
  prepare-sound
  ." The filter on a signed signal" cr
  ."   in floats, 8 bytes a sample: " ['] ffilter #outputs #taps * .compared
  ."   in signed LNS, 2 bytes a sample: " ['] signed-filter #outputs #taps * .compared
  .signed-errors ;
main

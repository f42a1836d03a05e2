\ Gforth's words for bits, division, floats and random numbers, and its rarer literals.
require test/ttester.fs
: prints ( i*x xt "text|" -- flag ) $tmp '|' parse str= ;
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

testing bits
T{ 1 2 5 select  1 2 0 select  %0011 %1100 %1010 mux -> 1 2 %0110 }T
T{ 0 ctz 40 ctz  0 pow2? 64 pow2? 65 pow2? -> 64 3 false true false }T
T{ 0 >pow2 1 >pow2 2 >pow2 5 >pow2 -1 >pow2 -> 0 1 2 8 0 }T
T{ 1. 0 dlshift  -1 0 4 dlshift  3. 64 dlshift  3. 127 dlshift -> 1. -16 15  0 3  0 1 63 lshift }T
T{ -1. 0 drshift  0 1 1 drshift  0 -1 126 drshift -> -1.  1 63 lshift 0  3. }T
T{ -256. 4 darshift  -256. 100 darshift  0 5 64 darshift -> -16. -1. 5. }T
T{ 1 2 0 drol  1 2 64 drol  1 -1 1 drol  3 -2 1 dror  1. 130 drol -> 1 2  2 1  3 -2  1 -1  4. }T
T{ $12345 4 wrol  $12345 20 wror  $F12345678 8 lrol  $F12345678 0 lror -> $3452 $5234 $34567812 $12345678 }T
T{ $180 c>s $17F c>s $8000 w>s $1FFFFFFFF l>s -5 x>s -1 0 xd>s -> -128 127 -32768 -1 -5 -1. }T
T{ $112345678 wbe  $112345678 lbe  1 xbe  1 2 xdbe -> $7856 $78563412 1 56 lshift dup 0 }T
T{ 1 wle 2 lle 3 xle 4 0 xdle -> 1 2 3 4 0 }T

testing division
T{ -7 2 /f  -7 2 modf  -7 2 /modf  -7 3 2 */f  -7 3 2 */modf -> -4 1 1 -4 -11 1 -11 }T
T{ -7 3 2 */s  -7 3 2 */mods  -1 2 4 u*/  -1 2 4 u*/mod -> -10 -1 -10 -1 1 rshift  2 -1 1 rshift }T
T{ 7. 2 du/mod  -7. 2 du/mod  -1. -1 du/mod -> 1 3  1 -4  -2 -1 }T
create divisor  staged/-size allot
: any ( -- x ) rnd 64 random rshift ;
: unsigned-agrees? ( -- flag )
  any any 2 umax dup divisor u/-stage1m  {: x u :}
  x divisor u/mod-stage2m x u u/mod d=  x divisor u/-stage2m x divisor umod-stage2m swap x u u/mod d= and ;
: signed-agrees? ( -- flag )
  any rnd 0< xor  any 1 max dup divisor /f-stage1m  {: x n :}
  x divisor /modf-stage2m x n /mod d=  x divisor modf-stage2m x divisor /f-stage2m x n /mod d= and ;
: all-agree? ( -- flag ) true 20000 0 do unsigned-agrees? and signed-agrees? and loop ;
T{ 1 seed! all-agree? -> true }T
T{ "1 divisor u/-stage1m" thrown  "0 divisor /f-stage1m" thrown -> -24 -24 }T

testing random numbers
T{ 0 seed! rnd rnd -> $E220A8397B1DCDAF $6E789E6AA1B965F4 }T
: faces ( -- mask ) 0 300 0 do 1 6 random lshift or loop ;
T{ faces  1 random  0 random -> 63 0 0 }T

testing floats
create xs 1e f, 2e f, 3e f, 4e f,   create ys 10e f, 20e f,
T{ xs 2 floats ys float 2 v*  xs float ys float 0 v* -> 70e 0e }T
T{ 2e xs 2 floats ys float 2 faxpy  ys f@ ys float+ f@ -> 12e 26e }T
T{ 5.5e 2e fmod  -5.5e 2e fmod  inf infinity f=  -inf -infinity f= -> 1.5e 0.5e true true }T
T{ "1,5" ',' >float1  "1.5" ',' >float1  "  " >float  "x" >float -> 1.5e 0e true false true false }T
: parked ( -- ) ( F: r -- r r ) f>r 1 >r rdrop fr@ fr> ;
T{ 2.5e parked -> 2.5e 2.5e }T

testing float output
T{ [: 1.5e e. space 100e e. space 1e20 e. space 0.001e e. space -1.5e-7 e. space 0e e. ;] prints 1.5e 100e 1e20 .001e -1.5e-7 0e| -> true }T
T{ [: 1234.5e 3 e.p space 12345e 3 e.p space 999.9e 3 e.p space 1e23 e.exact ;] prints 1234e 1.23e4 1e3 99999999999999991611392e| -> true }T
T{ 4 to precision [: 1500e fp. -12e-7 fp. 1e fp. 1e40 fp. ;] prints 1.500k -1.200u 1.000  10.00E39 | 15 set-precision -> true }T
T{ [: 0.0004e 6 2 0 f.rdp  0.0004e 7 2 1 f.rdp  0e 3 2 0 f.rdp  9.999e 5 2 0 f.rdp ;] prints   0.004.00E-40E010.00| -> true }T
T{ 1e 3e f/ pad 20 represent  pad 20 "33333333333333331483" str=  [: -1 h. ;] prints $FFFFFFFFFFFFFFFF | -> 0 false true true true }T

testing literals
: scaled ( -- n ) ( F: -- r r ) -'a' 6k5 23% ;
T{ -'a' 1.5k 1.5+5 -2m5  scaled -> -97 -97 1500e 150000e -0.0025e 6500e 0.23e }T
T{ "1+2" thrown "1.5k3" thrown "M5" thrown "1K" thrown "hex 1k" thrown decimal -> -13 -13 -13 -13 -13 }T
: rec-kilos ( c-addr u -- translation ) "3k" str= if 3072 translate-cell else translate-none then ;
marker plain   ' rec-kilos +recognizer
T{ 3k 4k -> 3072 4000e }T
' rec-number ' rec-name 2 set-recognizers
T{ s" 4k" thrown -> -13 }T
plain

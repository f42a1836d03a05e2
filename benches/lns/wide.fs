\ The format 8.23 beside xlnscpp's 32-bit format, for error and for speed.
\ usage: forthlift benches/lns/wide.fs LIBRARY, where that is wide.cpp as a shared library

require lns/formats.fs
require random.fs
8 23 lns-format: w

next-arg ' library: execute-parsing
extern: void peer_add(const void *, const void *, void *, size_t);
extern: void peer_multiply(const void *, const void *, void *, size_t);
extern: unsigned peer_dot(const void *, const void *, size_t);

4096 constant length
: samples ( "name" -- ) create length 4 * allot  does> ( i -- addr ) swap 4 * + ;
samples xs  samples ys  samples zs
: operands ( -- addr1 addr2 addr3 n ) 0 xs 0 ys 0 zs length ;

\ Magnitudes from 1/16 to 16, of either sign.
: sample ( -- w~ ) w~16 w~0.0625 - random w~0.0625 +  2 random 31 lshift or ;
: mixed ( -- ) length 0 do  sample i xs w~!  sample i ys w~!  loop ;
: near-opposites ( -- )
  length 0 do  sample dup i xs w~!  w~negate  2 20 random lshift random + 1+ i ys w~!  loop ;

: steps-off ( w~ -- ) ( F: exact -- steps ) fabs fln 2e fln f/  w~>log2 drop f- fabs 8388608e f* ;
: exact-sum ( i -- ) ( F: -- r )
  dup xs w~@ swap ys w~@  2dup xor 31 rshift {: x y unlike :}
  y w~>log2 drop x w~>log2 drop f- 2e fln f*  unlike if fexpm1 else fexp 1e f+ then  x w~>f f* ;
: worst-sum ( prepare-xt add-xt -- ) ( F: -- steps )
  {: xt: prepare xt: add :}  1 seed !  0e
  250 0 do  prepare operands add  length 0 do  i zs w~@ i exact-sum steps-off fmax  loop loop ;
: worst-dot ( xt -- ) ( F: -- steps )
  {: xt: dot :}  1 seed !  0e
  250 0 do
    mixed  0 xs 0 xs length dot  0e length 0 do i xs w~@ w~>f f**2 f+ loop  steps-off fmax
  loop ;

\ The two take turns, and the best round of each counts.
: round-time ( xt -- ) ( F: -- ns ) ntime 2>r  50 0 do dup execute loop drop  ntime 2r> d- d>f length 50 * s>f f/ ;
: times ( xt1 xt2 -- ) ( F: -- ns1 ns2 )
  {: ours theirs :}  mixed  infinity infinity  60 0 do  fswap ours round-time fmin  fswap theirs round-time fmin  loop ;

: .row ( c-addr u -- ) ( F: ours theirs -- ) tuck type 42 swap - spaces  fswap 10 2 1 f.rdp 10 2 1 f.rdp cr ;
: main ( -- )
  42 spaces ."  Forthlift   xlnscpp" cr
  s" Worst error of a sum, in steps"  ['] mixed ['] w~v+ worst-sum  ['] mixed ['] peer_add worst-sum .row
  s" The same for near-equal opposites"
  ['] near-opposites ['] w~v+ worst-sum  ['] near-opposites ['] peer_add worst-sum .row
  s" Worst error of a sum of 4,096 squares"  ['] w~dot worst-dot  ['] peer_dot worst-dot .row
  s" A sum, in ns"  [: operands w~v+ ;] [: operands peer_add ;] times .row
  s" A product, in ns"  [: operands w~v* ;] [: operands peer_multiply ;] times .row
  s" A term of a dot product, in ns"  [: 0 xs 0 ys length w~dot drop ;] [: 0 xs 0 ys length peer_dot drop ;] times .row ;
main

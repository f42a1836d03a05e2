\ Arrays of signed LNS numbers.
require test/ttester.fs
require slns.fs
require random.fs

200 constant room
: codes ( "name" -- ) create room 2* allot  does> ( i -- addr ) swap 2* + ;
codes xs  codes ys  codes zs  codes kept
create reals room floats allot

\ Mostly of like size, with zeros, opposites and the ends of the range among them.
: sample ( -- s~ )
  8 random case 0 of $10000 random endof  1 of 3 random endof  2 of $7fff 200 random - endof
  3 of s~3 endof  $3e00 1024 random + swap endcase  2 random $8000 * xor ;
: shuffle ( -- ) room 0 do sample i xs w!  sample i ys w!  $5555 i zs w! loop  0 xs 0 kept room 2* move ;

testing element by element, for every length and in place
: faults ( result n xt -- n2 )
  {: result n xt: operation :}
  0 n 0 ?do i kept uw@ i ys uw@ operation  result i 2* + uw@ <> - loop ;
: apart ( array-xt xt -- n )
  {: xt: whole single :}
  0 room 0 do shuffle  0 xs 0 ys 0 zs i whole  0 zs i single faults +  i zs uw@ $5555 <> - loop ;
: in-place ( array-xt xt -- n ) >r >r shuffle  0 xs 0 ys 0 xs room r> execute  0 xs room r> faults ;
T{ ' s~v+ ' s~+ apart  ' s~v- ' s~- apart  ' s~v* ' s~* apart -> 0 0 0 }T
T{ ' s~v+ ' s~+ in-place  ' s~v- ' s~- in-place  ' s~v* ' s~* in-place -> 0 0 0 }T
T{ 0 0 0 -1 s~v+  0 0 0 -1 s~v*  0 -1 s~sum  0 0 -1 s~dot -> 0 0 }T

testing conversions
: conversion-faults ( -- n )
  shuffle  0 xs reals room s~v>f  reals 0 zs room f>s~v
  0 room 0 do  reals i floats + f@ i xs uw@ s~>f f<> -  i zs uw@ i xs uw@ s~negate s~negate <> -  loop ;
T{ conversion-faults -> 0 }T
T{ nan reals f!  reals 0 zs 1 ' f>s~v catch nip nip nip -> -24 }T

testing sums and dot products
: moderate ( -- ) room 0 do 2 0 do $3e00 1024 random + 2 random $8000 * or loop  i xs w! i ys w! loop ;
: exact-sum ( n -- s~ ) 0e 0 ?do i xs uw@ s~>f f+ loop f>s~ ;
: exact-dot ( n -- s~ ) 0e 0 ?do i xs uw@ s~>f i ys uw@ s~>f f* f+ loop f>s~ ;
: total-faults ( -- n )
  0 room 0 do moderate  0 xs i s~sum i exact-sum <> -  0 xs 0 ys i s~dot i exact-dot <> - loop ;
T{ total-faults -> 0 }T
: put ( s~1 ... s~n addr n -- ) 1- 2* over + do i w! -2 +loop ;
T{ s~1e9 s~1 s~-1e9 0 xs 3 put  0 xs 3 s~sum -> s~1 }T
T{ s~3 s~-3 0 xs 2 put  s~7 s~7 0 ys 2 put  0 xs 2 s~sum  0 xs 0 ys 2 s~dot -> 0 0 }T
T{ s~-3e38 s~-3e38 s~3e38 0 xs 3 put  0 xs 2 s~sum  0 xs 3 s~sum  0 xs 0 xs 3 s~dot -> $ffff s~-3e38 $7fff }T
T{ s~1e-30 0 xs w!  0 xs 0 xs 1 s~dot -> 0 }T
100000 constant many
many 2* allocate throw constant ones
:noname ( -- ) many 0 do s~-1 ones i 2* + w! loop ; execute
T{ ones many s~sum  ones ones many s~dot -> s~-100000 s~100000 }T

testing the matrix product
T{ s~1 s~2 s~-4  s~0 s~8 s~1  0 xs 6 put   s~1 s~-2  s~4 s~0  s~0.5 s~1  0 ys 6 put -> }T
T{ $5555 4 zs w!  0 xs 0 ys 0 zs 2 3 2 s~mat* -> }T
T{ 0 zs uw@ 1 zs uw@ 2 zs uw@ 3 zs uw@ 4 zs uw@ -> s~7 s~-6 s~32.5 s~1 $5555 }T
: matrix-faults ( rows n columns -- n2 )
  {: rows n columns :}  moderate  0 xs 0 ys 0 zs rows n columns s~mat*
  0 columns 0 do
    n 0 ?do i columns * j + ys uw@ i kept w! loop
    rows 0 do i n * xs 0 kept n s~dot  i columns * j + zs uw@ <> - loop
  loop ;
T{ 5 11 7 matrix-faults  1 8 13 matrix-faults  3 0 2 matrix-faults -> 0 0 0 }T

testing filters and large products give the dot product's results
: many ( n -- addr ) dup 2* allocate throw  tuck swap 2* bounds ?do sample i w! 2 +loop ;
6000 many constant left  3000 many constant right  3000 many constant results  300 many constant column
: filter-faults ( n taps -- n2 )
  {: n taps :}  $5555 results n 2* + w!  left right results n taps s~filter  results n 2* + uw@ $5555 <> negate
  n 0 ?do  left i 2* + right taps s~dot  results i 2* + uw@ <> -  loop ;
T{ 0 5 filter-faults  5 3 filter-faults  9 0 filter-faults  9 1 filter-faults -> 0 0 0 0 }T
T{ 40 6 filter-faults  257 33 filter-faults  300 63 filter-faults  20 100 filter-faults -> 0 0 0 0 }T
T{ left right results 300 9 s~filter  left right left 300 9 s~filter  left 600 results 600 compare -> 0 }T
: product-faults ( rows n columns -- n2 )
  {: rows n columns :}  left right results rows n columns s~mat*
  0 columns 0 do
    n 0 do  right i columns * j + 2* + uw@  column i 2* + w!  loop
    rows 0 do  left i n * 2* + column n s~dot  results i columns * j + 2* + uw@ <> -  loop
  loop ;
T{ 12 35 11 product-faults  3 6 260 product-faults  260 3 9 product-faults  9 70 8 product-faults -> 0 0 0 0 }T
: vector-faults ( rows n -- n2 )
  {: rows n :}  left right results rows n s~mat-vec*
  0 rows 0 do  left i n * 2* + right n s~dot  results i 2* + uw@ <> -  loop ;
T{ 3 5 vector-faults  17 257 vector-faults  40 147 vector-faults -> 0 0 0 }T

testing floats beside each border between levels
: border-faults ( -- n )
  0 128 0 do
    room 0 do
      2e j s>f 0.5e f+ 128e f/ i 9 mod 30 * 130 - s>f f+ f**  reals i floats + f!
      i 100 - j 1 and if 9000 * then  reals i floats + +!
    loop
    100 reals 100 floats + !  reals 0 zs room f>s~v
    room 0 do  reals i floats + f@ f>s~  i zs uw@ <> -  loop
  loop ;
T{ border-faults -> 0 }T

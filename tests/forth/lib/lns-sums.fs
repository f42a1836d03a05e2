\ The sums and dot products of lns.fs that round only once.
require test/ttester.fs
require lns.fs
require random.fs

100000 constant many
many cells allocate throw constant ones
:noname ( -- ) many 0 do ~1 ones i th ! loop ; execute
T{ ones many ~sum  ones ones many ~dot -> ~100000 ~100000 }T
T{ ones 0 ~sum  ones ones 0 ~dot  ones -1 ~sum  ones 1 ~sum -> ~0 ~0 ~0 ~1 }T

testing zeros, and numbers beyond floats
create zeros ~0 , ~0 , ~0 , ~5 ,
T{ zeros 3 ~sum  zeros 4 ~sum  zeros ones 3 ~dot  zeros zeros 4 ~dot -> ~0 ~5 ~0 ~5 ~5 ~* }T
create extremes ~1e-900 , ~1e-900 , ~1e900 , ~1e900 ,
T{ extremes 2 ~sum  extremes 3 ~sum  extremes 4 ~sum -> ~1e-900 ~2 ~* ~1e900 ~1e900 ~2 ~* }T
T{ extremes extremes 2 th 2 ~dot -> ~2 }T
create largest 1 59 lshift dup , ,
T{ largest 2 ~sum  largest largest 2 ~dot -> largest @ dup }T

testing against floats
create xs 50 cells allot  create ys 50 cells allot
: shuffle ( -- ) 50 0 do 6000 random 3000 - xs i th !  6000 random 3000 - ys i th ! loop ;
: exact-sum ( n -- ~ ) 0e 0 do xs i th @ ~>f f+ loop f>~ ;
: exact-dot ( n -- ~ ) 0e 0 do xs i th @ ~>f ys i th @ ~>f f* f+ loop f>~ ;
: faults ( -- n ) 0 51 1 do shuffle  xs i ~sum i exact-sum <> -  xs ys i ~dot i exact-dot <> - loop ;
T{ faults -> 0 }T

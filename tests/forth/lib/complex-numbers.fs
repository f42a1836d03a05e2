\ Complex literals and arithmetic.
require test/ttester.fs
require complex.fs

: declined? ( c-addr u -- flag ) rec-forth translate-none = ;

testing literals
T{ 123i100 12e9i-43 -1.5i+2.e-1 3I4 -> 123e 100e 12e9 -43e -1.5e 0.2e 3e 4e }T
T{ hex 10i1e1 decimal -> 10e 10e }T
T{ : compiled 1i2 [ 3i4 ] zliteral ; compiled -> 1e 2e 3e 4e }T
T{ : macro postpone 1i2 ]] 3i4 [[ ; immediate : expanded macro ; expanded -> 1e 2e 3e 4e }T
T{ s" 1i" declined? s" i1" declined? s" 1ix" declined? s" xi1" declined? -> -1 -1 -1 -1 }T
T{ s" 1i2i3" declined? s" -i-" declined? s" 1-2i3" declined? s" 1d2i3" declined? -> -1 -1 -1 -1 }T
T{ s" .i." declined? s" 1i2.3.4" declined? s" " declined? -> -1 -1 -1 }T

testing the stack and memory
T{ 1i2 zdup -> 1i2 1i2 }T
T{ 1i2 3i4 zdrop -> 1i2 }T
T{ 1i2 3i4 zswap -> 3i4 1i2 }T
T{ 1i2 3i4 zover -> 1i2 3i4 1i2 }T
T{ zvariable v  v z@  5i6 v z!  v z@  v f@ -> 0i0 5i6 5e }T
T{ 7i8 zconstant k  k  : use-k k ; use-k -> 7i8 7i8 }T
T{ create pairs 1i2 z, 3i4 z,  pairs 2 floats + z@ -> 3i4 }T

testing arithmetic
T{ 1i2 3i5 z+  1i2 3i5 z-  1i2 3i5 z*  1i2 znegate -> 4i7 -2i-3 -7i11 -1i-2 }T
T{ -7i11 3i5 z/  1i1 1/z -> 1i2 0.5i-0.5 }T
T{ 3i4 zlen  3i-4 zabs  0i0 zabs -> 25e 5e 0e }T
T{ 1i2 1i2 z=  1i2 1i3 z=  1i2 2i2 z=  1i2 2i1 z= -> true false false false }T

testing huge and tiny values
set-near
T{ 3e300i4e300 zabs  3e-300i4e-300 zabs -> 5e300 5e-300 }T
T{ -7e300i11e300 3e300i5e300 z/  11e-300i7e-300 5e-300i-3e-300 z/ -> 1i2 1i2 }T
T{ 1e308i1e308 zdup z/  1.6e308i1.6e308 2i2 z/ -> 1i0 8e307i0 }T
T{ 1e200i1e200 1/z  0i2e-200 1/z fnip -> 5e-201i-5e-201 -5e199 }T

testing parts that start with a point
set-exact
T{ .5i-.25  s" .i1" declined?  s" 1i-." declined?  s" .e1i1" declined? -> 0.5e -0.25e -1 -1 -1 }T

testing that z. rounds as the exact value does, in any base
: prints? ( c-addr u -- flag ) ( F: z -- ) ['] z. >string-execute str= ;
T{ 0.9999995i-0.3359375 s" 1.000000i-0.335938 " prints? -> true }T
T{ 0.0078125i0.0000005 s" 0.007812i0.000000 " prints? -> true }T
T{ hex 99.9999999i12.5 s" 100.000000i12.500000 " prints? decimal -> true }T
T{ 1e999i-1e999 s" infi-inf " prints? -> true }T

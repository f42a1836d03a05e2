\ The LNS examples compute what they claim.
require test/ttester.fs

require ../../../examples/lns-filter.fs
: close? ( lns-array float-array n -- flag )
  {: lns exact n :}  true n 0 do lns i cells + @ ~>f exact i floats + f@ -0.02e f~ and loop ;
T{ ~filtered ffiltered #outputs close?  ~product fproduct #elements close? -> true true }T

require ../../../examples/lns-shift-add.fs
T{ ' shift+ worst-error 0.55e f<  ' ~+ worst-error 0.5001e f< -> true true }T
T{ ~2 ~2 shift+  ~0 ~7 shift+  ~0 ~0 shift+  ~1e99 ~1 shift+ -> ~4 ~7 ~0 ~1e99 }T

\ The LNS examples compute what they claim.
require test/ttester.fs

require ../../../examples/lns-filter.fs
: close? ( lns-array float-array n -- flag )
  {: lns exact n :}  true n 0 do lns i cells + @ ~>f exact i floats + f@ -0.02e f~ and loop ;
T{ ~product fproduct #elements close? -> true }T
: signed-close? ( -- flag )
  true #outputs 0 do s~filtered i 2* + uw@ s~>f ffiltered i floats + f@ 0.01e f~ and loop ;
T{ signed-close? -> true }T
T{ prepare-filter ffilter ~filter  ~filtered ffiltered #outputs close? -> true }T

require ../../../examples/lns-shift-add.fs
T{ ' shift+ worst-error 0.55e f<  ' ~+ worst-error 0.5001e f< -> true true }T
T{ ~2 ~2 shift+  ~0 ~7 shift+  ~0 ~0 shift+  ~1e99 ~1 shift+ -> ~4 ~7 ~0 ~1e99 }T

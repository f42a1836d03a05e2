\ LNS literals, operations and conversions at the default precision.
require test/ttester.fs
require lns.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: declined? ( c-addr u -- flag ) rec-forth translate-none = ;

testing literals
T{ lns-bits lns-entries -> 8 2440 }T
T{ ~1 ~2 ~0.5 ~.5 ~2. ~1024 -> 0 256 -256 -256 256 2560 }T
T{ ~3.14159 ~1e-9 ~1E3 ~1e+3 ~2e -> 423 -7654 ~1000 ~1000 ~2 }T
T{ ~0.0 ~000 ~0e99 -> ~0 ~0 ~0 }T
T{ ~1e400 ~1e-400 -> 340165 -340165 }T
T{ hex ~10 ~1e2 decimal -> ~10 ~100 }T
T{ : compiled ~22 ~0.0 ; compiled -> 1142 ~0 }T
T{ : macro postpone ~22 ]] ~7 [[ ; immediate : expanded macro ; expanded -> 1142 719 }T
T{ s" ~" declined? s" ~x" declined? s" ~-1" declined? s" ~1.2.3" declined? -> -1 -1 -1 -1 }T
T{ s" ~e5" declined? s" ~1e5x" declined? s" ~1e1.5" declined? s" ~1-5" declined? -> -1 -1 -1 -1 }T
T{ s" ~1d5" declined? s" ~.e1" declined? s" 1~" declined? s" " declined? -> -1 -1 -1 -1 }T

testing arithmetic
T{ ~2 ~2 ~+  ~4 ~2 ~-  ~2 ~4 ~- -> ~4 ~2 ~2 }T
T{ ~2 ~8 ~*  ~2 ~8 ~/  ~8 ~/1 -> ~16 ~0.25 ~0.125 }T
T{ ~16 ~sqrt  ~0.25 ~sqrt -> ~4 ~0.5 }T
T{ ~2 10 ~**  ~2 -2 ~**  ~7 0 ~** -> ~1024 ~0.25 ~1 }T
T{ ~2 ~3 ~<  ~3 ~2 ~<  ~2 ~2 ~< -> true false false }T
T{ ~1e9 ~1 ~+  ~1 ~1e9 ~- -> ~1e9 ~1e9 }T

testing zero
T{ ~0 ~7 ~+  ~7 ~0 ~+  ~0 ~0 ~+ -> ~7 ~7 ~0 }T
T{ ~0 ~7 ~-  ~7 ~0 ~-  ~0 ~0 ~-  ~7 ~7 ~-  ~1e400 dup ~- -> ~7 ~7 ~0 ~0 ~0 }T
T{ ~0 ~7 ~*  ~1e400 ~0 ~*  ~0 ~1e-400 ~*  ~0 ~0 ~* -> ~0 ~0 ~0 ~0 }T
T{ ~0 ~7 ~/  ~0 ~1e-400 ~/  ~0 ~sqrt -> ~0 ~0 ~0 }T
T{ ~0 3 ~**  ~0 0 ~**  ~0 -1 1 rshift ~** -> ~0 ~1 ~0 }T
T{ ~0 ~1e-400 ~<  ~0 ~0 ~< -> true false }T
T{ ~0 ~>f  ~0 ~>s  0e f>~  -0e f>~  0 s>~ -> 0e 0 ~0 ~0 ~0 }T
T{ s" ~7 ~0 ~/" thrown  s" ~0 ~0 ~/" thrown  s" ~0 ~/1" thrown  s" ~0 -1 ~**" thrown -> -10 -10 -10 -10 }T

testing the ends of the range
: squared ( ~1 n -- ~2 ) 0 do dup ~* loop ;
~2 100 squared constant huge
T{ ~1e400 huge ~<  huge huge ~*  ~2 -1 1 rshift ~**  ~1e99999999999999999999 -> true huge huge huge }T
T{ ~0.5 100 squared  ~0.5 -1 1 rshift ~**  ~1e-99999999999999999999 -> ~0 ~0 ~0 }T
T{ huge ~0 ~*  ~0 huge ~/1 ~/  huge ~0 ~+  huge ~/1 ~0 ~+ -> ~0 ~0 huge huge ~/1 }T

testing conversions
: round-trips? ( n -- flag ) true swap 0 do i s>~ ~>s i = and loop ;
T{ 300 round-trips? -> true }T
T{ ~0.4 ~>s  ~0.6 ~>s  ~2 62 ~** ~>s -> 0 1 1 62 lshift }T
T{ ~0.125 ~>f  1e300 f>~  5e-324 f>~ -> 0.125e ~1e300 -1074 256 * }T
T{ s" -1 s>~" thrown  s" -1e f>~" thrown  s" 0e 0e f/ f>~" thrown -> -24 -24 -24 }T
T{ s" ~1e19 ~>s" thrown -> -11 }T

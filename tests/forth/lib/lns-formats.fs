\ Signed LNS formats: making them, their literals, conversions and the words for single numbers.
require test/ttester.fs
require lns/formats.fs
require lns.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: prints? ( x xt c-addr u -- flag ) 2swap >string-execute str= ;

testing making formats
: setting ( -- x ) get-order dup 0 ?do 31 * xor loop  get-current xor  base @ + ;
: log2 ( -- ) abort ;  : level ( -- ) abort ;  : floor ( -- ) abort ;
hex T{ setting 4 3 lns-format: q  8 7 lns-format: t  8 17 lns-format: w setting = -> true }T decimal
2 1 lns-format: nibble  20 11 lns-format: far  0 7 lns-format: near  7 0 lns-format: whole  9 7 lns-format: odd
T{ q~size t~size w~size nibble~size odd~size -> 1 2 4 1 4 }T
T{ far~bits -> 20 11 }T
T{ s" 1 1 lns-format: x" thrown  s" 16 16 lns-format: x" thrown  s" -1 9 lns-format: x" thrown -> -2 -2 -2 }T
T{ s" 9 -1 lns-format: x" thrown  s" 4 3 lns-format:" thrown  s" x~1" thrown -> -2 -16 -13 }T
: many ( -- n )
  0  65 0 do  3 i 5 mod s" m" ['] lns-format: execute-parsing  s" m~2 m~1 -" evaluate +  loop ;
T{ many -> 403 }T
T{ marker gone  5 2 lns-format: q  q~1  gone  q~1 q~2 -> 64 64 72 }T
T{ marker gone  5 2 lns-format: z  gone  s" z~1" thrown -> -13 }T
vocabulary apart
T{ also apart definitions  3 2 lns-format: q  q~1  previous definitions  q~1 -> 16 64 }T

testing literals
T{ q~1.5 Q~-2 q~1e9 q~1e-9 q~0 q~-0 -> 69 200 127 0 0 0 }T
T{ w~1 w~-2 w~0.5 -> $40000000 $c0800000 $3f800000 }T
T{ : macro postpone q~2 ; immediate  : expanded macro t~2 ; expanded -> 72 $4080 }T
T{ s" q~" thrown  s" q~1x" thrown  s" q~~1" thrown  s" qq~1" thrown -> -13 -13 -13 -13 }T
T{ far~1e1000 far~1e-600 far~* far~1e400 - abs 2 < -> true }T
T{ far~1e999999999999999999999 far~0e999999999999999999999 far~-1e-999999999 -> $7fffffff 0 0 }T
T{ far~-1e1000 ' far~. s" -1.00009E1000 " prints?  far~-8 ' far~. s" -8. " prints? -> true true }T
T{ far~0 ' far~. s" 0. " prints?  far~1e1000 far~>f -> true infinity }T

testing elements
create elements  w~-3 w~,  q~-3 q~,  t~-3 t~,
T{ elements w~@  elements 4 + q~@  elements 5 + t~@ -> w~-3 q~-3 t~-3 }T
T{ q~7 elements 4 + q~!  elements w~@  elements 4 + q~@  elements 5 + t~@ -> w~-3 q~7 t~-3 }T

testing order
T{ q~-5 q~3 q~max  q~-5 q~3 q~min  q~-5 q~-3 q~max  q~0 q~-3 q~max  $80 q~-3 q~max -> q~3 q~-5 q~-3 0 0 }T
T{ w~3 w~-5 w~>  w~-5 w~-3 w~>  w~3 w~3 w~>  0 $80000000 w~> -> true false false false }T

testing exponentials, logarithms and powers
T{ w~1 w~exp  w~-2 w~exp  w~0 w~exp -> 1e fexp f>w~  -2e fexp f>w~  w~1 }T
T{ t~1e30 t~exp  t~-1e30 t~exp  far~1e999 far~exp -> $7fff 0 $7fffffff }T
T{ far~4096 far~exp far~ln -> far~4096 }T
T{ w~2 w~ln  w~0.5 w~ln  w~1 w~ln  w~0 w~ln -> 2e fln f>w~  0.5e fln f>w~  0 $ffffffff }T
T{ t~4 t~0.5 t~pow  t~4 t~-2 t~pow  t~-2 t~4 t~pow  t~-2 t~-1 t~pow -> t~2 t~0.0625 t~16 t~-0.5 }T
T{ t~-2 t~3 t~pow  t~0 t~0 t~pow  t~0 t~2 t~pow  far~1 far~1e999 far~pow -> t~-8 t~1 0 far~1 }T
T{ s" t~-1 t~ln" thrown  s" t~-2 t~0.5 t~pow" thrown  s" t~0 t~-1 t~pow" thrown -> -24 -24 -10 }T

testing conversions
T{ q~-2 q~>log2 log2>w~  w~-3 w~>log2 log2>q~  $80 q~>log2 log2>t~ -> w~-2 q~-3 0 }T
T{ t~1e30 t~>log2 log2>q~  t~-1e-30 t~>log2 log2>q~ -> 127 0 }T
T{ $4008 t~>log2 log2>q~  $4018 t~>log2 log2>q~ -> 64 66 }T
T{ far~1e1000 far~>log2 log2>~  ~22 ~>log2 log2>t~  ~0 ~>log2 log2>w~  0 w~>log2 log2>~ -> ~1e1000 t~22 0 ~0 }T
T{ s" t~-1 t~>log2 log2>~" thrown  s" 0 nan log2>t~" thrown -> -24 -24 }T
: round-trip-faults ( -- n )
  0 $100000000 1 do  i w~>f f>w~ i <> -  i far~>log2 log2>far~ i <> -  1234567 +loop ;
T{ round-trip-faults -> 0 }T
T{ near~1.2 near~>f 1.2e 0.01e f~  whole~1000 whole~>f -> true 1024e }T

testing deferred formats
4 3 deferred-lns-format: d
: area ( F: r1 -- r2 ) f>d~ dup d~* d~3.14159 d~* d~>f ;
: pi-literal postpone d~3.14159 ; immediate
: postponed pi-literal ;
T{ 2e area  d~size d~-2 -> q~12.566 q~>f  1 200 }T
T{ 8 23 d~switch  2e area  d~size d~-2 postponed -> w~12.56636 w~>f  4 w~-2 w~3.14159 }T
T{ s" 40 40 d~switch" thrown  d~bits -> -2 8 23 }T
: sweep ( -- n ) 0  18 0 do  5 i 9 mod d~switch  300 0 do d~2 d~2 d~+ d~4 = - loop  loop ;
T{ sweep -> 5400 }T

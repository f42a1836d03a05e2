\ Locals of every type, declared anywhere.
require test/ttester.fs

: types { a d: b f: c c: d -- } d b a c ;
T{ 1 2. 3e 4 types -> 4 2. 1 3e }T
: addressed { w^ a d^ b f^ c c^ d } 1 a +! d c@ b 2@ a @ c f@ ;
T{ 1 2. 3e 4 addressed -> 4 2. 2 3e }T
: nested { w^ n } n @ if n @ 1- recurse n @ + else 0 then ;
T{ 4 nested -> 10 }T
: buffered {: | a[ 2 cells ] b :} 1 2 a[ 2! a[ 2@ b ;
T{ buffered -> 1 2 0 }T
: assigned {: a d: b f: c :} 1 +to a 2. +to b 3e +to c 10 +>a a b c ;
T{ 1 1. 1e assigned -> 12 3. 4e }T
: twice {: xt: f :} f f action-of f ;
T{ 1 ' 2* twice -> 4 ' 2* }T

7 constant x
: scoped scope 1 { x } x endscope x ;   : branch if 1 { x } x then x ;   : both { x } if 2 { x } x exit then x ;
T{ scoped 1 branch 0 branch 1 5 both 0 5 both -> 1 7 1 7 7 2 5 }T
: in-loop 0 4 0 do i { n } n n * + loop ;   : old locals| a b | a b ;
T{ in-loop 1 2 old -> 14 2 1 }T
: add, { n } ]] n + [[ ;   : add5 [ 5 add, ] ;
T{ 1 add5 -> 6 }T

\ Closures in each of their homes.
require test/ttester.fs
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

testing what they carry
: mixed ( n d xt -- xt2 ) ( F: r -- ) [{: n d: d f: r xt: run | extra :}h 1 +to n n d r run extra ;] ;
T{ 1 2. 3e ' fnegate mixed  dup >r execute r@ execute r> free-closure -> 2 2. -3e 0  2 2. -3e 0 }T
: cells3 ( -- xt*4 ) 1 [n:l 1+ ;] execute  2 [n:d 1+ ;] execute  3 [n:h 1+ ;] execute  4 [n:h1 1+ ;] execute ;
: pairs ( -- d*4 ) 1. [d:l ;] execute  2. [d:d ;] execute  3. [d:h ;] execute  4. [d:h1 ;] execute ;
: reals ( F: -- r*4 ) 1e [f:l ;] execute  2e [f:d ;] execute  3e [f:h ;] execute  4e [f:h1 ;] execute ;
T{ cells3 pairs reals -> 2 3 4 5 1. 2. 3. 4. 1e 2e 3e 4e }T
: curry ( a -- xt ) [{: a :}d a swap [{: a b :}h a b - ;] ;] ;
T{ 3 10 curry execute execute  5 6 [{: a b :}h b a ;] execute  7 [n:l ;] execute -> 7 6 5 7 }T
: placed ( n -- xt ) [: allocate throw ;] [{: n :}xt n ;] ;
T{ ": t [{: a :} a ;] ;" thrown -> -22 }T
T{ 8 placed 9 placed execute swap execute -> 9 8 }T

testing as xts
: adder ( n -- xt ) [{: n :}h n + ;] ;
defer action   5 adder is action   : compiled [ 6 adder compile, ] ;
T{ 1 action  1 compiled  1 7 adder catch  here 1 c, 8 adder drop here swap - -> 6 7 8 0 1 }T

testing the heap
create many 1000 cells allot
: all-at-once ( -- n ) 1000 0 do i adder many i th! loop  0 1000 0 do many i th@ execute loop  1000 0 do many i th@ free-closure loop ;
: one-by-one ( -- n ) 0 3000000 0 do i adder dup >r execute r> free-closure  1 [n:h1 + ;] execute loop ;
T{ all-at-once all-at-once one-by-one -> 499500 499500 4500001500000 }T
T{ "1 adder dup free-closure free-closure" thrown  "' dup free-closure" thrown  "1 curry free-closure" thrown -> -60 -60 -60 }T

testing the locals stack
: twice ( x xt -- x2 ) dup >r execute r> execute ;
: nested ( n -- sum ) dup if dup [n:l + ;] >r 1- recurse r> twice then ;
: fails ( n -- ) dup [n:l throw ;] swap 3 > if 3 recurse then execute ;
: churn ( -- n ) 0 3000000 0 do i [{: n :}l n + ;] execute loop  2000 0 do 9 ['] fails catch nip + 3 nested + loop ;
T{ 100 nested  100 nested  churn -> 10100 10100 4499998530000 }T

testing markers
marker undo   1 adder drop  2 adder free-closure  300 nested drop  undo
: filler ;  : filler ;  : filler ;
T{ 1 2 adder execute  1 3 adder execute  300 nested -> 3 4 90300 }T

\ Control flow beyond what the random programs reach.
require test/ttester.fs

: evens 0 swap 0 u+do i + 2 +loop ;   : down 0 3 -do i 1 -loop ;   : udown 0 3 u-do i 1 -loop ;
T{ 7 evens 0 evens down udown -> 12 0 3 2 1 3 2 1 }T
: grid 1 for 1 for j 10 * i + next next ;   : first 5 for i 3 = if i unloop exit then next -1 ;
T{ grid first -> 11 10 1 0 3 }T
: cube 2 1 do 4 3 do 6 5 do i j k i' loop loop loop ;   : early 9 0 do i i 2 = ?leave drop loop ;
T{ cube early -> 5 3 1 6 2 }T
: a ?dup-if 1+ else 7 endif ;   : b ?dup-0=-if 8 then ;   : c 1 swap ?exit 1+ ;
T{ 0 a 2 a 0 b 2 b 0 c 1 c -> 7 3 8 2 2 1 }T
: fact recursive dup 1 > if dup 1- fact * then ;
T{ 5 fact -> 120 }T
: gcd case 2dup > ?of tuck - contof 2dup < ?of over - contof endcase ;
: steps 0 swap case 1 of endof swap 1+ swap dup 1 and ?of 3 * 1+ contof 2/ next-case ;
T{ 12 18 gcd 6 steps -> 6 8 }T

\ A structure of one's own, with a second way back to its start.
: ?again 0 cs-pick postpone 0= postpone until ; immediate
: odd-past begin 1+ dup 1 and 0= ?again dup 6 > until ;
: two-whiles begin dup while dup 5 <> while 1- repeat 100 + else 200 + then ;
T{ 0 odd-past 3 two-whiles 9 two-whiles -> 7 200 105 }T

variable log
: guarded try 1 log ! throw 0 restore log @ 10 * log ! endtry ;
: handled try dup throw iferror nip 100 + then endtry ;
: after try throw 1 endtry-iferror nip negate then ;
T{ 0 guarded log @ 0 handled 5 handled 0 after 4 after -> 0 10 0 105 1 -4 }T

\ What a throw leaves on the stack stays, also from a native callee; after a fault the inputs come back.
: count-down dup 0= if 9 throw then 1- recurse 1+ ;   : deep 5 + swap 3 count-down ;   : faulty 1+ swap 0 @ ;
T{ 1 2 ' deep catch  1 2 ' faulty catch -> 7 1 9 1 2 -9 }T
: lost 2drop 9 throw ;
T{ 1 2 ' lost catch -> 1 2 9 }T

: checked assert( dup 0> ) assert2( false ) ;
T{ 1 checked 0 ' checked catch -> 1 0 -2 }T
: quoted [: [: 2 ;] execute * ;] execute ;
T{ 4 quoted [: 1 ;] execute -> 8 1 }T

T{ 3 0 [do] [i] [loop]  0 0 [?do] 1 [loop]  1 [for] [i] [next] -> 0 1 2 1 0 }T
0 7 1 [do]
  [i] +
3 [+loop] constant total
T{ total  3 [begin] dup [while] dup 1- [repeat] -> 5 3 2 1 0 }T
T{ [ifdef] dup 1 [else] 2 [then]  [ifundef] dup 3 [ifdef] x [else] [then] [else] 4 [endif] -> 1 4 }T

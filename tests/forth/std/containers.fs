\ Scopes, lists, maps and sorting.
require test/ttester.fs  require std.fs

: throws ( xt -- n ) catch ;
: list-of ( x1 ... xn n -- list ) new-list {: l :} 0 ?do l list-push loop  l list-reverse  l ;
: items ( list -- x1 ... xn ) [: ;] list-each ;
: shown ( map -- c-addr u ) [: [: -rot type ." =" . ;] map-each ;] printed ;

\ A scope frees what was made in it, also at a throw, and what is kept stays.
0 value inner
T{ [: "a b" split-words to inner  inner list-size ;] scoped -> 2 }T
T{ [: inner list-size drop ;] throws -> -12 }T
T{ [: [: "a b" split-words to inner  7 throw ;] scoped ;] throws  [: inner list-size drop ;] throws -> 7 -12 }T
T{ [: "a b" split-words keep ;] scoped to inner  1 inner list-$@ "b" str= -> true }T
T{ inner release  [: inner release ;] throws -> -12 }T
T{ [: f"x{1}" keep-text ;] scoped  [: f"y{2}" 2drop ;] scoped  "x1" str= -> true }T
T{ [: f"a{1}"  [: 2dup "b" concat 2drop ;] scoped  f"c{2}" concat "a1c2" str= ;] scoped -> true }T
T{ [: new-list ;] scoped dup list-size swap free-list -> 0 }T

\ Handles are checked.
T{ [: 0 list-size drop ;] throws  [: new-map list-size drop ;] throws  [: here map-size drop ;] throws -> -12 -12 -12 }T

3 1 2 3 list-of value l
T{ l list-pop  l list-size  9 0 l list!  l items -> 2 2 9 1 }T
T{ [: -1 l list@ drop ;] throws  [: 2 l list@ drop ;] throws  [: new-list list-pop drop ;] throws -> -400 -400 -400 }T
T{ [: "a" l list-$push ;] throws  [: 0 l list-f@ fdrop ;] throws  [: l list-$pop 2drop ;] throws  l list-size -> -12 -12 -12 2 }T
T{ 1 2 3 4 5 5 list-of to l  l [: 1 and ;] list-filter  l items -> 1 3 5 }T
T{ 0 l list-delete  l items  1 l list-truncate  l list-copy items -> 3 5 3 }T
T{ l [: dup 1 > if 1- l list-push else drop then ;] list-each  l items -> 3 2 1 }T
T{ [: l [: drop l list-pop drop ;] list-each ;] throws  [: l [: drop l free-list ;] list-each ;] throws -> -401 -401 }T
T{ l ' < list-sort  l items  l ' > list-sort  l items -> 1 2 3 3 2 1 }T
T{ "pear fig apple" split-words dup ' str< list-sort "," joined "apple,fig,pear" str= -> true }T
T{ "a b" split-words to l  "z" 0 l list-$!  l list-$pop "b" str=  0 l list-$@ "z" str= -> true true }T
T{ new-list to l  2.5e l list-fpush  -1e l list-fpush  l ' f< list-sort  l list-fpop 2.5e f=  0 l list-f@ -1e f= -> true true }T

\ A sort survives an order that throws, contradicts itself or unbalances the stack.
: total ( list -- n ) 0 swap ['] + list-each ;
new-list to l  :noname 1000 0 do i 7919 * 1000 mod l list-push loop ; execute
T{ [: l [: + 1500 > throw true ;] list-sort ;] throws  1 l list@ -> -1 919 }T
T{ l [: 2drop rnd 1 and ;] list-sort  l total  l list-size -> 499500 1000 }T
T{ [: l [: drop ;] list-filter ;] throws 0<>  [: l [: 2dup < ;] list-sort ;] throws -> true -12 }T
T{ [: l [: l ['] < list-sort < ;] list-sort ;] throws -> -401 }T
T{ l [: < ;] list-sort  0 l list@  500 l list@  999 l list@ -> 0 500 999 }T
create cells3 30 , 10 , 20 ,   create pairs 2 c, 'a' c, 1 c, 'b' c, 2 c, 'c' c, 1 c, 'd' c,
T{ cells3 3 ' < cells-sort  cells3 @  cells3 2 th@ -> 10 30 }T
T{ pairs 4 2 [: c@ swap c@ > ;] array-sort  pairs 8 "\x01b\x01d\x02a\x02c" str= -> true }T
T{ [: 8 2 ['] < cells-sort ;] throws  [: pairs 4 0 ['] < array-sort ;] throws -> -9 -24 }T

new-map value m
T{ 1 "a" m map!  2 "b" m map!  3 "c" m map!  4 "d" m map!  "a" m map-delete  "x" m map-delete  5 "a" m map+!
   m shown "b=2 c=3 d=4 a=5 " str= -> true }T
T{ "c" m map@  "" m map@  "d" m map-has? -> 3 true false true }T
T{ m [: 10 * -rot m map! ;] map-each  m map-values items -> 20 30 40 50 }T
T{ [: m [: drop m map-delete ;] map-each ;] throws  [: m [: drop 2drop 0 "new" m map! ;] map-each ;] throws -> -401 -401 }T
T{ m ' > map-sort  3 m map-truncate  6 "b" m map!  m shown "a=50 d=40 c=30 b=6 " str= -> true }T
T{ m ' str< map-sort-keys  m map-keys "" joined "abcd" str= -> true }T
T{ [: 1 2 m cell-map! ;] throws  [: 1e "a" m map-f+! ;] throws  [: "v" "k" m map-$! ;] throws -> -12 -12 -12 }T
T{ m free-map  [: m map-size drop ;] throws -> -12 }T
T{ new-map to m  7 -1 m cell-map!  2 5 m cell-map+!  2 5 m cell-map+!  m ' noop map-each -> -1 7 5 4 }T
T{ -1 m cell-map-delete  -1 m cell-map@  5 m cell-map@ -> false 4 true }T
T{ new-map to m  1.5e "a" m map-f+!  1e "a" m map-f+!  "a" m map-f@ 2.5e f=  "b" m map-f@ -> true true false }T
T{ new-map to m  "one" "k" m map-$!  "two" "k" m map-$!  "k" m map-$@ -rot "two" str=  "j" m map-$@ -> true true false }T
\ Keys that differ in one byte or only in length are different, however long they are.
: add-keys ( -- ) 20 0 do i 1+ 0 do pad 20 erase  1 pad i + c!  1 pad j m map+! loop loop ;
T{ new-map to m  add-keys  add-keys  m map-size  m map-values total -> 210 420 }T
\ Deleting from the front takes no longer than adding.
T{ new-map to m  :noname 20000 0 do i i m cell-map! loop  19998 0 do i m cell-map-delete loop ; execute
   m map-keys items -> 19998 19999 }T

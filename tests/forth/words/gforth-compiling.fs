\ Gforth's loops, locals, fields and ways to define words, and its habits while interpreting.
require test/ttester.fs
: prints ( i*x xt "text|" -- flag ) $tmp '|' parse str= ;
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;

testing loops
: down ( limit index -- i*n ) -[do i -1 +loop ;   : udown ( limit index -- i*u ) u-[do i -2 +loop ;
T{ 0 2 down  1 1 down  1 0 down  -1 0 down  0 4 udown  -1 0 udown -> 2 1 0 1 0 -1 4 2 0 }T
: up ( addr u stride -- i*addr ) mem+do i loop ;   : back ( addr u stride -- i*addr ) mem-do i loop ;
T{ 100 20 8 up  100 0 8 up  100 24 8 back  100 20 8 back  0 0 8 back -> 100 108 116  116 108 100  112 104 }T
: grid ( -- n ) 0  0 3000 3 mem+do 0 50 5 mem-do i j + + i 10 = ?leave loop loop ;
T{ grid  ": t mem+do 1 +loop ;" thrown -> 12208000 -22 }T
: left ( -- i*n ) 3 0 do delta-i loop ;
: under ( x1 x2 u -- i*x ) -rot 2>r r'@ 0 rpick 1 rpick 3 roll rpick 2rdrop ;
: joined ( flag -- x ) 7 >r 8 >r if 1 else 0 then rpick 2rdrop ;
T{ left  5 6 1 under  true joined false joined -> 3 2 1  5 6 5 5  7 8 }T
: leaves ( -- i*x ) 1 [: 2 ;] execute-exit 3 ;
T{ leaves -> 1 2 }T

testing locals
: byte {: c: z :} z -1 to z z 2 +to z z ;
: plane {: z: p | z: q :} 1e 2e +to p p q ;
T{ 300 byte  3e 4e plane -> 44 255 1 4e 6e 0e 0e }T
: held {: wa: w da: d fa: f ca: c :} 1 addr w +!  2. +to d  0.5e addr f f+!  w d f c ;
T{ 1 2. 3e 257 held  ": t {: a :} addr a ;" thrown -> 2 4. 3.5e 1 -32 }T

testing values and fields
addressable: 5 value five   1e fvalue one
T{ 6 addr five !  five  addr one f@ -> 6 1e }T
begin-structure base-part  cvalue: >c  scvalue: >sc  wvalue: >w  swvalue: >sw  lvalue: >l  slvalue: >sl  value: >v  end-structure
base-part extend-structure whole  sfvalue: >sf  2value: >2  fvalue: >f  dfvalue: >df  defer: >act  xfield: >x  end-structure
whole buffer: it
T{ base-part whole  it addr >sw it -  it addr >2 it - -> 24 80 4 32 }T
: fill-it ( -- ) -1 it to >c -1 it to >sc -1 it to >w -1 it to >sw -1 it to >l -1 it to >sl -1 it to >v ;
T{ fill-it  it >c it >sc it >w it >sw it >l it >sl it >v -> 255 -1 65535 -1 $FFFFFFFF -1 -1 }T
T{ 2 it +to >c  2 it +to >w  2 it +to >l  2 it +>>v  it >c it >sc it >w it >l it >v -> 1 -1 1 1 1 }T
T{ -1 0 it to >2  1. it +to >2  it >2  1.5e it to >sf  1e it +to >sf it >sf  2e it to >df it >df it >f -> 0 1 2.5e 2e 0e }T
T{ ' dup it is >act  5 it >act  it action-of >act -> 5 5 ' dup }T

testing constants that are stored to
5 constant c1   1e fconstant c2   1 2 2constant c3
T{ 6 ' c1 >body !  2e ' c2 >body f!  3 4 ' c3 >body 2!  c1 c2 c3 -> 6 2e 3 4 }T
: read-c1 ( -- n ) c1 ;
T{ 7 ' c1 >body !  read-c1  "1 to c1" thrown -> 7 -32 }T

testing definitions
forward odd?
: even? ( u -- flag ) dup if 1- odd? else 0= then ;
T{ "1 even?" thrown -> -21 }T
T{ ' .unresolved $tmp "odd? is unresolved\n" str=  ": odd? nonsense ;" thrown -> true -13 }T
: odd? ( u -- flag ) dup if 1- even? then ;
T{ 1001 even? 1000 even?  ' .unresolved $tmp nip -> false true 0 }T
: count-down [ reveal ] dup if 1- count-down then ;
defer hook   :is hook 1 ;   :is hook defers hook 2 ;
T{ 3 count-down  hook  ":is dup ;" thrown -> 0 1 2 -32 }T
T{ ' noop ' hook defer!  ' hook defer@ -> ' noop }T
T{ "' dup ' dup defer!" thrown  "5 defer@" thrown -> -32 -9 }T
inline: index+ ( n1 -- n2 ) ]] 1+ 2* [[ ;inline
: slow ( -- n ) 1 ;  opt: drop 2 lit, ;   : slower ( -- n ) 3 ;  [: drop 4 lit, ;] set-optimizer
: user-of ( -- i*n ) 3 index+ slow [ ' slower compile, ] ;
T{ 2 index+ slow slower user-of -> 6 1 3 8 2 4 }T
create thing  : after ;  5 ,
T{ "1 body>" thrown -> -9 }T
T{ thing body>  ' five >body body>  :noname ; latestnt =  ' thing xt>name -> ' thing ' five true ' thing }T
cs-vocabulary exact   get-current also exact definitions : a 1 ; : A 2 ; set-current
T{ a A  context @ previous ' wordlist-words $tmp "\nA a " str=  "dup" cs-wordlist find-name-in -> 1 2 true 0 }T

testing interpreting
T{ 7 8 2 n>r 9 nr>  1 ' >r execute 2 >r 1 rpick r> ' r> execute -> 9 7 8 2 1 2 1 }T
T{ "nr>" thrown  "' r> execute" thrown -> -14 -14 }T
: write ( text u name u -- ) w/o create-file throw >r r@ write-file throw r> close-file throw ;
"1 true [if] ;s [then] 2\n3" "guarded.fs" write
T{ include guarded.fs  "4 ;s 5" evaluate -> 1 4 }T
: put ( c-addr u n -- ) buffer dup 1024 blank swap move update ;
: jump ( u -- ) blk ! 0 >in ! ;
"1 2 jump 9" 1 put   "3 blk @" 2 put
T{ 1 load  "2 jump 9" evaluate  blk @ -> 1 3 2  3 2  0 }T

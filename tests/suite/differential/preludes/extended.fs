\ What programs may use that run only under Forthlift.
:noname ( i*x n -- ) . .stacks ; is .outcome
0e fvalue fval
system-wordlist >order  (user) own  previous
0 value: slot drop
: bump ( addr -- ) 3 swap +! ;
: ror32 ( x n -- x' ) 2dup rshift -rot 32 swap - lshift or $ffffffff and ;
: rol32 ( x n -- x' ) swap $ffffffff and swap 2dup lshift -rot 32 swap - rshift or $ffffffff and ;
: sign-extend ( x bits -- n ) 64 swap - tuck lshift swap arshift ;
: clamp ( n low high -- n' ) rot min max ;

\ Arrays. Variables lie between them, so that a store to an element can hit one. No memory is
\ read as two kinds of number, which would show the bits of a NaN.
768 constant /array
create cells0 /array allot
variable sum  variable gain  0 value bias  variable limit
create cells1 /array allot  create cells2 /array allot
here cells0 - constant /cells
create floats0 /array allot
fvariable fsum  fvariable fgain
create floats1 /array allot  create floats2 /array allot
here floats0 - constant /floats
create singles0 /array allot  create singles1 /array allot  create singles2 /array allot
here cells0 - constant /arrays
/array allocate throw constant heap-cells
/array allocate throw constant heap-floats
\ Data space is followed by a page that faults.
here unused + constant edge
false value floats-at-edge?
: spot ( x -- addr ) 7 and cells sum + 16 - ;
: float-spot ( x -- addr ) 3 and floats fsum + 8 - ;

\ Pointers to arrays, among cells that a loop can fill with other pointers.
create pointers 20 cells allot  variable source  variable target  130 cells allot
0 value origin  variable index

: scramble ( n -- x ) 1+ 6364136223846793005 * dup 29 rshift xor ;
\ One stretch has small 32-bit elements, on which vectors speculate.
: sample-cell ( n -- x )
  dup scramble swap dup 100 150 within if drop $3ff000003ff and exit then
  5 mod case 0 of 56 arshift endof 1 of 33 rshift endof endcase ;
: sample-float ( n -- ) ( F: -- r )
  case 70 of nan endof  73 of -0e endof  74 of 0e endof  141 of infinity endof
  dup scramble 53 arshift s>f 0.037e f* endcase ;
create samples /arrays allot
: sample ( addr -- addr' ) cells0 - samples + ;
: make-samples ( -- )
  /cells 8 / 0 do i sample-cell cells0 i th sample ! loop
  /floats 8 / 0 do i sample-float floats0 i th sample f! loop
  /array 3 * 4 / 0 do i sample-float singles0 i sfloats + sample sf! loop ;
make-samples
: reset-arrays ( -- )
  samples cells0 /arrays move  3 gain !  -5 to bias  41 limit !  0.5e to fval
  cells1 heap-cells /array move  floats1 heap-floats /array move
  floats-at-edge? if floats2 else cells2 then edge /array - /array move ;
: float-digest ( addr u -- x ) 0 -rot bounds do 31 * i f@ float-bits + 8 +loop ;
: .arrays ( -- )
  cells0 /cells digest .  heap-cells /array digest .
  floats0 /floats float-digest .  heap-floats /array float-digest .  fval float-bits .
  0 singles0 /array 3 * bounds do 31 * i sf@ float-bits + 4 +loop .
  edge /array - /array floats-at-edge? if float-digest else digest then . ;
' reset-arrays is reset-more  ' .arrays is .more

\ Targets for execute, of every kind of word.
: adder ( n "name" -- ) create , does> @ + ;
: tally ( "name" -- ) create does> drop dup w +! 1+ ;
: fetcher ( n "name" -- ) create , does> @ v @ + ;
3 adder add3  -70 adder add-70  11 adder add11  tally tallied  4 fetcher fetch4  9 fetcher fetch9
defer deferred-step  ' add3 is deferred-step  defer deferred-source  ' con is deferred-source
synonym other-add11 add11  5 constant five  -1 constant all-ones  24 8 +field field24 drop
: make-steps ( n -- xt1 ... xtn ) 0 do :noname i postpone literal postpone xor postpone 1+ postpone ; loop ;
: table ( xt1 ... xtn n "name" -- ) create 0 do , loop ;
16 make-steps
:noname ( x -- x' ) dup 7 and 0= 9 and throw ;  :noname ( x -- x' ) 3 0 do i + loop ;
:noname ( x -- x' ) dup v ! 2/ ;  :noname ( x -- x' ) {: x :} x x * ;  :noname ( x -- x' ) 100 swap / ;
' deferred-step ' other-add11 ' field24 ' abs ' tallied ' negate ' add11 ' 1+ ' add-70 ' invert ' add3
32 table steps
' deferred-source ' fetch9 ' all-ones ' depth ' bias ' tick ' true ' fetch4 ' val ' five ' bl ' con
12 table sources
' drop ' dup ' five ' add3 ' tick ' 1+ ' val ' s>d  8 table mixed
\ Families, whose members differ only in their data; one of these tables ends with cells that are no xts.
: children ( n -- xt1 ... xtn ) 0 do i 7 * noname i 3 mod if adder else tally drop then latestxt loop ;
: closures ( n -- xt1 ... xtn ) 0 do i [n:h xor 1+ ;] loop ;
: fields ( n -- xt1 ... xtn ) 0 do i 8 noname +field drop latestxt loop ;
' 1+ 5 fields 6 closures 12 children  24 table kin
: numbers ( n -- xt1 ... xtn ) 0 do i 5 - noname i 1 and if constant else value then latestxt loop ;
' val 9 numbers  10 table counts
: ratios ( n -- xt1 ... xtn ) 0 do i s>f 0.3e f* noname fconstant latestxt loop ;
' fval 6 ratios  7 table reals
' sum ' gain ' limit ' v ' w  5 table places
0 ' abs 1+ 5 make-steps 3 children  10 table shaky
\ The operations of a stack machine, with many effects. Each finds three cells.
: operations ( n -- xt1 ... xtn ) 0 do :noname i postpone literal i 1 and if postpone + then postpone ; loop ;
' + ' - ' xor ' dup ' drop ' swap ' over ' rot ' nip ' tuck ' 2dup ' 2drop ' min ' noop ' five ' val ' add3 ' tick
' deferred-step ' deferred-source ' depth ' tallied 8 operations  30 table machine
\ The nodes of a tree: most run others, so their effect is not known. The iterators may run another xt than they are given.
: relay ( x -- x' ) dup 3 and cells steps + @ execute ;
: relays ( n -- xt1 ... xtn ) 0 do :noname i postpone literal ]] + relay ; [[ loop ;
' add3 3 relays ' negate 2 relays ' 1+  8 table nodes
: thrice ( x xt -- x' ) 3 0 do dup >r send r> swap i + swap loop drop ;
: fickle ( x xt -- x' ) turn 5 > if drop ['] add3 then thrice ;
: fold ( x1 ... xn depth -- x ) >r 0 begin depth r@ > while + repeat rdrop ;

\ Tells when to change a word's meaning: twice in a program, as each change discards native code.
variable fuse
: due? ( -- flag ) -1 fuse +!  fuse @ 0=  fuse @ -7 = or ;
: does-xor ( -- ) does> @ xor ;
: does-note ( -- ) does> @ over w +! - ;
: subtract ( x addr -- x' ) @ - 2* ;
: noisy-emit ( char -- ) dup w +!  stdout emit-file throw ;
: noisy-type ( c-addr u -- ) dup v +!  stdout write-file throw ;

: list ( n -- node ) 0 swap 0 ?do 16 allocate throw tuck !  i over cell+ ! loop ;
: consume ( node -- sum ) 0 swap begin ?dup while tuck cell+ @ + swap dup @ swap free throw repeat ;
variable text
: digest-text ( c-addr u -- x ) 0 -rot bounds ?do 31 * i c@ + loop ;

\ Calls of C: narrow types, floats, memory that C writes, and callbacks that count or throw.
extern-as: c-short short labs(signed char);
extern-as: c-unsigned unsigned labs(long);
extern-as: c-scale float ldexpf(float, int);
extern-as: c-fill void *memset(void *, int, size_t);
indirect: long c_apply(long, long);
:noname ( x1 x2 -- x3 ) v @ + dup w +! xor ; callback: long c_noting(long, long);
:noname ( x1 x2 -- x3 ) dup 7 and 0= 77 and throw - ; callback: long c_throwing(long, long);

\ Loops that run in vectors, each against the same work done through a word that no loop can inline.
require test/ttester.fs

300 constant n
: array ( "name" -- ) create n cells allot ;
array xs  array ys  array zs  array wanted
create table 1024 cells allot
: scrambled ( n -- x ) 1+ 6364136223846793005 * dup 29 rshift xor ;
: shuffle ( -- )
  n 0 do  i scrambled xs i cells + !  i n + scrambled ys i cells + !  0 zs i cells + !  0 wanted i cells + !  loop
  50 0 do  xs i cells + dup @ $3ff000003ff and swap !  ys i cells + dup @ $ff000000ff and swap !  loop
  1024 0 do  i 7 * scrambled table i cells + !  loop ;

\ Text with `i` and `zs` in it becomes a loop, and a word for one iteration that stores to `wanted`.
0 value count-now  0 value index
wordlist constant one-by-one
get-current one-by-one set-current  : i index ;  : zs wanted ;  set-current
: defined ( c-addr1 u1 c-addr2 u2 c-addr3 u3 -- xt ) s+ s+ evaluate ;
: differences ( c-addr u -- n )
  2>r s" :noname count-now 0 ?do " 2r@ s"  loop ;" defined
  one-by-one >order  s" :noname " 2r> s"  ;" defined  previous {: xt: whole single :}
  0  n 0 do
    i to count-now  shuffle  whole
    i 0 ?do  i to index  single s" execute" evaluate  loop
    zs n cells wanted n cells compare 0<> -
  37 +loop ;
: agrees ( "ccc<eol>" -- ) 0 parse differences if s" differs" error then ;

testing look-ups
agrees xs i + c@ table + c@  zs i + c!
agrees xs i + c@ 4 * table + ul@  zs i 4 * + l!
agrees xs i + c@ c>s 3 * table + 400 + sw@  zs i 2* + w!
agrees xs i 2* + sw@ ys i 2* + sw@ 2dup max -rot - abs 1100 min 2* table + sw@ +  zs i 2* + w!
agrees xs i 4 * + sl@ 20 arshift dup 900 u< if cells table + @ else drop 0 then  zs i cells + !
agrees xs i + c@ table + c@ table + c@  ys i + c@ table + c@ +  zs i + c!
\ The table is the array that is being stored.
agrees i xs i + c@ zs + c@ +  zs i + c!

testing saturation, products and averages
agrees xs i 2* + sw@ ys i 2* + sw@ + -32768 max 32767 min  zs i 2* + w!
agrees xs i + c@ ys i + c@ - 0 max  zs i + c!
agrees xs i 2* + sw@ 3 * 7 arshift 0 max 255 min  zs i + c!
agrees xs i + c@ ys i + c@ + 1+ 2/  zs i + c!
agrees xs i 2* + sw@ ys i 2* + sw@ * 15 arshift  zs i 2* + w!
agrees xs i 2* + uw@ ys i 2* + uw@ * 16 rshift  zs i 2* + w!
agrees xs i 2* + sw@ ys i 2* + sw@ *  zs i 4 * + l!
agrees xs i 4 * + sl@ ys i 4 * + sl@ *  zs i cells + !
agrees xs i cells + @ ys i cells + @ * 9 arshift  zs i cells + !

testing elements that are speculated to be small, and are so only at first
agrees xs i 4 * + sl@ ys i 4 * + sl@ + abs 999 min  zs i 4 * + l!
agrees xs i 4 * + sl@ ys i 4 * + sl@ + 5 max  zs i 4 * + l!

testing conversions, singles and reversed arrays
agrees xs i cells + @ s>f  zs i floats + f!
agrees xs i 2* + sw@ s>f 1.7e f* f>s -32768 max 32767 min  zs i 2* + w!
agrees xs i 2* + sw@ i i * * s>f 0.9e f* f>s  zs i cells + !
agrees xs i 2* + sw@ s>f zs i sfloats + sf!  zs i sfloats + sf@ 3e f/ zs i sfloats + sf!
agrees xs n i - 2* + uw@ i +  zs i 2* + w!
agrees xs i + c@ 100 < if i zs n i - + c! then
agrees xs i + c@ 1 and if 1 zs i + c! else ys i + c@ zs i + c! then

testing an index that leads out of memory
here unused + 200 - constant near-edge
: substitute ( -- ) n 0 do  xs i + c@ near-edge + c@ 1+  zs i + c!  loop ;
: stored-before ( position -- code n )
  xs n 7 fill  zs n erase  201 swap xs + c!  ['] substitute catch  0 zs n bounds do i c@ + loop ;
T{ 0 stored-before  31 stored-before  77 stored-before  299 stored-before -> -9 0 -9 31 -9 77 -9 299 }T

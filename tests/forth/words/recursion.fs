\ Recursive words, whose base cases native code runs before it makes a call.
require test/ttester.fs

: fib dup 2 < if exit then dup 1- recurse swap 2 - recurse + ;
: fib-joined dup 1 > if dup 1- recurse swap 2 - recurse + then ;
T{ 20 fib 20 fib-joined -> 6765 6765 }T

\ The test changes the arguments, which the call must get as they were.
: nodes 1- dup 0< if drop 0 exit then dup recurse swap recurse + 1+ ;
: turns { a b n } b to a n 0= if a exit then 1 a 1+ n 1- recurse 2 a 2 + n 1- recurse xor 1+ ;
T{ 12 nodes  0 5 9 turns -> 4095 1 }T

: halves fdup 1e f< if exit then f2/ fdup recurse fswap recurse f+ ;
T{ 1000e halves f>s -> 1000 }T

\ What comes before the test happens once for each call.
variable calls
: counted 1 calls +! dup 0= if exit then 1- dup recurse swap recurse or ;
T{ 10 counted calls @ -> 0 2047 }T

\ A test that reads memory sees the stores before it, and may fault.
variable fuel
: burn fuel @ 0= if 0 exit then -1 fuel +! recurse recurse + 1+ ;
T{ 3000 fuel ! burn -> 3000 }T
create node 0 , 0 ,
: walk dup @ 0= if drop 1 exit then dup @ recurse swap cell+ @ recurse + 2* ;
create twig node , node ,   create branch twig , twig ,   create broken twig , 8 ,
: walks 0 500 0 do over walk + loop nip ;
T{ branch walks  broken ' walks catch nip -> 8000 -9 }T

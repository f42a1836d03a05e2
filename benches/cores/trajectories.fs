\ Independent work: adds up the lengths of Collatz trajectories, in parts that are spawned.
require cilk.fs

64 constant parts
25000 constant part-size
create lengths parts cells allot

: steps ( n -- count ) 0 swap begin dup 1 > while dup 1 and if 3 * 1+ else 2/ then swap 1+ swap repeat drop ;
: part ( index -- ) 0 over part-size * 1+ part-size bounds do i steps + loop swap cells lengths + ! ;
: main ( workers -- )
  to cores cilk-init  parts 0 do i ['] part spawn1 loop cilk-sync
  0 parts 0 do lengths i cells + @ + loop . cr ;

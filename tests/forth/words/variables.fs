\ Variables that native loops keep in registers.
require test/ttester.fs

\ The store to an unknown address makes w stale, and only the side that never runs loads it again.
variable v   variable w   create spare 0 ,
: doubling { addr } 300 0 do  i addr !  v @ 0= if w @ w +! then  loop ;
T{ 3 v !  -9 w !  spare doubling  w @ -> -9 }T

\ Cells that share some of their bytes
create pair 0 , 0 ,   pair 4 + constant middle
: reading 0 300 0 do  pair @ drop  i 1 and if -1 pair ! middle @ + then  0 pair !  loop ;
T{ reading -> $ffffffff 150 * }T
: writing 300 0 do  pair @ middle @ 2drop  i 1 and if -1 pair ! else 0 middle ! then  loop ;
T{ writing pair @ -> -1 }T

\ One copy of the loop has proved that its store misses `total`. After the loop that no longer holds.
variable total   0 , 0 , 0 , 0 , 0 , 0 , 0 ,   variable slot
: add-and-reset { addr } 5 total +!  1 addr ! ;
: resetting { n } slot @ 7 and cells total +  n 3 and 1+ 0 do dup add-and-reset loop  add-and-reset ;
: always-reset? true 20000 0 do i resetting total @ 1 = and loop ;
T{ 0 slot !  always-reset? -> true }T

\ Tasks that take turns.
require test/ttester.fs
require tasker.fs

variable trail
: note ( n -- ) trail @ 10 * + trail ! ;
8192 task one  8192 task two
: counts ( n task -- ) 1 swap pass 3 0 do dup note pause loop drop ;
: pauses ( n -- ) 0 do 9 note pause loop ;
T{ trail off  1 one counts  2 two counts  4 pauses  trail @ -> 9129129129 }T

\ Nothing else switches.
: busy ( -- ) one activate begin 1 trail +! pause again ;
: steady? ( -- flag ) trail @  300000 0 do 16 allocate throw free throw loop  trail @ = ;
T{ trail off busy  steady?  pause trail @ -> true 1 }T
T{ one sleep  pause pause trail @  one wake  pause trail @ -> 1 2 }T
T{ one kill  pause trail @ -> 2 }T

: stopping ( -- ) two activate 1 note stop 2 note ;
T{ trail off stopping  pause pause trail @  two wake pause trail @ -> 1 12 }T
T{ trail off :noname 3 note ; execute-task  trail @  swap join  trail @ -> 0 3 }T

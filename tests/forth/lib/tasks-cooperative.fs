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

\ A task that sleeps takes its turn again while the others only pause.
: napping ( -- ) one activate 2 ms 7 note ;
: spin ( -- ) begin pause trail @ until ;
T{ trail off napping spin trail @ -> 7 }T

\ A mutex is handed on in the order of asking, also across pauses.
mutex guard
: guarded ( n task -- ) 1 swap pass guard lock dup note pause pause note guard unlock ;
T{ trail off  1 one guarded  2 two guarded  one join two join  trail @ -> 1122 }T

\ Each keeps its own stacks, floats and catch frames, in hot code too.
variable total
: adds ( n -- ) 0e 0 3000 0 do 1e f+ over + pause loop nip f>s + total +! 5 throw ;
: adding ( n -- ) 1 1000 newtask pass ['] adds catch total +! drop ;
: crowd ( -- ) 50 0 do i adding loop 3002 0 do pause loop ;
T{ total off crowd total @ -> 3825250 }T

\ Spawned work runs on other threads, and the tasks go on while the main one waits for it.
require cilk.fs
variable done
: awaits ( -- ) begin done @ until ;
: finishing ( -- ) one activate 1 ms done on ;
T{ done off finishing ' awaits spawn cilk-sync done @ -> true }T

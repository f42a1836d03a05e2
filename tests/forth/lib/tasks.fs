\ Tasks on threads: their variables, events, mutexes and ends.
require test/ttester.fs
\ Without the library, a user variable lies in data space.
T{ user plain 8 allot  here plain -  here 1000000 uallot = -> 16 true }T
require unix/pthread.fs
user early  5 early !

variable result  variable flag
: in-task ( xt -- ) execute-task join ;

\ Atomics
T{ 3 result !  7 result atomic!@  2 result atomic+!@  result @ -> 3 7 9 }T
T{ 1 8 result atomic?!@  1 9 result atomic?!@  barrier result @ -> 9 9 1 }T
T{ 1 0 ' atomic!@ catch nip nip -> -9 }T

\ A native loop that was made for one task goes on rightly when a second one starts.
: late-start ( -- ) flag off  0 begin 1+ dup 200000 = if [: 5 ms flag on ;] execute-task drop then flag @ until drop ;
T{ late-start -> }T

\ Each task has its own user variables, which start as copies.
uvalue mine  udefer action  user late
: seven ( -- n ) 7 ;
: private ( -- ) early @ mine + action + result !  hex 1 early ! 2 to mine 3 +to mine ['] true is action  mine action + result +! ;
T{ 10 to mine  ' seven is action  ' private in-task  result @ early @ mine action base @ -> 26 5 10 7 10 }T
T{ : uses-them 1 to mine 2 +to mine action-of action is action ;  :noname ['] uses-them xt-see ; >string-execute
  s" 1 to mine 2 +to mine action-of action is action" search nip nip -> true }T
T{ user' late up@ + -> late }T
T{ 16 uallot user' late - -> 8 }T
T{ :noname sp@ sp0 @ = depth result ! drop ; in-task  result @ -> 1 }T
T{ marker gone user first-one user' first-one gone  user second-one user' second-one = -> true }T
T{ here user third-one forget third-one here = -> true }T
T{ :noname here 16 allot 7 , here swap - result ! ; in-task  result @ -> 24 }T
T{ :noname unused result ! ; in-task  result @ -> unused }T

4096 task small
T{ 42 late small 's !  :noname late @ result ! ; small initiate  small join  result @ late @ -> 42 0 }T
: passing ( n1 n2 -- ) 2 small pass - result ! ;
T{ 9 4 passing  small join  result @ -> 5 }T
: deep ( n -- n ) 1+ recurse 1+ dup result ! ;
T{ :noname 0 ['] deep catch result ! drop ; small initiate  small join  result @ -> -5 }T
T{ :noname ['] drop catch result ! ; small initiate  small join  result @ -> -4 }T

\ Pictures and closures are each task's own too.
variable slips
: slip-unless ( flag -- ) 0= if 1 slips atomic+!@ drop then ;
: pictures ( n -- ) {: n :} 20000 0 do n i + 0 <# #s #> s>number? 2drop n i + = slip-unless loop ;
: closures ( n -- )
  {: n :} 5000 0 do
    n i + [n:l ;] execute  n i + [n:h1 ;] execute  over = swap n i + = and slip-unless
    24 allocate throw n over !  dup @ n = slip-unless  free throw
  loop ;
: twice ( xt -- ) >r  1000000 r@ [d:h1 execute ;] execute-task  7 r> execute  join ;
T{ ' pictures twice  ' closures twice  slips @ -> 0 }T

\ Events run in order, and stop ends with one.
: note ( n -- ) result @ 10 * + result ! ;
' event-loop execute-task constant listener
: send-note ( n -- ) [n:h1 note ;] listener send-event ;
: settle ( -- ) up@ [n:h1 wake ;] listener send-event stop ;
T{ result off  1 send-note 2 send-note 3 send-note settle  result @ -> 123 }T
T{ 1000 stop-ns  ntime 1000. d+ thread-deadline -> }T

\ While it runs, words can be made but not forgotten or changed.
marker stays
: used ( -- n ) 1 ;  : user-of-it ( -- n ) used ;
T{ user-of-it  ' stays catch  ' seven ' used ' (becomes) catch nip nip  user-of-it -> 1 -21 -21 1 }T
T{ s" : broken nonesuch ;" ' evaluate catch nip nip  state @ -> -13 0 }T
T{ :noname s" : made-there 6 7 * ;" evaluate ; in-task  made-there -> 42 }T
T{ ' noop listener ' initiate catch nip nip -> -21 }T
T{ listener kill  ' stays catch -> 0 }T
T{ 12345 ' kill catch nip  up@ ' join catch nip -> -12 -21 }T

\ A task can be ended wherever it is, and catches nothing of that.
mutex gate
: end-in ( xt -- ) flag off  [n:h1 flag on catch drop -1 result ! ;] execute-task  begin flag @ until 3 ms kill ;
result off
T{ :noname begin again ; end-in  :noname 100000 ms ; end-in  ' stop end-in  result @ -> 0 }T
T{ gate lock  :noname gate lock ; end-in  gate unlock  result @ -> 0 }T
T{ :noname ['] kill-task catch 1 result ! ; in-task  result @ -> 0 }T

\ Mutexes
T{ :noname 5 throw ; gate ' critical-section catch nip nip  gate @ -> 5 0 }T
T{ gate ' unlock catch nip -> -2 }T
: counting ( n -- ) drop 50000 0 do gate lock 1 result +! gate unlock loop ;
T{ result off ' counting twice  result @ -> 100000 }T

\ Each way of waiting on plain variables ends, and what a waiting loop stores is seen.
variable asked  variable turns
: answered ( xt -- ) flag off asked off  [: begin asked @ until 10 ms flag on ;] execute-task swap execute join ;
T{ :noname begin asked on 1 turns +! flag @ until ; answered -> }T
T{ :noname -1 0 do asked on 1 turns +! flag @ if leave then loop ; answered -> }T
T{ :noname asked on begin 0 4 0 do flag @ + loop until ; answered -> }T
T{ :noname asked on [: -1 0 do flag @ throw loop ;] catch drop ; answered -> }T

\ A store that is not made undoes none of another task's.
create marks 4096 allot
: mark-some ( parity -- ) {: parity :} 4096 0 do i 1 and parity = if marks i + c@ 1+ marks i + c! then loop ;
: mark-often ( n -- ) 1 and 2001 0 do dup mark-some loop drop ;
: all-marked? ( -- flag ) true 4096 0 do marks i + c@ 2001 255 and = and loop ;
T{ marks 4096 erase  ' mark-often twice  all-marked? -> true }T

\ Tasks that run at the same time, each on a thread of the operating system.

base @ decimal  get-current >order  system-wordlist >order

\G Gives the address of this task's user area, which stands for the task.
: up@ ( -- task ) (user-area) ;
\G Reserves n bytes in the user area of each task, and gives their offset from up@.
: uallot ( n -- offset ) (uallot) up@ - ;
\G Defines a variable of which each task has its own.
: user ( "name" -- ) (user) ;
\G Is user, for a variable that holds an address.
: auser ( "name" -- ) user ;
\G Defines a value of which each task has its own, at first 0.
: uvalue ( "name" -- ) (uvalue) ;
\G Defines a deferred word whose action each task has for itself.
: udefer ( "name" -- ) (udefer) ;
\G Gives the offset of a user variable in each task's user area.
: user' ( "name" -- offset ) ' (user-offset) state @ if postpone literal then ; immediate
\G Turns an address in this task's user area into the same one in another task's. It throws -12 if that is gone.
: 's ( addr1 task -- addr2 ) dup @ over <> -12 and throw  + up@ - ;

\G Gives the sizes of the main task's stacks, in bytes.
: stacksize4 ( -- u-data u-return u-float u-locals ) (stack-sizes) ;
\G Gives the size of the main task's data stack, in bytes.
: stacksize ( -- u ) stacksize4 drop 2drop ;
\G Makes a task with stacks of these sizes. It runs once it is given something to do.
: newtask4 ( u-data u-return u-float u-locals -- task ) true (newtask) ;
\G Makes a task whose stacks have u bytes each.
: newtask ( u -- task ) dup 2dup newtask4 ;
\G Defines a constant for a new task whose stacks have u bytes each.
: task ( u "name" -- ) newtask constant ;
\G Has a task run xt ( -- ) and then end.
: initiate ( xt task -- ) 0 swap rot (start) ;
\G Runs xt ( -- ) in a new task with stacks like the main one's, whose memory is freed after its end.
: execute-task ( xt -- task ) stacksize4 false (newtask) tuck initiate ;
\G Has a task run the rest of the definition, with n cells on its stack, and returns to the caller.
: pass ( -- ; run-time: x1 ... xn n task -- ) ['] (start) (hand-rest-to) ; immediate compile-only
\G Has a task run the rest of the definition, and returns to the caller.
: activate ( -- ; run-time: task -- ) 0 postpone literal postpone swap postpone pass ; immediate compile-only
\G Ends a task wherever it is, and waits for that.
: kill ( task -- ) (kill) ;
\G Ends this task.
: kill-task ( -- ) up@ kill ;
\G Waits until a task has ended.
: join ( task -- ) (join) ;

\G Has a task run xt ( -- ) when it next looks at its events.
: send-event ( xt task -- ) (send) ;
\G Runs the events that have been sent to this task, oldest first.
: ?events ( -- ) begin (event) ?dup while execute repeat ;
\G Lets other tasks run, and then runs this one's events.
: pause ( -- ) (yield) if ?events then ;
\G Waits up to d nanoseconds for an event, and runs those that have come.
: stop-dns ( d -- ) (await) ?events ;
\G Waits up to n nanoseconds for an event, and runs those that have come.
: stop-ns ( n -- ) s>d stop-dns ;
\G Waits for an event, and runs those that have come.
: stop ( -- ) 0 1 stop-dns ;
\G Runs events as they come, until ntime reaches d.
: thread-deadline ( d -- ) begin 2dup ntime d- 2dup d0> while stop-dns repeat 2drop 2drop ;
\G Runs events as they come, for ever.
: event-loop ( -- ) begin stop again ;
\G Lets a task that has stopped go on.
: wake ( task -- ) ['] noop swap send-event ;
\G Is wake.
: restart ( task -- ) wake ;
\G Has a task stop when it next looks at its events.
: halt ( task -- ) ['] stop swap send-event ;
\G Is halt.
: sleep ( task -- ) halt ;

\ A mutex holds 0 while it is open, 1 while it is locked, and 2 if another task may be waiting for it.
\G Defines a word that gives a mutex, which is not locked.
: mutex ( "name" -- ) variable ;
\G Is mutex.
: semaphore ( "name" -- ) mutex ;
\G Waits until no task has the mutex, and takes it.
: lock ( mutex -- ) >r  1 0 r@ atomic?!@ if begin 2 r@ atomic!@ while r@ 2 (sleep-on) repeat then  rdrop ;
\G Gives up a mutex.
: unlock ( mutex -- )
  0 over atomic!@  dup 0= abort" the mutex is not locked"  2 = if (wake-one) else drop then ;
\G Runs xt with a mutex locked, and unlocks that even after a throw.
: critical-section ( i*x xt mutex -- j*x ) dup lock >r catch r> unlock throw ;
\G Is critical-section.
: c-section ( i*x xt mutex -- j*x ) critical-section ;

previous previous base !

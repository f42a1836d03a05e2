\ Tasks that take turns. One runs at a time, until it comes to pause or has to wait.

require unix/pthread.fs

base @ decimal  get-current >order  system-wordlist >order

up@ (cooperate)

\G Makes a task that takes turns, with stacks of these sizes.
: newtask4 ( u-data u-return u-float u-locals -- task ) newtask4 dup (cooperate) ;
\G Makes a task that takes turns, whose stacks have u bytes each.
: newtask ( u -- task ) dup 2dup newtask4 ;
\G Defines a constant for a new task that takes turns.
: task ( u "name" -- ) newtask constant ;
\G Runs xt ( -- ) in a new task that takes turns.
: execute-task ( xt -- task ) stacksize4 false (newtask) dup (cooperate) tuck initiate ;
\G Waits for a byte from the input, while the other tasks have their turns.
: key ( -- char ) begin key? 0= while 1000000 stop-ns repeat key ;

previous previous base !

\ Work that is spread over the cores: spawn its pieces, and then wait for them with cilk-sync.

require unix/pthread.fs

base @ decimal  get-current >order  system-wordlist >order

\G Starts as many workers as cores holds. The first spawn does that too.
: cilk-init ( -- ) cores (hire) ;
\G Has a worker run xt ( -- ).
: spawn ( xt -- ) 0 cores (spawn) ;
\G Has a worker run xt ( x -- ).
: spawn1 ( x xt -- ) 1 cores (spawn) ;
\G Has a worker run xt ( x1 x2 -- ).
: spawn2 ( x1 x2 xt -- ) 2 cores (spawn) ;
\G Waits for all that this task or this piece of work has spawned, and throws again what any of that has thrown.
: cilk-sync ( -- ) (sync) ;
\G Waits as cilk-sync does, and ends the workers.
: cilk-bye ( -- ) cilk-sync (dismiss) ;
\G Ends the program. Like Gforth's, it first starts a new line if there are workers.
: bye ( -- ) (workers) if cr then bye ;

previous previous base !

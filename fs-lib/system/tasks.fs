\ The parallel loop, and what user variables do once there are several tasks.

: user-address ( addr1 -- addr2 ) (own) ;
: user-value ( addr -- x ) (own) @ ;
: user-action ( i*x addr -- j*x ) (own) @ execute ;

\G Is the value that holds how many workers run spawned work: at first, one for each core.
(cores) value cores ( -- u )
\G Splits the range from start up to limit over the cores, runs xt ( limit start -- ) for each part, and waits for all.
: parallel-for ( limit start xt -- ) cores (parallel-for) ;

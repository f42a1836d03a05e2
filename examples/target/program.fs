\ A program for the 16-bit machine. What @ and ! do depends on the object before them.
\ loader: ../target-compiler.fs

1 class single
  : @ ( addr -- x ) fetch ;
  : ! ( x addr -- ) store ;
end-class

subclass single counter
  : +! ( n addr -- ) swap over fetch + swap store ;
end-class

2 class double
  : @ ( addr -- d ) dup fetch swap 1 + fetch ;
  : ! ( d addr -- ) swap over 1 + store store ;
end-class

10 constant limit
counter total
double distance

: square ( n -- n2 ) dup * ;
: sum-squares ( n -- ) begin dup square total +!  1 - dup 1 u< until drop ;
: main ( -- )
  0 total !  limit sum-squares
  100 total @ u< if 100000. distance ! then ;

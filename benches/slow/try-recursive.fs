\ A recursive walk that keeps its path tidy with try and restore.
create path 64 cells allot  variable top  variable seen
defer visit
: enter-node ( n -- ) path top @ cells + !  1 top +! ;
: (visit) ( n -- ) dup enter-node
  try dup 1 > if dup 2/ visit dup 3 / visit then  1 seen +!  dup 1021 = if -99 throw then 0
  restore -1 top +! endtry nip throw ;
' (visit) is visit
: main 0 20000 2 do i ['] visit catch if drop 1+ then loop . seen ? top ? cr ; main bye

#!/usr/bin/env forthlift
require std.fs
"-n --top N" "How many paths to list." 10 integer-option top ( -- n )
"[LOG]" "A log in the common or the combined format. With none, standard input is read." list-option logs ( -- list )

new-map constant statuses ( -- map )  new-map constant paths ( -- map )
0 value bytes ( -- n )  0 value others ( -- n )

: note ( c-addr u -- )
  re"^\S+ \S+ \S+ \[[^\]]+\] \"\S+ (\S+)[^\"]*\" (\d{3}) (\d+)?" match? 0= if 1 +to others exit then
  1 1 group paths map+!  1 2 group statuses map+!  3 group dup if text>n +to bytes else 2drop then ;
: .counts ( map -- ) dup ['] > map-sort  dup top swap map-truncate  [: f"{:>10,} {:s}" say ;] map-each ;
: main ( -- )
  logs ['] note each-input-line
  f"{bytes:,} bytes sent, {others:,} lines not understood" say  statuses .counts  paths .counts ;
"Counts the requests in a web server's log, by status and by path." parse-options  ' main run-main

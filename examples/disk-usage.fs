#!/usr/bin/env forthlift
require std.fs
"-n --top N" "How many entries to list." 20 integer-option top ( -- n )
"[FOLDER]" "Where to look." "." text-option folder ( -- c-addr u )

new-map constant sizes ( -- map )
: usage ( c-addr u -- n ) 2dup link? if disk-size else 0 -rot [: disk-size + ;] each-path then ;
: note ( c-addr u -- ) 2dup folder 2swap path-join usage -rot sizes map! ;
: main ( -- )
  folder folder-names ['] note list-each
  sizes ['] > map-sort  top sizes map-truncate  sizes [: f"{1024 /:>12,} KiB  {:s}" say ;] map-each ;
"Lists what takes the most space in a folder. It follows no link." parse-options  ' main run-main

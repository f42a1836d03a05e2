#!/usr/bin/env forthlift
require std.fs
"[FILE]" "A text. With none, standard input is read." list-option files ( -- list )

new-map constant counts ( -- map )
: count-line ( c-addr u -- ) >lower re"[\pL\pM]+" [: 1 -rot counts map+! ;] each-match ;
: main ( -- )
  files ['] count-line each-input-line
  counts ['] str< map-sort-keys  counts ['] > map-sort  counts [: f"{:7} {:s}" say ;] map-each ;
"Counts the words of texts, and lists the commonest first." parse-options  ' main run-main

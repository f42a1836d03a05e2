#!/usr/bin/env forthlift
require std.fs
"[FILE]" "An array of objects; - is standard input." "-" text-option file ( -- c-addr u )

new-map constant names ( -- map )
: note-names ( json -- ) [: drop true -rot names map! ;] json-each-field ;
: .record ( json -- ) names [: drop third -rot json-field json>plain .field ;] map-each  drop end-row ;
: main ( -- ) file read-json  dup ['] note-names json-each  names map-keys .row  ['] .record json-each ;
"Prints JSON records as CSV, with a column for each name that any of them has." parse-options  ' main run-main

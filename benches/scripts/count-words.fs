#!/usr/bin/env forthlift
require std.fs
new-map constant counts ( -- map )
next-arg :noname ( c-addr u -- ) [: 1 -rot counts map+! ;] each-word ; each-line
counts ' > map-sort  10 counts map-truncate  counts :noname ( c-addr u n -- ) f"{} {:s}" say ; map-each

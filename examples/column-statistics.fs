#!/usr/bin/env forthlift
\ Fields are split at tabs, semicolons, commas, bars or spaces, whichever fits a file best. A field that is no number
\ is not counted. A warning names the first in each column that has numbers, an unclear notation such as 1,234, and
\ each row of totals.
require std.fs
"[FILE]" "A table. With none, standard input is read." list-option files ( -- list )

begin-structure tally ( -- u )
  field: n ( tally -- addr )
  2field: left-out ( tally -- addr ) \ the warning about its first field that is no number
  field: unclear ( tally -- addr )
  ffield: sum ( tally -- addr )
  ffield: least ( tally -- addr )
  ffield: greatest ( tally -- addr )
  ffield: mean ( tally -- addr )
  ffield: squares ( tally -- addr ) \ of the distances from the mean, kept as Welford does
end-structure
new-list constant tallies ( -- list )

: new-tally ( -- tally ) tally allocate throw  dup tally erase  infinity dup least f!  -infinity dup greatest f! ;
: nth ( u -- tally ) begin dup tallies list-size >= while new-tally tallies list-push repeat  tallies list@ ;
: note ( tally -- ) ( F: r -- )
  {: t f: x :}  1 t n +!  x t sum f+!  x t least f@ fmin t least f!  x t greatest f@ fmax t greatest f!
  x t mean f@ f-  fdup t n @ s>f f/ t mean f+!  x t mean f@ f- f* t squares f+! ;

\ Telling numbers from text.
: thousands? ( c-addr u -- flag ) re"^[-+]?[1-9]\d{0,2},\d{3}$" match?  row-separator ';' <> and ;
: with-point ( c-addr1 u1 -- c-addr2 u2 ) 2dup "," contains? if 2dup thousands? 0= if "," "." replace then then ;
: number-like? ( c-addr u -- flag ) 2dup with-point decimal?  -rot re"^[^\pL\d]?[^\pL/:-]*\d[^\pL/:-]*$" match? or ;
: any? ( list xt -- flag ) over swap list-filter list-size 0> ;
: total? ( c-addr u -- flag ) re"(?i)^\W*((grand |sub-?)?totals?\b|sum\W*$)" match? ;

0 0 2value name ( -- c-addr u )
0 value width ( -- u )
false value in-table? ( -- flag )
: warning ( c-addr1 u1 -- c-addr2 u2 ) f"{name:s}:{line#}: {:s}" ;
: leave-out ( c-addr u column# -- )
  dup nth {: d: text column# t :}  t left-out @ if exit then
  f"column {column# 1+} leaves out {text:s}, which is not a plain number" warning keep-text t left-out 2!
  text number-like? t unclear ! ;
: note-field ( column# c-addr u -- column#+1 )
  trim {: column# d: text :}
  text with-point 2dup decimal? if text>f column# nth note else nip if text column# leave-out then then  column# 1+ ;
: note-row ( -- )
  row-fields list-size {: size :}
  in-table? 0= if row-fields [: trim number-like? ;] any? to in-table? else
    size width > width 1 > and row-separator bl <> and if
      "this row has more fields than those above: is a separator not in quotes?" warning complain
    then
  then  size width max to width
  in-table? 0= if exit then
  row-fields ['] total? any? if "this row looks like a total, and is left out" warning complain exit then
  0 row-fields ['] note-field list-each drop ;
: note-file ( c-addr u -- ) to name  0 to width  false to in-table?  name ['] note-row each-record ;

: .figure ( F: r -- ) space 12 3 0 f.rdp ;
: deviation ( tally -- ) ( F: -- r ) dup squares f@ n @ 1- 1 max s>f f/ fsqrt ;
: .column ( u -- )
  dup nth {: column# t :}  t n @ t unclear @ or t left-out @ 0<> and if t left-out 2@ complain then
  t n @ 0= if exit then  f"{column# 1+:6}{t n @:9}" type
  t sum f@ .figure  t least f@ .figure  t greatest f@ .figure  t mean f@ .figure  t deviation .figure cr ;
: main ( -- )
  ",;\t| " input-separators!  files list-size 0= if "-" files list-$push then  files ['] note-file list-each
  ." column    count          sum        least     greatest         mean    deviation" cr
  tallies list-size 0 ?do i .column loop ;
"Prints the count, sum, least, greatest, mean and standard deviation of each column of numbers." parse-options
' main run-main

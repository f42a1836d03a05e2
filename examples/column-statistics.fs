#!/usr/bin/env forthlift
\ Prints the count, sum, least, greatest, mean and standard deviation of each column of numbers in the files that
\ are named, or on standard input. A file is UTF-8 or UTF-16, and its fields may be in quotes. They are split at
\ tabs, semicolons, commas, bars or spaces, whichever fits the whole file best. A field that is no number is not
\ counted. A warning names the first in each column that has numbers, or an unclear notation such as 1,234.

begin-structure column ( -- u )
  field: n ( column -- addr )
  field: left-out ( column -- $addr ) \ the warning about its first field that is no number
  field: unclear ( column -- addr )
  ffield: sum ( column -- addr )
  ffield: least ( column -- addr )
  ffield: greatest ( column -- addr )
  ffield: mean ( column -- addr )
  ffield: squares ( column -- addr ) \ of the distances from the mean, kept as Welford does
end-structure
variable columns ( -- $addr )

: #columns ( -- u ) columns $@len column / ;
: grow ( -- ) pad column erase  infinity pad least f!  -infinity pad greatest f!  pad column columns $+! ;
: nth ( u -- column ) begin dup #columns >= while grow repeat  column * columns $@ drop + ;
: note ( column -- ) ( F: r -- )
  {: c f: x :}  1 c n +!  x c sum f+!  x c least f@ fmin c least f!  x c greatest f@ fmax c greatest f!
  x c mean f@ f-  fdup c n @ s>f f/ c mean f+!  x c mean f@ f- f* c squares f+! ;

\ Reading a file.
0 0 2value name ( -- c-addr u )
0 0 2value rest ( -- c-addr u )
0 value line# ( -- u )
0 value separator ( -- char )
variable decoded ( -- $addr )

: .place ( -- ) name type ." :" line# 0 .r ." : " ;
: complain ( c-addr u -- ) [: .place type cr ;] stderr outfile-execute ;
: give-up ( c-addr u -- ) complain 1 (bye) ;
: has? ( c-addr u char -- flag ) scan nip 0<> ;
: from-utf-16 ( c-addr1 u1 big-endian? -- c-addr2 u2 )
  {: big? :}  decoded $free
  -2 and 2 mem+do i uw@ big? if wbe then dup xc-size decoded $+!len xc!+ drop loop  decoded $@ ;
: decode ( c-addr1 u1 -- c-addr2 u2 )
  2dup "\xFE\xFF" string-prefix?  third third "\z" string-prefix? or  {: big? :}
  2dup "\xFF\xFE" string-prefix?  third third 1 safe/string "\z" string-prefix? or  big? or if big? from-utf-16 then
  2dup 0 has? if "the file is not text in UTF-8 or UTF-16" give-up then
  2dup "\xEF\xBB\xBF" string-prefix? 3 and /string ;

: peek ( -- char ) rest if c@ else drop #lf then ;
: advance ( -- ) rest 1 safe/string to rest ;
: line-end? ( -- flag ) peek #lf = peek #cr = or ;
: blank? ( -- flag ) peek bl =  peek #tab = separator #tab <> and  or ;
: field-end? ( -- flag ) line-end?  peek separator = or  separator bl = blank? and or ;
: skip-blanks ( -- ) begin blank? while advance repeat ;
: skip-line-end ( -- ) rest "\r\n" string-prefix? if advance then  advance  1 +to line# ;
: skip-quoted ( -- closed? )
  begin peek '"' = while
    advance  rest '"' scan nip 0= if false exit then
    begin peek '"' <> while line-end? if skip-line-end else advance then repeat  advance
  repeat true ;
: unquote ( c-addr1 u1 -- c-addr2 u2 )
  2dup "\"" string-prefix? if '"' skip bl skip 2dup "\"" string-suffix? + -trailing then ;
: next-field ( -- c-addr u closed? )
  rest drop  skip-quoted >r  begin field-end? 0= while advance repeat  rest drop over - -trailing unquote r> ;
\ Runs xt ( c-addr u column# -- ) on each field of the next row.
: each-field ( xt -- #fields closed? )
  0 true {: xt count closed? :}
  begin skip-blanks line-end? 0= while
    next-field closed? and to closed?  count xt execute  1 +to count  peek separator = if advance then
  repeat  count closed? ;

\ Telling numbers from text.
: count-of ( c-addr u chars u2 -- n ) {: chars u :} 0 -rot bounds ?do chars u i c@ has? - loop ;
: made-of? ( c-addr u chars u2 -- flag ) third >r count-of r> = ;
: digits ( -- c-addr u ) "0123456789" ;
: thousands? ( c-addr u -- flag )
  '-' skip ',' $split {: whole u fraction places :}  places 3 =  u 1 4 within and  whole c@ '0' <> and ;
: point ( c-addr u -- char )
  2dup ',' has? -rot thousands? 0= separator ';' = or and if ',' else '.' then ;
\ The syntax of >float would also take 2024-11 and 3d.
: bare-exponent? ( c-addr u -- flag ) 2dup 1 safe/string "+-" count-of -rot "eE" count-of > ;
: number? ( c-addr u -- flag ) ( F: -- r | )
  2dup "0123456789+-.,eE" made-of?  third third bare-exponent? 0= and  over 0<> and
  if 2dup point >float1 else 2drop false then ;
: number-like? ( c-addr u -- flag )
  {: text u :}  text u digits count-of 0<>  text u 1 safe/string "-/:" count-of 0= and
  text u bounds ?do i c@ toupper 'A' 'Z' 1+ within 0= and loop ;

\ Choosing the separator: the one that gives the most rows of the same length, and then the most numbers.
\ Spaces count half, as text has them too.
: fit ( c-addr u char -- n )
  to separator  100000 min to rest  0 0 0 {: w^ numbers alike width :}
  begin rest nip while
    numbers [n:l >r drop number? if fdrop 1 r@ +! then rdrop ;] each-field drop  skip-line-end
    dup 1 > if dup width = negate +to alike  to width else drop then
  repeat  alike separator bl = if 500000 else 1000000 then * numbers @ + ;
: choose-separator ( c-addr u -- )
  -1 0 {: text u best choice :}
  "\t;,| " bounds do text u i c@ fit dup best > if to best  i c@ to choice else drop then loop  choice to separator ;

: leave-out ( c-addr u column# -- )
  dup nth {: text u column# c :}  c left-out @ if exit then
  text u column# [: .place ." column " 1+ . ." leaves out " type ." , which is not a plain number" cr ;]
  c left-out $exec  text u number-like? c unclear ! ;
: note-field ( c-addr u column# -- )
  >r 2dup number? if 2drop r> nth note else dup if r> leave-out else rdrop 2drop then then ;
: next-row ( xt -- #fields ) each-field 0= if "a quote is not closed" give-up then ;
: heading? ( -- flag )
  true {: w^ wordy :}  rest line#
  wordy [n:l >r drop 2dup number-like? -rot number? if fdrop true or then if r@ off then rdrop ;] each-field 2drop
  to line# to rest  wordy @ ;
: note-rows ( -- )
  0 {: width :}
  begin rest nip while heading? while [: drop 2drop ;] next-row width max to width  skip-line-end repeat then
  begin rest nip while
    ['] note-field next-row  dup width > width 1 > and separator bl <> and if
      "this row has more fields than those above: is a separator not in quotes?" complain
    then  width max to width  skip-line-end
  repeat ;
: note-text ( addr u -- )
  over >r  1 to line#  decode  2dup choose-separator  to rest  1 to line#  note-rows  r> free throw ;
: read-files ( -- ) begin next-arg over while 2dup to name slurp-file note-text repeat 2drop ;

: .figure ( F: r -- ) space 12 3 0 f.rdp ;
: deviation ( column -- ) ( F: -- r ) dup squares f@ n @ 1- 1 max s>f f/ fsqrt ;
: .column ( u -- )
  dup 1+ 6 .r  nth {: c :}  c n @ 9 .r
  c sum f@ .figure  c least f@ .figure  c greatest f@ .figure  c mean f@ .figure  c deviation .figure cr ;
: report ( -- )
  ." column    count          sum        least     greatest         mean    deviation" cr
  #columns 0 ?do i nth n @ if i .column then loop ;
: warn ( -- ) #columns 0 ?do i nth n @ i nth unclear @ or if i nth left-out $@ stderr write-file throw then loop ;
: main ( -- ) argc @ 1 > if read-files else "<stdin>" to name  stdin slurp-fid note-text then report warn ;
main

#!/usr/bin/env forthlift
\ Prints the count, sum, least, greatest, mean and standard deviation of each column of numbers in the
\ files that are named, or on standard input. A line is split at tabs, semicolons or commas if it has any, and
\ else at spaces. Between semicolons a comma is a decimal point. A field that is no number is not counted.

begin-structure column ( -- u )
  field: n ( column -- addr )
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

: trim ( c-addr1 u1 -- c-addr2 u2 ) bl skip '"' skip -trailing  dup if 2dup + 1- c@ '"' = + then ;
: has? ( c-addr u char -- flag ) scan nip 0<> ;
: separator ( c-addr u -- char )
  s\" \t;," bounds do 2dup i c@ has? if 2drop i c@ unloop exit then loop 2drop bl ;
: note-field ( c-addr u column# -- ) >r trim dup if >float if r@ nth note then else 2drop then rdrop ;
: commas>points ( c-addr u -- ) bounds ?do i c@ ',' = if '.' i c! then loop ;
: note-line ( c-addr u -- )
  2dup separator 0 {: char column# :}  char ';' = if 2dup commas>points then
  begin char bl = if bl skip then dup while char $split 2swap column# note-field 1 +to column# repeat 2drop ;

65536 constant longest ( -- u )
longest buffer: line ( -- c-addr )
: without-mark ( c-addr1 u1 -- c-addr2 u2 ) 2dup "\xEF\xBB\xBF" string-prefix? 3 and /string ;
: read-all ( fid -- )
  {: file :}  begin line longest file read-line throw while
    dup longest = abort" a line is too long"  line over 0 has? abort" the text is not UTF-8: it may be UTF-16"
    line swap without-mark note-line
  repeat drop ;
: read-files ( -- ) begin next-arg over while r/o open-file throw dup read-all close-file throw repeat 2drop ;

: .figure ( F: r -- ) space 12 3 0 f.rdp ;
: deviation ( column -- ) ( F: -- r ) dup squares f@ n @ 1- 1 max s>f f/ fsqrt ;
: .column ( u -- )
  dup 1+ 6 .r  nth {: c :}  c n @ 9 .r
  c sum f@ .figure  c least f@ .figure  c greatest f@ .figure  c mean f@ .figure  c deviation .figure cr ;
: report ( -- )
  ." column    count          sum        least     greatest         mean    deviation" cr
  #columns 0 ?do i nth n @ if i .column then loop ;
: main ( -- ) argc @ 1 > if read-files else stdin read-all then report ;
main

\ Signed logarithmic numbers in any format. A format with I integer and F fraction bits has a sign bit
\ over the level, round(2^F * log2 |x|) + 2^(I+F-1). Level 0 is zero.
\
\ The files in format/ are a template. It is compiled anew for each format, so that the format's sizes
\ and tables are constants in its code.

base @ decimal  get-current dup >order  wordlist dup >order set-current  ( base public )

get-current constant helpers ( -- wid )
include decimals.fs

\ The template is compiled late, when a program may have words of its own with these names.
synonym log2 log2  synonym floor floor  synonym infinity infinity
: choose ( flag x1 x2 -- x ) [ s" select" clif, ] ;
: nearest ( -- n ) ( F: r -- ) 0.5e f+ floor f>s ;
: 2^ ( u -- n ) 1 swap lshift ;
: line-align ( -- ) here negate 63 and allot ;
: table: ( u "name" -- ) line-align here swap allot align constant ;
\ A table that ?fill has an xt fill at its first use. Its flag lies before it.
: lazy-table: ( u "name" -- ) line-align  56 allot false ,  table: ;
: ?fill ( table xt -- ) over cell- @ if 2drop else  execute barrier  cell- on  then ;

\ The format that is being compiled.
0 value #integer ( -- u )
0 value #fraction ( -- u )
0 value home ( -- wid )
2variable prefix ( -- addr )

64 constant longest-prefix ( -- u )
: append-to ( c-addr1 u1 c-addr2 u2 -- c-addr1 u3 ) 2over + swap dup >r move r> + ;
\ Puts a prefix in place of the first q in a name.
: renamed ( name u1 prefix u2 buffer -- buffer u3 )
  {: name u1 prefix u2 buffer :}  name u1 'q' scan 1 /string {: rest u3 :}
  buffer 0  name u1 u3 - 1- append-to  prefix u2 append-to  rest u3 append-to ;
: name-next ( c-addr u -- ) {: | buffer[ 96 ] :}  prefix 2@ buffer[ renamed nextname ;
\ Starts a public word of the template.
: word: ( "name" -- colon-sys ) parse-name name-next  get-current >r  home set-current  :  r> set-current ;
: word-of ( name u1 prefix u2 wid -- xt | 0 )
  {: wid | buffer[ 96 ] :}  buffer[ renamed  wid if wid find-name-in else find-name then
  dup if name>interpret then ;

: ?sizes ( integer-bits fraction-bits -- )
  2dup + 3 32 within  -rot umax 32 u< and
  0= abort" an LNS format has from 4 to 32 bits: the sign, the integer bits and the fraction bits" ;
: compile-template ( -- ) helpers >order  wordlist >order definitions  decimal  s" lns/format/all.fs" included ;
: instantiate ( integer-bits fraction-bits prefix u wid -- )
  to home  prefix 2!  2dup ?sizes  to #fraction to #integer
  base @ get-current {: radix previous-home :}  get-order n>r
  ['] compile-template catch
  nr> set-order  previous-home set-current  radix base !  throw ;
: parse-prefix ( "name" -- c-addr u )
  parse-name  dup 0= -16 and throw  dup longest-prefix > -19 and throw  save-mem-dict ;

\ Each format's recognizer is also kept here, so that its literals work whatever the search order is.
wordlist constant recognizers ( -- wid )
: register ( -- )
  s" rec-qlns" prefix 2@ get-current word-of
  s" rec-qlns" name-next  get-current swap  recognizers set-current alias  set-current ;
\ Gives the number in a token that is the prefix, a tilde and a decimal number.
: literal? ( token u1 prefix u2 -- number u3 flag )
  {: token u1 prefix u2 :}  token u1 u2 1+ safe/string
  2dup decimal?  dup if  token u2 prefix u2 capscompare 0= and  token u2 + c@ '~' = and  then ;

\ The words of a deferred format run those of a hidden one with the same prefix. Its literals are
\ rounded when they run.
: hidden ( integer-bits fraction-bits prefix u -- wid ) wordlist dup >r instantiate r> ;
: redirect ( deferred-wid hidden-wid -- )
  swap [n:l {: nt deferred :}  nt name>interpret  nt name>string deferred find-name-in name>interpret defer! ;]
  map-wordlist ;
: deferred-word ( nt wid -- )
  {: nt wid :}  nt name>string nextname defer  latestxt
  nt name>string nextname  get-current swap  wid set-current alias  set-current ;
: late-literal, ( negative? xt -- ) ( F: log2 -- ) swap lit, flit, compile, ;
: postpone-late-literal ( negative? xt -- ) ( F: log2 -- ) 2lit, flit, postpone late-literal, ;
' execute ' late-literal, ' postpone-late-literal translate: translate-late-literal ( -- token )
: late-recognizer ( prefix u -- )
  s" rec-qlns" name-next  2dup s" log2>q~" 2swap get-current word-of  create , 2,
  does> ( c-addr u -- translation )
    dup @ >r  cell+ 2@ literal? if decimal>log2 r> translate-late-literal else rdrop 2drop translate-none then ;
: switch-word ( deferred-wid prefix u -- )
  s" q~switch" name-next  create 2, ,
  does> ( integer-bits fraction-bits -- ) dup >r 2@ hidden  r> 2 cells + @ swap redirect ;

dup set-current

\G Starts each file of the template. Unless a format is being made, it skips the rest of the file.
: lns-template ( -- ) s" word:" helpers find-name-in  s" word:" find-name <> if [compile] \\\ then ;

\G Holds a flag. While it is true, the sums, dot products, matrix products and filters of all formats round
\G after each term, as hardware would.
variable running-sums ( -- addr )  running-sums off

\G Defines a signed LNS format with these numbers of integer and fraction bits. If the name is q, it has
\G literals such as q~1.5, and words such as q~+.
: lns-format: ( integer-bits fraction-bits "name" -- ) parse-prefix get-current instantiate register ;

\G Is like lns-format:, but the words are deferred. If the name is q, then q~switch takes other numbers of
\G integer and fraction bits, and code that has been compiled goes on in that format.
: deferred-lns-format: ( integer-bits fraction-bits "name" -- )
  parse-prefix hidden wordlist {: first deferred :}
  first deferred [n:l deferred-word ;] map-wordlist  deferred first redirect
  deferred prefix 2@ switch-word  prefix 2@ late-recognizer register ;

\G Recognizes the literals of every signed LNS format, such as q~-1.5 or s~2e-3.
: rec-lns-formats ( c-addr u -- translation )
  2dup '~' scan-back 1- {: token u prefix u2 :}
  u2 1 longest-prefix 1+ within 0= if translate-none exit then
  s" rec-qlns" prefix u2 0 word-of  ?dup 0= if s" rec-qlns" prefix u2 recognizers word-of then
  ?dup if token u rot execute else translate-none then ;
' rec-lns-formats +recognizer

\ The template finds these whatever the search order is.
definitions  synonym lns-template lns-template  synonym running-sums running-sums

set-current
previous previous base !

\ Gforth's words at the edges of their arguments. The results are those of current Gforth, unless a comment says otherwise.
require test/ttester.fs
: is= ( c-addr u "text" -- flag ) '|' parse str= ;
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: write ( text u name u -- ) w/o create-file throw >r r@ write-file throw r> close-file throw ;

: halvings 0 swap case dup 2 < ?of drop endof 2/ swap 1+ swap next-case ;
T{ 11 100 halvings -> 11 6 }T
: down do i -2 s+loop ;   : up do i i 5 = ?leave 5 s+loop ;
T{ 0 4 down  0 5 down  10 0 up  99 0 up  4 0 up -> 4 2  5 3 1  0 5  0 5  0 }T
: copied if [ 0 cs-pick cs-drop ] 1 then ;
\ Gforth accepts the second, whose branch leads nowhere.
T{ 1 copied 0 copied  ": lost ahead [ cs-drop ] ;" thrown -> 1 -22 }T

T{ "abc" -1 safe/string nip  "nan" 353 scan nip  "aab" 353 skip nip  "c:" absolute-file?  pad 1 get-dir -> 3 2 1 false 0 0 }T

\ Malformed text.
T{ "\xE9 la" x-size  "\xE2\x82x" x-size  "\xE2\x82\xAC" 1- x-size  "\xE9 la" +x/string nip -> 1 2 2 3 }T
T{ "\xE9 " drop dup xchar+ swap -  "\xF0\x9F\x98x" drop dup xc@+ -rot swap -  "\xF7\xBF\xBF\xBF" drop xc@ -> 1 $FFFD 3 $FFFD }T
\ Gforth takes the character before a stray byte with it.
T{ "a\xB0" x\string- nip  "é\xB0" + dup xchar- -  "" x\string- nip -> 1 1 0 }T
T{ "\xFF\x81\x82\x83\x84" 2dup x-size -rot drop xc@  "\xF8\x88\x80\x80" x-width  "\xFCber" x-size -> 4 $FFFD 1 1 }T
T{ "\x80\x80" -trailing-garbage nip  "a\xF7\xA8\xA9\xAA" -trailing-garbage nip  "a\uFFFD" -trailing-garbage nip -> 0 1 4 }T
T{ "a€" -trailing-garbage nip  "a\xE9" -trailing-garbage nip  "a" -trailing-garbage nip  "" -trailing-garbage nip -> 4 1 1 0 }T
T{ 0 xc-width 10 xc-width $301 xc-width $110000 xc-width  "a\tb\n" x-width  "\xE9\xE2\x82" x-width -> 0 -1 0 -1  9 2 }T
T{ "ü.txt" "?.txt" filename-match  "ö" "[üö]" filename-match  "\xE9" "?" filename-match -> true true true }T
T{ "é" "[[:alpha:]]" filename-match  "5" "[![:digit:]]" filename-match  "a" "[[:none:]]" filename-match -> true false false }T
T{ "]" "[]]" filename-match  "-" "[a-]" filename-match  "]" "[\\]]" filename-match  "a\\" "a\\" filename-match -> true true true false }T

\ Files and paths.
"inner" $1FF =mkdir throw   "a,b\rc\r" "inner/t.csv" write   "7" "inner/seven.fs" write   "8" "inner/eight.fs" write
fpath path+ ~+/inner
$[]variable lines
T{ "t.csv" [: 2swap 2drop ;] read-csv  "inner/t.csv" lines $[]slurp-file lines $[]# -> 0 1 1 1 0 2  2 }T
T{ "none.csv" ' drop ' read-csv catch nip nip nip -> -514 }T
T{ require seven.fs  "eight.fs" add-included-file require eight.fs  "made-up" add-included-file "made-up" included? -> 7 true }T
T{ loadfilename# @ loadfilename#>str basename is= gforth-edges.fs|  -1 loadfilename#>str is= *terminal*| -> true true }T
variable folders   folders path= a|bc
T{ folders path>string next-path is= a| -rot next-path is= bc| -rot nip -> true true 0 }T
: compacted save-mem compact-filename ;
T{ "z/../../a" compacted is= ../a|  "/.//x/y/../b/" compacted is= /x/b/|  "a/.." compacted is= a/..| -> true true true }T

\ Reports.
: marked parse-name 2drop input-error-data 2drop drop ['] .error-line $tmp ;
marked this
is= marked >>>this<<<| constant is-marked
: lexeme parse-name 2drop input-lexeme 2@ ;
T{ is-marked  lexeme that is= that| -> true true }T
T{ ' dup >head  ' .order $tmp nip 0>  ``halvings ' name-see $tmp ": halvings" string-prefix? -> ``dup true true }T

\ Words with a class of their own for to.
: hook create ['] noop , ['] defer-is set-to does> perform ;   hook greet
: rehook ['] negate is greet ;
T{ ' 1+ is greet  1 greet  action-of greet  rehook 1 greet  ' 2* ' greet defer!  3 greet  ' greet defer@ -> 2 ' 1+ -1 6 ' 2* }T
: d+! dup >r 2@ d+ r> 2! ;   to-table: pair-table 2! d+! \ and no more
:noname >body cell+ ; pair-table to-class: second-to
create pair 0 , 0 , 0 ,  ' second-to set-to   : bump 2. +>pair ;
T{ 5. to pair  bump  addr pair 2@  "action-of pair" thrown  "' dup set-to" thrown -> 7. -21 -12 }T
0 defer: action drop
T{ ' true pad ' action defer!  pad action  pad ' action defer@ -> true ' true }T

\ Literals.
5 value five   : five@ '>five @ ;
T{ '>five @  five@  7 0 ' five translate-to interpreting five -> 5 5 7 }T
: z 1k+-2.5i ;
T{ 2.5e+4ei f>s f2* f>s  z f2* f>s f>s  "1+2i" thrown -> 4 5  -5 1000  -13 }T
: rec-own 2dup "1e+1ei" str= -rot "'>five" str= or if 99 translate-cell else translate-none then ;
T{ ' rec-own +recognizer  1e+1ei '>five  -recognizer -> 99 99 }T

: rec-zero 2drop 0 ;   ' rec-number ' rec-zero 2 rec-sequence: rec-both
T{ "5" rec-both  ' rec-zero +recognizer  "nonsense" thrown  -recognizer  0 ' interpreting catch nip -> 5 translate-cell -13 -13 }T

\ What goes through type, and what through emit.
variable seen   @>type constant plain-type   action-of emit constant plain-emit   action-of cr constant plain-cr
: traced ( xt -- c-addr u )
  [: '<' seen c$+! seen $+! '>' seen c$+! ;] is type  [: seen c$+! ;] is emit  seen $free execute
  plain-type is type  plain-emit is emit  seen $@ ;
T{ [: cr space 5 . 7 2 .r 'é' xemit ;] traced "<\n> <5> < ><7>é" str= -> true }T
T{ [: ." |" ;] is cr  ' cr $tmp  plain-cr is cr  "|" str= -> true }T

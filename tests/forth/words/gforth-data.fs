\ Gforth's words for memory, strings, containers and files.
require test/ttester.fs
: prints ( i*x xt "text|" -- flag ) $tmp '|' parse str= ;
: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: is= ( c-addr u "text|" -- flag ) '|' parse str= ;

testing memory
create pair  1 x,  2 3 xd,
T{ here pair -  pair x@  pair /x + xd@ -> 16 1 2 0 }T
T{ 5 pair x!  6 pair !@  2 pair +!@  pair @  7 8 pair xd!  pair @ -> 5 6 8 7 }T
T{ 0. pair 2!  -1 pair c!+ pair -  pair c@  pair sc@  2 pair c+! 2 pair w+! 2 pair l+!  pair @+ swap pair - -> 1 255 -1 5 8 }T
T{ -1 0 pair 2!  1. pair 2+!  pair 2@ -> 0 1 }T
: kept ( "text" -- c-addr ) bl word dup c@ 1+ allot ;
T{ kept one  kept two  bl word three drop  count is= two| swap count is= one| -> true true }T
T{ 17 float/ -1 dfloat/ 17 sfloat/  3 waligned 5 laligned 9 xaligned 17 16 *aligned  3 8 array>mem -> 2 -1 4 4 8 16 32 24 8 }T
T{ align here 1 c, walign here over - swap 1 c, lalign here over - swap 1 c, xalign here swap - -> 2 4 8 }T
T{ 1 c, 64 *align here 63 and  here dup 9 + ->here here swap -  unused 5 allot unused - -> 0 9 5 }T
T{ here "0 5 mem," thrown  "pad -1 mem," thrown  rot here - -> -9 -9 0 }T
2variable block-var  create scratch buffer% %allot drop
T{ "abc" save-mem block-var 2!  block-var free-mem-var  block-var 2@ -> 0 0 }T
T{ scratch init-buffer  900 scratch adjust-buffer  scratch 2@  5 scratch adjust-buffer scratch 2@ >r rot = r> -> 900 true 5 }T

testing stacks
2 stack: pile
T{ 1 pile >stack 2 pile >stack 3 pile >back  pile get-stack -> 3 1 2 3 }T
T{ pile stack> pile back> pile get-stack  7 8 2 pile set-stack pile stack> pile stack> -> 2 3 1 1 8 7 }T
T{ "pile stack>" thrown  "pile back>" thrown -> -4 -4 }T
: through ( n -- sum ) 0 stack {: n s :} n 0 do i s >stack loop 0 n 0 do s stack> i * + loop ;
T{ 1000 through -> 166167000 }T
T{ !csp 1 drop ?csp ?stack  "!csp 1 ?csp" thrown -> -22 }T

testing strings without case
T{ "Hello World" "hello worle" capscompare  "abcdefghIJ" "ABCDEFGHij" capscompare  "b" "" capscompare -> -1 0 1 }T
T{ "@[`{\xE1aaaa" "@[`{\xC1AAAA" capscompare  "`aaaaaaaa" "@aaaaaaaa" capscompare  "_" "a" capscompare -> 1 1 1 }T
T{ "{aaaaaaa" "[aaaaaaa" capscompare  "abcdefgh" "ABCDEFGHI" capscompare  "pad -1 pad 1 capscompare" thrown -> 1 -1 -9 }T
T{ "Forth" "fO" capsstring-prefix?  "F" "fO" capsstring-prefix? -> true false }T
T{ "one TWO" "two" capssearch -rot is= TWO|  "one" "two!" capssearch -rot is= one| -> true true false true }T
T{ "abcdef" pad swap move  "xy" pad 6 insert  pad 6 1 delete  pad 6 is= yabcd | -> true }T
T{ "->" string-parse a-b-> is= a-b| -> true }T

testing digits and extended characters
T{ '7' digit? 'a' digit? $137 digit? -1 digit?  hex 'f' digit? 'G' digit? decimal -> 7 true false false false 15 true false }T
T{ 1. "23x" >number nip  0. "18446744073709551617" >number nip  "0. 0 5 >number" thrown -> 123. 1 1 1 0 -9 }T
: round-trips? ( xchar -- flag )
  {: x :}  x pad xc!+ {: end :}  pad xc@+ x = swap end = and  end pad - x xc-size = and
  pad xchar+ end = and  end xchar- pad = and  pad 9 x-size x xc-size = and ;
: all-round-trip? ( -- flag ) true $110000 0 do i round-trips? and 127 +loop ;
T{ all-round-trip?  "$200000 pad xc!+" thrown  "\xC3a" drop xc@  "\x80" drop xc@ -> true -77 $FFFD $FFFD }T
T{ 'é' pad 1 xc!+? rot pad -  'é' pad 3 xc!+? rot pad - -> 1 false 0  1 true 2 }T
T{ "é€" +x/string is= €|  "é€" x\string- is= é|  "" +x/string nip  here '€' xc, here swap - -> true true 0 3 }T
T{ "a€" xc@+? -rot xc@+? -rot nip  "\xE2\x82" xc@+? rot drop  "\xC3ab" xc@+? rot drop -> 'a' '€' 0  0 $FFFD  2 $FFFD }T
T{ 'a' xc-width '日' xc-width -> 1 2 }T

testing heap strings
$variable text  $[]variable lines
: counts-up? ( n -- flag )
  text $free  dup 0 do i text c$+! loop  text $@len =  text $@len 0 do text $@ drop i + c@ i 255 and = and loop ;
T{ 70000 counts-up?  "ab" text $!  text $@ text $+!  text $@ 1 /string text $!  text $@ is= bab| -> true true }T
: doubled ( -- u ) 12 0 do text $@ text $+! loop text $@ + 3 - 3 "bab" str= text $@len and ;
T{ doubled  "0 5 text $!" thrown -> 12288 -9 }T
T{ text $@len  "-1 text $!len" thrown  "-1 1 rshift text $!len" thrown -> 12288 -24 -61 }T
T{ "abcdef" text $!  "XY" text 5 $over  '!' 1 text $+!len c!  "z" text 9 $over  text $@ "abcdeXY! z" str= -> true }T
T{ "x" lines $+[]!  "y" 0 lines $[]+!  "z" 1 lines $[]+!  lines ' $[]. $tmp "xy\nz\n" str= -> true }T
T{ 0 lines [: nip + ;] $[]map  lines $[]free lines @ -> 3 0 }T

testing files
: write ( text u name u -- ) w/o create-file throw >r r@ write-file throw r> close-file throw ;
: opened ( -- fileid ) "t.txt" r/o open-file throw ;
"a\r\n\nb" "t.txt" write
T{ "t.txt" text $slurp-file  "t.txt" text $+slurp-file  opened text $+slurp  text $@len  opened text $slurp text $@len -> 15 5 }T
T{ "t.txt" lines $[]slurp-file lines $[]#  opened lines $[]slurp  lines [: type '/' emit ;] ' $[]map prints a//b/| -> 3 true }T
"a,\"b,\"\"c\"\"\",\r\n\n\"x\ny\",z" "t.csv" write
: field. ( c-addr u field line -- ) . . type '|' emit ;
T{ "t.csv" ' field. ' read-csv $tmp "1 0 a|1 1 b,\"c\"|1 2 |2 0 |3 0 x\ny|3 1 z|" str= -> true }T
T{ ';' to csv-separator  '*' to csv-quote  "a*b" ' .quoted-csv prints *a**b*| -> true }T
T{ "/a/b.c" basename is= b.c|  "/a/b.c" dirname is= /a/|  "b" dirname nip -> true true 0 }T
T{ "./a" absolute-file? "../a" absolute-file? "c:a" absolute-file? "~" absolute-file? "" absolute-file? -> true false true true false }T
T{ "a.fs" "*.f?" filename-match  "abcbd" "a*b[c-e]" filename-match  "a" "[!a]" filename-match -> true true false }T
T{ "" "*" filename-match  "a*" "a\\*" filename-match  "[" "[" filename-match  "ab" "a" filename-match -> true true true false }T
T{ "x/y/z" $1FF mkdir-parents  "x/y/z" file-status nip  "x/y/z" $1FF mkdir-parents -> 0 0 -529 }T
T{ "\"nowhere\" file-status 2drop -1 ?ior" thrown  0 ?ior 0 ?errno-throw -> -514 }T
"" "empty.fs" write  require empty.fs
T{ included-files $[]# 1- included-files $[]@ basename is= empty.fs|  ' .included $tmp "/empty.fs" string-suffix? -> true true }T
T{ ' .fpath prints . |  "~+/t.txt" slurp-file nip -> true 5 }T
"./~+" $1FF =mkdir throw  "real" "~+/t.txt" write
T{ "./~+/t.txt" slurp-file is= real|  "t.txt" slurp-file nip -> true 5 }T

testing the terminal and the system
T{ [: 2 -3 at-deltaxy 0 0 at-deltaxy -1 0 at-deltaxy ;] $tmp "\e[2C\e[3A\e[1D" str= -> true }T
T{ [: error-color warning-color info-color success-color ." x" default-color ;] prints x| -> true }T
T{ [: cr ." abc" 5 . out @ cr out @ ;] $tmp 2drop -> 5 0 }T
T{ "echo hi; exit 3" sh-get "hi\n" str=  $? -> true 768 }T
T{ ntime 1500000. ns ntime 2swap d- 1500000. d>= -> true }T
T{ [: 5 .addr. ['] dup .addr. ;] prints $5 `dup | -> true }T
: redirected ( -- ) outfile-id "o.txt" w/o create-file throw to outfile-id ." out" outfile-id close-file throw to outfile-id ;
T{ redirected "o.txt" slurp-file is= out| -> true }T
"\eOM\e[Z\e[127;5uk" "keys" write
T{ infile-id "keys" r/o open-file throw to infile-id  ekey ekey ekey key 4 roll to infile-id
  -> k-enter k-tab k-shift-mask or k-backspace k-ctrl-mask or 'k' }T
T{ [: outfile-id to debug-fid ~~ stderr to debug-fid ;] $tmp ":<0> \n" string-suffix? -> true }T

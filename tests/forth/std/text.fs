\ Strings, format strings and patterns.
require test/ttester.fs  require std.fs

: throws ( xt -- n ) catch ;
: rejects ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: bars ( list -- c-addr u ) "|" joined ;

T{ "+7" text>n  "-9223372036854775808" text>n  "9223372036854775808" integer?  " 1" integer?  "-" integer? -> 7 1 63 lshift false false false }T
T{ "-.5" text>f -0.5e f=  "1e3" decimal?  "1,5" decimal?  "nan" decimal?  "1e999" decimal? -> true true false false false }T
T{ -12 n>text "-12" str=  0.1e f>text "0.1" str= -> true true }T
T{ " \t a b\u00a0\r\n" trim "a b" str=  " a " trim-start "a " str=  " \xff " trim-end " \xff" str= -> true true true }T
T{ "a,,b," "," split bars "a||b|" str=  "" "," split list-size  "a--b" "--" split bars "a|b" str= -> true 1 true }T
T{ [: "a" "" split drop ;] throws -> -403 }T
T{ "  a\tlonger-than-a-cell\n é " split-words bars "a|longer-than-a-cell|é" str= -> true }T
T{ "a\r\n\nb\rc\n" split-lines bars "a||b|c" str=  "" split-lines list-size -> true 0 }T
T{ 0 " one two  three " [: nip + ;] each-word  0 "" [: nip + ;] each-word -> 11 0 }T
T{ f"{1:x<300} {2:>700} {3:y<2000}" [: nip ;] each-word -> 300 1 2000 }T
T{ "k=v=w" "=" split-once "v=w" str= -rot "k" str=  "k" "=" split-once nip nip nip -> true true 0 }T
T{ "a.b.c" "." "::" replace "a::b::c" str=  "abc" "bc" contains?  "abc" "x" contains? -> true true false }T
T{ "Straße \xff" >upper "STRASSE \xff" str=  "ÄB" >lower "äb" str=  "AB" >lower "ab" str= -> true true true }T
T{ "añb\xff" #characters  "añbc" 1 2 characters "ñb" str=  "ab" 5 1 characters nip -> 4 true 0 }T
T{ "é" 3 pad-start "  é" str=  "é" 3 pad-end "é  " str=  "abc" 1 pad-end nip -> true true 3 }T
new-builder constant b
T{ [: f"{1}" b +text ;] scoped  $20ac b +character  b builder>text  b clear-builder  "1€" str=  b builder>text nip -> true 0 }T
T{ [: -1 b +character ;] throws  [: "a" 1 31 lshift pad-end 2drop ;] throws -> -24 -402 }T

\ The same literal, interpreted, compiled and postponed.
7 value n
: compiled ( -- c-addr u ) f"<{n} {"a}" :>3s} {n s>f 2e f/:.1f}{{\t\">" ;
: macro ( -- ) postpone f"<{n} {"a}" :>3s} {n s>f 2e f/:.1f}{{\t\">" ; immediate
: postponed ( -- c-addr u ) macro ;
T{ f"<{n} {"a}" :>3s} {n s>f 2e f/:.1f}{{\t\">" "<7  a} 3.5{\t\">" str= -> true }T
T{ compiled "<7  a} 3.5{\t\">" str=  postponed compiled str= -> true true }T
: plain ( -- ) ]] f"no fields" f"{0}" f"" [[ ; immediate
T{ :noname plain ; execute concat concat "no fields0" str= -> true }T
\ A field sees the stacks, the locals and the loop indices around it.
: pair ( a b -- c-addr u ) f"{swap}-{}" ;
: grid ( -- ) 2 0 do 2 0 do i >r f"{r@}," rdrop type f"{j}{i} " type loop loop ;
: tree ( n -- c-addr u ) {: n :} n if f"({n 1- recurse:s}{n}{n 1- recurse:s})" else "" then ;
: failing ( -- c-addr u ) f"x{1}y{1 0 /}" ;
: survives ( -- c-addr u ) f"a{1}b{['] failing catch}c{n 0> if 1 else 2 then}{[: 3 ;] execute}{':':c}" ;
T{ 1 2 pair "1-2" str=  ' grid printed "0,00 1,01 0,10 1,11 " str=  2 tree "((1)2(1))" str= -> true true true }T
T{ survives "a1b-10c13:" str=  f"[{f"{n:02}":^6s}]" "[  07  ]" str=  f"{s" a b" nip}" "3" str= -> true true true }T
T{ "{n}" F"{:s}" "{n}" str=  "a" RE"a" match? -> true true }T
T{ "f\"{n" rejects  "f\"a}\"" rejects  "f\"a" rejects  "f\"{n:.2}\"" rejects  "f\"{n:q}\"" rejects -> -404 -404 -404 -404 -404 }T
T{ "f\"{n:9999999}\"" rejects  "f\"a\"b\"" rejects  ": x f\"{nothing}\" ;" rejects  state @ -> -404 -404 -13 0 }T
T{ "f\"{n}\"" rec-format interpreting "7" str= -> true }T

: digits ( -- ) postpone re"\d+" ; immediate
: digits? ( c-addr u -- flag ) digits match? ;
T{ "a 12" digits?  0 group "12" str=  "a" digits?  [: 0 group 2drop ;] throws -> true true false -400 }T
T{ re"\d+"  :noname digits ; execute = -> true }T
T{ "say \"hi there\"" re"\"([^\"]*) (x)?(?<last>\w+)\"" match?  1 group "hi" str=  2 group  "last" named-group "there" str= -> true true 0 0 true }T
T{ [: 4 group 2drop ;] throws  [: "first" named-group 2drop ;] throws -> -400 -400 }T
\ An inner scope has its own match.
T{ "ab" re"b" match?  [: 0 group nip  "xyz" re"..." match? ;] scoped  0 group "b" str= -> true 1 true true }T
T{ "é" re"^.$" match?  "naïve x" re"\b\w+\b" match? 0 group nip  "٣" re"\d" match? -> true true 6 true }T
T{ "a\xe9\xffb c" re"^(\S+) c$" match?  1 group "a\xe9\xffb" str=  "\xe9" re"^\w$" match?  "\xe9" re"(?-u:\xE9)" match? -> true true false true }T
T{ "a1b22" re"\d+" all-matches bars "1|22" str=  "a, b;c" re"[,;] ?" split-matches bars "a|b|c" str= -> true true }T
T{ 0 "a=1 b=22" re"\w=(\d+)" [: 2drop 1 group text>n + ;] each-match -> 23 }T
T{ "a=1 b=2" re"(\w)=(?<v>\d)" "${v}$$$1" replace-matches "1$a 2$b" str=  "éa" re"" "-" replace-matches "-é-a-" str= -> true true }T
T{ "a b" re"\w" [: >upper "$1" concat ;] replace-each "A$1 B$1" str= -> true }T
T{ [: "a" re"a" "$2" replace-matches 2drop ;] throws  [: "a" re"a" "$x" replace-matches 2drop ;] throws -> -400 -405 }T
T{ "a.b" "a.b" quote-regex >regex match?  "axb" "a.b" quote-regex >regex match?  [: "(" >regex drop ;] throws -> true false -405 }T
\ Backtracking would take exponential time on each of these.
T{ f"{1:a>5000}" re"^(a|aa)+(b|c)" match?  f"{1:a>5000}" re"(a+)+[bc]|(1)" match?  2 group nip -> false true 1 }T
T{ "re\"a" rejects  "re\"(?=a)\"" rejects  "re\"(a{1000}){1000}\"" rejects -> -405 -405 -405 }T

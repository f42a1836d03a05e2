\ Atoms, base prefixes, affixes, dates and memory words, loaded together.
require test/ttester.fs
require syntax/atoms.fs  require syntax/bases.fs  require syntax/affixes.fs
require syntax/dates.fs  require syntax/memory.fs

: thrown ( c-addr u -- n ) ['] evaluate catch dup if nip nip then ;
: declined? ( c-addr u -- flag ) rec-forth translate-none = ;

testing atoms
T{ 'red 'red =  'red 'green =  'red 'Red =  'red 'redder = -> true false false false }T
T{ 'red atom>string s" red" str=  'x atom>string s" x" str= -> true true }T
T{ 'a' ''' -> 97 39 }T
T{ : colour 'blue ; colour -> 'blue }T
T{ : colour, postpone 'cyan ]] 'pink [[ ; immediate : colours colour, ; colours -> 'cyan 'pink }T
T{ create new-ones 'one , 'two ,  new-ones 2@ -> 'two 'one }T
T{ marker forget-it 'kept forget-it atom>string s" kept" str= -> true }T
T{ s" 'ab'" declined? s" ab'" declined? -> -1 -1 }T
: nth-atom ( n -- atom ) 0 <# #s ''' hold #> evaluate ;
: distinct? ( n -- flag ) true swap 0 do i nth-atom atom>string evaluate i = and loop ;
T{ 10000 distinct? -> true }T

testing bases
T{ b$11010010 B$11 b$-101 b$101. -> 210 3 -5 5 0 }T
T{ -b$101 -b$1.  s" -b$-1" declined?  s" -" rec-based -> -5 -1. true translate-none }T
T{ hex b$11 base @ decimal -> 3 16 }T
T{ 8 base-prefix o$  36 base-prefix z#  o$777 z#zZ -> 511 1295 }T
T{ 3 base-prefix t  4 base-prefix t1  t12 t22 -> 2 8 }T
T{ : five b$101 ; five -> 5 }T
T{ : six, postpone b$110 ]] o$7 [[ ; immediate : six six, ; six -> 6 7 }T
T{ s" b$" declined? s" b$12" declined? s" b$-" declined? s" b$." declined? s" q$1" declined? -> -1 -1 -1 -1 -1 }T
T{ s" 1 base-prefix u$" thrown  s" 37 base-prefix u$" thrown  s" 8 base-prefix" thrown -> -24 -24 -16 }T

testing affixes
0 value n  0e fvalue ratio  0 0 2value pair
T{ 123 >n n  2e >ratio ratio -> 123 2e }T
T{ 1 2 >pair pair -> 1 2 }T
T{ : set-n >n ; 5 set-n n -> 5 }T
T{ : set-n, postpone >n ; immediate : set-again set-n, ; 6 set-again n -> 6 }T
T{ : doubled {: x :} x 2* >x x ; 4 doubled -> 8 }T
T{ square: dup * ; 7 square -> 49 }T
T{ : start-cube cube: ; start-cube dup square * ; 3 cube -> 27 }T
T{ : nine, postpone nine: ; immediate : start-nine nine, ; start-nine 9 ; nine -> 9 }T
T{ s" >nothing" declined? s" >square" declined? s" a:b:" declined? s" x::" declined? -> -1 -1 -1 -1 }T

testing dates
T{ 1970-01-01 2024-11-09 1969-12-31 -> 0 1731110400 -86400 }T
T{ 2000-02-29 0000-01-01 9999-12-31T23:59:59 -> 951782400 -62167219200 253402300799 }T
T{ 00:00:00 12:30:05 23:59 -> 0 45005 86340 }T
T{ 2024-11-09T12:30:05 2024-11-09T12:30:05Z 2024-11-09t12:30 -> 1731155405 1731155405 1731155400 }T
T{ 2024-11-09T12:30:05+01:00 2024-11-09T12:30-05:30 -> 1731151805 1731175200 }T
T{ hex 2024-11-09 12:30:05 decimal -> 1731110400 45005 }T
T{ : noon 12:00:00 ; noon -> 43200 }T
T{ : day, postpone 1970-01-02 ]] 00:01 [[ ; immediate : day day, ; day -> 86400 60 }T
T{ s" 2023-02-29" thrown s" 1900-02-29" thrown s" 2024-04-31" thrown s" 2024-11-31" thrown -> -24 -24 -24 -24 }T
T{ s" 2024-13-01" thrown s" 2024-00-10" thrown s" 2024-01-00" thrown s" 2024-01-32" thrown -> -24 -24 -24 -24 }T
T{ s" 24:00:00" thrown s" 12:60:00" thrown s" 12:00:60" thrown s" 2024-02-30T00:00" thrown -> -24 -24 -24 -24 }T
T{ 2024-08-31 2024-07-31 -  2024-03-01 2024-02-28 - -> 31 86400 * 2 86400 * }T
T{ s" 2024-1-09" declined? s" 2024-11-0x" declined? s" 2024-11-09T" declined? s" 1:30:05" declined? -> -1 -1 -1 -1 }T
T{ s" 2024-11-09T12:30:05x" declined? s" 2024-99-99Tx" declined? s" 12:30:05:00" declined? -> -1 -1 -1 }T

testing memory words
create bytes $81 c, $82 c, $83 c, $84 c, $85 c, $86 c, $87 c, $88 c,
T{ bytes be-u8@ bytes be-u16@ bytes be-u24@ bytes be-u32@ -> $81 $8182 $818283 $81828384 }T
T{ bytes be-u40@ bytes be-u48@ bytes be-u56@ -> $8182838485 $818283848586 $81828384858687 }T
T{ bytes be-u64@ bytes le-u64@ bytes le-s64@ -> $8182838485868788 $8887868584838281 dup }T
T{ bytes le-u16@ bytes le-u24@ bytes LE-U56@ -> $8281 $838281 $87868584838281 }T
T{ bytes le-s8@ bytes be-s16@ bytes le-s24@ bytes be-s32@ -> -127 -32382 -8158591 -2122153084 }T
create scratch 16 allot
: stored ( xt -- x1 x2 ) scratch 16 erase  $0102030405060708 scratch 1+ rot execute  scratch be-u64@ scratch 8 + be-u64@ ;
T{ [: be-8! ;] stored  [: be-24! ;] stored -> $0008000000000000 0 $0006070800000000 0 }T
T{ [: le-16! ;] stored  [: le-56! ;] stored -> $0008070000000000 0 $0008070605040302 0 }T
T{ [: be-64! ;] stored -> $0001020304050607 $0800000000000000 }T
T{ -2 scratch le-40!  scratch le-s40@  $7f scratch be-16!  scratch be-s16@ -> -2 $7f }T
T{ : fetch, postpone be-u16@ ; immediate : fetch fetch, ; bytes fetch -> $8182 }T
T{ hex bytes be-u16@ decimal -> $8182 }T
T{ s" be-16@" declined? s" be-u16!" declined? s" be-u12@" declined? s" be-u72@" declined? -> -1 -1 -1 -1 }T
T{ s" be-u@" declined? s" le-" declined? s" be-u016@" declined? s" me-u16@" declined? s" " declined? -> -1 -1 -1 -1 -1 }T

testing that a library's recognizer can be named, and so removed
T{ s" 00:01" rec-date  s" 'x" rec-atom nip -> 60 translate-cell translate-cell }T
T{ -recognizer  s" be-u16@" declined?  ' rec-memory +recognizer  bytes be-u16@ -> true $8182 }T

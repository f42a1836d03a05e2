\ Strings, numbers as text, and extended characters.
require test/ttester.fs
: prints ( xt "text" -- flag ) >string-execute '|' parse str= ;

T{ "  ab c" bl skip bl scan nip  "abc" "ab" string-prefix?  "a" "ab" string-prefix?  "abc" "bc" string-suffix? -> 2 -1 0 -1 }T
T{ 'a' toupper '{' toupper  "ab\z" drop cstring>sstring nip -> 'A' '{' 2 }T
T{ "-12" s>number?  "-12" s>unumber? nip nip  "1.50" snumber?  "x" snumber?  "$1f" snumber? -> -12. -1 0 150. 3 0 31 -1 }T
T{ 0. "x123 " drop convert drop -> 123. }T
T{ [: 255 hex. 10 ['] . 2 base-execute -1 4 .r ;] prints $FF 1010   -1| -> true }T
T{ [: 12. <<# # 34. <<# #s #> type #>> # #> type #>> ;] prints 3412| -> true }T
T{ [: 1.5e f. 1e-3 f. 1e20 f. -0e f. 1e 0e f/ f. ;] prints 1.5 0.001 100000000000000000000. -0. infinity | -> true }T
T{ [: 3 set-precision 1234e fs. 0.01234e fe. 15 set-precision ;] prints 1.23E3 12.3E-3 | -> true }T
T{ [: 12.5e 6 2 1 f.rdp 1e10 8 2 1 f.rdp 0.5e 4 3 0 f.rdp 1e10 3 2 1 f.rdp ;] prints  12.501.000E10.500***| -> true }T

variable s
T{ "world" s $! "hello " s 0 $ins '!' s c$+! s $@ "hello world!" str= -> true }T
T{ s 0 6 $del s $@ s $+! s $@ "world!world!" str=  s 3 99 $del s $@len -> true 3 }T
T{ "a,bc,d" s $! s ',' ' nip $iter  s $free s $@len -> 1 2 1 0 }T
T{ "x" 2 s $[]! "y" s $+[]! s $[]# 3 s $[]@ "y" str= 1 s $[]@ nip  "a" "b" s+ "ab" str= -> 4 -1 0 -1 }T

T{ char € dup xc-size  '€' pad xc!+ pad -  pad xc@+ nip -> $20AC 3 3 $20AC }T
T{ "a€" x\string- nip  "€a" +x/string nip  "a€" 1- -trailing-garbage nip  "a漢" x-width -> 1 1 1 3 }T
T{ '€' pad 2 xc!+? nip nip  pad 3 + xchar- pad =  '€' parse ab€ nip -> 0 -1 2 }T
T{ [: 0. <# 'é' xhold #> type '€' xemit ;] prints é€| -> true }T

\ #s at the edges of its short way, which is for a decimal number of one cell.
: pictured <# #s #> ;   : cramped <# 4090 0 do bl hold loop #s #> nip ;
T{ 0. pictured "0" str=  $7fffffffffffffff 0 pictured "9223372036854775807" str= -> true true }T
T{ -1 0 pictured "18446744073709551615" str=  0 1 pictured "18446744073709551616" str= -> true true }T
T{ 123456. cramped  1234567. ' cramped catch nip nip -> 4096 -17 }T

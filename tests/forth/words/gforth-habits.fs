\ What programs written for Gforth count on.
require test/ttester.fs

5 >r  6 7 2>r
T{ 2r@ 2r> r@ r> -> 6 7 6 7 5 5 }T
T{ align 1 c, here align c@  "12" pad place pad number -> bl 12. }T
T{ 40 allocate throw dup 40 -1 fill free throw  40 allocate throw 32 + @ -> 0 }T
T{ ' df@ >name name>string "df@" str=  pad 1 stdin read-file 2drop key? -> true true }T

: write ( text u name u -- ) w/o create-file throw >r r@ write-file throw r> close-file throw ;
"1 \\\\\\\nprose\nmore prose" "short.4th" write
T{ include short -> 1 }T

variable said   action-of type constant plain-type   ' emit defer@ constant plain-emit
: greet ." n=" 42 . cr ;   : often 500 0 do greet loop ;
:noname said $+! ; is type   :noname said c$+! ; is emit
often   plain-type is type   plain-emit is emit
T{ said $@len  said $@ "n=42 \nn=" string-prefix?  ' greet >string-execute nip -> 3000 true 6 }T

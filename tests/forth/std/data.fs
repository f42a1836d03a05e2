\ JSON, CSV, lines and times.
require test/ttester.fs  require std.fs  require syntax/dates.fs

: throws ( xt -- n ) catch ;
: failure ( xt -- c-addr u ) catch error-message ;

"{\"a\": [1, \"2 \\\" 3\", 1.10, -0, 123456789012345678901234567890], \"m~n\": {}, \"\": null, \"t\": true}" >json constant doc
T{ doc "/a" json-at json>text "[1,\"2 \\\" 3\",1.10,-0,123456789012345678901234567890]" str= -> true }T
T{ doc "/m~0n" json-at json-kind  doc "/" json-at json-kind  doc "t" json-field json>flag  doc json-size -> json-object json-null true 4 }T
T{ doc "/a/01" json-at  doc "/a/-" json-at  doc "/t/x" json-at  0 "/x" json-at  0 json-kind -> 0 0 0 0 0 }T
T{ [: doc "a" json-at drop ;] throws  [: doc "/a" json-at 5 json-item drop ;] throws  [: 0 json>s drop ;] throws -> -403 -400 -12 }T
T{ [: doc "/a/2" json-at json>s drop ;] throws  [: doc "/a/4" json-at json>s drop ;] throws  "2e3" >json json>s -> -12 -12 2000 }T
T{ doc "/a/1" json-at json>plain "2 \" 3" str=  0 json>plain nip  doc "/t" json-at json>plain "true" str= -> true 0 true }T
T{ doc json-names "," joined "a,m~n,,t" str=  0 doc [: drop nip + ;] json-each-field  0 "[1,2]" >json [: json>s + ;] json-each -> true 5 3 }T
T{ [: "[\"é\",\n \"é\" 2]" >json drop ;] failure "invalid JSON: line 2, column 6: expected `,` or `]`" str= -> true }T
T{ [: "1 2" >json drop ;] throws  [: f"{0:[>200}" >json drop ;] throws  [: "\xff" string>json drop ;] throws -> -406 -406 -403 }T
new-json-object constant built  new-json-array constant row
T{ row "row" built json!  [: 1 s>json row json-push  0.5e f>json row json-push  null>json "x" built json! ;] scoped
   false flag>json 0 row json-item!  "x" built json-delete  new-json-object "y" built json!
   built json>pretty "{\n  \"row\": [\n    false,\n    0.5\n  ],\n  \"y\": {}\n}" str= -> true }T
T{ [: built row json-push ;] throws  [: row row json-push ;] throws  [: nan f>json drop ;] throws -> -406 -406 -406 }T
T{ new-map 2 "k" 3 pick map! map>json json>text "{\"k\":2}" str=  "a b" split-words list>json json>text "[\"a\",\"b\"]" str= -> true true }T
\ An object gets an index as it grows. A name that is repeated keeps its first position and its last value.
: numbered ( n -- json ) [: ." {" 0 do f"\"k{i}\":{i}," type loop .\" \"k1\":-1}" ;] printed >json ;
: fields-sum ( json -- n ) 0 over json-names [: 3 pick -rot json-field json>s + ;] list-each nip ;
: shrinks ( n -- size flag sum )
  dup numbered {: n json :}  n 2 - 2 ?do f"k{i}" json json-delete loop  "k0" json json-delete  "none" json json-delete
  100 s>json "k0" json json!  json json-size  0 json json-names list-$@ "k1" str=  json fields-sum ;
T{ 4 shrinks  12 shrinks  13 shrinks  300 shrinks -> 4 true 104  4 true 120  4 true 122  4 true 696 }T
T{ 300 numbered dup json-size swap fields-sum -> 300 44848 }T
\ A chain that is too deep to print is still freed.
: chain ( -- ) new-json-array dup 30000 0 do new-json-array tuck swap json-push loop drop json>text 2drop ;
T{ [: ['] chain scoped ;] throws -> -402 }T

: saved ( c-addr u -- c-addr2 u2 ) "data" replace-file "data" ;
: lines ( c-addr u -- c-addr2 u2 ) saved [: [: f"{line#}:{:s}|" type ;] each-line ;] printed ;
T{ "a\r\nb\rc\n\n\xe9" lines "1:a|2:b|3:c|4:|5:\xe9|" str=  "" lines nip  "\xef\xbb\xbf" lines nip -> true 0 0 }T
T{ "\xff\xfea\z\r\z\n\z\x3d\xd8\z\xde" lines "1:a|2:😀|" str=  "\za\z\n\zb" lines "1:a|2:b|" str= -> true true }T
T{ "\xff\xfe\z\za\z\z\z" lines "1:a|" str=  "\xfe\xff\za\z\r" saved read-text "a\r" str=  "data" read-bytes nip -> true true 6 }T
T{ [: "\xff\xfea\zb" lines 2drop ;] throws  [: "." ['] 2drop each-line ;] throws 0<> -> -403 true }T
T{ [: "1\nx\n" saved [: text>n drop ;] each-line ;] failure "at line 2 of data" string-suffix? -> true }T

: rows ( c-addr u -- c-addr2 u2 ) saved [: [: f"{"name" column:s}={"n" column:s}|" type ;] each-row ;] printed ;
T{ "name,n\n\"a,\"\"b\"\"\r\nc\",1\n\n,\nd,2" rows "a,\"b\"\nc=1|d=2|" str= -> true }T
T{ "Report\n\nN;Name\n1,5;a\n2,5;b\n" rows "a=1,5|b=2,5|" str=  "name, n\na, 1\n" rows "a=1|" str= -> true true }T
T{ "sep=:\nname:n\n\xe9:1\n" rows "é=1|" str=  "Title\t\nname\tn\na b\t\n" rows "a b=|" str= -> true true }T
T{ [: "name,n\na,1,2\nb,1\n" rows 2drop ;] throws  [: "name,n\nb,1\na\n" rows 2drop ;] throws  [: "name,n\n\"a,1\n" rows 2drop ;] throws -> -407 -407 -407 }T
T{ [: "name,n,n\na,1,2\n" rows 2drop ;] throws  [: "a;b,c\nd;e,f\n" rows 2drop ;] throws  [: "n" column 2drop ;] throws -> -407 -407 -407 }T
T{ [: "name,\na,\n" rows 2drop ;] throws  "" rows nip -> -407 0 }T
T{ ";" input-separators!  "a;b,c\nd;e,f\n" saved [: 1 nth-column nip  row-fields list-size ;] each-record -> 3 2 3 2 }T
T{ ", " input-separators!  " name \t n\n\"a b\"  1 \n" rows "a b=1|" str=  ",;\t|" input-separators! -> true }T
T{ "x\n\"\"\n\ny\n" saved [: "x" column nip  "y" column?  column-names list-size ;] each-row -> 0 false 1 1 false 1 }T
T{ [: "=1+1|-5|-x|@a|a,\"b\"| c" "|" split .row  "" .field end-row ;] printed
   "'=1+1,-5,'-x,'@a,\"a,\"\"b\"\"\",\" c\"\n\"\"\n" str= -> true }T

"EST5EDT,M3.2.0,M11.1.0" >zone constant york
T{ "2024-11-09" text>time  "2024-11-09T12:30:05+01:00" text>time  "12:30" text>time -> 2024-11-09 2024-11-09T12:30:05+01:00 12:30 }T
T{ "0000-01-01" text>time  "9999-12-31T23:59:59" text>time  "1969-12-31 23:59:59.5Z" text>time -> 0000-01-01 9999-12-31T23:59:59 -1 }T
T{ "Sat, 09 Nov 2024 12:00:00 GMT" text>time  [: "2023-02-29" text>time drop ;] throws -> 2024-11-09T12:00 -24 }T
T{ 2024-07-01 york time>text "2024-06-30T20:00:00-04:00" str=  9999-12-31T12:00 utc time>text "9999-12-31T12:00:00Z" str= -> true true }T
T{ 2024-01-05 "%a %e %B %H %Z" york format-time "Thu  4 January 19 EST" str= -> true }T
T{ "10/Oct/2000:13:55:36 -0700" "%d/%b/%Y:%T %z" york parse-time  "2024-07" "%Y-%m" york parse-time -> 2000-10-10T20:55:36 2024-07-01T04:00 }T
T{ 2024-02-29T01:02:03 "+05:30" >zone time>date  3 2 1 29 2 2024 utc date>time -> 3 32 6 29 2 2024 2024-02-29T01:02:03 }T
T{ 2024-03-09T17:00 1 york +days  2024-01-31 1 utc +months -> 2024-03-10T16:00 2024-02-29 }T
T{ [: 0 0 0 257 1 2024 utc date>time drop ;] throws  [: "Mars/Base" >zone drop ;] throws  [: -1 1 rshift utc time>text 2drop ;] throws -> -24 -403 -24 }T
T{ now utime 1000000 um/mod nip - abs 5 < -> true }T
